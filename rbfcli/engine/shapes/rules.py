"""Rules that choose one ε for a set of nodes. To add one, write a function under `@rule`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import Array, log10, to_double
from rbfcli.engine.basis import Basis
from rbfcli.engine.criteria import CRITERIA, Criteria
from rbfcli.engine.errors import EngineError
from rbfcli.engine.factors import Factor, factorise, sound_factor
from rbfcli.engine.factors.base import trust_warning
from rbfcli.engine.measures import MEASURES
from rbfcli.engine.nodes import nearest_distances
from rbfcli.engine.search import Objective, minimise
from rbfcli.engine.smoothing import SmoothingPath
from rbfcli.engine.solvers import Solver, solve

_SEARCH_SHARE = 1 / 50  # of the cost limit, for each of a search's steps
_BLOCKED = "flatter shapes may be better, but would pass the cost limit; raise solver.max_cost"


@dataclass(frozen=True)
class Options:
    """The options of all rules; each rule names those that it takes."""

    range: tuple[float, float] | None = None
    candidates: tuple[float, ...] | None = None
    stable: bool = False
    metric: str = "rms_error"


@dataclass(frozen=True)
class Task:
    """What a rule may look at. The shape of `basis` is a placeholder."""

    basis: Basis
    values: Array
    points: Array
    exact: Array
    solver: Solver
    auto_smoothing: bool
    support: Callable[[], float]  # the d-th root of the measure of the, possibly lifted, domain


class Choice(NamedTuple):
    """The chosen ε, and anything that the user should know about it."""

    epsilon: float
    note: str = ""
    warning: str = ""  # why it may not be the shape that exact arithmetic would choose


class Rule(NamedTuple):
    choose: Callable[[Task, Options], Choice]
    summary: str
    options: tuple[str, ...]
    needs: str  # "nodes", "values" or "exact"


RULES: dict[str, Rule] = {}
Chooser = Callable[[Task, Options], Choice]


def rule(name: str, summary: str, needs: str, *options: str) -> Callable[[Chooser], Chooser]:
    """Register a rule, with what it needs to know and the options that it takes."""

    def register(choose: Chooser) -> Chooser:
        RULES[name] = Rule(choose, summary, options, needs)
        return choose

    return register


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


for _name, _summary in zip(
    CRITERIA,
    ["least leave-one-out error", "least generalised cross-validation score", "most likely"],
    strict=True,
):
    rule(_name, _summary, "values", "range", "candidates", "stable")(partial(_by_criterion, _name))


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


@rule("support", "1/ε is the length, or the root of the area, of the lifted domain", "nodes")
def _support(task: Task, options: Options) -> Choice:
    """The support radius of section 4.2 of Bozzini, Lenarduzzi, Rossini and Schaback."""
    if not (radius := task.support()) > 0:
        raise EngineError("the domain has no extent along some axis", "Give a `domain`.")
    return Choice(1 / radius)
