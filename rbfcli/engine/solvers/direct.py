"""The textbook method: solve Kc = y and sum the translates."""

from rbfcli.engine.solvers.factors import factorise
from rbfcli.engine.solvers.factors.factor import factor_findings
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.registry import Fitted, Request, method


@method("direct", "Cholesky, falling back to LU.", keeps_precision=True, factorises=True)
def fit(request: Request) -> Fitted:
    factor = factorise(request.basis)
    found = KernelSum.through(request.values, factor)  # in high precision this finds the condition
    details = {"digits": factor.digits}
    return Fitted(found, found(request.points), "direct", factor_findings(factor), details, factor)
