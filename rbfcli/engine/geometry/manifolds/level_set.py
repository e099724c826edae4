"""The surface on which a formula is 0, within a box.

A mesh follows it closely. Each point of the mesh stands for the zero that lies from it along a
direction, which varies linearly over each triangle and keeps to the box's faces at the rim. This
map is smooth on each triangle and covers the surface once, so Gauss's rule keeps its order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.formula_operations import ORDERINGS
from rbfcli.engine.formulas.functions import axis_of, graph_of, partial_derivative, sample
from rbfcli.engine.geometry import fill_distance as fill
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.density import Density
from rbfcli.engine.geometry.manifolds.flat_facets import dots, gauss_rule, lengths_of
from rbfcli.engine.geometry.manifolds.joining import has_rim, joined
from rbfcli.engine.geometry.manifolds.spreading import spread_over
from rbfcli.engine.geometry.manifolds.zeros import descended, gradients_of, resolved_mesh
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, midpoints, to_double

_AREA_POINTS = 100_000
_MOST_STEPS = 12
_SHORT = 1e-3  # of the longest edge: the directions' length, which then decides no subdivision
_GRAZING = 1e-3  # as a sine; a surface that meets a face at a smaller angle only touches it


def surface_formula(text: str) -> Node:
    """Parse the formula of a surface, which may use only the three coordinates."""
    g = graph_of(text, 3)
    for name in sorted(g.variables - {"d"}):
        if axis_of(name) not in range(3):
            raise EngineError(
                f"the surface '{text}' uses {name}",
                "Give `sphere`, an STL or OBJ file, or a formula in x, y and z that is 0 on it.",
            )
    if g.operation in (*ORDERINGS, "equal"):
        raise EngineError(
            f"the surface '{text}' is a comparison",
            "Give a formula that is 0 on it, like x^2 + y^2 + z^2 - 1.",
        )
    return g


@dataclass(frozen=True, eq=False)
class LevelSet:
    """The zeros of g. It is a `Manifold`, and its normals point to where g is positive."""

    text: str
    box: Array
    vertices: Array  # (v, 3), of the mesh
    triangles: Array  # (t, 3)
    cell: Array  # (3,): the widths of the cells in which the mesh was found

    @classmethod
    def of(cls, text: str, box: Array) -> "LevelSet":
        box, g = to_double(box), surface_formula(text)
        if box.shape != (3, 2) or not (np.isfinite(box).all() and np.diff(box).min() > 0):
            raise EngineError("a surface lies in a 3-D box", "Give three axes that have a width.")
        with np.errstate(all="ignore"):
            mesh = resolved_mesh(g, box)
        return cls(text, box, mesh.vertices, mesh.triangles, mesh.cell)

    @cached_property
    def area(self) -> float:
        return float(self.quadrature(_AREA_POINTS)[1].sum())

    @cached_property
    def is_closed(self) -> bool:
        return not has_rim(self.triangles)

    def even_points(
        self, n: int, random: np.random.Generator, weight: Density | None = None
    ) -> Array:
        return spread_over(self.vertices[self.triangles], self._land, n, random, weight)

    def project(self, points: Array) -> Array:
        feet, arithmetic = self._feet(to_double(points)), Arithmetic.of(points)
        if arithmetic.digits is None:
            return feet
        ways, exact = arithmetic.exact(self._directions(feet, True)), arithmetic.exact(feet)
        for _ in range((arithmetic.digits // 10).bit_length()):  # each step doubles the digits
            slopes = sum(self.level(exact, (axis,)) * ways[:, axis] for axis in range(3))
            exact = midpoints(exact - ways * (sample(self._g, exact, arithmetic) / slopes)[:, None])
        return exact

    def distances(self, points: Array) -> Array:
        return lengths_of(self._feet(double := to_double(points)) - double)

    def normals(self, points: Array) -> Array:
        return unit(gradients_of(self._g, to_double(points)))

    def patches(self, points: Array) -> None:
        return None

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        return midpoints(sample(partial_derivative(self._g, axes), points, Arithmetic.of(points)))

    def fill_distance(self, nodes: Array) -> float:
        cover = fill.Cover(self._facets, onto=lambda starts: self._lifted(starts)[0])
        return fill.fill_distance(to_double(nodes), [cover])

    def quadrature(self, count: int) -> tuple[Array, Array]:
        """Map Gauss's rule from the mesh. Where a sliver of it is folded, weights are negative."""
        starts, sides, weights = gauss_rule(self._facets, count)
        points, steps = self._lifted(starts := starts.reshape(-1, 6))
        u, v = np.repeat(sides, len(weights), axis=0).swapaxes(0, 1)
        spanned = np.cross(u[:, :3] + steps * u[:, 3:], v[:, :3] + steps * v[:, 3:])
        ways = unit(starts[:, 3:])
        stretch = dots(spanned, ways) / np.maximum(dots(self.normals(points), ways), _GRAZING)
        return points, stretch * np.tile(weights, len(sides))

    def triangles_of(self, points: Array) -> Array:
        return joined(to_double(points), self._land)

    @property
    def _g(self) -> Node:
        return graph_of(self.text, 3)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.vertices)

    @cached_property
    def _longest_edge(self) -> float:
        corners = self.vertices[self.triangles]
        return float(lengths_of(corners - corners[:, [1, 2, 0]]).max())

    @cached_property
    def _facets(self) -> Array:
        """The triangles (t, 3, 6), with the position and the direction of each corner."""
        ways = _SHORT * self._longest_edge * self._directions(self.vertices, False)
        return np.hstack([self.vertices, ways])[self.triangles]

    def _directions(self, points: Array, is_isotropic: bool) -> Array:
        """Give unit vectors across the surface. At points on the box's faces they lie in those.

        Unless `is_isotropic`, they are normal to it in units that make the cells cubes.
        """
        ways = self.normals(points)
        if not is_isotropic:
            ways = unit(ways * (self.cell / self.cell.max()) ** 2)
        within = np.where((points[:, :, None] == self.box).any(axis=2), 0.0, ways)
        return np.where(lengths_of(within)[:, None] > _GRAZING, unit(within), ways)

    def _lifted(self, starts: Array) -> tuple[Array, Array]:
        """Find the zero from each position along its direction (m, 6), and the multiple (m, 1)."""
        origins, ways, steps = starts[:, :3], starts[:, 3:], np.zeros((len(starts), 1))
        rows = np.arange(len(starts))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                points = origins[rows] + steps[rows] * ways[rows]
                change = sample(self._g, points) / dots(gradients_of(self._g, points), ways[rows])
                steps[rows, 0] -= np.nan_to_num(change).clip(-0.5 / _SHORT, 0.5 / _SHORT)
                if not len(rows := rows[~(np.abs(change) < 1e-6)]):
                    break
        steps[rows] = 0.0
        points = origins + steps * ways
        points[rows] = self._feet(points[rows])
        return points, steps

    def _feet(self, points: Array) -> Array:
        """Descend to the surface. Where that fails or strays, start from the nearest vertex."""
        feet, arrived = descended(self._g, points, self.box)
        moves = lengths_of(feet - points)
        rows = np.flatnonzero(~arrived | (moves > self._longest_edge / 4))
        if len(rows := rows[np.isfinite(points[rows]).all(axis=1)]):
            distances, nearest = self._tree.query(points[rows])
            is_better = ~arrived[rows] | (distances < moves[rows])
            rows, vertices = rows[is_better], self.vertices[nearest[is_better]]
            offsets, normals = points[rows] - vertices, self.normals(vertices)
            offsets -= normals * dots(offsets, normals)[:, None]
            slid, arrived = descended(self._g, vertices + offsets, self.box)
            arrived &= lengths_of(slid - points[rows]) < distances[is_better]
            feet[rows] = np.where(arrived[:, None], slid, vertices)
        return feet

    def _land(self, points: Array) -> tuple[Array, Array]:
        return (feet := self._feet(points)), self.normals(feet)
