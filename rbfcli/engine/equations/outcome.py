"""Make the `Solution` of equations from either method's approximation, with its verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rbfcli.engine.analysis.measures import lengths
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.equations.approximation import Approximation
from rbfcli.engine.findings import Checked, Findings, first_cause, located, note
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import Array, Real, largest, to_double
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.operators import VALUE, Operator

OFFERED = frozenset({Capability.DERIVATIVES, Capability.ERROR_ESTIMATE})


@dataclass(frozen=True)
class CheckedApproximation:
    """An approximation, and how to check it."""

    first: Approximation
    find_second: Callable[[], Approximation]  # a better one, at the same times
    second_fits: bool  # in memory
    verifies: bool  # the second one checks every solution whose truth is not known
    unbounded: Callable[[], Array] | None = None  # marks nodes at which an unknown may be infinite
    more: Callable[[int], Mapping[Capability, Any]] | None = None  # for the number of each time
    pulled_in: Callable[[Array], Array] | None = None  # moves points onto the cells, if any

    def solution(
        self,
        seconds: float,
        findings: Findings,
        details: Mapping[str, float],
        suspicions: Findings | None = None,
    ) -> Solution:
        """Give the state at the end. With `suspicions`, a second solution must dispel them.

        `seconds` is the time that the first approximation took.
        """
        problem, states, start = self.first.problem, self.first.states, stopwatch.now()
        values, doubts = self._at_points
        seconds, details = seconds + stopwatch.now() - start, {"steps": states.steps, **details}
        findings = states.findings + findings + doubts
        if not first_cause(findings):
            findings += self._verdict(suspicions)
        last = self._at_time(len(states.times) - 1, findings, details, seconds)
        capabilities = {**last.capabilities}
        if problem.keeps_all_times:
            last = replace(last, values=self._shaped(np.concatenate(values)))
            capabilities[Capability.ERROR_ESTIMATE] = partial(self._error_estimate, slice(None))
        if problem.schedule and problem.schedule.shown:
            shown = np.flatnonzero(np.isin(states.times, problem.schedule.shown)).tolist()
            snapshots = [
                (float(states.times[i]), self._at_time(i, findings, details, seconds))
                for i in shown
            ]
            capabilities[Capability.SNAPSHOTS] = lambda: Checked(snapshots)
        return replace(last, capabilities=capabilities)

    def _at_time(
        self, index: int, findings: Findings, details: Mapping[str, float], seconds: float
    ) -> Solution:
        state, size = self.first.states.values[index], self.first.numbering.size

        def derivatives(own: Array, operators: Sequence[Operator], at: Array) -> Checked[Array]:
            found, doubts = self.first.apply(own[None], operators, at)
            return Checked(self._shaped(found[0]), doubts)

        def evaluate(points: Array) -> Checked[Array]:
            found, doubts = self.first.apply(state[None], [VALUE], points)
            return Checked(self._shaped(self._as_typed(found[0, 0], index, points)), doubts)

        capabilities = {
            Capability.DERIVATIVES: partial(derivatives, state),
            Capability.ERROR_ESTIMATE: partial(self._error_estimate, slice(index, index + 1)),
            **(self.more(index) if self.more else {}),
        }
        if self.first.problem.is_wave:
            capabilities[Capability.VELOCITY] = partial(derivatives, state[size:])
        if not first_cause(findings) and (self.verifies or self.first.problem.exact):
            capabilities[Capability.LOCAL_CHECK] = partial(self._are_wrong_at, index)
        values = self._shaped(self._at_points.value[index])
        method = self.first.states.method
        return Solution(values, method, findings, evaluate, capabilities, details, seconds=seconds)

    def _shaped(self, values: Array) -> Array:
        """Drop the last axis, if it counts a single unknown."""
        return values[..., 0] if self.first.numbering.count == 1 else values

    def _as_typed(self, values: Array, index: int, points: Array | None) -> Array:
        """At t = 0, replace values (m, k) by those of the formulas, which may have jumps."""
        problem = self.first.problem
        if not problem.schedule or self.first.states.times[index]:
            return values

        def typed(start: Node) -> Array:
            own = problem.nodes if points is None else points
            return sample(start, own, t=0.0, **problem.variables)

        pairs = zip(problem.unknowns, values.T, strict=True)
        return np.column_stack(
            [typed(each.start) if each.start and not each.is_steady else own for each, own in pairs]
        )

    def _values_of(self, approximation: Approximation, points: Array | None) -> Checked[Array]:
        """Give the values (T, m, k) at some points, or else at the first approximation's nodes."""
        is_own = points is None and approximation is self.first
        where = self.first.problem.nodes if points is None else points
        values, findings = approximation.at(None if is_own else where)
        values[0] = self._as_typed(values[0], 0, points)
        return Checked(values, findings)

    @cached_property
    def _at_points(self) -> Checked[Array]:
        return self._values_of(self.first, self.first.problem.points)

    @cached_property
    def _at_nodes(self) -> Array:
        is_same = self.first.problem.points is None
        return (self._at_points if is_same else self._values_of(self.first, None)).value

    @cached_property
    def _second(self) -> Approximation:
        return self.find_second().levelled(self.first.problem.nodes, self._at_nodes.__getitem__)

    @cached_property
    def _second_at_nodes(self) -> Array:
        return self._values_of(self._second, None).value

    @cached_property
    def _second_at_points(self) -> Array:
        points = self.first.problem.points
        return (
            self._second_at_nodes if points is None else self._values_of(self._second, points).value
        )

    def _error_estimate(self, times: slice) -> Checked[Real]:
        misses = np.concatenate(self._second_at_points[times] - self._at_points.value[times])
        return Checked(largest(lengths(self._shaped(misses))))

    def _are_wrong_at(self, index: int, points: Array) -> Checked[Array]:
        first, exact = self.first, self.first.problem.exact
        if exact:
            better = exact(points, first.states.times[index])
        else:  # beyond the cells both solutions are extrapolated, and so they would err alike
            known = self.pulled_in(points) if self.pulled_in else points
            better = self._values_of(self._second, known).value[index]
        errors = to_double(self._values_of(first, points).value[index]) - to_double(better)
        return Checked(first.standard.are_missed(errors, to_double(self._at_nodes[index])))

    def _verdict(self, suspicions: Findings | None) -> Findings:
        """Judge the state at the end, and at each time that is shown."""
        problem, times = self.first.problem, self.first.states.times
        shown = problem.schedule.shown if problem.schedule else ()
        for index in np.flatnonzero(np.isin(times, shown) | (times == times[-1])).tolist():
            found = self._judged(index, suspicions, slice(None))
            if first_cause(found) and self.unbounded and (left_out := self.unbounded()).any():
                found = self._judged(index, suspicions, ~left_out)
                text = "the solution is singular at a corner, or where conditions meet"
                found += (
                    () if first_cause(found) else note(f"{text}, and is not right at that point")
                )
            if first_cause(found):
                return located(f"at t = {times[index]:.6g},", found) if shown else found
        return found

    def _judged(self, index: int, suspicions: Findings | None, rows: Any) -> Findings:
        problem, standard = self.first.problem, self.first.standard
        own, findings = to_double(self._at_nodes[index][rows]), Findings()
        if standard.earlier is not None and not problem.is_wave:
            standard = standard._replace(earlier=standard.earlier[rows])
        if suspicions is not None or (self.verifies and not problem.exact):
            findings = standard.by_second(
                own, lambda: self._second_at_nodes[index][rows] if self.second_fits else None
            )
        if first_cause(findings):
            return (suspicions or ()) + findings
        if not problem.exact:
            return findings
        return standard.by_truth(
            own, problem.exact(problem.nodes[rows], self.first.states.times[index])
        )
