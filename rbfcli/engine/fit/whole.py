"""Fit all sites together by the fast solver, where patches would see too little."""

from typing import TYPE_CHECKING, cast

import numpy as np

from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.scoring import Validation
from rbfcli.engine.fit.surface import KernelChoice, Surface
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers import auto
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.registry import Accuracy

if TYPE_CHECKING:
    from rbfcli.engine.solvers.fast.fast_interpolant import FastInterpolant

_TOLERANCE = 1e-8
_ENOUGH = 1e-5  # a solve that stalls below this residual is still far better than any prediction
_OVERSMOOTHED = 1.02  # times the patches' leave-one-out error


def whole_interpolant(choice: KernelChoice, readings: Readings) -> "FastInterpolant | None":
    """Fit readings in a frame's coordinates all together; give None if the iteration stalls."""
    basis, accuracy = (
        choice.on(readings.sites, readings.noise),
        Accuracy(residual=_TOLERANCE, at_linear_cost=True),
    )
    fitted = auto.interpolate(basis, readings.values[:, None], accuracy)
    is_usable = fitted.details["residual"] <= _ENOUGH
    return cast("FastInterpolant", fitted.interpolant) if is_usable else None


def smooths_too_much(whole: KernelSum, by_patches: Validation, readings: Readings) -> bool:
    """Tell whether a smoothing that was tuned on patches flattens what is wider than they are."""
    moved = whole.basis.smoothing * whole.coefficients[: len(readings.values), 0]
    return bool(
        np.average(moved**2, weights=readings.importance) > (_OVERSMOOTHED * by_patches.rms) ** 2
    )


def restored_whole(surface: Surface, coefficients: Array, sum_error: float) -> "FastInterpolant":
    """Rebuild a saved model's interpolant. Raise `ValueError` if it does not fit the surface."""
    from rbfcli.engine.solvers.fast.fast_interpolant import FastInterpolant

    basis, (n, d) = surface.choice.on(surface.sites, surface.noise), surface.sites.shape
    if coefficients.shape != (n + len(basis.tail or ()), 1) or d > 3 or not sum_error >= 0:
        raise ValueError("the coefficients do not fit the sites")
    return FastInterpolant(basis, coefficients, sum_error=sum_error)
