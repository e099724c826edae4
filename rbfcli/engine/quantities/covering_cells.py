"""Make cells to integrate over, and cut them where an integrand jumps."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.boundary import Region, unit
from rbfcli.engine.geometry.filling import even_nodes, with_boundary
from rbfcli.engine.geometry.first_cells import cells_on
from rbfcli.engine.geometry.level_sets import crossings, projected, signed_distances
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.splitting import bisected, can_be_bisected, cut_at_jumps
from rbfcli.engine.numbers.arithmetic import Array

_FEWEST_VERTICES = {1: 40, 2: 250, 3: 400}
_FACTORS = (1, 4, 16, 64)  # on those, which are tried in turn
_DEGREES = {1: 7, 2: 4, 3: 3}  # of the cells' shapes; each axis has one Gauss point more
_MOST_POINTS = 250_000  # Gauss points, past which the degree is lowered as far as 2
_LONG = 30  # a box with such unlike sides is filled as if it were a cube
_MOST_TURN = {1: 1.0, 2: 0.12, 3: 0.3}  # of a surface's normal within a cell, in radians
_SNAP, _LEAST_SHARE = 0.3, 0.2  # of an edge, which a vertex may move; of a volume, which must stay
_MOST_ROUNDS, _MOST_ADDED = 40, 30_000  # of bisection, and of the cells that it adds


def cells_covering(region: Region, nodes: Array) -> ElementSpace:
    """Fill a region with cells that are as fine as some nodes, and fine where those are few."""
    d, sides, borders = nodes.shape[1], np.ptp(region.box, axis=1), Borders(region)
    is_long = sides.max() > _LONG * sides.min()
    units = 2.0 ** np.round(np.log2(sides / sides.max())) if is_long else np.ones(d)
    nodes = np.unique(nodes[region.contains(nodes)], axis=0)
    for factor in _FACTORS:
        with suppress(EngineError):  # the region is too thin or too intricate for so few
            count = factor * _FEWEST_VERTICES[d]
            points, ranks = _vertices(region.in_units(units), nodes / units, count)
            mesh = cells_on(points * units, ranks, borders, units)
            if not np.isnan(borders.face_middles(mesh)).any():
                affordable = (_MOST_POINTS / len(mesh.cells)) ** (1 / d) - 1
                return ElementSpace(mesh, borders, int(np.clip(affordable, 2, _DEGREES[d])))
    raise EngineError("no cells were found that follow the region's boundary", "Simplify it.")


def _vertices(region: Region, nodes: Array, count: int) -> tuple[Array, Array]:
    """Fill the gaps between some nodes, and add the boundary. The ranks are those of `cells_on`."""
    d, random = nodes.shape[1], np.random.default_rng(0)
    even = even_nodes(region, count, None, random)
    is_outer = even.normals.any(axis=1)
    spacing = np.median(KDTree(even.nodes).query(even.nodes, [2])[0])
    added = even.nodes[~is_outer]
    added = added[KDTree(nodes).query(added)[0] > 0.6 * spacing]
    if d == 1:  # every node stays, since a spline's pieces end there
        ends = even.nodes[is_outer]
        inner = np.vstack([nodes[KDTree(ends).query(nodes)[0] > 1e-6 * spacing], added])
        return np.vstack([inner, ends]), np.repeat([0, 2], [len(inner), len(ends)])
    filled = with_boundary(region, np.vstack([nodes, added]), random)
    if filled.normals.any(axis=1).sum() < is_outer.sum() and len(nodes) < len(even.nodes):
        filled = even  # it follows the boundary more closely
    return filled.nodes, filled.normals.any(axis=1) * (1 + filled.on_corner)


def cut_at(space: ElementSpace, surfaces: Sequence[Node], on_boundary: bool) -> ElementSpace:
    """Give cells that no surface passes through, inside or on the boundary; or else the same."""
    mesh, borders = space.mesh, space.borders
    known = borders.interfaces + (borders.part_ends if on_boundary else ())
    new = [g for g in surfaces if g not in known]
    for _ in range(_MOST_ROUNDS if new else 0):
        is_marked = np.any([_turns_in(mesh, g) for g in new], axis=0)
        if on_boundary:
            is_marked &= np.isin(np.arange(len(mesh.cells)), mesh.boundary.cells)
        cells = np.flatnonzero(is_marked & can_be_bisected(mesh, borders))
        if not len(cells) or len(mesh.cells) > len(space.mesh.cells) + _MOST_ADDED:
            break
        mesh = bisected(mesh, cells, borders)
    vertices = (
        mesh.points[np.unique(mesh.corners_of(mesh.boundary))] if on_boundary else mesh.points
    )
    if not (new := [g for g in new if _separates(g, vertices, borders.tolerance)]):
        return space
    for count, g in enumerate(new if mesh.dimension > 1 + on_boundary else ()):
        mesh = _snapped(mesh, g, borders, [*borders.interfaces, *new[:count]])
    if on_boundary and mesh.dimension < 3:
        borders = replace(borders, part_ends=(*borders.part_ends, *new))
    else:  # edges are bent onto interfaces alone
        borders = replace(borders, interfaces=(*borders.interfaces, *new))
    mesh = cut_at_jumps(mesh, borders)
    return space if mesh is space.mesh else ElementSpace(mesh, borders, max(space.degree, 2))


def _turns_in(mesh: Mesh, g: Node) -> Array:
    """Tell which cells are near a surface, and large beside its radius of curvature."""
    distances, normals = signed_distances(g, mesh.points)
    lengths = np.linalg.norm(normals * mesh.units, axis=1)  # converts a distance to the units
    is_near = (np.abs(distances) / lengths)[mesh.cells] < mesh.diameters[:, None]
    own = unit(normals * mesh.units)[mesh.cells]
    cosines = np.einsum("ckd,cd->ck", own, unit(own.sum(axis=1)))
    return np.asarray(
        is_near.any(axis=1) & (cosines.min(axis=1) < np.cos(_MOST_TURN[own.shape[2]]))
    )


def _snapped(mesh: Mesh, g: Node, borders: Borders, kept: list[Node]) -> Mesh:
    """Move the inner vertices next to a curved surface onto it, but none off the `kept` ones.

    A cut close to a vertex would leave thin cells, which cannot be bent.
    """
    rows, places = crossings(g, mesh.points, mesh.edges.corners, borders.tolerance)
    if not len(rows) or np.ptp(signed_distances(g, places)[1], axis=0).max() < 1e-9:
        return mesh
    ends = mesh.edges.corners[rows]
    apart = np.linalg.norm((mesh.points[ends] - places[:, None]) / mesh.units, axis=2)
    near = np.unique(ends[apart < _SNAP * mesh.lengths[rows, None]])
    near = np.setdiff1d(near, mesh.corners_of(mesh.boundary))
    near = near[~borders.lie_on(kept, mesh.points[near]).any(axis=1)]
    points, before = mesh.points.copy(), np.linalg.det(mesh.jacobians(slice(None)))
    points[near] = projected(points[near], [g], np.ones((len(near), 1), bool))
    while True:
        moved = Mesh(points, mesh.cells, mesh.units)
        is_flat = ~(np.linalg.det(moved.jacobians(slice(None))) / before > _LEAST_SHARE)
        if not len(back := np.intersect1d(near, mesh.cells[is_flat])):
            return moved
        points[back], near = mesh.points[back], np.setdiff1d(near, back)


def _separates(g: Node, points: Array, tolerance: float) -> bool:
    distances = signed_distances(g, points)[0]
    return bool(distances.min() < -tolerance and distances.max() > tolerance)
