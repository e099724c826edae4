"""Fit all sites together by the fast solver, where patches would see too little."""

from typing import TYPE_CHECKING

import numpy as np

from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.scoring import Validation
from rbfcli.engine.fit.surface import KernelChoice, Surface
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.interpolant import Interpolant, Status

if TYPE_CHECKING:
    from rbfcli.engine.solvers.fast.fast_interpolant import FastInterpolant

_TOLERANCE = 1e-8
_ENOUGH = 1e-5  # a solve that stalls below this residual is still far better than any prediction
_OVERSMOOTHED = 1.02  # times the patches' leave-one-out error


def whole_interpolant(choice: KernelChoice, readings: Readings) -> "FastInterpolant | None":
    """None if the iteration stalls. The readings are in a frame's coordinates."""
    from rbfcli.engine.solvers.fast.system import FastSystem  # importing Numba is slow

    found = FastSystem(choice.on(readings.sites, readings.noise)).solve(
        readings.values[:, None], _TOLERANCE
    )
    return found if found.status.details["residual"] <= _ENOUGH else None


def smooths_too_much(whole: Interpolant, by_patches: Validation, readings: Readings) -> bool:
    """A smoothing that was tuned on patches may flatten what is wider than they are."""
    moved = whole.basis.smoothing * whole.coefficients[: len(readings.values), 0]
    return bool(
        np.average(moved**2, weights=readings.importance) > (_OVERSMOOTHED * by_patches.rms) ** 2
    )


def restored_whole(surface: Surface, coefficients: Array, sum_error: float) -> "FastInterpolant":
    """From a saved model. Raises `ValueError` if the numbers do not fit the surface."""
    from rbfcli.engine.solvers.fast.fast_interpolant import FastInterpolant

    basis, (n, d) = surface.choice.on(surface.sites, surface.noise), surface.sites.shape
    if coefficients.shape != (n + len(basis.tail or ()), 1) or d > 3 or not sum_error >= 0:
        raise ValueError("the coefficients do not fit the sites")
    unknown = np.full((n, 1), np.nan)  # a saved model holds no values
    return FastInterpolant(basis, unknown, coefficients, Status("fast"), sum_error=sum_error)
