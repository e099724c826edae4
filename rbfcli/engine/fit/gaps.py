"""Find whether sites are clustered, and which of them to leave out to imitate the gaps.

Leave-one-out predicts a site from its next neighbour, though a typical place on the map is much
farther from the data. Here each tested site is left out with all others in a ball round it, whose
size follows the distance of such a place, and with its whole line or cluster. Where the rows come
in known groups, those are left out instead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.region import typical_places
from rbfcli.engine.fit.repeats import linked_sites
from rbfcli.engine.numbers.arithmetic import Array

_LEAST_SITES = 40
_CLUSTERED = 2.2  # see `_View.ratio`, which is under 1 for random sites
_PLACES, _MOST_PLACES = 160, 480  # the latter if there are many sites, among which errors vary more
# A place between two lines is up to half their distance from the data. With twice its distance as
# the radius, a tested site's own line is no nearer to it than the next one.
_RADIUS = 2.0
_LINK = 2.5  # spacings; sites so near form a chain, such as a line, which may share an error
_LEFT_OUT = 0.3  # the largest share of the sites that one refit goes without
_FOLDS = 12
_NEARBY = 220  # sites from which one is predicted, if there are too many to use all
_FARTHEST = 40_000  # the rank, by distance, of the last of them
_WIDER = 2.2  # times a tested site's distance from the data: the radius of a wider gap
_PAIRS = 60  # sites that are tested in both sizes of gap


class Fold(NamedTuple):
    kept: Array  # the rows that are fitted
    tested: Array


class _Hole(NamedTuple):
    site: int
    left_out: Array


@dataclass(frozen=True)
class Gaps:
    """Typical places of the mapped region, and refits that imitate predicting there."""

    inner: Array  # (n, r): the sites, in the frame in which their distances are judged
    places: Array  # (m, d), as the user would give them; none if whole groups are left out
    holes: list[_Hole]
    units: Array  # (n,): a number that the sites of one line or cluster share
    ratio: float | None  # how many times farther from the data a place is than a site from the next
    _local_folds: list[Fold] = field(default_factory=list)

    @cached_property
    def whole_folds(self) -> list[Fold]:
        """A few refits on all other sites. Holes that lie far apart share one."""
        everything = np.arange(len(self.inner))
        pairs = self._holes_apart() if self.ratio else self._whole_units()
        return [Fold(np.delete(everything, left_out), tested) for tested, left_out in pairs]

    def local_folds(self, count: int) -> list[Fold]:
        """A small refit for each of the first holes."""
        for hole in self.holes[len(self._local_folds) : count]:
            self._local_folds.append(_local_fold(hole.site, self._ranked(hole)[0]))
        return self._local_folds[:count]

    def narrow_and_wide(self) -> tuple[list[Fold], list[Fold]]:
        """Local folds of the same sites in gaps of two sizes, which show how errors grow."""
        narrow, wide = [], []
        for hole in self.holes[:_PAIRS]:
            rows, distances = self._ranked(hole)
            skipped = min(np.searchsorted(distances, _WIDER * distances[0]), len(rows) // 2)
            narrow.append(_local_fold(hole.site, rows))
            wide.append(_local_fold(hole.site, rows[skipped:]))
        return narrow, wide

    def _ranked(self, hole: _Hole) -> tuple[Array, Array]:
        """The nearest sites outside a hole, and their distances, in rising order."""
        offsets = self.inner - self.inner[hole.site]
        squares = np.einsum("nr,nr->n", offsets, offsets)
        squares[hole.left_out] = np.inf
        count = min(_FARTHEST, len(squares) - len(hole.left_out))
        rows = np.argpartition(squares, count - 1)[:count]
        rows = rows[np.argsort(squares[rows])]
        return rows, np.sqrt(squares[rows])

    def _whole_units(self) -> Iterator[tuple[Array, Array]]:
        """Units are dealt out in their order across the region, so that neighbours part."""
        counts = np.bincount(self.units)
        middles = np.column_stack([np.bincount(self.units, x) / counts for x in self.inner.T])
        along = np.linalg.svd(middles - middles.mean(axis=0), full_matrices=False)[0][:, 0]
        fold = (np.argsort(np.argsort(along)) % (2 * _FOLDS))[self.units]
        for number in np.unique(fold):
            yield (rows := np.flatnonzero(fold == number)), rows

    def _holes_apart(self) -> Iterator[tuple[Array, Array]]:
        """Large holes go first: they matter most, and would else find no room."""
        sites, n = self.inner[[hole.site for hole in self.holes]], len(self.inner)
        radii = np.array([self._ranked(hole)[1][0] for hole in self.holes])
        members: list[list[int]] = [[] for _ in range(_FOLDS)]
        left_out = np.zeros((_FOLDS, n), bool)
        for i in np.argsort(-radii, kind="stable"):
            for group, mask in zip(members, left_out, strict=True):
                added = np.count_nonzero(~mask[self.holes[i].left_out])
                between = np.linalg.norm(sites[group] - sites[i], axis=1)
                has_room = np.count_nonzero(mask) + added <= _LEFT_OUT * n
                apart = (between > np.maximum(radii[i], radii[group])).all() and has_room
                if not group or apart:
                    group.append(i)
                    mask[self.holes[i].left_out] = True
                    break
        for group, mask in zip(members, left_out, strict=True):
            if group:
                yield np.array([self.holes[i].site for i in group]), np.flatnonzero(mask)


def _local_fold(site: int, ranked: Array) -> Fold:
    """Take the nearest sites and ever fewer of the farther ones, so as to see past one line."""
    if len(ranked) > _NEARBY:
        steps = np.geomspace(1, len(ranked) - _NEARBY + 1, _NEARBY).astype(int) - 1
        ranked = ranked[np.arange(_NEARBY) + steps]
    return Fold(ranked, np.array([site]))


def gaps_between(groups: Array, sites: Array, frame: Frame) -> Gaps | None:
    """The gaps that whole groups leave. None if every site is a group of its own."""
    labels, units = np.unique(groups, return_inverse=True)
    if len(labels) == len(units):
        return None
    tested = np.random.default_rng(0).permutation(len(units))[:_MOST_PLACES]
    members = {unit: np.flatnonzero(units == unit) for unit in set(units[tested])}
    holes = [_Hole(site, members[units[site]]) for site in tested]
    return Gaps(frame(sites), sites[:0], holes, units, None)


def find_gaps(readings: Readings, frames: Sequence[Frame]) -> Gaps | None:
    """Find the gaps, or give None unless the sites are so clustered that leave-one-out misleads.

    A scaling can make gaps, by drawing the sites of a station together, and it can hide them.
    """
    if (n := len(readings.sites)) < _LEAST_SITES:
        return None
    count = int(np.clip(n // 20, _PLACES, _MOST_PLACES))
    if len(places := typical_places(readings.sites, count, readings.on_globe)) < _PLACES / 4:
        return None
    views = (_View.of(frame(readings.sites), frame(places)) for frame in frames)
    if not (clustered := [view for view in views if view.ratio > _CLUSTERED]):
        return None
    first, most = clustered[0], int(_LEFT_OUT * n)
    units = linked_sites(first.tree.data, _LINK * first.spacing)
    members = {unit: np.flatnonzero(units == unit) for unit in set(units[first.nearest])}
    holes = []
    for place, site in enumerate(first.nearest):
        balls = [view.ball(site, place, most) for view in clustered]
        left_out = balls[0]
        for more in (members[units[site]], *balls[1:]):
            if len(more) <= most and len(union := np.union1d(left_out, more)) <= most:
                left_out = union
        holes.append(_Hole(site, left_out))
    return Gaps(first.tree.data, places, holes, units, first.ratio)


class _View(NamedTuple):
    """The sites and the places in one frame."""

    tree: KDTree
    spacing: float  # the median distance from a site to the next
    distances: Array  # from each place to the sites
    nearest: Array
    ratio: float  # a place's distance from its nearest site, over that site's from the next; median

    @classmethod
    def of(cls, sites: Array, places: Array) -> "_View":
        tree = KDTree(sites, balanced_tree=False)
        some = sites[np.random.default_rng(0).permutation(len(sites))[:2_000]]
        distances, nearest = tree.query(places)
        least = 1e-6 * float(np.median(distances))  # without an idle input, sites may coincide
        spacing = max(float(np.median(tree.query(some, [2])[0])), least)
        ratios = distances / np.maximum(tree.query(sites[nearest], [2])[0][:, 0], least or 1.0)
        return cls(tree, spacing, distances, nearest, float(np.median(ratios)))

    def ball(self, site: int, place: int, most: int) -> Array:
        """Give at most so many rows round a site, as far out as a place's distance calls for."""
        centre = self.tree.data[site]
        rows = np.array(self.tree.query_ball_point(centre, _RADIUS * self.distances[place]))
        if len(rows) > most:
            rows = np.union1d(self.tree.query(centre, most)[1], [site])
        return rows
