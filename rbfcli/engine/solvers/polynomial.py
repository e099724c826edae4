"""The polynomial interpolant, to which smooth kernels tend in one dimension as ε → 0."""

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import Basis
from rbfcli.engine.errors import EngineError
from rbfcli.engine.originals import Originals
from rbfcli.engine.polynomials import Tail
from rbfcli.engine.solvers.base import Solution, Solver
from rbfcli.engine.solvers.least_squares import fit_and_evaluate
from rbfcli.engine.solvers.qr_regression import require_terms


def check(basis: Basis, solver: Solver) -> None:
    if basis.centres.shape[1] != 1 or basis.smoothing != 0:
        raise EngineError(
            "the polynomial limit is for one dimension, without smoothing",
            "Use `solver: auto` with a small shape, such as 1e-6.",
        )
    require_terms(basis, solver)


def solve(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals
) -> Solution:
    """The 1-D flat limit; with fewer terms than nodes, the least-squares polynomial."""
    check(basis, solver)
    terms = solver.terms or len(values)
    result, warning = fit_and_evaluate(
        Tail.on(basis.centres, terms - 1), basis.centres, values, points
    )
    return Solution(result, "polynomial", warning, {"terms": terms})
