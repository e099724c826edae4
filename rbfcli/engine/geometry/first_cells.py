"""Make the cells between the nodes in a region, with faces on its boundary.

They are Delaunay's. Where those would miss the boundary, vertices are added on it.
"""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.facets import facet_crossings, nearest_on_facets
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.level_sets import crossings
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.nodes import nearest_distances, tensor_product
from rbfcli.engine.geometry.solid import SolidRegion
from rbfcli.engine.numbers.arithmetic import Array

# A slight shear decides between the equally good cells of a grid, some of which have no volume.
_SHEAR = 1e-3 * np.array([[0, 0.83, 0.59], [0, 0, 0.31], [0, 0, 0]])
_FAR = 3.0  # times the box: points that far out keep flat sides off the convex hull
_EMPTY, _FLAT, _SLIVER = 1e-11, 1e-5, 1e-2  # as `Mesh.fullness`
_BESIDE = 0.15  # spacings from a solid's surface, within which a node's foot stands in for it
_INWARD = {1: 0.0, 2: 0.9, 3: 0.4}  # of the way; in the plane, no cell still crosses the boundary
_ROUNDS, _MOST_CUTS = 4, {1: 1, 2: 100, 3: 3}


def cells_on(nodes: Array, ranks: Array, borders: Borders, units: Array) -> Mesh:
    """Fill a region with cells, which ignore its interfaces.

    A node's rank is 0 inside, 1 on the boundary, and 2 on an edge or a corner.
    """
    region, d = borders.region, nodes.shape[1]
    corners = _corners(region)  # of those closer together than the nodes, some are no nodes
    corners = corners[KDTree(nodes).query(corners)[0] > borders.tolerance]
    inner, outer = nodes[ranks == 0], np.vstack([nodes[ranks > 0], corners])
    if d == 3 and len(region.facets):  # the cells between a face and a node beside it would be flat
        reach = _BESIDE * nearest_distances(nodes / units)[ranks == 0] * units.min()
        feet = nearest_on_facets(region.facets, inner, reach)
        is_beside = np.linalg.norm(feet - inner, axis=1) < reach
        inner, outer = inner[~is_beside], np.vstack([outer, feet[is_beside]])
    if d == 3:
        sharp = np.vstack([nodes[ranks > 1], corners])
        outer = np.vstack([outer, _on_sharp_edges(nodes, sharp, borders, units)])
    for left in reversed(range(_ROUNDS)):
        whole = _delaunay(inner, outer, region.box, units)
        mesh = _inside(whole, len(inner), borders)
        missed = _missed(whole, len(inner), mesh, borders) if left else outer[:0]
        if not len(missed):
            break
        outer = np.vstack([outer, missed])
    return mesh


def _corners(region: Region) -> Array:
    """List a polygon's or a solid's corners, or else those of the box that lie in the region."""
    if isinstance(region, SolidRegion):
        return region.corners
    is_polygon = len(region.box) == 2 and len(region.facets)
    corners = region.facets[:, 0] if is_polygon else tensor_product(list(region.box))
    return np.asarray(corners[region.contains(corners)])


def _delaunay(inner: Array, outer: Array, box: Array, units: Array) -> Mesh:
    """Make cells on the inner points, the outer ones, and last 2^d points far outside."""
    d, middle, size = len(box), box.mean(axis=1), (np.ptp(box, axis=1) / units).max()
    far = middle + _FAR * size * units * tensor_product([np.array([-1.0, 1.0])] * d)
    points = np.vstack([inner, outer, far])
    if d == 1:
        order = np.unique(points, return_index=True)[1]
        cells = np.column_stack([order[:-1], order[1:]])
    else:
        cells = Delaunay((points - middle) / units @ (np.eye(d) + _SHEAR[:d, :d])).simplices
    return Mesh(points, np.sort(cells, axis=1).astype(np.int64), units)


def _inside(whole: Mesh, inner_count: int, borders: Borders) -> Mesh:
    """Cut the cells that the boundary passes through, and keep those inside it."""
    mesh, d, count = whole, whole.dimension, len(whole.points)
    for _ in range(_MOST_CUTS[d]):
        if mesh is (mesh := _cut_once(mesh, borders)):
            break
    is_far = ((mesh.cells >= count - 2**d) & (mesh.cells < count)).any(axis=1)
    # A cell's centre may lie beyond a curved face, so it is moved towards any inner vertex.
    has_inner = (mesh.cells[:, :1] < inner_count) * _INWARD[d]
    kept = borders.region.contains(
        mesh.centres + has_inner * (mesh.points[mesh.cells[:, 0]] - mesh.centres)
    )
    kept &= ~is_far & ~_have_no_volume(mesh)
    if not kept.any():
        raise EngineError("no cell between the nodes lies in the region", "Use more nodes.")
    return _peeled(mesh.only(kept), borders) if d == 3 else mesh.only(kept)


