"""Sums of kernels at many points in linear time: a kernel-independent fast multipole method.

Weights are gathered on the skeletons of ever larger boxes, sent across to distant boxes of the
same size, and handed down to the points there. Near boxes are summed directly.
"""

from dataclasses import dataclass, field

import numpy as np

from rbfcli.engine.compiled import boxes
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import for_rows
from rbfcli.engine.solvers.fast.box_tree import Cube, Level, SortedPoints, build_levels, corners
from rbfcli.engine.solvers.fast.near_field import NearField
from rbfcli.engine.solvers.fast.skeleton import Skeleton, kernel_matrix

_FIRST_FAR = 2  # the first level with boxes that do not touch
# The time of one transfer, in that of a kernel's value: for each entry, and for each pair.
_ENTRY_COST, _PAIR_COST = 0.07, 120
_TINY_SUM = 2 * 64 * _PAIR_COST  # terms: twice the least cost of the pairs of a cube's 8 children
_BLOCK = 128  # target boxes whose transfers are made together, by one thread
_LEAST_PARTS = 8  # of a level's transfers; a level of few blocks shares out its matrices too


@dataclass
class Expansions:
    """The skeletons of each size of box in a cube, and the matrices between them."""

    kernel: Kernel
    cube: Cube
    error: float  # of a value of the kernel
    _skeletons: dict[int, Skeleton] = field(default_factory=dict)
    _across: dict[int, tuple[Array, Array]] = field(
        default_factory=dict
    )  # the latest of each level

    def skeleton(self, depth: int) -> Skeleton:
        if depth not in self._skeletons:
            d, whole = len(self.cube.middle), self.cube.half_width
            self._skeletons[depth] = Skeleton.of(
                self.kernel, d, whole / 2**depth, 2 * whole, self.error
            )
        return self._skeletons[depth]

    def transfer_cost(self, depth: int) -> float:
        """Judged by the level above, so that no skeleton is built only to be turned down."""
        rank = len(self.skeleton(max(depth - 1, _FIRST_FAR)))
        return _PAIR_COST + _ENTRY_COST * rank**2

    def to_parent(self, depth: int) -> list[Array]:
        """Give, for each place of a child, the matrix from its skeleton to its parent's."""
        child, parent = self.skeleton(depth), self.skeleton(depth - 1)
        shifts = (2 * corners(len(self.cube.middle)) - 1) * child.half_width
        return [parent.weights_at(child.points + shift) for shift in shifts]

    def across(self, depth: int, offsets: Array) -> Array:
        """Give the kernel (k, k) from a box's skeleton to that of a box at each offset."""
        if depth not in self._across or not np.array_equal(self._across[depth][0], offsets):
            points, k = self.skeleton(depth).points, len(self.skeleton(depth))
            moved = points - 2 * self.skeleton(depth).half_width * offsets[:, None]
            found = kernel_matrix(self.kernel, moved.reshape(-1, points.shape[1]), points)
            self._across[depth] = offsets, found.reshape(len(offsets), k, k)
        return self._across[depth][1]


