"""Independent references in mpmath, from the textbook formulas."""

from itertools import product

import mpmath as mp
import numpy as np

from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.spaces.basis import Basis, Shape

PARAMETERS = {"matern": 2.25, "generalized_multiquadric": 1.5, "polyharmonic": 2.5}
PROFILES = {
    "gaussian": lambda r: mp.exp(-(r**2)),
    "multiquadric": lambda r: mp.sqrt(1 + r**2),
    "inverse_multiquadric": lambda r: 1 / mp.sqrt(1 + r**2),
    "inverse_quadratic": lambda r: 1 / (1 + r**2),
    "generalized_multiquadric": lambda r: (1 + r**2) ** 1.5,
    "matern_c0": lambda r: mp.exp(-r),
    "matern_c2": lambda r: (1 + r) * mp.exp(-r),
    "matern_c4": lambda r: (3 + 3 * r + r**2) * mp.exp(-r),
    "matern": lambda r: (
        2 * (r / 2) ** 2.25 * mp.besselk(2.25, r) / mp.gamma(2.25) if r else mp.mpf(1)
    ),
    "wendland_c0": lambda r: max(1 - r, 0) ** 2,
    "wendland_c2": lambda r: max(1 - r, 0) ** 4 * (4 * r + 1),
    "wendland_c4": lambda r: max(1 - r, 0) ** 6 * (35 * r**2 + 18 * r + 3),
    "wendland_c6": lambda r: max(1 - r, 0) ** 8 * 15 * (32 * r**3 + 25 * r**2 + 8 * r + 1),
    "polyharmonic": lambda r: r**2.5,
    "linear": lambda r: r,
    "cubic": lambda r: r**3,
    "quintic": lambda r: r**5,
    "thin_plate_spline": lambda r: r**2 * mp.log(r) if r else mp.mpf(0),
}


def basis_of(name, nodes, epsilon, degree=None, smoothing=0.0):
    kernel = make_kernel(name, nodes.shape[1], PARAMETERS.get(name))
    shape = epsilon if isinstance(epsilon, Shape) else Shape(np.atleast_2d(epsilon).astype(float))
    return Basis(
        kernel, nodes, shape, kernel.default_degree if degree is None else degree, smoothing
    )


def design(name, nodes, scales, points, degree=-1):
    """Rows of kernel translates and monomials, at mpmath's current precision."""
    nodes, points = (np.frompyfunc(mp.mpf, 1, 1)(np.asarray(a)) for a in (nodes, points))
    scales = np.broadcast_to(scales, nodes.shape).tolist()
    powers = [p for p in product(range(degree + 1), repeat=nodes.shape[1]) if sum(p) <= degree]
    return [
        [PROFILES[name](mp.norm(list((x - c) * s))) for c, s in zip(nodes, scales, strict=True)]
        + [mp.fprod(t**k for t, k in zip(x - nodes[0], p, strict=True)) for p in powers]
        for x in points
    ]


def eliminate(rows, right):
    """Gaussian elimination with partial pivoting; several times faster than mp.lu_solve."""
    system = np.array([[*row, mp.mpf(y)] for row, y in zip(rows, right, strict=True)], dtype=object)
    n = len(system)
    for k in range(n):
        pivot = k + int(np.argmax(np.abs(system[k:, k])))
        system[[k, pivot]] = system[[pivot, k]]
        system[k, k:] = system[k, k:] / system[k, k]
        system[k + 1 :, k:] -= np.outer(system[k + 1 :, k], system[k, k:])
    for k in range(n - 1, 0, -1):
        system[:k, n] -= system[:k, k] * system[k, n]
    return list(system[:, n])


def interpolate(name, nodes, values, scales, points, degree=-1, digits=60):
    """The exact interpolant at the points, as mpmath numbers."""
    with mp.workdps(digits):
        rows, n = design(name, nodes, scales, nodes, degree), len(nodes)
        extra = len(rows[0]) - n
        rows += [[row[n + j] for row in rows] + [mp.mpf(0)] * extra for j in range(extra)]
        weights = eliminate(rows, [*values, *[0] * extra])
        return np.array(
            [mp.fdot(row, weights) for row in design(name, nodes, scales, points, degree)]
        )


def scattered(n, dimension, seed=0):
    """Random nodes in the unit cube, smooth values there, and other points."""
    random = np.random.default_rng(seed)
    nodes = random.random((n, dimension))
    return nodes, np.sin(3 * nodes.sum(axis=1)) + nodes[:, 0], random.random((12, dimension))
