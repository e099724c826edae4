"""One factorisation of the interpolation system in double precision, and all that it yields.

With a tail P, the coefficients lie in the null space of Pᵀ. If Z is an orthonormal basis of it,
ZᵀKZ is definite for every kernel whose order the tail covers. So Cholesky serves those too, and
the condition does not depend on how the polynomials are scaled.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import blas, lapack

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array, extremes, log10
from rbfcli.engine.solvers.factors import blocked
from rbfcli.engine.solvers.factors.factor import probes
from rbfcli.engine.spaces.basis import Basis

# A peaked kernel's entries, and their products, underflow, and processors are several times slower
# on such numbers. Adding this share of the norm to every entry prevents that and changes no digit.
_NEGLIGIBLE = 1e-100
_UNBLOCKED = 16  # reflectors; LAPACK applies so few one by one, and needs little room
_FEW_COLUMNS = 4  # for so few, one at a time is faster than LAPACK's blocked solve


def _norm_estimate(apply: Callable[[Array, int], Array], start: Array, steps: int) -> float:
    """‖A‖₂ from below by the power method, from a unit vector. `apply(v, t)` is Av or Aᵀv."""
    size = blas.dnrm2(vector := apply(start, 0))
    for step in range(1, steps):
        if not 0 < size < math.inf:
            break
        vector /= size
        size = blas.dnrm2(vector := apply(vector, step % 2))
    return float(size) if size < math.inf else math.inf


@lru_cache(maxsize=32)
def _start(n: int, near_ones: bool) -> Array:
    """A random unit vector, perhaps near (1, …, 1), as most kernels' largest eigenvector is."""
    vector = 1 + probes(n)[:, 0] / 4 if near_ones else probes(n)[:, 0]
    return vector / blas.dnrm2(vector)


