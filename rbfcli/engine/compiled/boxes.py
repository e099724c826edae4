"""The loops of a fast sum: direct sums between boxes, expansions in boxes, and their transfers.

Points are stored by axis, as (d, n), and sorted so that each box holds one range of them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rbfcli.engine.compiled.jit import quick_phi, reduction, specialise, template, type_of
from rbfcli.engine.compiled.vector_math import use_widest_vectors
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array

DIMENSION = SLOPE = MUTUAL = 0  # `specialise` fixes these
_BUFFER = 1024  # sources at a time, so that they stay in the first-level cache
_VECTOR = 16  # the buffer is padded to a multiple of it, so that no loop has a slow remainder
_MATRIX, _RANGES = "f8[:, ::1]", "i8[:, ::1]"


@reduction
def _add(total: float, term: float) -> float:
    return total + term


@template
def _direct(
    targets: Array,
    sources: Array,
    weights: Array,
    jobs: Array,
    ranges: Array,
    p: float,
    axis: int,
    out: Array,
) -> None:
    """A job is a range of targets, and a range of the `ranges` of sources."""
    use_widest_vectors()
    near, near_weights = np.zeros((DIMENSION, _BUFFER)), np.zeros(_BUFFER)
    near_rows, returned = np.zeros(_BUFFER, np.int64), np.zeros(_BUFFER)
    for job in range(len(jobs)):
        entry, last = jobs[job, 2], jobs[job, 3]
        at = ranges[entry, 0]
        while entry < last:
            size = 0
            while entry < last and size < _BUFFER:
                count = min(ranges[entry, 1] - at, _BUFFER - size)
                for j in range(count):
                    near_weights[size + j] = weights[at + j]
                    if MUTUAL:
                        near_rows[size + j], returned[size + j] = at + j, 0.0
                    for a in range(DIMENSION):
                        near[a, size + j] = sources[a, at + j]
                size, at = size + count, at + count
                if at == ranges[entry, 1]:
                    entry += 1
                    at = ranges[min(entry, last - 1), 0]
            taken = size
            while size % _VECTOR:
                near_weights[size] = 0.0
                size += 1
            for i in range(jobs[job, 0], jobs[job, 1]):
                total, own_weight = 0.0, weights[i] if MUTUAL else 0.0
                for j in range(size):
                    square = 0.0
                    for a in range(DIMENSION):
                        step = targets[a, i] - near[a, j]
                        square = step * step + square if a else step * step
                    value = quick_phi(square, p)
                    if SLOPE:
                        value = value * (targets[axis, i] - near[axis, j]) if square > 0 else 0.0
                    total = _add(total, value * near_weights[j])
                    if MUTUAL:
                        returned[j] += value * own_weight
                out[i] += total
            for j in range(taken if MUTUAL else 0):
                out[near_rows[j]] += returned[j]


def direct_loop(
    kernel: Kernel, dimension: int, slope: bool, mutual: bool = False
) -> Callable[..., Any]:
    """Adds Σ w·φ to `out`; with `slope`, its derivative along `axis`.

    With `mutual`, the targets are the sources, and each value of φ is added at both of its ends.
    """
    family, p = kernel.compiled(int(slope))
    signature = (
        f"void({_MATRIX}, {_MATRIX}, f8[::1], {_RANGES}, {_RANGES}, {type_of(p)}, i8, f8[::1])"
    )
    return specialise(
        _direct, family, signature, DIMENSION=dimension, SLOPE=int(slope), MUTUAL=int(mutual)
    )


@template
def _chebyshev(x: Array, middle: float, scale: float, order: int) -> Array:
    """T₀ to T_(order − 1), as (order, points)."""
    table = np.empty((order, len(x)))
    for j in range(len(x)):
        table[0, j], table[1, j] = 1.0, (x[j] - middle) * scale
    for i in range(2, order):
        for j in range(len(x)):
            table[i, j] = 2 * table[1, j] * table[i - 1, j] - table[i - 2, j]
    return table


@template
def _later_axes(
    points: Array, start: int, end: int, middle: Array, scale: float, order: int
) -> Array:
    """The products of the polynomials of all axes but the first, as (order^(d − 1), points)."""
    if len(points) == 1:
        return np.ones((1, end - start))
    second = _chebyshev(points[1, start:end], middle[1], scale, order)
    if len(points) == 2:
        return second
    third = _chebyshev(points[2, start:end], middle[2], scale, order)
    table = np.empty((order * order, end - start))
    for i in range(order * order):
        left, right = second[i // order], third[i % order]
        for j in range(end - start):
            table[i, j] = left[j] * right[j]
    return table


@template
def _expand(
    points: Array,
    ranges: Array,
    middles: Array,
    scale: float,
    series: Array,
    at_points: Array,
    outward: bool,
) -> None:
    """Convert between weights at points and their boxes' moments (boxes, order, order^(d − 1)).

    `outward` takes the moments. Otherwise they are coefficients, and are summed at the points.
    """
    use_widest_vectors()
    order = series.shape[1]
    for box in range(len(ranges)):
        for start in range(ranges[box, 0], ranges[box, 1], _BUFFER // 4):
            end = min(start + _BUFFER // 4, ranges[box, 1])
            first, own = (
                _chebyshev(points[0, start:end], middles[box, 0], scale, order),
                at_points[start:end],
            )
            later = _later_axes(points, start, end, middles[box], scale, order)
            if outward:
                for i in range(order):
                    for j in range(end - start):
                        first[i, j] *= own[j]
                added, total = np.dot(first, later.T).ravel(), series[box].ravel()
                for i in range(len(added)):
                    total[i] += added[i]
            else:
                partial = np.dot(series[box], later)
                for i in range(order):
                    for j in range(end - start):
                        own[j] += partial[i, j] * first[i, j]


def expansion_loop() -> Callable[..., Any]:
    signature = f"void({_MATRIX}, {_RANGES}, {_MATRIX}, f8, f8[:, :, ::1], f8[::1], b1)"
    return specialise(_expand, None, signature)


@template
def _transfer(
    operators: Array, groups: Array, pairs: Array, outgoing: Array, incoming: Array
) -> None:
    """A group is a range of the pairs (target, source), its operator, and 1 to transpose that."""
    use_widest_vectors()
    rank = outgoing.shape[1]
    for start, end, number, transposed in groups:
        gathered = np.empty((end - start, rank))
        for i in range(end - start):
            source = pairs[start + i, 1]
            for j in range(rank):
                gathered[i, j] = outgoing[source, j]
        operator = operators[number]
        moved = np.dot(gathered, operator.T) if transposed else np.dot(gathered, operator)
        for i in range(end - start):
            target = pairs[start + i, 0]
            for j in range(rank):
                incoming[target, j] += moved[i, j]


def transfer_loop() -> Callable[..., Any]:
    signature = f"void(f8[:, :, ::1], {_RANGES}, {_RANGES}, {_MATRIX}, {_MATRIX})"
    return specialise(_transfer, None, signature)
