"""Compiled solves with the triangles that `elimination` leaves, for right-hand sides in lanes."""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.compiled.jit import in_place
from rbfcli.engine.limbs import LANES
from rbfcli.engine.limbs.conversion import zeros
from rbfcli.engine.limbs.elimination import BLOCK, Factors, fewest
from rbfcli.engine.limbs.products import add_products, carry, clear, copy, leading_zeros
from rbfcli.engine.numbers.arithmetic import Array

_FEW_SIDES = 6  # so few would leave most lanes idle, and the unknowns go into the lanes instead
_FEWEST_UNKNOWNS = 2 * LANES  # that repay this
_PANELS = 4  # of unknowns, that are multiplied together


def whole_limbs(limbs: int) -> int:
    """Count the limbs that a solution gets before the point: it may be as large as 1/roundoff."""
    return limbs + 1


class Scratch(NamedTuple):
    """The room that `solve` works in."""

    zeros: Array  # (n,): the zero limbs with which each unknown begins in all lanes
    lanes: Array  # (LANES,): those with which all unknowns so far begin, in each lane
    number: Array  # (limbs of an unknown, LANES)
    row: Array  # (panels, limbs, LANES): a row of a triangle
    unknowns: Array  # (sides, panels, limbs of an unknown, LANES), for few sides; else empty

    @staticmethod
    def takes_few(n: int, sides: int) -> bool:
        """Whether the unknowns go into the lanes. The lanes beyond the sides must then be zero."""
        return sides <= _FEW_SIDES and n >= _FEWEST_UNKNOWNS

    @classmethod
    def of(cls, n: int, limbs: int, sides: int) -> "Scratch":
        size, panels = whole_limbs(limbs) + limbs, -(-n // LANES)
        few = sides if cls.takes_few(n, sides) else 0
        counts = np.zeros(n, np.int64), np.zeros(LANES, np.int64)
        return cls(*counts, zeros(size), zeros(panels, limbs), zeros(few + 1, panels, size)[:few])


@in_place
def solve(factors: Factors, sides: Array, halves: int, scratch: Scratch) -> None:
    """Solve in place for sides (n, limbs of an unknown, LANES), with one triangle or with both."""
    for half in range(halves):
        for j in range(factors.negatives * half):
            for place in range(sides.shape[1]):
                for lane in range(LANES):
                    sides[j, place, lane] *= -1
        _substitute(factors, sides, half == 1, scratch)


@in_place
def _substitute(factors: Factors, sides: Array, backwards: bool, scratch: Scratch) -> None:
    """Solve with one triangle.

    An unknown gets as many limbs as the factors have, and one more, below the largest unknown so
    far in the lane where that is least. So each lane's residual is small beside its own solution.
    """
    entries, is_lu, unknowns = factors.entries, factors.negatives < 0, scratch.unknowns
    n, limbs, size = len(entries), entries.shape[2], sides.shape[1]
    kept, chunk = size, _PANELS * LANES if len(unknowns) else BLOCK
    scratch.lanes[:] = size
    unknowns[:] = 0.0
    for step in range(n):
        j = n - 1 - step if backwards else step
        own = sides[j, :kept]
        row = entries[:, j] if backwards and not is_lu else entries[j]
        start, last = (j + 1, n) if backwards else (0, j)
        while start < last:
            end = min((start // chunk + 1) * chunk, last)
            left = fewest(scratch.zeros[start:end], size)
            known = factors.zeros[1, j : j + 1] if backwards else factors.zeros[0, start:end]
            right = fewest(known, limbs)
            if len(unknowns):
                _subtract_by_panels(own, row, start, end, left, right, scratch)
            else:
                add_products(own, -1.0, sides[start:end, :kept], row[start:end], 0, left, right)
            start = end
        carry(own)
        clear(sides[j, kept:])
        if backwards or not is_lu:
            scaled, reciprocal = scratch.number[:kept], factors.reciprocals[j : j + 1]
            clear(scaled)
            number = sides[j : j + 1, :kept]
            add_products(scaled, 1.0, number, reciprocal, factors.shifts[j], _count_zeros(own), 0)
            copy(own, scaled)
        for side in range(len(unknowns)):
            for place in range(kept):
                unknowns[side, j // LANES, place, j % LANES] = own[place, side]
        scratch.zeros[j], most = _count_zeros(own), 0
        for lane in range(len(unknowns) if len(unknowns) else LANES):
            scratch.lanes[lane] = leading_zeros(sides[j, :, lane], scratch.lanes[lane])
            most = max(most, scratch.lanes[lane])
        kept = min(size, most + limbs + 1)


@in_place
def _subtract_by_panels(
    own: Array, row: Array, start: int, end: int, left: int, right: int, scratch: Scratch
) -> None:
    """Subtract Σ row[k]·unknown[k], for k from start to end, with the terms in the lanes.

    Those of a panel that lie outside this range drop out, as their unknowns are still zero.
    """
    kept, first, last = len(own), start // LANES, (end - 1) // LANES + 1
    if left + right >= kept:
        return
    for k in range(start, end):
        for place in range(right, row.shape[1]):
            scratch.row[k // LANES, place, k % LANES] = row[k, place]
    total = scratch.number[:kept]
    for side in range(len(scratch.unknowns)):
        clear(total)
        unknowns = scratch.unknowns[side, first:last, :kept]
        add_products(total, 1.0, unknowns, scratch.row[first:last], 0, left, right)
        for place in range(max(left + right - 1, 0), kept):
            added = 0.0
            for lane in range(LANES):
                added += total[place, lane]
            own[place, side] -= added
    carry(own)


@in_place
def _count_zeros(number: Array) -> int:
    """Count the limbs with which all lanes of (limbs, LANES) begin that are zero."""
    for place in range(len(number)):
        for lane in range(LANES):
            if number[place, lane] != 0:
                return place
    return len(number)


@in_place
def add_squares(total: Array, numbers: Array, negatives: int) -> None:
    """Add the squares of (n, limbs, LANES) to a total, but subtract the first `negatives`."""
    for j in range(len(numbers)):
        own, skipped = numbers[j : j + 1], _count_zeros(numbers[j])
        add_products(total, -1.0 if j < negatives else 1.0, own, own, 0, skipped, skipped)
    carry(total)
