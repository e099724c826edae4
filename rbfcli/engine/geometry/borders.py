"""The surfaces that a mesh's faces follow: a region's boundary, and those between materials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.facets import nearest_on_facets
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.level_sets import ON, projected, signed_distances
from rbfcli.engine.geometry.mesh import Faces, Mesh
from rbfcli.engine.geometry.periods import Periods
from rbfcli.engine.geometry.solid import SolidRegion
from rbfcli.engine.numbers.arithmetic import Array

_MOST_BEND = 0.05  # of an edge's length, which is a turn of 23°
_NEAR = 2e-3  # of the box: a face, however small, is not astray by half of that


@dataclass(frozen=True)
class Borders:
    """A region, with the surfaces g = 0 at which an equation's formulas jump."""

    region: Region
    interfaces: tuple[Node, ...] = ()  # through the region
    part_ends: tuple[Node, ...] = ()  # these matter on the boundary alone
    periods: Periods | None = None  # whose faces are no boundary

    @cached_property
    def tolerance(self) -> float:
        """The distance within which a point lies on a surface."""
        return 10 * ON * float(np.abs(self.region.box).max())

    @property
    def least_size(self) -> float:
        """The diameter below which a cell is not refined."""
        return 300 * self.tolerance

    @property
    def sides(self) -> list[Node]:
        """The surfaces of a region that is a formula."""
        return self.region.surfaces if isinstance(self.region, ImplicitRegion) else []

    def lie_on(self, surfaces: list[Node], points: Array) -> Array:
        """Tell which of some surfaces each point lies on: (m, surfaces)."""
        return _distances(surfaces, points) <= self.tolerance

    def along_edges(self, mesh: Mesh, edges: Array, shares: Array) -> Array:
        """Give the points (e, k, d) at some shares (k,) of each edge, on the surface it follows."""
        starts, ends = mesh.points[mesh.edges.corners[edges].T]
        straight = starts[:, None] + shares[:, None] * (ends - starts)[:, None]
        points, surfaces = straight.reshape(-1, mesh.dimension), [*self.sides, *self.interfaces]
        on = np.repeat(self.followed_by_edges(mesh)[edges], len(shares), axis=0)
        rows = on.any(axis=1)
        found = points.copy()
        found[rows] = projected(points[rows], surfaces, on[rows])
        reach = np.repeat(np.linalg.norm(ends - starts, axis=1), len(shares)) / 2
        if mesh.dimension == 3 and len(self.region.facets):  # a polygon's sides are kept exactly
            rows = np.repeat(np.isin(edges, mesh.edges_of(mesh.boundary)), len(shares))
            found[rows] = nearest_on_facets(self.region.facets, found[rows], reach[rows])
        moves = np.linalg.norm(found - points, axis=1)
        is_bent = (self.tolerance < moves) & (moves < reach)
        return np.where(is_bent[:, None], found, points).reshape(straight.shape)

    def sharp_bends(
        self, mesh: Mesh, edges: Array, of_height: float = np.inf
    ) -> tuple[Array, Array]:
        """Tell which of some edges follow a curve that turns far, and give the curves' middles.

        So does one that is bent by more than some share of the height of a triangle beside it.
        """
        middles = self.along_edges(mesh, edges, np.array([0.5]))[:, 0]
        moves = (middles - mesh.points[mesh.edges.corners[edges]].mean(axis=1)) / mesh.units
        areas = np.full(len(mesh.lengths), np.inf)
        np.minimum.at(areas, mesh.edges.of_cells, mesh.volumes[:, None] / mesh.units.prod())
        limits = np.minimum(_MOST_BEND * mesh.lengths, of_height * 2 * areas / mesh.lengths)
        return np.linalg.norm(moves, axis=1) > limits[edges] + self.tolerance, middles

    def onto_sharp_edges(self, starts: Array, ends: Array) -> Array:
        """Give the point of a solid's edge between each two on it, or NaN if it has none there."""
        middles, reach = (starts + ends) / 2, np.linalg.norm(ends - starts, axis=1) / 4
        if isinstance(self.region, SolidRegion):
            found = nearest_on_facets(self.region.sharp_edges, middles, reach)
        else:
            assert isinstance(self.region, ImplicitRegion)
            shared = self.lie_on(self.sides, starts) & self.lie_on(self.sides, ends)
            found = projected(middles, self.sides, shared)
            distances, _, counts = self.region.nearest_sides(found)
            found[(counts < 2) | (np.abs(distances) > self.tolerance)] = np.nan
        return np.where(
            np.linalg.norm(found - middles, axis=1)[:, None] < reach[:, None], found, np.nan
        )

    def face_middles(self, mesh: Mesh, faces: Faces | None = None) -> Array:
        """Give the true boundary's point next to each boundary face's centre, or NaN if none is."""
        corners = mesh.points[mesh.corners_of(mesh.boundary if faces is None else faces)]
        centres = corners.mean(axis=1)
        reach = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        reach = np.maximum(reach, _NEAR * np.ptp(self.region.box, axis=1).max())
        if not isinstance(self.region, ImplicitRegion):
            found = nearest_on_facets(self.region.facets, centres, reach)
        else:
            found = centres
            for _ in range(6):
                distances, normals, _ = self.region.nearest_sides(found)
                found = found - np.nan_to_num(distances)[:, None] * normals
        is_near = np.linalg.norm(found - centres, axis=1) <= reach / 2
        return np.where(is_near[:, None], found, np.nan)

    def followed_by_edges(self, mesh: Mesh) -> Array:
        """Tell which of `sides` and `interfaces` each edge follows: (e, surfaces)."""
        found = np.zeros((len(mesh.lengths), len(self.sides) + len(self.interfaces)), bool)
        if self.sides:  # a face on the boundary follows the nearest one that has all its corners
            corners = mesh.points[mesh.corners_of(mesh.boundary)]
            holds = np.all([self.lie_on(self.sides, c) for c in corners.swapaxes(0, 1)], axis=0)
            distances = np.where(holds, _distances(self.sides, corners.mean(axis=1)), np.inf)
            rows = holds.any(axis=1)
            found[mesh.edges_of(mesh.boundary)[rows], distances[rows].argmin(axis=1)[:, None]] = (
                True
            )
        for column, g in enumerate(self.interfaces, len(self.sides)):
            is_below = sample(g, mesh.centres) < 0
            below = np.bincount(mesh.faces.of_cells[is_below].ravel(), minlength=len(mesh.faces[0]))
            cells, places = np.nonzero((below[mesh.faces.of_cells] == 1) & ~is_below[:, None])
            between = Faces(cells, mesh.dimension - places)
            holds = self.lie_on([g], mesh.points)[mesh.corners_of(between), 0].all(axis=1)
            found[mesh.edges_of(between)[holds], column] = True
        return found


def _distances(surfaces: list[Node], points: Array) -> Array:
    found = [np.abs(signed_distances(g, points)[0]) for g in surfaces]
    return np.reshape(found, (len(surfaces), len(points))).T
