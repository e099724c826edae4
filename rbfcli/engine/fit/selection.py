"""Choose the kernel, shape, smoothing and scaling of a fit.

Every kernel is first tuned on a few hundred sites, to interpolate and to smooth. The leaders are
then tuned again on all sites or, if there are too many, on patches of the final size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.scoring import Sample, Validation
from rbfcli.engine.fit.surface import KernelChoice
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.search import minimise
from rbfcli.engine.shapes.searches import search_ranges
from rbfcli.engine.threads import blas_threads_for

# From rough to smooth. A smoother kernel swings wider in gaps, so it must clearly earn its place.
_TIERS = (
    ("thin_plate_spline", "linear", "matern_c0"),
    ("cubic", "matern_c2"),
    ("matern_c4",),
    ("inverse_multiquadric", "gaussian"),
)
KERNELS = tuple(name for tier in _TIERS for name in tier)
_EXACT = 1e-5  # of the values' spread: with a smaller expected error, there is no noise to smooth
_NOISE_SHARE = 0.2  # of the expected error: smoothing that moves the values less is not for noise
_FINALISTS = 3
_STRETCH = 2.5  # an input is scaled down in such steps: five of them make it nearly idle
_STEP_GAIN, _TOTAL_GAIN = 0.98, 0.95  # of the error; smaller gains are within the noise of LOOCV


class FixedSettings(NamedTuple):
    """What the user has fixed."""

    kernels: Sequence[str]
    epsilon: float | None
    smoothing: float | None


class Candidate(NamedTuple):
    """A tuned kernel."""

    choice: KernelChoice
    frame: Frame
    validation: Validation
    curve: dict[float, float]  # the score at each ε that was tried

    @property
    def smooths(self) -> bool:
        return self.choice.smoothing > 0

    @property
    def finds_no_noise(self) -> bool:
        """Whether it smooths, but too slightly for noise to be the cause."""
        return self.smooths and self.validation.residual < _NOISE_SHARE * self.validation.rms


@dataclass(frozen=True)
class Tuner:
    sample: Sample
    fixed: FixedSettings

    def tune(
        self, kernel: str, frame: Frame, smoothing: float | None, near: Candidate | None = None
    ) -> Candidate | None:
        with blas_threads_for(self.sample.size):
            return self._tune(kernel, frame, smoothing, near)

    def _tune(
        self, kernel: str, frame: Frame, smoothing: float | None, near: Candidate | None
    ) -> Candidate | None:
        """The best ε, with this smoothing or else the best; None if no system is sound."""
        sample, tried = self.sample, {}

        def score(epsilon: float) -> float | None:
            choice, found = KernelChoice(kernel, epsilon, smoothing or 0.0), None
            if smoothing is None:
                choice, value = sample.smoothed(choice, frame)
            elif found := sample.validate(choice, frame):
                value = sample.score(found)
            else:
                return None
            tried[epsilon] = value, choice, found
            return value

        if self.fixed.epsilon or FAMILIES[kernel].scale_free:
            score(self.fixed.epsilon or 1.0)
        else:
            (low, high), (_, ceiling) = search_ranges(frame(sample.sites[sample.patches[0].rows]))
            low, high = 10 * low, high / 2
            if near:
                low, high = near.choice.epsilon / 5, min(near.choice.epsilon * 3, 2 * high)
            tolerance = 0.15 if smoothing is None else 0.04
            low = min(low, high / 10)
            if not minimise(score, low, high, 2, 1, tolerance, ends=False):
                minimise(
                    score, high, max(ceiling, 10 * high), 1, 1, 0.3
                )  # some sites are very close
        usable = [entry for entry in tried.values() if not math.isnan(entry[0])]
        if not usable:
            return None
        _, choice, found = min(usable, key=lambda entry: entry[0])
        found = found or sample.validate(choice, frame, strict=False)
        if not found or not math.isfinite(found.rms):
            return None
        curve = near.curve if near else {epsilon: tried[epsilon][0] for epsilon in sorted(tried)}
        return Candidate(choice, frame, found, curve)

    def all_kernels(self, frame: Frame) -> list[Candidate]:
        kernels, smoothing = self.fixed.kernels, self.fixed.smoothing
        found = [c for kernel in kernels if (c := self.tune(kernel, frame, smoothing or 0.0))]
        if smoothing is None and not any(c.validation.rms < _EXACT for c in found):
            found += [c for kernel in kernels if (c := self.tune(kernel, frame, None))]
        return found

    def again(self, candidate: Candidate, frame: Frame | None = None) -> Candidate | None:
        free = self.fixed.smoothing is None and candidate.smooths
        smoothing = None if free else candidate.choice.smoothing
        near = None if frame else candidate
        return self.tune(candidate.choice.kernel, frame or candidate.frame, smoothing, near)


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The choice, then the others by expected error.

    The choice is the roughest kernel that the best does not clearly beat. It interpolates if the
    best finds no noise to remove.
    """
    pool = order = sorted(candidates, key=lambda c: c.validation.rms)
    if not order:
        return []
    best, exact = order[0].validation, [c for c in order if not c.smooths]
    if exact and order[0].finds_no_noise and exact[0].validation.rms < 3 * best.rms:
        pool = exact
    winner = roughest_as_good(pool)
    if winner.finds_no_noise:
        twins = (
            c for c in exact if c.choice.kernel == winner.choice.kernel and not is_better(winner, c)
        )
        winner = next(twins, winner)
    return [winner, *(c for c in order if c is not winner)]


