"""The interpolation system in many digits, built and factorised in limbs."""

import math
from functools import cached_property

import numpy as np
from flint import arb

from rbfcli.engine.limbs import BASE, BITS, LANES, MOST_LIMBS
from rbfcli.engine.limbs.conversion import exponent_above, from_limbs, to_limbs
from rbfcli.engine.limbs.substitution import whole_limbs
from rbfcli.engine.limbs.translates import Translates
from rbfcli.engine.limbs.triangles import LU, Triangles
from rbfcli.engine.numbers.arithmetic import (
    Array,
    Real,
    is_finite,
    largest,
    product,
    promote,
)
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.solvers.factors.precise import PreciseFactor, determinant
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.limb_sums import is_within_reach
from rbfcli.engine.spaces.polynomials import tail_size

_AT_ONCE = 4 * LANES  # right-hand sides
_UNDERESTIMATE = 1.15  # the condition exceeds what the last pivot alone would make it
_MOST_PAST = 10  # digits by which a condition may pass the promised ones, with no pivot lost
_MOST_RISE = 16  # of a multiquadric from its centre, for an elimination without pivoting


class LimbFactor(PreciseFactor):
    """Cholesky's factors where the system is definite, and LU with pivoting elsewhere.

    The nodes are taken in a fixed random order. The pivots then fall steadily, which spares the
    most products, and the first of them foretell the last.
    """

    keeps_factors = True

    def __init__(self, basis: Basis) -> None:
        super().__init__(basis)
        order = np.random.default_rng(self._n).permutation(self._n)
        self._order = np.concatenate([order, np.arange(self._n, self._n + self._m)])
        self._smoothing = np.broadcast_to(promote(basis.smoothing), self._n)[order]

    @property
    def has_room(self) -> bool:
        """Whether fixed point can hold the entries. If not, nothing else may be used."""
        basis = self.basis
        return is_within_reach(basis, basis.centres) and self._translates.limbs < MOST_LIMBS

    @cached_property
    def _translates(self) -> Translates:
        order, shape = self._order[: self._n], self.basis.shape
        centres = self.basis.centres[order]
        scales = shape.scales[order] if len(shape.scales) > 1 else shape.scales
        rotations = None if shape.rotations is None else shape.rotations[order]
        with self._precision():
            return Translates(
                self.basis.kernel, centres, scales, rotations, centres, self._smoothing
            )

    def _matrix(self, is_whole: bool) -> Array:
        """Give the panels of sign·[K P; Pᵀ 0], or of its lower half at least, in the new order."""
        translates, n, shared = self._translates, self._n, self.basis.shape.shared
        sign, exponent, limbs = self.basis.kernel.sign, translates.exponent, translates.limbs
        matrix, rows = translates.matrix(n + self._m, sign, shared), np.arange(n)
        if self.basis.smooths:
            matrix[rows // LANES, rows, :, rows % LANES] += to_limbs(
                self._smoothing, exponent, limbs
            )
        if shared and is_whole:
            for p in range(1, -(-n // LANES)):
                width = min(LANES, n - p * LANES)
                below = matrix[p, : p * LANES, :, :width].reshape(p, LANES, limbs, width)
                matrix[:p, p * LANES : p * LANES + width] = below.transpose(0, 3, 2, 1)
        if self._m:
            border = to_limbs(sign * self._border[self._order[:n]], exponent, limbs)
            matrix[rows // LANES, n:, :, rows % LANES] = border
            for row in range(n, n + self._m):
                matrix[row // LANES, :n, :, row % LANES] = border[:, row - n]
        return matrix

    @cached_property
    def _sizes(self) -> tuple[Real, float]:
        """Doubles tell them well enough, unless the entries are out of their range."""
        basis, some = self.basis.rounded(), np.arange(0, self._n, -(-self._n // 8))
        with np.errstate(all="ignore"):
            rows = basis.translates(basis.centres[some])
            added = basis.kernel.sign * np.broadcast_to(basis.smoothing, self._n)
            rows[np.arange(len(some)), some] += added[some]
        return self._sizes_from(
            rows if 1e-300 < largest(rows) < 1e300 else self.kernel_matrix[some]
        )

    @cached_property
    def _cholesky(self) -> Triangles | None:
        """L·Σ·Lᵀ, perhaps incomplete, of a matrix that should have at most one negative pivot."""
        basis, kernel = self.basis, self.basis.kernel
        if self._m or not basis.shape.shared or kernel.default_degree >= 0:
            return None
        with self._precision():
            peak = kernel.of_squared(promote(np.zeros(1)))[0] + kernel.sign * self._smoothing[0]
            if kernel.order and not peak * _MOST_RISE > self._size:
                return None
            return Triangles(self._matrix(False), kernel.order)

    @cached_property
    def _triangles(self) -> Triangles | None:
        """Complete factors; None if the entries outgrow their room, which pivoting makes rare."""
        if self._cholesky and self._cholesky.is_complete:
            return self._cholesky
        with self._precision():
            found = Triangles(self._matrix(True), LU)
        return found if found.is_complete else None

    @cached_property
    def expected_log10_condition(self) -> float:  # type: ignore[override]
        """The pivots of a smooth kernel lose digits as the degree of their polynomials rises."""
        found, basis = self._cholesky or self._triangles, self.basis
        if not found or found.sound_pivots == found.n:
            return 0.0
        if math.isfinite(basis.kernel.smoothness):
            return 1.5 * self.digits
        dimension = basis.centres.shape[1] - basis.lifted
        sound = max(found.sound_pivots - self._m, 0)
        rise = _degree(self._n, dimension) / _degree(sound + 1, dimension)
        return _UNDERESTIMATE * self.digits * rise

    @property
    def is_nearly_resolved(self) -> bool:
        return not self.expected_log10_condition and self.log10_condition < self.digits + _MOST_PAST

    def _eliminate(self, padded: Array) -> Array:
        if not (triangles := self._triangles):
            return super()._eliminate(padded)
        limbs, sign = triangles.limbs, self.basis.kernel.sign
        shift = BITS * whole_limbs(limbs) - self._translates.exponent
        solved = np.full(padded.shape, arb("nan"), object)
        columns = padded[self._order].T
        columns = promote(columns) if columns.dtype.hasobject else columns
        finite = np.flatnonzero(is_finite(columns).all(axis=1))
        for start in range(0, len(finite), _AT_ONCE):
            own = finite[start : start + _AT_ONCE]
            exponents = [exponent_above(largest(columns[k])) + 1 for k in own]
            sides = [to_limbs(columns[k], e, limbs) for k, e in zip(own, exponents, strict=True)]
            found = triangles.solve(sign * np.stack(sides, axis=1))
            for k, exponent, column in zip(own, exponents, found.swapaxes(0, 1), strict=True):
                if (np.abs(column[:, 0]) <= BASE).all():
                    solved[self._order, k] = from_limbs(column, exponent + shift)
        return solved

    def inverse_diagonal(self) -> Array:
        if not (triangles := self._triangles):
            return super().inverse_diagonal()
        found, progress = np.full(self._n, arb("nan"), object), Progress("inverting")
        exponent = 2 * BITS * whole_limbs(triangles.limbs) - self._translates.exponent
        for start in range(0, self._n, _AT_ONCE):
            columns = np.arange(start, min(start + _AT_ONCE, self._n))
            limbs = self.basis.kernel.sign * triangles.inverse_diagonal(columns)
            if (np.abs(limbs) <= 2 * BASE).all():
                found[self._order[columns]] = from_limbs(limbs, exponent)
            progress.report(f"{columns[-1] + 1:,} of {self._n:,} columns")
        return found

    @property
    def positive_definite(self) -> bool:
        if self._cholesky and not self.basis.kernel.order:
            return self._cholesky.is_complete
        return super().positive_definite

    def log_determinant(self) -> Real:
        """Use that |det [K P; Pᵀ 0]| = |det ZᵀKZ|·det PᵀP."""
        if not (triangles := self._triangles):
            return super().log_determinant()
        with self._precision():
            whole = abs(from_limbs(triangles.diagonal, 0).prod()).mid().log()
            whole *= 2 if triangles is self._cholesky else 1
            whole += triangles.n * self._translates.exponent * arb(2).log()
            if self._m:
                whole -= determinant(product(self._border.T, self._border)).log()
            return whole.mid()


def _degree(count: int, dimension: int) -> float:
    """Give the degree up to which there are so many polynomials, with a fraction for a part."""
    degree = 0
    while (more := tail_size(dimension, degree)) < count:
        degree += 1
    fewer = tail_size(dimension, degree - 1)
    return degree + (count - fewer) / (more - fewer)
