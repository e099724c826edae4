"""The steps of the search for a process: its frame, offsets, metric, kernel and second scale.

One objective decides every step: the loss that `Likelihood` gives, plus a price for each
parameter. Every rival starts from the best so far, and descends to its own minimum.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.fit.folds import likelihood_folds
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.gradient_likelihood import gradient_fold
from rbfcli.engine.fit.groups import Grouping
from rbfcli.engine.fit.likelihood import Freedom, Likelihood, Scored
from rbfcli.engine.fit.process import (
    DRIFT,
    NOISE,
    OFFSET,
    RATIO,
    SECOND,
    SLOPE,
    STATED,
    Fold,
    Process,
)
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.kernels import family_named, make_kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.polynomials import tail_size

MOST_INPUTS = 50  # with more, all share one length
LEADERS = 3  # kernels that are also tried with a second scale, and without noise
# Prices, in log likelihood.
_PARAMETER = 2.0  # chance gains that much one time in twenty
_NO_NOISE, _NO_OFFSET = 3.0, 1.5
_USUAL_OFFSET = 0.3  # of the values' spread: the mean of an exponential prior on their deviation
_DERIVATIVE = 0.25  # of a kernel, up to six: a smooth one that leads by chance swings wide in gaps


class Question(NamedTuple):
    """What a search may choose from. None leaves a number to it."""

    kernels: Sequence[str]
    frames: Sequence[Frame]  # to start from
    groupings: Sequence[Grouping]
    may_stretch: bool
    may_add_scale: bool
    shape: float | None
    smoothing: float | None


def cost(scored: Scored) -> float:
    """Add the price of its parameters to a process's loss."""
    process, has = scored.process, scored.process.numbers > 0
    # Among many inputs, some look useful by chance.
    total = scored.freedom.size * (_PARAMETER + math.log(max(len(process.frame.centre) / 3, 1)))
    # A drift mimics a second scale, which is the plainer cause. A linear tail is a parameter too.
    total += _PARAMETER * (2 * has[SECOND] + 3 * has[DRIFT] + (process.profile.order > 1) / 2)
    total += math.sqrt(scored.variance * process.numbers[OFFSET]) / _USUAL_OFFSET
    total += _NO_NOISE * (not process.noise) + _NO_OFFSET * (not has[OFFSET])
    total += _NO_NOISE * np.count_nonzero(~has[SLOPE:])
    return scored.loss + total + _DERIVATIVE * min(process.profile.smoothness, 6)


def _stretches(owners: Array) -> Array:
    """List the moves by which axes (r,) of one owner stretch together."""
    axes = np.arange(len(owners))
    return np.column_stack([axes, axes, np.unique(owners, return_inverse=True)[1]])


