"""Boundary nodes where sides meet: at corners, and on the edges of a solid.

Such a node's own normal lies between those of its sides, and no condition is meant for it.
"""

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.numbers.arithmetic import Array

_LEAST_BEND = 0.3  # the sine of half the turn at a corner: one of 215° or more counts as inward
_IN_PLANE = 0.25  # the sine of the angle by which a curved side may miss its corner


def adjacent_sides(corners: Array, normals: Array, points: Array, theirs: Array) -> Array:
    """Tell, for each corner (c, d), which of some boundary points lie on its sides: (c, k).

    The indices run from the nearest point, with −1 for one that is on no such side.
    """
    count = min(8 * (corners.shape[1] - 1), len(points))
    near = KDTree(points).query(corners, range(1, count + 1))[1]
    ways = unit((points[near] - corners[:, None]).reshape(-1, corners.shape[1]))
    misses = np.einsum("md,md->m", ways, theirs[near.ravel()]).reshape(near.shape)
    is_alike = np.einsum("ckd,cd->ck", theirs[near], normals) > 0
    return np.where(is_alike & (np.abs(misses) < _IN_PLANE), near, -1)


def point_inward(corners: Array, normals: Array, points: Array, theirs: Array) -> Array:
    """Which corners (c,) point into the region: all their sides rise in front of them."""
    near = adjacent_sides(corners, normals, points, theirs)
    ways = unit((points[near] - corners[:, None]).reshape(-1, corners.shape[1]))
    rises = np.einsum("ckd,cd->ck", ways.reshape(*near.shape, -1), normals) * (near >= 0)
    return (rises.max(axis=1) > _LEAST_BEND) & (rises.min(axis=1) > -_LEAST_BEND)
