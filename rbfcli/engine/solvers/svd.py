"""The pseudoinverse, which drops the singular values that rounding has swamped."""

import numpy as np
from scipy.linalg import LinAlgError, svd

from rbfcli.engine.arithmetic import Array, log10
from rbfcli.engine.basis import Basis
from rbfcli.engine.factor import DIGITS_TO_KEEP, Reduced
from rbfcli.engine.solvers.base import Solution, Solver


def solve(basis: Basis, values: Array, points: Array, solver: Solver) -> Solution:
    """Truncated singular value decomposition. Option: tolerance (default 1e-14)."""
    digits = 16
    reduced = Reduced(basis)
    rotated = reduced.rotate(values[:, None])
    try:
        left, singular, right = svd(reduced.core.T, check_finite=False)
    except LinAlgError:  # divide and conquer fails on rare matrices; the QR iteration does not
        left, singular, right = svd(reduced.core.T, lapack_driver="gesvd")
    tolerance = 1e-14 if solver.tolerance is None else solver.tolerance
    kept = singular > tolerance * singular.max(initial=0.0)
    weights = (left[:, kept].T @ rotated[reduced.m :]) / singular[kept, None]
    coefficients = reduced.coefficients(rotated, right[kept].T @ weights)
    size = reduced.norm if reduced.m else singular.max()
    condition = log10(size) - log10(singular.min()) if singular.size else 0.0
    rank = int(np.count_nonzero(kept))
    warning = ""
    if rank < len(kept):
        warning = f"{len(kept) - rank} of {len(kept)} singular values were dropped"
    elif condition > digits - DIGITS_TO_KEEP:
        warning = f"the condition is about 1e{condition:.0f}, of {digits} digits"
    result = basis.evaluate(coefficients, points)[:, 0]
    return Solution(result, "svd", warning, condition, {"terms": rank})
