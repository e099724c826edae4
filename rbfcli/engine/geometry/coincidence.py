"""Tell whether evaluation points lie on the nodes, where an interpolant has no error."""

import numpy as np

from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array

GOLDEN = (1 + 5**0.5) / 2  # its multiples keep as far from any even grid as can be
# Points hide the error if they lie nearer to the nodes than this share of the usual distance.
_TOO_NEAR = 0.25


def hides_error(points: Array, nodes: Array, is_grid: bool) -> bool:
    """Tell whether the points lie much nearer to the nodes than arbitrary ones would.

    A grid is judged along each axis, since one that repeats the nodes' along one hides that part.
    """
    if not is_grid:
        rounded = np.vstack([nodes, points]) / (np.ptp(points) or 1.0)
        repeats = first_occurrence(rounded.round(9))[len(nodes) :] < len(nodes)
        return bool(repeats.mean() > 1 - _TOO_NEAR)
    for own, of_nodes in zip(map(np.unique, points.T), map(np.unique, nodes.T), strict=True):
        arbitrary = own[0] + np.ptp(own) * (np.arange(1, 1001) * GOLDEN % 1)
        if _mean_gap(own, of_nodes) < _TOO_NEAR * _mean_gap(arbitrary, of_nodes):
            return True
    return False


def _mean_gap(numbers: Array, others: Array) -> float:
    """Give the mean distance from some numbers to the nearest of others, which are in order."""
    above = np.searchsorted(others, numbers)
    gaps = [np.abs(others[i.clip(0, len(others) - 1)] - numbers) for i in (above - 1, above)]
    return float(np.minimum(*gaps).mean())
