"""Derivatives of the functions of a basis, for any shapes and in either precision."""

from collections.abc import Callable

import numpy as np

from rbfcli.engine.arithmetic import Array, midpoints, promote
from rbfcli.engine.basis import Basis
from rbfcli.engine.errors import EngineError
from rbfcli.engine.kernels import FAMILIES, Kernel

VALUE, GRADIENT, LAPLACIAN = "value", "gradient", "laplacian"


def require_smooth(kernel: Kernel, operator: str) -> None:
    if operator == LAPLACIAN and not kernel.has_laplacian:
        smooth = ", ".join(name for name, family in FAMILIES.items() if family.curvature)
        raise EngineError(
            f"this {kernel.name} kernel has no Laplacian at its centre",
            f"Use one of: {smooth} (for matern, with nu > 1).",
        )


def apply_operator(basis: Basis, points: Array, operator: str) -> Array:
    """The operator on each translate and polynomial: (components, m, n + tail) at points (m, d).

    At the tip of a kernel with a corner, the gradient is taken to be zero.
    """
    own = (
        basis.translates(points)[None]
        if operator == VALUE
        else _on_translates(basis, points, operator)
    )
    if (tail := basis.tail) is None:
        return midpoints(own)
    polynomials = on_tail(lambda axis, times: tail(points, axis, times), points.shape[1], operator)
    return midpoints(np.concatenate([own, polynomials], axis=-1))


def on_tail(derivative: Callable[[int, int], Array], dimension: int, operator: str) -> Array:
    """The operator's components, from a function that differentiates some times along an axis."""
    if operator == VALUE:
        return derivative(0, 0)[None]
    by_axis = np.array([derivative(axis, 1 + (operator == LAPLACIAN)) for axis in range(dimension)])
    return by_axis if operator == GRADIENT else by_axis.sum(axis=0, keepdims=True)


def _on_translates(basis: Basis, points: Array, operator: str) -> Array:
    """With z = M(x − centre), ∇φ = (φ′/r)·Mᵀz and Δφ = (φ′/r)·‖M‖² + (φ″ − φ′/r)·‖Mᵀz‖²/r²."""
    (n, d), shape = basis.centres.shape, basis.shape
    scales = np.broadcast_to(promote(shape.scales) if basis.precise else shape.scales, (n, d))
    z = points[:, None, :] - basis.centres
    if shape.rotations is not None:
        z = (z[:, :, None, :] * shape.rotations).sum(axis=-1)
    z = z * scales
    squares, back = midpoints((z * z).sum(axis=-1)), z * scales
    if shape.rotations is not None:
        back = (back[:, :, :, None] * shape.rotations).sum(axis=-2)
    away = np.where(squares == 0, squares + 1, squares)
    if operator == GRADIENT:
        return np.moveaxis(back, -1, 0) * basis.kernel.of_squared(away, 1)
    slope, curvature = (basis.kernel.of_squared(squares, order) for order in (1, 2))
    along = (back * back).sum(axis=-1) / away
    return (slope * (scales * scales).sum(axis=-1) + (curvature - slope) * along)[None]
