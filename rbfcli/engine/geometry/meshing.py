"""Make the cells between the nodes in a region, with faces on its boundary and its interfaces.

They are Delaunay's. An edge that crosses a surface is split there, which adds a vertex.
"""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.boundary import Boundary, thinned
from rbfcli.engine.geometry.facets import facet_crossings
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.level_sets import crossings, projected
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.nodes import nearest_distances, tensor_product
from rbfcli.engine.numbers.arithmetic import Array

# A slight shear decides between the equally good cells of a grid, some of which have no volume.
_SHEAR = 1e-3 * np.array([[0, 0.83, 0.59], [0, 0, 0.31], [0, 0, 0]])
_FAR = 3.0  # times the box: points that far out keep flat sides off the convex hull
_FLAT = 1e-11  # a cell's volume, as a share of a cube with its longest edge
_SLIVER = 0.01  # the same share; a regular tetrahedron has 0.118
_MOST_PASSES = 40


def cut_at_jumps(mesh: Mesh, borders: Borders) -> Mesh:
    """Split the edges that cross an interface, or the end of a part of the boundary."""
    for g in borders.interfaces:
        mesh = _cut(mesh, np.arange(len(mesh.lengths)), g, borders)
    for g in borders.part_ends:
        mesh = _cut(mesh, np.unique(mesh.edges_of(mesh.boundary)), g, borders)
    return mesh


def refined(mesh: Mesh, halvings: Array, borders: Borders, most_cells: float) -> Mesh:
    """Bisect each cell so many times (c,), or until one more round would pass a limit."""
    wanted = 1.2 * mesh.volumes / 2.0**halvings
    while len(cells := np.flatnonzero((mesh.volumes > wanted) & can_be_bisected(mesh, borders))):
        finer = bisected(mesh, cells, borders)
        if len(finer.cells) > most_cells:
            break
        mesh, wanted = finer, wanted[finer.parents]
    return mesh


def can_be_bisected(mesh: Mesh, borders: Borders) -> Array:
    """Tell which cells are still far larger than the rounding of their vertices."""
    return np.asarray(mesh.diameters * mesh.units.min() > borders.least_size)


def bisected(mesh: Mesh, cells: Array, borders: Borders) -> Mesh:
    """Cut some cells in two at their longest edges, and as many others as that takes."""
    edges = mesh.edges_to_bisect(cells)
    return _split(mesh, edges, borders.along_edges(mesh, edges, np.array([0.5]))[:, 0])


def onto_jumps(
    nodes: Array, ranks: Array, before: Mesh, borders: Borders, random: np.random.Generator
) -> Array:
    """Move some even nodes of a mesh onto the interfaces and the ends of the boundary's parts.

    A node's rank is 0 inside, 1 on the boundary, and 2 on an edge or a corner, where it stays.
    """
    mesh, units = cut_at_jumps(before, borders), before.units
    new = np.arange(len(before.points), len(mesh.points))
    if not len(new):
        return nodes
    tree, points = KDTree(nodes / units), mesh.points[new] / units
    spacings = nearest_distances(nodes / units)
    is_outer = np.isin(new, mesh.corners_of(mesh.boundary))
    meeting = borders.lie_on([*borders.interfaces, *borders.part_ends], mesh.points[new]).sum(1)
    kept = thinned(
        Boundary(points, 0 * points, 2 * meeting + is_outer),
        lambda some: spacings[tree.query(some)[1]],
        random,
    )
    nodes = nodes.copy()
    for rank in (0, 1):  # each place takes the nearest node of its own rank that is still free
        places, free = kept.points[kept.kinds % 2 == rank], np.flatnonzero(ranks == rank)
        if len(places) and len(free):
            apart, near = KDTree(tree.data[free]).query(places, range(1, min(3, len(free)) + 1))
            is_taken, is_served = np.zeros(len(free), bool), np.zeros(len(places), bool)
            for i, k in zip(*np.divmod(np.argsort(apart, axis=None), near.shape[1]), strict=True):
                own = near[i, k]
                if not (is_taken[own] or is_served[i]) and apart[i, k] < spacings[free[own]]:
                    nodes[free[own]], is_taken[own], is_served[i] = places[i] * units, True, True
    return nodes