class Rivals:
    """Fits rival processes to some readings, all on the same folds."""

    likelihood: Likelihood

    def __init__(self, readings: Readings, question: Question) -> None:
        self._readings, self._question = readings, question
        self._has_slopes = readings.slopes is not None
        self.use_folds(question.frames[0], [] if question.may_stretch else question.kernels[:1])
        may_screen = question.may_stretch and not self._has_slopes
        self._is_screened = may_screen and self._set_outliers_aside()

    def _set_outliers_aside(self) -> bool:
        """Leave out the values far from those round them, if any. The metric would bend to them."""
        folds, values = self.likelihood.folds, self._readings.values
        rows = np.unique(np.concatenate([part for fold in folds for part in fold]))
        sites = self._question.frames[-1](self._readings.sites[rows])
        near = rows[KDTree(sites).query(sites, range(2, 9))[1]]
        sizes = np.abs(values[rows] - np.median(values[near], axis=1))
        outliers = rows[sizes > max(6 * np.quantile(sizes, 0.75), 1)]
        rest = [Fold(*(part[~np.isin(part, outliers)] for part in fold)) for fold in folds]
        if not len(rest[0].given):
            rest[0] = Fold(*np.split(rest[0].tested, [1]))
        self.likelihood = Likelihood(self._readings, [fold for fold in rest if len(fold.tested)])
        return bool(len(outliers))

    def use_folds(self, frame: Frame, kernels: Sequence[str]) -> None:
        """Find neighbours in a frame. The kernels' losses compare, as all get the same anchors."""
        if self._has_slopes:
            folds = [gradient_fold(self._readings, frame, list(kernels))]
        else:
            anchors = max((anchor_count(name, frame.rank) for name in kernels), default=1)
            folds = likelihood_folds(frame(self._readings.sites), anchors)
        self.likelihood = Likelihood(self._readings, folds)

    def _spreads(self, frame: Frame) -> Array:
        return frame(self._readings.sites[np.concatenate(self.likelihood.folds[0])]).std(axis=0)

    def _rates(self, frame: Frame) -> Array:
        """Give four inverse lengths, from the width of the region to below the sites' spacing."""
        finest = 3 * len(self._readings.values) ** (1 / frame.rank)
        return np.geomspace(1, finest, 4) / np.linalg.norm(self._spreads(frame))

    def rival(self, best: Scored | None, starts: list[Process], freedom: Freedom) -> Scored:
        """Descend from the likeliest of some starts, while there is hope of beating the best."""
        if len(starts) > 1:
            starts = sorted(starts, key=lambda each: cost(self.likelihood(each, freedom, False)))
        aim = cost(best) - cost(Scored(starts[0], freedom, 0.0)) if best else math.inf
        return self.likelihood.descend(starts[0], freedom, aim)

    def start(self, kernel: str) -> Scored:
        """Fit one length for all inputs, in the likeliest of the frames."""
        question, readings = self._question, self._readings
        found: list[Scored] = []
        is_stated = readings.noise is not None or readings.within[0] > 0
        numbers = {NOISE: 0.03, STATED: 0.03 * is_stated}
        if question.smoothing is not None:
            numbers = {STATED: question.smoothing}
        blank = np.zeros(SLOPE + self._has_slopes)
        blank[SLOPE:] = 0.03 * (question.smoothing != 0)
        is_fixed = question.shape or (question.smoothing and family_named(kernel).scale_free)
        for frame in question.frames:
            shapes = [question.shape or 1.0] if is_fixed else self._rates(frame)[:3]
            starts = [
                Process(kernel, frame.times(shape), blank).having(numbers) for shape in shapes
            ]
            moves = _stretches(np.zeros(0 if is_fixed else frame.rank, int))
            best = min(found, key=cost, default=None)
            found.append(self.rival(best, starts, Freedom(moves, question.smoothing is None)))
        return min(found, key=cost)

    def complete(self, pilot: Scored) -> list[Scored]:
        """Find the metric, and rank the kernels with any second scale."""
        found = self._each_kernel(self._with_metric(pilot) if self._question.may_stretch else pilot)
        for k in range(min(len(found), LEADERS) if self._question.may_add_scale else 0):
            found[k] = self._with_second_scale(found[k], min(found, key=cost))
        return sorted(found, key=cost)

    def offset_rivals(self, own: Scored, best: Scored | None = None) -> list[Scored]:
        """Fit a process with each kind of offset: a constant one, and one that drifts."""
        found = []
        for grouping in self._question.groupings:
            process = replace(own.process, groups=grouping.labels)
            drifting = [self._rates(process.frame)[1:]] * (grouping.kind != "grid")
            for rates in (np.zeros(1), *drifting):
                sizes = np.array([0.001, 0.1]) / own.variance
                starts = [
                    process.having({OFFSET: b, DRIFT: rate}) for b, rate in product(sizes, rates)
                ]
                found.append(self.rival(best, starts, own.freedom))
        return found

    def without_offsets(self, own: Scored, best: Scored) -> Scored:
        """Fit a process again without its offsets."""
        process = replace(own.process.having({OFFSET: 0, DRIFT: 0}), groups=None)
        return self.rival(best, [process], own.freedom)

    def _with_metric(self, plain: Scored) -> Scored:
        """Give each input a length, leave out idle ones, and in up to 3-D turn the axes."""
        start, frame, noise = plain.process, plain.process.frame, plain.freedom.noise
        owners = np.arange(frame.rank)
        if self._readings.owners is not None and np.count_nonzero(frame.axes) == frame.rank:
            owners = self._readings.owners[np.abs(frame.axes).argmax(axis=0)]
        freedom = Freedom(_stretches(owners), noise)
        if not 1 < freedom.size <= MOST_INPUTS:
            return plain
        if self._has_slopes:  # they show an idle input by its length, and need unturned axes
            return min(plain, self.likelihood.descend(start, freedom), key=cost)
        if freedom.size > 3:  # with many idle inputs, one length may find nothing but noise
            start = start.stretched(self._rates(frame)[0]).having({NOISE: 0.03 * noise})
        each = self.likelihood.descend(start, freedom)
        found = [plain, self._pruned(each)]
        if freedom.size == frame.rank <= 3:
            pairs = list(combinations_with_replacement(range(frame.rank), 2))
            moves = np.column_stack([pairs, np.arange(len(pairs))])
            found.append(self.rival(min(found, key=cost), [each.process], Freedom(moves, noise)))
        return min(found, key=cost)

    def _pruned(self, best: Scored) -> Scored:
        """Leave out the weakest inputs, many at a time while that pays, and then fewer."""
        count = best.freedom.size // 2
        while count := min(count, best.freedom.size - 1):
            process, owners = best.process, best.freedom.moves[:, 2]
            strengths = np.bincount(owners, self._spreads(process.frame) ** 2)
            kept = np.isin(owners, np.argsort(strengths)[count:])
            fewer = process.stretched(np.eye(len(kept))[:, kept])
            # Idle inputs may have passed for the noise.
            starts = [fewer, fewer.having({NOISE: 100 * process.numbers[NOISE]})]
            rival = self.rival(best, starts, best.freedom._replace(moves=_stretches(owners[kept])))
            best, count = (rival, count) if cost(rival) < cost(best) else (best, count // 2)
        return best

    def _each_kernel(self, pilot: Scored) -> list[Scored]:
        """Fit each kernel whose tail leaves most of the values to judge by."""
        frame, asked, n = pilot.process.frame, self._question.kernels, len(self._readings.values)
        kernels = [name for name in asked if 4 * anchor_count(name, frame.rank) <= n] or asked[:1]
        self.use_folds(frame, kernels)
        if self._is_screened and self._has_blunders(pilot):  # then only the shape may change
            moves = _stretches(np.zeros(frame.rank, int))
            pilot = pilot._replace(freedom=pilot.freedom._replace(moves=moves))
        found: list[Scored] = []
        for name in kernels:
            process = replace(pilot.process, kernel=name)
            starts = [process.reshaped(factor) for factor in (0.25, 0.6, 1.5)]
            freedom, starts = pilot.freedom, starts if pilot.freedom.size else [process]
            if self._question.smoothing and family_named(name).scale_free:
                starts = [replace(process, frame=self._question.frames[0])]
                freedom = freedom._replace(moves=freedom.moves[:0])
            found.append(self.rival(min(found, key=cost, default=None), starts, freedom))
        return sorted(found, key=cost)

    def _has_blunders(self, pilot: Scored) -> bool:
        """Tell whether the values that were set aside surprise the process far more than others."""
        return self.likelihood(pilot.process, pilot.freedom, False).variance > 2 * pilot.variance

    def _with_second_scale(self, own: Scored, best: Scored) -> Scored:
        """Add a longer scale to a rough kernel, or a shorter one to a smooth kernel."""
        tried = list(zip(self._rates(own.process.frame), (1, 0.1, 0.01, 0.001), strict=True))
        starts = [
            own.process.having({RATIO: rate, SECOND: size / own.variance})
            for rate, size in (tried[:2] if own.process.profile.smoothness < 2 else tried[1:])
        ]
        return min(own, self.rival(best, starts, own.freedom), key=cost)


def anchor_count(kernel: str, rank: int) -> int:
    """Count the polynomials in a kernel's tail."""
    return tail_size(rank, max(make_kernel(kernel, rank).order - 1, 0))
