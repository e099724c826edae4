"""A fitted surface: RBF patches blended by a partition of unity. Most have a single patch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_solve

from rbfcli.engine.arithmetic import ROUNDOFF, Array
from rbfcli.engine.basis import Basis, Shape, blocks
from rbfcli.engine.derivatives import GRADIENT, VALUE, apply_operator
from rbfcli.engine.factors import blocked
from rbfcli.engine.factors.double import DoubleFactor
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.polynomials import tail_size


class Method(NamedTuple):
    """A kernel, with a constant tail or the higher one that it needs."""

    kernel: str
    epsilon: float = 1.0
    smoothing: float = 0.0

    def on(self, sites: Array) -> Basis:
        kernel = make_kernel(self.kernel, sites.shape[1])
        shape, degree = Shape.constant(self.epsilon), max(kernel.order - 1, 0)
        # As for lifted nodes, polynomials that the sites of a patch cannot tell apart are left out.
        return Basis(kernel, sites, shape, degree, self.smoothing, lifted=degree > 0)


def steady_factor(basis: Basis) -> DoubleFactor:
    """Cholesky's factorisation, with the rounding-sized smoothing that it may need to succeed."""
    factor, extra = DoubleFactor(basis, pivot=False), ROUNDOFF
    while not factor.positive_definite:
        smoothing, extra = basis.smoothing + extra * (factor.norm or 1.0), 4 * extra
        factor = DoubleFactor(replace(basis, smoothing=smoothing), pivot=False)
    return factor


@dataclass(frozen=True)
class Surface:
    """In the coordinates of a frame."""

    method: Method
    sites: Array  # (n, r)
    partition: Partition
    weights: Array  # of the kernels, laid out as the partition's members
    tails: Array  # (patches, m), padded with zeros
    smoothings: Array  # (patches,): the method's, or slightly more

    @classmethod
    def fit(cls, method: Method, sites: Array, values: Array, partition: Partition) -> "Surface":
        weights, smoothings = np.empty(len(partition.members)), np.empty(len(partition))
        tails = np.zeros((len(partition), tail_size(sites.shape[1], method.on(sites).degree)))
        for patch in range(len(partition)):
            own = partition.sites_of(patch)
            factor = steady_factor(method.on(sites[own]))
            found = factor.solve(values[own, None])[:, 0]
            weights[partition.ends[patch] : partition.ends[patch + 1]] = found[: len(own)]
            tails[patch, : len(found) - len(own)] = found[len(own) :]
            smoothings[patch] = factor.basis.smoothing
        return cls(method, sites, partition, weights, tails, smoothings)

    def patch(self, number: int) -> tuple[Basis, Array]:
        """A patch's basis and coefficients."""
        method = self.method._replace(smoothing=self.smoothings[number])
        basis, ends = method.on(self.sites[self.partition.sites_of(number)]), self.partition.ends
        tail = self.tails[number, : len(basis.tail or ())]
        return basis, np.concatenate([self.weights[ends[number] : ends[number + 1]], tail])

    def __call__(self, points: Array) -> Array:
        return self._blend(points, lambda basis, c, x: basis.evaluate(c[:, None], x)[:, 0])

    def deviation(self, points: Array) -> Array:
        """The kriging standard deviation of a new measurement, up to a common factor."""
        return self._blend(points, lambda basis, c, x: np.sqrt(_variance(basis, x)))

    def _blend(self, points: Array, local: Callable[[Basis, Array, Array], Array]) -> Array:
        total = np.zeros(len(points))
        for number, rows, weights, _ in self.partition.visits(points):
            total[rows] += weights * local(*self.patch(number), points[rows])
        return total

    def gradient(self, points: Array) -> Array:
        total = np.zeros(points.shape)
        for number, rows, weights, slopes in self.partition.visits(points, with_slopes=True):
            basis, coefficients = self.patch(number)
            total[rows] += slopes * basis.evaluate(coefficients[:, None], points[rows])
            for part in blocks(len(rows), basis.centres.size):
                own = apply_operator(basis, points[rows[part]], GRADIENT) @ coefficients
                total[rows[part]] += weights[part, None] * own.T
        return total


def _variance(basis: Basis, points: Array) -> Array:
    """φ(0) − bᵀA⁻¹b with the kernel's sign, plus the smoothing; never below its own rounding."""
    assert basis.tail is not None
    kernel, tail = basis.matrix(), basis.tail(basis.centres)
    size, n = np.abs(kernel).max() or 1.0, len(kernel)
    kernel /= size
    bordered = np.block([[kernel, tail], [tail.T, np.zeros((tail.shape[1],) * 2)]]).T
    system = bordered, blocked.lu(bordered)
    peak, found = basis.kernel.of_squared(np.zeros(1))[0] / size, np.empty(len(points))
    for rows in blocks(len(points), n // 8):
        sides = apply_operator(basis, points[rows], VALUE)[0].T
        sides[:n] /= size
        solved = lu_solve(system, sides)
        power = basis.kernel.sign * (peak - np.einsum("im,im->m", sides, solved))
        found[rows] = np.maximum(
            power, ROUNDOFF * (1 + np.einsum("im,im->m", solved[:n], solved[:n]))
        )
    return size * found + basis.smoothing
