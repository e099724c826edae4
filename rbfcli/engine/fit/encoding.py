"""The map from the data's inputs to the coordinates in which a surface is fitted.

A longitude and a latitude become two or three coordinates, which come first. The other inputs
follow in their order. A number stays as it is. An angle goes onto a circle whose arc lengths are
degrees. A category of L levels goes to the corners of a regular simplex with unit edges, in L − 1
coordinates, so that every two levels are equally far apart; any other level goes to its middle.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rbfcli.engine.fit.region import hull_of
from rbfcli.engine.fit.sphere import RADIUS, Sphere, canonical, within_turn
from rbfcli.engine.numbers.arithmetic import Array

_WIDE_GAP = 2  # times the next widest; such a gap between angles is outside the data
_ARC_SLACK = 1e-6  # degrees


@dataclass(frozen=True)
class Encoding:
    """Maps inputs (m, d) to coordinates (m, c). A category's levels are given by their numbers."""

    dimension: int  # d
    sphere: Sphere | None = None
    lonlat: tuple[int, ...] = ()  # the inputs that are the sphere's longitude and latitude
    # For each input that is an angle: where the arc of the data starts, and how long it is.
    arcs: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    # For each input that is a category: the numbers of the levels in the data, in rising order.
    levels: Mapping[int, tuple[int, ...]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        points: Array,
        lonlat: tuple[int, ...] = (),
        angles: Collection[int] = (),
        categories: Collection[int] = (),
    ) -> "Encoding":
        """Make the encoding for some sites (n, d), whose order makes no difference."""
        return cls(
            points.shape[1],
            Sphere.around(points[:, lonlat]) if lonlat else None,
            lonlat,
            {i: _arc(points[:, i]) for i in angles},
            {i: tuple(map(int, np.unique(points[:, i]))) for i in categories},
        )

    @property
    def on_globe(self) -> bool:
        """Whether the first three coordinates lie on a sphere round the origin."""
        return self.sphere is not None and self.sphere.middle is None

    @cached_property
    def spans(self) -> list[slice]:
        """The coordinates of each input. A longitude and a latitude share theirs."""
        end = shared = 0 if self.sphere is None else 2 + self.on_globe
        spans = []
        for i in range(self.dimension):
            width = len(self.levels[i]) - 1 if i in self.levels else 1 + (i in self.arcs)
            spans.append(slice(0, shared) if i in self.lonlat else slice(end, end := end + width))
        return spans

    @property
    def width(self) -> int:
        """The number of coordinates, c."""
        return max(span.stop for span in self.spans)

    @property
    def owners(self) -> Array:
        """A number from 0 for each coordinate (c,), equal for those that must share a length."""
        starts = np.arange(self.width)
        for i in (*self.arcs, *self.levels, *(self.lonlat if self.on_globe else ())):
            starts[self.spans[i]] = self.spans[i].start
        return np.unique(starts, return_inverse=True)[1]

    @cached_property
    def _numbers(self) -> tuple[list[int], list[int]]:
        """The inputs that stay as they are, and their coordinates."""
        changed = {*self.lonlat, *self.arcs, *self.levels}
        inputs = [i for i in range(self.dimension) if i not in changed]
        return inputs, [self.spans[i].start for i in inputs]

    def __call__(self, points: Array) -> Array:
        inputs, kept = self._numbers
        if len(inputs) == self.dimension:
            return points
        placed = np.empty((len(points), self.width))
        placed[:, kept] = points[:, inputs]
        if self.sphere:
            placed[:, self.spans[self.lonlat[0]]] = self.sphere(points[:, self.lonlat])
        for i in self.arcs:
            turn = np.radians(np.mod(points[:, i], 360))
            placed[:, self.spans[i]] = RADIUS * np.column_stack([np.cos(turn), np.sin(turn)])
        for i, levels in self.levels.items():
            corner = np.where(
                np.isin(points[:, i], levels), np.searchsorted(levels, points[:, i]), len(levels)
            )
            placed[:, self.spans[i]] = _simplex_and_middle(len(levels))[corner]
        return placed

    def pull_back(self, points: Array, slopes: Array) -> Array:
        """Turn derivatives by the coordinates into those by the inputs. A category has NaN."""
        inputs, kept = self._numbers
        found = np.full(points.shape, np.nan)
        found[:, inputs] = slopes[:, kept]
        if self.sphere:
            own = slopes[:, self.spans[self.lonlat[0]]]
            found[:, self.lonlat] = self.sphere.pull_back(points[:, self.lonlat], own)
        for i in self.arcs:
            turn, own = np.radians(np.mod(points[:, i], 360)), slopes[:, self.spans[i]]
            found[:, i] = own[:, 1] * np.cos(turn) - own[:, 0] * np.sin(turn)
        return found

    def of_slopes(self, slopes: Array) -> Array:
        """Place derivatives (m, d) by the inputs that stay as they are. The others get NaN."""
        inputs, kept = self._numbers
        found = np.full((len(slopes), self.width), np.nan)
        found[:, kept] = slopes[:, inputs]
        return found

    def by_input(self, numbers: Array) -> Array:
        """Give each input (d,) the largest in size of its coordinates' numbers (c,), or 0."""
        found = np.zeros(self.dimension)
        for i, span in enumerate(self.spans):
            if len(own := numbers[span]):
                found[i] = own[np.abs(own).argmax()]
        if not self.on_globe:
            found[list(self.lonlat)] = numbers[: len(self.lonlat)]
        return found

    def places(self, points: Array) -> Array:
        """Give the points one set of numbers for each place, so that repeats can be compared."""
        if not (self.sphere or self.arcs):
            return points
        places = points.copy()
        if self.sphere:
            places[:, self.lonlat] = canonical(points[:, self.lonlat])
        for i in self.arcs:
            places[:, i] = within_turn(points[:, i])
        return places

    def hull(self, sites: Array) -> Array:
        """Bound encoded sites (n, c) as `hull_of` does, but leave angles and categories free.

        Every new point of a circle lies outside the convex hull of other points of it.
        """
        free = np.zeros(self.width, bool)
        for i in (*self.arcs, *self.levels):
            free[self.spans[i]] = True
        bounded = np.array([[-1.0]]) if free.all() else hull_of(sites[:, ~free], self.on_globe)
        hull = np.zeros((len(bounded), self.width + 1))
        hull[:, np.append(~free, True)] = bounded
        return hull

    def is_new(self, points: Array) -> Array:
        """Tell which points (m,) have a level that the data lacks, or an angle off its arc."""
        new = np.zeros(len(points), bool)
        for i, levels in self.levels.items():
            new |= ~np.isin(points[:, i], levels)
        for i, (start, length) in self.arcs.items():
            new |= np.mod(points[:, i] - start + _ARC_SLACK, 360) > length + 2 * _ARC_SLACK
        return new


def _arc(degrees: Array) -> tuple[float, float]:
    """Find the start and the length of the arc that some angles cover, which may be the circle."""
    ranked = np.unique(within_turn(degrees))
    gaps = np.diff(ranked, prepend=ranked[-1] - 360)
    widest = gaps.argmax()
    if gaps[widest] <= min(180, _WIDE_GAP * np.delete(gaps, widest).max(initial=0)):
        return 0.0, 360.0
    return float(ranked[widest]), float(360 - gaps[widest])


def _simplex_and_middle(count: int) -> Array:
    """Give the corners of a regular simplex with unit edges, then its middle: (L + 1, L − 1).

    The columns are Helmert's contrasts, divided by √2.
    """
    row, column = np.arange(count + 1)[:, None], np.arange(1, count)
    return ((row < column) - column * (row == column)) / np.sqrt(2 * column * (column + 1))
