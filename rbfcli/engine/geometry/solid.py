"""The inside of a closed surface of triangles as a region."""

from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from rbfcli.engine.geometry.boundary import (
    CORNER,
    EDGE,
    FACE,
    Boundary,
    Spacing,
    has_corner_in,
    thinned,
    unit,
)
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import Array

_SHARP = np.cos(np.radians(30))  # triangles that meet at a smaller angle belong to a curved face
_PER_SQUARE, _PER_LENGTH = 10, 6  # candidates for each squared spacing, and for each spacing
_MOST_CANDIDATES = 4_000_000
# Rays run along no direction that a drawn part is likely to have, and so meet no edge exactly.
_TILT = Rotation.from_rotvec([0.3137, 0.5273, 0.1931]).as_matrix()


class SolidRegion:
    def __init__(self, vertices: Array, triangles: Array) -> None:
        """Every edge must belong to two triangles, which may face either way."""
        self._vertices, self._triangles, self.box = vertices, triangles, bounding_box(vertices)
        self.facets = vertices[triangles]  # (t, 3, 3)

    def contains(self, points: Array) -> Array:
        from rbfcli.engine.compiled.rays import crossings  # importing Numba is slow

        return crossings(self.facets @ _TILT, points @ _TILT) % 2 == 1

    def in_units(self, units: Array) -> "SolidRegion":
        return SolidRegion(self._vertices / units, self._triangles)

    def may_meet(self, cells: Array) -> Array:
        return has_corner_in(self, cells)

    @cached_property
    def _normals_and_areas(self) -> tuple[Array, Array]:
        first, second, third = self.facets.transpose(1, 0, 2)
        products = np.cross(second - first, third - first)
        normals, step = unit(products), 1e-7 * np.ptp(self.box, axis=1).max()
        inward = self.contains(self.facets.mean(axis=1) + step * normals)
        return np.where(inward[:, None], -normals, normals), np.linalg.norm(products, axis=1) / 2

    @property
    def area(self) -> float:
        return float(self._normals_and_areas[1].sum())

    def boundary(self, spacing: Spacing, random: np.random.Generator) -> Boundary:
        normals, areas = self._normals_and_areas
        finest = spacing(self.facets.reshape(-1, 3)).reshape(-1, 3).min(axis=1)
        finest = np.minimum(finest, spacing(self.facets.mean(axis=1)))
        wanted = _PER_SQUARE * areas / finest**2
        wanted *= min(1.0, _MOST_CANDIDATES / wanted.sum())
        own = np.repeat(np.arange(len(areas)), (wanted + random.random(len(areas))).astype(int))
        points = np.einsum("mc,mcd->md", random.dirichlet(np.ones(3), len(own)), self.facets[own])
        faces = Boundary(points, normals[own], np.full(len(own), FACE))
        candidates = Boundary.joined([faces, self._along_edges(finest), self._corners])
        return thinned(candidates, spacing, random)

    @property
    def sharp_edges(self) -> Array:
        """The ends (e, 2, 3) of the edges between triangles that belong to different faces."""
        return self._vertices[self._sharp[0]]

    @property
    def corners(self) -> Array:
        """The vertices (c, 3) where sharp edges end, meet or bend."""
        return self._corners.points

    @cached_property
    def _corners(self) -> Boundary:
        vertices, (ends, sides) = self._vertices, self._sharp
        along = unit(vertices[ends[:, 1]] - vertices[ends[:, 0]])
        outward = unit(self._normals_and_areas[0][sides].sum(axis=1))
        leaving, around = np.zeros((2, len(vertices), 3))
        for end, sign in zip(ends.T, (1, -1), strict=True):
            np.add.at(leaving, end, sign * along)
            np.add.at(around, end, outward)
        meeting = np.bincount(ends.ravel(), minlength=len(vertices))
        rows = np.flatnonzero((meeting > 2) | (np.linalg.norm(leaving, axis=1) > 0.5))
        return Boundary(vertices[rows], unit(around[rows]), np.full(len(rows), CORNER))

    @cached_property
    def _sharp(self) -> tuple[Array, Array]:
        """The two vertices and the two triangles of each sharp edge."""
        normals = self._normals_and_areas[0]
        edges = np.sort(self._triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        order = np.lexsort(edges.T)
        sides = (order // 3).reshape(-1, 2)
        is_sharp = (normals[sides[:, 0]] * normals[sides[:, 1]]).sum(axis=1) < _SHARP
        return edges[order[::2]][is_sharp], sides[is_sharp]

    def _along_edges(self, finest: Array) -> Boundary:
        """Place candidates along the sharp edges."""
        normals, vertices, (ends, sides) = self._normals_and_areas[0], self._vertices, self._sharp
        along, outward = (
            vertices[ends[:, 1]] - vertices[ends[:, 0]],
            unit(normals[sides].sum(axis=1)),
        )
        counts = np.ceil(_PER_LENGTH * np.linalg.norm(along, axis=1) / finest[sides].min(axis=1))
        own = np.repeat(np.arange(len(ends)), counts.astype(int))
        shares = (np.arange(len(own)) - (np.cumsum(counts) - counts)[own] + 0.5) / counts[own]
        on_edges = vertices[ends[own, 0]] + shares[:, None] * along[own]
        return Boundary(on_edges, outward[own], np.full(len(own), EDGE))
