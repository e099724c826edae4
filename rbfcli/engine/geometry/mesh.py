"""Cells that fill a region: segments, triangles or tetrahedra, which meet face to face."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import factorial
from typing import NamedTuple

import numpy as np

from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.numbers.arithmetic import Array


class Parts(NamedTuple):
    """The edges of a mesh, or its faces, each listed once."""

    corners: Array  # (e, k): vertices, in rising order
    of_cells: Array  # (c, parts): those of each cell, in the order of `itertools.combinations`


class Faces(NamedTuple):
    """Faces, each as a side of one cell."""

    cells: Array  # (f,)
    opposite: Array  # (f,): the cell's corner, from 0 to d, that the face lacks

    def among(self, rows: Array) -> "Faces":
        return Faces(self.cells[rows], self.opposite[rows])


@dataclass(frozen=True)
class Mesh:
    """Straight cells. Each lists its vertices in rising order, so neighbours agree on a face's."""

    points: Array  # (v, d)
    cells: Array  # (c, d + 1)
    units: Array  # (d,): lengths are compared in these units along each axis
    parents: Array | None = None  # (c,): the cell that each was split from

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    def parts(self, size: int) -> Parts:
        """List the parts of the cells that have so many corners."""
        local = list(combinations(range(self.dimension + 1), size))
        keys = np.zeros((len(self.cells), len(local)), np.int64)
        for number, columns in enumerate(zip(*local, strict=True)):
            if number > 1:  # the keys stay far below 2⁶³
                keys = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
            keys = keys * len(self.points) + self.cells[:, columns]
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        cells, places = np.divmod(first, len(local))
        corners = self.cells[cells[:, None], np.array(local)[places]]
        return Parts(corners, numbers.reshape(keys.shape))

    @cached_property
    def edges(self) -> Parts:
        return self.parts(2)

    @cached_property
    def faces(self) -> Parts:
        return self.edges if self.dimension == 2 else self.parts(self.dimension)

    @cached_property
    def boundary(self) -> Faces:
        """The faces that belong to one cell only."""
        numbers = self.faces.of_cells
        cells, places = np.nonzero(np.bincount(numbers.ravel())[numbers] == 1)
        return Faces(cells, self.dimension - places)

    def numbers_of(self, faces: Faces) -> Array:
        """Find some faces in `self.faces`."""
        return self.faces.of_cells[faces.cells, self.dimension - faces.opposite]

    def corners_of(self, faces: Faces) -> Array:
        """Give the vertices (f, d) of some faces."""
        return self.faces.corners[self.numbers_of(faces)]

    def edges_of(self, faces: Faces) -> Array:
        """Give the edges of some faces: none in 1-D, one each in 2-D, and three in 3-D."""
        corners = range(self.dimension + 1)
        pairs = list(combinations(corners, 2))
        local = np.array([[i for i, p in enumerate(pairs) if c not in p] for c in corners], int)
        return self.edges.of_cells[faces.cells[:, None], local[faces.opposite]]

    @cached_property
    def lengths(self) -> Array:
        """The edges' lengths, in `units`."""
        starts, ends = self.points[self.edges.corners.T]
        return np.linalg.norm((ends - starts) / self.units, axis=1)

    @property
    def diameters(self) -> Array:
        return self.lengths[self.edges.of_cells].max(axis=1)

    @cached_property
    def centres(self) -> Array:
        return np.asarray(sum(self.points[column] for column in self.cells.T) / len(self.cells.T))

    def jacobians(self, cells: Array | slice) -> Array:
        """Give the matrices (c, d, d) whose columns lead from a cell's first corner to the rest."""
        corners = self.points[self.cells[cells]]
        return (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)

    @cached_property
    def volumes(self) -> Array:
        return np.abs(np.linalg.det(self.jacobians(slice(None)))) / factorial(self.dimension)

    @property
    def fullness(self) -> Array:
        """Each volume, over that of a cube on the longest edge: 0.43 or 0.12 for regular cells."""
        return np.asarray(self.volumes / self.units.prod() / self.diameters**self.dimension)

    def normals(self, faces: Faces) -> Array:
        """Give the normals (f, d) of some faces, which point out of their cells."""
        slopes = np.linalg.inv(self.jacobians(faces.cells))  # of the barycentric coordinates
        slopes = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)
        return -unit(slopes[np.arange(len(slopes)), faces.opposite])

    def only(self, cells: Array) -> "Mesh":
        """Keep some cells, and the vertices that they use."""
        used, numbers = np.unique(self.cells[cells], return_inverse=True)
        return Mesh(self.points[used], numbers.reshape(-1, self.dimension + 1), self.units)

    def split(self, edges: Array, points: Array) -> "Mesh":
        """Put a new vertex on each of some edges, and cut every cell round it in two.

        All cells cut their longest such edge first, so the two sides of a face cut it alike.
        """
        order = np.argsort(-self.lengths[edges].astype(np.float32), kind="stable")
        ends, new = self.edges.corners[edges[order]], len(self.points) + order
        points = np.vstack([self.points, points])
        keys = ends[:, 0] * len(points) + ends[:, 1]
        by_key = np.argsort(keys)
        pairs = np.array(list(combinations(range(self.dimension + 1), 2)))
        is_cut = np.isin(self.edges.of_cells, edges).any(axis=1)
        done, cells = [self.cells[~is_cut]], self.cells[is_cut]
        parents, open_parents = [np.flatnonzero(~is_cut)], np.flatnonzero(is_cut)
        while len(cells):
            own = cells[:, pairs[:, 0]] * len(points) + cells[:, pairs[:, 1]]
            found = by_key[np.searchsorted(keys, own, sorter=by_key) % len(keys)]
            ranks = np.where(keys[found] == own, found, len(keys))
            is_cut = ranks.min(axis=1) < len(keys)
            done.append(cells[~is_cut])
            parents.append(open_parents[~is_cut])
            cells, ranks = cells[is_cut], ranks[is_cut]
            open_parents = np.tile(open_parents[is_cut], 2)
            halves = np.stack([cells, cells])
            for half, replaced in zip(halves, pairs[ranks.argmin(axis=1)].T, strict=True):
                half[np.arange(len(cells)), replaced] = new[ranks.min(axis=1)]
            cells = np.sort(np.vstack(list(halves)), axis=1)
        return Mesh(points, np.vstack(done), self.units, np.concatenate(parents))

    def edges_to_bisect(self, cells: Array) -> Array:
        """List the longest edge of some cells, and of every other cell that is then cut."""
        own = self.edges.of_cells
        lengths = self.lengths.astype(np.float32)[own]  # rounding does not break ties
        longest = own[np.arange(len(own)), lengths.argmax(axis=1)]
        is_marked, new = np.zeros(len(self.lengths), bool), longest[cells]
        while len(new):
            is_marked[new] = True
            new = longest[is_marked[own].any(axis=1) & ~is_marked[longest]]
        return np.flatnonzero(is_marked)
