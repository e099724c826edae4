"""Rows that were measured together, at a station or along a line, and the offsets they share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.process import OFFSET, Conditional, Fold, Process
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.repeats import first_of_repeats
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.partition import Partition

_MOST_INPUTS = 8  # the first so many are looked at
_IN_LINE = 0.9  # the cosine between two steps along a line


class Grouping(NamedTuple):
    """A way in which rows may share offsets, and the means to tell which group a point is in."""

    kind: str  # "named", "stations", "lines" or "grid"
    labels: Array  # (n,), from 0
    # (d,): a point is in the group of a site if it is within 1 of it, with its inputs times these.
    scales: Array | None = None
    steps: Array | None = None  # (n, d): on lines, it may also lie so far along from the site

    @property
    def is_use(self) -> bool:
        """Whether the errors are stated for a new group."""
        return self.kind != "lines"

    def knowing(self, sites: Array, offsets: Array) -> "KnownOffsets | None":
        """Keep the sites' offsets (n,), unless a point's inputs do not tell its group."""
        steps = 0 * sites if self.steps is None else self.steps
        return None if self.scales is None else KnownOffsets(self.scales, sites, steps, offsets)


def groupings(readings: Readings) -> list[Grouping]:
    """List the ways in which the rows may share offsets: as named, or else as the sites show."""
    sites, n = readings.sites, len(readings.values)
    columns = np.flatnonzero(readings.is_numeric & (np.ptp(sites, axis=0) > 0))[:_MOST_INPUTS]
    if readings.groups is not None and len(np.unique(readings.groups)) < n:
        labels = np.unique(readings.groups, return_inverse=True)[1]
        fixed = columns[_strays(sites[:, columns], labels) == 0]
        if len(fixed) > 1 and len(np.unique(sites[:, fixed], axis=0)) > labels.max():
            return [_by_columns("named", sites, fixed, labels)]
        return [Grouping("named", labels)]
    for finder in (_stations, _lines, _rows_of_a_grid) if n >= 40 and len(columns) > 1 else ():
        if found := [each for each in finder(sites, columns) if _is_plausible(each, readings)]:
            return found[:1] if finder is _stations else found
    return []


def _is_plausible(grouping: Grouping, readings: Readings) -> bool:
    """Tell whether there are several groups of several rows, which are no contours of the field."""
    _, first, counts = np.unique(grouping.labels, return_index=True, return_counts=True)
    share = np.mean(readings.values == readings.values[first][grouping.labels])
    return len(counts) >= 5 and max(len(counts), counts.max()) <= 0.4 * counts.sum() and share < 0.8


def _strays(sites: Array, labels: Array) -> Array:
    """Find how far a site lies from the first of its group at most, along each input (d,)."""
    return np.abs(sites - sites[np.unique(labels, return_index=True)[1][labels]]).max(axis=0)


def _by_columns(kind: str, sites: Array, columns: Array, labels: Array) -> Grouping:
    """Make the grouping that some inputs decide. The others only pick a group's nearest sites."""
    widths = np.where(np.ptp(sites, axis=0), np.ptp(sites, axis=0), np.inf)
    scales = 0.01 / widths
    scales[columns] = 1 / (4 * _strays(sites, labels) + 1e-7 * widths)[columns]
    return Grouping(kind, labels, scales)


def _stations(sites: Array, columns: Array) -> Iterator[Grouping]:
    """Group the rows that share all inputs but one, or two of them, unless those form a grid."""
    for size in sorted({len(columns) - 1, 2}, reverse=True) if len(columns) > 2 else ():
        for shared in map(np.array, combinations(columns, size)):
            first = first_of_repeats(own := sites[:, shared], near=len(sites) <= 20_000)
            leaders, labels = np.unique(first, return_inverse=True)
            *_, second, most = sorted(len(np.unique(x)) for x in own[leaders].T)
            if len(leaders) <= min(1.5 * most, 3 * second):
                yield _by_columns("stations", sites, shared, labels)


