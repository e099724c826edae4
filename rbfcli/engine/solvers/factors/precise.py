"""The interpolation system in any number of digits, on FLINT."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, ctx

from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    Real,
    current_digits,
    from_flint,
    largest,
    log10,
    midpoints,
    norm,
    product,
    promote,
    to_flint,
)
from rbfcli.engine.solvers.factors.factor import probes
from rbfcli.engine.spaces.basis import Basis


def divide(matrix: Array, right: Array) -> Array:
    """A⁻¹B by LU with pivoting, in floating point rather than in balls."""
    return from_flint(to_flint(matrix).solve(to_flint(right), algorithm="approx"))


def determinant(matrix: Array) -> Real:
    """det A. FLINT's is a ball, which is widened by the condition; more bits narrow it."""
    exact, wanted = to_flint(midpoints(matrix)), ctx.prec
    for factor in (2, 4, 8, 16):
        with ctx.workprec(factor * wanted):
            value = exact.det()
        if value.rel_accuracy_bits() >= wanted:
            break
    return (+value).mid()


def _definite_pivots(matrix: Array) -> list[Any] | None:
    """The pivots of a symmetric matrix by block elimination; None if one is not positive."""
    if len(matrix) == 1:
        return [matrix[0, 0]] if matrix[0, 0] > 0 else None
    h = len(matrix) // 2
    if (first := _definite_pivots(matrix[:h, :h])) is None:
        return None
    try:
        update = product(matrix[h:, :h], divide(matrix[:h, :h], matrix[:h, h:]))
    except ZeroDivisionError:
        return None
    rest = _definite_pivots(midpoints(matrix[h:, h:] - update))
    return None if rest is None else first + rest


class PreciseFactor:
    """[K P; Pᵀ 0] in the precision that is active when it is made.

    FLINT does not hand out its triangular factors, so each solve eliminates anew. The condition
    estimate rides along with the first one.
    """

    keeps_factors = False
    expected_log10_condition = 0.0

    def __init__(self, basis: Basis) -> None:
        self.basis, self.digits = basis, current_digits()
        self._precision = Arithmetic(self.digits).active
        self._n, self._m = len(basis.centres), len(basis.tail or ())
        self._condition: float | None = None

    @cached_property
    def kernel_matrix(self) -> Array:
        with self._precision():
            return self.basis.matrix()

    @cached_property
    def _sizes(self) -> tuple[Real, float]:
        """The kernel matrix's largest entry and log₁₀ of its Frobenius norm, from some rows."""
        return self._sizes_from(self.kernel_matrix[:: -(-self._n // 8)])

    def _sizes_from(self, rows: Array) -> tuple[Real, float]:
        size = largest(rows)
        return arb(1 if size == 0 else size), log10(norm(rows)) + math.log10(
            self._n / len(rows)
        ) / 2

    @property
    def _size(self) -> Real:
        return self._sizes[0]

    @cached_property
    def _border(self) -> Array:
        return np.asarray(midpoints(self.basis.border() * self._size))

    @cached_property
    def _system(self) -> Array:
        if not self._m:
            return self.kernel_matrix
        corner = promote(np.zeros((self._m, self._m)))
        return np.block([[self.kernel_matrix, self._border], [self._border.T, corner]])

    @property
    def is_nearly_resolved(self) -> bool:
        """Whether a few more digits are known to do, even if the condition takes all of these."""
        return False

    def _divide(self, right: Array) -> Array:
        return self._eliminate(np.vstack([right, np.zeros((self._m, right.shape[1]))]))

    def _eliminate(self, padded: Array) -> Array:
        padded = promote(padded)
        try:
            return divide(self._system, padded)
        except ZeroDivisionError:  # as in double, a pivot of rounding size stands in for zero
            self._condition = math.inf
            nudge = np.diag(promote(np.arange(1.0, len(padded) + 1)))
            return divide(self._system + nudge * (self._size * arb(2) ** (4 - ctx.prec)), padded)

    def solve(self, values: Array) -> Array:
        with self._precision():
            solved = self._divide(np.hstack([values, probes(self._n)[:, :2]]))
            solved, responses = np.split(solved, [values.shape[1]], axis=1)
            if self._condition is None:  # ‖A⁻¹g‖ is about ‖A⁻¹‖ for a standard normal g
                inverse_norm = max(log10(norm(z[: self._n])) for z in responses.T)
                is_lost = math.isnan(inverse_norm)
                self._condition = math.inf if is_lost else max(0.0, inverse_norm + self._sizes[1])
            solved[self._n :] *= self._size
            return midpoints(solved)

    @property
    def log10_condition(self) -> float:
        if self._condition is None:
            self.solve(np.empty((self._n, 0)))
        return self._condition or 0.0

    @cached_property
    def inverse(self) -> Array:
        """The first n columns of the system's inverse."""
        _ = self.log10_condition
        with self._precision():
            return self._divide(np.eye(self._n))

    def inverse_diagonal(self) -> Array:
        return np.diagonal(self.inverse)

    def variances(self, points: Array) -> tuple[Array, Array]:
        with self._precision():
            basis, sides = self.basis, self.basis.translates(points)
            if basis.tail is not None:
                sides = np.hstack([sides, basis.tail(points) * self._size])
            weights = self._eliminate(sides.T)
            peak = basis.peaks(points)
            found = midpoints(basis.kernel.sign * (peak - (sides.T * weights).sum(axis=0)))
            lengths = 1 + (weights * weights).sum(axis=0)
            errors = midpoints(lengths * self._size * arb(2) ** -ctx.prec)
            return np.maximum(found, errors), errors

    @cached_property
    def _core(self) -> Array:
        """sign·K on the null space of Pᵀ, and `_size` times the identity on the range of P."""
        matrix = self.kernel_matrix * self.basis.kernel.sign
        if not self._m:
            return matrix
        border = self._border
        onto_tail = product(border, divide(product(border.T, border), border.T))
        away = np.eye(self._n) - onto_tail
        return midpoints(product(away, product(matrix, away)) + onto_tail * self._size)

    @cached_property
    def _pivots(self) -> list[Any] | None:
        with self._precision():
            return _definite_pivots(self._core) if self.basis.shape.shared else None

    @property
    def positive_definite(self) -> bool:
        return self._pivots is not None

    def log_determinant(self) -> Real:
        with self._precision():
            whole = abs(math.prod(self._pivots) if self._pivots else determinant(self._core))
            return (arb(whole).mid().log() - self._m * self._size.log()).mid()
