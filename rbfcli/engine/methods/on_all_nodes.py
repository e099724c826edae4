"""The global method: one fit whose centres are all of the nodes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from rbfcli.engine.analysis.criteria import Criteria
from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked
from rbfcli.engine.methods.scattered import Problem, by_point, of_worst_component
from rbfcli.engine.numbers.arithmetic import Array, largest, log10, midpoints
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers import Fitted, Solver, auto, fit
from rbfcli.engine.solvers.registry import PROMISED_DIGITS, Request, log10_relative_error
from rbfcli.engine.spaces.basis import Basis

Capabilities = dict[Capability, Callable[..., Checked[Any]]]

_CHECK_SHARE = 1 / 20  # of the cost limit, for a check of RBF-QR's result


@dataclass(frozen=True)
class Interpolation:
    """The kernel's interpolant or smoothed fit, or whatever else the solver fits in its place."""

    basis: Basis
    solver: Solver
    pseudoinverse: bool = False  # LOOCV and GCV take the diagonal of K⁻¹ as MATLAB's `pinv` would

    def system(self, problem: Problem) -> KernelSystem:
        return KernelSystem(self.basis, self.solver, problem.originals)

    def solve(self, problem: Problem) -> Solution:
        start = stopwatch.now()
        fitted = fit(self.basis, problem.values, problem.points, self.solver, problem.originals)
        seconds = stopwatch.now() - start
        if fitted.findings and fitted.method == "qr" and self._is_confirmed(problem, fitted):
            fitted = fitted._replace(findings=())
        system = replace(self.system(problem), known_factor=fitted.factor)
        if fitted.findings and fitted.method == "direct":
            fitted = fitted._replace(findings=fitted.findings + system.ties(system.working_factor))
        found = of_fit(
            problem, fitted, self.basis, self.solver, fitted.refit or self.solver.facts.fit
        )
        if not fitted.leave_one_out:
            found |= self._of_system(problem, system)
        offered = {c: found[c] for c in self.solver.facts.offers}
        return replace(solution_of(problem, fitted, offered, system), seconds=seconds)

    def _is_confirmed(self, problem: Problem, fitted: Fitted) -> bool:
        """Whether a solve in more digits, if that is cheap, shows a doubted result to be right."""
        values = problem.values[:, None]
        solver = Solver(max_cost=self.solver.max_cost * _CHECK_SHARE)
        exact = auto.in_digits(Request(self.basis, values, problem.points, solver, problem.sources))
        if exact.findings:
            return False
        error = log10(largest(exact.values[:, 0] - fitted.values))
        return log10_relative_error([error], exact.values, values) <= -PROMISED_DIGITS

    def _of_system(self, problem: Problem, system: KernelSystem) -> Capabilities:
        """Give what the kernel's interpolant owes to the factors of its system."""

        @cache
        def criteria() -> Criteria:
            return Criteria(
                system.factor.value, problem.values, problem.originals, self.pseudoinverse
            )

        def checked(take: Callable[[Criteria], Any]) -> Callable[[], Checked[Any]]:
            return lambda: Checked(take(criteria()), system.factor.findings)

        def power_function() -> Checked[Array]:
            found, findings = system.power_function(problem.points)
            return Checked(of_worst_component(found, len(problem.points)), findings)

        return {
            Capability.LEAVE_ONE_OUT: checked(lambda found: found.leave_one_out_errors()[:, 0]),
            Capability.GCV: checked(lambda found: found["gcv"]),
            Capability.LIKELIHOOD: checked(lambda found: found["mle"]),
            Capability.VARIANCES: power_function,
            Capability.NATIVE_NORM: lambda: system.native_norm(problem.values),
        }


def of_fit(
    problem: Problem,
    fitted: Fitted,
    basis: Basis,
    solver: Solver,
    refit: Callable[[Request], Fitted],
) -> Capabilities:
    """Give what any linear fit can do. `refit` fits other values in the very same way."""

    def fit_cardinals() -> Fitted:
        unit, originals = problem.cardinal_data()
        return refit(Request(basis, unit, problem.points, solver, originals))

    def lebesgue_function() -> Checked[Array]:
        cardinals = fit_cardinals()
        sums = midpoints(np.abs(cardinals.values).sum(axis=1))
        return Checked(of_worst_component(sums, len(problem.points)), cardinals.findings)

    def quadrature_weights(points: Array, weights: Array) -> Checked[Array]:
        cardinals = fit_cardinals()
        return Checked(problem.integrate(cardinals, points, weights), cardinals.findings)

    found: Capabilities = {
        Capability.DERIVATIVES: lambda operators, at: Checked(problem.apply(fitted, operators, at)),
        Capability.CARDINALS: lebesgue_function,
        Capability.WEIGHTS: quadrature_weights,
    }
    if fitted.leave_one_out:
        left_out = cache(fitted.leave_one_out)
        found |= {
            Capability.LEAVE_ONE_OUT: lambda: Checked(
                left_out().value.errors[:, 0], left_out().findings
            ),
            Capability.GCV: lambda: Checked(left_out().value.gcv, left_out().findings),
        }
    return found


def solution_of(
    problem: Problem, fitted: Fitted, capabilities: Capabilities, system: KernelSystem
) -> Solution:
    """Make the solution from a solver's answer for one column of values."""
    return Solution(
        by_point(fitted.values.reshape(-1), len(problem.points)),
        fitted.method,
        fitted.findings,
        lambda points: Checked(problem.evaluate(fitted, points)),
        capabilities,
        fitted.details,
        system,
    )