class _FarField:
    """The work of one level on the skeletons."""

    def __init__(self, expansions: Expansions, levels: list[Level], depth: int) -> None:
        self.level = level = levels[depth]
        self.skeleton = skeleton = expansions.skeleton(depth)
        split = levels[depth + 1].parents if depth + 1 < len(levels) else np.empty(0, int)
        self.leaves = np.setdiff1d(np.arange(len(level.codes)), split)
        whole = expansions.cube.half_width
        self.middles = (2 * level.cells[self.leaves] + 1) * skeleton.half_width - whole
        self.to_parent = []
        for place, matrix in enumerate(expansions.to_parent(depth) if depth > _FIRST_FAR else ()):
            own = np.flatnonzero(level.codes % 2 ** level.cells.shape[1] == place)
            self.to_parent.append((own, level.parents[own], matrix))
        # An offset and its opposite share one matrix, which one of them transposes.
        offsets = level.cells[level.far[:, 0]] - level.cells[level.far[:, 1]]
        keys = offsets @ (2 * np.abs(offsets).max(initial=0) + 1) ** np.arange(offsets.shape[1])
        _, first, numbers = np.unique(np.abs(keys), return_index=True, return_inverse=True)
        self._operators = expansions.across(depth, offsets[first] * np.sign(keys[first, None]))
        blocks = -(-len(level.codes) // _BLOCK)
        self._shares = -(-_LEAST_PARTS // blocks)
        parts = level.far[:, 0] // _BLOCK * self._shares + numbers % self._shares
        kinds = 2 * numbers + (keys < 0)
        order = np.argsort(ranked := parts * 2 * len(first) + kinds)
        self._pairs = level.far[order]
        starts = np.flatnonzero(np.diff(ranked[order], prepend=-1))
        ends, kinds = np.append(starts[1:], len(order))[: len(starts)], kinds[order[starts]]
        groups = np.column_stack([starts, ends, kinds // 2, kinds % 2])
        cuts = np.searchsorted(parts[order[starts]], np.arange(1, blocks * self._shares))
        self._parts = np.split(groups, cuts)

    def gather(self, sources: Array, weights: Array) -> Array:
        """The weights (boxes, k) on the skeletons of the leaves; 0 for the other boxes."""
        found, skeleton = np.zeros((len(self.level.codes), len(self.skeleton))), self.skeleton
        moments = np.zeros((len(self.leaves), len(skeleton.series)))
        self._expand(sources, self.level.sources, moments, weights, outward=True)
        found[self.leaves] = moments @ skeleton.series
        return found

    def transfer(self, outgoing: Array) -> Array:
        """What the far boxes of this level give at each skeleton."""
        incoming, loop = np.zeros((self._shares, *outgoing.shape)), boxes.transfer_loop()

        def some(parts: slice) -> None:
            for part in range(parts.start, parts.stop):
                own = incoming[part % self._shares]
                loop(self._operators, self._parts[part], self._pairs, outgoing, own)

        work = len(self._pairs) * _ENTRY_COST * outgoing.shape[1] ** 2
        for_rows(some, len(self._parts), work / len(self._parts))
        return incoming.sum(axis=0)

    def scatter(self, incoming: Array, targets: Array, axis: int | None, out: Array) -> None:
        series = self.skeleton.series if axis is None else self.skeleton.slope_series(axis)
        self._expand(
            targets, self.level.targets, incoming[self.leaves] @ series.T, out, outward=False
        )

    def _expand(
        self, points: Array, ranges: Array, series: Array, at_points: Array, outward: bool
    ) -> None:
        if not len(series):
            return
        loop, ranges = boxes.expansion_loop(), ranges[self.leaves]
        series, scale = (
            series.reshape(len(series), self.skeleton.order, -1),
            1 / self.skeleton.half_width,
        )

        def some(rows: slice) -> None:
            loop(points, ranges[rows], self.middles[rows], scale, series[rows], at_points, outward)

        for_rows(some, len(ranges), series[0].size * np.diff(ranges).mean() / 2)


class Summation:
    """Σⱼ wⱼ·φ(‖xᵢ − yⱼ‖) for fixed sources y and targets x in a cube, and any weights."""

    def __init__(
        self, expansions: Expansions, sources: SortedPoints, targets: SortedPoints
    ) -> None:
        self._sources, self._targets = sources, targets
        support = 1.0 if expansions.kernel.family.compact else np.inf
        # A skeleton can take seconds to build, so a tiny sum does not ask what one would save.
        is_tiny = len(sources.order) * len(targets.order) <= _TINY_SUM
        cost = (lambda depth: np.inf) if is_tiny else expansions.transfer_cost
        self._levels = build_levels(sources, targets, expansions.cube, support, cost)
        self._near = NearField(expansions.kernel, self._levels, sources, targets)
        self._far = [
            _FarField(expansions, self._levels, i) for i in range(_FIRST_FAR, len(self._levels))
        ]

    def __call__(self, weights: Array, axis: int | None = None) -> Array:
        """The sums (m,) for weights (n,); or their derivatives along an axis."""
        weights = weights[self._sources.order]
        sources, targets = self._sources.by_axis, self._targets.by_axis
        sums = self._near(weights, axis)
        outgoing = [far.gather(sources, weights) for far in self._far]
        for i in reversed(range(len(self._far))):
            for own, parents, matrix in self._far[i].to_parent:
                outgoing[i - 1][parents] += outgoing[i][own] @ matrix
        above = np.empty(0)
        for far, gathered in zip(self._far, outgoing, strict=True):
            incoming = far.transfer(gathered)
            for own, parents, matrix in far.to_parent:
                incoming[own] += above[parents] @ matrix.T
            far.scatter(above := incoming, targets, axis, sums)
        found = np.empty(len(sums))
        found[self._targets.order] = sums
        return found
