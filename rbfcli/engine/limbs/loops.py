"""Compiled loops that make kernel matrices and multiply them, in limbs."""

import math
from typing import NamedTuple

from rbfcli.engine.compiled.jit import in_place
from rbfcli.engine.compiled.vector_math import bits_of
from rbfcli.engine.limbs import BITS, LANES
from rbfcli.engine.limbs.products import add_products, carry, clear
from rbfcli.engine.limbs.vectors import entry, filled, put
from rbfcli.engine.numbers.arithmetic import Array

MOST_POWERS = 8  # of u that a polynomial's evaluation keeps
CELL_BITS = 8  # log₂ of the cells in each octave of keys
_LANE_BITS = LANES.bit_length() - 1
_CHUNK = 16  # columns of a panel that stay in the first-level cache


class Pieces(NamedTuple):
    """A piecewise polynomial in σ, on intervals of its *key*, which is ⌊2⁴⁴σ⌋."""

    starts: Array  # (pieces,), rising from 0: the first key of each
    widths: Array  # (pieces,): log₂ of its number of keys
    terms: Array  # (pieces,): how many coefficients it has; −1 for a gap between pieces
    coefficients: Array  # (pieces, most terms, limbs), of powers of u, which spans [−1, 1] on it
    zeros: Array  # (pieces, most terms): the zero limbs of Horner's sum from that term on
    guide: Array  # the piece of the least key in each cell that `cell_of` counts


@in_place
def cell_of(key: int) -> int:
    """Number cells of keys that are about equally wide in the logarithm."""
    return (bits_of(key + 1.0) >> (52 - CELL_BITS)) - (1023 << CELL_BITS)


@in_place
def squared_distances(points: Array, centres: Array, maps: Array, out: Array, work: Array) -> None:
    """Put σ = ‖M(point − centre)‖² in panels `out` (panels, n, limbs, LANES).

    `points` is (panels, d, limbs, LANES), and `centres` (panels, n, d, limbs). `maps` holds each M
    as (panels, n, d, c, limbs): c is d for a full one, 1 for a diagonal one and 0 for the identity.
    `work` is (2·d, limbs, LANES).
    """
    d, limbs, columns = points.shape[1], points.shape[2], maps.shape[3]
    offsets, mapped = work[:d], work[d:]
    for p in range(len(out)):
        for j in range(out.shape[1]):
            for axis in range(d):
                for place in range(limbs):
                    offset = entry(points[p], axis, place) - entry(centres[p, j], axis, place)
                    put(offsets[axis], place, offset)
                carry(offsets[axis])
            for axis in range(d if columns else 0):
                clear(mapped[axis])
                own = offsets[axis : axis + 1] if columns == 1 else offsets
                add_products(mapped[axis], 1.0, own, maps[p, j, axis], 0, 0, 0)
            steps = mapped if columns else offsets
            clear(out[p, j])
            add_products(out[p, j], 1.0, steps, steps, 0, 0, 0)


@in_place
def sort_by_piece(table: Pieces, squares: Array, pieces: Array, ends: Array, order: Array) -> None:
    """Find the piece of each σ in (vectors, limbs, LANES), and list their flat indices by piece.

    Those of piece i come before `ends[i]` in `order`. `pieces`, like `order`, has one for each σ.
    """
    starts, guide = table.starts, table.guide
    ends[:] = 0
    for v in range(len(squares)):
        for lane in range(LANES):
            place = 1
            while place < squares.shape[1] - 1 and squares[v, place, lane] == 0:
                place += 1
            key = max(int(squares[v, 0, lane]) - (squares[v, place, lane] < 0), 0)
            piece = guide[cell_of(key)]
            while piece + 1 < len(starts) and starts[piece + 1] <= key:
                piece += 1
            pieces[v * LANES + lane] = piece
            ends[piece] += 1
    total = 0
    for piece in range(len(ends)):
        total, ends[piece] = total + ends[piece], total
    for index in range(len(pieces)):
        order[ends[pieces[index]]] = index
        ends[pieces[index]] += 1


