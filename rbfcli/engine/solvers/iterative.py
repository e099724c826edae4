"""The solver `fast`, and when the other routes take it in place of a dense solve."""

import math

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.solvers.factors.factor import probes
from rbfcli.engine.solvers.registry import (
    PROMISED_DIGITS,
    TOLERANCE,
    Fitted,
    Request,
    Solver,
    error_findings,
    method,
)
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.polynomials import tail_size

MOST_DIMENSIONS = 3
_MOST_TAIL = 35
_DEFAULT_TOLERANCE = 1e-9
_BREAK_EVEN = {1: 6_000, 2: 6_000, 3: 14_000}  # nodes, for one column and all promised digits
_ANALYTIC = 2  # times as many, for a kernel without a corner: it is often too flat to iterate on
_WATCHED = 300  # evaluation points, at which the error is estimated
_ROUNDINGS = 30  # of a value and its node, in roundoffs of the values' size


def obstacle(basis: Basis) -> str:
    """Why the fast solver cannot take this basis; empty if it can."""
    d = basis.centres.shape[1]
    if d > MOST_DIMENSIONS:
        return f"works in up to {MOST_DIMENSIONS} dimensions"
    if basis.functionals:
        return "takes values alone"
    if basis.precise:
        return "works in double precision"
    if not basis.shape.shared:
        return "needs one shape for all centres"
    if np.min(basis.smoothing) < 0:
        return "needs a smoothing of 0 or more"
    if (size := tail_size(d, max(basis.degree, basis.kernel.order - 1))) > _MOST_TAIL:
        return f"takes a tail of up to {_MOST_TAIL} polynomials"
    return f"needs more than {size} nodes" if len(basis.centres) <= size else ""


def beats_dense(basis: Basis, columns: int = 1) -> bool:
    """Whether the fast solver can take the basis, and would be done sooner."""
    n, d = basis.centres.shape
    least = _BREAK_EVEN.get(d, math.inf) * math.sqrt(columns)
    if basis.kernel.smoothness == math.inf:
        least *= _ANALYTIC
    return (n >= least or not dense_fits(basis)) and not obstacle(basis)


def dense_fits(basis: Basis) -> bool:
    matrices = 2.2 if basis.degree >= 0 else 1.2
    return len(basis.centres) < 1_000 or 8 * matrices * len(basis.centres) ** 2 < granted_memory()


def _check(basis: Basis, solver: Solver) -> None:
    if reason := obstacle(basis):
        raise EngineError(f"the solver `fast` {reason}", "Use `auto`, or `stencil`.")
    if solver.tolerance is not None and not 0 < solver.tolerance < 1:
        raise EngineError(f"the tolerance is {solver.tolerance:g}", "Give one like 1e-9.")


@method(
    "fast",
    "The global interpolant by iteration, in linear time; for rough kernels in up to 3-D.",
    TOLERANCE,
    check=_check,
    has_linear_cost=True,
)
def fit(request: Request) -> Fitted:
    _check(request.basis, request.solver)
    fitted = iterate(request.basis, request.values, request.solver.tolerance)
    return fitted._replace(values=fitted.interpolant(request.points))


def iterate(basis: Basis, values: Array, tolerance: float | None) -> Fitted:
    """Meet the values (n, k) to a tolerance. The answer has no values at other points yet."""
    from rbfcli.engine.solvers.fast.system import FastSystem  # importing Numba is slow

    return FastSystem(basis).solve(values, tolerance or _DEFAULT_TOLERANCE)


def fit_exactly(request: Request) -> Fitted:
    """Iterate, and doubt the result unless the promised digits hold at the request's points."""
    from rbfcli.engine.solvers.fast.system import FastSystem

    basis, values, points, _, originals = request
    system = FastSystem(basis)
    fitted = system.solve(values, 10.0 ** -(PROMISED_DIGITS + 1))
    watched = points[:: -(-len(points) // _WATCHED)]

    def effect(changes: Array) -> float:
        """Estimate how far such changes of the values (n,) move the result."""
        return float(np.abs(system.approximate_interpolant(changes, watched)).max(initial=0))

    spread = 1 + effect(probes(len(values))[:, 0])
    extent = float(np.linalg.norm(np.ptp(basis.centres, axis=0)))
    rounding = _ROUNDINGS * ROUNDOFF * (1 + originals.coordinate_errors.max() / extent) * spread
    at_points = fitted.interpolant(points)
    sizes = np.maximum(np.abs(at_points).max(axis=0), np.abs(values).max(axis=0) / 100) + 1e-300
    left = max(effect(column) for column in (system.residuals / sizes).T)
    rounding *= (np.abs(values).max(axis=0) / sizes).max()
    return fitted._replace(
        values=at_points,
        findings=fitted.findings or error_findings(math.log10(2 * left + rounding + 1e-300)),
        details={**fitted.details, "log10_spread": math.log10(spread)},
    )
