"""From sites and values to a fitted model."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.flat_limit import refine_in_high_precision
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.gap_errors import Claim, GapTester
from rbfcli.engine.fit.gaps import Gaps
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.region import hull_of, outside
from rbfcli.engine.fit.scoring import Sample, Validation, fit_and_validate, scored_patches
from rbfcli.engine.fit.selection import (
    ITERABLE,
    KERNELS,
    Candidate,
    FixedSettings,
    Tuner,
    final_round,
    first_round,
)
from rbfcli.engine.fit.surface import Surface
from rbfcli.engine.fit.survey import survey
from rbfcli.engine.fit.transforms import WIDTH_95
from rbfcli.engine.fit.whole import smooths_too_much, whole_interpolant
from rbfcli.engine.kernels import family_named, make_kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import blas_threads_for, one_blas_thread
from rbfcli.engine.solvers.partition import Partition
from rbfcli.engine.spaces.polynomials import tail_size

DENSE_LIMIT = 2_500  # sites; with more, a fit is iterative or a partition of unity
_FIRST_ROUND = 250  # sites in a system, while all kernels compete
_ONE_ROUND = 400  # up to so many sites, there is no second
_LEAST_PATCH = 400
_MOST_STALLS = 4  # candidates that the fast solver tries
_FINAL_ROUND = 1_500
_MOST_DIMENSIONS = 3  # with more, overlaps are so thin that patches must reach past them


class FitOptions(NamedTuple):
    """What the user asks of a fit. None leaves a choice to cross-validation."""

    kernel: str | None = None
    shape: float | None = None
    smoothing: float | None = None
    criterion: str | None = None
    scaling: str = "auto"  # or "none", "standard"
    method: str = "auto"  # or "dense", "global", "partition"
    robust: bool = False
    transform: str | None = None
    lonlat: bool = False


@dataclass(frozen=True)
class FittedSurface:
    """f(x) = offset + spread·surface(frame(x))."""

    frame: Frame
    surface: Surface
    hull: Array
    offset: float
    spread: float
    calibration: float  # turns the surface's deviation into a standard deviation
    scatter: float = 0.0  # the part of `std` that is the same everywhere, in the values' units

    def __call__(self, points: Array) -> Array:
        return self.offset + self.spread * self.surface(self.frame(points))

    def gradient(self, points: Array) -> Array:
        return self.spread * self.surface.gradient(self.frame(points)) @ self.frame.matrix.T

    def std(self, points: Array) -> Array:
        deviations = self.spread * self.calibration * self.surface.deviation(self.frame(points))
        return np.hypot(deviations, self.scatter)

    def extrapolates(self, points: Array) -> Array:
        return outside(self.hull, points - self.frame.centre)


class Report(NamedTuple):
    """How the choice was made, for values with spread 1."""

    candidates: list[Candidate]
    validation: Validation  # of the final model, by leave-one-out
    leave_one_out_error: float
    expected_error: float  # at typical places of the region
    gaps: Gaps | None  # if the sites are clustered, or the user named groups
    criterion: str
    reaching: bool  # whether the patches are


def patch_size(n: int, method: str) -> int:
    """The most sites in one system."""
    if method == "dense" or (method != "partition" and n <= DENSE_LIMIT):
        return n
    return 1_000 if DENSE_LIMIT < n <= 30_000 else _LEAST_PATCH


def _may_scale(options: FitOptions) -> bool:
    """A fixed shape or smoothing is in the data's units."""
    return options.scaling == "auto" and options.shape is None and not options.smoothing


def _frames(readings: Readings, options: FitOptions) -> list[Frame]:
    """The coordinates to try. A later one must be clearly better to win."""
    plain, standard = (Frame.of(readings.sites, flag, readings.on_globe) for flag in (False, True))
    if not _may_scale(options):
        return [standard if options.scaling == "standard" else plain]
    strip = None if readings.on_globe else Frame.along_strip(readings.sites)
    return [*_along_inputs(plain, standard), *([strip] if strip else [])]


