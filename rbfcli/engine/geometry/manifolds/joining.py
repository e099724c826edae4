"""Join points on a surface by their restricted Delaunay triangles.

Three points form one if a ball with its centre on the surface touches them and holds no other.
"""

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.manifolds.flat_facets import dots, lengths_of
from rbfcli.engine.geometry.manifolds.spreading import Landing
from rbfcli.engine.numbers.arithmetic import Array

_NEIGHBOURS = 14
_JITTER = 1e-4  # of the spacing; it decides between the triangles of four points on a circle
_THIN, _INFLATION = 0.05, 0.45  # the share of neighbours on the other side; and of the spacing
_AT_ONCE = 5000  # points
_STEPS = 5  # towards the place where a triangle's axis meets the surface


def joined(points: Array, land: Landing) -> Array:
    """Give the triangles (t, 3), each anticlockwise about the surface's normal."""
    if len(points) < 3:
        return np.empty((0, 3), int)
    points, land = _inflated(points, land)
    ranks = range(2, min(_NEIGHBOURS + 2, len(points) + 1))
    distances, near = KDTree(points).query(points, ranks)
    noise = np.random.default_rng(0).standard_normal(points.shape)
    tree = KDTree(points + _JITTER * distances[:, :1] * noise)
    i, j = np.triu_indices(near.shape[1], 1)
    found = []
    for start in range(0, len(points), _AT_ONCE):
        own = near[start : start + _AT_ONCE]
        first = np.repeat(np.arange(len(own)) + start, len(i))
        triples = np.column_stack([first, own[:, i].ravel(), own[:, j].ravel()])
        with np.errstate(all="ignore"):
            found.append(_with_empty_balls(triples, distances[first, -1], tree, land))
    triangles = np.concatenate(found)
    return triangles[np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]]


def has_rim(triangles: Array) -> bool:
    """Tell whether an edge belongs to just one of some triangles (t, 3)."""
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    return bool((np.unique(edges, axis=0, return_counts=True)[1] == 1).any())


def _inflated(points: Array, land: Landing) -> tuple[Array, Landing]:
    """Move the two sides of a body apart, if it is thinner than the spacing of the points."""
    distances, near = KDTree(points).query(points, range(2, min(8, len(points) + 1)))
    normals = land(points)[1]
    is_opposite = dots(normals[:, None], normals[near]) < -0.7
    if is_opposite.mean() < _THIN:
        return points, land
    heights = dots(points[:, None] - points[near], normals[:, None])[is_opposite]
    shift = _INFLATION * np.median(distances[:, -1]) * np.sign(np.median(heights))

    def land_beside(others: Array) -> tuple[Array, Array]:
        feet, normals = land(others)
        return feet + shift * normals, normals

    return points + shift * normals, land_beside


def _with_empty_balls(triples: Array, reach: Array, tree: KDTree, land: Landing) -> Array:
    """Keep the triples (t, 3) that have such a ball within their reach (t,), and turn them."""
    a = tree.data[triples[:, 0]]
    u, v = tree.data[triples[:, 1]] - a, tree.data[triples[:, 2]] - a
    axes = np.cross(u, v)
    radial = np.cross(dots(u, u)[:, None] * v - dots(v, v)[:, None] * u, axes)
    radial /= 2 * dots(axes, axes)[:, None]
    radii = lengths_of(radial)
    rows = np.flatnonzero(radii < reach)
    rows = rows[tree.query(a[rows] + radial[rows])[0] > 0.6 * radii[rows]]
    triples, radii, a, axes = triples[rows], radii[rows], a[rows], unit(axes[rows])
    centres = middles = a + radial[rows]
    for _ in range(_STEPS):
        feet, normals = land(centres)
        heights = np.nan_to_num(dots(feet - middles, normals) / dots(axes, normals))
        centres = middles + heights.clip(-2 * radii, 2 * radii)[:, None] * axes
    misses = land(centres)[0] - centres
    is_kept = (np.abs(dots(misses, normals)) < 1e-2 * radii) & (lengths_of(misses) < 0.5 * radii)
    is_kept &= tree.query(centres)[0] > (1 - 1e-9) * lengths_of(centres - a)
    return np.where((dots(axes, normals) < 0)[:, None], triples[:, ::-1], triples)[is_kept]
