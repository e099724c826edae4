"""Readings at one place, or so near each other that one would give the other away."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.fit.frame import Frame

_NEAR = 0.01  # of the spacing that the sites would have on a grid
_NEIGHBOURS = 12  # looked at for each site; larger clumps are joined through them
_LARGEST_CLUMP = 200  # sites; a larger one is a survey of its own
# A few close pairs arise by chance, do no harm to cross-validation, and stay as they are.
_LEAST_SHARE, _LEAST_COUNT = 0.1, 8


class Merged(NamedTuple):
    """A table with the readings at each place averaged."""

    table: Array
    scatter: float  # what single readings differ by, beyond what their means do, as a deviation


def linked_sites(sites: Array, reach: float) -> Array:
    """A label (n,) that sites share if steps within that reach lead from one to the other."""
    n = len(sites)
    near = KDTree(sites).query(sites, _NEIGHBOURS, distance_upper_bound=reach)[1]
    rows, columns = np.nonzero(near < n)
    links = coo_array((np.ones(len(rows)), (rows, near[rows, columns])), shape=(n, n))
    return np.asarray(connected_components(links, directed=False)[1])


def first_of_twins(sites: Array) -> Array:
    """For each of some distinct sites (n, d), the first one that is at nearly the same place."""
    n, alone = len(sites), np.arange(len(sites))
    if n < 2 * _LEAST_COUNT:
        return alone
    inner = (Frame.along_strip(sites) or Frame.of(sites, standardise=True))(sites)
    if not inner.size:
        return alone
    unit = inner / np.ptp(inner, axis=0)
    reach = _NEAR * n ** (-1 / unit.shape[1])
    clumps = linked_sites(unit, reach)
    first = np.unique(clumps, return_index=True)[1][clumps]
    # A densely sampled line is a chain of near sites too, but a long one.
    spread_out = clumps[np.linalg.norm(unit - unit[first], axis=1) > 2 * reach]
    kept = np.isin(clumps, spread_out) | (np.bincount(clumps)[clumps] > _LARGEST_CLUMP)
    first = np.where(kept, alone, first)
    merged = np.count_nonzero(first != alone)
    is_common = max(_LEAST_COUNT, _LEAST_SHARE * n) <= merged <= n - _LEAST_COUNT
    return first if is_common else alone


def merge(table: Array, first: Array) -> Merged:
    """Average the rows (n, d + 1) that share their `first` row. The last column is the value."""
    leaders, place, counts = np.unique(first, return_inverse=True, return_counts=True)
    offsets = table - table[first]  # so that equal coordinates stay exactly as they are
    shifts = np.column_stack([np.bincount(place, column) / counts for column in offsets.T])
    if not (freedom := len(table) - len(leaders)):
        return Merged(table, 0.0)
    variance = np.sum((offsets[:, -1] - shifts[place, -1]) ** 2) / freedom
    # The errors of the means, from which `std` is scaled, already hold 1/count of that variance.
    return Merged(table[leaders] + shifts, float(np.sqrt(variance * (1 - np.mean(1 / counts)))))