def _along_inputs(plain: Frame, standard: Frame) -> list[Frame]:
    """The inputs as they are, and standardised if their spreads differ; the likelier first."""
    if plain.axes.shape[1] < 2:
        return [plain]
    scales = standard.scales[standard.axes.any(axis=1)]
    ratio = scales.max() / scales.min()
    return [plain] if ratio < 1.3 else [plain, standard] if ratio < 10 else [standard, plain]


def _kernels(options: FitOptions, n: int, rank: int) -> list[str]:
    names = [name for name in KERNELS if not (options.shape and family_named(name).scale_free)]
    names = [options.kernel] if options.kernel else names
    needed = {
        name: tail_size(rank, max(make_kernel(name, rank).order - 1, 0)) + 1 for name in names
    }
    if n < min(needed.values()):
        cause = f"{n} sites are too few for the {names[0]} kernel, which needs {needed[names[0]]}"
        raise EngineError(cause, "Let rbf choose the kernel.")
    if n < 6 and not options.kernel and not options.shape:  # too few to choose by
        return ["linear"]
    return [name for name in names if n > needed[name] or options.kernel]


def fit_surface(readings: Readings, options: FitOptions) -> tuple[FittedSurface, Report]:
    """Choose and fit a surface for at least two readings with finite values."""
    frames = _frames(readings, options)
    if not frames[0].axes.shape[1]:
        raise EngineError("all sites are at one place, but for rounding", "Choose other inputs.")
    offset, width = float(np.median(readings.values)), float(np.ptp(readings.values))
    spread = width * float(np.std((readings.values - offset) / width)) if width else 1.0
    readings = readings._replace(values=(readings.values - offset) / spread)
    most = patch_size(len(readings.values), options.method)
    with np.errstate(all="ignore"):
        with blas_threads_for(_FIRST_ROUND):
            structure, gaps = survey(readings, frames, _may_scale(options))
        # Next to a line, leave-one-out tunes a kernel for the wrong distances.
        options = options._replace(criterion=options.criterion or ("mle" if gaps else "loocv"))
        readings = readings._replace(noise=None if options.smoothing == 0 else structure.noise)
        reaching = bool(gaps) or (structure.frame or frames[0]).axes.shape[1] > _MOST_DIMENSIONS
        with blas_threads_for(
            _FIRST_ROUND if gaps and len(readings.values) > DENSE_LIMIT else most
        ):
            candidates = _choose(readings, frames, structure.frame, gaps, reaching, options)
        with blas_threads_for(most):
            candidates, surface = _final(candidates, readings, gaps, reaching, options)
            winner = candidates[0]
            error = winner.validation.typical_error(readings.noise)
            claim = Claim(error, _calibration(winner.validation))
        if gaps:
            with blas_threads_for(surface.partition.largest):
                claim = GapTester(gaps, readings).claim(winner, surface, structure.shared_error)
    hull = hull_of(readings.sites, readings.on_globe)
    floor = spread * claim.floor
    fitted = FittedSurface(winner.frame, surface, hull, offset, spread, claim.factor, floor)
    expected = claim.expected_error if gaps and not gaps.ratio else max(error, claim.expected_error)
    return fitted, Report(
        candidates, winner.validation, error, expected, gaps, str(options.criterion), reaching
    )


