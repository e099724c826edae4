"""Bound how far rounding may have moved each number of a case that is not `ok`.

Figures then mark a point, and `rbf compare` passes over a difference, only where that bound shows.
"""

import math
from collections.abc import Sequence
from typing import Any

from rbfcli.engine.analysis.measures import INTEGRAL, MEASURES
from rbfcli.engine.findings import Cause, Findings, first_cause
from rbfcli.engine.numbers.arithmetic import largest, log10
from rbfcli.engine.numbers.originals import ALL
from rbfcli.engine.solvers.attempt import Attempt
from rbfcli.engine.solvers.registry import Request
from rbfcli.studies.computed import Computed
from rbfcli.studies.metrics import METRICS
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.study import BOUNDS, CaseRows

# These count or time what was done, or describe the working precision itself.
_EXACT = {"seconds", "shape_seconds", "steps", "terms", "alpha", "digits_used", "solver_used"}
_EXACT |= {"rank", "positive_definite", "cond_estimate", "sigma_max", "sigma_max_bound"}
_OF_THE_MATRIX = {"cond", "cond_1", "determinant", "cond_derivative"}
_LAST_DIGITS = 3  # an error within so many of the function's last cannot be told from 0


def with_bounds(
    rows: CaseRows, names: Sequence[str], values: Sequence[Any], computed: Computed
) -> CaseRows:
    """Add the finite bounds of these metrics, and of a field's `value`, to a doubtful case."""
    if not first_cause(rows.findings):
        return rows
    is_searched = computed.setting.shape.searches
    case = computed.setting.case
    is_plain = not (is_searched or case.measured_operator or case.components > 1 or case.levels > 1)
    moved = _moved_values(computed) if computed.is_solved and is_plain else math.inf
    bounds = {"value": moved}
    for name, value in zip(names, values, strict=True):
        need = METRICS[name].needs if name in METRICS else None
        if name in _EXACT or need is Need.NODES or (need is Need.SHAPE and not is_searched):
            bounds[name] = 0.0
        elif name in MEASURES and name != INTEGRAL and need is Need.SOLUTION and moved < math.inf:
            exact: Any = computed.truth.values
            ones = exact * 0 + 1  # the measure of a uniform error is in proportion to its size
            size = float(largest(exact))
            bounds[name] = (
                float(MEASURES[name].compute(exact + size * ones, exact)) * moved / (size or 1)
            )
        elif name in _OF_THE_MATRIX and not is_searched:
            bounds[name] = abs(float(value)) * _share(computed.system.matrix.findings)
    finite = [[name, float(f"{bound:.2g}")] for name, bound in bounds.items() if bound < math.inf]
    return rows._replace(tables=rows.tables | {BOUNDS: finite})


def _share(findings: Findings) -> float:
    """Give the relative error that some findings admit, or infinity if they give no size."""
    levels = [-math.inf]
    for cause, numbers in ((each.cause, each.numbers) for each in findings if each.cause):
        by_condition = numbers.get("log10_condition", math.inf) - numbers.get("digits", 0)
        levels.append(numbers.get("log10_error", by_condition) if cause is Cause.ROUNDING else 0)
    return 10.0 ** max(levels) if max(levels) < 0 else math.inf


def _moved_values(computed: Computed) -> float:
    """Bound the change of the solution's values at the evaluation points."""
    setting, solution, exact = computed.setting, computed.solution, computed.truth.values
    case, size = setting.case, largest(solution.values)
    last = log10(size) + _LAST_DIGITS - (case.arithmetic.digits or 16)
    if exact is not None and log10(largest(solution.values - exact)) < last:
        return 0.0
    if case.stencil or case.equation:  # their findings give the size at one place only
        return math.inf
    share, factor = _share(computed.findings), solution.system and solution.system.known_factor
    if 0 < share < math.inf and factor and setting.solver.method == "direct" and not case.centres:
        # The condition is far too cautious, so take the estimate that `auto` goes by.
        problem = setting.problem
        request = Request(
            factor.basis, problem.values[:, None], problem.points, setting.solver, problem.sources
        )
        share = min(share, 10.0 ** min(Attempt(request, factor, False, 0).evaluate(ALL).error, 0))
    return share * float(size)