def _lines(sites: Array, columns: Array) -> Iterator[Grouping]:
    """Group the chains of sites, if most sites lie in line with their two nearest neighbours."""
    scales, n = Frame.of(sites, standardise=True).scales, len(sites)
    tree = KDTree(inner := (sites - sites[0]) * scales, balanced_tree=False)

    def neighbours(points: Array, count: int) -> tuple[Array, Array, Array]:
        distances, rows = tree.query(points, range(2, count + 2))
        return distances, rows, (inner[rows] - points[:, None]) / distances[..., None]

    ways = neighbours(inner[:: 1 + n // 2_000], 2)[2]
    if np.mean(np.abs(np.sum(ways[:, 0] * ways[:, 1], axis=1)) > _IN_LINE) < 0.8:
        return
    distances, rows, ways = neighbours(inner, 6)
    # A link runs along the line at both of its ends, so lines may cross or lie close.
    cosines = np.abs(np.einsum("nkr,nr->nk", ways, ways[:, 0]))
    links = np.minimum(cosines, np.abs(np.einsum("nkr,nkr->nk", ways, ways[rows, 0]))) > _IN_LINE
    graph = coo_array((links[links], (np.nonzero(links)[0], rows[links])), shape=(n, n))
    # A line is as wide as its sites stray from going straight on.
    sideways = (distances * np.sqrt(np.maximum(1 - cosines**2, 0)))[:, 1][links[:, 1]]
    width, steps = np.quantile(sideways, 0.9) + 1e-7, ways[:, 0] * distances[:, 1:2] / scales
    yield Grouping("lines", connected_components(graph, directed=False)[1], scales / width, steps)


def _rows_of_a_grid(sites: Array, columns: Array) -> Iterator[Grouping]:
    for column in columns if len(columns) <= 3 else ():
        labels = np.unique(sites[:, column], return_inverse=True)[1]
        if 8 <= labels.max() + 1 <= len(sites) / 5:  # few levels cannot tell offsets from a field
            yield _by_columns("grid", sites, np.array([column]), labels)


def estimate_offsets(process: Process, readings: Readings, patch_size: int) -> Array:
    """Krige each reading's offset (n,) in patches, and blend those."""
    inner, offsets = process.frame(readings.sites), np.zeros(len(readings.values))
    partition = Partition.of(inner, patch_size, reaching=True)
    for patch, rows, weights in partition.weights_at(inner):
        own = partition.sites_of(patch)
        part = Conditional(process, readings, Fold(own, own[:0]))
        found = np.zeros(len(offsets))
        found[part.rows] = part.term(OFFSET) @ part.weights(part.surprises)
        offsets[rows] += weights[()] * found[rows]
    return offsets


@dataclass(frozen=True)
class KnownOffsets:
    """The offsets at the sites, for points that lie at a known station or on a known line."""

    scales: Array  # (d,), as in `Grouping`
    sites: Array  # (n, d)
    steps: Array  # (n, d)
    offsets: Array  # (n,)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree((self.sites - self.sites[0]) * self.scales)

    def __call__(self, points: Array) -> Array:
        """Interpolate between each point's two nearest sites (m,). Give NaN in no known group."""
        scaled = np.nan_to_num((points - self.sites[0]) * self.scales, nan=1e99).clip(-1e99, 1e99)
        distances, rows = self._tree.query(scaled, 2)
        gaps, steps = scaled[:, None] - self._tree.data[rows], self.steps[rows] * self.scales
        along = np.sum(gaps * steps, axis=2) / (np.sum(steps**2, axis=2) + 1e-300)
        gaps -= steps * along.clip(-1, 1)[..., None]
        weights = (np.linalg.norm(gaps, axis=2) <= 1) / (distances + 1e-100)
        with np.errstate(invalid="ignore"):
            return np.sum(weights * self.offsets[rows], axis=1) / weights.sum(axis=1)
