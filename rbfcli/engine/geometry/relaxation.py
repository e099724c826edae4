"""Even out nodes by springs that only push, as in Persson and Strang's DistMesh."""

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.numbers.arithmetic import Array

_STEP = 0.25  # of a spring's compression
_LONGEST_MOVE = 0.25  # of its length


def neighbours_of(points: Array, rows: Array, count: int) -> Array:
    """The nearest other points (rows, count)."""
    count = min(count, len(points) - 1)
    return KDTree(points, balanced_tree=False).query(points[rows], range(2, count + 2))[1]


def pushes(points: Array, lengths: Array, rows: Array, near: Array) -> Array:
    """One step (rows, d) of the points in `rows`. Each point has the length of its springs."""
    offsets = points[rows, None] - points.take(near, axis=0)
    distances = np.sqrt(np.einsum("mkd,mkd->mk", offsets, offsets)) + 1e-300
    shares = np.maximum((lengths[rows, None] + lengths.take(near)) / 2 / distances - 1, 0)
    moves = _STEP * np.einsum("mk,mkd->md", shares, offsets)
    sizes = np.sqrt(np.einsum("md,md->m", moves, moves)) + 1e-300
    return moves * np.minimum(1, _LONGEST_MOVE * lengths[rows] / sizes)[:, None]
