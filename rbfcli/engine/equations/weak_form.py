"""Equations in conservative form, w·∂u/∂t = div Φ + w·(rest − target), ready to be integrated.

Multiplied by a test function v, each becomes ∫ w·(rest − target)·v − ∫ Φ·∇v + ∮ (Φ·n)·v. Conditions
on derivatives give Φ·n. With v = 1, only the source and that flux are left, so heat is conserved.
"""

from dataclasses import dataclass
from typing import NamedTuple

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.forms import Form, divergence_of
from rbfcli.engine.equations.posed import PosedEquations
from rbfcli.engine.formulas.expression import Node, number, variable
from rbfcli.engine.formulas.jumps import has_jumps
from rbfcli.engine.formulas.symbolic import ONE, ZERO, simplified, substitute
from rbfcli.engine.formulas.tensors import dot, product, total
from rbfcli.engine.formulas.unknowns import Partial, order_of, total_derivative, unknowns_in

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
        if form.beside is None:
            raise EngineError("the operator is not linear in its `div`", _IN_ONE_DIV)
        if form.is_one_divergence:
            [(factor, flux)] = form.divergences
            return cls(flux, simplified("divide", ONE, factor), form.beside, radial)
        if form.whole_flux is None:
            raise EngineError("the operator is no second-order one with a flux", _IN_ONE_DIV)
        if has_jumps(*form.plain_flux, *(term.factor for term in form.divergences)):
            raise EngineError("a coefficient jumps outside `div`", _IN_ONE_DIV)
        surplus = [divergence_of(form.plain_flux, radial)]  # of div Φ, over the operator's terms
        for factor, vector in form.divergences:
            surplus.append(dot((total_derivative(factor, a) for a in range(len(vector))), vector))
        rest = simplified("subtract", form.beside, total(surplus))
        rest = substitute(rest, {n: ZERO for n, each in unknowns_in(rest).items() if each.axes[1:]})
        flux = tuple(product(number(sign), part) for part in form.whole_flux)
        return cls(flux, number(sign), rest, radial)

    @property
    def density(self) -> Node:
        """The factor by which symmetry weights every integral."""
        return simplified("power", variable("x1"), number(self.radial))

    @property
    def capacity(self) -> Node:
        """The factor of a source, and of a derivative in time, in the integrals."""
        return product(self.density, self.weight)

    def inside(self, target: Node) -> list[Node]:
        """Give the factors of v and of its slopes, in the integral over the region."""
        own = product(self.weight, simplified("subtract", self.rest, target))
        parts = [own, *(simplified("negative", part) for part in self.flux)]
        return [product(self.density, part) for part in parts]

    @property
    def outflow(self) -> Node:
        """The formula Φ·n."""
        return dot(map(variable, NORMALS[: len(self.flux)]), self.flux)


class BoundaryPart(NamedTuple):
    """form = value, on the faces where `where` is true and its unknown has no earlier part."""

    where: Node
    form: Form
    value: Node
    name: str = ""  # as a message calls it

    @property
    def residual(self) -> Node:
        return simplified("subtract", self.form.formula, self.value)

    @property
    def gives_value(self) -> bool:
        """Whether it is about the value of one unknown, and nothing else."""
        return len(self.form.unknowns) == 1 and not order_of(self.form.formula)

    @property
    def given_value(self) -> Node:
        """That value, for a linear condition."""
        name = Partial(self.form.subject).name
        free = simplified("subtract", self.value, substitute(self.form.formula, {name: ZERO}))
        return simplified("divide", free, self.form.coefficients[name])


class WeakEquation(NamedTuple):
    """An unknown's equation, with the conditions that are listed for it."""

    form: WeakForm
    target: Node  # what the operator must equal; with time, minus the source
    parts: tuple[BoundaryPart, ...]


@dataclass(frozen=True, kw_only=True)
class WeakProblem(PosedEquations):
    """Equations in conservative form. Their data are formulas, so that any mesh can take them."""

    equations: tuple[WeakEquation, ...]

    @property
    def radial(self) -> int:
        return self.equations[0].form.radial

    @property
    def parts(self) -> list[BoundaryPart]:
        return [part for equation in self.equations for part in equation.parts]

    @property
    def in_cells(self) -> list[Node]:
        """The formulas that are integrated over the region."""
        own = (f for form, target, _ in self.equations for f in (*form.inside(target), form.weight))
        return [*own, *(f for each in self.unknowns for f in (each.start, each.velocity) if f)]
