"""The method that imposes an equation at points, with weights from stencils or from all nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.equations.assembling import Cloud, assemble, damped
from rbfcli.engine.equations.eigenvalues import Modes, Wanted, eigenvalues, with_unit_peak
from rbfcli.engine.equations.nodal_values import States, start_values, states_in_time, steady_states
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised, Matrix
from rbfcli.engine.equations.verification import verdict
from rbfcli.engine.findings import Checked, Finding
from rbfcli.engine.numbers.arithmetic import Array, Real, largest, midpoints, to_double
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import VALUE, Operator
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.weights import DenseWeights, sparse_weights

OFFERED_BY_COLLOCATION = frozenset({Capability.DERIVATIVES, Capability.ERROR_ESTIMATE})


class SecondSolve(NamedTuple):
    """How to solve the same equation more accurately. In time, it must take half the step."""

    pose: Callable[[], tuple[Equation, "Collocation"]]
    fits_in_memory: bool
    verifies: bool  # it checks every solution whose truth is not known, and not suspect ones alone


@dataclass(frozen=True)
class Collocation:
    """RBF-FD with a stencil at each node of the cloud, or global collocation on `whole`."""

    cloud: Cloud
    stencils: ShapedStencils
    second: SecondSolve
    whole: Basis | None = None
    hyperviscosity: float = 0.0  # the factor of the damping under advection

    def system(self, problem: Equation) -> KernelSystem:
        return self.stencils.worst_system()

    def weights(
        self, points: Array, owners: Array, operators: Sequence[Operator]
    ) -> Checked[list[Matrix]]:
        """Give each operator's matrix at some points, from the stencils of those nodes."""
        if self._dense:
            return Checked(self._dense.matrices(points, operators), self._dense.findings)
        layout = self.stencils.layout._replace(owners=owners)
        return sparse_weights(replace(self.stencils, layout=layout), points, operators)

    def spectrum(self, problem: Equation, wanted: Wanted) -> Checked[Modes]:
        """Find eigenvalues of a linear equation's operator, and their functions at its points."""
        doubts: list[Finding] = []
        modes, findings = eigenvalues(self._rows(problem, np.zeros(1), doubts), wanted)
        if modes.functions is not None:
            found, more = self._at(modes.functions, problem.points)
            scaled = with_unit_peak(found, modes.functions[: self.cloud.real_count])
            modes, findings = modes._replace(functions=scaled), findings + more
        return Checked(modes, (*doubts, *findings))

    def solve(self, problem: Equation) -> Solution:
        start = stopwatch.now()
        rows, states = self._states(problem)
        found, findings = self._at(states.values, problem.points)
        findings, seconds = states.findings + findings, stopwatch.now() - start

        @cache
        def second_solution() -> tuple[Collocation, Array]:
            equation, method = self.second.pose()
            values = method._states(equation)[1].values
            return method, values[:, 1::2] if problem.keeps_all_times else values

        def second_at(points: Array | None, own: Array) -> Array:
            method, values = second_solution()
            other = method._at(values, problem.nodes if points is None else points).value
            if states.has_constant_nullspace:
                return other - (other - own).sum() / other.size
            return other

        def second_at_nodes() -> Array | None:
            own = states.values[: self.cloud.real_count]
            return second_at(None, own)[:, -1] if self.second.fits_in_memory else None

        def error_estimate() -> Checked[Real]:
            return Checked(largest(second_at(problem.points, found) - found))

        def derivatives(operators: Sequence[Operator], points: Array) -> Checked[Array]:
            matrices, doubts = self._matrices_at(points, operators)
            return Checked(midpoints(np.array([matrix @ last for matrix in matrices])), doubts)

        def evaluate(points: Array) -> Checked[Array]:
            values, doubts = derivatives([VALUE], points)
            return Checked(values[0], doubts)

        last = states.values[:, -1]
        return Solution(
            midpoints(found.T.ravel()),
            states.method,
            findings or verdict(problem, rows, last, second_at_nodes, self.second.verifies),
            evaluate,
            {Capability.DERIVATIVES: derivatives, Capability.ERROR_ESTIMATE: error_estimate},
            {"steps": states.steps},
            seconds=seconds,
        )

    @cached_property
    def _dense(self) -> DenseWeights | None:
        return DenseWeights(self.whole, self.stencils.solver) if self.whole else None

    def _rows(self, equation: Equation, initial: Array, doubts: list[Finding]) -> Discretised:
        """Assemble the equation. The doubts about its weights are added to a list as they come."""

        def weigh(points: Array, owners: Array, operators: Sequence[Operator]) -> list[Matrix]:
            matrices, findings = self.weights(points, owners, operators)
            doubts.extend(findings)
            return matrices

        until = 0.0 if equation.times is None else equation.times[-1]
        rows = assemble(equation, self.cloud, weigh)
        return damped(rows, self.cloud, self.hyperviscosity, initial, until)

    def _states(self, equation: Equation) -> tuple[Discretised, States]:
        doubts: list[Finding] = []
        rows = self._rows(equation, start_values(equation, self.cloud), doubts)
        find = steady_states if equation.times is None else states_in_time
        states = find(equation, self.cloud, rows)
        return rows, states._replace(findings=(*states.findings, *doubts))

    def _matrices_at(self, points: Array, operators: Sequence[Operator]) -> Checked[list[Matrix]]:
        nearest = self.cloud.real_search.nearest(to_double(points), 1)[:, 0]
        return self.weights(points, nearest, operators)

    def _at(self, states: Array, points: Array | None) -> Checked[Array]:
        """Interpolate states (n, times) at some points; or without points, leave out the ghosts."""
        if points is None:
            return Checked(states[: self.cloud.real_count])
        [matrix], findings = self._matrices_at(points, [VALUE])
        return Checked(matrix @ states, findings)
