"""The textbook method: solve Kc = y and sum the translates."""

from rbfcli.engine.solvers.factors import factorise
from rbfcli.engine.solvers.factors.factor import trust_warning
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.solvers.registry import Fitted, Request, method


@method("direct", "Cholesky, falling back to LU.", keeps_precision=True, factorises=True)
def fit(request: Request) -> Fitted:
    factor = factorise(request.basis)
    coefficients = factor.solve(request.values)  # first: in high precision it finds the condition
    status = Status("direct", trust_warning(factor), {"digits": factor.digits})
    interpolant = Interpolant(request.basis, request.values, coefficients, status, factor)
    return Fitted(interpolant, interpolant(request.points), factor)
