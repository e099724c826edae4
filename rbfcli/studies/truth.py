"""Compare a solution with the truth, by any error metric of ours or a plug-in's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.analysis.measures import INTEGRAL, MEASURES
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked
from rbfcli.engine.numbers.arithmetic import Array, Real, to_double
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.derivatives import require_derivatives
from rbfcli.engine.spaces.operators import MAX_ORDER, VALUE, Operator, parse_operator
from rbfcli.engine.spaces.scales import lift_operators
from rbfcli.errors import SettingError
from rbfcli.plugins import CaseResult
from rbfcli.plugins.parts import Call
from rbfcli.studies.error_integral import integral_error, require_integrable
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.true_derivatives import applied_to_formulas, kept_to_surface


class Truth(NamedTuple):
    """What is known of the true function at a case's evaluation points."""

    samples: Samples
    points: Array  # (m, d), not lifted
    values: Array | None
    formula: str | tuple[str, ...] | None  # of the function, or of each of its components
    key: str = "function"  # the setting that gives the formula
    time: float = 0.0

    @classmethod
    def of(cls, samples: Samples) -> "Truth":
        """Give the truth about the function or the data that were sampled."""
        case = samples.job.case
        formula = None if case.function_plugin else case.function
        return cls(samples, samples.points, samples.exact, formula)

    def at_time(self, time: float) -> "Truth":
        """Give the truth about an equation at another time."""
        then = self._replace(time=time)
        return then._replace(values=then.derivatives([VALUE])[0]) if self.formula else then

    def error(self, name: str, solution: Solution) -> Checked[Real]:
        """Measure a solution by one of `MEASURES`."""
        measure = MEASURES[name]
        if name == INTEGRAL:
            (value, _), findings = integral_error(self, solution)
            return Checked(value, findings)
        if measure.operators is None:
            (found, findings), exact = self.measured(solution)
            assert exact is not None
        else:
            operators = self.operators(measure.operators(self.points.shape[1]), self.points)
            found, findings = solution.derivatives(operators, self.points)
            exact = self.derivatives(operators)
        return Checked(measure.compute(found, exact), findings)

    def measured(self, solution: Solution) -> tuple[Checked[Array], Array | None]:
        """Give the solution's and the true values of what is measured, at the points."""
        if not self.samples.job.case.measured_operator:
            return Checked(solution.values), self.values
        operators = self.operators([VALUE], self.points)
        found, findings = solution.derivatives(operators, self.points)
        if self.formula:
            return Checked(found[0], findings), self.derivatives(operators)[0]
        return Checked(found[0], findings), self.values if self.samples.held_out else None

    def measured_at(self, solution: Solution, points: Array) -> tuple[Checked[Array], Array]:
        """Give the same at any points."""
        there = self._replace(points=points)
        if self.samples.job.case.function_plugin:
            return solution.evaluate(points), self.samples.sample("", points, "function")
        exact = there.derivatives(operators := self.operators([VALUE], points))[0]
        if not self.samples.job.case.measured_operator:
            return solution.evaluate(points), exact
        found, findings = solution.derivatives(operators, points)
        return Checked(found[0], findings), exact

    def operators(self, own: Sequence[Operator], points: Array) -> list[Operator]:
        """Apply some operators to the one that is measured, along the surface if there is one."""
        if text := self.samples.job.case.measured_operator:
            with blame("measure"):
                measured = parse_operator(text, points)
            if (order := max(each.order for each in own)) and measured.varies:
                cause = "`metrics` that differentiate it need its coefficients to be constant"
                raise SettingError("measure", cause, "Use other metrics, or another operator.")
            if order + measured.order > MAX_ORDER:
                cause = f"with the derivatives of the `metrics`, its order passes {MAX_ORDER}"
                raise SettingError("measure", cause, "Use other metrics, or another operator.")
            own = [each.after(measured) if order else measured for each in own]
        return kept_to_surface(self.samples, own, points)

    def derivatives(self, operators: Sequence[Operator]) -> Array:
        """Apply each operator to the formula at the points, which gives (operators, m[, k])."""
        if not (text := self.formula):
            cause = f"this error needs `{self.key}` as a formula, not `data` or a plug-in"
            raise SettingError("metrics", cause, "Use other metrics.")
        texts, role = [text] if isinstance(text, str) else text, "evaluation point"
        return applied_to_formulas(
            self.samples, texts, operators, self.points, role, self.key, self.time
        )

    def by_plugin(self, call: Call, solution: Solution) -> float:
        """Measure a solution by a plug-in's metric."""
        samples = self.samples

        def interpolant(points: Any) -> Array:
            own = samples.numbers.arithmetic.exact(np.reshape(points, (-1, samples.numbers.d)))
            return to_double(solution.evaluate(own).value)

        (found, _), exact = self.measured(solution)
        arrays = (samples.nodes, samples.values, self.points, found, exact)
        copies: list[Any] = [a if a is None else np.array(a, float) for a in arrays]
        return float(call(CaseResult(*[*copies, interpolant]), shapes=[()], finite=False))


def require_measurable(name: str, setting: Setting, truth: Truth, key: str) -> None:
    """Refuse, under this key, one of `MEASURES` that the case cannot be measured by."""
    case, operators = setting.case, MEASURES[name].operators
    if operators is None and truth.values is None:
        remedy = "Add `holdout: 0.25` or `test` to `data`." if case.data else "Add `function`."
        remedy = "Add equation.exact." if case.equation else remedy
        raise SettingError(key, "there is nothing to measure an error against", remedy)
    if name == INTEGRAL:
        if case.equation or case.stencil:
            cause = f"{name} is not defined with `{'equation' if case.equation else 'stencil'}`"
            raise SettingError(key, cause, "Use an `integral` under `quantities`.")
        require_integrable(setting.samples, key)
    own = operators(truth.points.shape[1]) if operators else [VALUE]
    is_from_file = truth.samples.held_out and not operators and name != INTEGRAL
    if operators or case.measured_operator:
        require_differentiable(setting, truth, own, key)
    elif name != INTEGRAL or case.function_plugin:
        return
    if not is_from_file:
        truth.derivatives(truth.operators(own, truth.points))


def require_differentiable(setting: Setting, truth: Truth, own: list[Operator], key: str) -> None:
    """Refuse a case whose solution lacks these derivatives of what is measured."""
    case, operators = setting.case, truth.operators(own, truth.points)
    if Capability.DERIVATIVES not in setting.solver.facts.offers:
        cause = f"derivatives are not defined with `solver: {setting.solver.method}`"
        raise SettingError(key, cause, "Use `auto`.")
    with blame("measure" if case.measured_operator else key):
        require_derivatives(setting.space, max(each.order for each in operators))
    if (scale := setting.lifting.scale) and case.scale and case.scale.formula:
        lift_operators(operators, truth.points, scale)
