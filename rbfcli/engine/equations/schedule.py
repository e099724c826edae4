"""The time steps of an equation. They end at each time that is shown, and where data jump.

Each span between two such times has equal steps, so a pulse is integrated however short it is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rbfcli.engine.formulas.expression import Node, steps, variable
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.jumps import STEPS, jump_surfaces
from rbfcli.engine.formulas.symbolic import substitute
from rbfcli.engine.numbers.arithmetic import Array

_SAMPLES, _HALVINGS = 100_000, 50  # in the search for jumps
_SAME = 1e-9  # of the whole time: closer jumps are one, and data are taken that much before one
_EQUAL = 1e-14  # of the whole time: steps that differ by less are equal
_MOST_SPANS, _FEWEST_STEPS = 2_000, 2
_GAIN_OF_HALVING = 16  # a method of order 4 divides its error by this


@dataclass(frozen=True)
class Schedule:
    """With a `tolerance`, these steps are the longest ones, which are halved as far as it takes."""

    ends: Array  # of each step
    shown: tuple[float, ...] = ()  # the times, from 0 on, at which the solution is wanted too
    tolerance: float = 0.0  # for the error in time, as a share of each unknown's range
    jumps: tuple[float, ...] = ()

    @classmethod
    def of(
        cls, until: float, longest: float, shown: Iterable[float] = (), tolerance: float = 0.0
    ) -> "Schedule":
        """Make steps of at most some length."""
        return cls(np.array([until]), tuple(shown), tolerance).within(longest)

    @property
    def until(self) -> float:
        return float(self.ends[-1])

    @property
    def longest(self) -> float:
        return float(np.diff(self.ends, prepend=0).max())

    def within(self, longest: float) -> "Schedule":
        """Divide each span into equal steps of at most some length."""
        parts, fewest = [], _FEWEST_STEPS if self.jumps else 1
        for start, end in pairwise(sorted({0.0, *self.shown, *self.jumps, self.until})):
            count = max(int(np.ceil((end - start) / longest * (1 - _SAME))), fewest)
            parts.append(np.linspace(start, end, count + 1)[1:])
        return replace(self, ends=np.concatenate(parts))

    def halved(self) -> "Schedule":
        """Give the schedule with steps of half the length."""
        middles = (self.ends + np.append(0, self.ends[:-1])) / 2
        ends = np.column_stack([middles, self.ends]).ravel()
        return replace(self, ends=ends, tolerance=self.tolerance / _GAIN_OF_HALVING)

    def graded(self, times: Array, shortest: float, most: int) -> "Schedule":
        """Halve steps until each is short, or at most half as long as it is far from some times."""
        ends, times = self.ends, np.sort(times)
        while len(ends) <= most:
            lengths = np.diff(ends, prepend=0)
            within = np.searchsorted(times, [ends - 3 * lengths, ends + 2 * lengths])
            if not (is_long := (within[0] < within[1]) & (lengths > shortest)).any():
                break
            ends = np.sort(np.append(ends, (ends - lengths / 2)[is_long]))
        return replace(self, ends=ends)

    def with_jumps_of(self, formulas: Iterable[Node]) -> "Schedule":
        """End a step wherever one of some formulas jumps in time."""
        times, near = np.sort([0, *_jump_times(formulas, self.until)]), 10 * _SAME * self.until
        jumps = times[1:][(np.diff(times) > near) & (times[1:] < self.until - near)]
        if not 0 < len(jumps) < _MOST_SPANS:
            return self
        for time in self.shown:
            jumps[np.abs(jumps - time) <= near] = time
        return replace(self, jumps=tuple(jumps.tolist())).within(self.longest)

    def spans(self) -> Iterator[tuple[float, Array, Array]]:
        """Yield each run of equal steps: their length, their ends, and when each takes its data.

        That is just before its end, for a step that ends at a jump.
        """
        lengths, at_jump = np.diff(self.ends, prepend=0), np.isin(self.ends, self.jumps)
        is_last = at_jump[:-1] | (np.abs(np.diff(lengths)) > _EQUAL * self.until)
        at_jump[-1] = bool(self.jumps)
        early, start = self.ends - _SAME * self.until * at_jump, 0.0
        for rows in np.split(np.arange(len(lengths)), np.flatnonzero(is_last) + 1):
            yield (self.ends[rows[-1]] - start) / len(rows), self.ends[rows], early[rows]
            start = self.ends[rows[-1]]


def _jump_times(formulas: Iterable[Node], until: float) -> Iterator[float]:
    own = (s for f in formulas for s in steps(f) if s.operation in STEPS and s.variables == {"t"})
    for g in jump_surfaces(substitute(step, {"t": variable("x")}) for step in own):
        times = np.linspace(0, until, _SAMPLES)
        is_above = sample(g, times[:, None]) > 0
        rows = np.flatnonzero(np.diff(is_above))
        before, after = times[rows], times[rows + 1]
        for _ in range(_HALVINGS):
            middles = (before + after) / 2
            is_early = (sample(g, middles[:, None]) > 0) == is_above[rows]
            before, after = np.where(is_early, middles, before), np.where(is_early, after, middles)
        yield from after
