"""The polynomial interpolant, to which smooth kernels tend in one dimension as ε → 0."""

from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from rbfcli.engine.capabilities import OF_LEAST_SQUARES, Capability
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array, log10
from rbfcli.engine.options import Option
from rbfcli.engine.solvers.factors.factor import condition_findings
from rbfcli.engine.solvers.interpolant import SeriesSum
from rbfcli.engine.solvers.least_squares import least_squares, leave_one_out
from rbfcli.engine.solvers.qr_regression import require_terms
from rbfcli.engine.solvers.registry import (
    TERMS,
    Fitted,
    Request,
    Solver,
    method,
)
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Axes
from rbfcli.engine.spaces.polynomials import Tail


def check(basis: Basis, solver: Solver) -> None:
    if basis.centres.shape[1] != 1 or basis.smooths:
        raise EngineError(
            "`polynomial` is for one `dimension`, without `scale` or `smoothing`",
            "Use `solver: auto` with a small shape, such as 1e-6.",
        )
    if solver.monomials and basis.precise:
        raise EngineError("`monomials` is for double `precision`", "Remove it.")
    require_terms(basis, solver)


def _in_monomials(x: Array, values: Array, terms: int) -> tuple[SeriesSum, Findings]:
    """Fit as textbooks do: by QR of the Vandermonde matrix of the standardised x, unguarded."""
    mean, deviation = x.mean(), x.std(ddof=1) if len(x) > 1 else 1.0
    q, r = np.linalg.qr(np.vander((x - mean) / deviation, terms))
    coefficients = solve_triangular(r, q.T @ values, check_finite=False)
    condition = np.linalg.cond(r / np.abs(r).max(axis=0)) if np.isfinite(r).all() else np.inf

    def derivative(points: Array, axes: Axes) -> Array:
        rising = np.polynomial.polynomial.polyder(coefficients[::-1], len(axes), 1 / deviation)
        return np.polyval(rising[::-1], (points - mean) / deviation)

    return SeriesSum(derivative), condition_findings(log10(condition), 16)


@method(
    "polynomial",
    "The 1-D flat limit; with fewer terms than nodes, the least-squares polynomial.",
    TERMS,
    Option(
        "monomials",
        "flag",
        "`polynomial` uses powers of the standardised x, as the unstable `polyfit` does.",
        False,
    ),
    check=check,
    offers=OF_LEAST_SQUARES | {Capability.DERIVATIVES},
    ignores_shape=True,
)
def fit(request: Request) -> Fitted:
    basis, values, points, solver, _ = request
    check(basis, solver)
    terms = solver.terms or len(values)
    chebyshev = Tail.on(basis.centres, terms - 1)
    if not solver.monomials:
        return least_squares(chebyshev, request, "polynomial", terms=terms)
    found, findings = _in_monomials(basis.centres[:, 0], values, terms)
    left_out = partial(leave_one_out, chebyshev, basis.centres, values)
    details = {"terms": terms}
    return Fitted(found, found(points), "polynomial", findings, details, leave_one_out=left_out)
