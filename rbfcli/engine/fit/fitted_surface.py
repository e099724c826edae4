"""From sites and values to a fitted model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.flat_limit import continued
from rbfcli.engine.fit.frame import Frame, hull_of, outside
from rbfcli.engine.fit.gaps import Gaps, find_gaps
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.scoring import Sample, Validation, scored_patches
from rbfcli.engine.fit.selection import KERNELS, Candidate, FixedSettings, roughest_as_good, select
from rbfcli.engine.fit.surface import Surface
from rbfcli.engine.kernels import FAMILIES, make_kernel
from rbfcli.engine.polynomials import tail_size
from rbfcli.engine.threads import blas_threads_for

DENSE_LIMIT = 2_500  # sites; with more, a fit is a partition of unity
_FIRST_ROUND = 350  # sites in a system, while all kernels compete
_ONE_ROUND = 500  # up to so many sites, there is no second
_FINAL_ROUND = 1_500
_FOLDS, _PARTITION_FOLDS = 10, 3  # refits that test a fit in the gaps of clustered sites
_LEAST_SHARE = 2 / 3  # of the error in tested gaps, which are wider than the real ones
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
    scatter: float = 0.0  # of single readings about a site's mean, in the values' units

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
    expected_error: float  # at typical places of the region
    gap_ratio: float | None  # if the sites are clustered: see `Gaps.ratio`


def patch_size(n: int, method: str) -> int:
    """The most sites in one system."""
    if method == "dense" or (method == "auto" and n <= DENSE_LIMIT):
        return n
    return 1_000 if DENSE_LIMIT < n <= 30_000 else 400


def _frames(sites: Array, options: FitOptions) -> list[Frame]:
    """The coordinates to try. A later one must be clearly better to win."""
    plain, standard = Frame.of(sites, False), Frame.of(sites, True)
    fixed = options.shape is not None or bool(options.smoothing)  # both are in the data's units
    if options.scaling != "auto" or fixed:
        return [standard if options.scaling == "standard" else plain]
    return [*_along_inputs(plain, standard), *filter(None, [Frame.along_strip(sites)])]


def _along_inputs(plain: Frame, standard: Frame) -> list[Frame]:
    """The inputs as they are, and standardised if their spreads differ; the likelier first."""
    if plain.axes.shape[1] < 2:
        return [plain]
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
        folds, chosen = _FOLDS if most == n else _PARTITION_FOLDS, candidates[0].frame
        # A scaling can hide the gaps: it may draw each line together until it is fitted alone.
        gaps = find_gaps(sites, frames[0], folds) or find_gaps(sites, chosen, folds)
        if gaps and n <= DENSE_LIMIT:
            if chosen is not frames[0]:
                candidates += select(first, final, fixed, frames[:1], False)
            candidates = _ranked_in_gaps(candidates, gaps, values, most)
        elif gaps and chosen is not frames[0]:
            candidates = select(first, final, fixed, frames[:1], False) or candidates
        inner = candidates[0].frame(sites)
        # Whoever names the kernel gets the shape that an experiment with it would choose.
        searched = options.kernel and options.shape is None and most == n and not gaps
        if searched and (flat := continued(candidates[0], inner, values, options.criterion)):
            (candidates[0], surface), validation = flat, flat[0].validation
        else:
            with blas_threads_for(most):
                surface, validation = _final(candidates[0], sites, values, most)
        expected, calibration = validation.rms, _calibration(validation)
        if gaps:
            in_gaps, calibration = _claims_in_gaps(candidates[0], surface, gaps, values, most)
            expected = max(expected, in_gaps)
    frame = candidates[0].frame
    fitted = FittedSurface(frame, surface, hull_of(sites), offset, spread, calibration)
    return fitted, Report(candidates, validation, expected, gaps.ratio if gaps else None)


def _claims_in_gaps(
    winner: Candidate, surface: Surface, gaps: Gaps, values: Array, most: int
) -> tuple[float, float]:
    """The expected error at typical places, and the factor that makes deviations fit it.

    The deviations carry the tested errors over to the places' own distances from the data. They
    cannot see an error that a whole line shares, so they may lower the claim only a little.
    """
    tested = gaps.validate(winner, values, most)
    at_places = float(np.sqrt(np.mean(surface.deviation(winner.frame(gaps.places)) ** 2)))
    share = at_places / float(np.sqrt(np.mean(tested.deviations**2)))
    expected = tested.rms * max(share, _LEAST_SHARE)
    return expected, max(_calibration(tested), expected / at_places)


def _ranked_in_gaps(
    candidates: list[Candidate], gaps: Gaps, values: Array, most: int
) -> list[Candidate]:
    """The candidates, led by the one of each kernel's best that the errors in the gaps choose."""
    rivals = list({(c.choice.kernel, id(c.frame)): c for c in reversed(candidates)}.values())
    if len(rivals) == 1:
        return candidates
    tested = [c._replace(validation=gaps.validate(c, values, most)) for c in rivals]
    best = roughest_as_good(sorted(tested, key=lambda c: c.validation.rms))
    winner = next(rival for rival, own in zip(rivals, tested, strict=True) if own is best)
    return [winner, *(c for c in candidates if c is not winner and c.frame is winner.frame)]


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
    """The factor with which 1.96 deviations cover 95% of the tested errors."""
    sizes = np.abs(validation.errors / validation.deviations)
    return float(np.quantile(sizes, 0.95, method="weibull")) / 1.96
