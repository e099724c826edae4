"""Solve many small interpolation systems in limbs, each for the value at one point."""

from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from rbfcli.engine.compiled.jit import in_place
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.limbs import BASE, BITS, HEADROOM, LANES, limbs_for, loops
from rbfcli.engine.limbs.calls import compiled, in_threads
from rbfcli.engine.limbs.conversion import exponent_above, in_panels, rounded, to_limbs, zeros
from rbfcli.engine.limbs.elimination import BLOCK, Factors, eliminate_block, update
from rbfcli.engine.limbs.pairs import Pairs, UnitFrame
from rbfcli.engine.limbs.products import SPARE, add_products, carry, clear
from rbfcli.engine.limbs.profile import Profile, largest_value
from rbfcli.engine.limbs.substitution import Scratch, solve, whole_limbs
from rbfcli.engine.limbs.triangles import LU, empty_factors
from rbfcli.engine.numbers.arithmetic import Array, largest, to_double

MOST_COLUMNS = LANES - 1  # of values; the weights take one lane
_AT_ONCE = 2**21  # limbs of all matrices that are held together
_MOST_STRETCH = BITS - 4


class Systems(NamedTuple):
    """s systems on k of some nodes each."""

    kernel: Kernel
    nodes: Array  # (n, d), in either precision
    values: Array  # (n, columns), likewise
    smoothing: Array  # (n,)
    members: Array  # (s, k)
    points: Array  # (s, d)
    epsilon: Array  # (s,)
    monomials: Array | None  # of the tail, as `loops.monomials` takes them


class Interpolants(NamedTuple):
    """What is known of each system's interpolants. All is NaN for one that overflowed."""

    values: Array  # (s, columns), at its point
    weights: Array  # (s,): the length of the weights that give those values
    terms: Array  # (s, columns): the length of the coefficients, times the largest entry


