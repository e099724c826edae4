"""Tune shapes and smoothings by cross-validation, in the metric that the likelihood found.

This serves `--criterion loocv` and `gcv`, and exact data, which is often far from any stationary
process. The search is coarse, and stays where doubles can hold the weights. `flat_limit` goes on.
"""

import math

import numpy as np

from rbfcli.engine.analysis.search import minimise
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.scoring import ROUNDING, Candidate, Sample, Validation
from rbfcli.engine.fit.surface import KernelChoice
from rbfcli.engine.kernels import family_named

_LEADERS = 3
_OVERRULING = 0.7  # times the leave-one-out error of the likeliest interpolant
_LEAST_NOISE = 1e-13  # a smaller smoothing only makes up for rounding


def retuned(
    candidates: list[Candidate], noisy: Candidate | None, sample: Sample, options: FitOptions
) -> list[Candidate]:
    """Tune and rank the likelihood's candidates again, if need be. Give none if none is sound.

    `noisy` is the best that smooths, if the likelihood preferred one that interpolates.
    """
    first, is_asked = candidates[0], options.criterion in ("loocv", "gcv")
    if options.kernel and options.smoothing is None and not options.criterion:
        candidates = [first := _interpolating_if_better(first, sample)]
    if first.choice.smoothing:
        if not is_asked:
            return candidates
        return _by_criterion(candidates, sample, options, options.smoothing)
    sample = sample.as_fitted(first.frame, options)
    count = len(candidates) if is_asked else _LEADERS
    own = sample.validate(first.choice, first.frame)
    if own.rounding <= ROUNDING and options.criterion == "mle":
        return candidates
    starts = candidates[:count]
    if options.may_scale:
        starts += [c for start in candidates[:_LEADERS] for c in _less_stretched(start)]
    leaders = _by_criterion(starts, sample, options, 0.0)
    is_overruled = leaders and leaders[0].validation.rms < _OVERRULING * own.rms
    if own.rounding <= ROUNDING and not (is_asked or options.kernel or is_overruled):
        return candidates
    if noisy:
        # The likelihood may have taken a small noise for the rounding of a flat kernel.
        tested = sample.validate(noisy.choice, noisy.frame)
        is_noise = tested.residual > 0.2 * tested.rms and noisy.choice.smoothing > _LEAST_NOISE
        if not leaders or (is_noise and 1.1 * tested.rms < leaders[0].validation.rms):
            leaders.insert(0, noisy._replace(validation=tested))
    return leaders and leaders + candidates[count:]


def _by_criterion(
    starts: list[Candidate], sample: Sample, options: FitOptions, smoothing: float | None
) -> list[Candidate]:
    """Tune some candidates, and rank the best of each kernel."""
    criterion, best = options.criterion or "loocv", dict[str, Candidate]()
    found = [_tuned(start, sample, criterion, options.shape, smoothing) for start in starts]
    for each in sorted(filter(None, found), key=lambda c: c.score):
        best.setdefault(each.choice.kernel, each)
    return list(best.values())


def _interpolating_if_better(named: Candidate, sample: Sample) -> Candidate:
    """Drop a smoothing that predicts no better. A named kernel's misfit can pass for noise."""
    if not named.choice.smoothing or sample.readings.noise is not None:
        return named
    found = sample.validate(exact := named.choice._replace(smoothing=0.0), named.frame)
    is_better = found.rounding <= ROUNDING and found.rms <= named.validation.rms
    return named._replace(choice=exact, validation=found) if is_better else named


def _less_stretched(start: Candidate) -> list[Candidate]:
    """Offer a very uneven metric with half its stretch and with none, as those round better."""
    sizes, turn = np.linalg.eigh(start.frame.axes.T @ start.frame.axes)
    powers = (0.25, 0.5) if sizes[-1] > 9 * sizes[0] > 0 else ()
    stretches = ((turn * (sizes[-1] / sizes) ** power) @ turn.T for power in powers)
    return [start._replace(frame=start.frame.times(stretch)) for stretch in stretches]


def _tuned(
    start: Candidate, sample: Sample, criterion: str, shape: float | None, smoothing: float | None
) -> Candidate | None:
    """Tune whichever of the shape and the smoothing is None. Give None if no system is sound."""
    frame = start.frame
    tried: dict[float, tuple[KernelChoice, float, Validation | None]] = {}

    def score(epsilon: float) -> float | None:
        choice = start.choice._replace(epsilon=epsilon, smoothing=smoothing or 0.0)
        if smoothing is None:
            tried[epsilon] = *sample.smoothed(choice, frame, criterion), None
        elif (found := sample.validate(choice, frame)).rounding <= ROUNDING:
            tried[epsilon] = choice, found.score(criterion), found
        return tried[epsilon][1] if epsilon in tried else None

    if shape or family_named(start.choice.kernel).scale_free:
        score(start.choice.epsilon)
    else:
        # The best smoothing makes up for most of an error in the shape.
        per_decade, tolerance = (2, 0.3) if smoothing is None else (2, 0.04)
        low, high = start.choice.epsilon / 5, start.choice.epsilon * 4
        if not minimise(score, low, high, per_decade, 1, tolerance, ends=False):
            minimise(score, high, 1e6 * high, 1, 1, 0.3)  # some sites are very close
    curve = {e: tried[e][1] for e in sorted(tried) if math.isfinite(tried[e][1])}
    if not curve:
        return None
    choice, value, found = tried[min(curve, key=curve.__getitem__)]
    found = found or sample.validate(choice, frame)
    return Candidate(choice, frame, found, criterion, value, lambda: curve)
