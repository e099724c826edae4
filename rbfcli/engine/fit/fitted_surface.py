"""From sites and values to a fitted model."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.calibration import (
    Calibration,
    Tested,
    calibrate,
    calibrate_with_gradients,
    rms,
)
from rbfcli.engine.fit.fit_choice import ROUGH_KERNELS, FitChoice, choose
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.flat_limit import refine_in_high_precision
from rbfcli.engine.fit.folds import Folds
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.groups import KnownOffsets
from rbfcli.engine.fit.process import OFFSET, Process
from rbfcli.engine.fit.readings import Readings, is_typical
from rbfcli.engine.fit.region import hull_of, outside
from rbfcli.engine.fit.scoring import Candidate, Validation, fit_and_validate, fit_with_gradients
from rbfcli.engine.fit.surface import Surface
from rbfcli.engine.fit.whole import smooths_too_much, whole_interpolant
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import blas_threads_for, one_blas_thread
from rbfcli.engine.solvers.iterative import MOST_DIMENSIONS
from rbfcli.engine.solvers.partition import Partition

_MOST_STALLS = 4  # candidates that the fast solver tries


@dataclass(frozen=True)
class FittedSurface:
    """f(x) = offset + spread·surface(frame(x)), plus a known group's offset at a point in it."""

    frame: Frame
    surface: Surface
    hull: Array
    offset: float
    spread: float
    calibration: Calibration
    scatter: float = 0.0  # the part of `std` that is the same everywhere, in the values' units
    known: KnownOffsets | None = None

    def __call__(self, points: Array) -> Array:
        values = self.surface(self.frame(points))
        if self.known:
            values = values + np.nan_to_num(self.known(points))
        return self.offset + self.spread * values

    def gradient(self, points: Array) -> Array:
        return self.frame.pull_back(points, self.spread * self.surface.gradient(self.frame(points)))

    def std(self, points: Array) -> Array:
        # A reading near a known line may be one of another line, but not so at a known station.
        is_new = np.isnan(self.known(points)) if self.known and not self.known.steps.any() else True
        inner = self.frame(points)
        sizes = self.calibration(inner, self.surface.deviation(inner), is_new)
        return np.hypot(self.spread * sizes, self.scatter)

    def extrapolates(self, points: Array) -> Array:
        return outside(self.hull, points - self.frame.centre)


class Report(NamedTuple):
    """How the choice was made, for values with spread 1."""

    choice: FitChoice  # its first candidate has the leave-one-out errors of all sites
    folds: Folds
    leave_one_out_error: float
    expected_error: float  # in the use that the folds imitate
    reaching: bool  # whether the patches are

    @property
    def candidates(self) -> list[Candidate]:
        return self.choice.candidates

    @property
    def validation(self) -> Validation:
        return self.candidates[0].validation


def fit_surface(readings: Readings, options: FitOptions) -> tuple[FittedSurface, Report]:
    """Choose and fit a surface for at least two readings with finite values."""
    offset, width = float(np.median(readings.values)), float(np.ptp(readings.values))
    spread = width * float(np.std((readings.values - offset) / width)) if width else 1.0
    readings = readings.scaled(offset, spread)
    with np.errstate(all="ignore"):
        with one_blas_thread():
            choice = choose(readings, options)
            frame, offsets = choice.candidates[0].frame, choice.offsets
            folds = Folds.of(readings, frame, offsets.grouping if offsets else None)
        reaching = bool(folds.tests) or frame.rank > MOST_DIMENSIONS
        with blas_threads_for(options.patch_size(len(readings.values))):
            candidates, surface = _final(choice, bool(folds.tests), reaching, options)
        choice = choice._replace(candidates=candidates)
        with one_blas_thread():
            calibration, expected = _calibrated(choice, readings, surface, folds)
    hull = hull_of(readings.sites, readings.on_globe)
    fitted = FittedSurface(candidates[0].frame, surface, hull, offset, spread, calibration)
    if offsets and offsets.at_sites is not None:
        fitted = replace(fitted, known=offsets.grouping.knowing(readings.sites, offsets.at_sites))
    error = candidates[0].validation.typical_error(choice.readings.noise)
    return fitted, Report(choice, folds, error, expected, reaching)


