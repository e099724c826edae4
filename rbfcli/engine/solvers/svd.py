"""The pseudoinverse, which drops the singular values that rounding has swamped."""

from typing import Any

import numpy as np
from flint import arb
from scipy.linalg import LinAlgError, svd

from rbfcli.engine.numbers.arithmetic import (
    Array,
    Real,
    current_digits,
    each,
    log10,
    midpoints,
    product,
)
from rbfcli.engine.solvers.factors.double import Reduced
from rbfcli.engine.solvers.factors.factor import rounding_warning
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.solvers.registry import (
    TOLERANCE,
    Fitted,
    Request,
    method,
)
from rbfcli.engine.spaces.basis import Basis


@method("svd", "Truncated singular value decomposition.", TOLERANCE, keeps_precision=True)
def fit(request: Request) -> Fitted:
    basis, values, points, solver, _ = request
    digits = current_digits() if basis.precise else 16
    default = (arb(10) if basis.precise else 10.0) ** (2 - digits)
    tolerance = default if solver.tolerance is None else solver.tolerance
    coefficients, singular, kept = (_precise if basis.precise else _double)(
        basis, values, tolerance
    )
    condition = log10(singular[0]) - log10(singular[-1]) if len(singular) else 0.0
    warning = rounding_warning(condition, digits)
    if kept < len(singular):
        warning = f"{len(singular) - kept} of {len(singular)} singular values were dropped"
    status = Status("svd", warning, {"terms": kept, "digits": digits})
    interpolant = Interpolant(basis, values, coefficients, status)
    return Fitted(interpolant, interpolant(points))


def _truncated(parts: Any, right_side: Array, tolerance: Real) -> tuple[Array, int]:
    left, singular, right = parts
    kept = int(np.count_nonzero(singular > midpoints(tolerance * singular[:1])))
    return right[:kept].T @ (left[:, :kept].T @ right_side / singular[:kept, None]), kept


def _double(basis: Basis, values: Array, tolerance: float) -> tuple[Array, Array, int]:
    reduced = Reduced(basis)
    rotated = reduced.rotate(values)
    try:
        parts = svd(reduced.core.T, check_finite=False)
    except LinAlgError:  # divide and conquer fails on rare matrices; the QR iteration does not
        parts = svd(reduced.core.T, lapack_driver="gesvd")
    solved, kept = _truncated(parts, rotated[reduced.m :], tolerance)
    return reduced.coefficients(rotated, solved), parts[1], kept


def _precise(basis: Basis, values: Array, tolerance: Real) -> tuple[Array, Array, int]:
    """The solve in high precision, on mpmath, since FLINT has no singular value decomposition."""
    import mpmath

    matrix = core = basis.matrix()
    free = len(matrix) - len(basis.tail or ())
    if basis.tail is not None:
        tail = basis.tail(basis.centres)
        fit_tail = divide(product(tail.T, tail), tail.T)
        away = np.eye(len(matrix)) - product(tail, fit_tail)
        core = product(away, product(matrix, away))
    with mpmath.workdps(current_digits()):
        entries = each(lambda x: mpmath.mpf(tuple(map(int, x.mid().man_exp()))), core)
        found = mpmath.svd_r(mpmath.matrix(entries.tolist()))
        left, singular, right = (midpoints(each(arb, np.array(part.tolist()))) for part in found)
    weights, kept = _truncated((left, singular[:free, 0], right), values, tolerance)
    if basis.tail is not None:
        weights = np.vstack([weights, product(fit_tail, values - product(matrix, weights))])
    return midpoints(weights), singular[:free, 0], kept
