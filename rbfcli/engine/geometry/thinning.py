"""Nested subsets of some nodes, each about twice as widely spaced as the next."""

import numpy as np

from rbfcli.engine.geometry.nodes import grid_axes
from rbfcli.engine.numbers.arithmetic import Array

_TIE = 1e-9  # distances that differ by less than this share are equal


def thinned(nodes: Array, dimension: int) -> Array:
    """Give the rising indices of about one node in 2^dimension.

    A grid keeps every second point and the last along each axis. Other sets keep the node nearest
    to their mean, and then again and again the one that is farthest from those kept.
    """
    if (grid := grid_axes(nodes)) and (len(grid[0]) > 1 or _is_even(grid[0][0])):
        kept = [np.unique(np.r_[0 : len(axis) : 2, len(axis) - 1]) for axis in grid[0]]
        return np.sort(grid[1].reshape(list(map(len, grid[0])))[np.ix_(*kept)].ravel())
    chosen = [_first_largest(-np.linalg.norm(nodes - nodes.mean(axis=0), axis=1))]
    distances = np.full(len(nodes), np.inf)
    while len(chosen) < len(nodes) / 2**dimension:
        np.minimum(distances, np.linalg.norm(nodes - nodes[chosen[-1]], axis=1), out=distances)
        chosen.append(_first_largest(distances))
    return np.unique(chosen)


def _is_even(axis: Array) -> bool:
    return len(axis) < 3 or bool(np.ptp(np.diff(axis)) <= 1e-6 * (axis[1] - axis[0]))


def _first_largest(numbers: Array) -> int:
    return int(np.argmax(numbers >= numbers.max() - _TIE * np.abs(numbers).max()))
