"""Split the cells of a mesh: where they cross an interface, or to make them smaller."""

import numpy as np

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.facets import nearest_on_facets
from rbfcli.engine.geometry.level_sets import crossings, projected
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.numbers.arithmetic import Array

_TURNS = 6


def cut_at_jumps(mesh: Mesh, borders: Borders) -> Mesh:
    """Split the edges that cross an interface, or the end of a part of the boundary.

    Periodic faces are then made to match.
    """
    for g in borders.interfaces:
        mesh = _cut(mesh, np.arange(len(mesh.lengths)), g, borders)
    for g in borders.part_ends:
        mesh = _cut(mesh, np.unique(mesh.edges_of(mesh.boundary)), g, borders)
    return borders.periods.with_matching_faces(mesh) if borders.periods else mesh


def refined(mesh: Mesh, halvings: Array, borders: Borders, most_cells: float) -> Mesh:
    """Bisect each cell so many times (c,), or until one more round would pass a limit."""
    wanted = 1.2 * mesh.volumes / 2.0**halvings
    while len(cells := np.flatnonzero((mesh.volumes > wanted) & can_be_bisected(mesh, borders))):
        finer = bisected(mesh, cells, borders)
        if len(finer.cells) > most_cells:
            break
        mesh, wanted = finer, wanted[finer.parents]
    return mesh


def smoothed(mesh: Mesh, borders: Borders) -> Mesh:
    """Halve the edges that follow a sharp curve in the plane."""
    for _ in range(4 if mesh.dimension == 2 and borders.interfaces else 0):
        edges = np.flatnonzero(borders.followed_by_edges(mesh).any(axis=1))
        is_sharp, middles = borders.sharp_bends(mesh, edges)
        if not is_sharp.any():
            break
        mesh = cut_at_jumps(_split(mesh, edges[is_sharp], middles[is_sharp]), borders)
    return mesh


def can_be_bisected(mesh: Mesh, borders: Borders) -> Array:
    """Tell which cells are still far larger than the rounding of their vertices."""
    return np.asarray(mesh.diameters * mesh.units.min() > borders.least_size)


def bisected(mesh: Mesh, cells: Array, borders: Borders) -> Mesh:
    """Cut some cells in two at their longest edges, and as many others as that takes."""
    edges = mesh.edges_to_bisect(cells)
    return _split(mesh, edges, borders.along_edges(mesh, edges, np.array([0.5]))[:, 0])


def _cut(mesh: Mesh, edges: Array, g: Node, borders: Borders) -> Mesh:
    """Split those of some edges that cross a surface. On the boundary, the new vertex joins it."""
    rows, points = crossings(g, mesh.points, mesh.edges.corners[edges], borders.tolerance)
    if not len(edges := edges[rows]):
        return mesh
    surfaces = [*borders.sides, *borders.interfaces, g]
    on = np.column_stack([borders.followed_by_edges(mesh)[edges], np.ones(len(edges), bool)])
    moved = projected(points, surfaces, on)
    if mesh.dimension == 3 and len(facets := borders.region.facets):
        rows = np.isin(edges, mesh.edges_of(mesh.boundary))
        reach = mesh.lengths[edges[rows]] * mesh.units.max() / 2
        for _ in range(_TURNS):  # onto the solid and onto the surface, in turn
            near = nearest_on_facets(facets, moved[rows], reach)
            moved[rows] = projected(np.where(np.isnan(near), moved[rows], near), surfaces, on[rows])
    return _split(mesh, edges, moved, points)


def _split(mesh: Mesh, edges: Array, points: Array, straight: Array | None = None) -> Mesh:
    """Split edges at some points; or at their `straight` ones, where a cell would turn over."""
    if straight is None:
        straight = mesh.points[mesh.edges.corners[edges]].mean(axis=1)
    cut = mesh.split(edges, straight)
    moved = np.vstack([mesh.points, points])
    is_moved = (moved != cut.points).any(axis=1)
    near = cut.cells[is_moved[cut.cells].any(axis=1)]
    flat = _signed_volumes(cut.points[near])
    while (is_bad := ~(_signed_volumes(moved[near]) / flat > 0.1)).any():
        back = np.unique(near[is_bad])
        if (moved[back] == cut.points[back]).all():
            break
        moved[back] = cut.points[back]
    return Mesh(moved, cut.cells, mesh.units, cut.parents)


def _signed_volumes(corners: Array) -> Array:
    return np.asarray(np.linalg.det(corners[:, 1:] - corners[:, :1]))
