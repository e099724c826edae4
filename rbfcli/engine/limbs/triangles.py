"""A matrix in limbs, factorised into triangles that serve any number of later solves."""

import numpy as np

from rbfcli.engine.limbs import BASE, LANES, elimination, substitution
from rbfcli.engine.limbs.calls import compiled, in_threads
from rbfcli.engine.limbs.conversion import from_panels, in_panels, zeros
from rbfcli.engine.limbs.elimination import BLOCK, Factors
from rbfcli.engine.limbs.products import SPARE
from rbfcli.engine.limbs.substitution import Scratch, whole_limbs
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.progress import Progress

LU = -1  # in place of a number of negative pivots
_NOISE = 30  # in units of the last limb for each row, about what rounding leaves in a pivot of LU


def empty_factors(n: int, limbs: int, negatives: int) -> Factors:
    """Make the arrays that an elimination fills."""
    counts = np.zeros(n, np.int64), np.zeros((2, n), np.int64), np.arange(n, dtype=np.int64)
    return Factors(np.zeros((n, n, limbs)), np.zeros((n, limbs + SPARE)), *counts, negatives)


class Triangles:
    """L·Σ·Lᵀ, where Σ has −1 in its first `negatives` places and 1 in the others; or P·A = L·U.

    `columns` tells how far the elimination came. Nothing else may be used if that is less than n.
    """

    def __init__(self, matrix: Array, negatives: int) -> None:
        """Factorise the panels of a matrix, and use them up. L·Σ·Lᵀ reads the lower half alone."""
        panels, self.n, self.limbs, _ = matrix.shape
        self._factors = factors = empty_factors(self.n, self.limbs, negatives)
        upper = zeros(panels, BLOCK, self.limbs)
        work, progress = zeros(4, self.limbs + SPARE), Progress("factorising")
        self.columns = 0
        while (start := self.columns) < self.n:
            end = negatives if start < negatives else min((start // BLOCK + 1) * BLOCK, self.n)
            self.columns = compiled(
                elimination.eliminate_block, matrix, factors, start, end, upper, work
            )
            if self.columns < end:
                break
            self._update(matrix, start, end)
            progress.report(f"{end:,} of {self.n:,} columns")

    def _update(self, matrix: Array, start: int, end: int) -> None:
        last, factors = len(matrix), self._factors
        live = max(self.limbs - int(factors.zeros[:, start:end].min(axis=1).sum()), 0)

        def update(rows: slice) -> None:  # the longest rows of a triangle go first
            compiled(
                elimination.update, matrix, factors, start, end, last - rows.stop, last - rows.start
            )

        in_threads(update, last - end // LANES, LANES * (self.n - end) * BLOCK * live * live / 4)

    @property
    def is_complete(self) -> bool:
        return self.columns == self.n

    @property
    def diagonal(self) -> Array:
        """The limbs (n, limbs) of the diagonal of L in L·Σ·Lᵀ, or of U."""
        return self._factors.entries[np.arange(self.n), np.arange(self.n)]

    @property
    def sound_pivots(self) -> int:
        """Count the pivots before they sink into the rounding; all n if they do not.

        L·Σ·Lᵀ ends at the first that does, but also at one that has the wrong sign in truth.
        """
        if self._factors.negatives == LU:
            diagonal = self.diagonal[: self.columns]
            is_sound = diagonal[:, :-1].any(axis=1) | (np.abs(diagonal[:, -1]) > _NOISE * self.n)
            return int(is_sound.sum()) if self.is_complete else self.n
        if (
            self.is_complete
            or self._factors.entries[self.columns, self.columns, : self.limbs // 2].any()
        ):
            return self.n
        return self.columns

    def solve(self, sides: Array) -> Array:
        """Solve for right-hand sides (n, k, limbs). The result has `whole_limbs` more, in front.

        Its first limb overflows only if the matrix is singular in these limbs.
        """
        padded = self._padded(sides)
        self._substitute(padded, sides.shape[1], 2)
        return from_panels(padded, sides.shape[1]).swapaxes(0, 1)

    def _padded(self, sides: Array) -> Array:
        panels = in_panels(sides[self._factors.rows].swapaxes(0, 1))
        padded = zeros(len(panels), self.n, whole_limbs(self.limbs) + self.limbs)
        padded[:, :, -self.limbs :] = panels
        if Scratch.takes_few(self.n, sides.shape[1]):
            padded[..., sides.shape[1] :] = 0.0
        return padded

    def _substitute(self, panels: Array, count: int, halves: int) -> None:
        def solve(rows: slice) -> None:
            scratch = Scratch.of(self.n, self.limbs, count)
            for sides in panels[rows]:
                compiled(substitution.solve, self._factors, sides, halves, scratch)

        in_threads(solve, len(panels), LANES * (self.n * self.limbs) ** 2 / 4)

    def inverse_diagonal(self, columns: Array) -> Array:
        """Give some of the inverse's diagonal as (k, limbs), with 2·`whole_limbs` in front.

        For L·Σ·Lᵀ each is ±‖L⁻¹e‖², which takes only one triangle.
        """
        whole, own = whole_limbs(self.limbs), np.arange(len(columns))
        units = np.zeros((self.n, len(columns), self.limbs))
        units[columns, own, 0] = BASE
        if self._factors.negatives == LU:
            return np.pad(self.solve(units)[columns, own], [(0, 0), (whole, 0)])
        padded = self._padded(units)
        self._substitute(padded, len(columns), 1)
        found = zeros(len(padded), 2 * whole + self.limbs)
        for halves, total in zip(padded, found, strict=True):
            compiled(substitution.add_squares, total, halves, self._factors.negatives)
        return from_panels(found, len(columns))
