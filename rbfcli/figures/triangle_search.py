"""Find the triangles in which points lie, in the plane or on the unit sphere."""

from functools import lru_cache
from itertools import chain

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_SLACK = 1e-9  # so that a point on an edge lies in a triangle


def locate(points: Array, corners: Array) -> tuple[Array, Array, Array]:
    """Pair points with the triangles that hold them, which may overlap or be degenerate.

    The points are (m, 2) and the corners (c, 3, 2), or both are unit vectors in 3-D. The result is
    each pair's point, its triangle, and the point's three barycentric weights.
    """
    from scipy.spatial import KDTree  # slow to import

    centres = corners.mean(axis=1)
    if points.shape[1] == 3:
        centres /= np.linalg.norm(centres, axis=1, keepdims=True)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    near = KDTree(points).query_ball_point(centres, radii * (1 + _SLACK))
    point = np.fromiter(chain.from_iterable(near), int)
    triangle = np.repeat(np.arange(len(corners)), list(map(len, near)))
    # Each weight is the area, or the volume, that the point spans with the opposite edge.
    spokes = corners[triangle] - points[point, None]
    first, second = np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1)
    if points.shape[1] == 3:
        sizes = np.einsum("pck,pk->pc", np.cross(first, second), points[point])
    else:
        sizes = first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = sizes / sizes.sum(axis=1, keepdims=True)
    inside = (weights >= -_SLACK).all(axis=1)
    return point[inside], triangle[inside], weights[inside]


@lru_cache(maxsize=2)
def _located(at: bytes, corners: bytes, d: int) -> tuple[Array, Array, Array]:
    """Locate points only once for all the times of a field."""
    return locate(np.frombuffer(at).reshape(-1, d), np.frombuffer(corners).reshape(-1, 3, d))


def resample(points: Array, triangles: Array, values: Array, at: Array) -> Array:
    """Interpolate values (n, k) linearly in triangles. The result (m, k) is NaN outside them."""
    point, triangle, weights = _located(at.tobytes(), points[triangles].tobytes(), at.shape[1])
    found = np.full((len(at), values.shape[1]), np.nan)
    found[point] = np.einsum("pc,pck->pk", weights, values[triangles[triangle]])
    return found
