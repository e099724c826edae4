"""The sides and the normals of a mesh, as those of the smooth pieces that it samples."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.manifolds.flat_facets import area_vectors, dots, lengths_of
from rbfcli.engine.numbers.arithmetic import Array

_CREASE = math.cos(math.radians(28))  # facets whose normals differ by more meet in a crease
_COPLANAR = math.cos(1e-4)  # an STL file has seven digits
_FLAT_FACE = 6  # times the area of the plane piece beside it; such a face is no sample of a curve


def oriented(vertices: Array, triangles: Array) -> Array:
    """Turn the triangles of each part to one side: outwards if closed, else to that of most."""
    count, (first, second) = len(triangles), _twins(triangles)
    clash = count * (triangles.ravel()[first] == triangles.ravel()[second])
    a, b = first // 3, second // 3
    # A triangle is in this graph twice: as it is, and turned over.
    labels = _components(2 * count, np.r_[a, a + count], np.r_[b + clash, b + count - clash])
    parts = np.minimum(labels[:count], labels[count:])
    signs = np.where(labels[:count] <= labels[count:], 1, -1)
    corners = vertices[triangles] - vertices.mean(axis=0)
    volumes = dots(corners[:, 0], area_vectors(corners))
    is_closed = 2 * np.bincount(parts[a], minlength=parts.max() + 1) == 3 * np.bincount(parts)
    votes = np.bincount(parts, signs * np.where(is_closed[parts], volumes, 1.0))
    is_turned = (signs > 0) != (votes[parts] >= 0)
    return np.where(is_turned[:, None], triangles[:, ::-1], triangles)


def smooth_patches(vertices: Array, triangles: Array) -> Array:
    """Number each triangle (t,) by its patch, within which one can go round every crease."""
    normals = unit(area_vectors(vertices[triangles]))
    a, b = (corners // 3 for corners in _twins(triangles))
    is_smooth = dots(normals[a], normals[b]) > _CREASE
    return _components(len(triangles), a[is_smooth], b[is_smooth])


def corner_normals(vertices: Array, triangles: Array) -> Array:
    """Give the normal (t, 3, 3) at each corner, from the facets that no crease parts from it.

    The weights are those of Max (1999), which are exact for vertices on a sphere.
    """
    corners, (first, second) = vertices[triangles], _twins(triangles)
    vectors, a, b = area_vectors(corners), first // 3, second // 3
    areas, normals = lengths_of(vectors), unit(vectors)
    cosines = dots(normals[a], normals[b])
    planes = _components(len(triangles), a[cosines > _COPLANAR], b[cosines > _COPLANAR])
    sizes, is_several = np.bincount(planes, areas)[planes], np.bincount(planes)[planes] > 1
    is_smooth = cosines > _CREASE
    for own, other in ((a, b), (b, a)):
        is_smooth &= ~(is_several[own] & (sizes[own] > _FLAT_FACE * sizes[other]))
    first, second = first[is_smooth], second[is_smooth]
    fans = _components(triangles.size, np.r_[first, _next(first)], np.r_[_next(second), second])
    edges = lengths_of(corners[:, [1, 2, 0]] - corners)
    weights = (areas[:, None] / (edges * edges[:, [2, 0, 1]]) ** 2) * areas.mean()
    shares = (weights[:, :, None] * normals[:, None]).reshape(-1, 3)
    sums = np.column_stack([np.bincount(fans, column) for column in shares.T])
    return unit(sums)[fans].reshape(-1, 3, 3)


def _next(corners: Array) -> Array:
    """Number the next corner of the same triangle. Corner j of triangle i has the number 3i + j."""
    return corners - corners % 3 + (corners + 1) % 3


def _twins(triangles: Array) -> tuple[Array, Array]:
    """Find the edges that exactly two triangles share, as the corners at which they start."""
    ends = np.sort(np.stack([triangles, triangles[:, [1, 2, 0]]], axis=2).reshape(-1, 2))
    order = np.argsort(keys := ends @ [triangles.max() + 1, 1], kind="stable")
    _, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    return order[starts[counts == 2]], order[starts[counts == 2] + 1]


def _components(count: int, a: Array, b: Array) -> Array:
    graph = coo_array((np.ones(len(a)), (a, b)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
