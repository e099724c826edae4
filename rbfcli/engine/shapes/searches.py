"""Rules that search for the ε with the least criterion or error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from rbfcli.engine.analysis.criteria import CRITERIA
from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.engine.analysis.search import Objective, Range, minimise, nearest_minimum
from rbfcli.engine.analysis.smoothing import SmoothingPath
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Cause, Checked, doubt, first_cause, note
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import (
    Array,
    Real,
    log10,
    to_double,
)
from rbfcli.engine.options import Option
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.shapes import stencil_searches
from rbfcli.engine.shapes.rules import AT_END, Choice, RuleOptions, ShapeProblem, rule
from rbfcli.engine.shapes.scores import SEARCH_SHARE, CriterionScores, SettledError, is_stable
from rbfcli.engine.solution import Solution
from rbfcli.engine.stencils.batch import MAX_COMPILED, StencilBatch

_BLOCKED = doubt(
    Cause.ROUNDING,
    "flatter shapes may be better, but would pass the cost limit",
    "raise solver.max_cost",
)
_SETTLED = note("the search ended where the leave-one-out errors come down to the values' rounding")
_AT_EDGE = note("the best shape is the flattest that is stable")
_FLATTER = 1e-4  # how far below its usual range a search may go on
_PEAKED = 100  # ε times the least distance, at which any kernel has reached its limit

_SEARCH_OPTIONS = [
    Option(
        "range",
        "range",
        "The only range to search. Without it, a search widens until it brackets a minimum.",
    ),
    Option("candidates", "list", "Shapes to compare, in place of a search."),
    Option("stable", "flag", "Stay where Cholesky's factorisation succeeds.", False),
    Option(
        "search",
        "choice",
        "`scan` looks for the least of all minima. `brent` takes the one that Brent's method finds "
        "on the range, as MATLAB's `fminbnd` does.",
        "scan",
        ("scan", "brent"),
    ),
]
_NORM = Option("norm", "choice", "For `loocv`, the norm of the leave-one-out errors.", 2, (1, 2))
_METRIC = Option(
    "metric",
    "metric",
    "The error that `best` minimises; a plug-in's metric too.",
    "rms_error",
    tuple(MEASURES),
)
_RIPPA_OPTIONS = [
    Option(
        "max_condition",
        "limit",
        "`rippa` skips shapes with a larger log10 of the condition. Default: 12 on stencils.",
    ),
    Option(
        "tail_entries",
        "flag",
        "`rippa` counts the tail's entries of c/diag(A⁻¹) too, for the bordered matrix A.",
        False,
    ),
]


def search_ranges(nodes: Array) -> tuple[Range, Range]:
    """Where a search starts, and how far it may widen.

    It starts with shapes from nearly flat across all nodes to peaked between typical neighbours. It
    may go on until even the closest pair, such as that of a cluster, no longer interacts.
    """
    if len(nodes) < 2:
        raise EngineError("a shape rule needs at least two nodes", "Give the shape as a number.")
    extent = float(np.linalg.norm(np.ptp(to_double(nodes), axis=0)))
    distances = nearest_distances(nodes)
    if not extent > 0:
        raise EngineError("all nodes lie at one place", "Give the shape as a number.")
    gaps = distances[distances > 0] if distances.any() else np.array([extent / len(nodes)])
    low, high = 0.01 / extent, 5 / float(np.median(gaps))
    return (low, high), (_FLATTER * low, _PEAKED / float(gaps.min()))


def _best_of(objective: Objective, candidates: Sequence[float]) -> Choice | None:
    scores = {epsilon: objective(epsilon) for epsilon in candidates}
    valid = {e: score for e, score in scores.items() if score is not None and score < math.inf}
    if not valid:
        return None
    best = min(valid, key=valid.__getitem__)
    at_end = len(scores) > 1 and best in (min(candidates), max(candidates))
    return Choice(best, note(AT_END) if at_end else ())


def _best_within(objective: Objective, task: ShapeProblem, options: RuleOptions) -> Choice | None:
    (low, high), widest = (
        (options.range, None) if options.range else search_ranges(task.space.sites)
    )
    found = (
        nearest_minimum(objective, low, high)
        if options.search == "brent"
        else minimise(objective, low, high, widest=widest)
    )
    if found is None:
        return None
    if found.blocked:
        return Choice(found.at, _AT_EDGE if options.stable else _BLOCKED)
    return Choice(found.at, note(AT_END) if found.at_end else ())


def _search(objective: Objective, task: ShapeProblem, options: RuleOptions) -> Choice:
    """Search among the user's `candidates` or `range`, or else widen the search as needed."""
    progress, counter = Progress("searching for the shape"), count(1)

    def reported(epsilon: float) -> float | None:
        progress.report(f"shape {next(counter)} is {epsilon:.3g}")
        return objective(epsilon)

    if options.candidates:
        return _required(_best_of(reported, options.candidates))
    return _required(_best_within(reported, task, options))


