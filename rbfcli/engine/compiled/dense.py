"""Kernel matrices and kernel sums, fused with the distances and threaded by rows."""

import numpy as np

from rbfcli.engine.compiled.jit import phi, reduction, specialise, template, type_of
from rbfcli.engine.compiled.vector_math import use_widest_vectors
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import for_rows

_BLOCK = 512  # centres at a time, so that their data stay in the first-level cache
_FUSED_CENTRES = 400  # with fewer, a loop for each dimension does not repay its compilation
DIMENSION = COLUMNS = 0  # `specialise` fixes these, so that the loops over them are unrolled
_ARGUMENTS = "f8[:, ::1], f8[:, ::1], f8[:, :, ::1]"


@template
def _row(point: Array, centres: Array, maps: Array, p: float, start: int, out: Array) -> None:
    """out[j] = φ(‖M(point − centre)‖) for the centres from `start` on.

    `centres` is (d, n). `maps` holds each centre's M as (d, 1, n) if diagonal, else (d, d, n).
    """
    use_widest_vectors()
    size, dimension = len(out), len(point)
    if maps.shape[1] == 1:
        for axis in range(dimension):
            x, centre, scale = point[axis], centres[axis, start:], maps[axis, 0, start:]
            for j in range(size):
                step = (x - centre[j]) * scale[j]
                out[j] = step * step + (out[j] if axis else 0.0)
    else:
        for j in range(size):
            out[j] = 0.0
            for axis in range(dimension):
                step = 0.0
                for other in range(dimension):
                    offset = point[other] - centres[other, start + j]
                    step += maps[axis, other, start + j] * offset
                out[j] += step * step
    for j in range(size):
        out[j] = phi(out[j], p)


@reduction
def _dot(left: Array, right: Array) -> float:
    use_widest_vectors()
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total


@template
def _fill(points: Array, centres: Array, maps: Array, p: float, out: Array) -> None:
    use_widest_vectors()
    for i in range(len(points)):
        _row(points[i], centres, maps, p, 0, out[i])


@template
def _sum(points: Array, centres: Array, maps: Array, p: float, weights: Array, out: Array) -> None:
    use_widest_vectors()
    n = centres.shape[1]
    for start in range(0, n, _BLOCK):
        row = np.empty(min(_BLOCK, n - start))
        for i in range(len(points)):
            _row(points[i], centres, maps, p, start, row)
            for column in range(len(weights)):
                out[i, column] += _dot(row, weights[column, start:])


@reduction
def _add(total: float, term: float) -> float:
    return total + term


@template
def _fused_sum(
    points: Array, centres: Array, maps: Array, p: float, weights: Array, out: Array
) -> None:
    """Do what `_sum` does, in registers alone, for centres that share one diagonal map."""
    use_widest_vectors()
    for i in range(len(points)):
        first = second = third = 0.0
        for j in range(centres.shape[1]):
            square = 0.0
            for axis in range(DIMENSION):
                step = (points[i, axis] - centres[axis, j]) * maps[axis, 0, 0]
                square = step * step + square if axis else step * step
            value = phi(square, p)
            first = _add(first, value * weights[0, j])
            if COLUMNS > 1:
                second = _add(second, value * weights[1, j])
            if COLUMNS > 2:
                third = _add(third, value * weights[2, j])
        totals = first, second, third
        for column in range(COLUMNS):
            out[i, column] = totals[column]


def _packed(array: Array) -> Array:
    return np.require(array, np.float64, ["C", "W"])


def kernel_matrix(kernel: Kernel, points: Array, centres: Array, maps: Array) -> Array:
    """φ (m, n) for points (m, d) and centres (n, d); `maps` as in `_row`."""
    family, p = kernel.compiled()
    fill = specialise(_fill, family, f"void({_ARGUMENTS}, {type_of(p)}, f8[:, ::1])")
    points, by_axis = _packed(points), _packed(centres.T)
    out = np.empty((len(points), len(centres)))
    for_rows(lambda rows: fill(points[rows], by_axis, maps, p, out[rows]), *out.shape)
    return out


def kernel_sums(
    kernel: Kernel, points: Array, centres: Array, maps: Array, weights: Array, shared: bool
) -> Array:
    """The kernel matrix times weights (n, k), without forming the matrix.

    `shared` says that all centres have the same diagonal map.
    """
    (n, d), k = centres.shape, weights.shape[1]
    family, p = kernel.compiled()
    signature = f"void({_ARGUMENTS}, {type_of(p)}, f8[:, ::1], f8[:, ::1])"
    if shared and n >= _FUSED_CENTRES and d <= 3 and 1 <= k <= 3:
        total = specialise(_fused_sum, family, signature, DIMENSION=d, COLUMNS=k)
    else:
        total = specialise(_sum, family, signature)
    points, by_axis, by_column = _packed(points), _packed(centres.T), _packed(weights.T)
    out = np.zeros((len(points), len(by_column)))
    for_rows(
        lambda rows: total(points[rows], by_axis, maps, p, by_column, out[rows]),
        len(points),
        len(centres),
    )
    return out
