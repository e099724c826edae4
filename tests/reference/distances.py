"""The fill distance by brute force. It is wanted to 0.1%, so doubles are enough."""

from itertools import combinations, product

import mpmath as mp
import numpy as np
from scipy.optimize import minimize
from scipy.spatial import ConvexHull


def _nearest(nodes, points):
    return np.linalg.norm(points[:, None] - nodes, axis=2).min(axis=1)


def half_spaces(box, is_cut):
    """Give rows (a, b) such that a·x ≤ b in the box, or in the tests' region of it."""
    d = len(box)
    rows = [
        [*(sign * np.eye(d)[i]), sign * box[i][int(sign > 0)]] for i in range(d) for sign in (-1, 1)
    ]
    return np.array(rows + [[*([2], [1, 1], [1, 1, 0])[d - 1], 1.7]] * is_cut, float)


def in_polytope(nodes, sides):
    """The farthest point is a vertex of some node's cell, where d of its planes meet."""
    best, d = 0.0, nodes.shape[1]
    for i, node in enumerate(nodes):
        others = np.delete(nodes, i, axis=0)
        bisectors = np.c_[others - node, ((others**2).sum(axis=1) - node @ node) / 2]
        planes = np.vstack([sides, bisectors])
        meeting = planes[list(combinations(range(len(planes)), d)), :]
        meeting = meeting[abs(np.linalg.det(meeting[..., :d])) > 1e-12]
        vertices = np.linalg.solve(meeting[..., :d], meeting[..., d:])[..., 0]
        inside = (vertices @ planes[:, :d].T <= planes[:, d] + 1e-10).all(axis=1)
        best = np.linalg.norm(vertices[inside] - node, axis=1).max(initial=best)
    return best


def on_sphere(nodes, box):
    """The farthest point is the pole of a face of the nodes' hull."""
    middle, radius = np.mean(box, axis=1), np.ptp(box[0]) / 2
    return _nearest(nodes, middle + radius * ConvexHull(nodes).equations[:, :3]).max()


def on_graph(lifted_nodes, lift, box, sides):
    """Climb from the best of a few points. This gives a lower bound, and as a rule the maximum."""

    def loss(x):
        if (sides[:, :-1] @ x > sides[:, -1] + 1e-12).any():
            return 0.0
        with mp.workdps(20):
            return -_nearest(lifted_nodes, np.array([lift(tuple(map(mp.mpf, x)))], float))[0]

    grid = product(*(np.linspace(a, b, (41, 7, 4)[len(box) - 1]) for a, b in box))
    start = min(map(np.array, grid), key=loss)
    return -minimize(loss, start, method="Nelder-Mead", bounds=box, options={"maxfev": 40}).fun
