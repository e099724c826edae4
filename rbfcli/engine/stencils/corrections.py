"""Correct a stencil's interpolated value by the residuals of its weights.

Kw + Pμ = b and Pᵀw = q give the weights w, and Kc + Pd = f and Pᵀc = 0 the coefficients c. The sum
wᵀf + cᵀ(b − Kw − Pμ) + dᵀ(q − Pᵀw) is wrong only by the product of the errors of both. In
double-doubles it repairs the rounding of the solve, at a hundredth of the cost of high precision.
On slightly moved nodes it shows what the rounding of the nodes does.

In arrays here, the last axis counts the stencils.
"""

from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.numbers.double_double import DoubleDouble
from rbfcli.engine.spaces.polynomials import monomial_factors
from rbfcli.engine.stencils.batch import StencilBatch, compiled


class Interpolated(NamedTuple):
    """Some stencils, each solved for one point."""

    batch: StencilBatch
    epsilon: Array  # (s,)
    points: Array  # (s, d)
    values: Array  # f, (k, s)
    weights: Array  # w, (k, s)
    coefficients: Array  # c, (k, s)

    def take(self, which: Array) -> "Interpolated":
        columns = (array[:, which] for array in self[3:])
        return Interpolated(
            self.batch.take(which), self.epsilon[which], self.points[which], *columns
        )

    @property
    def nodes_and_point(self) -> Array:
        """The coordinates (d, k + 1, s) of each stencil's nodes, followed by its point."""
        return np.concatenate([self.batch.points, self.points.T[:, None]], axis=1)


def refined(solved: Interpolated) -> Array:
    """The values (s,), corrected in double-doubles."""
    nodes, (i, j) = DoubleDouble.of(solved.nodes_and_point), np.tril_indices(solved.batch.size + 1)
    offsets = (nodes[:, i] - nodes[:, j]) * solved.epsilon
    packed: Any = solved.batch.space.kernel.of_squared((offsets * offsets).sum(axis=0))  # type: ignore[arg-type]
    return _corrected(solved, nodes, packed, DoubleDouble.of(solved.weights)).high


def moved(solved: Interpolated, shifts: Array) -> Array:
    """The values (s,) to first order, if each stencil's nodes and point move by (d, k + 1, s)."""
    nodes, loops = np.ascontiguousarray(solved.nodes_and_point + shifts), compiled()[0]
    packed = loops.profile(
        solved.batch.space.kernel, loops.squared_distances(nodes), solved.epsilon
    )
    return _corrected(solved, nodes, packed, solved.weights)


def _corrected(solved: Interpolated, nodes: Any, packed: Any, w: Any) -> Any:
    """The corrected sum, in the number type of the nodes, their packed kernel matrix and w."""
    space, k, f, c = solved.batch.space, solved.batch.size, solved.values, solved.coefficients
    i, j = np.indices((k + 1, k + 1))
    matrix = packed[np.maximum(i, j) * (np.maximum(i, j) + 1) // 2 + np.minimum(i, j)]
    smoothing = space.kernel.sign * solved.batch.smoothing
    residual = matrix[k, :k] - (matrix[:k, :k] * w).sum(axis=1) - w * smoothing
    value = (w * f).sum(axis=0)
    if space.degree >= 0:
        tail = _monomials(solved.batch, nodes)
        p = np.stack([_rounded(monomial)[:k] for monomial in tail]).transpose(2, 0, 1)
        rest = f - np.einsum("ijs,js->is", _rounded(matrix)[:k, :k], c) - smoothing * c
        sides = np.array([_rounded(residual), rest]).T
        mu, d = np.linalg.solve(p @ p.transpose(0, 2, 1), p @ sides).T
        for monomial, own_mu, own_d in zip(tail, mu, d, strict=True):
            residual = residual - monomial[:k] * own_mu
            value = value + (monomial[k] - (monomial[:k] * w).sum(axis=0)) * own_d
    return value + (residual * c).sum(axis=0)


def _monomials(batch: StencilBatch, nodes: Any) -> list[Any]:
    """Give the monomials of `StencilBatch.monomials` in any number type."""
    middle, widths = batch.frame
    scaled = (nodes - middle[:, None]) / widths[:, None]
    found = [scaled[0] * 0.0 + 1.0]
    for axis, lower in monomial_factors(len(middle), batch.space.degree):
        found.append(found[lower] * scaled[axis])
    return found


def _rounded(numbers: Any) -> Array:
    return numbers.high if isinstance(numbers, DoubleDouble) else numbers
