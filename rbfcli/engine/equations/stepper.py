"""Take the steps of a schedule, and divide them as far as a tolerance needs."""

import numpy as np

from rbfcli.engine.equations.schedule import Schedule
from rbfcli.engine.equations.stages import Stages
from rbfcli.engine.equations.time_steps import Step
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array

_RICHARDSON = 15  # two half steps of order 4 differ from a whole one by so many times their error
# A step may use one share of the tolerance. There are so many, or one for each step so far.
_FEWEST_SHARES = 100
_FLAT, _ROUNDING = 1e-6, 1e-10  # of an unknown's size: its least range, and the least error
_EARLY = 1e-3  # of the range to come: the least range of an unknown that starts at rest
_SOLVED = 0.01  # of a step's allowed error, to which its stages are solved
_ROOM = 40  # a step whose error is so many times smaller than allowed can be doubled
_MOST_HALVINGS, _MOST_STEPS = 36, 200_000


class Stepper:
    """For a tolerance, each step is compared with two of half its length.

    The steps are those of the schedule, halved some times, so few matrices serve them all.
    """

    def __init__(self, stages: Stages, schedule: Schedule, start: Array) -> None:
        self._stages, self._schedule = stages, schedule
        self._numbering = stages.equation.numbering
        self.count, self.extremes = 0, self._numbering.extremes(start)
        self.findings: Findings = ()
        self._length = np.inf  # of the last step
        self._least_ranges = np.zeros(self._numbering.count)

    @property
    def has_range(self) -> bool:
        """Whether some unknown has varied so far."""
        return bool(
            (np.ptp(self.extremes, axis=0) > _ROUNDING * np.abs(self.extremes).max(axis=0)).any()
        )

    def look_ahead(self, step: Step, state: Array) -> None:
        """Find the ranges to come by long steps, so as not to resolve a pulse's first trace."""
        extremes, findings = self.extremes, self._stages.findings
        for end, dt in ((end, dt) for dt, _, ends in self._schedule.spans() for end in ends):
            if not np.isfinite(state := step(self._stages, state, end, dt)).all():
                break
            self.extremes = self._extremes_with(state)
        self._least_ranges, self.extremes = _EARLY * np.ptp(self.extremes, axis=0), extremes
        self._stages.findings = findings

    def advanced(self, step: Step, state: Array, end: float, dt: float) -> Array:
        """Give the state at the end of one of the schedule's steps, or NaN if there is none."""
        if self._schedule.tolerance:
            return self._in_parts(step, state, end, dt)
        state, self.count = step(self._stages, state, end, dt), self.count + 1
        if (t := self._stages.stalled_at) is not None:
            text = f"Newton's method stalled at t = {t:.3g}: "
            text += "the solution blows up, or `dt` is too long"
            self.findings = doubt(Cause.NOT_CONVERGED, text, t=t)
        self.extremes = self._extremes_with(state)
        return state

    def _in_parts(self, step: Step, state: Array, end: float, dt: float) -> Array:
        stages, whole = self._stages, None
        parts = 2 ** int(
            np.clip(np.ceil(np.log2(dt / min(dt, self._length)) - 0.3), 0, _MOST_HALVINGS)
        )
        left = parts
        while left:
            h = dt / parts
            stop = end - (left - 1) * h
            stages.accuracy = _SOLVED * self._allowed(self.extremes, h)
            whole = step(stages, state, stop, h) if whole is None else whole
            half = step(stages, state, stop - h / 2, h / 2)
            both = step(stages, half, stop, h / 2) if np.isfinite(half).all() else half
            extremes = self._extremes_with(both)
            errors = self._errors(both - whole) / self._allowed(extremes, h)
            if (errors <= 1).all():
                state, self.extremes, whole = both, extremes, None
                left, self.count = left - 1, self.count + 2
                self._length = h * (2 if (_ROOM * errors <= 1).all() else 1)
                if self._length > h and left and left % 2 == 0:
                    parts, left = parts // 2, left // 2
            else:
                parts, left, whole = 2 * parts, 2 * left, half
            if parts > 2**_MOST_HALVINGS or self.count > _MOST_STEPS:
                return self._given_up(state, stop - h, h)
        return state

    def _errors(self, difference: Array) -> Array:
        """Estimate each unknown's error in two half steps, from their distance to a whole one."""
        return np.asarray(self._numbering.largest(difference) / _RICHARDSON)

    def _extremes_with(self, state: Array) -> Array:
        (low, high), (before, above) = self._numbering.extremes(state), self.extremes
        return np.array([np.minimum(low, before), np.maximum(high, above)])

    def _allowed(self, extremes: Array, h: float) -> Array:
        """Give the error that a step may add to each unknown."""
        sizes = np.abs(extremes).max(axis=0)
        ranges = np.max([np.ptp(extremes, axis=0), _FLAT * sizes, self._least_ranges], axis=0)
        ranges = np.maximum(ranges, self._stages.least_sizes(ranges))
        share = self._schedule.tolerance * max(
            h / self._schedule.until, 1 / max(self.count, _FEWEST_SHARES)
        )
        return np.asarray(np.maximum(share * ranges, _ROUNDING * sizes) + 1e-300)

    def _given_up(self, state: Array, t: float, h: float) -> Array:
        text = f"the solution may blow up at t = {t:.3g}, where steps of {h:.0e} miss `tolerance`"
        if self.count > _MOST_STEPS:
            text = f"{_MOST_STEPS:,} steps that meet the `tolerance` reach only t = {t:.3g}"
        self.findings = doubt(Cause.NOT_CONVERGED, text, "raise it, or give `dt`", t=t)
        return np.full(len(state), np.nan)
