"""A few points of a box that stand in for any points in it, as seen from beyond its neighbours.

For x beyond the neighbours and y in the box, φ(‖x − y‖) ≈ Σⱼ φ(‖x − sⱼ‖)·Lⱼ(y). The skeleton s is
chosen from a Chebyshev grid by a pivoted QR factorisation, and each Lⱼ is a polynomial. Only values
of φ are used, so any kernel that is smooth away from its centre will do.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import qr, solve_triangular

from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE, ROUNDOFF, Array
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.spaces.basis import Basis, Shape

_MOST_ORDER = {1: 24, 2: 22, 3: 13}
# Probes lie on the surfaces of cubes. Each shell is a half width, and its share of the probes.
_SHELLS = ((3, 1), (3.4, 0.5), (4.2, 0.25), (6, 0.12))
_PROBES = {1: 2, 2: 160, 3: 900}


def kernel_matrix(kernel: Kernel, points: Array, centres: Array) -> Array:
    return Basis(kernel, centres, Shape.constant(1.0)).translates(points)


@dataclass(frozen=True)
class Skeleton:
    """The few points that stand in, as seen from afar, for a box round the origin."""

    half_width: float
    points: Array  # (k, d)
    order: int  # of the polynomials along each axis
    series: Array  # (order^d, k): the Chebyshev coefficients of each Lⱼ

    @classmethod
    def of(
        cls, kernel: Kernel, dimension: int, half_width: float, reach: float, error: float
    ) -> "Skeleton":
        """The skeleton with about that absolute error, for x up to `reach` along each axis."""
        probes = half_width * _probes(dimension, reach / half_width)
        if kernel.family.compact:  # boxes that the edge of the support passes through are split
            probes = probes[np.linalg.norm(np.abs(probes) + half_width, axis=1) <= 1]
        nearest = kernel.of_squared(np.geomspace(2 * half_width, 2 * reach, 20) ** 2)
        if not len(probes) or np.abs(nearest).max() < error / 10:  # the far boxes give nothing
            return cls(half_width, np.zeros((1, dimension)), 2, np.eye(2**dimension, 1))
        order = _order(kernel, half_width, error, _MOST_ORDER[dimension])
        axis = chebyshev.chebpts1(order)
        grid = half_width * tensor_product([axis] * dimension)
        seen = kernel_matrix(kernel, probes, grid)
        error = max(error, 4 * ROUNDOFF * float(np.abs(seen).max()))
        chosen, weights = _interpolative(seen, error)
        to_series = np.linalg.inv(chebyshev.chebvander(axis, order - 1))
        series = weights.T.reshape(*[order] * dimension, -1)
        for along in range(dimension):
            series = np.moveaxis(np.tensordot(to_series, series, (1, along)), 0, along)
        return cls(half_width, grid[chosen], order, series.reshape(len(grid), -1))

    def __len__(self) -> int:
        return len(self.points)

    def weights_at(self, points: Array) -> Array:
        """Lⱼ (m, k) at points of the box."""
        tables = [chebyshev.chebvander(x / self.half_width, self.order - 1) for x in points.T]
        products = reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), tables)
        return products @ self.series

    def slope_series(self, axis: int) -> Array:
        """The coefficients of the derivatives of the Lⱼ along an axis."""
        dimension = self.points.shape[1]
        series = self.series.reshape(*[self.order] * dimension, -1)
        derived = chebyshev.chebder(series, axis=axis) / self.half_width
        padding = [(0, int(along == axis)) for along in range(dimension + 1)]
        return np.pad(derived, padding).reshape(self.series.shape)


def _probes(dimension: int, reach: float) -> Array:
    """Points beyond the neighbours of the box [−1, 1]ᵈ, ever sparser out to `reach`."""
    far = [(10 * 3**i, 0.05) for i in range(max(0, math.ceil(math.log(reach / 10, 3))) + 1)]
    shells = [*_SHELLS, *far]
    if dimension == 1:
        return np.outer(np.geomspace(3, shells[-1][0], 60), [-1, 1]).reshape(-1, 1)
    parts = []
    for number, (size, share) in enumerate(shells):
        count = math.ceil(share * _PROBES[dimension] / (2 * dimension)) + 2
        for face in range(2 * dimension):
            # Denser in the middle of a face, which is nearest to the box.
            unit = 2 * halton(count, dimension - 1, DOUBLE, (7 * number + face) * count) - 1
            parts.append(
                size * np.insert(unit * (1 + unit**2) / 2, face // 2, (-1) ** face, axis=1)
            )
    return np.vstack(parts)


def _order(kernel: Kernel, half_width: float, error: float, most: int) -> int:
    """How many Chebyshev terms φ needs along some lines through the box, seen from nearest by."""
    nodes = chebyshev.chebpts1(2 * most)
    along, across = np.array([[3, 0], [3, 1], [0, 2], [5, 0]]).T[:, :, None]
    squares = half_width**2 * ((along - nodes) ** 2 + across**2)
    if kernel.family.compact:
        squares = squares[squares.max(axis=1) <= 1]
    values = kernel.of_squared(squares)
    sizes = np.abs(values @ chebyshev.chebvander(nodes, most)).max(axis=0) / most
    error = max(error, 4 * ROUNDOFF * np.abs(values).max())
    return int(np.clip(np.flatnonzero(sizes > error).max(initial=0) + 1, 3, most))


def _interpolative(matrix: Array, error: float) -> tuple[Array, Array]:
    """Columns J and weights W (k, columns) for which matrix[:, J]·W has about that error."""
    rows, columns = matrix.shape
    size = min(columns, 40 + columns // 3)
    while True:  # a random mixture of the rows shows the same dependence between the columns
        mixture = np.random.default_rng(0).standard_normal((size, rows)) / math.sqrt(size * rows)
        triangle, pivots = qr(mixture @ matrix, mode="r", pivoting=True, check_finite=False)
        rank = max(1, int(np.count_nonzero(np.abs(triangle.diagonal()) > error)))
        if rank < size - 10 or size > columns:
            break
        size = min(2 * size, columns + 10)
    weights = np.zeros((rank, columns))
    if triangle[0, 0]:
        weights[:, pivots] = solve_triangular(
            triangle[:rank, :rank], triangle[:rank], check_finite=False
        )
    return pivots[:rank], weights
