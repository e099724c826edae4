"""Choose each stencil's ε by a criterion, from a ladder of shapes that all stencils climb."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from rbfcli.engine.analysis import criteria
from rbfcli.engine.analysis.search import LEVEL
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.shapes.rules import RuleOptions, StencilShapes
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.engine.stencils.batch import StencilBatch

# Eq. 26 of Han Veiga and Nassajian Mojarrad.
LISTED_SHAPES = (
    *(0.001, 0.002, 0.005, 0.0075, 0.01, 0.02, 0.05, 0.075, 0.1, 0.2, 0.5, 0.75),
    *(1.0, 2.0, 5.0, 7.5, 10.0, 20.0, 50.0, 75.0, 100.0, 200.0, 500.0, 1000.0),
)
# The same ladder, continued for twelve decades at each end.
LARGER_SHAPES = tuple(step * 10.0**power for power in range(3, 15) for step in (2, 5, 7.5, 10))
_SMALLER_SHAPES = tuple(step * 10.0**-power for power in range(4, 16) for step in (7.5, 5, 2, 1))
_RANGE_STEPS = 49


def _scores(criterion: str, options: RuleOptions, batch: StencilBatch, epsilon: float) -> Array:
    """The criterion's logarithm (s,) at one shape; infinite where the system is ill-conditioned."""
    assert batch.values is not None
    values = to_double(
        batch.values.reshape(len(batch.values), -1)[batch.members.T]
    )  # (k, s, columns)
    k, shapes = batch.size, np.full(len(batch), epsilon)
    m = tail_size(len(batch.points), batch.space.degree)
    sides = np.eye(k + m if options.tail_entries else k, k + m)
    inverse, _, pivots, conditions = batch.solve(
        shapes, np.repeat(sides[:, :, None], len(batch), axis=2)
    )
    weights, diagonal = (
        np.einsum("iks,ksc->isc", inverse, values),
        np.einsum("iis->is", inverse[:k]),
    )
    if options.tail_entries:  # the inverse's corner is −XᵀKX, for its columns X beside the tail's
        i, j = np.tril_indices(k)
        terms = batch.matrices(shapes) * np.where(i == j, 1, 2)[:, None]
        diagonal = np.vstack([diagonal, -(inverse[k:, i] * inverse[k:, j] * terms).sum(axis=1)])
    if criterion == "mle":
        log_determinant = -np.log(np.abs(pivots[m:, :, None])).sum(axis=0)
        scores = criteria.mle((weights * values).sum(axis=0), log_determinant, k - m).mean(axis=1)
    elif options.norm == 1:
        scores = np.log(np.abs(weights / diagonal[:, :, None]).sum(axis=(0, 2)))
    else:
        scores = np.log(getattr(criteria, criterion)(weights, diagonal[:, :, None]).sum(axis=1))
    sound = conditions <= (options.max_condition or 16 - DIGITS_TO_KEEP)
    return np.where(sound, np.fmin(scores, math.inf), math.inf)


class _Ladder:
    """The best shape so far of each stencil."""

    def __init__(
        self, criterion: str, options: RuleOptions, batch: StencilBatch, shapes: Iterable[float]
    ) -> None:
        """Go down the shapes until all are ill-conditioned. If none serves, the largest stands."""
        self._score, self._batch = partial(_scores, criterion, options), batch
        shapes = sorted(shapes, reverse=True)
        self.best, self.least = np.full(len(batch), float(shapes[0])), np.full(len(batch), math.inf)
        scores = np.zeros(len(batch))
        for epsilon in shapes:
            # Past the limit the condition is noise, and must not let a flatter shape back in.
            scores = np.where(scores < math.inf, self._score(batch, epsilon), math.inf)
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
            scores = self._score(self._batch.take(which), epsilon)
            before = self.least[which]
            falls, rises = (scores < before - LEVEL) | (before == math.inf), scores > before + LEVEL
            self.best[which[falls]], self.least[which[falls]] = epsilon, scores[falls]
            self.at_end[which] = ~rises
            which = which[~rises if through_level else falls]


def by_criterion(criterion: str, batch: StencilBatch, options: RuleOptions) -> StencilShapes:
    """The best of the shapes that the user gave; else of the listed ones and those beyond."""
    if (
        given := tuple(np.geomspace(options.range[0], options.range[1], _RANGE_STEPS))
        if options.range
        else options.candidates
    ):
        ladder = _Ladder(criterion, options, batch, given)
    else:
        ladder = _Ladder(criterion, options, batch, LISTED_SHAPES)
        ladder.go_on(np.flatnonzero(ladder.best == LISTED_SHAPES[-1]), LARGER_SHAPES)
        ladder.go_on(ladder.open_below, _SMALLER_SHAPES, through_level=True)
    return StencilShapes(ladder.best, at_end=ladder.at_end)


def by_rippa(batch: StencilBatch, options: RuleOptions) -> StencilShapes:
    """The best listed shape by LOOCV. Larger ones are tried only where none of them is usable."""
    ladder = _Ladder("loocv", options, batch, LISTED_SHAPES)
    ladder.go_on(np.flatnonzero(ladder.least == math.inf), LARGER_SHAPES)
    return StencilShapes(ladder.best, at_end=ladder.at_end)
