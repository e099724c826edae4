"""Turn the conditions that hold together on some faces into terms of the conservative form.

A condition on one unknown's value gives that value, and one equation is not tested there. Those
on derivatives give the fluxes. Any other, such as u·n = 0, is imposed by Nitsche's method.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.equations.weak_form import BoundaryPart, WeakForm
from rbfcli.engine.formulas.expression import Node, variable
from rbfcli.engine.formulas.symbolic import ONE, ZERO, derivative, simplified
from rbfcli.engine.formulas.tensors import dot, product, total
from rbfcli.engine.formulas.unknowns import Partial, slope_names

PENALTY = "penalty"  # the variable for a large number over each cell's height


@dataclass(frozen=True)
class JointConditions:
    """Each unknown's operator, and the conditions of those unknowns that have one here."""

    forms: Sequence[WeakForm]
    parts: Sequence[BoundaryPart]

    @cached_property
    def untested(self) -> list[int]:
        """The equations that give way to the given values: those whose flux is left open."""
        parts = [part for part in self.parts if part.form.order or part.gives_value]
        feels = np.array([self._felt(form.outflow) for form in self.forms])
        merits = np.zeros((len(parts), len(self.forms)))
        for merit, part in zip(merits, parts, strict=True):
            if part.form.order:
                merit += 1000 * (feels & self._felt(part.form.formula)).any(axis=1)
            else:
                merit += 100 * feels.any(axis=1) + feels[:, part.form.subject]
            merit[part.form.field] += 10
        matched = linear_sum_assignment(merits, maximize=True)[1].tolist()
        return [i for i, part in zip(matched, parts, strict=True) if part.gives_value]

    @cached_property
    def outflows(self) -> list[Node]:
        """Each equation's Φ·n, less the conditions' residuals that cancel its normal slopes."""
        found = []
        for i, form in enumerate(self.forms):
            own = self._by_normal_slopes(form.outflow)
            terms = [
                product(_share(own, slopes), residual) for slopes, residual in self._independent
            ]
            for part, weights, stiffness in self._combinations:
                terms.append(product(variable(PENALTY), stiffness, weights[i], part.residual))
            found.append(simplified("subtract", form.outflow, total(terms)))
        return found

    def factors(self, equation: int) -> list[Node]:
        """Give the factors of v and of its slopes, in an equation's integral over the faces."""
        form, found = self.forms[equation], [self.outflows[equation]]
        for name in slope_names(equation, len(form.flux)) if self._combinations else ():
            slopes = [derivative(each.outflow, [name]) for each in self.forms]
            found.append(
                total(product(p.residual, dot(w, slopes)) for p, w, _ in self._combinations)
            )
        return [product(form.density, each) for each in found]

    @cached_property
    def _independent(self) -> list[tuple[list[Node], Node]]:
        """The conditions on derivatives, combined so that their normal slopes are orthogonal.

        Each is given as its derivatives by those slopes, and its residual.
        """
        found: list[tuple[list[Node], Node]] = []
        parts = [part for part in self.parts if part.form.order]
        for part in parts:
            slopes, residual = self._by_normal_slopes(part.form.formula), part.residual
            for other, its_residual in found:
                share = _share(slopes, other)
                pairs = zip([*slopes, residual], [*other, its_residual], strict=True)
                *slopes, residual = (simplified("subtract", a, product(share, b)) for a, b in pairs)
            found.append((slopes, residual))
        return found

    @cached_property
    def _combinations(self) -> list[tuple[BoundaryPart, list[Node], Node]]:
        """Each condition c·u = g on several values, with c/‖c‖² and the stiffness along c."""
        found = []
        for part in (part for part in self.parts if not (part.form.order or part.gives_value)):
            own = [derivative(part.form.formula, [Partial(i).name]) for i in range(len(self.forms))]
            weights = [ZERO if c is ZERO else simplified("divide", c, dot(own, own)) for c in own]
            pushed = [dot(self._by_normal_slopes(form.outflow), own) for form in self.forms]
            found.append((part, weights, dot(weights, pushed)))
        return found

    def _by_normal_slopes(self, formula: Node) -> list[Node]:
        """Differentiate a formula by each unknown's derivative along the normal."""
        d = len(self.forms[0].flux)
        return [
            dot(map(variable, NORMALS[:d]), (derivative(formula, [n]) for n in slope_names(i, d)))
            for i in range(len(self.forms))
        ]

    def _felt(self, formula: Node) -> list[bool]:
        return [slope is not ZERO for slope in self._by_normal_slopes(formula)]


def _share(vector: list[Node], other: list[Node]) -> Node:
    """Give the multiple of another vector that is nearest to one."""
    if all(a is b for a, b in zip(vector, other, strict=True)) and any(
        b is not ZERO for b in other
    ):
        return ONE
    if len(used := [i for i, b in enumerate(other) if b is not ZERO]) == 1:
        top, bottom = vector[used[0]], other[used[0]]
    else:
        top, bottom = dot(vector, other), dot(other, other)
    return ZERO if top is ZERO and used else simplified("divide", top, bottom)
