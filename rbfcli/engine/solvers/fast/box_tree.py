"""Sort sources and targets into nested cubes, and decide how each pair of cubes is summed.

A pair is summed directly if that is cheap. Otherwise it goes through the skeletons if the cubes do
not touch, and is split into the pairs of their children if they do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_BITS = {1: 50, 2: 30, 3: 20}  # levels that fit a 64-bit code
_SPLIT_GAIN = 0.5  # the share of a pair's direct cost that splitting saves


class Cube(NamedTuple):
    middle: Array  # (d,)
    half_width: float

    @classmethod
    def around(cls, points: Array) -> "Cube":
        low, high = points.min(axis=0), points.max(axis=0)
        half_width = float((high - low).max()) / 2 * (1 + 1e-9) or 1.0
        # A flat set lies along a face, where it meets no more boxes than it must.
        return cls(low + half_width * (1 - 1e-10), half_width)


class SortedPoints(NamedTuple):
    """Points along the Z-curve of a cube, so that each box holds one range of them."""

    order: Array  # (n,): the row that each had
    by_axis: Array  # (d, n), from the middle of the cube
    codes: Array  # (n,)

    @classmethod
    def of(cls, points: Array, cube: Cube) -> "SortedPoints":
        d, offsets = points.shape[1], points - cube.middle
        cells = ((offsets / cube.half_width + 1) * 2.0 ** (_BITS[d] - 1)).astype(np.int64)
        cells = np.clip(cells, 0, 2 ** _BITS[d] - 1)
        spread = sum(((np.arange(1024) >> bit) & 1) << (d * bit) for bit in range(10))
        codes = np.zeros(len(points), np.int64)
        for axis in range(d):
            for shift in range(0, _BITS[d], 10):
                codes |= np.take(spread, (cells[:, axis] >> shift) & 1023) << (d * shift + axis)
        order = np.argsort(codes)
        return cls(order, np.ascontiguousarray(offsets[order].T), codes[order])

    def ranges(self, prefixes: Array, level: int) -> Array:
        """The first and past-the-last point (b, 2) of the boxes with these codes."""
        shift = len(self.by_axis) * (_BITS[len(self.by_axis)] - level)
        return np.searchsorted(self.codes, (prefixes[:, None] + [0, 1]) << shift)


@dataclass
class Level:
    """The boxes of one size, in the order of their codes, and the pairs that end here."""

    codes: Array  # (b,)
    cells: Array  # (b, d): whole coordinates
    parents: Array  # (b,), in the level above
    sources: Array  # (b, 2): ranges
    targets: Array
    direct: Array = None  # type: ignore[assignment]  # (pairs, 2): target box, source box
    far: Array = None  # type: ignore[assignment]

    def among(self, kept: Array) -> "Level":
        return Level(
            *(a[kept] for a in (self.codes, self.cells, self.parents, self.sources, self.targets))
        )


def corners(dimension: int) -> Array:
    """The offsets (2ᵈ, d) of a box's children, by the last bits of their codes."""
    return (np.arange(2**dimension)[:, None] >> np.arange(dimension)) & 1


def build_levels(
    sources: SortedPoints,
    targets: SortedPoints,
    cube: Cube,
    support: float,
    transfer_cost: Callable[[int], float],
) -> list[Level]:
    """`transfer_cost` gives a level's cost of one pair of skeletons, in values of the kernel.

    If the targets are the sources, a pair and its reverse are always treated alike.
    """
    d, root = len(cube.middle), np.zeros(1, np.int64)
    level = Level(
        root, np.zeros((1, d), np.int64), root, sources.ranges(root, 0), targets.ranges(root, 0)
    )
    levels, pairs = [level], np.zeros((1, 2), np.int64)
    for depth in range(_BITS[d] + 1):
        apart = np.abs(level.cells[pairs[:, 0]] - level.cells[pairs[:, 1]])
        is_far = apart.max(axis=1) > 1
        if support < np.inf:
            width = 2 * cube.half_width / 2**depth
            reached = width * np.linalg.norm(np.maximum(apart - 1, 0), axis=1) < support
            is_far &= width * np.linalg.norm(apart + 1, axis=1) <= support
            pairs, is_far = pairs[reached], is_far[reached]
        work = _counts(level.targets)[pairs[:, 0]] * _counts(level.sources)[pairs[:, 1]]
        is_costly = work > transfer_cost(depth)
        may_split = ~is_far & is_costly & (depth < _BITS[d])
        below = _children(
            level, np.unique(pairs[may_split]), sources, targets, min(depth + 1, _BITS[d])
        )
        with_targets, with_sources = (
            np.bincount(below.parents, _counts(ranges) > 0, len(level.codes))
            for ranges in (below.targets, below.sources)
        )
        cost = transfer_cost(depth + 1) * (with_targets[pairs[:, 0]] * with_sources[pairs[:, 1]])
        split = may_split & (_SPLIT_GAIN * work > cost)
        level.far, level.direct = pairs[is_far & is_costly], pairs[~(is_far & is_costly) & ~split]
        if not split.any():
            break
        level = below.among(np.isin(below.parents, pairs[split]))
        levels.append(level)
        pairs = _child_pairs(pairs[split], level)
    return levels


def _counts(ranges: Array) -> Array:
    return ranges[:, 1] - ranges[:, 0]


def _children(
    level: Level, parents: Array, sources: SortedPoints, targets: SortedPoints, depth: int
) -> Level:
    """Give the children of some boxes that hold any point."""
    d = level.cells.shape[1]
    codes = ((level.codes[parents, None] << d) + np.arange(2**d)).ravel()
    cells = (2 * level.cells[parents, None] + corners(d)).reshape(-1, d)
    below = Level(
        codes,
        cells,
        np.repeat(parents, 2**d),
        sources.ranges(codes, depth),
        targets.ranges(codes, depth),
    )
    return below.among(_counts(below.sources) + _counts(below.targets) > 0)


def _child_pairs(pairs: Array, below: Level) -> Array:
    """Each child of a target box that has targets, with each of the source box that has sources."""
    d = below.cells.shape[1]
    tables = np.full((2, below.parents.max() + 1, 2**d), -1)
    for table, ranges in zip(tables, (below.targets, below.sources), strict=True):
        boxes = np.flatnonzero(_counts(ranges))
        table[below.parents[boxes], below.codes[boxes] % 2**d] = boxes
    left, right = np.broadcast_arrays(tables[0, pairs[:, 0], :, None], tables[1, pairs[:, 1], None])
    exists = (left >= 0) & (right >= 0)
    return np.column_stack([left[exists], right[exists]])
