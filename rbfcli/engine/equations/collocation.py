"""The method that imposes equations at points, with weights from stencils or from all nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.equations.approximation import Approximation
from rbfcli.engine.equations.assembling import assemble
from rbfcli.engine.equations.cloud import Cloud, CloudWeights
from rbfcli.engine.equations.doubts import suspicions
from rbfcli.engine.equations.eigenvalues import Modes, Wanted, eigenvalues, sampled
from rbfcli.engine.equations.hyperviscosity import damped
from rbfcli.engine.equations.nodal_values import start_state, states_in_time, steady_states
from rbfcli.engine.equations.outcome import CheckedApproximation
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.findings import Checked, Finding, Findings
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.operators import Operator


class SecondSolve(NamedTuple):
    """How to solve the same equations more accurately in space."""

    pose: Callable[[], tuple[Equation, "Collocation"]]
    fits_in_memory: bool
    verifies: bool  # it checks every solution whose truth is not known, and not suspect ones alone


@dataclass(frozen=True)
class Collocation:
    """Each unknown has its weights. Unknowns with the same ghost nodes share them."""

    weights: tuple[CloudWeights, ...]
    second: SecondSolve
    hyperviscosity: float = 0.0  # the factor of the damping
    oversampling: float = 1.0

    def system(self, problem: Equation) -> KernelSystem:
        return self.weights[0].stencils.worst_system()

    def spectrum(self, problem: Equation, wanted: Wanted) -> Checked[Modes]:
        """Find eigenvalues of linear equations' operator, and their functions at its points."""
        doubts: list[Finding] = []
        rows = self._rows(problem, start_state(problem, self._clouds), doubts)
        modes, findings = eigenvalues(rows, wanted)
        modes, more = sampled(modes, self._matrices, rows.numbering, problem.points)
        return Checked(modes, (*doubts, *findings, *more))

    def solve(self, problem: Equation) -> Solution:
        start = stopwatch.now()
        rows, first = self._approximation(problem, problem.kept_times)
        seconds = stopwatch.now() - start

        def second() -> Approximation:
            equation, method = self.second.pose()
            equation = replace(equation, schedule=problem.schedule and problem.schedule.halved())
            return method._approximation(equation, problem.kept_times)[1]

        suspect: Findings | None = None
        if not problem.schedule and not first.states.findings:
            is_looked_at = problem.is_plain and not problem.is_diffusion
            suspect = suspicions(rows, first.states.values[0]) if is_looked_at else ()
            suspect = suspect if suspect or len(problem.singular) else None
        outcome = CheckedApproximation(
            first, second, self.second.fits_in_memory, self.second.verifies
        )
        return outcome.solution(seconds, (), {}, suspect)

    @property
    def _clouds(self) -> list[Cloud]:
        return [each.cloud for each in self.weights]

    def _rows(self, equation: Equation, start: Array, doubts: list[Finding]) -> Discretised:
        """Assemble the equations. Doubts about their weights are added to a list as they come."""

        def weigh(
            field: int, points: Array, owners: Array, operators: Sequence[Operator]
        ) -> list[Matrix]:
            matrices, findings = self.weights[field](points, owners, operators)
            doubts.extend(findings)
            return matrices

        rows = assemble(equation, self._clouds, weigh, self.oversampling)
        return damped(rows, equation, self._clouds, self.hyperviscosity, start)

    def _approximation(self, equation: Equation, kept: Array) -> tuple[Discretised, Approximation]:
        doubts: list[Finding] = []
        rows = self._rows(equation, start := start_state(equation, self._clouds), doubts)
        if equation.schedule:
            states = states_in_time(equation, self._clouds[0], rows, start, kept)
        else:
            states = steady_states(equation, self._clouds[0], rows, start)
        states = states._replace(findings=(*states.findings, *doubts))
        found = Approximation(equation, states, rows.numbering, self._matrices)
        return rows, found.levelled_by_truth()

    def _matrices(
        self, operators: Sequence[Operator], points: Array | None
    ) -> Checked[list[list[Matrix]]]:
        found = {
            each: Checked([each.picking(np.arange(each.cloud.real_count))])
            if points is None
            else each.at(points, operators)
            for each in dict.fromkeys(self.weights)
        }
        findings = tuple(finding for each in found.values() for finding in each.findings)
        return Checked([found[each].value for each in self.weights], findings)
