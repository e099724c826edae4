"""Symmetric collocation: a steady linear equation's source and conditions as observations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.verification import Standard
from rbfcli.engine.findings import Checked, first_cause
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, Real, largest, midpoints, to_double
from rbfcli.engine.solution import Method, Solution
from rbfcli.engine.spaces.operators import Operator, Term


def observed_by(equation: Equation) -> list[tuple[Array, Operator, Array]]:
    """Give the nodes, the operator and the values of the equation, and then of each condition."""
    nodes, is_imposed = equation.nodes, ~equation.on_boundary
    is_imposed[equation.singular] = True
    inner, form = nodes[is_imposed], equation.unknowns[0].form
    found = [(inner, *_linear(form, inner, equation.variables, equation.source(0, inner)(0)))]
    for form, rows, points, normals, target in equation.conditions:
        if len(rows):
            others = {**equation.variables, **normals}
            found.append((nodes[rows], *_linear(form, points, others, target(0.0))))
    return [part for part in found if len(part[0])]


def _linear(
    form: Form, points: Array, others: Mapping[str, Any], target: Array
) -> tuple[Operator, Array]:
    """Split form(u) = target into an operator and its values, which take any term without u."""
    arithmetic, others = Arithmetic.of(points), {**others, **dict.fromkeys(form.unknowns, 0.0)}
    terms = []
    for name, (_, axes) in form.unknowns.items():
        own = midpoints(sample(form.coefficients[name], points, arithmetic, **others))
        terms.append(Term(axes, own[0] if (own == own[0]).all() else own))
    return Operator(tuple(terms)), midpoints(
        target - sample(form.formula, points, arithmetic, **others)
    )


@dataclass(frozen=True)
class SymmetricCollocation:
    """The fit to what an equation observes, judged as any solution of an equation is."""

    equation: Equation
    fit: Method[Problem]
    second: Callable[[], Solution]  # solves the equation more accurately
    verifies: bool  # the second solution checks this one, if the truth is not known

    def system(self, problem: Problem) -> KernelSystem:
        return self.fit.system(problem)

    def solve(self, problem: Problem) -> Solution:
        found, second, equation = self.fit.solve(problem), cache(self.second), self.equation

        def error_estimate() -> Checked[Real]:
            return Checked(largest(second().evaluate(problem.points).value - found.values))

        findings, nodes = found.findings, equation.nodes
        if not first_cause(findings) and (equation.exact or self.verifies):
            # Between the nodes the error may be far larger than at them.
            places = np.vstack([nodes, problem.points])
            own = to_double(found.evaluate(places).value)[:, None]
            standard = Standard(equation.remedy)
            if equation.exact:
                findings += standard.by_truth(own, equation.exact(places, 0.0))
            else:
                findings += standard.by_second(
                    own, lambda: second().evaluate(places).value[:, None]
                )
        capabilities = {**found.capabilities, Capability.ERROR_ESTIMATE: error_estimate}
        return replace(found, findings=findings, capabilities=capabilities)