def _choose(
    readings: Readings,
    frames: list[Frame],
    learned: Frame | None,
    gaps: Gaps | None,
    reaching: bool,
    options: FitOptions,
) -> list[Candidate]:
    """The candidates, with the chosen one first."""
    n, varies = len(readings.values), bool(np.ptp(readings.values))
    most = patch_size(n, options.method)
    kernels = (
        _kernels(options, n, frames[0].axes.shape[1]) if varies or options.kernel else ["linear"]
    )
    if _must_be_whole(n, (learned or frames[0]), gaps, options) and not options.kernel:
        kernels = [name for name in kernels if name in ITERABLE]
    fixed = FixedSettings(kernels, options.shape, options.smoothing if varies else 0.0)

    def tuner(frame: Frame, size: int, count: int) -> Tuner:
        inner = readings._replace(sites=frame(readings.sites))
        patches = scored_patches(Partition.of(inner.sites, size, reaching), inner, count)
        return Tuner(Sample(readings, list(patches), str(options.criterion)), fixed)

    size, count = (n, 1) if n <= _ONE_ROUND else (_FIRST_ROUND, 2 if most == n else 4)
    if gaps:  # leave-one-out cannot judge between frames
        first = tuner(frames[0], size, count)
        order = first_round(first, frames, None) + first_round(first, [], learned)
        if order:
            order = GapTester(gaps, readings).ranked(order, may_smooth=fixed.smoothing is None)
    else:
        order = first_round(tuner(learned or frames[0], size, count), frames, learned)
        if order and n > _ONE_ROUND:
            size = min(most, _FINAL_ROUND)
            order = final_round(tuner(order[0].frame, size, max(1, 4_000 // size)), order)
    if not order:
        raise EngineError(
            "with these settings the system is too ill-conditioned to trust",
            "Give a larger shape or some smoothing, or let rbf choose them.",
        )
    return order


def _may_be_whole(n: int, frame: Frame, options: FitOptions) -> bool:
    """Whether the fast solver is an option."""
    allowed = options.method in ("auto", "global") and n > DENSE_LIMIT
    return allowed and frame.axes.shape[1] <= _MOST_DIMENSIONS


def _must_be_whole(n: int, frame: Frame, gaps: Gaps | None, options: FitOptions) -> bool:
    """Tell whether to fit globally. Between lines, patches are far worse than the spline."""
    return _may_be_whole(n, frame, options) and (options.method == "global" or gaps is not None)


def _final(
    candidates: list[Candidate],
    readings: Readings,
    gaps: Gaps | None,
    reaching: bool,
    options: FitOptions,
) -> tuple[list[Candidate], Surface]:
    """The candidates, led by the fitted one with the leave-one-out errors of all sites."""
    n, winner, whole = len(readings.values), candidates[0], None
    most, inner = (
        patch_size(n, options.method),
        readings._replace(sites=winner.frame(readings.sites)),
    )
    # Whoever names the kernel gets the shape that an experiment with it would choose.
    searched = options.kernel and options.shape is None and most == n and not gaps
    if searched and (
        flat := refine_in_high_precision(winner, inner.sites, inner.values, str(options.criterion))
    ):
        return [flat[0], *candidates[1:]], flat[1]
    must = _must_be_whole(n, winner.frame, gaps, options)
    if must or (_may_be_whole(n, winner.frame, options) and winner.choice.kernel in ITERABLE):
        for rival in candidates[: _MOST_STALLS if must else 1]:
            if whole := whole_interpolant(rival.choice, inner):
                winner = rival
                break
    if options.method == "global" and n > DENSE_LIMIT and not whole:
        raise EngineError(
            "the method `global` takes up to three inputs that matter, and no flat kernel",
            "Leave the method out; or use a rougher kernel, a larger shape or some smoothing.",
        )
    if whole:
        with one_blas_thread():
            surface, validation = fit_and_validate(
                winner.choice, inner, Partition.for_testing(inner.sites, reaching)
            )
        surface = replace(surface, whole=whole)
    if not whole or (not must and smooths_too_much(whole, validation, inner)):
        surface, validation = fit_and_validate(
            winner.choice, inner, Partition.of(inner.sites, most, reaching)
        )
    others = [candidate for candidate in candidates if candidate is not winner]
    return [winner._replace(validation=validation), *others], surface


def _calibration(validation: Validation) -> float:
    """The factor with which 1.96 deviations cover 95% of the tested errors."""
    sizes = np.abs(validation.errors / validation.deviations)
    return float(np.quantile(sizes, 0.95, method="weibull")) / WIDTH_95
