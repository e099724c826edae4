"""Methods whose centres are not all of the nodes: least squares, and greedy selection."""

from dataclasses import dataclass, replace

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import OF_KERNEL_INTERPOLANT, OF_LEAST_SQUARES, Capability
from rbfcli.engine.findings import Cause, Checked, Findings, doubt, note
from rbfcli.engine.methods.on_all_nodes import Interpolation, of_fit, solution_of
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, largest, midpoints
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solution import Solution, Stage
from rbfcli.engine.solvers import Fitted, Solver
from rbfcli.engine.solvers.greedy import greedy_steps
from rbfcli.engine.solvers.registry import Request
from rbfcli.engine.solvers.regression import Regression
from rbfcli.engine.spaces.basis import Basis

OFFERED_BY_LEAST_SQUARES = OF_LEAST_SQUARES | {Capability.DERIVATIVES}
OFFERED_BY_GREEDY = OF_KERNEL_INTERPOLANT - {Capability.GCV, Capability.LIKELIHOOD}


@dataclass(frozen=True)
class LeastSquares:
    """The best fit at the nodes, by kernels on other centres."""

    basis: Basis
    solver: Solver
    centres: Originals  # samples the centres again in more digits

    def system(self, problem: Problem) -> KernelSystem:
        return KernelSystem(self.basis, self.solver, self.centres)

    def solve(self, problem: Problem) -> Solution:
        def fit(request: Request) -> Fitted:
            return Regression(request, problem.nodes, self.centres, arithmetic).fit()

        arithmetic, column = Arithmetic.of(problem.nodes), problem.values[:, None]
        fitted = fit(Request(self.basis, column, problem.points, self.solver, problem.sources))
        capabilities = of_fit(problem, fitted, self.basis, self.solver, fit)
        return solution_of(problem, fitted, capabilities, self.system(problem))


@dataclass(frozen=True)
class Greedy:
    """The fit on some of the nodes, which are chosen one by one."""

    basis: Basis  # on all of the nodes
    solver: Solver
    score: str  # one of `greedy.SCORES`
    count: int

    def system(self, problem: Problem) -> KernelSystem:
        selected = self._select(problem)[0]
        own = problem.part(selected, np.arange(len(problem.points)))
        return KernelSystem(self.basis.among(selected), self.solver, own.originals)

    def solve(self, problem: Problem) -> Solution:
        selected, stages = self._select(problem)
        method = Interpolation(self.basis.among(selected), self.solver)
        found = method.solve(problem.part(selected, np.arange(len(problem.points))))
        capabilities = {each: found.capabilities[each] for each in OFFERED_BY_GREEDY}
        capabilities[Capability.LEAVE_ONE_OUT] = lambda: _left_out(problem, method, selected, found)
        return replace(
            found,
            findings=found.findings + self._findings(stages[-1]),
            capabilities=capabilities,
            details={**found.details, "residual": stages[-1].residual},
            stages=tuple(stages),
        )

    def _select(self, problem: Problem) -> tuple[Array, list[Stage]]:
        """Give the indices of the chosen nodes in their order, and the state after each."""
        stages, start, values = [], stopwatch.now(), problem.values
        half_range = (values.max() - values.min()) / 2 if (values != values[0]).any() else 1.0
        for step in greedy_steps(self.basis, values, problem.points, self.score, self.count):
            power = np.sqrt(largest(np.maximum(step.squared_powers, 0)))
            residual, seconds = step.largest_residual / half_range, stopwatch.now() - start
            stages.append(
                Stage(len(step.centres), step.predicted, power, residual, seconds, step.is_sound)
            )
        return np.array(step.centres), stages

    def _findings(self, last: Stage) -> Findings:
        findings: Findings = ()
        if not last.is_sound:
            text = "the power function has fallen to the size of rounding"
            findings += doubt(Cause.ROUNDING, text, "use a larger shape, or a higher `precision`")
        if last.centre_count < self.count:
            findings += note(f"rounding left no candidate after {last.centre_count} centres")
        return findings


def _left_out(
    problem: Problem, method: Interpolation, selected: Array, solution: Solution
) -> Checked[Array]:
    """Find the leave-one-out errors (n,). At a node that is no centre, that is its residual."""
    sources = problem.originals
    at_nodes = replace(
        problem, points=problem.nodes, originals=sources and replace(sources, points=sources.nodes)
    )
    fitted = method.solve(at_nodes.part(selected, np.arange(len(problem.nodes))))
    errors, (own, findings) = (
        midpoints(problem.values - fitted.values),
        solution.capabilities[Capability.LEAVE_ONE_OUT](),
    )
    errors[selected] = own
    return Checked(errors, fitted.findings + findings)