def solve_systems(systems: Systems) -> Interpolants:
    """Interpolate in the digits that are active, by LU with pivoting."""
    kernel, nodes, values, smoothing, members, points, epsilon, _ = systems
    (count, k), frame = members.shape, UnitFrame.around(nodes, points)
    around = np.concatenate([to_double(nodes)[members], to_double(points)[:, None]], axis=1)
    sides, spread = np.ptp(around, axis=1), np.ptp(around[:, :k], axis=1).max(axis=1) * epsilon
    whole = largest_value(kernel, arb((np.linalg.norm(sides, axis=1) * epsilon).max()))
    usual = largest_value(kernel, arb(spread.min())) + float(np.abs(smoothing).min())
    exponent = exponent_above(whole + float(np.abs(smoothing).max()))
    limbs = limbs_for(ctx.prec + max(exponent - exponent_above(usual), 0))
    size, exponent = exponent, exponent + HEADROOM

    centres = frame.limbs(nodes, limbs + 1)[members]
    both = np.concatenate([centres, frame.limbs(points, limbs + 1)[:, None]], axis=1)
    steepest = exponent_above(epsilon.max()) + 1
    maps = to_limbs(epsilon, steepest, limbs + 1) if np.ptp(epsilon) else None
    factor = arb(epsilon[0]) if maps is None else arb(2) ** steepest
    square = (factor * factor * arb(4) ** frame.exponent).mid()
    step = max(_AT_ONCE // (limbs * max(k, LANES) ** 2), 1)
    some = slice(None, None, -(-count // step))
    sample = _pairs(both[some], None if maps is None else maps[some])
    profile = Profile(kernel, square, arb(2) ** -exponent, sample, count * k * max(k, LANES))

    exponents = np.array([exponent_above(largest(column)) + 1 for column in values.T])
    columns = [to_limbs(*each, limbs) for each in zip(values.T, exponents.tolist(), strict=True)]
    data = np.stack(columns, axis=1)
    diagonal = kernel.sign * to_limbs(smoothing, exponent, limbs)
    stretch = np.clip(frame.exponent - np.frexp(sides)[1] - 2, 0, _MOST_STRETCH)
    found = []
    for rows in (slice(start, start + step) for start in range(0, count, step)):
        pairs = _pairs(both[rows], None if maps is None else maps[rows])
        profile.fill([(pairs, entries := zeros(*pairs.shape, limbs))])
        tail = _tail(both[rows], stretch[rows], systems.monomials)
        own = members[rows]
        found.append(
            _solve(entries.reshape(len(own), -1, k, limbs, LANES), tail, diagonal[own], data[own])
        )
    results, lengths = map(np.concatenate, zip(*found, strict=True))
    terms = np.ldexp(lengths[:, 1:], exponents + size - exponent)
    return Interpolants(np.ldexp(results[:, 1:], exponents), lengths[:, 0], terms)


def _each_in_panels(rows: Array) -> Array:
    """Lay each system's rows (s, r, columns, limbs) out as panels, one system after another."""
    padded = np.minimum(np.arange(-(-rows.shape[1] // LANES) * LANES), rows.shape[1] - 1)
    return in_panels(rows[:, padded].reshape(-1, *rows.shape[2:]))


def _pairs(both: Array, maps: Array | None) -> Pairs:
    """Pair each system's nodes and point (s, k + 1, d, limbs) with its nodes."""
    points = _each_in_panels(both)
    each = len(points) // len(both)
    own = None if maps is None else np.repeat(maps, each, axis=0)[:, None, None, None]
    own = None if own is None else np.repeat(own, both.shape[2], axis=2)
    return Pairs.of(points, np.repeat(both[:, :-1], each, axis=0), own)


def _tail(both: Array, stretch: Array, factors: Array | None) -> Array:
    """Give the monomials (s, k + 1, m, limbs) about each point, on axes that the system fills."""
    count, rows, _, limbs = both.shape
    if factors is None:
        return np.empty((count, rows, 0, limbs - 1))
    scaled = np.ldexp(both - both[:, -1:], stretch[:, None, :, None])
    over = np.rint(scaled / BASE)
    scaled -= over * BASE
    scaled[..., :-1] += over[..., 1:]
    points = _each_in_panels(scaled)
    found = zeros(len(points), len(factors) + 1, limbs - 1)
    compiled(loops.monomials, points, factors, 2.0 ** (BITS - HEADROOM), found)
    return np.moveaxis(found, -1, 1).reshape(count, -1, *found.shape[1:3])[:, :rows]


def _solve(entries: Array, tail: Array, diagonal: Array, data: Array) -> tuple[Array, Array]:
    """Give the value and the solution's length (s, 1 + columns), for the weights and the data."""
    (count, _, k, limbs, _), m = entries.shape, tail.shape[2]
    n, nodes, whole = k + m, np.arange(k), whole_limbs(limbs)
    sides = np.zeros((count, n, 1 + data.shape[2], limbs))
    sides[:, :k, 0], sides[:, k:, 0] = entries[:, k // LANES, :, :, k % LANES], tail[:, k]
    sides[:, :k, 1:] = data
    matrices = zeros(count, -(-n // LANES), n, limbs)
    matrices[:, : entries.shape[1], :k] = entries[:, : matrices.shape[1]]
    matrices[:, nodes // LANES, nodes, :, nodes % LANES] += diagonal.swapaxes(0, 1)
    matrices[:, nodes // LANES, k:, :, nodes % LANES] = tail[:, :k].swapaxes(0, 1)
    for row in range(k, n):
        matrices[:, row // LANES, :k, :, row % LANES] = tail[:, :k, row - k]
    solutions = np.full((count, n + 1, sides.shape[2], whole + limbs), np.nan)

    def run(rows: slice) -> None:
        factors, room = empty_factors(n, limbs, LU), Scratch.of(n, limbs, LANES)
        scratch = zeros(matrices.shape[1], BLOCK, limbs), zeros(4, limbs + SPARE)
        own = matrices[rows], sides[rows], solutions[rows]
        compiled(_solve_each, *own, factors, *scratch, zeros(n + 1, whole + limbs), room)

    in_threads(run, count, LANES * (n * limbs) ** 2)
    found = rounded(solutions, 0)
    found = np.where((np.abs(found) < 1).all(axis=(1, 2), keepdims=True), found, np.nan)
    found = np.ldexp(found, BITS * whole)
    return found[:, n], np.hypot.reduce(found[:, :n], axis=1)


@in_place
def _solve_each(
    matrices: Array,
    sides: Array,
    out: Array,
    factors: Factors,
    upper: Array,
    work: Array,
    lanes: Array,
    scratch: Scratch,
) -> None:
    """Put each solution in `out`, and after it its product with the first right-hand side."""
    n, columns, limbs = sides.shape[1:]
    size = lanes.shape[1]
    for s in range(len(matrices)):
        for row in range(n):
            factors.rows[row] = row
        done = 0
        while done < n:
            end = min(done + BLOCK, n)
            if eliminate_block(matrices[s], factors, done, end, upper, work) < end:
                break
            update(matrices[s], factors, done, end, end // LANES, matrices.shape[1])
            done = end
        if done < n:
            continue
        for row in range(n):
            clear(lanes[row])
            for place in range(limbs):
                for lane in range(LANES):
                    number = sides[s, factors.rows[row], min(lane, columns - 1), place]
                    lanes[row, size - limbs + place, lane] = number
        solve(factors, lanes[:n], 2, scratch)
        clear(lanes[n])
        add_products(lanes[n], 1.0, lanes[:n], sides[s, :, 0], 0, 0, 0)
        carry(lanes[n])
        for row in range(n + 1):
            for lane in range(columns):
                for place in range(size):
                    out[s, row, lane, place] = lanes[row, place, lane]
