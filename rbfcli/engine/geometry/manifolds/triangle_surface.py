"""A surface of triangles, as from an STL or OBJ file.

Points, areas and integrals keep to the flat facets. Normals and curvatures are those of the smooth
pieces that the facets sample: the normal varies linearly over each facet, and jumps at creases.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry import fill_distance as fill
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.density import Density
from rbfcli.engine.geometry.manifolds.flat_facets import (
    area_vectors,
    dots,
    gauss_rule,
    lengths_of,
    subdivided,
)
from rbfcli.engine.geometry.manifolds.joining import has_rim, joined
from rbfcli.engine.geometry.manifolds.smooth_normals import corner_normals, oriented, smooth_patches
from rbfcli.engine.geometry.manifolds.spreading import spread_over
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, midpoints, to_double

_SLIVER = 1e-12  # of the square of its longest edge; a triangle with less area has none
_PIECES = 4000  # long facets are cut into about so many, whose boxes are tighter


@dataclass(frozen=True, eq=False)
class TriangleSurface:
    """A mesh, open or closed. It is a `Manifold`, and a closed part's normals point outwards."""

    vertices: Array  # (v, 3)
    triangles: Array  # (t, 3)
    _last: list[Any] = field(default_factory=list, repr=False)  # points, and their quadrics

    @classmethod
    def of(cls, vertices: Array, triangles: Array) -> "TriangleSurface":
        """Make the surface, without triangles that repeat or have no area."""
        vertices, triangles = to_double(vertices), np.asarray(triangles, np.int64).reshape(-1, 3)
        if not ((triangles >= 0) & (triangles < len(vertices))).all():
            raise EngineError("a triangle names a vertex that the mesh lacks", "Export it again.")
        if not np.isfinite(corners := vertices.reshape(-1, 3)[triangles]).all():
            raise EngineError("a vertex of the mesh is not finite", "Export it again.")
        longest = lengths_of(corners - corners[:, [1, 2, 0]]).max(axis=1)
        corners = corners[lengths_of(area_vectors(corners)) > _SLIVER * longest**2]
        if not len(corners):
            raise EngineError("the mesh has no triangle with an area", "Export a surface.")
        vertices, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
        triangles = numbers.reshape(-1, 3)
        firsts = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]
        return cls(vertices, oriented(vertices, triangles[np.sort(firsts)]))

    @property
    def box(self) -> Array:
        return bounding_box(self.vertices)

    @cached_property
    def area(self) -> float:
        return float(lengths_of(area_vectors(self._corners)).sum())

    @cached_property
    def is_closed(self) -> bool:
        return not has_rim(self.triangles)

    def even_points(
        self, n: int, random: np.random.Generator, weight: Density | None = None
    ) -> Array:
        return spread_over(self._corners, self._land, n, random, weight)

    def project(self, points: Array) -> Array:
        (own, shares), exact = self._located(points), Arithmetic.of(points).exact
        (a, b, c), (s, t) = exact(self._corners[own]).swapaxes(0, 1), exact(shares.T[1:, :, None])
        return midpoints(a + s * (b - a) + t * (c - a))

    def distances(self, points: Array) -> Array:
        return lengths_of(self.project(double := to_double(points)) - double)

    def normals(self, points: Array) -> Array:
        return self._quadrics(points)[0].copy()

    def patches(self, points: Array) -> Array:
        return smooth_patches(self.vertices, self.triangles)[self._located(points)[0]]

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        """Differentiate the quadric that has the surface's normal and curvatures at each point."""
        found = np.zeros(len(points))
        if len(axes) <= 2:
            found += self._quadrics(points)[len(axes) - 1].T[axes]
        return Arithmetic.of(points).exact(found)

    def fill_distance(self, nodes: Array) -> float:
        return fill.fill_distance(to_double(nodes), [fill.Cover(self._corners)])

    def quadrature(self, count: int) -> tuple[Array, Array]:
        points, sides, weights = gauss_rule(self._corners, count)
        stretch = lengths_of(np.cross(sides[:, 0], sides[:, 1]))
        return points.reshape(-1, 3), np.outer(stretch, weights).ravel()

    def triangles_of(self, points: Array) -> Array:
        return joined(to_double(points), self._land)

    @cached_property
    def _corners(self) -> Array:
        return self.vertices[self.triangles]

    @cached_property
    def _corner_normals(self) -> Array:
        return corner_normals(self.vertices, self.triangles)

    @cached_property
    def _pieces(self) -> tuple[Any, Array]:
        """The pieces' tree, and for their corners (p, 3, 4) the facet and the shares in it."""
        from rbfcli.engine.compiled.facet_tree import FacetTree  # importing Numba is slow

        count = len(self.triangles)
        numbers = np.broadcast_to(np.arange(count)[:, None, None], (count, 3, 1))
        facets = np.dstack([self._corners, numbers, np.broadcast_to(np.eye(3), (count, 3, 3))])
        pieces = subdivided(facets, 4 * (self.area / _PIECES) ** 0.5, 2 * count + 4 * _PIECES)
        return FacetTree.of(pieces[:, :, :3]), pieces[:, :, 3:]

    def _located(self, points: Array) -> tuple[Array, Array]:
        """Find the facet (m,) of each point's foot, and its barycentric coordinates (m, 3)."""
        tree, pieces = self._pieces
        own, shares = tree.nearest(to_double(points))
        a, b, c = pieces[own].swapaxes(0, 1)
        return a[:, 0].astype(int), (a + shares[:, :1] * (b - a) + shares[:, 1:] * (c - a))[:, 1:]

    def _land(self, points: Array) -> tuple[Array, Array]:
        """Give the feet, and the normals of their flat facets."""
        own, shares = self._located(points)
        corners = self._corners[own]
        return np.einsum("mk,mkd->md", shares, corners), unit(area_vectors(corners))

    def _quadrics(self, points: Array) -> tuple[Array, Array]:
        """Give the gradient (m, 3) and the Hessian (m, 3, 3) of each point's quadric.

        Along the surface, the Hessian is the slope of the normal. Across it, it is the curvature
        that makes the quadric the very sphere or cylinder, where the mesh samples one.
        """
        points = to_double(points)
        for known, quadrics in self._last[:1]:
            if np.array_equal(known, points):
                return quadrics
        own, shares = self._located(points)
        corners, at_corners = self._corners[own], self._corner_normals[own]
        normals = unit(np.einsum("mk,mkd->md", shares, at_corners))
        vectors = area_vectors(corners)[:, None]
        slopes = np.cross(vectors, corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]])
        slopes /= 2 * dots(vectors, vectors)[:, :, None]  # of the barycentric coordinates
        across = normals[:, :, None] * normals[:, None]
        along = np.eye(3) - across
        shape = along @ (at_corners - at_corners[:, :1]).swapaxes(1, 2) @ slopes @ along
        shape = (shape + shape.swapaxes(1, 2)) / 2
        squares, cubes = (np.einsum("mij,mij->m", shape, p) for p in (shape, shape @ shape))
        quadrics = normals, shape + across * (cubes / np.maximum(squares, 1e-300))[:, None, None]
        self._last[:] = [(points.copy(), quadrics)]
        return quadrics