def cells_on(nodes: Array, on_boundary: Array, borders: Borders, units: Array) -> Mesh:
    """Fill a region with cells whose faces follow its boundary, but no interface yet."""
    region, d = borders.region, nodes.shape[1]
    corners = (
        region.facets[:, 0] if d == 2 and len(region.facets) else tensor_product(list(region.box))
    )
    corners = corners[
        region.contains(corners) & (KDTree(nodes).query(corners)[0] > borders.tolerance)
    ]
    points = np.vstack([np.unique(nodes[on_boundary], axis=0), corners])
    outer, points = len(points), np.vstack([points, np.unique(nodes[~on_boundary], axis=0)])
    if d == 1:
        cells = np.arange(len(points) - 1)[:, None] + [0, 1]
        mesh = Mesh(np.sort(points, axis=0), cells, units)
    else:
        middle, size = region.box.mean(axis=1), (np.ptp(region.box, axis=1) / units).max()
        far = middle + _FAR * size * units * tensor_product([np.array([-1.0, 1.0])] * d)
        points = np.vstack([points, far])
        cells = Delaunay((points - middle) / units @ (np.eye(d) + _SHEAR[:d, :d])).simplices
        mesh = Mesh(points, np.sort(cells, axis=1).astype(np.int64), units)
    cut = _cut_at_boundary(mesh, outer, borders)
    is_far = (cut.cells >= len(points) - 2**d) & (cut.cells < len(points)) & (d > 1)
    fullness = cut.volumes / units.prod() / cut.diameters**d
    kept = region.contains(cut.centres) & ~is_far.any(axis=1) & (fullness > _FLAT)
    if not kept.any():
        raise EngineError("no cell between the nodes lies in the region", "Use more nodes.")
    return _peeled(cut.only(kept), fullness[kept]) if d == 3 else cut.only(kept)


def _cut_at_boundary(mesh: Mesh, outer: int, borders: Borders) -> Mesh:
    """Split the edges that pass through the boundary, on which the first `outer` vertices lie."""
    region, count, tolerance = borders.region, len(mesh.points), borders.tolerance
    for _ in range(_MOST_PASSES):
        before = mesh
        if isinstance(region, ImplicitRegion):
            for g in region.surfaces:
                edges, points = crossings(g, mesh.points, mesh.edges.corners, tolerance)
                is_real = np.abs(region.nearest_sides(points)[0]) <= tolerance
                if is_real.any():
                    mesh = mesh.split(edges[is_real], points[is_real])
        else:
            ends, edges = mesh.edges.corners, np.arange(len(mesh.lengths))
            if mesh.dimension == 3:  # an edge between two nodes on a curved face is its chord
                edges = edges[((ends >= outer) & (ends < count - 8)).any(axis=1)]
                depths = KDTree(mesh.points[:outer]).query(mesh.points)[0][ends[edges]]
                edges = edges[depths.min(axis=1) < 2 * mesh.lengths[edges] * mesh.units.max()]
            rows, points = facet_crossings(region.facets, mesh.points[ends[edges]], tolerance)
            if len(rows):
                mesh = mesh.split(edges[rows], points)
        if mesh is before:
            break
    return mesh


def _peeled(mesh: Mesh, fullness: Array) -> Mesh:
    """Drop the flat tetrahedra that lie on a curved boundary with two of their faces."""
    for _ in range(3):
        faces = mesh.boundary
        cells = np.flatnonzero(np.bincount(faces.cells, minlength=len(fullness)) == 2)
        own = faces.among(np.isin(faces.cells, cells[fullness[cells] < _SLIVER]))
        normals = mesh.normals(own)
        is_lid = (normals[::2] * normals[1::2]).sum(axis=1) > 0.7
        kept = ~np.isin(np.arange(len(fullness)), own.cells[::2][is_lid])
        if kept.all():
            break
        mesh, fullness = mesh.only(kept), fullness[kept]
    return mesh


def _cut(mesh: Mesh, edges: Array, g: Node, borders: Borders) -> Mesh:
    """Split those of some edges that cross a surface. On the boundary, the new vertex joins it."""
    rows, points = crossings(g, mesh.points, mesh.edges.corners[edges], borders.tolerance)
    if not len(edges := edges[rows]):
        return mesh
    surfaces = [*borders.sides, *borders.interfaces, g]
    on = np.column_stack([borders.followed_by_edges(mesh)[edges], np.ones(len(edges), bool)])
    return _split(mesh, edges, projected(points, surfaces, on), points)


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
