"""Split a surface into its shells: the connected parts, each of which is closed by itself."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_APART = 1e-4  # radians; two walls that lie on each other are each turned so far into their body


class Shell(NamedTuple):
    vertices: Array  # (v, 3)
    triangles: Array  # (t, 3), all facing outwards
    volume: float
    facing: int  # in the file: 1 outwards, −1 inwards, and 0 if its triangles disagree


def shells_of(vertices: Array, triangles: Array, ranks: Array, place: Place) -> list[Shell]:
    """Find the shells, largest first. `ranks` are the places of the triangles in the file.

    Where bodies share an edge, its triangles are paired as they follow each other in the file.
    If the file does not list one body after another, they are paired as they lie round the edge.
    """
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    keys = np.sort(sides) @ [len(vertices), 1]
    _, edges, counts = np.unique(keys, return_inverse=True, return_counts=True)
    _refuse(vertices, sides, edges, counts[edges] % 2 == 1, "is not closed", place)
    labels, flips = _joined(sides, np.lexsort([np.repeat(ranks, 3), edges]))
    if _is_tangled(edges, labels).any():
        labels, flips = _joined(sides, _round_the_edges(vertices, triangles, sides, edges))
    _refuse(vertices, sides, edges, _is_tangled(edges, labels), "meets itself", place)
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    shells = [_shell(vertices, triangles[rows], flips[rows]) for rows in groups]
    return sorted(shells, key=lambda shell: -shell.volume)


def _refuse(
    vertices: Array, sides: Array, edges: Array, is_bad: Array, fault: str, place: Place
) -> None:
    if is_bad.any():
        middle = describe_point(vertices[sides[is_bad][edges[is_bad].argmin()]].mean(axis=0))
        count = len(np.unique(edges[is_bad]))
        cause = f"the surface {fault} at {count:,} edges, such as the one at {middle}"
        raise InputError(cause, "Repair it, so that each edge joins two triangles.", place)


def _joined(sides: Array, order: Array) -> tuple[Array, Array]:
    """Join the sides in pairs. Give each triangle's shell, and whether to turn it to match it."""
    first, second = order.reshape(-1, 2).T
    count, clash = len(sides) // 3, sides[first, 0] == sides[second, 0]
    # Each triangle stands in the graph twice: as it is, and turned over.
    starts = np.concatenate([first // 3, first // 3 + count])
    ends = np.concatenate([second // 3 + count * clash, second // 3 + count * ~clash])
    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(2 * count, 2 * count))
    plain, turned = connected_components(graph, directed=False)[1].reshape(2, -1)
    return np.minimum(plain, turned).astype(np.int64), turned < plain


def _is_tangled(edges: Array, labels: Array) -> Array:
    """Tell which sides lie on an edge that their shell passes more than once."""
    keys = edges * (labels.max() + 1) + np.repeat(labels, 3)
    _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[numbers] > 2


def _round_the_edges(vertices: Array, triangles: Array, sides: Array, edges: Array) -> Array:
    """Order the sides so that each pair encloses a wedge of one body."""
    low, high = vertices[np.sort(sides).T]
    axes = (high - low) / np.linalg.norm(high - low, axis=1, keepdims=True)
    wings = np.cross(axes, vertices[triangles[:, [2, 0, 1]].ravel()] - low)
    references = wings[np.unique(edges, return_index=True)[1]][edges]
    sines, cosines = np.cross(references, wings) * axes, references * wings
    opens = sides[:, 0] > sides[:, 1]  # the body lies towards larger angles
    if np.linalg.det(vertices[triangles] - vertices.mean(axis=0)).sum() < 0:
        opens = ~opens
    angles = np.arctan2(sines.sum(axis=1), cosines.sum(axis=1)) + np.where(opens, _APART, -_APART)
    starts = np.zeros(edges.max() + 1)
    starts[edges[opens]] = angles[opens]
    return np.lexsort([(angles - starts[edges]) % (2 * np.pi), edges])


def _shell(vertices: Array, triangles: Array, flips: Array) -> Shell:
    used, numbers = np.unique(triangles, return_inverse=True)
    own, triangles = vertices[used], numbers.reshape(-1, 3)
    volume = float(np.linalg.det((own - own[0])[triangles]) @ np.where(flips, -1, 1)) / 6
    flips = flips ^ (volume < 0)
    facing = -1 if flips.all() else 0 if flips.any() else 1
    return Shell(own, np.where(flips[:, None], triangles[:, ::-1], triangles), abs(volume), facing)
