"""The cells between scattered points, for pictures of a function on them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay, QhullError

from rbfcli.engine.numbers.arithmetic import Array


def cells_within(points: Array, contains: Callable[[Array], Array] | None) -> Array:
    """Find the triangles or tetrahedra (c, d + 1) between some points, without those outside."""
    try:
        cells = Delaunay(points).simplices
    except QhullError:
        return np.empty((0, points.shape[1] + 1), int)
    corners = points[cells]
    edges = corners[:, 1:] - corners[:, :1]
    kept = np.abs(np.linalg.det(edges)) > 1e-9 * np.abs(edges).max(axis=(1, 2)) ** points.shape[1]
    return cells[kept if contains is None else kept & contains(corners.mean(axis=1))]
