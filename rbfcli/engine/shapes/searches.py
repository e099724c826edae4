"""Rules that search for the ε with the least criterion or error."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from rbfcli.engine import criteria
from rbfcli.engine.arithmetic import Array, log10, to_double
from rbfcli.engine.criteria import CRITERIA, Criteria
from rbfcli.engine.errors import EngineError
from rbfcli.engine.factors import Factor, factorise, sound_factor
from rbfcli.engine.factors.base import DIGITS_TO_KEEP, trust_warning
from rbfcli.engine.measures import MEASURES
from rbfcli.engine.nodes import nearest_distances
from rbfcli.engine.polynomials import tail_size
from rbfcli.engine.search import Objective, minimise
from rbfcli.engine.shapes.rules import RULES, Choice, Options, Task, rule
from rbfcli.engine.smoothing import SmoothingPath
from rbfcli.engine.solvers import solve
from rbfcli.engine.stencils.batch import Batch

_SEARCH_SHARE = 1 / 50  # of the cost limit, for each of a search's steps
_BLOCKED = "flatter shapes may be better, but would pass the cost limit; raise solver.max_cost"


# Eq. 26 of Han Veiga and Nassajian Mojarrad.
LISTED_SHAPES = (
    *(0.001, 0.002, 0.005, 0.0075, 0.01, 0.02, 0.05, 0.075, 0.1, 0.2, 0.5, 0.75),
    *(1.0, 2.0, 5.0, 7.5, 10.0, 20.0, 50.0, 75.0, 100.0, 200.0, 500.0, 1000.0),
)


def search_range(nodes: Array) -> tuple[float, float]:
    """From nearly flat across all nodes to peaked between neighbours."""
    if len(nodes) < 2:
        raise EngineError("a shape rule needs at least two nodes", "Give the shape as a number.")
    extent = float(np.linalg.norm(np.ptp(to_double(nodes), axis=0)))
    distances = nearest_distances(nodes)
    if not extent > 0:
        raise EngineError("all nodes lie at one place", "Give the shape as a number.")
    spacing = float(np.median(distances[distances > 0])) if distances.any() else extent / len(nodes)
    return 0.01 / extent, 5 / spacing


def _search(objective: Objective, task: Task, options: Options) -> Choice:
    if options.candidates:
        scores = {epsilon: objective(epsilon) for epsilon in options.candidates}
        valid = {e: score for e, score in scores.items() if score is not None and score < math.inf}
        if valid:
            return Choice(min(valid, key=valid.__getitem__))
    else:
        low, high = options.range or search_range(task.basis.centres)
        if (found := minimise(objective, low, high)) is not None:
            if found.blocked and not options.stable:
                return Choice(found.at, warning=_BLOCKED)
            at_end = min(found.at / low, high / found.at) < 1.02
            return Choice(found.at, "the best shape is at an end of the search range" * at_end)
    raise EngineError(
        "no shape that was tried gives a usable system",
        "Give a `range` that reaches larger shapes, drop `stable`, or raise solver.max_cost.",
    )


def _by_criterion(criterion: str, task: Task, options: Options) -> Choice:
    def score(epsilon: float) -> float | None:
        basis = task.basis.with_epsilon(epsilon)
        if task.auto_smoothing:
            value = SmoothingPath(basis, task.values).best(criterion)[1]
        else:
            factor = factorise(basis)
            if options.stable and not _is_stable(factor):
                return None
            if limit := task.solver.spare_cost * _SEARCH_SHARE:
                factor = sound_factor(factor, limit)
                if trust_warning(factor):
                    return None
            value = Criteria(factor, task.values)[criterion]
        return float(value) if criterion == "mle" else log10(value)

    return _search(score, task, options)


def _is_stable(factor: Factor) -> bool:
    """Whether Cholesky succeeds or, where it cannot apply, the matrix is not singular."""
    if factor.basis.degree + 1 < factor.basis.kernel.order:
        return factor.log10_condition < factor.digits
    return factor.positive_definite


def _each_by_criterion(criterion: str, batch: Batch, options: Options) -> Array:
    """The best candidate that is well-conditioned on each stencil; else the largest."""
    candidates = options.candidates or LISTED_SHAPES
    if options.range:
        candidates = tuple(np.geomspace(*options.range, 49))
    assert batch.values is not None
    values, k = to_double(batch.values[batch.members.T]), batch.size
    m = tail_size(len(batch.points), batch.basis.degree)
    sides = np.repeat(np.eye(k, k + m)[:, :, None], len(batch), axis=2)
    best, least = np.full(len(batch), float(max(candidates))), np.full(len(batch), math.inf)
    for epsilon in sorted(candidates, reverse=True):
        inverse, pivots, conditions = batch.solve(np.full(len(batch), epsilon), sides)
        if not (sound := conditions <= 16 - DIGITS_TO_KEEP).any():
            break
        weights = np.einsum("iks,ks->is", inverse, values)
        if criterion == "mle":
            log_determinant = -np.log(np.abs(pivots[m:])).sum(axis=0)
            scores = criteria.mle((weights * values).sum(axis=0), log_determinant, k - m)
        else:
            scores = getattr(criteria, criterion)(weights, np.einsum("iis->is", inverse))
        better = sound & (scores < least)
        best[better], least[better] = epsilon, scores[better]
    return best


for _name, _summary in zip(
    CRITERIA,
    ["least leave-one-out error", "least generalised cross-validation score", "most likely"],
    strict=True,
):
    _each = partial(_each_by_criterion, _name)
    rule(_name, _summary, "values", "range", "candidates", "stable", each=_each)(
        partial(_by_criterion, _name)
    )


@rule("rippa", "loocv over 24 shapes from 0.001 to 1000", "values", each=RULES["loocv"].each)
def _rippa(task: Task, options: Options) -> Choice:
    return _by_criterion("loocv", task, replace(options, candidates=LISTED_SHAPES, stable=True))


@rule("best", "least true error", "exact", "range", "candidates", "stable", "metric")
def _best(task: Task, options: Options) -> Choice:
    def score(epsilon: float) -> float | None:
        basis = task.basis.with_epsilon(epsilon)
        if task.auto_smoothing:
            basis = replace(basis, smoothing=SmoothingPath(basis, task.values).best("loocv")[0])
        solver = replace(task.solver, max_cost=task.solver.max_cost * _SEARCH_SHARE)
        try:
            solution = solve(basis, task.values, task.points, solver)
        except EngineError:  # such as RBF-QR at a shape that is not flat
            return math.nan
        if solution.warning and solver.method == "auto":
            return None
        if options.stable and not _is_stable(solution.factor or factorise(basis)):
            return None
        return log10(MEASURES[options.metric](solution.values, task.exact))

    return _search(score, task, options)
