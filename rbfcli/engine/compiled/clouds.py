"""Distances and kernel values in many small point sets. The last axis counts the sets."""

import numpy as np

from rbfcli.engine.compiled.jit import phi, specialise, template, type_of
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array


@template
def _squares(points: Array, out: Array) -> None:
    dimension, k, count = points.shape
    for i in range(k):
        for j in range(i + 1):
            row = out[i * (i + 1) // 2 + j]
            row[:] = 0.0
            for axis in range(dimension):
                left, right = points[axis, i], points[axis, j]
                for s in range(count):
                    row[s] += (left[s] - right[s]) * (left[s] - right[s])


def squared_distances(points: Array) -> Array:
    """Compute the squared distances within sets (d, k, s), packed as in `small`."""
    _, k, count = points.shape
    out = np.empty((k * (k + 1) // 2, count))
    specialise(_squares, None, "void(f8[:, :, ::1], f8[:, ::1])")(points, out)
    return out


@template
def _profile(squares: Array, scales: Array, p: float, out: Array) -> None:
    for i in range(len(squares)):
        for s in range(len(scales)):
            out[i, s] = phi(squares[i, s] * scales[s], p)


def profile(kernel: Kernel, squares: Array, epsilon: Array, times: int = 0) -> Array:
    """`Kernel.of_squared` at squared distances (rows, s), with each set's ε (s,)."""
    (family, p), out = kernel.compiled(times), np.empty(squares.shape)
    compiled = specialise(_profile, family, f"void(f8[:, ::1], f8[::1], {type_of(p)}, f8[:, ::1])")
    compiled(np.ascontiguousarray(squares), np.square(epsilon, dtype=float), p, out)
    return out


@template
def _circumcentre(points: Array, support: Array, size: int) -> Array:
    """Barycentric coordinates of the point in the support's span that is equally far from all.

    A trace of ridge keeps a degenerate support solvable: the answer then points far along the
    direction in which one of its points drops out.
    """
    n, origin = size - 1, points[support[0]]
    gram = np.zeros((n, n + 1))
    for i in range(n):
        for j in range(n):
            for axis in range(len(origin)):
                edge = points[support[i + 1], axis] - origin[axis]
                gram[i, j] += edge * (points[support[j + 1], axis] - origin[axis])
        gram[i, n] = gram[i, i] / 2
        gram[i, i] *= 1 + 1e-14
    for i in range(n):
        for other in range(n):
            ratio = gram[other, i] / gram[i, i] if other != i else 0.0
            for j in range(n + 1):
                gram[other, j] -= ratio * gram[i, j]
    shares = np.ones(size)
    for i in range(n):
        shares[i + 1] = gram[i, n] / gram[i, i]
        shares[0] -= shares[i + 1]
    return shares


@template
def _ball(points: Array) -> float:
    """The active-set method on the dual problem: take in the farthest point, drop the idle."""
    k, dimension = points.shape
    support, shares = np.zeros(dimension + 2, np.int64), np.zeros(dimension + 2)
    centre, size, radius, best = np.empty(dimension), 1, -1.0, np.inf
    shares[0] = 1.0
    while True:
        centre[:] = 0.0
        for i in range(size):
            for axis in range(dimension):
                centre[axis] += shares[i] * points[support[i], axis]
        farthest, reach, inner = 0, 0.0, 0.0
        for i in range(k):
            square = 0.0
            for axis in range(dimension):
                square += (points[i, axis] - centre[axis]) ** 2
            if square > reach:
                farthest, reach = i, square
            for j in range(size):
                inner += shares[j] * square if support[j] == i else 0.0
        best = min(best, reach)  # the squared radius lies between `inner` and this
        if not radius < inner < best * (1 - 1e-12) or size == len(support):
            return 2 * np.sqrt(best)
        radius, support[size], shares[size] = inner, farthest, 0.0
        size += 1
        while True:
            target, step, idle = _circumcentre(points, support, size), 1.0, -1
            for i in range(size):
                if target[i] < 0 and shares[i] / (shares[i] - target[i]) < step:
                    step, idle = shares[i] / (shares[i] - target[i]), i
            for i in range(size):
                shares[i] += step * (target[i] - shares[i])
            if idle < 0:
                break
            size -= 1
            support[idle], shares[idle] = support[size], shares[size]


@template
def _balls(points: Array, out: Array) -> None:
    for s in range(len(out)):
        out[s] = _ball(points[s])


def enclosing_diameters(points: Array) -> Array:
    """The diameter of the smallest ball round each of the sets (d, k, s)."""
    out = np.empty(points.shape[2])
    compiled = specialise(_balls, None, "void(f8[:, :, ::1], f8[::1])")
    compiled(np.ascontiguousarray((points - points[:, :1]).T), out)
    return out
