"""Apply operators to the functions of a basis, for any shapes and in either precision."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, midpoints, promote
from rbfcli.engine.spaces.basis import Basis, Space
from rbfcli.engine.spaces.operators import Operator, is_finite_at_centre, require_smoothness
from rbfcli.engine.spaces.representers import FieldTail, outputs


def apply_operators(basis: Basis, points: Array, operators: Sequence[Operator]) -> Array:
    """Each operator on each translate and polynomial: (operators, m, n + tail) at points (m, d)."""
    if basis.functionals:
        return _on_observed(basis, points, operators)
    for operator in operators:
        operator.require(basis.kernel)
    found = _on_translates(basis, points, operators)
    if (tail := basis.tail) is not None:
        polynomials = [each.on_polynomials(lambda axes: tail(points, axes).T) for each in operators]
        found = np.concatenate([found, polynomials], axis=1)
    return midpoints(found.transpose(0, 2, 1))


def require_derivatives(space: Space, order: int) -> None:
    """Refuse a space whose functions have no derivatives of this order."""
    own = space.functionals
    reason = ", as this measure of a fit to these observations needs" if own else ""
    require_smoothness(
        space.kernel, order + (own.order + own.component_order if own else 0), reason
    )


def _on_observed(basis: Basis, points: Array, operators: Sequence[Operator]) -> Array:
    assert basis.functionals
    require_derivatives(basis, max(operator.order for operator in operators))
    found = basis.under(rows := [outputs(basis.functionals, points, operators)])
    if isinstance(basis.tail, FieldTail):
        found = np.hstack([found, basis.tail.under(rows)])
    return found.reshape(len(operators), -1, found.shape[1])


def _on_translates(basis: Basis, points: Array, operators: Sequence[Operator]) -> Array:
    """(operators, n, m). A centre's map is M = diag(ε)·R, and its metric is A = MᵀM."""
    (n, d), rotations = basis.centres.shape, basis.shape.rotations
    scales = np.broadcast_to(
        promote(basis.shape.scales) if basis.precise else basis.shape.scales, (n, d)
    )
    offsets, weights = (
        points.T[:, None] - basis.centres.T[:, :, None],
        (scales * scales).T[:, :, None],
    )

    @cache
    def metric(i: int, j: int) -> Any:
        if rotations is None:
            return weights[i] if i == j else None
        return (weights * rotations[:, :, i].T[:, :, None] * rotations[:, :, j].T[:, :, None]).sum(
            axis=0
        )

    if rotations is None:
        gradients = offsets * weights
    else:
        gradients = np.array([sum(metric(i, j) * offsets[j] for j in range(d)) for i in range(d)])
    squares = midpoints(abs((gradients * offsets).sum(axis=0)))

    @cache
    def profile(times: int) -> Array:
        if is_finite_at_centre(basis.kernel, times):
            return basis.kernel.of_squared(squares, times)
        return basis.kernel.of_squared(np.where(squares == 0, squares + 1, squares), times)

    return np.array([operator.on_translates(gradients, metric, profile) for operator in operators])
