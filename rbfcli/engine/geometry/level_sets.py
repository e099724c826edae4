"""Surfaces g = 0: the distance from them, the nearest points on them, and where edges cross."""

from collections.abc import Sequence

import numpy as np

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import partial_derivative, sample
from rbfcli.engine.numbers.arithmetic import Array

ON = 1e-11  # of the box's size: a point this near to a surface lies on it
_NEWTON_STEPS, _HALVINGS = 6, 54
_PARALLEL = 1e-9  # as a squared sine; surfaces that meet at a smaller angle count as one


def signed_distances(g: Node, points: Array) -> tuple[Array, Array]:
    """Estimate the signed distance (m,) from a surface as g/‖∇g‖, and give its normal (m, d)."""
    axes = range(points.shape[1])
    slopes = np.column_stack([sample(partial_derivative(g, (axis,)), points) for axis in axes])
    slopes = np.where(np.isfinite(slopes), slopes, 0.0)
    lengths = np.maximum(np.sqrt(np.einsum("md,md->m", slopes, slopes)), 1e-100)
    distances = sample(g, points) / lengths
    return np.where(np.isnan(distances), np.inf, distances), slopes / lengths[:, None]


def projected(points: Array, surfaces: Sequence[Node], on: Array) -> Array:
    """Move each point (m, d) onto all the surfaces that `on` (m, surfaces) gives it."""
    points, d = points.copy(), points.shape[1]
    used = [(g, rows) for g, rows in zip(surfaces, on.T, strict=True) if rows.any()]
    for _ in range(_NEWTON_STEPS if used else 0):
        gram, side = np.tile(_PARALLEL * np.eye(d), (len(points), 1, 1)), 0 * points
        for g, rows in used:
            distances, normals = signed_distances(g, points[rows])
            gram[rows] += normals[:, :, None] * normals[:, None]
            side[rows] += np.nan_to_num(distances, posinf=0, neginf=0)[:, None] * normals
        if not side.any():
            break
        points -= np.linalg.solve(gram, side[..., None])[..., 0]
    return points


def crossings(g: Node, points: Array, edges: Array, tolerance: float) -> tuple[Array, Array]:
    """Find the edges (e, 2) that pass clearly through a surface, and where each does.

    An edge that ends on a curved surface may pass through it once more, well before that end.
    """

    def sides_of(some: Array) -> Array:
        distances = signed_distances(g, some)[0]
        return np.asarray(np.sign(distances) * (np.abs(distances) > tolerance))

    sides = sides_of(points)[edges]
    rows = np.flatnonzero((sides.prod(axis=1) <= 0) & sides.any(axis=1))
    sides, ends = sides[rows], points[edges[rows]]
    ends[sides == 0] += (ends[:, ::-1] - ends)[sides == 0] / 4
    sides[sides == 0] = sides_of(ends[sides == 0])
    passes = sides.prod(axis=1) < 0
    first, (starts, ends) = sides[passes, 0], ends[passes].swapaxes(0, 1)
    for _ in range(_HALVINGS if passes.any() else 0):
        middles = (starts + ends) / 2
        is_before = (np.sign(sample(g, middles)) == first)[:, None]
        starts, ends = np.where(is_before, middles, starts), np.where(is_before, ends, middles)
    return rows[passes], ends
