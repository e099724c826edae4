"""Areas, subdivision and Gauss rules of triangles (t, 3, c).

The first three of the c coordinates are the position. Any others vary linearly with it.
"""

import math

import numpy as np
from scipy.special import roots_jacobi

from rbfcli.engine.numbers.arithmetic import Array

_USUAL_ORDER = 5  # Gauss points along each side; more points than that go to smaller triangles


def dots(a: Array, b: Array) -> Array:
    """Give the scalar products along the last axis."""
    return np.einsum("...d,...d->...", a, b)


def lengths_of(vectors: Array) -> Array:
    return np.sqrt(dots(vectors, vectors))


def area_vectors(facets: Array) -> Array:
    """Give each triangle's normal (t, 3) times its area."""
    return np.cross(facets[:, 1, :3] - facets[:, 0, :3], facets[:, 2, :3] - facets[:, 0, :3]) / 2


def subdivided(facets: Array, longest: float, most: float = math.inf) -> Array:
    """Halve triangles until no edge passes `longest`, or there are `most`. They keep their side."""
    done, count = [], len(facets)
    while len(facets) and count < most:
        edges = lengths_of(facets[:, [1, 2, 0], :3] - facets[:, :, :3])
        is_long = edges.max(axis=1) > max(longest, edges.max() / 1.5)
        is_done = edges.max(axis=1) <= longest
        done.append(facets[is_done])
        turned = (edges[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(facets[is_long], turned[:, :, None], axis=1).swapaxes(0, 1)
        halves = np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)
        facets, count = np.concatenate([facets[~is_long & ~is_done], *halves]), count + len(a)
    return np.concatenate([*done, facets])


def gauss_rule(facets: Array, count: int) -> tuple[Array, Array, Array]:
    """Spread about `count` points of Stroud's conical rule over triangles.

    Gives the points (t, q, c), the two sides (t, 2, c) from the first corner of each triangle, and
    the weights (q,), which add up to ½. The order rises whenever the count grows fourfold.
    """
    wanted = count / _USUAL_ORDER**2
    facets = subdivided(facets, 0.0, wanted / 1.3)
    least = 1 + max(0, int(count).bit_length() - 10) // 2
    order = max(round(math.sqrt(count / len(facets))), min(least, 8))
    (s, across), (t, along) = roots_jacobi(order, 1, 0), roots_jacobi(order, 0, 0)
    shares = np.column_stack([np.repeat(1 + s, order) / 2, np.outer(1 - s, 1 + t).ravel() / 4])
    sides = facets[:, 1:] - facets[:, :1]
    return facets[:, :1] + shares @ sides, sides, np.outer(across, along).ravel() / 8
