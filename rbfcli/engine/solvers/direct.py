"""The textbook method: solve Kc = y and sum the translates."""

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import Basis
from rbfcli.engine.factor import factorise, rounding_warning
from rbfcli.engine.solvers.base import Solution, Solver


def solve(basis: Basis, values: Array, points: Array, solver: Solver) -> Solution:
    """Cholesky, falling back to LU."""
    factor = factorise(basis)
    result = basis.evaluate(factor.solve(values[:, None]), points)[:, 0]
    warning = rounding_warning(factor)
    return Solution(result, "direct", warning, factor.log10_condition, factor=factor)
