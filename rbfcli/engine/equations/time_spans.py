"""Divide an evolution into spans between the times at which its data jump.

Each span has equal steps of its own, so a pulse is integrated however short it is.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.formulas.expression import steps, variable
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.jumps import STEPS, jump_surfaces
from rbfcli.engine.formulas.symbolic import substitute
from rbfcli.engine.numbers.arithmetic import Array

_SAMPLES, _HALVINGS = 100_000, 50  # in the search for jumps
_SAME = 1e-9  # of the whole time: closer jumps are one, and data are taken that much before one
_MOST_SPANS, _FEWEST_STEPS = 2_000, 2


def with_breaks(problem: WeakProblem) -> WeakProblem:
    """End a time step wherever a formula jumps in time."""
    if problem.times is None:
        return problem
    formulas = [*problem.in_cells, *(f for p in problem.parts for f in (p.form.formula, p.value))]
    own = (s for f in formulas for s in steps(f) if s.operation in STEPS and s.variables == {"t"})
    until, found = problem.times[-1], [np.zeros(1)]
    for g in jump_surfaces(substitute(step, {"t": variable("x")}) for step in own):
        times = np.linspace(0, until, _SAMPLES)
        is_above = sample(g, times[:, None]) > 0
        rows = np.flatnonzero(np.diff(is_above))
        before, after = times[rows], times[rows + 1]
        for _ in range(_HALVINGS):
            middles = (before + after) / 2
            is_early = (sample(g, middles[:, None]) > 0) == is_above[rows]
            before, after = np.where(is_early, middles, before), np.where(is_early, after, middles)
        found.append(after)
    times = np.sort(np.concatenate(found))
    breaks = times[1:][np.diff(times) > 10 * _SAME * until]
    breaks = breaks[breaks < (1 - 10 * _SAME) * until]
    if not 0 < len(breaks) < _MOST_SPANS:
        return problem
    return with_steps_within(replace(problem, breaks=tuple(breaks)), problem.times[0])


def with_steps_within(problem: WeakProblem, longest: float) -> WeakProblem:
    """Divide each span into equal steps of at most some length."""
    assert problem.times is not None
    parts = []
    for start, end in pairwise([0, *problem.breaks, problem.times[-1]]):
        count = max(int(np.ceil((end - start) / longest * (1 - _SAME))), _FEWEST_STEPS)
        parts.append(np.linspace(start, end, count + 1)[1:])
    return replace(problem, times=np.concatenate(parts))


def with_half_steps(problem: WeakProblem) -> WeakProblem:
    if (times := problem.times) is None:
        return problem
    middles = (times + np.append(0, times[:-1])) / 2
    return replace(problem, times=np.column_stack([middles, times]).ravel())


def spans(problem: WeakProblem) -> Iterator[tuple[float, Array]]:
    """Yield each span's length of step, and the times at which its steps take their last data."""
    assert problem.times is not None
    parts = np.split(problem.times, np.searchsorted(problem.times, problem.breaks, "right"))
    for start, times in zip([0, *problem.breaks], parts, strict=True):
        is_last = np.arange(len(times)) == len(times) - 1
        early = _SAME * problem.times[-1] * is_last * bool(problem.breaks)
        yield (times[-1] - start) / len(times), times - early
