"""Choose how to fit some readings: ask the search, and put its answers in a surface's terms."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.criterion import retuned
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.groups import Grouping, estimate_offsets, groupings
from rbfcli.engine.fit.likelihood import Likelihood, Scored
from rbfcli.engine.fit.process import DRIFT, OFFSET, RATIO, SECOND, STATED, Process
from rbfcli.engine.fit.process_search import find_process
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.rivals import Question, anchor_count, cost
from rbfcli.engine.fit.scoring import Candidate, Sample, fit_with_gradients
from rbfcli.engine.fit.surface import KernelChoice
from rbfcli.engine.kernels import family_named, make_kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors.double import Reduced
from rbfcli.engine.spaces.operators import require_smoothness

# The likelier come first, so that the search can give up on the others sooner.
ROUGH_KERNELS = ("matern_c2", "thin_plate_spline", "matern_c0", "cubic", "linear")
KERNELS = (*ROUGH_KERNELS, "matern_c4", "inverse_multiquadric", "gaussian")
GRADIENT_KERNELS = ("matern_c4", "gaussian", "inverse_multiquadric", "matern_c2", "cubic")
FEWEST_SITES = 6  # to choose a kernel or a noise by
_FEWEST_FOR_MORE = 20  # sites, to learn a metric or a second scale


class Offsets(NamedTuple):
    """The groups that the readings come in, and what is known of their offsets."""

    grouping: Grouping
    variance: float  # of a new group's. It counts those offsets too that the data cannot rule out
    drift: float  # η, for distances in the chosen frame
    at_sites: Array | None  # (n,), if the data show them


class FitChoice(NamedTuple):
    candidates: list[Candidate]  # the chosen one first
    readings: Readings  # without their offsets, and with the noise that was found
    offsets: Offsets | None
    least_std: float  # what a second reading at a site may differ by, for all that the data show


def choose(readings: Readings, options: FitOptions) -> FitChoice:
    """Choose for values with a spread of 1, or raise `EngineError` if nothing is sound."""
    has_slopes = readings.slopes is not None
    groups = [] if has_slopes else groupings(readings)
    question = _question(readings, groups, options)
    answer = find_process(readings, question)
    ranking = [each for each in answer.ranking if each.loss < math.inf]
    if not ranking:  # the tail holds the values
        frame = question.frames[0].times(options.shape or 1.0)
        process = Process(options.kernel or ("matern_c4" if has_slopes else "linear"), frame)
        ranking = [answer.noisy._replace(process=process.having({STATED: options.smoothing or 0}))]
    process, at_sites = ranking[0].process, None
    if process.numbers[OFFSET]:
        at_sites = estimate_offsets(process, readings, options.patch_size(len(readings.values)))
        readings = readings._replace(values=readings.values - at_sites)
        groups = [each for each in groups if each.labels is process.groups]
    if readings.noise is not None:
        noise = process.noise_of(readings) / process.noise if process.noise else None
        readings = readings._replace(noise=noise)

    def candidate(scored: Scored) -> Candidate:
        choice, frame = _in_surface_terms(scored.process, readings.sites, options)
        curve = partial(_curve, answer.likelihood, scored, choice.epsilon, cost(ranking[0]))
        if has_slopes:
            searched = readings.among(np.concatenate(answer.likelihood.folds[0]))
            tested = fit_with_gradients(choice, frame.placed(searched))[1]
        else:
            tested = sample.validate(choice, frame)
        return Candidate(choice, frame, tested, "mle", cost(scored), curve)

    sample = Sample.small(readings, process.frame)
    candidates = list(map(candidate, ranking))
    if not has_slopes:
        noisy = candidate(answer.noisy) if answer.noise_variance and not process.noise else None
        candidates = retuned(candidates, noisy, sample, options)
    if not candidates:
        raise EngineError(
            "with these settings the system is too ill-conditioned to trust",
            "Give a larger shape or some smoothing, or let rbf choose them.",
        )
    offsets, found = None, candidates[0].validation
    if groups and (at_sites is not None or groups[0].kind != "grid"):
        ratio = np.linalg.norm(process.frame.axes) / np.linalg.norm(candidates[0].frame.axes)
        offsets = Offsets(
            groups[0], answer.offset_variance, process.numbers[DRIFT] * ratio, at_sites
        )
    # A prediction at a site carries as much of that reading's noise as the fit leaves in it.
    kept = max(1 - found.residual / (found.rms or 1), 0)
    return FitChoice(candidates, readings, offsets, math.sqrt(answer.noise_variance * (1 + kept)))


def _question(readings: Readings, groups: list[Grouping], options: FitOptions) -> Question:
    frames, n = _frames(readings, options), len(readings.values)
    if not frames[0].rank:
        raise EngineError("all sites are at one place, but for rounding", "Choose other inputs.")
    if readings.slopes is not None:
        return _question_with_gradients(readings, frames, options)
    kernels: Sequence[str] = KERNELS
    if options.must_iterate(n):
        kernels = ROUGH_KERNELS
    elif not options.shape and n < FEWEST_SITES:
        kernels = ["linear"]
    elif not options.shape and _is_plane(frames[0](readings.sites), readings.values):
        kernels = ["thin_plate_spline"]
        options = options._replace(scaling="standard", smoothing=options.smoothing or 0.0)
    kernels = [name for name in kernels if not (options.shape and family_named(name).scale_free)]
    if options.kernel and n < (needed := anchor_count(options.kernel, frames[0].rank) + 1):
        cause = f"{n} sites are too few for the {options.kernel} kernel, which needs {needed}"
        raise EngineError(cause, "Let rbf choose the kernel.")
    smoothing = options.smoothing if n >= FEWEST_SITES else options.smoothing or 0.0
    may_stretch = options.may_scale and n >= _FEWEST_FOR_MORE
    return Question(
        [options.kernel] if options.kernel else kernels,
        frames,
        groups if smoothing is None else [],
        may_stretch,
        may_stretch and not options.kernel and options.criterion in (None, "mle"),
        options.shape,
        smoothing,
    )


def _question_with_gradients(
    readings: Readings, frames: list[Frame], options: FitOptions
) -> Question:
    """Ask for one scale and no offsets, with a kernel that has the derivatives."""
    kernels, rank = list(GRADIENT_KERNELS), frames[0].rank
    if options.kernel:
        kernels = [options.kernel]
        require_smoothness(make_kernel(options.kernel, rank), 2, ", as a fit to gradients needs")
    elif options.shape or Frame.of(readings.sites, True).rank < rank:
        kernels.remove("cubic")  # it has no shape, and its tail needs sites in all directions
    may_stretch = options.may_scale and readings.size >= _FEWEST_FOR_MORE
    is_few = len(readings.values) < FEWEST_SITES
    smoothing = options.smoothing or 0.0 if is_few else options.smoothing
    return Question(kernels, frames, [], may_stretch, False, options.shape, smoothing)


def _is_plane(sites: Array, values: Array) -> bool:
    """Tell whether a linear tail holds the values. A likelihood would then judge only rounding."""
    tail = np.column_stack([np.ones(len(sites)), sites])[:: 1 + len(sites) // 10_000]
    own = values[:: 1 + len(sites) // 10_000]
    misfit = own - tail @ np.linalg.lstsq(tail, own)[0]
    return bool(len(own) > 4 * tail.shape[1] and own.std() > 0 and np.abs(misfit).max() < 1e-12)


def _frames(readings: Readings, options: FitOptions) -> list[Frame]:
    """List the coordinates that a search starts from."""
    sites, may_turn = readings.sites, readings.slopes is None
    plain, standard = (Frame.of(sites, flag, readings.owners, may_turn) for flag in (False, True))
    if not options.may_scale:
        return [standard if options.scaling == "standard" else plain]
    frames = [standard]
    if options.kernel and standard.rank:  # whoever names it may compare its shape with another's
        scales = standard.scales[standard.axes.any(axis=1)]
        frames = [plain] if scales.max() < 1.3 * scales.min() else [plain, standard]
    if may_turn and readings.is_plain.all() and (strip := Frame.along_strip(sites)):
        frames.append(strip)
    wide = standard.uneven_inputs(sites) & readings.is_plain
    subsets = [wide, *np.diag(wide)[wide]] if 1 < wide.sum() <= 4 else [wide] * int(wide.any())
    return frames + [standard.logging(sites, each) for each in subsets]


def _in_surface_terms(
    process: Process, sites: Array, options: FitOptions
) -> tuple[KernelChoice, Frame]:
    """Split the metric into a frame and a shape. A kernel without a shape gets one of 1."""
    metric = process.frame.matrix if options.may_scale else process.frame.axes
    epsilon = options.shape or float(np.linalg.norm(metric, 2))
    frame, unit, ratio = process.frame.times(1 / epsilon), 1.0, float(process.numbers[RATIO])
    if process.profile.family.scale_free:  # its shape only multiplies it
        space = KernelChoice(process.kernel).space(frame(sites[:: 1 + len(sites) // 100]))
        own, plain = (Reduced(space.with_epsilon(e)).core.trace() for e in (epsilon, 1.0))
        unit, ratio, epsilon = float(own / plain) if plain else 1.0, ratio * epsilon, 1.0
    second = (float(process.numbers[SECOND]) / unit, ratio) if ratio else None
    smoothing = options.smoothing or process.noise / unit
    of_slopes = process.slope_noise / unit
    return KernelChoice(process.kernel, epsilon, smoothing, second, of_slopes), frame


def _curve(
    likelihood: Likelihood, scored: Scored, epsilon: float, least: float
) -> dict[float, float]:
    """Give the cost above the least at multiples of a shape, with the sizes fitted to each."""
    fixed = scored.freedom._replace(moves=np.empty((0, 3), int))
    losses = {1.0: 0.0}
    if scored.freedom.size and not scored.process.profile.family.scale_free:
        for factor in 2.0 ** np.arange(-2, 3):
            losses[factor] = likelihood.descend(scored.process.reshaped(factor), fixed).loss
    level = cost(scored) - least - losses[1]
    return {epsilon * k: loss + level for k, loss in sorted(losses.items()) if loss < math.inf}
