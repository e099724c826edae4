"""Score shapes by a criterion, each in as many digits as it needs."""

import math
from typing import NamedTuple

import numpy as np

from rbfcli.engine.analysis.criteria import Criteria
from rbfcli.engine.analysis.smoothing import SmoothingPath
from rbfcli.engine.numbers.arithmetic import Arithmetic, largest, log10, norm
from rbfcli.engine.shapes.rules import RuleOptions, ShapeProblem
from rbfcli.engine.solvers.factors import (
    Factor,
    factor_with_enough_digits,
    factorise,
    limit_for_flint,
)
from rbfcli.engine.solvers.factors.factor import factor_findings, probes
from rbfcli.engine.solvers.registry import PROMISED_DIGITS

SEARCH_SHARE = 1 / 50  # of the cost limit, for each of a search's steps


class SettledError(Exception):
    """Ends a search at a shape whose errors are already as small as rounding lets them be."""

    def __init__(self, epsilon: float) -> None:
        self.epsilon = epsilon


class _Best(NamedTuple):
    score: float
    epsilon: float
    factor: Factor
    criteria: Criteria


def is_stable(factor: Factor) -> bool:
    """Whether Cholesky succeeds or, where it cannot apply, the matrix is not singular."""
    if factor.basis.degree < factor.basis.least_degree:
        return factor.log10_condition < factor.digits
    return factor.positive_definite


class CriterionScores:
    """The objective of a search. It gives None for a shape that it cannot afford.

    It begins with a small share of the cost limit, which is enough for most searches.
    """

    def __init__(self, criterion: str, task: ShapeProblem, options: RuleOptions) -> None:
        self._criterion, self._task, self._options = criterion, task, options
        self._whole_limit = task.solver.extra_digits_cost * SEARCH_SHARE
        self._limit = limit_for_flint(task.space.with_epsilon(1.0), self._whole_limit)
        self._known: dict[float, float] = {}
        self._best: _Best | None = None
        self._is_extended = False

    def extend(self) -> None:
        """Allow all of a search's share of the cost limit from now on."""
        self._limit, self._is_extended = self._whole_limit, True

    def __call__(self, epsilon: float) -> float | None:
        """Give the logarithm of the criterion, or raise `SettledError`."""
        if epsilon not in self._known:
            if self._is_extended:
                self._end_if_settled(epsilon)
            if (score := self._score(epsilon)) is None:
                self._end_if_settled(epsilon)
                return None
            self._known[epsilon] = score
        return self._known[epsilon]

    def _score(self, epsilon: float) -> float | None:
        task, criterion = self._task, self._criterion
        basis = task.space.with_epsilon(epsilon)
        if task.auto_smoothing:
            return self._logarithm(SmoothingPath(basis, task.values).best(criterion)[1])
        factor = factorise(basis)
        if self._options.stable and not is_stable(factor):
            return None
        if self._whole_limit:
            factor = factor_with_enough_digits(factor, self._limit, originals=task.originals)
            if factor_findings(factor):
                return None
        found = Criteria(factor, task.values, task.originals, task.pseudoinverse)
        is_sum = self._options.norm == 1
        score = self._logarithm(
            np.abs(found.leave_one_out_errors()).sum() if is_sum else found[criterion]
        )
        if score < (self._best.score if self._best else math.inf):
            self._best = _Best(score, epsilon, factor, found)
        return score

    def _logarithm(self, value: float) -> float:
        return float(value) if self._criterion == "mle" else log10(value)

    def _end_if_settled(self, epsilon: float) -> None:
        """End a search that would go past its best shape, if nothing is left to gain there.

        That is so where the values' rounding would cause leave-one-out errors as large as those
        that are left, and these are also below what a result promises.
        """
        task, best, options = self._task, self._best, self._options
        if not best or options.candidates or options.stable or task.pseudoinverse:
            return
        if not epsilon < best.epsilon == min(self._known):
            return
        digits = Arithmetic.of(task.values).digits or 16
        errors = best.criteria.leave_one_out_errors()
        noise = Criteria(best.factor, probes(len(errors))[:, 0]).leave_one_out_errors()
        most_spread = 16 - PROMISED_DIGITS + math.log10(len(errors)) / 2
        floor = min(log10(norm(noise)), most_spread) - digits
        columns = zip(errors.T, task.values.reshape(len(errors), -1).T, strict=True)
        if all(log10(norm(own)) <= log10(largest(values)) + floor for own, values in columns):
            raise SettledError(best.epsilon)