@in_place
def evaluate_pieces(
    table: Pieces, squares: Array, ends: Array, order: Array, out: Array, work: Array
) -> None:
    """Fill `out` (vectors, limbs, LANES) from the table, except where σ lies in a gap.

    `work` is (4 + MOST_POWERS, limbs + 1, LANES).
    """
    limbs, first = out.shape[1], 0
    centred, factor, powers = work[0:1], work[1:2, :1, 0], work[4:, :limbs]
    for piece in range(len(ends)):
        terms, width = table.terms[piece], table.widths[piece]
        coefficients, zeros = table.coefficients[piece, :terms], table.zeros[piece]
        while terms >= 0 and first < ends[piece]:
            count = min(LANES, ends[piece] - first)
            for lane in range(count):
                vector, own = order[first + lane] >> _LANE_BITS, order[first + lane] & (LANES - 1)
                for place in range(limbs + 1):
                    centred[0, place, lane] = squares[vector, place, own]
                centred[0, 0, lane] -= table.starts[piece] + (1 << (width - 1))
            factor[0, 0] = 1 << (BITS + 1 - width)
            clear(powers[0])
            add_products(powers[0], 1.0, centred, factor, -1, 0, 0)
            total = _polynomial(coefficients, zeros, powers, work[2:4, :limbs])
            for lane in range(count):
                vector, own = order[first + lane] >> _LANE_BITS, order[first + lane] & (LANES - 1)
                for place in range(limbs):
                    out[vector, place, own] = work[2 + total, place, lane]
            first += count
        first = ends[piece]


@in_place
def _polynomial(coefficients: Array, zeros: Array, powers: Array, sums: Array) -> int:
    """Evaluate at u = `powers[0]` into one of two `sums`, and say which.

    This is Horner's rule in a power of u, after Paterson and Stockmeyer. The high terms are small,
    and so take few limbs.
    """
    terms, limbs = coefficients.shape
    step, own = min(int(math.sqrt(terms)) + 1, MOST_POWERS), 0
    for k in range(1, min(step, terms - 1)):
        clear(powers[k])
        add_products(powers[k], 1.0, powers[k - 1 : k], powers[0:1], 0, 0, 0)
    clear(sums[own])
    k = (terms - 1) // step * step
    while k >= 0:
        own = 1 - own
        for place in range(limbs):
            put(sums[own], place, entry(coefficients, k, place))
        if k + 1 < terms:
            later = coefficients[k + 1 : k + step]
            add_products(sums[own], 1.0, powers[: len(later)], later, 0, 0, zeros[k + 1])
        if k + step < terms:
            earlier = sums[1 - own : 2 - own]
            add_products(sums[own], 1.0, earlier, powers[step - 1 : step], 0, zeros[k + step], 0)
        k -= step
    return own


@in_place
def monomials(points: Array, factors: Array, first: float, out: Array) -> None:
    """Fill zeroed panels with the monomials at points (panels, d, limbs, LANES).

    `first` is the first limb of the constant. Each row of `factors` makes another from
    an axis and an earlier monomial.
    """
    for p in range(len(out)):
        put(out[p, 0], 0, filled(first))
        for k in range(len(factors)):
            axis, earlier = factors[k, 0], factors[k, 1]
            left, right = points[p, axis : axis + 1], out[p, earlier : earlier + 1]
            add_products(out[p, k + 1], 1.0, left, right, 0, 0, 0)


@in_place
def multiply(panels: Array, columns: Array, out: Array) -> None:
    """Add the product of panels and some columns (k, n, limbs) to the panels `out`."""
    for p in range(len(out)):
        start = 0
        while start < panels.shape[1]:
            left = panels[p, start : start + _CHUNK]
            for k in range(len(columns)):
                add_products(out[p, k], 1.0, left, columns[k, start : start + _CHUNK], 0, 0, 0)
            start += _CHUNK
