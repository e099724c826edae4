"""Find rows that were measured together: at one station, down one hole, or along one line."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rbfcli.engine.fit.repeats import first_of_twins
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array

_LEAST_SITES = 40
_LEAST_STATIONS, _LEAST_LINES = 5, 8
_LEAST_MEMBERS = 2.5  # on average
_LARGEST_SHARE = 0.4  # of the sites, in one station
_MOST_INPUTS = 8  # the first so many are looked at
_MOST_FOR_NEAR = 20_000  # sites; with more, only coordinates that repeat exactly count
# On a grid, a pair of inputs takes far more values together than either does alone.
_OFF_GRID = 1.5
_JUMPY = (
    1.2  # a further difference enlarges random numbers about 1.8 times, and shrinks smooth ones
)


def find_stations(sites: Array) -> Array | None:
    """A label (n,) for the rows that share two of three or more inputs, if most rows do."""
    n, d = sites.shape
    if n < _LEAST_SITES or d < 3:
        return None
    for pair in combinations(range(min(d, _MOST_INPUTS)), 2):
        own = sites[:, pair]
        first = first_occurrence(own)
        if n <= _MOST_FOR_NEAR:
            distinct, index = np.unique(first, return_inverse=True)
            first = distinct[first_of_twins(own[distinct])][index]
        leaders, counts = np.unique(first, return_counts=True)
        if not _LEAST_STATIONS <= len(leaders) <= n / _LEAST_MEMBERS:
            continue
        levels = [len(np.unique(x)) for x in own[leaders].T]
        scattered = min(levels) > 1 and len(leaders) <= _OFF_GRID * max(levels)
        if scattered and counts.max() <= _LARGEST_SHARE * n:
            return first
    return None


def straight_lines(sites: Array, values: Array) -> Iterator[Array]:
    """Number the rows (n,) by their value of each of up to three inputs that take few values.

    Only if the mean value jumps from line to line, as offsets would make it.
    """
    n, d = sites.shape
    for column in sites.T if n >= _LEAST_SITES and 1 < d <= 3 else ():
        levels, numbers = np.unique(column, return_inverse=True)
        if _LEAST_LINES <= len(levels) <= n / (2 * _LEAST_MEMBERS):
            means = np.bincount(numbers, values) / np.bincount(numbers)
            if np.linalg.norm(np.diff(means, 4)) > _JUMPY * np.linalg.norm(np.diff(means, 3)):
                yield numbers
