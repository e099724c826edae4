"""Let the engine sample a case's problem again, in the digits that a solve turns out to need."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.numbers.originals import Originals, Sampler, coordinate_errors
from rbfcli.studies.setup.problem import Problem


def sampler(problem: Problem, take: Callable[[Problem, Any], Array]) -> Sampler:
    """`take` gets the problem in more digits, and the index of the rows that are wanted."""

    def sample(digits: int, rows: Any) -> Array:
        with problem.in_digits(digits) as finer:
            return take(finer, rows)

    return sample


def _values(problem: Problem, rows: Any) -> Array:
    """Stencils ask for a few of very many. A global solve asks for all, which are worth keeping."""
    if not isinstance(rows, slice):
        return problem.values_at(rows)
    assert problem.values is not None
    return problem.values[rows]


def originals_of(problem: Problem) -> Originals:
    """The originals of a problem's own nodes, values and evaluation points."""
    if "originals" not in problem.memo:
        both = np.vstack([to_double(problem.nodes), to_double(problem.points)])
        problem.memo["originals"] = Originals(
            sampler(problem, lambda finer, rows: finer.nodes[rows]),
            sampler(problem, _values),
            sampler(problem, lambda finer, rows: finer.points[rows]),
            coordinate_errors(both),
            problem.value_error,
            value_digits=16 if problem.job.case.function_plugin else np.inf,
        )
    return problem.memo["originals"]
