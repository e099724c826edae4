"""Minimise a function of one positive parameter that may have several local minima."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# None says that this value, and so all smaller ones, cannot be scored reliably.
Objective = Callable[[float], float | None]
Range = tuple[float, float]

LEVEL = 1e-3  # scores are logarithms; one that falls by less than this in a step has levelled off


class Minimum(NamedTuple):
    """Where the least score was found."""

    at: float
    score: float
    blocked: bool  # the values just below could not be scored
    at_end: bool  # nothing was tried on one side of it


class _Scores:
    """The scores found so far, by the logarithm of the parameter."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._tried: set[float] = set()
        self.found: dict[float, float] = {}
        self.barrier = -math.inf  # the largest that could not be scored

    def __call__(self, t: float) -> float:
        if t not in self._tried:
            self._tried.add(t)
            value = self._objective(math.exp(t))
            if value is None:
                self.barrier = max(self.barrier, t)
            elif not math.isnan(value):
                self.found[t] = value
        return self.found.get(t, math.inf)

    @property
    def best(self) -> float:
        """The best point that was tried; of equal scores, that with the largest parameter."""
        return min(sorted(self.found, reverse=True), key=self.found.__getitem__)

    def scan(self, top: float, bottom: float, step: float) -> None:
        """Go down in equal steps, as far as the barrier."""
        for t in np.linspace(top, bottom, max(2, math.ceil((top - bottom) / step)) + 1).tolist():
            self(t)
            if self.barrier >= t:
                break

    def falls_towards(self, end: Callable[..., float]) -> bool:
        """Whether the score is least at the `min` or the `max` of the parameter, and not level."""
        last = end(self.found)
        others = self.found.keys() - {last}
        return self.best == last and (not others or self(end(others)) - self(last) > LEVEL)


def minimise(
    objective: Objective,
    low: float,
    high: float,
    per_decade: float = 5,
    basins: int = 3,
    tolerance: float = 0.01,
    ends: bool = True,
    widest: Range | None = None,
) -> Minimum | None:
    """Scan down from `high` on a log grid, then refine the deepest basins by Brent's method.

    If nothing can be scored, or the score still falls at an end, the scan goes on within `widest`.
    `tolerance` is relative. Without `ends`, a least score at an end of the scan is taken as it is.
    Returns None if no value could be scored.
    """
    scores, step = _Scores(objective), math.log(10) / per_decade
    floor, ceiling = widest or (low, high)
    scores.scan(math.log(high), math.log(low), step)
    if ceiling > high and (not scores.found or scores.falls_towards(max)):
        scores.scan(math.log(ceiling), math.log(high), step)
    if not scores.found:
        return None
    t = math.log(low)
    while scores.barrier < t and scores.falls_towards(min) and t - step / 2 > math.log(floor):
        scores(t := max(t - step, math.log(floor)))
    _approach_barrier(scores, tolerance)
    _refine(scores, basins, tolerance, ends)
    best = scores.best
    margin = min(best - min(scores.found), max(scores.found) - best)
    blocked = 0 < best - scores.barrier < 4 * tolerance
    at = min(max(math.exp(best), floor), ceiling)
    return Minimum(at, scores(best), blocked, margin < 2 * tolerance and not blocked)


def nearest_minimum(objective: Objective, low: float, high: float) -> Minimum | None:
    """The local minimum that Brent's method finds, on a linear scale and without a scan."""
    from scipy.optimize import minimize_scalar  # slow to import

    scores = _Scores(objective)
    with np.errstate(invalid="ignore"):
        minimize_scalar(
            lambda x: scores(math.log(x)), bounds=(low, high), options={"xatol": 1e-3 * low}
        )
    if not scores.found:
        return None
    at = math.exp(scores.best)
    return Minimum(at, scores(scores.best), False, min(at / low, high / at) < 1.02)


def _approach_barrier(scores: _Scores, tolerance: float) -> None:
    """While the score still falls towards the barrier, halve the way to it."""
    while scores.barrier > -math.inf and (lowest := min(scores.found)) == scores.best:
        if lowest - scores.barrier < 2 * tolerance:
            break
        if scores(middle := (lowest + scores.barrier) / 2) == math.inf:
            scores.barrier = middle


def _refine(scores: _Scores, basins: int, tolerance: float, ends: bool) -> None:
    from scipy.optimize import minimize_scalar  # slow to import

    grid = sorted(scores.found)
    around = [(grid[max(i - 1, 0)], t, grid[min(i + 1, len(grid) - 1)]) for i, t in enumerate(grid)]
    dips = [(a, t, b) for a, t, b in around if scores(t) <= min(scores(a), scores(b))]
    for left, t, right in sorted(dips, key=lambda dip: scores(dip[1]))[:basins]:
        if right - left > 2 * tolerance and (ends or left < t < right):
            with np.errstate(invalid="ignore"):
                minimize_scalar(scores, bounds=(left, right), options={"xatol": tolerance})
