"""Choose the kernel, shape, smoothing and scaling of a fit.

Every kernel is first tuned on a few hundred sites, to interpolate and to smooth. The leaders are
then tuned again on all sites or, if there are too many, on patches of the final size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rbfcli.engine.analysis.search import minimise
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.scoring import Sample, Validation
from rbfcli.engine.fit.surface import KernelChoice
from rbfcli.engine.kernels import family_named
from rbfcli.engine.runtime.threads import blas_threads_for, in_parallel
from rbfcli.engine.shapes.searches import search_ranges

# From rough to smooth. A smoother kernel swings wider in gaps, so it must clearly earn its place.
_TIERS = (
    ("thin_plate_spline", "linear", "matern_c0"),
    ("cubic", "matern_c2"),
    ("matern_c4",),
    ("inverse_multiquadric", "gaussian"),
)
ROUGHEST = _TIERS[0]
ITERABLE = (*_TIERS[0], *_TIERS[1])  # rough enough for the fast solver at any shape
KERNELS = tuple(name for tier in _TIERS for name in tier)
_EXACT = 1e-5  # of the values' spread: with a smaller expected error, there is no noise to smooth
_NOISY = 0.9  # if smoothing leaves less than this share of the error, interpolation is out
_SMALL = 0.01  # of the values' spread
_NOISE_SHARE = 0.2  # of the expected error: smoothing that moves the values less is not for noise
_LEVEL = 0.006  # of the score, or 0.3% of the error: a smaller gain ends that search
_FINALISTS = 3
_HOPELESS = 1.5  # times the leader's error in the first round
_SMOOTHING_STEP = 2.5  # the factor by which the final round varies a smoothing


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
    in_gaps: Validation | None = None  # if the sites are clustered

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

        if self.fixed.epsilon or family_named(kernel).scale_free:
            score(self.fixed.epsilon or 1.0)
        else:
            (low, high), (_, ceiling) = search_ranges(
                sample.in_frame(sample.patches[0], frame).sites
            )
            low, high = 10 * low, high / 2
            if near:
                low, high = near.choice.epsilon / 5, min(near.choice.epsilon * 3, 2 * high)
            # The best smoothing makes up for most of an error in the shape.
            per_decade, tolerance = (1.4, 0.4) if smoothing is None else (2, 0.04)
            low = min(low, high / 10)
            if not minimise(score, low, high, per_decade, 1, tolerance, ends=False):
                # Some sites are very close.
                minimise(score, high, max(ceiling, 10 * high), 1, 1, 0.3)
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
        if smoothing is not None:
            return self._each(kernels, frame, smoothing)
        # The kernels without a shape take no search, and show whether there is noise.
        quick = [name for name in kernels if family_named(name).scale_free]
        others = [name for name in kernels if name not in quick]
        exact, smoothed = self._each(quick, frame, 0.0), self._each(quick, frame, None)
        least, least_smoothed = (
            min((c.validation.rms for c in found), default=0.0) for found in (exact, smoothed)
        )
        if least_smoothed >= _NOISY * least or all(c.finds_no_noise for c in smoothed):
            exact += self._each(others, frame, 0.0)
        if any(c.validation.rms < _EXACT for c in exact):
            return exact
        return exact + smoothed + self._each(others, frame, None)

    def _each(
        self, kernels: Sequence[str], frame: Frame, smoothing: float | None
    ) -> list[Candidate]:
        found = in_parallel(lambda kernel: self.tune(kernel, frame, smoothing), kernels)
        return [candidate for candidate in found if candidate]

    def in_frame(self, candidate: Candidate, frame: Frame) -> Candidate | None:
        """The candidate's kernel, tuned in other coordinates."""
        free = self.fixed.smoothing is None and candidate.smooths
        return self.tune(
            candidate.choice.kernel, frame, None if free else candidate.choice.smoothing
        )

    def refined(self, candidate: Candidate) -> Candidate | None:
        """A candidate from a smaller sample, tuned on this one.

        One that smooths keeps its shape: a change of the smoothing does nearly all that a change
        of both would, and costs a tenth.
        """
        choice, frame, sample = candidate.choice, candidate.frame, self.sample
        if self.fixed.smoothing is not None or not candidate.smooths:
            return self.tune(choice.kernel, frame, choice.smoothing, candidate)
        tried: dict[int, Candidate] = {}

        def score(steps: int) -> float:
            if steps not in tried:
                own = choice._replace(smoothing=choice.smoothing * _SMOOTHING_STEP**steps)
                found = sample.validate(own, frame, strict=False)
                assert found is not None
                tried[steps] = candidate._replace(choice=own, validation=found)
            return sample.score(tried[steps].validation)

        with blas_threads_for(sample.size):
            steps, direction = 0, 1 if score(1) < score(0) else -1
            while score(steps + direction) < score(steps) - _LEVEL:
                steps += direction
        return tried[steps] if math.isfinite(tried[steps].validation.rms) else None


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The choice, then the others by expected error.

    The choice is the roughest kernel that the best does not clearly beat. It interpolates if the
    best finds no noise to remove.
    """
    pool = order = sorted(candidates, key=lambda c: c.validation.rms)
    if not order:
        return []
    best, exact = order[0].validation, [c for c in order if not c.smooths]
    # Very small errors are as good as each other, and then it is worth more to meet the values.
    allowed = best.rms * (10 if best.rms < _SMALL / 10 else 3 if best.rms < _SMALL else 1.3)
    if exact and order[0].finds_no_noise and exact[0].validation.rms < allowed:
        pool = exact
    winner = roughest_as_good(pool)
    if winner.finds_no_noise:
        twins = (
            c for c in exact if c.choice.kernel == winner.choice.kernel and not is_better(winner, c)
        )
        winner = next(twins, winner)
    return [winner, *(c for c in order if c is not winner)]


def roughest_as_good(order: Sequence[Candidate]) -> Candidate:
    """Pick the roughest candidate that the first, whose error is least, does not clearly beat."""
    leaders = (next((c for c in order if c.choice.kernel in tier), None) for tier in _TIERS)
    return next((c for c in leaders if c and not is_better(order[0], c)), order[0])


def is_better(new: Candidate, old: Candidate) -> bool:
    """Whether it wins by twice the standard error of the paired differences, or by a margin.

    One site at the edge can dominate the differences. The margin is a fifth, and more on few sites.
    """
    ours, theirs = new.validation, old.validation
    gains, root = ours.weights * (theirs.errors**2 - ours.errors**2), len(ours.errors) ** 0.5
    margin = 1 + min(max(0.25, 2.5 / root), 0.5)
    return bool(gains.mean() > 2 * gains.std() / root or margin * ours.rms < theirs.rms)


def first_round(tuner: Tuner, frames: Sequence[Frame], learned: Frame | None) -> list[Candidate]:
    """Try all kernels in the best frame, and list the chosen one first.

    A frame that the likelihood found stays unless another is better. Among the others, a later one
    must be clearly better to win.
    """
    order: list[Candidate] = []
    for frame in [learned, *frames] if learned else frames:
        wins = not order
        for old in order[:2]:
            if not wins and (new := tuner.in_frame(old, frame)):
                is_lower = new.validation.rms < order[0].validation.rms
                wins = is_lower if old.frame is learned else is_better(new, old)
        if wins:
            order = ranked(tuner.all_kernels(frame)) or order
    return order


def final_round(tuner: Tuner, order: list[Candidate]) -> list[Candidate]:
    """The leaders of the first round ranked again on a larger sample, and then the others."""
    leaders = order[:_FINALISTS]
    if len({c.smooths for c in leaders}) == 1:  # interpolating and smoothing both stay in the race
        leaders += [c for c in order if c.smooths != order[0].smooths][:1]
    leaders = [
        c for c in leaders if c.validation.rms < _HOPELESS * order[0].validation.rms
    ] or leaders
    if order[0].smooths and not order[0].finds_no_noise:
        leaders = [
            c for c in leaders if c.smooths or _NOISY * c.validation.rms < order[0].validation.rms
        ]
    finalists = [found for c in leaders if (found := tuner.refined(c))]
    return ranked(finalists) + [c for c in order if not any(c is leader for leader in leaders)]
