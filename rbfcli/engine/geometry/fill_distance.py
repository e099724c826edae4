"""The fill distance: how far from its nearest node a point of a set can lie.

The set is covered by simplices. No point of a simplex is farther from the nodes than its farthest
corner is from the node nearest to its centre. A simplex whose bound does not pass the largest
distance found so far is dropped, and the others are halved.
"""

import math
from collections.abc import Callable
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.boundary import Region, unit
from rbfcli.engine.geometry.nodes import grid_axes, into_box
from rbfcli.engine.numbers.arithmetic import Array

Map = Callable[[Array], Array]  # of points (m, d)

_FIRST_CELLS = 6_000
_FEW_CELLS = 500  # while no more are left, the distance is refined to `_FINE`
_TOLERANCE, _FINE = 5e-4, 1e-7
_MOST_CELLS, _CELLS_PER_NODE = 100_000, 10  # past both, only the most promising are kept
_BENDING = 0.5  # of its radius: how far the image of a simplex may bulge out of its corners' hull


class Cover(NamedTuple):
    """Simplices that cover a set, or its boundary."""

    corners: Array  # (c, k, d)
    region: Region | None = None  # only the points in it count
    onto: Map | None = None  # takes their points to a curved set


def box_cover(box: Array, region: Region | None = None) -> list[Cover]:
    """Cover a box (d, 2), or a region in it."""
    d = len(box)
    paths = [np.tri(d + 1, d, -1)[:, order] for order in permutations(range(d))]
    inside = Cover(into_box(np.array(paths), box), region)
    return [inside, Cover(region.facets)] if region and len(region.facets) else [inside]


def sphere_cover(box: Array) -> list[Cover]:
    """Cover the sphere that fills a box, by the faces of an octahedron."""
    faces = np.array([np.diag(signs) for signs in product((-1.0, 1.0), repeat=3)])
    return [Cover(faces, onto=lambda points: into_box((unit(points) + 1) / 2, box))]


def grid_fill_distance(nodes: Array, box: Array) -> float | None:
    """Give the fill distance in a box if the nodes are a tensor grid, whose holes are all alike."""
    if (grid := grid_axes(nodes)) is None:
        return None
    gaps = []
    for axis, ends in zip(grid[0], box, strict=True):
        places = np.concatenate([ends, (axis[1:] + axis[:-1]) / 2]).clip(*ends)
        gaps.append(KDTree(axis[:, None]).query(places[:, None])[0].max())
    return math.hypot(*gaps)


def fill_distance(nodes: Array, covers: list[Cover], lift: Map | None = None) -> float:
    """Find the fill distance in the covered set; or with `lift`, in its image under that map."""
    tree, best = KDTree(nodes), 0.0
    for cover in reversed(covers):  # a boundary is cheap, and its distance prunes the inside
        best = _search(tree, cover, lift, best)
    return best


def _search(tree: KDTree, cover: Cover, lift: Map | None, best: float) -> float:
    cells, most = cover.corners, max(_MOST_CELLS, _CELLS_PER_NODE * tree.n)
    # In flat cells the bounds hold at any size. A region or a curve must be resolved first.
    while (cover.region or cover.onto or lift) and len(cells) < _FIRST_CELLS:
        cells = _halved(cells)
    smallest = 1e-13 * np.abs(cells).max()
    while len(cells):
        if cover.region:
            cells = cells[cover.region.may_meet(cells)]
        points = np.concatenate([cells.mean(axis=1, keepdims=True), cells], axis=1)
        images = points.reshape(-1, points.shape[2])
        for each in filter(None, (cover.onto, lift) if len(cells) else ()):
            images = each(images)
        images = images.reshape(*points.shape[:2], images.shape[1])
        distances, nearest = tree.query(images[:, 0])
        counted = cover.region.contains(points[:, 0]) if cover.region else True
        best = distances.max(initial=best, where=counted)
        bounds = _farthest(images, tree.data[nearest])
        if cover.onto or lift:
            bounds += _BENDING * _farthest(images, images[:, 0])
        tolerance, sizes = (
            _TOLERANCE if len(cells) > _FEW_CELLS else _FINE,
            _farthest(cells, points[:, 0]),
        )
        is_open = (bounds > best * (1 + tolerance)) & (
            sizes > max(tolerance * best / 100, smallest)
        )
        kept = np.flatnonzero(is_open)
        if len(kept) > most:  # where `lift` jumps, the bounds never fall
            kept = kept[np.argpartition(-distances[kept], most)[: most // 4]]
        cells = _halved(cells[kept])
    return float(best)


def _farthest(corners: Array, points: Array) -> Array:
    """Give the distance (c,) from each point (c, d) to the farthest of its corners (c, k, d)."""
    offsets = corners - points[:, None]
    return np.sqrt(np.einsum("ckd,ckd->ck", offsets, offsets).max(axis=1))


def _halved(cells: Array) -> Array:
    """Cut each simplex (c, k, d) in two, across its longest edge."""
    pairs, rows = np.array(list(combinations(range(cells.shape[1]), 2))), np.arange(len(cells))
    edges = cells[:, pairs[:, 0]] - cells[:, pairs[:, 1]]
    first, second = pairs[np.einsum("ced,ced->ce", edges, edges).argmax(axis=1)].T
    halves, middles = np.stack([cells, cells]), (cells[rows, first] + cells[rows, second]) / 2
    halves[0, rows, first] = halves[1, rows, second] = middles
    return halves.reshape(-1, *cells.shape[1:])
