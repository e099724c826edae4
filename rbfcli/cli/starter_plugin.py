"""Your own parts for `rbf run`. A function's name is its name in the experiment file."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rbfcli.plugins import CaseResult, method, metric, rule


@rule
def spanned(nodes: NDArray, values: NDArray, *, factor: float = 3.0) -> float:
    """ε is a factor over the width of the nodes."""
    return factor / np.ptp(nodes, axis=0).max()


@method
def nearest(nodes: NDArray, values: NDArray, points: NDArray) -> NDArray:
    """The value at the nearest node."""
    return values[KDTree(nodes).query(points)[1]]


@metric
def median_error(result: CaseResult) -> float:
    """The median of the absolute errors."""
    return float(np.median(np.abs(result.predicted - result.exact)))
