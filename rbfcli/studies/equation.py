"""The solution of a differential equation, as an approximation that metrics can measure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations import time_steps
from rbfcli.engine.equations.doubts import doubt
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.stability import overshoot_warning, roughness_warning
from rbfcli.engine.equations.steady import solve_steady
from rbfcli.engine.numbers.arithmetic import Array, largest, midpoints, to_double
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.solvers import Solution
from rbfcli.engine.solvers.interpolant import Status
from rbfcli.engine.spaces.operators import VALUE, Operator
from rbfcli.errors import SettingError
from rbfcli.studies.case_errors import Measured
from rbfcli.studies.discretisation import Discretisation
from rbfcli.studies.estimates import SECOND_SOLUTION, local_cost
from rbfcli.studies.second_solution import more_accurate
from rbfcli.studies.study import Findings

_AGREEMENT = 0.1  # of a doubtful solution's range: a second one must lie within this
_FLAT = 1e-6  # of its size; a smaller range is that of a constant


class _States(NamedTuple):
    values: Array  # (n, times): at the nodes, at each time that is measured
    status: Status
    floats: bool = False  # any constant may be added


class EquationApproximation(Discretisation):
    """Solved at the nodes, and interpolated from there if the case names other points."""

    def check(self, solves: bool) -> None:
        equation = self.equation
        equation.require_data()
        if equation.average and self.case.kind == "field":
            raise SettingError("equation.average", "a field shows one time", "Remove it.")
        if len(left := self.edge.parts[-1]) and not (equation.boundary or equation.exact):
            cause = f"no condition applies to {len(left)} boundary nodes"
            raise SettingError(
                "equation.conditions", cause, "Add `boundary`, or a last one without `where`."
            )
        super().check(solves)
        for t in (self.times[0], self.times[-1]):
            self.discretised.data(t)
            for block in self.discretised.blocks:
                block.target(t)

    @cached_property
    def values(self) -> Array:
        """The values at all nodes to start from."""
        nodes, equation = self.problem.nodes, self.equation
        found = self.case.arithmetic.exact(np.zeros(len(self.space.centres)))
        if equation.has_time:
            found[: len(nodes)] = self.data.values("initial", nodes)(0.0)
        elif equation.initial:
            found[: len(nodes)] = self.problem.sample(
                equation.initial, nodes, "equation.initial", t=0.0
            )
        found[len(nodes) :] = found[self._ghosted]
        return found

    @cached_property
    def points(self) -> Array:
        return self.problem.points if self.case.evaluate else self.problem.nodes

    @cached_property
    def known(self) -> Array | None:
        if not self.equation.exact:
            return None
        times = self.times if self.equation.average else self.times[-1:]
        self.job.require_memory(80.0 * len(times) * len(self.points))
        points, t = np.tile(self.points, (len(times), 1)), np.repeat(times, len(self.points))
        return self.problem.sample(self.equation.exact, points, "equation.exact", "point", t=t)

    def _matrices_at(self, points: Array, operators: Sequence[Operator]) -> list[Any]:
        nearest = self._real_nodes.nearest(to_double(points), 1)[:, 0]
        return self.weights(points, nearest, operators)

    @cached_property
    def _states(self) -> _States:
        return self._in_time() if self.equation.has_time else self._steady()

    def _states_at(self, points: Array) -> Array:
        return self._matrices_at(points, [VALUE])[0] @ self._states.values

    @cached_property
    def solution(self) -> Solution:
        _, start = self.local, stopwatch.now()
        states, status, _ = self._states
        found = self._states_at(self.points) if self.case.evaluate else states[: len(self.points)]
        self.solve_seconds = self._layout_seconds + stopwatch.now() - start
        return Solution(midpoints(found.T.ravel()), status)

    @property
    def measured(self) -> Measured:
        def apply(operators: Sequence[Operator]) -> Array:
            last = self._states.values[:, -1]
            return np.array([matrix @ last for matrix in self._matrices_at(self.points, operators)])

        return Measured(self.problem, self.points, self.solution, self.known, apply)

    @property
    def _has_maximum_principle(self) -> bool:
        return self.equation.type in ("poisson", "heat") and len(self.discretised.blocks) == 1

    def _roughness(self, values: Array, remedy: str) -> str:
        n = len(self.problem.nodes)
        initial = self.values[:n] if self.equation.has_time else None
        return roughness_warning(self._real_nodes, to_double(values[:n]), initial, remedy)

    def _steady(self) -> _States:
        equation, start, n = self.discretised, self.values.copy(), len(self.problem.nodes)
        start[equation.given] = equation.data(0.0)
        if not (equation.is_linear or self.equation.initial) and equation.given.any():
            # Newton's method starts from the harmonic function with the same conditions.
            rows, laplace = equation.blocks[0], Form.of("laplacian", self.problem.numbers.d)
            rows = replace(rows, form=laplace, target=lambda t: 0 * equation.blocks[0].target(t))
            start = solve_steady(
                replace(equation, blocks=[rows, *equation.blocks[1:]]), start
            ).values
        values, warning, method, steps, floats = solve_steady(equation, start)
        if floats:  # the mean is made that of the exact solution, or else 0
            wanted = self.problem.sample(
                self.equation.exact or "0", self.problem.nodes, "equation.exact"
            )
            values = midpoints(values - (values[:n] - wanted).sum() / n)
        if self._has_maximum_principle:
            width = np.ptp(to_double(self.problem.nodes), axis=0).min()
            bound = (
                largest(equation.data(0.0)) + largest(equation.blocks[0].target(0.0)) * width**2 / 8
            )
            warning = overshoot_warning(values, bound) or warning
        else:
            warning = warning or self._roughness(values, "Add nodes, or grade them by `density`")
        return _States(values[:, None], Status(method, warning, {"steps": steps}), floats)

    def _in_time(self) -> _States:
        equation, times, progress = self.damped(self.values), self.times, Progress("time steps")
        method = time_steps.bdf2 if self.equation.type == "heat" else time_steps.sdirk4
        kept: list[Array] = []
        sizes, warning = [largest(self.values)] * 2, ""
        peak = bound = sizes[0]
        for time, (values, stages) in zip(times, method(equation, self.values, times), strict=True):
            if self._has_maximum_principle:
                bound = max(min(bound, max(sizes)), largest(equation.data(time)), 1e-9 * peak)
                moment = time if kept else 2 * time / 3
                bound += times[0] * largest(equation.blocks[0].target(moment))
                sizes, peak = [sizes[1], largest(values)], max(peak, bound)
                warning = warning or overshoot_warning(values, bound)
            warning = warning or stages.warning
            kept.append(values)
            del kept[: 0 if self.equation.average else -1]
            progress.report(f"t = {time:.3g} of {times[-1]:.3g}")
        if not self._has_maximum_principle:
            warning = warning or self._roughness(values, "Add nodes, or raise `hyperviscosity`")
        return _States(np.transpose(kept), Status(stages.method, warning, {"steps": len(times)}))

    @cached_property
    def error_estimate(self) -> Any:
        """The largest difference from a second solution that is more accurate."""
        other = EquationApproximation(replace(self.job, case=more_accurate(self)))
        states = other._states_at(self.points)
        if self.equation.average:
            states = states[:, 1::2]
        difference = states.T.ravel() - self.solution.values
        if self._states.floats:
            difference = difference - difference.sum() / len(difference)
        return largest(difference)

    def findings(self) -> Findings:
        findings = super().findings()
        if not self._has("solution") or any(findings.warnings):
            return findings
        cause = ""
        if self.equation.type == "steady":
            cause = doubt(self.discretised, self._states.values[:, 0])
        if cause or (self.edge.corner_note and not self.equation.has_time):
            agrees, verdict = self._second_opinion()
            if agrees:
                return findings._replace(notes=[*findings.notes, verdict])
            return findings._replace(warnings=[cause, verdict])
        if self._has("error_estimate") and not self.error_estimate <= largest(self.solution.values):
            warning = "the estimated error is larger than the solution, which is not resolved"
            return findings._replace(warnings=[warning])
        return findings

    def _second_opinion(self) -> tuple[bool, str]:
        """Whether a second solution bears out this one, and the verdict in words."""
        if SECOND_SOLUTION * local_cost(self)[1] > granted_memory():
            return False, "a second solution, to check this one, would not fit in memory"
        try:
            estimate = float(self.error_estimate)
        except (EngineError, SettingError) as error:
            return False, f"a second solution, to check this one, failed: {error.cause}"
        values = to_double(self.solution.values)
        span = max(np.ptp(values), _FLAT * largest(values))
        verdict = f"a second solution differs by {estimate:.2g}, in a range of {span:.2g}"
        return estimate <= _AGREEMENT * span, verdict
