"""An equation in conservative form, w·∂u/∂t = div Φ + w·(rest − target), ready to be integrated.

Multiplied by a test function v, it becomes ∫ w·(rest − target)·v − ∫ Φ·∇v + ∮ (Φ·n)·v. A condition
on a derivative gives Φ·n. With v = 1, only the source and that flux are left, so heat is conserved.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from rbfcli.engine.elements.integrals import NORMALS, state_names
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.forms import DIVERGENCE, Form, divergence_of, unknowns_in
from rbfcli.engine.formulas.expression import Node, number, variable
from rbfcli.engine.formulas.jumps import has_jumps
from rbfcli.engine.formulas.symbolic import ONE, ZERO, derivative, simplified, substitute
from rbfcli.engine.formulas.tensors import dot, product
from rbfcli.engine.numbers.arithmetic import Array

_IN_ONE_DIV = "Write all second derivatives in one term, as in div(k*grad(u))."


@dataclass(frozen=True)
class WeakForm:
    """The operator (div Φ)/w + rest."""

    flux: tuple[Node, ...]  # Φ
    weight: Node  # w
    rest: Node
    radial: int = 0  # with x as a radius, volumes grow as this power of it

    @classmethod
    def of(cls, form: Form, radial: int = 0, sign: int = 1) -> "WeakForm":
        """Rewrite an operator, whose second-order terms have that sign, or raise `EngineError`."""
        if term := form.divergence:
            factor = derivative(term.outer, [DIVERGENCE])
            if DIVERGENCE in factor.variables:
                raise EngineError("the operator is not linear in its `div`", _IN_ONE_DIV)
            flux, rest = term.flux, substitute(term.outer, {DIVERGENCE: ZERO})
        elif form.flux is None:
            raise EngineError("the operator is no second-order one with a flux", _IN_ONE_DIV)
        elif has_jumps(*(entry for row in form.diffusion for entry in row)):
            raise EngineError("a coefficient jumps outside `div`", _IN_ONE_DIV)
        else:
            slopes, factor = list(map(variable, state_names(form.dimension)[1:])), number(sign)
            vector = [dot(row, slopes) for row in form.diffusion]
            flux = tuple(product(factor, part) for part in vector)
            rest = simplified("subtract", form.formula, divergence_of(vector, radial))
            rest = substitute(rest, {n: ZERO for n, axes in unknowns_in(rest).items() if axes[1:]})
        if any(axes[1:] for part in (*flux, factor, rest) for axes in unknowns_in(part).values()):
            raise EngineError("the operator has second derivatives beside its `div`", _IN_ONE_DIV)
        return cls(flux, simplified("divide", ONE, factor), rest, radial)

    @property
    def density(self) -> Node:
        """The factor by which symmetry weights every integral."""
        return simplified("power", variable("x1"), number(self.radial))

    def inside(self, target: Node) -> list[Node]:
        """Give the factors of v and of its slopes, in the integral over the region."""
        own = product(self.weight, simplified("subtract", self.rest, target))
        parts = [own, *(simplified("negative", part) for part in self.flux)]
        return [product(self.density, part) for part in parts]

    @property
    def outflow(self) -> Node:
        """The formula Φ·n."""
        return dot(map(variable, NORMALS[: len(self.flux)]), self.flux)

    def outflow_under(self, condition: Form, value: Node) -> Node:
        """Give Φ·n under a condition: less that multiple of its residual which cancels ∂u/∂n."""
        own, theirs = self._by_normal_slope(self.outflow), self._by_normal_slope(condition.formula)
        share = ONE if own is theirs else simplified("divide", own, theirs)
        residual = simplified("subtract", condition.formula, value)
        return simplified("subtract", self.outflow, product(share, residual))

    def _by_normal_slope(self, formula: Node) -> Node:
        slopes = state_names(d := len(self.flux))[1:]
        return dot(map(variable, NORMALS[:d]), (derivative(formula, [name]) for name in slopes))


class BoundaryPart(NamedTuple):
    """form(u) = value, on the faces where `where` is true and no earlier part applies."""

    where: Node
    form: Form
    value: Node

    @property
    def given_value(self) -> Node:
        """The value of u that a linear condition without a derivative gives."""
        free = simplified("subtract", self.value, substitute(self.form.formula, {"u": ZERO}))
        return simplified("divide", free, self.form.coefficients["u"])


@dataclass(frozen=True)
class WeakProblem:
    """An equation in conservative form. Its data are formulas, so that any mesh can take them."""

    form: WeakForm
    target: Node  # what the operator must equal; with time, minus the source
    parts: tuple[BoundaryPart, ...]
    variables: Mapping[str, Any]  # the further names in the formulas
    nodes: Array  # (n, d): where the solution is judged
    start: Node | None = None  # the values at t = 0, or a first guess
    times: Array | None = None  # the end of each time step
    is_diffusion: bool = False  # the operator is a constant times Δ
    exact: Callable[[Array, float], Array] | None = None  # the true solution at points and a time
    points: Array | None = None  # where the solution is wanted, if not at the nodes
    keeps_all_times: bool = False  # its values are those after each step in turn, not the last's
    remedy: str = ""  # for a solution that is not resolved
    breaks: tuple[float, ...] = ()  # times at which data jump; steps are equal between them

    @property
    def in_cells(self) -> list[Node]:
        """The formulas that are integrated over the region."""
        return [*self.form.inside(self.target), self.form.weight, self.start or ZERO]
