"""LAPACK's factorisations, in panels of columns where the matrix is large.

Threaded OpenBLAS packs a whole strip of the matrix into a buffer of fixed size. Its Cholesky
factorisation overruns that buffer, and crashes, from about 16,000 rows on, and its LU from about
22,000. Here LAPACK sees only narrow panels, and nearly all the work is in matrix products, which
are safe at any size. All matrices are square, in column order, and overwritten.
"""

import numpy as np
from scipy.linalg import blas, lapack

from rbfcli.engine.numbers.arithmetic import Array

LARGEST_WHOLE = 8_000  # rows; half the size at which the crash was seen
PANEL = 768  # columns; wide enough for products at full speed


def _panels(n: int) -> list[tuple[int, int]]:
    return [(start, min(start + PANEL, n)) for start in range(0, n, PANEL)]


def _subtract_product(target: Array, left: Array, right: Array) -> None:
    """target −= left·right. NumPy, unlike SciPy, multiplies parts of a matrix without copies."""
    target -= np.matmul(left, right, out=np.empty(target.shape, order="F"))


def cholesky(matrix: Array) -> bool:
    """Replace a symmetric matrix by its lower factor L. False if it is not positive definite."""
    assert matrix.flags.f_contiguous
    if len(matrix) <= LARGEST_WHOLE:
        return not lapack.dpotrf(matrix, lower=True, overwrite_a=True)[1]
    for start, end in _panels(len(matrix)):
        panel, done = matrix[start:, start:end], matrix[start:, :start]
        _subtract_product(panel, done, done[: end - start].T)
        corner, failed = lapack.dpotrf(panel[: end - start], lower=True)
        if failed:
            return False
        matrix[:start, start:end] = 0.0
        matrix[start:end, start:end] = corner
        if end < len(matrix):
            below = matrix[end:, start:end]
            below[:] = blas.dtrsm(1.0, corner, below, side=1, lower=True, trans_a=True)
    return True


def lu(matrix: Array) -> Array:
    """Replace a matrix by its factors L and U, and return the pivots, all as `dgetrf` does."""
    assert matrix.flags.f_contiguous
    if (n := len(matrix)) <= LARGEST_WHOLE:
        return lapack.dgetrf(matrix, overwrite_a=True)[1]
    pivots = np.arange(n, dtype=np.int32)
    for start, end in _panels(n):  # Crout's order: a panel of L, then the same rows of U
        panel = matrix[start:, start:end]
        _subtract_product(panel, matrix[start:, :start], matrix[:start, start:end])
        panel[:], swaps, _ = lapack.dgetrf(panel)
        pivots[start:end] = swaps + start
        for others in (matrix[:, :start], matrix[:, end:]):
            if others.size:
                lapack.dlaswp(others, pivots, k1=start, k2=end - 1, overwrite_a=True)
        if end < n:
            rows = matrix[start:end, end:]
            _subtract_product(rows, matrix[start:end, :start], matrix[:start, end:])
            rows[:] = blas.dtrsm(1.0, matrix[start:end, start:end], rows, lower=True, diag=True)
    return pivots
