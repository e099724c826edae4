"""Which rows are predicted from which: for the likelihood, and for tests that match the use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr
from scipy.spatial import KDTree

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.groups import Grouping
from rbfcli.engine.fit.process import Conditional, Fold, Process
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.region import typical_places
from rbfcli.engine.numbers.arithmetic import Array

_EXACT_ROWS, _ROWS_PER_INPUT = 400, 12  # up to so many sites, the likelihood has one fold
_CELL, _CELLS = 64, 32  # the tested rows of each further fold, and the most such folds
_TESTS, _NEARBY = 200, 200  # sites that are tested one by one, and those that predict each
_WHOLE = 600  # sites; up to here, a group is predicted from all other rows
_CLUSTERED, _EVEN = 2.0, 0.55  # see `Folds.ratio`, which is near 1 for random sites


def likelihood_folds(sites: Array, anchors: int) -> list[Fold]:
    """Order the sites (n, r) from coarse to fine, and predict each from near ones before it.

    The first few only fix the tail. Each later level holds four times the sites of all before it,
    in compact cells. Of a large level, only some cells are used.
    """
    (n, rank), random = sites.shape, np.random.default_rng(0)
    order, exact = random.permutation(n), _EXACT_ROWS + _ROWS_PER_INPUT * min(rank, 50)
    start = n if n <= exact else exact // 2
    spread = np.column_stack([np.ones(start), sites[order[:start]] / sites.std(axis=0)])
    first = order[qr(spread.T * (1 + random.random(start) / 100), mode="r", pivoting=True)[1]]
    folds = [Fold(first[:anchors], np.sort(first[anchors:]))]
    levels = np.ceil(np.log(n / start) / np.log(5))
    while start < n:
        known, end = order[:start], min(5 * start, n)
        for cell in _cells(sites, order[start:end], int(_CELLS / levels), random):
            given = _near_and_far(sites[known], sites[cell].mean(axis=0), _CELL + 4 * rank + 8)
            folds.append(Fold(np.union1d(known[given], first[:anchors]), cell))
            known = np.concatenate([known, cell])
        start = end
    return folds


def _cells(sites: Array, rows: Array, most: int, random: np.random.Generator) -> Iterator[Array]:
    """Halve the rows along their widest axis, again and again, and yield at most so many parts."""
    if most and len(rows) <= _CELL:
        yield rows
    elif most:
        own = sites[rows].astype(np.float32)  # so that rounding breaks no ties
        ranked = rows[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
        share = (most + int(random.integers(2))) // 2
        yield from _cells(sites, ranked[: len(rows) // 2], share, random)
        yield from _cells(sites, ranked[len(rows) // 2 :], most - share, random)


def _near_and_far(sites: Array, point: Array, count: int) -> Array:
    """Pick the sites nearest to a point, and ever fewer farther ones, so as to see past a line."""
    if len(sites) <= count:
        return np.arange(len(sites))
    squares = np.einsum("nr,nr->n", offsets := sites - point, offsets).astype(np.float32)
    reach = min(200 * count, len(sites))
    rows = np.flatnonzero(squares <= np.partition(squares, reach - 1)[reach - 1])
    skips = np.geomspace(1, reach - count + 1, count - count // 3).astype(int) - 1
    ranks = np.arange(count) + np.pad(skips, (count // 3, 0))
    return rows[np.argsort(squares[rows], kind="stable")[ranks]]


@dataclass(frozen=True)
class Folds:
    """The use that a fit's errors are stated for, and the tests that imitate it.

    Every fit also leaves out single rows, which is all that scattered sites need.
    """

    tests: list[Fold]  # of whole groups, or of the sites in a ball; none for single rows
    places: Array | None = None  # typical ones (m, d), unless the tests are like them already
    groups: int = 0  # how many there are, if the errors are stated for a new one
    ratio: float = 1.0  # a place's distance from the sites, over theirs from each other

    @property
    def is_clustered(self) -> bool:
        return self.ratio > _CLUSTERED

    @classmethod
    def of(cls, readings: Readings, frame: Frame, grouping: Grouping | None) -> "Folds":
        if grouping and grouping.is_use:
            return cls.of_groups(frame(readings.sites), grouping.labels)
        found = cls.of_region(readings, frame, grouping.labels if grouping else None)
        if readings.slopes is None:
            return found
        # With gradients, only single sites are left out, and those at the edge err most by far.
        # But among few sites in many inputs, the places lie too near them to stand for the use.
        straight = readings._replace(sites=frame.straightened(readings.sites))
        places = typical_places(straight, _TESTS)
        are_fair = len(places) >= _TESTS / 4 and (frame.rank <= 3 or found.is_clustered)
        return cls([], places if are_fair else None, ratio=found.ratio)

    @classmethod
    def of_groups(cls, sites: Array, labels: Array) -> "Folds":
        """Leave out each group. Where there are many, those that lie far apart share a fold."""
        everything, counts = np.arange(len(sites)), np.bincount(labels)
        if len(sites) > _WHOLE:
            chosen = np.random.default_rng(0).permutation(len(sites))[: 2 * _TESTS]
            tests = [_one_site(sites, site, labels != labels[site]) for site in chosen]
            return cls(tests, groups=len(counts))
        middles = np.column_stack([np.bincount(labels, x) / counts for x in sites.T])
        along = middles[:, middles.std(axis=0).astype(np.float32).argmax()].astype(np.float32)
        fold = (np.argsort(np.argsort(along, kind="stable")) % 24)[labels]
        tests = [Fold(everything[fold != k], everything[fold == k]) for k in np.unique(fold)]
        return cls(tests, groups=len(counts))

    @classmethod
    def of_region(cls, readings: Readings, frame: Frame, labels: Array | None) -> "Folds":
        """Imitate typical places of the region, if they are unlike a site that is left out.

        The site nearest to each place is left out with its group, and with all sites within twice
        the place's distance. Then its own line is no nearer to it than the next one.
        """
        sites, n = frame(readings.sites), len(readings.values)
        straight = readings._replace(sites=frame.straightened(readings.sites))
        places = typical_places(straight, _TESTS)
        if n < 20 or len(places) < _TESTS / 4:
            return cls([])
        tree, distances, nearest, ratio = _view(sites, replace(frame, knees=None)(places))
        if ratio <= _CLUSTERED and labels is None:
            # Places that are all sites, as in a design of two levels, would test nothing.
            return cls([], places if 0 < ratio < _EVEN else None, ratio=ratio)
        standard, tests = Frame.of(straight.sites, True, readings.owners), []
        for site, distance in zip(nearest, distances, strict=True):
            ball = np.array(tree.query_ball_point(sites[site], 2 * distance))
            kept = np.ones(n, bool) if labels is None else labels != labels[site]
            kept[ball if len(ball) < n / 3 else tree.query(sites[site], n // 3)[1]] = False
            kept[site] = False
            tests.append(_one_site(sites, site, kept))
        ratio = max(ratio, _view(standard(straight.sites), standard(places))[3])
        return cls(tests, places, ratio=ratio)

    def errors(self, process: Process, readings: Readings) -> tuple[Array, Array, Array]:
        """Give the tested rows, their errors, and the deviations that the process gives those."""
        found = [
            (fold.tested, *Conditional(process, readings, fold).predictions())
            for fold in self.tests
        ]
        rows, errors, variances = map(np.concatenate, zip(*found, strict=True))
        return rows, errors, np.sqrt(variances)


def _view(sites: Array, places: Array) -> tuple[KDTree, Array, Array, float]:
    """Give the sites' tree, each place's distance and nearest site, and `Folds.ratio`."""
    tree = KDTree(sites, balanced_tree=False)
    distances, nearest = tree.query(places)
    spacings = np.maximum(tree.query(sites[nearest], [2])[0][:, 0], 1e-3 * distances + 1e-300)
    return tree, distances, nearest, float(np.median(distances / spacings))


def _one_site(sites: Array, site: int, kept: Array) -> Fold:
    others = np.flatnonzero(kept)
    return Fold(others[_near_and_far(sites[others], sites[site], _NEARBY)], np.array([site]))