def _final(
    choice: FitChoice, has_gaps: bool, reaching: bool, options: FitOptions
) -> tuple[list[Candidate], Surface]:
    """Give the candidates, led by the fitted one with the leave-one-out errors of all sites."""
    readings, winner, whole = choice.readings, choice.candidates[0], None
    if readings.slopes is not None:
        surface, validation = fit_with_gradients(winner.choice, winner.frame.placed(readings))
        return [winner._replace(validation=validation), *choice.candidates[1:]], surface
    n, most = len(readings.values), options.patch_size(len(readings.values))

    def in_frame() -> Readings:
        return readings._replace(sites=winner.frame(readings.sites))

    # Whoever names the kernel gets the shape that an experiment with it would choose.
    searched = options.kernel and options.shape is None and most == n and not has_gaps
    if searched and (flat := refine_in_high_precision(winner, in_frame())):
        return [flat[0], *choice.candidates[1:]], flat[1]
    # Between lines, patches see too little. The fast solver needs a rough kernel or some noise.
    must = options.must_iterate(n) or has_gaps
    if options.may_iterate(n) and winner.frame.rank <= MOST_DIMENSIONS:
        rough = [c for c in choice.candidates if c.choice.kernel in ROUGH_KERNELS]
        tried = [winner] * (must or winner.choice.kernel in ROUGH_KERNELS)
        for winner in tried + [c for c in rough[:_MOST_STALLS] if must and c is not tried[0]]:
            if whole := whole_interpolant(winner.choice, in_frame()):
                break
        else:
            winner = choice.candidates[0]
    if options.must_iterate(n) and not whole:
        raise EngineError(
            "the method `global` takes up to three inputs that matter, and no flat kernel",
            "Leave the method out; or use a rougher kernel, a larger shape or some smoothing.",
        )
    inner = in_frame()
    if whole:
        with one_blas_thread():
            partition = Partition.for_testing(inner.sites, reaching)
            surface, validation = fit_and_validate(winner.choice, inner, partition)
        surface = replace(surface, whole=whole)
    if not whole or (not must and smooths_too_much(whole, validation, inner)):
        partition = Partition.of(inner.sites, most, reaching)
        surface, validation = fit_and_validate(winner.choice, inner, partition)
    others = [candidate for candidate in choice.candidates if candidate is not winner]
    return [winner._replace(validation=validation), *others], surface


def _calibrated(
    choice: FitChoice, readings: Readings, surface: Surface, folds: Folds
) -> tuple[Calibration, float]:
    """Calibrate on the readings as they were given, offsets and all."""
    winner, noise, offsets = choice.candidates[0], choice.readings.noise, choice.offsets
    (kernel, epsilon, smoothing, second, _), found = winner.choice, winner.validation

    def tested(rows: Array, errors: Array, deviations: Array) -> Tested:
        kept = slice(None) if noise is None else is_typical(noise[rows])
        return Tested(surface.sites[rows[kept]], errors[kept], deviations[kept])

    near, far, places = tested(found.rows, found.errors, found.deviations), None, None
    offset = offsets.variance / (rms(near.errors / near.deviations) ** 2 or 1) if offsets else 0.0
    if folds.tests:
        (weight, ratio), drift = second or (0, 0), offsets.drift / epsilon if offsets else 0
        numbers = np.array([weight, offset, 0, smoothing, ratio, drift])
        labels = offsets.grouping.labels if offsets else None
        process = Process(kernel, winner.frame.times(epsilon), numbers, labels)
        rows, errors, deviations = folds.errors(process, readings := readings._replace(noise=noise))
        if offset:  # a surface's deviation knows nothing of them
            deviations = folds.errors(process.having({OFFSET: 0}), readings)[2]
        far = tested(rows, errors, deviations)
    if folds.places is not None:
        inner = replace(winner.frame, knees=None)(folds.places)
        places = Tested(inner, inner[:, :0], surface.deviation(inner))
    if readings.slopes is not None:
        return calibrate_with_gradients(near, found.size, choice.least_std, places)
    return calibrate(near, far, offset, choice.least_std, places, folds.groups)
