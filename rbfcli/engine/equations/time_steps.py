"""The methods that take one step in time. All are implicit, and stable for any length of step."""

from collections.abc import Callable

import numpy as np

from rbfcli.engine.equations.stages import Stages
from rbfcli.engine.numbers.arithmetic import Array

Step = Callable[
    [Stages, Array, float, float], Array
]  # takes a state, the step's end and its length

# Hairer and Wanner's SDIRK method of order 4. Each row leaves out its diagonal entry.
_DIAGONAL = 1 / 4
_STAGES = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
# Suzuki's shares of a step, with which five steps of a symmetric method of order 2 have order 4.
_OUTER = 1 / (4 - 4 ** (1 / 3))
_SHARES = (_OUTER, _OUTER, 1 - 4 * _OUTER, _OUTER, _OUTER)


def sdirk4(stages: Stages, start: Array, end: float, dt: float) -> Array:
    """Take a step of order 4, which damps whatever is far faster than it."""
    now, changes = start, list[Array]()
    for row in _STAGES:
        base = start + sum(a * change for a, change in zip(row, changes, strict=True))
        guess = base + _DIAGONAL * changes[-1] if changes and stages.accuracy.any() else now
        now = stages.solve(base, end - dt * (1 - sum(row) - _DIAGONAL), guess, _DIAGONAL * dt)
        if not np.isfinite(now).all():
            break
        changes.append((now - base) / _DIAGONAL)
    return now


def midpoint4(stages: Stages, start: Array, end: float, dt: float) -> Array:
    """Take a step of order 4 from five of the midpoint rule. A linear wave keeps its energy."""
    now, t = start, end - dt
    for share in _SHARES:
        h = share * dt / 2
        now, t = 2 * stages.solve(now, t + h, now, h) - now, t + 2 * h
        if not np.isfinite(now).all():
            break
    return now


def bdf2() -> Step:
    """Make BDF2 for a run of equal steps. The first is the θ-method, with 2/3 and its matrix."""
    earlier: list[Array] = []

    def step(stages: Stages, now: Array, end: float, dt: float) -> Array:
        if earlier:
            found = stages.solve((4 * now - earlier.pop()) / 3, end, now, 2 * dt / 3)
        else:
            data = (now[stages.equation.given] + 2 * stages.equation.data(end)) / 3
            found = now + 1.5 * (stages.solve(now, end - dt / 3, now, 2 * dt / 3, data) - now)
        earlier.append(now)
        return found

    return step
