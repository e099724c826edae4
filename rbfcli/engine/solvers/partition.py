"""A partition of unity from a binary tree of overlapping halves.

Each split blends its halves by a C² step inside their overlap. A patch's weight is the product
of the steps above it, so the weights sum to 1 everywhere. Each patch holds every site at which
its weight is not zero, so the blend of interpolants interpolates.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.interpolant import Interpolant
from rbfcli.engine.spaces.operators import Axes, Operator, partial_operator

_LAYERS = 4  # of sites, on each side of a split, if they are evenly spread in a plane
_TEST_PATCH = 300
_STEP = np.polynomial.Polynomial([0, 0, 0, 10, -15, 6])
_OWN_SHARE = 0.7  # of a reaching patch; the rest are sites farther off


class PatchWeights(NamedTuple):
    """The points at which a patch has weight, and the weight's partial derivatives there."""

    patch: int
    rows: Array
    partials: dict[Axes, Array]  # the key () holds the weight itself


@dataclass(frozen=True)
class Partition:
    """The tree of splits and its patches. A child is a split's number, or −1 − a patch's."""

    splits: Array  # (s, 3): the axis and the two children
    zones: Array  # (s, 2): where the step starts and ends
    members: Array  # the sites of all patches, one patch after another
    ends: Array  # (patches + 1,)

    @classmethod
    def of(
        cls, sites: Array, most: int, reaching: bool = False, layers: float = _LAYERS
    ) -> "Partition":
        """Patches of at most so many of the distinct sites (n, d).

        `reaching` patches also hold a thin sample of the sites round them, to see across gaps.
        """
        reaching = reaching and len(sites) > most
        own = int(_OWN_SHARE * most) if reaching else most
        splits: list[list[int]] = []
        zones: list[tuple[float, float]] = []
        patches: list[Array] = []

        def divide(rows: Array) -> int:
            if len(rows) <= own:
                patches.append(rows)
                return -len(patches)
            axis, zone, lower, upper = _split(sites.take(rows, axis=0), layers)
            number = len(splits)
            splits.append([axis])
            zones.append(zone)
            splits[number] += [divide(rows[lower]), divide(rows[upper])]
            return number

        divide(np.arange(len(sites), dtype=np.int32))
        if reaching:
            patches = _with_surroundings(patches, sites, most)
        ends = np.cumsum([0, *map(len, patches)])
        return cls(
            np.array(splits, int).reshape(-1, 3),
            np.reshape(zones, (-1, 2)),
            np.concatenate(patches),
            ends,
        )

    @classmethod
    def for_testing(cls, sites: Array, reaching: bool) -> "Partition":
        """Small patches with thin overlaps: enough for deviations and leave-one-out errors."""
        return cls.of(sites, _TEST_PATCH, reaching, layers=1.2)

    def __len__(self) -> int:
        return len(self.ends) - 1

    @cached_property
    def largest(self) -> int:
        """The number of sites in the largest patch."""
        return int(np.diff(self.ends).max())

    def sites_of(self, patch: int) -> Array:
        return self.members[self.ends[patch] : self.ends[patch + 1]]

    def spread_patches(self, count: int) -> Array:
        """The numbers of up to so many patches, from all parts of the region."""
        return np.unique(((np.arange(count) + 0.5) * len(self) / count).astype(int))

    def owners(self, points: Array) -> Array:
        """Find, for each point (m, d), the patch on its side of the middle of every split."""
        nodes = np.full(len(points), 0 if len(self.splits) else -1)
        while len(rows := np.flatnonzero(nodes >= 0)):
            axes, lower, upper = self.splits[nodes[rows]].T
            above = points[rows, axes] > self.zones.mean(axis=1)[nodes[rows]]
            nodes[rows] = np.where(above, upper, lower)
        return -1 - nodes

    def blend(self, points: Array, local: Callable[[int, Array], Array]) -> Array:
        """The weighted sum of what each patch, by its number, gives at some of the points."""
        if len(self) == 1 or not len(points):
            return local(0, points)
        total = None
        for number, rows, partials in self.weights_at(points):
            found = local(number, points[rows])
            total = np.zeros((len(points), *found.shape[1:])) if total is None else total
            total[rows] += (partials[()] * found.T).T
        assert total is not None
        return total

    def weights_at(self, points: Array, wanted: Sequence[Axes] = ((),)) -> Iterator[PatchWeights]:
        """Yield each patch that has weight at some of the points (m, d).

        With each partial derivative, `wanted` must list all the lower ones that it contains.
        """
        whole = {axes: np.full(len(points), float(not axes)) for axes in wanted}
        waiting = [PatchWeights(0 if len(self.splits) else -1, np.arange(len(points)), whole)]
        while waiting:
            node, rows, partials = reached = waiting.pop()
            if node < 0:
                yield reached._replace(patch=-1 - node)
                continue
            (axis, *children), (start, end) = self.splits[node], self.zones[node]
            t = np.clip((points[rows, axis] - start) / (end - start), 0, 1)
            for child, s, sign in zip(children, (1 - t, t), (-1, 1), strict=True):
                if len(kept := np.flatnonzero(s)):
                    own = {axes: values[kept] for axes, values in partials.items()}
                    stepped = _times_step(own, s[kept], axis, sign / (end - start))
                    waiting.append(PatchWeights(child, rows[kept], stepped))


