"""From sites and values to a fitted model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.flat_limit import continued
from rbfcli.engine.fit.frame import Frame, hull_of, outside
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.scoring import Sample, Validation, scored_patches
from rbfcli.engine.fit.selection import KERNELS, Candidate, FixedSettings, select
from rbfcli.engine.fit.surface import Surface
from rbfcli.engine.kernels import FAMILIES, make_kernel
from rbfcli.engine.polynomials import tail_size
from rbfcli.engine.threads import blas_threads_for

DENSE_LIMIT = 2_500  # sites; with more, a fit is a partition of unity
_FIRST_ROUND = 350  # sites in a system, while all kernels compete
_ONE_ROUND = 500  # up to so many sites, there is no second
_FINAL_ROUND = 1_500
_VALIDATED = 20_000  # sites, about, from which a partition's expected error is taken


class FitOptions(NamedTuple):
    """What the user asks of a fit. None leaves a choice to cross-validation."""

    kernel: str | None = None
    shape: float | None = None
    smoothing: float | None = None
    criterion: str = "loocv"
    scaling: str = "auto"  # or "none", "standard"
    method: str = "auto"  # or "dense", "partition"


@dataclass(frozen=True)
class FittedSurface:
    """f(x) = offset + spread·surface(frame(x))."""

    frame: Frame
    surface: Surface
    hull: Array
    offset: float
    spread: float
    calibration: float  # turns the surface's deviation into a standard deviation

    def __call__(self, points: Array) -> Array:
        return self.offset + self.spread * self.surface(self.frame(points))

    def gradient(self, points: Array) -> Array:
        return self.spread * self.surface.gradient(self.frame(points)) @ self.frame.matrix.T

    def std(self, points: Array) -> Array:
        return self.spread * self.calibration * self.surface.deviation(self.frame(points))

    def extrapolates(self, points: Array) -> Array:
        return outside(self.hull, points - self.frame.centre)


class Report(NamedTuple):
    """How the choice was made, for values with spread 1."""

    candidates: list[Candidate]
    validation: Validation  # of the final model


def patch_size(n: int, method: str) -> int:
    """The most sites in one system."""
    if method == "dense" or (method == "auto" and n <= DENSE_LIMIT):
        return n
    return 1_000 if DENSE_LIMIT < n <= 30_000 else 400


def _frames(sites: Array, options: FitOptions) -> list[Frame]:
    """The inputs as they are, and standardised if their spreads differ; the likelier first."""
    plain, standard = Frame.of(sites, False), Frame.of(sites, True)
    fixed = options.shape is not None or bool(options.smoothing)  # both are in the data's units
    if options.scaling != "auto" or fixed or plain.axes.shape[1] < 2:
        return [standard if options.scaling == "standard" else plain]
    scales = standard.scales[standard.axes.any(axis=1)]
    ratio = scales.max() / scales.min()
    return [plain] if ratio < 1.3 else [plain, standard] if ratio < 10 else [standard, plain]


def _kernels(options: FitOptions, n: int, rank: int) -> list[str]:
    names = [name for name in KERNELS if not (options.shape and FAMILIES[name].scale_free)]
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


def fit_surface(sites: Array, values: Array, options: FitOptions) -> tuple[FittedSurface, Report]:
    """Choose and fit a surface for distinct sites (n, d) and finite values (n,), with n ≥ 2."""
    n, frames = len(sites), _frames(sites, options)
    if not (rank := frames[0].axes.shape[1]):
        raise EngineError("all sites are at one place, but for rounding", "Choose other inputs.")
    offset, width = float(np.median(values)), float(np.ptp(values))
    spread = width * float(np.std((values - offset) / width)) if width else 1.0
    values, most = (values - offset) / spread, patch_size(n, options.method)

    def sample(size: int, count: int) -> Sample:
        inner = frames[0](sites)
        return Sample(
            sites,
            values,
            scored_patches(Partition.of(inner, size), inner, count),
            options.criterion,
        )

    kernels = _kernels(options, n, rank) if width or options.kernel else ["linear"]
    fixed = FixedSettings(kernels, options.shape, options.smoothing if width else 0.0)
    with np.errstate(all="ignore"), blas_threads_for(n):
        final_size = min(most, _FINAL_ROUND)
        first = sample(n, 1) if n <= _ONE_ROUND else sample(_FIRST_ROUND, 2 + 2 * (most < n))
        final = sample(final_size, max(1, 4_000 // final_size)) if n > _ONE_ROUND else None
        stretch = options.scaling == "auto" and rank > 1 and np.isin(frames[0].axes, (0, 1)).all()
        stretch = stretch and options.shape is None and not options.smoothing
        candidates = select(first, final, fixed, frames, bool(stretch))
        if not candidates:
            raise EngineError(
                "with these settings the system is too ill-conditioned to trust",
                "Give a larger shape or some smoothing, or let rbf choose them.",
            )
        inner = candidates[0].frame(sites)
        # Whoever names the kernel gets the shape that an experiment with it would choose.
        searched = options.kernel and options.shape is None and most == n
        if searched and (flat := continued(candidates[0], inner, values, options.criterion)):
            (candidates[0], surface), validation = flat, flat[0].validation
        else:
            with blas_threads_for(most):
                surface, validation = _final(candidates[0], sites, values, most)
    fitted = FittedSurface(
        candidates[0].frame, surface, hull_of(sites), offset, spread, _calibration(validation)
    )
    return fitted, Report(candidates, validation)


def _final(winner: Candidate, sites: Array, values: Array, most: int) -> tuple[Surface, Validation]:
    """The surface on patches of at most so many sites, and its leave-one-out errors."""
    inner, validation = winner.frame(sites), winner.validation
    partition = Partition.of(inner, most)
    surface = Surface.fit(winner.choice, inner, values, partition)
    if len(validation.rows) < len(sites):
        patches = scored_patches(partition, inner, 3 * _VALIDATED // most + 1)
        whole = Sample(sites, values, patches, "loocv")
        validation = whole.validate(winner.choice, winner.frame, strict=False) or validation
    return surface, validation


def _calibration(validation: Validation) -> float:
    """The factor with which 1.96 deviations cover 95% of the leave-one-out errors."""
    sizes = np.abs(validation.errors / validation.deviations)
    return float(np.quantile(sizes, 0.95, method="weibull")) / 1.96