def _required(choice: Choice | None) -> Choice:
    if choice is None:
        raise EngineError(
            "no shape that was tried gives a usable system",
            "Remove `range` or `candidates`, drop `stable`, or raise solver.max_cost.",
        )
    return choice


def _criterion_score(criterion: str, task: ShapeProblem, options: RuleOptions) -> Objective:
    if task.auto_smoothing and options.norm != 2:
        raise EngineError("`smoothing: auto` goes by the 2-norm", "Remove `norm`.")
    if task.has_centres:
        return _solution_score(
            lambda found: found.criterion(criterion, options.norm), task, options
        )
    return CriterionScores(criterion, task, options)


def _by_criterion(criterion: str, task: ShapeProblem, options: RuleOptions) -> Choice:
    """Search among cheap shapes, and go on to costly ones only while there is an error to lower."""
    scores = _criterion_score(criterion, task, options)
    try:
        choice = _search(scores, task, options)
        if choice.findings == _BLOCKED and isinstance(scores, CriterionScores):
            scores.extend()
            choice = _search(scores, task, options)
    except SettledError as settled:
        return Choice(settled.epsilon, _SETTLED)
    return choice


for _name, _summary in zip(
    CRITERIA,
    ["least leave-one-out error", "least generalised cross-validation score", "most likely"],
    strict=True,
):
    _each = partial(stencil_searches.by_criterion, _name)
    _options = [*_SEARCH_OPTIONS, _NORM] if _name == "loocv" else _SEARCH_OPTIONS
    rule(_name, _summary, "values", *_options, each=_each)(partial(_by_criterion, _name))


@rule(
    "rippa",
    "loocv over 24 shapes from 0.001 to 1000",
    "values",
    *_RIPPA_OPTIONS,
    each=stencil_searches.by_rippa,
)
def _rippa(task: ShapeProblem, options: RuleOptions) -> Choice:
    if options.max_condition or options.tail_entries:
        whole = StencilBatch(task.space, np.arange(len(task.values))[None], task.values)
        if not whole.is_fast:
            cause = f"these options of rippa are for up to {MAX_COMPILED} nodes, without `scale`"
            raise EngineError(cause, "Remove them, or use a `stencil`.")
        return Choice(float(stencil_searches.by_rippa(whole, options).epsilon[0]))
    score = _criterion_score("loocv", task, options.changed(stable=True))
    listed = _best_of(score, stencil_searches.LISTED_SHAPES)
    return _required(listed or _best_of(score, stencil_searches.LARGER_SHAPES))


@rule("best", "least true error", "exact", *_SEARCH_OPTIONS, _METRIC)
def _best(task: ShapeProblem, options: RuleOptions) -> Choice:
    assert task.error
    return _search(_solution_score(task.error, task, options), task, options)


def _solution_score(
    measure: Callable[[Solution], Checked[Real]], task: ShapeProblem, options: RuleOptions
) -> Objective:
    """Score each shape by a measure of the solution that the case would have with it."""

    def score(epsilon: float) -> float | None:
        assert task.solve
        basis = task.space.with_epsilon(epsilon)
        if task.auto_smoothing:
            basis = replace(basis, smoothing=SmoothingPath(basis, task.values).best("loocv")[0])
        solver = task.solver.changed(max_cost=task.solver.max_cost * SEARCH_SHARE)
        try:
            solution = task.solve(basis, solver)
        except EngineError:  # such as RBF-QR at a shape that is not flat
            return math.nan
        if first_cause(solution.findings) and solver.facts.is_exact:
            return None
        if options.stable and solution.system and not is_stable(solution.system.working_factor):
            return None
        value, findings = measure(solution)
        return None if first_cause(findings) and solver.facts.is_exact else log10(value)

    return score