def _have_no_volume(mesh: Mesh) -> Array:
    """Tell which cells are flat from every corner. A needle is not, however thin it is."""
    found = mesh.fullness < _EMPTY
    corners = mesh.points[mesh.cells[found]] / mesh.units
    lengths = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=3)
    boxes = (lengths + np.eye(mesh.dimension + 1)).prod(axis=2).min(axis=1)
    found[found] = mesh.volumes[found] / mesh.units.prod() <= _EMPTY * boxes
    return np.asarray(found)


def _cut_once(mesh: Mesh, borders: Borders) -> Mesh:
    region, tolerance = borders.region, borders.tolerance
    if isinstance(region, ImplicitRegion):
        for g in region.surfaces:
            edges, points = crossings(g, mesh.points, mesh.edges.corners, tolerance)
            if (is_real := np.abs(region.nearest_sides(points)[0]) <= tolerance).any():
                mesh = mesh.split(edges[is_real], points[is_real])
    elif mesh.dimension == 2:
        edges, points = facet_crossings(region.facets, mesh.points[mesh.edges.corners], tolerance)
        mesh = mesh.split(edges, points) if len(edges) else mesh
    return mesh


def _missed(whole: Mesh, inner_count: int, mesh: Mesh, borders: Borders) -> Array:
    """List points of the boundary that should be vertices."""
    if mesh.dimension == 2 and borders.sides:  # the middles of sharp curves
        is_sharp, middles = borders.sharp_bends(mesh, mesh.edges_of(mesh.boundary)[:, 0])
        return middles[is_sharp]
    if mesh.dimension < 3 or borders.sides:
        return mesh.points[:0]
    # In a solid, where an edge from an inner node leaves it. Other edges may be chords of a curve.
    ends = whole.edges.corners[whole.edges.corners[:, 0] < inner_count]
    is_outer = np.isin(np.arange(len(whole.points)), ends[ends[:, 1] >= inner_count])
    segments = whole.points[ends[is_outer[ends].any(axis=1)]]
    rows, points = facet_crossings(borders.region.facets, segments, borders.tolerance)
    lengths = np.linalg.norm(segments[rows, 1] - segments[rows, 0], axis=1)
    return _apart(points, 0.1 * lengths, whole.points)


def _on_sharp_edges(nodes: Array, sharp: Array, borders: Borders, units: Array) -> Array:
    """Halve the pieces of a solid's edges until no node lies in the ball that one spans.

    Such a piece is an edge of Delaunay's cells.
    """
    count, tree = len(sharp), KDTree(nodes / units)
    for _ in range(_ROUNDS if count > 4 else 0):
        own = KDTree(sharp / units)
        near = own.query(own.data, range(2, 6))[1]
        pairs = np.column_stack([np.repeat(np.arange(len(sharp)), 4), near.ravel()])
        starts, ends = sharp[np.unique(np.sort(pairs), axis=0).T]
        middles, radii = (starts + ends) / 2, np.linalg.norm((ends - starts) / units, axis=1) / 2
        rows = tree.query(middles / units)[0] < 0.99 * radii
        middles, radii = borders.onto_sharp_edges(starts[rows], ends[rows]), radii[rows]
        rows = ~np.isnan(middles[:, 0])
        if not len(new := _apart(middles[rows] / units, 0.7 * radii[rows], own.data)):
            break
        sharp = np.vstack([sharp, new * units])
    return sharp[count:]


def _apart(points: Array, radii: Array, others: Array) -> Array:
    """Keep the points that have no earlier one, and none of some others, within their radius."""
    is_free = KDTree(others).query(points)[0] > radii
    for i, near in enumerate(KDTree(points).query_ball_point(points, radii)):
        is_free[i] &= not any(is_free[j] for j in near if j < i)
    return points[is_free]


def _peeled(mesh: Mesh, borders: Borders) -> Mesh:
    """Drop the tetrahedra that lie flat on the boundary, which could not be bent onto it.

    One whose two faces lie in the boundary already, as at a blunt edge, needs no bending and stays.
    """
    for _ in range(2 * _ROUNDS):
        faces, fullness = mesh.boundary, mesh.fullness
        exposed = np.bincount(faces.cells, minlength=len(fullness))
        own = faces.among(((exposed == 2) & (fullness < _SLIVER))[faces.cells])
        normals, is_dropped = mesh.normals(own), (exposed > 0) & (fullness < _FLAT)
        is_dropped &= np.isin(mesh.cells, mesh.corners_of(faces)).all(axis=1)
        gaps = borders.face_middles(mesh, own) - mesh.points[mesh.corners_of(own)].mean(axis=1)
        fits = (np.linalg.norm(gaps, axis=1) <= borders.tolerance).reshape(-1, 2).all(axis=1)
        is_dropped[own.cells[::2]] |= ~fits & ((normals[::2] * normals[1::2]).sum(axis=1) > 0.7)
        if not is_dropped.any():
            break
        mesh = mesh.only(~is_dropped)
    return mesh
