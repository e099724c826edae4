"""Put vertices, and even nodes, on the interfaces and on the ends of the boundary's parts.

Cells that are merely cut at a curved surface may be too thin to be bent onto it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.boundary import Boundary, thinned
from rbfcli.engine.geometry.first_cells import cells_on
from rbfcli.engine.geometry.level_sets import signed_distances
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.splitting import cut_at_jumps
from rbfcli.engine.numbers.arithmetic import Array

_MARGIN = 1.1e-3  # of the region's width
_TWIN = 1e-3  # spacings, between two points of which only the first becomes a vertex
_CLEAR = 0.4  # spacings, between an interface and the other vertices
_MOST_OF_HEIGHT = 0.15  # of the cells beside an edge, by which it may be bent
_ROUNDS, _SPARE = 7, 10_000  # of adding vertices, and how many beyond twice the first


class Ranked(NamedTuple):
    """Points, each with a rank: 0 inside, 1 on the boundary, and 2 on an edge or a corner."""

    points: Array
    ranks: Array


def is_margin(g: Node, mesh: Mesh) -> bool:
    """Whether a surface runs just beside a side, as x = 1e-9 does, and so only names that side."""
    corners = mesh.points[mesh.corners_of(mesh.boundary)]
    distances, normals = signed_distances(g, corners[:, 0])
    is_near = np.abs(distances) <= _MARGIN * (np.abs(normals) @ np.ptp(mesh.points, axis=0))
    is_along = np.abs((normals * mesh.normals(mesh.boundary)).sum(axis=1)) > 0.99
    return bool((is_near & is_along).any())


def on_jumps(mesh: Mesh, borders: Borders, random: np.random.Generator) -> Ranked:
    """Pick points on each surface, at about the mesh's spacing. Those on two come first."""
    cut, surfaces = cut_at_jumps(mesh, borders), [*borders.interfaces, *borders.part_ends]
    is_outer = np.isin(np.arange(len(cut.points)), cut.corners_of(cut.boundary))
    on = borders.lie_on(surfaces, cut.points)
    on[~is_outer, len(borders.interfaces) :] = False
    is_old = np.arange(len(cut.points)) < len(mesh.points)
    kinds, points = 2 * (on.sum(axis=1) + is_outer) + is_old, cut.points / mesh.units
    tree, spacings, is_kept = KDTree(points), _Spacings(mesh), np.zeros(len(points), bool)
    for rows in on.T:
        own = Boundary(points[rows], 0 * points[rows], kinds[rows])
        is_kept[tree.query(thinned(own, spacings, random).points)[1]] = True
    # A very thin layer is left to be cut from finished cells, since Qhull cannot resolve it.
    rows = np.flatnonzero((is_kept & ~is_old) | (is_outer & is_old))
    pairs = KDTree(points[rows]).query_pairs(_TWIN * np.median(mesh.lengths), output_type="ndarray")
    is_kept[rows[pairs[:, 1]]] = False
    return Ranked(cut.points[is_kept & ~is_old], is_outer[is_kept & ~is_old].astype(int))


def moved_onto(nodes: Ranked, places: Ranked, mesh: Mesh) -> Array:
    """Move to each place the nearest node of its rank that is still free."""
    found, spacings = nodes.points.copy(), _Spacings(mesh)
    for rank in (0, 1):
        own, free = places.points[places.ranks == rank], np.flatnonzero(nodes.ranks == rank)
        if len(own) and len(free):
            counts, reach = range(1, min(3, len(free)) + 1), spacings(own / mesh.units)
            apart, near = KDTree(found[free] / mesh.units).query(own / mesh.units, counts)
            is_taken, is_served = np.zeros(len(free), bool), np.zeros(len(own), bool)
            for i, k in zip(*np.divmod(np.argsort(apart, axis=None), near.shape[1]), strict=True):
                if not (is_taken[near[i, k]] or is_served[i]) and apart[i, k] < reach[i]:
                    found[free[near[i, k]]] = own[i]
                    is_taken[near[i, k]] = is_served[i] = True
    return found


def vertices_with(nodes: Ranked, places: Ranked, mesh: Mesh, borders: Borders) -> Ranked:
    """Join some places and the nodes, without those nodes that would crowd an interface."""
    if not len(places.points):
        return nodes
    units, points = mesh.units, nodes.points
    apart, nearest = KDTree(places.points / units).query(points / units)
    room, depths = _CLEAR * _Spacings(mesh)(points / units), np.full(len(points), np.inf)
    for g in borders.interfaces:
        distances, normals = signed_distances(g, points)
        own = np.abs(distances) / (np.linalg.norm(normals * units, axis=1) + 1e-300)
        depths = np.minimum(depths, np.where(np.abs(distances) > borders.tolerance, own, np.inf))
    crowds = np.where(nodes.ranks == 0, (depths < room) & (apart < 3 * room), apart < room)
    crowds &= (nodes.ranks == 0) | ((nodes.ranks == 1) & (places.ranks[nearest] == 1))
    kept = ~crowds & (apart > 0)
    return Ranked(
        np.vstack([points[kept], places.points]), np.append(nodes.ranks[kept], places.ranks)
    )


def following(vertices: Ranked, borders: Borders, units: Array) -> Mesh:
    """Make cells. In the plane, vertices are added until all can be bent onto the interfaces."""
    points, ranks = vertices
    for _ in range(_ROUNDS):
        mesh = cells_on(points, ranks, borders, units)
        if mesh.dimension != 2 or len(points) > 2 * len(vertices.points) + _SPARE:
            break
        cut = cut_at_jumps(mesh, borders)
        edges = np.flatnonzero(borders.followed_by_edges(cut)[:, len(borders.sides) :].any(axis=1))
        is_sharp, middles = borders.sharp_bends(cut, edges, _MOST_OF_HEIGHT)
        if not is_sharp.any():
            break
        points, ranks = (
            np.vstack([points, middles[is_sharp]]),
            np.append(ranks, [0] * is_sharp.sum()),
        )
    return mesh


class _Spacings:
    """Gives the typical length of the edges near any points, in the mesh's units."""

    def __init__(self, mesh: Mesh) -> None:
        ends, self._tree = mesh.edges.corners.ravel(), KDTree(mesh.points / mesh.units)
        self._lengths = np.bincount(ends, np.repeat(mesh.lengths, 2)) / np.bincount(ends)

    def __call__(self, points: Array) -> Array:
        return np.asarray(self._lengths[self._tree.query(points)[1]])
