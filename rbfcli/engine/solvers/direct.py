"""The textbook method: solve Kc = y and sum the translates."""

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import Basis
from rbfcli.engine.factors import factorise
from rbfcli.engine.factors.base import trust_warning
from rbfcli.engine.originals import Originals
from rbfcli.engine.solvers.base import Solution, Solver


def solve(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals
) -> Solution:
    """Cholesky, falling back to LU."""
    factor = factorise(basis)
    result = basis.evaluate(factor.solve(values[:, None]), points)[:, 0]
    return Solution(result, "direct", trust_warning(factor), {"digits": factor.digits}, factor)
