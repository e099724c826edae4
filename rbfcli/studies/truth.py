"""Compare a solution with the truth, by any error metric of ours or a plug-in's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked
from rbfcli.engine.formulas.functions import graph_of, partial_derivative
from rbfcli.engine.numbers.arithmetic import Array, Real, to_double
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.operators import Axes, Operator
from rbfcli.engine.spaces.scales import lift_operators
from rbfcli.errors import SettingError
from rbfcli.plugins import CaseResult
from rbfcli.plugins.parts import Call
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.setup.setting import Setting


class Truth(NamedTuple):
    """What is known of the true function at a case's evaluation points."""

    samples: Samples
    points: Array  # (m, d), not lifted
    values: Array | None
    formula: str | None
    key: str = "function"  # the setting that gives the formula
    time: float = 0.0

    @classmethod
    def of(cls, samples: Samples) -> "Truth":
        """Give the truth about the function or the data that were sampled."""
        case = samples.job.case
        formula = None if case.function_plugin else case.function
        return cls(samples, samples.points, samples.exact, formula)

    def error(self, name: str, solution: Solution) -> Checked[Real]:
        """Measure a solution by one of `MEASURES`."""
        measure = MEASURES[name]
        if measure.operators is None:
            assert self.values is not None
            return Checked(measure.compute(solution.values, self.values))
        operators = measure.operators(self.points.shape[1])
        found, findings = solution.derivatives(operators, self.points)
        return Checked(measure.compute(found, self.derivatives(operators)), findings)

    def derivatives(self, operators: Sequence[Operator]) -> Array:
        """Apply each operator to the formula at the points, which gives (operators, m)."""
        if not (text := self.formula):
            cause = f"errors of derivatives need `{self.key}` as a formula, not `data` or a plug-in"
            raise SettingError("metrics", cause, "Use other metrics.")

        def partial(axes: Axes) -> Array:
            with blame(self.key):
                derived = partial_derivative(graph_of(text, self.points.shape[1]), axes)
            role = "evaluation point, for a derivative,"
            return self.samples.sample(derived, self.points, self.key, role, t=self.time)

        return np.array([operator.on_polynomials(partial) for operator in operators])

    def by_plugin(self, call: Call, solution: Solution) -> float:
        """Measure a solution by a plug-in's metric."""
        samples = self.samples

        def interpolant(points: Any) -> Array:
            own = samples.numbers.arithmetic.exact(np.reshape(points, (-1, samples.numbers.d)))
            return to_double(solution.evaluate(own).value)

        arrays = (samples.nodes, samples.values, self.points, solution.values, self.values)
        copies: list[Any] = [a if a is None else np.array(a, float) for a in arrays]
        return float(call(CaseResult(*[*copies, interpolant]), shapes=[()], finite=False))


def require_measurable(name: str, setting: Setting, truth: Truth, key: str) -> None:
    """Refuse, under this key, one of `MEASURES` that the case cannot be measured by."""
    case, operators = setting.case, MEASURES[name].operators
    if operators is None and truth.values is None:
        remedy = "Add `holdout: 0.25` or `test` to `data`." if case.data else "Add `function`."
        remedy = "Add equation.exact." if case.equation else remedy
        raise SettingError(key, "there is nothing to measure an error against", remedy)
    if operators is None:
        return
    own = operators(truth.points.shape[1])
    truth.derivatives(own)
    if Capability.DERIVATIVES not in setting.solver.facts.offers:
        cause = f"{name} is not defined with `solver: {setting.solver.method}`"
        raise SettingError(key, cause, "Use `auto`.")
    with blame(key):
        own[0].require(setting.space.kernel)
    if (scale := setting.lifting.scale) and case.scale and case.scale.formula:
        lift_operators(own, truth.points, scale)
