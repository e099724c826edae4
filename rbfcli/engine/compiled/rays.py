"""Count the triangles that lie above each of many points."""

import numpy as np

from rbfcli.engine.compiled.jit import specialise, template
from rbfcli.engine.numbers.arithmetic import Array


@template
def _count(triangles: Array, cells: Array, starts: Array, points: Array, out: Array) -> None:
    """A triangle's `cells` are its first and last column and row in the grid of the points."""
    side = round((len(starts) - 1) ** 0.5)
    for t in range(len(triangles)):
        (ax, ay, az), (bx, by, bz), (cx, cy, cz) = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        for column in range(cells[t, 0], cells[t, 2] + 1):
            for i in range(
                starts[column * side + cells[t, 1]], starts[column * side + cells[t, 3] + 1]
            ):
                x, y, z = points[i, 0], points[i, 1], points[i, 2]
                u = (bx - x) * (cy - y) - (by - y) * (cx - x)
                v = (cx - x) * (ay - y) - (cy - y) * (ax - x)
                w = (ax - x) * (by - y) - (ay - y) * (bx - x)
                if min(u, v, w) > 0 or max(u, v, w) < 0:
                    out[i] += (u * az + v * bz + w * cz) / (u + v + w) > z


def crossings(triangles: Array, points: Array) -> Array:
    """How many triangles (t, 3, 3) a ray along the last axis meets, from each point (m, 3)."""
    side, flat = max(1, int(len(points) ** 0.5 / 2)), triangles[..., :2]
    low, size = flat.min(axis=(0, 1)), np.ptp(flat, axis=(0, 1)) + 1e-300

    def cell_of(places: Array) -> Array:
        return np.clip((places - low) / size * side, 0, side - 1).astype(np.int64)

    numbers = cell_of(points[:, :2]) @ [side, 1]
    order, counts = np.argsort(numbers), np.zeros(len(points), np.int64)
    starts = np.searchsorted(numbers[order], np.arange(side * side + 1))
    cells = np.hstack([cell_of(flat.min(axis=1)), cell_of(flat.max(axis=1))])
    signature = "void(f8[:, :, ::1], i8[:, ::1], i8[::1], f8[:, ::1], i8[::1])"
    specialise(_count, None, signature)(
        np.ascontiguousarray(triangles), cells, starts, points[order], counts
    )
    return counts[np.argsort(order)]
