"""The continuous functions on a mesh that are polynomials of one degree on each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from rbfcli.engine.elements.curving import bent_cells
from rbfcli.engine.elements.lagrange import lattice, polynomials
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.mesh import Faces, Mesh
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.operators import Axes

_TRIED_CELLS = (4, 32, 512)  # the nearest ones, in which a point is looked for in turn
_INSIDE = -1e-9  # the least barycentric coordinate of a point in a cell
_MOST_TRIALS = 400_000  # pairs of a point and a cell at one time


@dataclass(frozen=True)
class ElementSpace:
    """A function is given by its values at `points`: first the vertices, and then the others."""

    mesh: Mesh
    borders: Borders
    degree: int

    @cached_property
    def numbers(self) -> Array:
        """The index (c, b) in `points` of each cell's own points."""
        mesh, d = self.mesh, self.mesh.dimension
        counts, start = lattice(d, self.degree), 0
        found = np.empty((len(mesh.cells), len(counts)), np.int32)
        for size in range(1, min(d + 1, self.degree) + 1):  # vertices, edges, faces and cells
            if size == 1:
                parts = mesh.cells
            elif size == d + 1:
                parts = np.arange(len(mesh.cells))[:, None]
            else:
                parts = (mesh.edges if size == 2 else mesh.faces).of_cells
            each = comb(self.degree - 1, size - 1)
            for part, corners in zip(parts.T, combinations(range(d + 1), size), strict=True):
                inside = ((counts > 0) == np.isin(range(d + 1), corners)).all(axis=1)
                found[:, inside] = start + each * part[:, None] + np.arange(each)
            start += each * (parts.max() + 1)
        return found

    @cached_property
    def size(self) -> int:
        return int(self.numbers.max()) + 1

    @cached_property
    def bent(self) -> tuple[Array, Array]:
        """The curved cells, and how far (c, b, d) their points lie from the straight cells'."""
        d = self.mesh.dimension
        if self.degree == 1 or d == 1:
            return np.empty(0, int), np.empty((0, self.numbers.shape[1], d))
        return bent_cells(self.mesh, self.borders, self.degree)

    @cached_property
    def from_vertices(self) -> sparse.csr_array:
        """The matrix (size, vertices) that interpolates linearly."""
        cells, own = self._holders
        shares = (lattice(self.mesh.dimension, self.degree) / self.degree)[own]
        return _matrix(shares, self.mesh.cells[cells], len(self.mesh.points))

    @cached_property
    def points(self) -> Array:
        found, (cells, moves) = self.from_vertices @ self.mesh.points, self.bent
        found[self.numbers[cells]] += moves
        return np.asarray(found)

    @cached_property
    def middles(self) -> Array:
        """The centre (c, d) of each cell, curved or not."""
        found, (cells, moves), corners = (
            self.mesh.centres.copy(),
            self.bent,
            self.mesh.dimension + 1,
        )
        found[cells] += polynomials(np.full((1, corners), 1 / corners), self.degree)[0, 0] @ moves
        return found

    @cached_property
    def _holders(self) -> tuple[Array, Array]:
        """A cell that has each point, and the point's place in that cell's list."""
        found = np.empty(self.size, np.int64)
        found[self.numbers.ravel()] = np.arange(self.numbers.size)
        return np.divmod(found, self.numbers.shape[1])

    def on_faces(self, faces: Faces) -> Array:
        """List the points (f, k) that lie on each of some faces."""
        is_on = (lattice(self.mesh.dimension, self.degree) == 0).T[faces.opposite]
        count = comb(self.degree + self.mesh.dimension - 1, self.degree)
        return self.numbers[faces.cells][is_on].reshape(-1, count)

    def values_for(self, other: "ElementSpace", values: Array) -> Array:
        """Give a function's values (size, …) at the points of another space on the same mesh."""
        cells, own = other._holders
        places = lattice(self.mesh.dimension, other.degree) / other.degree
        table = polynomials(places, self.degree)[:, 0]
        return _matrix(table[own], self.numbers[cells], self.size) @ values

    def located(self, points: Array) -> tuple[Array, Array]:
        """Find the cell (m,) that holds each point, or a near one, and its place (m, d + 1)."""
        mesh, d = self.mesh, self.mesh.dimension
        cells, places = np.zeros(len(points), int), np.full((len(points), d + 1), -np.inf)
        apart, vertices = self._vertex_tree.query(points / mesh.units)
        known = np.flatnonzero(apart == 0)
        cells[known] = self._holders[0][vertices[known]]
        places[known] = mesh.cells[cells[known]] == vertices[known, None]
        for count in _TRIED_CELLS:
            count = min(count, len(mesh.cells))
            left = np.flatnonzero(places.min(axis=1) < _INSIDE)
            for rows in np.array_split(left, 1 + len(left) * count // _MOST_TRIALS):
                if len(rows):
                    near = self._cell_tree.query(points[rows] / mesh.units, range(1, count + 1))[1]
                    trials = self._places(near.ravel(), np.repeat(points[rows], count, axis=0))
                    best = trials.min(axis=1).reshape(-1, count).argmax(axis=1)
                    best += count * np.arange(len(rows))
                    cells[rows], places[rows] = near.ravel()[best], trials[best]
        return cells, places

    def pulled_in(self, points: Array) -> Array:
        """Move each point (m, d) that no cell holds onto the cell that serves it."""
        cells, places = self.located(points)
        inner = np.maximum(places, 0)
        inner /= inner.sum(axis=1, keepdims=True)
        moved = self._mapped(cells, inner, polynomials(inner, self.degree))[0]
        return np.where(places.min(axis=1, keepdims=True) < _INSIDE, moved, points)

    def matrices(self, points: Array, derivatives: Sequence[Axes]) -> list[sparse.csr_array]:
        """Give the matrix (m, size) for each partial derivative at some points."""
        if not any(derivatives) and points is self.points:
            return [sparse.eye_array(self.size, format="csr") for _ in derivatives]
        cells, places = self.located(points)
        values, found = polynomials(places, self.degree)[:, 0], []
        if any(derivatives):  # a slope is taken at the cell's own points, and interpolated
            own = lattice(self.mesh.dimension, self.degree) / self.degree
            table, (bent, moves) = polynomials(own, self.degree)[:, 1:], self.bent
            jacobians = np.repeat(self.mesh.jacobians(cells)[:, None], len(own), axis=1)
            rows = np.isin(cells, bent)
            own_moves = moves[np.searchsorted(bent, cells[rows])]
            jacobians[rows] += np.einsum("aeb,mbd->made", table, own_moves, optimize=True)
            inverses = np.linalg.inv(jacobians)
        for axes in derivatives:
            weights = values
            for axis in axes:
                weights = np.tensordot(weights[..., None] * inverses[..., axis], table, 2)
            found.append(_matrix(weights, self.numbers[cells], self.size))
        return found

    def _places(self, cells: Array, points: Array) -> Array:
        """Invert each cell's map at one point, by Newton's method where it is curved."""
        offsets = points - self.mesh.points[self.mesh.cells[cells, 0]]
        places = _step(self.mesh.jacobians(cells), offsets) + np.eye(1, points.shape[1] + 1)
        rows = np.flatnonzero(np.isin(cells, self.bent[0]) & (places.min(axis=1) > -0.5))
        own = places[rows]
        for _ in range(5 if len(rows) else 0):
            found, jacobians = self._mapped(cells[rows], own, polynomials(own, self.degree))
            own += (step := _step(jacobians, points[rows] - found))
        if len(rows):
            has_converged = np.abs(step).max(axis=1) < 1e-6
            places[rows[has_converged]] = own[has_converged]
        return places

    def _mapped(self, cells: Array, places: Array, table: Array) -> tuple[Array, Array]:
        """Give the point (m, d) and the Jacobian at one place in each cell."""
        points = np.einsum("mk,mkd->md", places, self.mesh.points[self.mesh.cells[cells]])
        jacobians, (bent, moves) = self.mesh.jacobians(cells), self.bent
        rows = np.isin(cells, bent)
        added = table[rows] @ moves[np.searchsorted(bent, cells[rows])]
        points[rows] += added[:, 0]
        jacobians[rows] += added[:, 1:].swapaxes(1, 2)
        return points, jacobians

    @cached_property
    def _vertex_tree(self) -> KDTree:
        return KDTree(self.mesh.points / self.mesh.units)

    @cached_property
    def _cell_tree(self) -> KDTree:
        return KDTree(self.mesh.centres / self.mesh.units)


def _step(jacobians: Array, offsets: Array) -> Array:
    """Convert offsets (m, d) to changes of the barycentric coordinates."""
    shares = np.linalg.solve(jacobians, offsets[..., None])[..., 0]
    return np.column_stack([-shares.sum(axis=1), shares])


def _matrix(weights: Array, columns: Array, size: int) -> sparse.csr_array:
    starts = np.arange(0, weights.size + 1, weights.shape[1])
    found = sparse.csr_array((weights.flatten(), columns.flatten(), starts), (len(weights), size))
    found.eliminate_zeros()
    return found
