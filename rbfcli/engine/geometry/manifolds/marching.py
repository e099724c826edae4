"""Triangles that follow the zeros of a formula in a box, by marching tetrahedra."""

from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.nodes import describe_point, tensor_product
from rbfcli.engine.numbers.arithmetic import Array

_HALVINGS = 50
_UNEVEN = (0.0731, -0.1243, 0.1681)  # of a cell: shifts of the inner lines, off round numbers


class Marched(NamedTuple):
    """A mesh whose vertices are zeros. Its triangles face where the formula is positive."""

    vertices: Array  # (v, 3)
    triangles: Array  # (t, 3)
    slopes: Array  # (v,): the formula's mean slope along the grid's edge through each vertex
    cell: Array  # (3,): the widths of the grid's cells


def grid_lines(box: Array, cells: Array) -> list[Array]:
    """Give the lines of a grid with so many cells (3,) along the axes of a box."""
    shares = [(np.arange(1, n) + shift) / n for n, shift in zip(cells, _UNEVEN, strict=True)]
    return [np.r_[a, a + (b - a) * own, b] for (a, b), own in zip(box, shares, strict=True)]


def march(g: Node, box: Array, cells: Array) -> Marched:
    """Cut each cell of a grid into six tetrahedra, and those where g changes its sign."""
    lines, shape = grid_lines(box, cells), tuple(cells + 1)
    slabs = np.array_split(lines[0], min(cells[0], 1 + cells.prod() // 100_000))
    values = np.concatenate([sample(g, tensor_product([x, *lines[1:]])) for x in slabs])

    def places(numbers: Array) -> Array:
        indices = np.unravel_index(numbers, shape)
        return np.stack([line[i] for line, i in zip(lines, indices, strict=True)], axis=-1)

    def in_cells(flags: Array) -> Array:
        flags = flags.reshape(shape)
        flags = flags[1:] | flags[:-1]
        flags = flags[:, 1:] | flags[:, :-1]
        return flags[:, :, 1:] | flags[:, :, :-1]

    is_crossed = in_cells(values < 0) & in_cells(values >= 0)
    if len(spoiled := np.argwhere(is_crossed & in_cells(np.isnan(values)))):
        place = describe_point(places(np.ravel_multi_index(spoiled[0], shape)))
        raise EngineError(
            f"the surface's formula has no value beside the surface, near {place}",
            "Write it without roots and logarithms of negative numbers, or shrink the domain.",
        )
    firsts = np.ravel_multi_index(np.nonzero(is_crossed), shape)
    edges = _cut_edges(firsts, np.array([shape[1] * shape[2], shape[2], 1]), values < 0)
    keys, triangles = np.unique(edges @ [len(values), 1], return_inverse=True)
    below, above = np.divmod(keys, len(values))
    low, high = places(below), places(above)
    rises = values[above] - values[below]
    slopes = rises / np.linalg.norm(high - low, axis=1)
    for _ in range(_HALVINGS):
        is_below = (sample(g, middles := (low + high) / 2) < 0)[:, None]
        low, high = np.where(is_below, middles, low), np.where(is_below, high, middles)
    is_zero = np.abs(sample(g, high) - sample(g, low)) < 1e-3 * rises  # and no pole or jump
    triangles = triangles.reshape(-1, 3)
    used, triangles = np.unique(triangles[is_zero[triangles].all(axis=1)], return_inverse=True)
    return Marched(high[used], triangles.reshape(-1, 3), slopes[used], np.ptp(box, axis=1) / cells)


def _cut_edges(firsts: Array, strides: Array, is_negative: Array) -> Array:
    """Give each triangle's corners as edges (t, 3, 2) of the grid, with the negative end first.

    `firsts` numbers the lowest corner of each cell.
    """
    found = []
    for order in permutations(range(3)):
        path = np.tri(4, 3, -1, dtype=int)[:, order]
        corners = firsts[:, None] + path @ strides
        patterns = is_negative[corners] @ 2 ** np.arange(4)
        for inner in (part for size in (1, 2, 3) for part in combinations(range(4), size)):
            own = corners[patterns == sum(2**i for i in inner)]
            cut = np.array([(i, j) for i in inner for j in range(4) if j not in inner])
            for triangle in [cut] if len(cut) == 3 else [cut[[0, 1, 3]], cut[[0, 3, 2]]]:
                a, b, c = path[triangle].sum(axis=1)
                side = np.cross(b - a, c - a) @ (path[triangle[0, 1]] - path[triangle[0, 0]])
                found.append(own[:, triangle if side > 0 else triangle[::-1]])
    return np.concatenate(found)
