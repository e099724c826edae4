"""Choose each stencil's ε by a criterion, from a ladder of shapes that all stencils climb."""

import math
from collections.abc import Iterable

import numpy as np

from rbfcli.engine import criteria
from rbfcli.engine.arithmetic import Array, to_double
from rbfcli.engine.factors.base import DIGITS_TO_KEEP
from rbfcli.engine.polynomials import tail_size
from rbfcli.engine.search import LEVEL
from rbfcli.engine.shapes.rules import Options, StencilShapes
from rbfcli.engine.stencils.batch import Batch

# Eq. 26 of Han Veiga and Nassajian Mojarrad.
LISTED_SHAPES = (
    *(0.001, 0.002, 0.005, 0.0075, 0.01, 0.02, 0.05, 0.075, 0.1, 0.2, 0.5, 0.75),
    *(1.0, 2.0, 5.0, 7.5, 10.0, 20.0, 50.0, 75.0, 100.0, 200.0, 500.0, 1000.0),
)
# The same ladder, continued for twelve decades at each end.
LARGER_SHAPES = tuple(step * 10.0**power for power in range(3, 15) for step in (2, 5, 7.5, 10))
_SMALLER_SHAPES = tuple(step * 10.0**-power for power in range(4, 16) for step in (7.5, 5, 2, 1))
_RANGE_STEPS = 49


def _scores(criterion: str, batch: Batch, epsilon: float) -> Array:
    """The criterion's logarithm (s,) at one shape; infinite where the system is ill-conditioned."""
    assert batch.values is not None
    values, k = to_double(batch.values[batch.members.T]), batch.size
    m = tail_size(len(batch.points), batch.basis.degree)
    sides = np.repeat(np.eye(k, k + m)[:, :, None], len(batch), axis=2)
    inverse, pivots, conditions = batch.solve(np.full(len(batch), epsilon), sides)
    weights = np.einsum("iks,ks->is", inverse, values)
    if criterion == "mle":
        log_determinant = -np.log(np.abs(pivots[m:])).sum(axis=0)
        scores = criteria.mle((weights * values).sum(axis=0), log_determinant, k - m)
    else:
        scores = np.log(getattr(criteria, criterion)(weights, np.einsum("iis->is", inverse)))
    return np.where(conditions <= 16 - DIGITS_TO_KEEP, np.fmin(scores, math.inf), math.inf)


class _Ladder:
    """The best shape so far of each stencil."""

    def __init__(self, criterion: str, batch: Batch, shapes: Iterable[float]) -> None:
        """Go down the shapes until all are ill-conditioned. If none serves, the largest stands."""
        self._criterion, self._batch = criterion, batch
        shapes = sorted(shapes, reverse=True)
        self.best, self.least = np.full(len(batch), float(shapes[0])), np.full(len(batch), math.inf)
        for epsilon in shapes:
            scores = _scores(criterion, batch, epsilon)
            if (scores == math.inf).all():
                break
            better = scores < self.least
            self.best[better], self.least[better] = epsilon, scores[better]
        # Where the last score is as good as any, the minimum may lie below.
        self.open_below = np.flatnonzero((scores <= self.least + LEVEL) & (scores < math.inf))
        self.at_end = np.isin(self.best, (shapes[0], shapes[-1]))

    def go_on(self, which: Array, shapes: Iterable[float], through_level: bool = False) -> None:
        """Try more shapes on some stencils, until each is usable and its score stops falling.

        Shapes that are far too peaked all score alike, so the way down leads `through_level` ones.
        """
        for epsilon in shapes:
            if not len(which):
                break
            scores = _scores(self._criterion, self._batch.take(which), epsilon)
            before = self.least[which]
            falls, rises = (scores < before - LEVEL) | (before == math.inf), scores > before + LEVEL
            self.best[which[falls]], self.least[which[falls]] = epsilon, scores[falls]
            self.at_end[which] = ~rises
            which = which[~rises if through_level else falls]


def by_criterion(criterion: str, batch: Batch, options: Options) -> StencilShapes:
    """The best of the shapes that the user gave; else of the listed ones and those beyond."""
    if (
        given := tuple(np.geomspace(*options.range, _RANGE_STEPS))
        if options.range
        else options.candidates
    ):
        ladder = _Ladder(criterion, batch, given)
    else:
        ladder = _Ladder(criterion, batch, LISTED_SHAPES)
        ladder.go_on(np.flatnonzero(ladder.best == LISTED_SHAPES[-1]), LARGER_SHAPES)
        ladder.go_on(ladder.open_below, _SMALLER_SHAPES, through_level=True)
    return StencilShapes(ladder.best, at_end=ladder.at_end)


def by_rippa(batch: Batch, options: Options) -> StencilShapes:
    """The best listed shape by LOOCV. Larger ones are tried only where none of them is usable."""
    ladder = _Ladder("loocv", batch, LISTED_SHAPES)
    ladder.go_on(np.flatnonzero(ladder.least == math.inf), LARGER_SHAPES)
    return StencilShapes(ladder.best, at_end=ladder.at_end)