class Reduced:
    """The system on the null space of the tail. `core` is sign·(ZᵀKZ)ᵀ in column order.

    Observations of unlike sizes are balanced by a diagonal W. Then Z stands for W times an
    orthonormal basis of the null space of PᵀW.
    """

    def __init__(self, basis: Basis, balance: bool = True) -> None:
        self.basis = basis
        self._weights = 1 / basis.sizes[1][:, None] if balance and basis.sizes else None
        basis = basis.balanced() if balance else basis
        tail = basis.tail
        self.m = m = 0 if tail is None else len(tail)
        matrix = basis.matrix().T
        start = _start(len(matrix), True)
        self.norm = _norm_estimate(lambda v, t: blas.dgemv(1.0, matrix, v, trans=t), start, 2)
        if not math.isfinite(self.norm):
            raise EngineError("the kernel overflows on these nodes", "Use a smaller shape.")
        some_columns = np.abs(matrix.T[:: -(-len(matrix) // 4)])
        least, self.largest_entry = extremes(some_columns)  # about
        if least < _NEGLIGIBLE * self.norm:
            matrix += _NEGLIGIBLE * self.norm
        self.tail_pivots = 1.0, 1.0  # the least and the greatest |Rᵢᵢ| of the tail's QR factors
        if tail is not None:
            self._reflectors, self._tau, _, _ = lapack.dgeqrf(basis.border())
            self.tail_pivots = extremes(np.abs(self._reflectors.diagonal()))
            matrix = self._times_q("R", "N", self._times_q("L", "T", matrix))
            self._corner, self._coupling = matrix[:m, :m].copy(), matrix[m:, :m].T.copy()
            matrix = np.asfortranarray(matrix[m:, m:])
        self.core = matrix if basis.kernel.sign > 0 else np.negative(matrix, out=matrix)

    def _times_q(self, side: str, transpose: str, matrix: Array) -> Array:
        """Multiply by the tail's Q, in place if the matrix is in column order."""
        work = max(matrix.shape) if self.m <= _UNBLOCKED else 64 * (max(matrix.shape) + 65)
        return lapack.dormqr(side, transpose, self._reflectors, self._tau, matrix, work, True)[0]

    def rotate(self, values: Array) -> Array:
        """Qᵀy: the first m rows belong to the tail and the rest are Zᵀy."""
        values = np.array(values, order="F", dtype=np.float64)
        if self._weights is not None:
            values *= self._weights
        return self._times_q("L", "T", values) if self.m else values

    def lift(self, columns: Array) -> Array:
        """Z times columns (n − m, k)."""
        if self.m:
            padded = np.zeros((self.m + len(columns), columns.shape[1]), order="F")
            padded[self.m :] = columns
            columns = self._times_q("L", "N", padded)
        return columns if self._weights is None else columns * self._weights

    @property
    def log_stretch(self) -> float:
        """log det ZᵀZ, which is 0 unless the rows are balanced."""
        if self._weights is None:
            return 0.0
        found = np.log(self._weights).sum()
        if self.m:
            pivots = lapack.dgeqrf(self.basis.border())[0].diagonal() / self._reflectors.diagonal()
            found += np.log(np.abs(pivots)).sum()
        return 2 * float(found)

    def without_tail(self, points: Array) -> tuple[Array, Array, Array]:
        """The kriging problem at points (m, d), once the least weights u₀ reproduce the tail.

        Returns φ(0) − 2u₀ᵀb + u₀ᵀKu₀ (m,), Zᵀ(b − Ku₀) (n − tail, m), and ‖u₀‖² (m,).
        """
        basis, m = self.basis, self.m
        rotated, peaks = self.rotate(basis.translates(points).T), basis.peaks(points)
        if basis.tail is None:
            return peaks, rotated, np.zeros(1)
        u = lapack.dtrtrs(self._reflectors[:m], basis.tail(points).T, trans=1)[0]
        left = peaks + (u * (self._corner @ u - 2 * rotated[:m])).sum(axis=0)
        return left, rotated[m:] - self._coupling.T @ u, (u * u).sum(axis=0)

    def coefficients(self, rotated: Array, solved: Array) -> Array:
        """Recover all coefficients from Qᵀy and the core's solution for Zᵀy."""
        weights = solved if self.basis.kernel.sign > 0 else -solved
        if not self.m:
            return self.lift(weights)
        rest = rotated[: self.m] - self._coupling.dot(weights)
        tail = lapack.dtrtrs(self._reflectors[: self.m], rest)[0]
        return np.concatenate([self.lift(weights), tail])


class DoubleFactor:
    """Cholesky where the matrix is numerically definite, and LU with pivoting elsewhere."""

    digits = 16
    expected_log10_condition = 0.0

    def __init__(self, basis: Basis, pivot: bool = True) -> None:
        """Factorise. Without `pivot`, a matrix that is not definite is only reported as such."""
        self.basis = basis
        self._reduced = reduced = Reduced(basis)
        self.norm, self.tail_pivots = reduced.norm, reduced.tail_pivots
        self._pivots: Array | None = None
        self._triangles, self.positive_definite = reduced.core, True
        if not reduced.core.size:  # as many polynomials as nodes
            return
        if not self._cholesky():
            self.positive_definite = False
            if not pivot:
                return
            self._lu()

    @cached_property
    def log10_condition(self) -> float:
        if not self._triangles.size:
            return 0.0
        inverse_norm = _norm_estimate(self._divide, _start(len(self._triangles), False), 4)
        return max(0.0, log10(self.norm or 1.0) + log10(inverse_norm))

    def _divide(self, vector: Array, transposed: int) -> Array:
        if self._pivots is not None:
            return lapack.dgetrs(self._triangles, self._pivots, vector, trans=transposed)[0]
        # Stride, offset, lower, transposed: keywords would add a quarter to a small solve.
        half = blas.dtrsv(self._triangles, vector, 1, 0, True, False)
        return blas.dtrsv(self._triangles, half, 1, 0, True, True)

    def _cholesky(self) -> bool:
        if not self.basis.shape.shared or self.basis.degree < self.basis.least_degree:
            return False
        if not (definite := blocked.cholesky(self._triangles)):
            self._triangles = self._reduced.core = np.empty(0)
        return definite

    def _lu(self) -> None:
        if not self._triangles.size:  # spoiled by Cholesky; rebuilt, to spare a copy's memory
            self._reduced = Reduced(self.basis)
            self._triangles = self._reduced.core
        self._pivots = blocked.lu(self._triangles)
        # A zero pivot is as wrong as one of rounding size, which gives finite noise.
        zero = np.flatnonzero(np.diagonal(self._triangles) == 0)
        self._triangles[zero, zero] = ROUNDOFF * (self._reduced.norm or 1.0)

    def solve(self, values: Array) -> Array:
        rotated = self._reduced.rotate(values)
        solved = rotated[self._reduced.m :]
        return self._reduced.coefficients(rotated, self._divide_columns(solved))

    def _divide_columns(self, columns: Array) -> Array:
        if not columns.size:
            return columns
        if columns.shape[1] == 1:
            return self._divide(columns[:, 0], 1)[:, None]
        if columns.shape[1] <= _FEW_COLUMNS:
            return np.array([self._divide(column, 1) for column in columns.T]).T
        if self._pivots is not None:
            return lapack.dgetrs(self._triangles, self._pivots, columns, trans=1)[0]
        return lapack.dpotrs(self._triangles, columns, lower=True)[0]

    def variances(self, points: Array) -> tuple[Array, Array]:
        left, residuals, lengths = self._reduced.without_tail(points)
        weights = self._divide_columns(residuals)
        found = self.basis.kernel.sign * left - (residuals * weights).sum(axis=0)
        lengths = 1 + lengths + (weights * weights).sum(axis=0)
        errors = ROUNDOFF * self._reduced.largest_entry * lengths
        return np.maximum(found, errors), errors

    def inverse_root(self) -> Array:
        """R, such that ±RRᵀ is the first n rows and columns of the inverse of a definite system."""
        return self._reduced.lift(lapack.dtrtri(self._triangles, lower=True)[0].T)

    def inverse_diagonal(self) -> Array:
        reduced = self._reduced
        if not self._triangles.size:
            return np.zeros(reduced.m)
        if self._pivots is None:
            rows = self.inverse_root()
            diagonal = np.einsum("ij,ij->i", rows, rows)
        else:
            inverse = lapack.dgetri(self._triangles, self._pivots, 64 * len(self._pivots))[0]
            diagonal = np.diagonal(reduced.lift(reduced.lift(inverse).T))
        return self.basis.kernel.sign * diagonal

    def log_determinant(self) -> float:
        total = float(np.log(np.abs(np.diagonal(self._triangles))).sum())
        return (2 * total if self._pivots is None else total) - self._reduced.log_stretch