def roughest_as_good(order: Sequence[Candidate]) -> Candidate:
    """Of candidates sorted by error, the roughest that the first does not clearly beat."""
    leaders = (next((c for c in order if c.choice.kernel in tier), None) for tier in _TIERS)
    return next((c for c in leaders if c and not is_better(order[0], c)), order[0])


def is_better(new: Candidate, old: Candidate) -> bool:
    """Whether it wins by twice the standard error of the paired differences, or by a third."""
    gains = old.validation.errors**2 - new.validation.errors**2
    clear = gains.mean() > 2 * gains.std() / len(gains) ** 0.5
    return bool(clear) or 1.5 * new.validation.rms < old.validation.rms


def stretch_axes(tuner: Tuner, best: Candidate) -> Frame | None:
    """A frame in which some inputs count for less, if that is clearly better."""
    start = best
    for axis in np.flatnonzero(best.frame.axes.any(axis=1)).tolist():
        while best.frame.scales[axis] > start.frame.scales[axis] / 100:
            frame = best.frame.stretched(axis, 1 / _STRETCH)
            found = tuner.again(best._replace(frame=frame))
            if not found or found.validation.rms > _STEP_GAIN * best.validation.rms:
                break
            best = found
    worthwhile = is_better(best, start) and best.validation.rms < _TOTAL_GAIN * start.validation.rms
    return best.frame if worthwhile else None


def select(
    first: Sample,
    final: Sample | None,
    fixed: FixedSettings,
    frames: Sequence[Frame],
    stretch: bool,
) -> list[Candidate]:
    """The candidates, with the chosen one first. Later frames must be clearly better to win."""
    tuner = Tuner(first, fixed)
    if not (order := ranked(tuner.all_kernels(frames[0]))):
        return []
    for frame in frames[1:]:
        trials = (tuner.again(candidate, frame) for candidate in order[:2])
        if any(new and is_better(new, old) for new, old in zip(trials, order, strict=False)):
            order = ranked(tuner.all_kernels(frame)) or order
    if stretch and (better := stretch_axes(tuner, order[0])):
        order = ranked(tuner.all_kernels(better)) or order
    if final is None:
        return order
    leaders = order[:_FINALISTS]
    if len({c.smooths for c in leaders}) == 1:  # interpolating and smoothing both stay in the race
        leaders += [c for c in order if c.smooths != order[0].smooths][:1]
    finalists = [found for c in leaders if (found := Tuner(final, fixed).again(c))]
    return ranked(finalists) + [c for c in order if not any(c is leader for leader in leaders)]
