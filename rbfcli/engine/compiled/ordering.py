"""Order points from coarse to fine, find each one's nearest earlier points, or thin them out.

All walk a complete binary tree over points that are sorted as in a k-d tree. Node 1 is the root,
node i has the children 2i and 2i + 1, and leaf j of L holds the points from j·n/L to (j + 1)·n/L.
"""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.compiled.jit import specialise, template
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import for_rows

LEAF = 24  # points, at most
_CLEARLY = 1.001  # times as long; so rounding does not choose between the sides of a square
DEPTH = 128  # of a stack of nodes; twice the depth of any tree


class PointTree(NamedTuple):
    """Points in the order of a k-d tree, padded to three coordinates."""

    order: Array  # (n,): the row that each point had
    points: Array  # (n, 3)
    starts: Array  # (L + 1,): of the leaves
    boxes: Array  # (2L, 6): the low and then the high corner of each node

    @classmethod
    def of(cls, points: Array) -> "PointTree":
        n, d = points.shape
        leaves = 1 << ((n - 1) // LEAF).bit_length()
        order, starts = np.arange(n), np.arange(leaves + 1) * n // leaves
        padded = np.zeros((n, 3))
        padded[:, :d] = points
        specialise(_split, None, "void(f8[:, ::1], i8[::1], i8[::1])")(padded, starts, order)
        boxes = np.zeros((2 * leaves, 6))
        boxes[leaves:, :3] = np.minimum.reduceat(padded, starts[:-1])
        boxes[leaves:, 3:] = np.maximum.reduceat(padded, starts[:-1])
        while leaves := leaves // 2:
            children = boxes[2 * leaves : 4 * leaves].reshape(leaves, 2, 6)
            boxes[leaves : 2 * leaves] = np.hstack(
                [children[..., :3].min(1), children[..., 3:].max(1)]
            )
        return cls(order, padded, starts, boxes)

    def farthest_first(self) -> Array:
        """The rank (n,) of each point, if each is the farthest from those before it."""
        ranks = np.empty(len(self.points), np.int32)
        compiled = specialise(_farthest_first, None, f"void({TREE}, i4[::1])")
        compiled(self.points, self.starts, self.boxes, ranks)
        return ranks

    def kept_apart(self, turns: Array, radii: Array, normals: Array, cosine: float) -> Array:
        """Which points (n,) stay, if each in its turn removes the later ones within its radius.

        It spares those that face it, with normals (n, d) whose cosine is below the given one.
        """
        states = np.zeros(len(self.points), np.int8)
        padded = np.pad(normals, ((0, 0), (0, 3 - normals.shape[1])))
        signature = f"void({TREE}, i8[::1], f8[::1], f8[:, ::1], f8, i1[::1])"
        specialise(_keep_apart, None, signature)(
            self.points, self.starts, self.boxes, turns, radii, padded, cosine, states
        )
        return states > 0

    def nearest_earlier(self, ranks: Array, rows: Array, count: int) -> Array:
        """Find for some points so many of lower rank (rows, count), the nearest first."""
        leaves = len(self.starts) - 1
        earliest = np.zeros(2 * leaves, np.int32)
        earliest[leaves:] = np.minimum.reduceat(ranks, self.starts[:-1])
        while leaves := leaves // 2:
            earliest[leaves : 2 * leaves] = earliest[2 * leaves : 4 * leaves].reshape(-1, 2).min(1)
        found = np.empty((len(rows), count), np.int32)
        compiled = specialise(
            _nearest, None, f"void({TREE}, i4[::1], i4[::1], i8[::1], i4[:, ::1])"
        )
        tree = self.points, self.starts, self.boxes, ranks, earliest
        for_rows(lambda part: compiled(*tree, rows[part], found[part]), len(rows), 100 * count)
        return found


TREE = "f8[:, ::1], i8[::1], f8[:, ::1]"


@template
def _split(points: Array, starts: Array, order: Array) -> None:
    """Sort the points and their `order`, so that each node is halved across its longest side."""
    leaves = width = len(starts) - 1
    while width > 1:
        for leaf in range(0, leaves, width):
            first, end, axis, longest = starts[leaf], starts[leaf + width], 0, 0.0
            for along in range(3):
                low = high = points[first, along]
                for i in range(first, end):
                    low, high = min(low, points[i, along]), max(high, points[i, along])
                if high - low > longest * _CLEARLY:
                    axis, longest = along, high - low
            _select(points, order, axis, first, end - 1, starts[leaf + width // 2])
        width //= 2


@template
def _select(points: Array, order: Array, axis: int, first: int, last: int, middle: int) -> None:
    """Hoare's FIND: afterwards no row before `middle` lies higher on the axis than one after it."""
    while first < last:
        i, j = first, last
        a, b, c = points[first, axis], points[middle, axis], points[last, axis]
        pivot = max(min(a, b), min(max(a, b), c))
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while pivot < points[j, axis]:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                for along in range(3):
                    points[i, along], points[j, along] = points[j, along], points[i, along]
                i, j = i + 1, j - 1
        if j < middle:
            first = i
        if middle < i:
            last = j


@template
def to_box(boxes: Array, node: int, x: float, y: float, z: float) -> float:
    """The squared distance from a point to a node's box."""
    a = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
    b = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
    c = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
    return a * a + b * b + c * c


@template
def _farthest_first(points: Array, starts: Array, boxes: Array, ranks: Array) -> None:
    """Each node keeps the largest squared distance from one of its points to those chosen."""
    leaves = len(starts) - 1
    distances, largest = np.full(len(points), np.inf), np.full(2 * leaves, np.inf)
    stack = np.empty(DEPTH, np.int64)
    for rank in range(len(points)):
        node = 1
        while node < leaves:
            node = 2 * node + (largest[2 * node + 1] > largest[2 * node])
        chosen = starts[node - leaves]
        for i in range(chosen + 1, starts[node - leaves + 1]):
            if distances[i] > distances[chosen]:
                chosen = i
        ranks[chosen], distances[chosen] = rank, -1.0
        x, y, z = points[chosen, 0], points[chosen, 1], points[chosen, 2]
        stack[0], size = 1, 1
        while size:
            size -= 1
            node = stack[size]
            if node < 0:  # its children are done
                largest[-node] = max(largest[-2 * node], largest[1 - 2 * node])
            elif to_box(boxes, node, x, y, z) > largest[node]:
                continue
            elif node < leaves:
                stack[size], stack[size + 1], stack[size + 2] = -node, 2 * node, 2 * node + 1
                size += 3
            else:
                most = -1.0
                for i in range(starts[node - leaves], starts[node - leaves + 1]):
                    square = (
                        (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 + (points[i, 2] - z) ** 2
                    )
                    distances[i] = min(distances[i], square)
                    most = max(most, distances[i])
                largest[node] = most


@template
def _keep_apart(
    points: Array,
    starts: Array,
    boxes: Array,
    turns: Array,
    radii: Array,
    normals: Array,
    cosine: float,
    states: Array,
) -> None:
    leaves, stack = len(starts) - 1, np.empty(DEPTH, np.int64)
    for own in turns:
        if states[own]:
            continue
        x, y, z, reach = points[own, 0], points[own, 1], points[own, 2], radii[own] ** 2
        states[own], stack[0], size = 1, 1, 1
        while size:
            size -= 1
            node = stack[size]
            if to_box(boxes, node, x, y, z) >= reach:
                continue
            if node < leaves:
                stack[size], stack[size + 1] = 2 * node, 2 * node + 1
                size += 2
                continue
            for i in range(starts[node - leaves], starts[node - leaves + 1]):
                square = (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 + (points[i, 2] - z) ** 2
                if square < reach and not states[i] and not _face(points, normals, own, i, cosine):
                    states[i] = -1


@template
def _face(points: Array, normals: Array, i: int, j: int, cosine: float) -> bool:
    """Tell whether two boundary points face each other, as `boundary.face_each_other` does."""
    ahead = back = product = 0.0
    for axis in range(3):
        ahead += (points[j, axis] - points[i, axis]) * normals[i, axis]
        back += (points[i, axis] - points[j, axis]) * normals[j, axis]
        product += normals[i, axis] * normals[j, axis]
    return ahead > 0 and back > 0 and product < cosine


@template
def _nearest(
    points: Array,
    starts: Array,
    boxes: Array,
    ranks: Array,
    earliest: Array,
    rows: Array,
    out: Array,
) -> None:
    leaves, count = len(starts) - 1, out.shape[1]
    stack, squares = np.empty(DEPTH, np.int64), np.empty(count)
    for row in range(len(rows)):
        own = rows[row]
        rank, x, y, z = ranks[own], points[own, 0], points[own, 1], points[own, 2]
        stack[0], size, filled, reach = 1, 1, 0, np.inf
        while size:
            size -= 1
            node = stack[size]
            if earliest[node] >= rank or to_box(boxes, node, x, y, z) >= reach:
                continue
            if node < leaves:
                side = to_box(boxes, 2 * node + 1, x, y, z) < to_box(boxes, 2 * node, x, y, z)
                stack[size], stack[size + 1] = 2 * node + 1 - side, 2 * node + side
                size += 2
                continue
            for i in range(starts[node - leaves], starts[node - leaves + 1]):
                square = (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 + (points[i, 2] - z) ** 2
                if (square < reach) & (ranks[i] < rank):
                    at = min(filled, count - 1)
                    while at and squares[at - 1] > square:
                        squares[at], out[row, at] = squares[at - 1], out[row, at - 1]
                        at -= 1
                    squares[at], out[row, at] = square, i
                    filled += 1
                    if filled >= count:
                        reach = squares[count - 1]