def _times_step(
    partials: dict[Axes, Array], s: Array, axis: int, slope: float
) -> dict[Axes, Array]:
    """Multiply a weight by the step of s, by Leibniz's rule. s has that slope along one axis."""
    step = s * s * s * (10 + s * (6 * s - 15))
    found = {axes: values * step for axes, values in partials.items()}
    for axes in partials:
        lower, count = list(axes), axes.count(axis)
        for times in range(1, count + 1):
            lower.remove(axis)
            derived = _STEP.deriv(times)(s) * (s < 1) * slope**times
            found[axes] += comb(count, times) * derived * partials[tuple(lower)]
    return found


def _leibniz_pairs(axes: Axes) -> list[tuple[Axes, Axes]]:
    """List every way to share some differentiations between two factors."""
    places = range(len(axes))
    return [
        (tuple(axes[i] for i in first), tuple(axes[i] for i in places if i not in first))
        for count in range(len(axes) + 1)
        for first in combinations(places, count)
    ]


@dataclass(frozen=True)
class BlendedInterpolant:
    """A partition-of-unity interpolant: s(x) = Σₚ wₚ(x)·sₚ(x), over the patches p."""

    partition: Partition
    patch: Callable[[int], Interpolant]  # gives sₚ, by the patch's number

    def __call__(self, points: Array) -> Array:
        return self.partition.blend(points, lambda number, x: self.patch(number)(x))

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        if len(self.partition) == 1 or not len(points):
            return self.patch(0).apply(operators, points)
        pairs = {
            tuple(sorted(term.axes)): _leibniz_pairs(tuple(sorted(term.axes)))
            for operator in operators
            for term in operator.terms
        }
        wanted = sorted({first for shares in pairs.values() for first, _ in shares})
        sums: dict[Axes, Array] = {}
        for number, rows, weights in self.partition.weights_at(points, wanted):
            applied = self.patch(number).apply(list(map(partial_operator, wanted)), points[rows])
            own = dict(zip(wanted, applied, strict=True))
            for axes, shares in pairs.items():
                if axes not in sums:
                    sums[axes] = np.zeros((applied.shape[2], len(points)))
                sums[axes][:, rows] += sum(weights[first] * own[rest].T for first, rest in shares)
        return np.array(
            [each.on_polynomials(lambda axes: sums[tuple(sorted(axes))]).T for each in operators]
        )


def _with_surroundings(patches: list[Array], sites: Array, most: int) -> list[Array]:
    """Add to each patch its nearest sites in ever thinner random samples, the thinnest first."""
    from scipy.spatial import KDTree  # slow to import

    shuffled = np.random.default_rng(0).permutation(len(sites)).astype(np.int32)
    middles = np.array([sites[rows].mean(axis=0) for rows in patches])
    # Each level is a thinning, and how many are taken; the first covers twice the patch's sites.
    levels = [(8, most // 4), *((128 * 4**step, most // 16) for step in range(3))]
    found = []
    for thinning, count in reversed(levels):
        sample = shuffled[: max(len(sites) // thinning, count)]
        found.append(sample[KDTree(sites[sample]).query(middles, range(1, count + 1))[1]])
    extended = []
    for rows, near in zip(patches, np.hstack(found), strict=True):
        near = near[np.sort(np.unique(near, return_index=True)[1])]
        extended.append(np.concatenate([rows, near[~np.isin(near, rows)]])[:most])
    return extended


def _split(sites: Array, layers: float) -> tuple[int, tuple[float, float], Array, Array]:
    """An axis, the zone of the step, and the sites of each half."""
    n = len(sites)
    margin, axes = int(min(n / 5, layers * n**0.5)), np.argsort(-sites.std(axis=0), kind="stable")
    for axis in axes:
        x, ranks = sites[:, axis], [n // 2 - margin, n // 2, n // 2 + margin]
        low, middle, high = np.partition(x, ranks)[ranks]
        zone, lower, upper = ((low + middle) / 2, (middle + high) / 2), x <= high, x >= low
        if zone[0] < zone[1] and max(lower.sum(), upper.sum()) < 0.8 * n:
            return axis, zone, lower, upper
    # Most sites share their coordinates: put the step in the gap between two levels.
    x = sites[:, axes[0]]
    levels, counts = np.unique(x, return_counts=True)
    i = np.argmin(np.abs(np.cumsum(counts)[:-1] - n / 2))
    return axes[0], (levels[i], levels[i + 1]), x <= levels[i], x > levels[i]
