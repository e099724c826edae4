"""Readings at one place, or so near each other that one would give the other away."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.readings import Readings, is_typical, relative_noise
from rbfcli.engine.geometry.nodes import first_occurrence, means_by_place
from rbfcli.engine.numbers.arithmetic import Array

_NEAR = 0.01  # of the spacing that the sites would have on a grid
_NEIGHBOURS = 12  # looked at for each site; larger clumps are joined through them
_LARGEST_CLUMP = 200  # sites; a larger one is a survey of its own
# A few close pairs arise by chance, do no harm to cross-validation, and stay as they are.
_LEAST_SHARE, _LEAST_COUNT = 0.1, 8
_STRAY = 6  # times the distance from their median that four fifths of the readings stay within


class Merged(NamedTuple):
    """The readings at each place, averaged."""

    readings: Readings
    scatter: float  # what single readings differ by, beyond what their means do, as a deviation


def _linked_sites(sites: Array, reach: float) -> Array:
    """A label (n,) that sites share if steps within that reach lead from one to the other."""
    n = len(sites)
    near = KDTree(sites).query(sites, _NEIGHBOURS, distance_upper_bound=reach)[1]
    rows, columns = np.nonzero(near < n)
    links = coo_array((np.ones(len(rows)), (rows, near[rows, columns])), shape=(n, n))
    return np.asarray(connected_components(links, directed=False)[1])


def first_of_repeats(sites: Array, near: bool, places: Array | None = None) -> Array:
    """Find for each site (n, d) the first at the same place, or if `near` at nearly the same.

    `places` stand for the sites where one place has several sets of coordinates.
    """
    first = first_occurrence(sites if places is None else places)
    distinct, index = np.unique(first, return_inverse=True)
    return distinct[_first_of_twins(sites[distinct])][index] if near else first


def _first_of_twins(sites: Array) -> Array:
    """Find, for each of some distinct sites (n, d), the first at nearly the same place."""
    n, alone = len(sites), np.arange(len(sites))
    if n < 2 * _LEAST_COUNT:
        return alone
    frame = Frame.of(sites, standardise=True)
    inner = (Frame.along_strip(sites) or frame.logging(sites, frame.uneven_inputs(sites)))(sites)
    if not inner.size:
        return alone
    unit = inner / np.ptp(inner, axis=0)
    reach = _NEAR * n ** (-1 / unit.shape[1])
    clumps = _linked_sites(unit, reach)
    first = np.unique(clumps, return_index=True)[1][clumps]
    # A densely sampled line is a chain of near sites too, but a long one.
    spread_out = clumps[np.linalg.norm(unit - unit[first], axis=1) > 2 * reach]
    kept = np.isin(clumps, spread_out) | (np.bincount(clumps)[clumps] > _LARGEST_CLUMP)
    first = np.where(kept, alone, first)
    merged = np.count_nonzero(first != alone)
    is_common = max(_LEAST_COUNT, _LEAST_SHARE * n) <= merged <= n - _LEAST_COUNT
    return first if is_common else alone


def merge(
    rows: Readings, first: Array, variances: Array | None, used: Array | None = None
) -> tuple[Merged, Array]:
    """Average the `used` rows that share their `first` row, each weighed by 1 over its variance.

    Also returns the number (n,) of each row's place.
    """
    leaders, place = np.unique(first, return_inverse=True)
    noise = None if variances is None else relative_noise(variances)
    if not (freedom := len(first) - len(leaders)):
        return Merged(rows._replace(noise=noise), 0.0), place
    weights = np.ones(len(first)) if noise is None else 1 / noise
    if used is not None:
        used = used | (np.bincount(place, used) == 0)[place]
        weights, freedom = weights * used, max(int(used.sum()) - len(leaders), 1)
    table = means_by_place(np.column_stack([rows.sites, rows.values]), first, weights)
    of_means = 1 / np.bincount(place, weights)
    unit_variance = weights @ (rows.values - table[place, -1]) ** 2 / freedom
    if unit_variance or noise is not None:  # rows that are mere copies are no more evidence
        noise = relative_noise(of_means)
    merged = rows.among(leaders)._replace(sites=table[:, :-1], values=table[:, -1], noise=noise)
    if rows.slopes is not None:
        seen = ~np.isnan(rows.slopes) * weights[:, None]
        sums, totals = (
            np.column_stack([np.bincount(place, column) for column in each.T])
            for each in (seen * np.nan_to_num(rows.slopes), seen)
        )
        merged = merged._replace(slopes=sums / np.where(totals, totals, np.nan))
    typical = float(np.mean(of_means[is_typical(of_means)]))
    if unit_variance:
        merged = merged._replace(within=(freedom, unit_variance * typical))
    # The errors of the means, from which `std` is scaled, already hold a part of that variance.
    rest = max(1 - typical, 0)
    return Merged(merged, float(np.sqrt(unit_variance * rest))), place


def strays(values: Array, first: Array) -> Array:
    """Which rows (n,) lie far from the other readings at their place, where there are 3 or more."""
    _, place, counts = np.unique(first, return_inverse=True, return_counts=True)
    if np.count_nonzero(judged := counts[place] >= 3) < 2 * _LEAST_COUNT:
        return np.zeros(len(values), bool)
    ranked, starts = values[np.lexsort([values, place])], np.cumsum(counts) - counts
    medians = (ranked[starts + counts // 2] + ranked[starts + (counts - 1) // 2]) / 2
    sizes = np.abs(values - medians[place])
    usual = np.quantile(sizes[judged], 0.8)  # not the median: a third of these may be 0
    visible = 0.1 * np.ptp(np.quantile(values, [0.25, 0.75]))
    return judged & (sizes > max(_STRAY * usual, visible))
