"""Measure a solution by any error metric, ours or a plug-in's. The rule `best` does so too."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.engine.formulas.functions import graph_of, partial_derivative
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.solvers import Solution
from rbfcli.engine.spaces.operators import Operator
from rbfcli.errors import SettingError
from rbfcli.plugins import CaseResult
from rbfcli.plugins.parts import Call
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.problem import Problem


class Measured(NamedTuple):
    """A solution at the evaluation points, beside the truth."""

    problem: Problem
    points: Array  # (m, d), not lifted
    solution: Solution
    exact: Array | None
    apply: Callable[[Sequence[Operator]], Array]  # to the solution: (operators, m)

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Measured":
        """For a solution with one interpolant."""

        def apply(operators: Sequence[Operator]) -> Array:
            assert solution.interpolant
            return solution.interpolant.apply(operators, problem.points)[..., 0]

        return cls(problem, problem.points, solution, problem.exact, apply)

    def error(self, name: str) -> Any:
        measure = MEASURES[name]
        if measure.operators is None:
            assert self.exact is not None
            return measure.compute(self.solution.values, self.exact)
        operators = measure.operators(self.problem.numbers.d)
        return measure.compute(
            self.apply(operators), exact_derivatives(self.problem, operators, self.points)
        )

    def by_plugin(self, call: Call) -> float:
        problem, found = self.problem, self.solution.interpolant
        arithmetic = problem.numbers.arithmetic

        def interpolant(points: Any) -> Array:
            assert found
            return to_double(
                found(arithmetic.exact(np.reshape(points, (-1, problem.numbers.d))))[:, 0]
            )

        arrays = (problem.nodes, problem.values, self.points, self.solution.values, self.exact)
        nodes, values, points, predicted, exact = (
            a if a is None else np.array(a, float) for a in arrays
        )
        usable = found is not None and problem.job.case.scale is None
        result = CaseResult(
            nodes, values, points, predicted, exact, interpolant if usable else None
        )
        return float(call(result, shapes=[()], finite=False))


def exact_derivatives(problem: Problem, operators: Sequence[Operator], points: Array) -> Array:
    """Each operator on the case's formula (operators, m); for an equation, at its last time."""
    case, numbers = problem.job.case, problem.numbers
    text, key = (
        (case.equation.exact, "equation.exact") if case.equation else (case.function, "function")
    )
    if not text or case.function_plugin or case.scale:
        cause = "errors of derivatives need the function as a formula, and no `scale`"
        raise SettingError("metrics", cause, "Use other metrics.")
    end = (
        numbers.real(case.equation.until, "equation.until")
        if case.equation and case.equation.until
        else 0.0
    )

    def partial(axes: tuple[int, ...]) -> Array:
        with blame(key):
            derived = partial_derivative(graph_of(text, numbers.d), axes)
        return problem.sample(derived, points, key, "evaluation point, for a derivative,", t=end)

    return np.array([operator.on_polynomials(partial) for operator in operators])
