"""Minimise a function of one positive parameter that may have several local minima."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

# None says that this value, and so all smaller ones, cannot be scored reliably.
Objective = Callable[[float], float | None]


class Minimum(NamedTuple):
    """Where the least score was found, and whether scoring stopped just below there."""

    at: float
    score: float
    blocked: bool


def minimise(
    objective: Objective,
    low: float,
    high: float,
    per_decade: float = 5,
    basins: int = 3,
    tolerance: float = 0.01,
    ends: bool = True,
) -> Minimum | None:
    """Scan down from `high` on a log grid, then refine the deepest basins by Brent's method.

    `tolerance` is relative. Without `ends`, a least score at an end of the scan is taken as it is.
    Returns None if no value could be scored.
    """
    from scipy.optimize import minimize_scalar  # slow to import

    scores: dict[float, float] = {}
    barrier = -math.inf

    @cache
    def score(t: float) -> float:
        nonlocal barrier
        value = objective(math.exp(t))
        if value is None:
            barrier = max(barrier, t)
        elif not math.isnan(value):
            scores[t] = value
        return scores.get(t, math.inf)

    steps = max(2, math.ceil(per_decade * math.log10(high / low)))
    for t in np.linspace(math.log(high), math.log(low), steps + 1):
        score(float(t))
        if barrier > -math.inf:
            break
    if not scores:
        return None
    while barrier > -math.inf and min(scores, key=scores.__getitem__) == min(scores):
        if min(scores) - barrier < 2 * tolerance:
            break
        middle = (min(scores) + barrier) / 2  # still falling at the barrier: move up to it
        if score(middle) == math.inf:
            barrier = middle
    grid = sorted(scores)
    around = [(grid[max(i - 1, 0)], t, grid[min(i + 1, len(grid) - 1)]) for i, t in enumerate(grid)]
    dips = [(a, t, b) for a, t, b in around if scores[t] <= min(scores[a], scores[b])]
    for left, t, right in sorted(dips, key=lambda dip: scores[dip[1]])[:basins]:
        if right - left > 2 * tolerance and (ends or left < t < right):
            with np.errstate(invalid="ignore"):
                minimize_scalar(score, bounds=(left, right), options={"xatol": tolerance})
    best = min(sorted(scores, reverse=True), key=scores.__getitem__)
    return Minimum(
        min(max(math.exp(best), low), high), scores[best], best - barrier < 4 * tolerance
    )
