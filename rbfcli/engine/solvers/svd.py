"""The pseudoinverse, which drops the singular values that rounding has swamped."""

from typing import Any

import numpy as np
from flint import arb
from scipy.linalg import LinAlgError, svd

from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import (
    Array,
    Real,
    current_digits,
    each,
    is_precise,
    log10,
    midpoints,
    product,
)
from rbfcli.engine.solvers.factors.double import Reduced
from rbfcli.engine.solvers.factors.factor import condition_findings
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.registry import (
    TOLERANCE,
    Fitted,
    Request,
    Solver,
    method,
)
from rbfcli.engine.spaces.basis import Basis


@method("svd", "Truncated singular value decomposition.", TOLERANCE, keeps_precision=True)
def fit(request: Request) -> Fitted:
    basis, values, points, solver, _ = request
    digits = current_digits() if basis.precise else 16
    solve = _precise if basis.precise else _double
    coefficients, singular, kept = solve(basis, values, tolerance_of(solver, basis.precise))
    condition = log10(singular[0]) - log10(singular[-1]) if len(singular) else 0.0
    findings = dropped_findings(kept, len(singular)) or condition_findings(condition, digits)
    found = KernelSum(basis, coefficients, digits)
    return Fitted(found, found(points), "svd", findings, {"terms": kept, "digits": digits})


def tolerance_of(solver: Solver, precise: bool) -> Real:
    """Give the share of the largest singular value below which the others are dropped."""
    default = arb(10) ** (2 - current_digits()) if precise else 1e-14
    return default if solver.tolerance is None else solver.tolerance


def dropped_findings(kept: int, count: int) -> Findings:
    """Doubt a solve that kept only some of its singular values."""
    if kept == count:
        return ()
    return doubt(
        Cause.ROUNDING, f"{count - kept} of {count} singular values were dropped", kept=kept
    )


def decompose(matrix: Array) -> tuple[Array, Array, Array]:
    """Find U, σ and Vᵀ of the thin singular value decomposition, in the matrix's precision."""
    if not is_precise(matrix):
        try:
            return svd(matrix, full_matrices=False, check_finite=False)
        except LinAlgError:  # divide and conquer fails on rare matrices; the QR iteration does not
            return svd(matrix, full_matrices=False, lapack_driver="gesvd")
    import mpmath  # FLINT has no such decomposition

    with mpmath.workdps(current_digits()):
        entries = each(lambda x: mpmath.mpf(tuple(map(int, x.mid().man_exp()))), matrix)
        found = mpmath.svd_r(mpmath.matrix(entries.tolist()))
        left, singular, right = (midpoints(each(arb, np.array(part.tolist()))) for part in found)
    return left, singular[:, 0], right


def _truncated(parts: Any, right_side: Array, tolerance: Real) -> tuple[Array, int]:
    left, singular, right = parts
    kept = int(np.count_nonzero(singular > midpoints(tolerance * singular[:1])))
    return right[:kept].T @ (left[:, :kept].T @ right_side / singular[:kept, None]), kept


def _double(basis: Basis, values: Array, tolerance: float) -> tuple[Array, Array, int]:
    reduced = Reduced(basis, balance=False)
    rotated = reduced.rotate(values)
    parts = decompose(reduced.core.T)
    solved, kept = _truncated(parts, rotated[reduced.m :], tolerance)
    return reduced.coefficients(rotated, solved), parts[1], kept


def _precise(basis: Basis, values: Array, tolerance: Real) -> tuple[Array, Array, int]:
    matrix = core = basis.matrix()
    free = len(matrix) - len(basis.tail or ())
    if basis.tail is not None:
        tail = basis.border()
        fit_tail = divide(product(tail.T, tail), tail.T)
        away = np.eye(len(matrix)) - product(tail, fit_tail)
        core = product(away, product(matrix, away))
    left, singular, right = decompose(core)
    weights, kept = _truncated((left, singular[:free], right), values, tolerance)
    if basis.tail is not None:
        weights = np.vstack([weights, product(fit_tail, values - product(matrix, weights))])
    return midpoints(weights), singular[:free], kept
