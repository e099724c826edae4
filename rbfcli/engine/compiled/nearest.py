"""The nearest points of a `PointTree`, for many places of which each lies close to the one before.

The neighbours of one place suggest the reach of the next. So a search only collects what lies
within that reach, and sorts it once, where a general search would keep a heap.
"""

import numpy as np

from rbfcli.engine.compiled.jit import specialise, template
from rbfcli.engine.compiled.ordering import DEPTH, LEAF, TREE, PointTree, to_box
from rbfcli.engine.numbers.arithmetic import Array

_ROOM = 3  # candidates for each neighbour; with more, the farthest are dropped at once
_BUCKETS = 2  # for each neighbour
_MARGIN = 1.3  # times the last squared reach; if that holds too few, the search is made without one


def nearest(tree: PointTree, places: Array, count: int) -> tuple[Array, Array]:
    """Distances and rows (m, count), the nearest first, for places (m, d) with finite distances."""
    assert count <= len(tree.points)
    padded = np.zeros((len(places), 3))
    padded[:, : places.shape[1]] = places
    squares, found = np.empty((len(places), count)), np.empty((len(places), count), np.int64)
    signature = f"void({TREE}, f8[:, ::1], f8[:, ::1], i8[:, ::1])"
    specialise(_search, None, signature)(
        tree.points, tree.starts, tree.boxes, padded, squares, found
    )
    return np.sqrt(squares, out=squares), tree.order.take(found)


@template
def _search(
    points: Array, starts: Array, boxes: Array, places: Array, out: Array, found: Array
) -> None:
    leaves, count = len(starts) - 1, out.shape[1]
    squares, indices = np.empty(_ROOM * count + LEAF), np.empty(_ROOM * count + LEAF, np.int64)
    sorted_squares, sorted_indices = np.empty_like(squares), np.empty_like(indices)
    stack, buckets = np.empty(DEPTH, np.int64), np.empty(_BUCKETS * count + 2, np.int64)
    row, reach = 0, np.inf
    while row < len(places):
        x, y, z = places[row, 0], places[row, 1], places[row, 2]
        stack[0], size, filled = 1, 1, 0
        while size:
            size -= 1
            node = stack[size]
            if to_box(boxes, node, x, y, z) > reach:
                continue
            if node < leaves:
                side = to_box(boxes, 2 * node + 1, x, y, z) < to_box(boxes, 2 * node, x, y, z)
                stack[size], stack[size + 1] = 2 * node + 1 - side, 2 * node + side
                size += 2
                continue
            for i in range(starts[node - leaves], starts[node - leaves + 1]):
                square = (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 + (points[i, 2] - z) ** 2
                squares[filled], indices[filled] = square, i
                filled += square <= reach
            if filled >= _ROOM * count:
                _sort(squares, indices, filled, buckets, sorted_squares, sorted_indices)
                for j in range(count):
                    squares[j], indices[j] = sorted_squares[j], sorted_indices[j]
                filled, reach = count, squares[count - 1]
        if filled < count:
            reach = np.inf
            continue
        _sort(squares, indices, filled, buckets, sorted_squares, sorted_indices)
        for j in range(count):
            out[row, j], found[row, j] = sorted_squares[j], sorted_indices[j]
        row, reach = row + 1, _MARGIN * sorted_squares[count - 1]


@template
def _sort(
    keys: Array, items: Array, size: int, buckets: Array, out_keys: Array, out_items: Array
) -> None:
    """Sort the first `size` by buckets, which squared distances fill evenly; then by insertion."""
    top = 1e-300
    for i in range(size):
        top = max(top, keys[i])
    scale = (len(buckets) - 2) / top
    for b in range(len(buckets)):
        buckets[b] = 0
    for i in range(size):
        buckets[int(keys[i] * scale) + 1] += 1
    for b in range(1, len(buckets)):
        buckets[b] += buckets[b - 1]
    for i in range(size):
        b = int(keys[i] * scale)
        out_keys[buckets[b]], out_items[buckets[b]] = keys[i], items[i]
        buckets[b] += 1
    for i in range(1, size):
        key, item, at = out_keys[i], out_items[i], i
        while at and out_keys[at - 1] > key:
            out_keys[at], out_items[at] = out_keys[at - 1], out_items[at - 1]
            at -= 1
        out_keys[at], out_items[at] = key, item
