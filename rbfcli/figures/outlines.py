"""Find the boundary of some cells, and the edges that outline a body."""

from itertools import combinations

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_SHARP = np.cos(np.radians(140))  # of the angle between two faces that meet in a crease


def _sides(cells: Array) -> tuple[Array, Array, Array]:
    """Give all sides of the cells in order, the corner opposite each, and which equal the next."""
    count = cells.shape[1]
    sides = np.sort(cells[:, list(combinations(range(count), count - 1))].reshape(-1, count - 1))
    order = np.lexsort(sides.T)
    sides, opposite = sides[order], cells[:, ::-1].ravel()[order]
    return sides, opposite, np.r_[(sides[1:] == sides[:-1]).all(axis=1), False]


def boundary_of(cells: Array) -> Array:
    """Give the edges of triangles, or the faces of tetrahedra, that belong to only one of them."""
    sides, _, is_twin = _sides(cells)
    return sides[~(is_twin | np.roll(is_twin, 1))]


def outline_of(points: Array, triangles: Array, eye: Array) -> Array:
    """Give the edges (e, 2) of a surface's rim, creases and silhouette as seen from a direction."""
    sides, opposite, is_twin = _sides(triangles)
    first = np.flatnonzero(is_twin)
    start, along = points[sides[first, 0]], np.diff(points[sides[first]], axis=1)[:, 0]
    one, other = (np.cross(along, points[opposite[i]] - start) for i in (first, first + 1))
    sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
    is_crease = (one * other).sum(axis=1) > _SHARP * sizes
    folds_back = (one @ eye) * (other @ eye) > 1e-12 * sizes
    return np.vstack([boundary_of(triangles), sides[first[is_crease | folds_back]]])
