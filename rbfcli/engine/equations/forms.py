"""A formula in unknown functions: the left side of an equation or of a boundary condition."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rbfcli.engine.formulas.expression import Node, node, number, variable
from rbfcli.engine.formulas.functions import partial_derivative
from rbfcli.engine.formulas.symbolic import ONE, ZERO, derivative, simplified, substitute
from rbfcli.engine.formulas.tensors import dot, product, total
from rbfcli.engine.formulas.unknowns import (
    Partial,
    order_of,
    slope_names,
    stepped_unknowns,
    total_derivative,
    unknowns_in,
)

Vector = tuple[Node, ...]


def divergence_of(vector: Sequence[Node], radial: int) -> Node:
    """Write out the divergence. With x as a radius, volumes grow as its power `radial`."""
    terms = [total_derivative(part, axis) for axis, part in enumerate(vector)]
    return total([*terms, product(number(radial), simplified("divide", vector[0], variable("x1")))])


def second_order_terms(formula: Node, field: int, dimension: int) -> tuple[Vector, ...]:
    """Give the symmetric matrix A of a formula's terms Σ Aᵢⱼ·∂ᵢ∂ⱼu in one unknown."""

    def entry(i: int, j: int) -> Node:
        found = derivative(formula, [Partial(field, (i, j)).name])
        return found if i == j else product(number(0.5), found)

    return tuple(tuple(entry(i, j) for j in range(dimension)) for i in range(dimension))


class Divergence(NamedTuple):
    """A term factor·div(vector), as it was typed."""

    factor: Node
    vector: Vector


@dataclass(frozen=True)
class Form:
    """A formula in position, time, the unknowns and their derivatives."""

    formula: Node
    dimension: int
    field: int = 0  # the unknown that it was typed for
    divergences: tuple[Divergence, ...] = ()
    beside: Node | None = None  # what is left without those terms; None if it is not linear in them

    @cached_property
    def unknowns(self) -> dict[str, Partial]:
        return unknowns_in(self.formula)

    @property
    def order(self) -> int:
        return order_of(self.formula)

    @cached_property
    def diffusion(self) -> tuple[Vector, ...]:
        """The symmetric matrix of the second-order terms in the form's own unknown."""
        return second_order_terms(self.formula, self.field, self.dimension)

    @property
    def has_diffusion(self) -> bool:
        return any(entry is not ZERO for row in self.diffusion for entry in row)

    @property
    def is_one_divergence(self) -> bool:
        """Whether a single `div` holds all the second derivatives."""
        return len(self.divergences) == 1 and order_of(self.beside or self.formula) < 2

    @cached_property
    def plain_flux(self) -> Vector:
        """The sum of A·∇u over the unknowns, for the second-order terms outside any `div`."""
        formula, d = self.beside or self.formula, self.dimension
        parts = [
            [
                dot(row, map(variable, slope_names(field, d)))
                for row in second_order_terms(formula, field, d)
            ]
            for field in sorted({each.field for each in self.unknowns.values()})
        ]
        return tuple(map(total, zip(*parts, strict=True)))

    @cached_property
    def whole_flux(self) -> Vector | None:
        """The vector whose divergence has all the second derivatives, or None if there is none."""
        if self.order > 2 or self.beside is None:
            return None
        used = unknowns_in(self.beside).items()
        highest = (derivative(self.beside, [name]) for name, each in used if len(each.axes) == 2)
        if order_of(*highest, *(term.factor for term in self.divergences)):
            return None
        typed = ([product(factor, part) for part in vector] for factor, vector in self.divergences)
        return tuple(map(total, zip(self.plain_flux, *typed, strict=True)))

    @cached_property
    def flux(self) -> Vector | None:
        """The vector in the one `div`; or else `whole_flux`, signed as ∇u is."""
        if self.is_one_divergence:
            return self.divergences[0].vector
        if self.whole_flux is None or (self.order < 2 and not self.divergences):
            return None
        trace = total(row[i] for i, row in enumerate(self.diffusion))
        sign = node("sign", trace) if self.has_diffusion else ONE
        return tuple(product(sign, part) for part in self.whole_flux)

    @cached_property
    def coefficients(self) -> dict[str, Node]:
        """The form's derivative by each variable, which gives the linearised operator's terms."""
        return {name: derivative(self.formula, [name]) for name in self.unknowns}

    @cached_property
    def is_linear(self) -> bool:
        slopes = self.coefficients.values()
        return not (stepped_unknowns(self.formula) or any(map(unknowns_in, slopes)))

    @cached_property
    def fixed_terms(self) -> list[str]:
        """The variables whose coefficients depend on neither the unknowns nor time."""
        stepped = stepped_unknowns(self.formula)
        return [
            name
            for name, factor in self.coefficients.items()
            if not (name in stepped or unknowns_in(factor) or "t" in factor.variables)
        ]

    @cached_property
    def remainder(self) -> Node:
        """The formula without its `fixed_terms`."""
        return substitute(self.formula, dict.fromkeys(self.fixed_terms, ZERO))

    @property
    def is_fixed(self) -> bool:
        """Whether one matrix serves all values of the unknowns, at all times."""
        return len(self.fixed_terms) == len(self.unknowns)

    @property
    def subject(self) -> int:
        """The unknown that a condition is about: of those in its highest derivative, its own."""
        highest = [each.field for each in self.unknowns.values() if len(each.axes) == self.order]
        return self.field if self.field in highest else highest[0]

    @property
    def gives_value(self) -> bool:
        return self.formula is Partial(self.subject).variable

    def on(self, functions: Sequence[Node]) -> Node:
        """Give the formula with a function of position in the place of each unknown."""
        derivatives = {
            name: partial_derivative(functions[field], axes)
            for name, (field, axes) in self.unknowns.items()
        }
        return substitute(self.formula, derivatives)


def orders_of(forms: Sequence[Form], axes: Collection[int]) -> list[int]:
    """Give the highest order to which some equations differentiate each unknown along some axes."""
    found = [0] * len(forms)
    for field, own in (each for form in forms for each in form.unknowns.values()):
        found[field % len(forms)] = max(found[field % len(forms)], sum(a in axes for a in own))
    return found


def is_multiplier(form: Form, is_steady: bool) -> bool:
    """Whether an equation constrains the other unknowns, as div u = 0 does for a pressure."""
    return (
        is_steady and form.order < 2 and all(p.field != form.field for p in form.unknowns.values())
    )
