"""The multilevel method: each of some nested sets of nodes fits what the coarser ones left.

It is Floater and Iske's (1996). Two columns of noise go through all levels beside the values, and
each level adds noise of the size of its own rounding to them. What is left of them at the end
estimates the error, since later levels correct a part of what the earlier ones got wrong.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Findings
from rbfcli.engine.methods.on_all_nodes import of_fit, solution_of
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, largest, log10, midpoints, to_double
from rbfcli.engine.numbers.originals import ALL
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers import Fitted, Solver
from rbfcli.engine.solvers.attempt import Attempt
from rbfcli.engine.solvers.factors import cost, factorise
from rbfcli.engine.solvers.factors.factor import factor_findings
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.registry import (
    PROBES,
    PROMISED_DIGITS,
    Request,
    at_cost_limit,
    error_findings,
    log10_relative_error,
)
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Operator

OFFERED_ON_LEVELS = frozenset({Capability.DERIVATIVES, Capability.CARDINALS, Capability.WEIGHTS})
_FEWEST_DIGITS, _SPARE_DIGITS = 33, 5


@dataclass(frozen=True)
class LevelSum:
    """The sum of the levels' interpolants."""

    levels: Sequence[KernelSum]

    def __call__(self, points: Array) -> Array:
        return midpoints(np.sum([level(points) for level in self.levels], axis=0))

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        return midpoints(np.sum([level.apply(operators, points) for level in self.levels], axis=0))


@dataclass(frozen=True)
class Multilevel:
    """Interpolation on nested nodes, from the coarsest set to all of them."""

    levels: Sequence[tuple[Array, Basis]]  # the indices of each level's nodes, and its basis
    solver: Solver

    def system(self, problem: Problem) -> KernelSystem:
        return KernelSystem(self.levels[-1][1], self.solver, problem.originals)

    def solve(self, problem: Problem) -> Solution:
        basis, values = self.levels[-1][1], problem.values[:, None]
        fitted = self._fit(Request(basis, values, problem.points, self.solver, problem.sources))
        capabilities = of_fit(problem, fitted, basis, self.solver, self._fit)
        return solution_of(problem, fitted, capabilities, self.system(problem))

    def _fit(self, request: Request) -> Fitted:
        """Solve in the working precision, and under `auto` in more digits until that is right."""
        arithmetic, solver = Arithmetic.of(request.values), request.solver
        promised = max(PROMISED_DIGITS, (arithmetic.digits or 0) - 6)
        fitted, error = self._in_precision(request, arithmetic, extended=False)
        if not solver.facts.is_exact:
            return fitted
        while error > -promised:
            digits = int(fitted.details["digits"])
            more = digits if error > -1 else math.ceil(error + promised) + _SPARE_DIGITS
            digits, count = max(digits + more, _FEWEST_DIGITS), len(request.points)
            # Values that are known as doubles gain nothing from a third solve.
            is_final = fitted.method == "extended" and request.originals.value_digits < math.inf
            is_costly = cost(request.basis, digits, count) > solver.max_cost
            if is_costly or (is_final and error < math.inf):
                break
            fitted, error = self._in_precision(request, Arithmetic(digits), extended=True)
        return fitted._replace(findings=at_cost_limit(error_findings(error, promised), solver))

    def _in_precision(
        self, request: Request, arithmetic: Arithmetic, extended: bool
    ) -> tuple[Fitted, float]:
        """Give the fit, with the doubts of a direct solve, and log₁₀ of its relative error."""
        finest, values, points, _, originals = request
        nodes, digits, k = finest.centres, arithmetic.digits or 16, values.shape[1]
        with arithmetic.active():
            if extended:
                nodes, points = originals.nodes(digits, ALL), originals.points(digits, ALL)
                values = originals.values(digits, ALL).reshape(values.shape)
            left = np.hstack([values, arithmetic.exact(np.zeros((len(nodes), PROBES)))])
            found, sums, is_singular, noise = 0 * points[:, :1], [], False, -math.inf
            findings: Findings = ()
            for rows, basis in self.levels:
                factor = factorise(basis := replace(basis, centres=nodes[rows]))
                attempt = Attempt(request._replace(values=left[rows]), factor, False, 0)
                noise = max(noise, attempt.log10_rounding()[:k].max())
                size = arithmetic.number(10) ** max(noise, -1e6) if noise < 300 else math.inf
                weights = attempt.coefficients[:, :-PROBES]
                weights[:, k:] += attempt.coefficients[:, -PROBES:] * size
                found = found + basis.evaluate(weights, points)
                if len(rows) < len(nodes):
                    left = midpoints(left - basis.evaluate(weights, nodes))
                sums.append(KernelSum(basis, weights[:, :k], digits))
                findings = findings or factor_findings(factor)
                is_singular |= factor.log10_condition > digits - 1
            found = midpoints(found)
            moved = np.maximum(log10(largest(found[:, k:])), noise)
            error = log10_relative_error([moved] * k, found, values)
        result = found[:, :k] if finest.precise else to_double(found[:, :k])
        route = "extended" if extended else "direct"
        fitted = Fitted(LevelSum(sums), result, route, findings, {"digits": digits})
        return fitted, math.inf if is_singular else error
