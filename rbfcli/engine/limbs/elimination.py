"""Compiled steps of Cholesky's factorisation and of LU with pivoting.

The matrix is in panels (panels, n, limbs, LANES), and is used up. The factors go to an array
(n, n, limbs) as in LAPACK: L below the diagonal and, for LU, U from the diagonal on. The pivots of
a flat kernel fall fast, so later columns begin with many zero limbs and cost little.
"""

from typing import NamedTuple

from rbfcli.engine.compiled.jit import in_place
from rbfcli.engine.limbs import BASE, LANES
from rbfcli.engine.limbs.products import add_products, carry, clear, copy, invert, leading_zeros
from rbfcli.engine.limbs.vectors import prefetch
from rbfcli.engine.numbers.arithmetic import Array

BLOCK = 16  # columns that are eliminated together; their panel stays in the first-level cache
LARGEST_LIMB = 1.01 * BASE  # a first limb beyond it has overflowed; a multiplier may be 1
_LEAST_PIVOT = 16.0  # in units of the last limb; it stands in for one that is lost in rounding


class Factors(NamedTuple):
    """What an elimination leaves."""

    entries: Array  # (n, n, limbs)
    reciprocals: Array  # (n, limbs + SPARE), of the diagonal
    shifts: Array  # (n,), with which the reciprocals are to be taken
    zeros: Array  # (2, n): the zero limbs that all of a column of L, or a row of U, begins with
    rows: Array  # (n,): the row of the matrix that each row of the factors stands for
    negatives: int  # for L·Σ·Lᵀ, how many of the first signs in Σ are −1; −1 stands for LU


@in_place
def eliminate_block(
    matrix: Array, factors: Factors, start: int, end: int, upper: Array, work: Array
) -> int:
    """Eliminate some columns. Returns `end`, or the column at which that fails.

    Cholesky fails at a pivot of the wrong sign, and either method if an entry overflows. `upper`
    (panels, BLOCK, limbs, LANES) and `work` are scratch; `invert` gives the size of the latter.
    """
    entries, zeros, n = factors.entries, factors.zeros, len(factors.entries)
    limbs, is_lu = entries.shape[2], factors.negatives < 0
    sign = -1.0 if start < factors.negatives else 1.0
    for k in range(start, end):
        left_zeros, right_zeros = fewest(zeros[0, start:k], limbs), fewest(zeros[1, start:k], limbs)
        right = entries[start:k, k] if is_lu else entries[k, start:k]
        for panel in matrix[k // LANES :]:
            add_products(panel[k], -sign, panel[start:k], right, 0, left_zeros, right_zeros)
            carry(panel[k])
        best, column_zeros = _largest_in_column(matrix, k, n)
        if column_zeros < 0:
            return k
        if is_lu:
            _swap_rows(matrix, factors, start, k, best)
        pivot = entries[k, k]
        for place in range(limbs):
            pivot[place] = sign * matrix[k // LANES, k, place, k % LANES]
        first = leading_zeros(pivot, limbs - 1)
        if not is_lu and pivot[first] <= (_LEAST_PIVOT if first == limbs - 1 else 0.0):
            return k
        if first == limbs - 1 and abs(pivot[first]) < _LEAST_PIVOT:
            pivot[first], column_zeros = _LEAST_PIVOT, first
        shift = factors.shifts[k] = invert(pivot, 1 if is_lu else 2, factors.reciprocals[k], work)
        scaled, reciprocal = work[0, :limbs], factors.reciprocals[k : k + 1]
        for panel in matrix[k // LANES :]:
            clear(scaled)
            add_products(scaled, sign, panel[k : k + 1], reciprocal, shift, column_zeros, 0)
            copy(panel[k], scaled)
        zeros[0, k] = zeros[1, k] = _store(matrix, k, entries[:, k], k + 1 if is_lu else k)
        if is_lu:
            zeros[1, k] = _finish_row(matrix, factors, start, k, upper)
        if min(zeros[0, k], zeros[1, k]) < 0:
            return k
    return end


@in_place
def fewest(counts: Array, most: int) -> int:
    """Give the least of some counts, or `most` if that is less."""
    for count in counts:
        most = min(most, count)
    return most


@in_place
def _largest_in_column(matrix: Array, k: int, n: int) -> tuple[int, int]:
    """Give the row from k on whose entry is largest, and its zero limbs, or −1 for an overflow."""
    limbs = matrix.shape[2]
    for place in range(limbs):
        best, size = k, 0.0
        for row in range(k, n):
            if matrix[row // LANES, k, place, row % LANES] != 0:
                number = matrix[row // LANES, k, :, row % LANES]
                own = abs(number[place] + (number[place + 1] / BASE if place + 1 < limbs else 0.0))
                if not own <= size:
                    best, size = row, own
        if size != 0:
            return best, place if size <= LARGEST_LIMB else -1
    return k, limbs


@in_place
def _swap_rows(matrix: Array, factors: Factors, start: int, k: int, other: int) -> None:
    factors.rows[k], factors.rows[other] = factors.rows[other], factors.rows[k]
    _swap(factors.entries[k, :k], factors.entries[other, :k])
    _swap(
        matrix[k // LANES, start:, :, k % LANES], matrix[other // LANES, start:, :, other % LANES]
    )


@in_place
def _swap(a: Array, b: Array) -> None:
    for j in range(a.shape[0]):
        for place in range(a.shape[1]):
            a[j, place], b[j, place] = b[j, place], a[j, place]


@in_place
def _store(panels: Array, column: int, out: Array, first: int) -> int:
    """Copy a column, from a row on, to (n, limbs). Give its zero limbs, or −1 on overflow."""
    zeros = out.shape[1]
    for row in range(first, len(out)):
        for place in range(out.shape[1]):
            out[row, place] = panels[row // LANES, column, place, row % LANES]
        if not abs(out[row, 0]) <= LARGEST_LIMB:
            return -1
        zeros = leading_zeros(out[row], zeros)
    return zeros


@in_place
def _finish_row(matrix: Array, factors: Factors, start: int, k: int, upper: Array) -> int:
    """Compute row k of U, with its columns in the lanes of `upper`. Returns as `_store` does."""
    entries, row = factors.entries, k - start
    limbs = entries.shape[2]
    for j in range(k + 1, len(entries)):
        for place in range(limbs):
            upper[j // LANES, row, place, j % LANES] = matrix[k // LANES, j, place, k % LANES]
    zeros = fewest(factors.zeros[1, start:k], limbs)
    for panel in upper[k // LANES :]:
        add_products(panel[row], -1.0, panel[:row], entries[k, start:k], 0, zeros, 0)
        carry(panel[row])
    return _store(upper, row, entries[k], k + 1)


@in_place
def update(matrix: Array, factors: Factors, start: int, end: int, first: int, last: int) -> None:
    """Subtract what a block of columns adds to the later ones, in the panels `first` to `last`."""
    entries, is_lu = factors.entries, factors.negatives < 0
    limbs, sign = entries.shape[2], 1.0 if start < factors.negatives else -1.0
    left_zeros = fewest(factors.zeros[0, start:end], limbs)
    right_zeros = fewest(factors.zeros[1, start:end], limbs)
    for p in range(first, last):
        panel = matrix[p]
        columns = len(entries) if is_lu else min(len(entries), (p + 1) * LANES)
        for j in range(end, columns):
            for place in range(max(left_zeros + right_zeros - 1, 0), limbs):
                prefetch(panel[min(j + 1, columns - 1)], place)
            right = entries[start:end, j] if is_lu else entries[j, start:end]
            add_products(panel[j], sign, panel[start:end], right, 0, left_zeros, right_zeros)
