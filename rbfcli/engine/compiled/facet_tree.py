"""The nearest of many triangles in 3-D, by a binary tree of their boxes."""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.compiled.jit import specialise, template
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import for_compiled_rows


class FacetTree(NamedTuple):
    """A complete binary tree with one triangle in each leaf. Node i has the children 2i, 2i + 1."""

    corners: Array  # (t, 3, 3)
    leaves: Array  # the triangle in each leaf; some are repeated to fill the tree
    boxes: Array  # (nodes, 6): the lower and the upper corner

    @classmethod
    def of(cls, corners: Array) -> "FacetTree":
        depth = (len(corners) - 1).bit_length()
        leaves, centres = np.resize(np.arange(len(corners)), 2**depth), corners.mean(axis=1)
        for level in range(depth):
            groups = leaves.reshape(2**level, -1)
            keys = centres[groups, np.ptp(centres[groups], axis=1).argmax(axis=1)[:, None]]
            halves = np.argpartition(keys, groups.shape[1] // 2, axis=1)
            leaves = np.take_along_axis(groups, halves, axis=1).ravel()
        levels = [np.hstack([corners.min(axis=1), corners.max(axis=1)])[leaves]]
        while len(levels[0]) > 1:
            pairs = levels[0].reshape(-1, 2, 6)
            levels.insert(0, np.hstack([pairs[..., :3].min(axis=1), pairs[..., 3:].max(axis=1)]))
        return cls(np.ascontiguousarray(corners), leaves, np.vstack([levels[0], *levels]))

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Give the triangle (m,) of each point's foot, and the shares (m, 2) of corners 1 and 2."""
        points = np.array(points, float, order="C")
        found, shares = np.zeros(len(points), np.int64), np.full((len(points), 2), np.nan)
        signature = "void(f8[:, :, ::1], i8[::1], f8[:, ::1], f8[:, ::1], i8[::1], f8[:, ::1])"
        search = specialise(_nearest_facets, None, signature)
        for_compiled_rows(
            lambda rows: search(*self, points[rows], found[rows], shares[rows]), len(points), 500
        )
        return found, shares


@template
def _box_square(boxes: Array, node: int, point: Array) -> float:
    square = 0.0
    for axis in range(3):
        square += max(boxes[node, axis] - point[axis], point[axis] - boxes[node, 3 + axis], 0) ** 2
    return square


@template
def _foot(corners: Array, point: Array) -> tuple[float, float, float]:
    """Give the squared distance from a triangle, and the foot as a + s·(b − a) + t·(c − a)."""
    uu = uv = vv = up = vp = 0.0
    for axis in range(3):
        u, v = corners[1, axis] - corners[0, axis], corners[2, axis] - corners[0, axis]
        p = point[axis] - corners[0, axis]
        uu, uv, vv, up, vp = uu + u * u, uv + u * v, vv + v * v, up + u * p, vp + v * p
    determinant, far = uu * vv - uv * uv, min(max((vp - up + uu - uv) / (uu + vv - 2 * uv), 0), 1)
    best = (np.inf, 0.0, 0.0)
    for s, t in (
        ((vv * up - uv * vp) / determinant, (uu * vp - uv * up) / determinant),
        (min(max(up / uu, 0.0), 1.0), 0.0),
        (0.0, min(max(vp / vv, 0.0), 1.0)),
        (1.0 - far, far),
    ):
        if s >= 0 and t >= 0 and s <= 1.0 - t:
            square = 0.0
            for axis in range(3):
                a = corners[0, axis]
                step = s * (corners[1, axis] - a) + t * (corners[2, axis] - a)
                square += (a - point[axis] + step) ** 2
            if square < best[0]:
                best = (square, s, t)
    return best


@template
def _nearest_facets(
    corners: Array, leaves: Array, boxes: Array, points: Array, found: Array, shares: Array
) -> None:
    stack = np.empty(64, np.int64)
    for row in range(len(points)):
        point, least, size = points[row], np.inf, 1
        stack[0] = 1
        while size:
            size -= 1
            node = stack[size]
            if not _box_square(boxes, node, point) < least:
                continue
            if node < len(leaves):
                side = _box_square(boxes, 2 * node + 1, point) < _box_square(boxes, 2 * node, point)
                stack[size], stack[size + 1] = 2 * node + 1 - side, 2 * node + side
                size += 2
                continue
            square, s, t = _foot(corners[leaves[node - len(leaves)]], point)
            if square < least:
                least, found[row] = square, leaves[node - len(leaves)]
                shares[row, 0], shares[row, 1] = s, t
