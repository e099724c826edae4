"""A formula in u and its derivatives: the left side of an equation or of a boundary condition."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rbfcli.engine.elements.integrals import NORMALS as NORMALS
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import VARIABLE, Node, fold, node, number, steps, variable
from rbfcli.engine.formulas.formula import parse_with_vectors
from rbfcli.engine.formulas.functions import axis_of, partial_derivative
from rbfcli.engine.formulas.jumps import STEPS
from rbfcli.engine.formulas.symbolic import ZERO, derivative, simplified, substitute
from rbfcli.engine.formulas.tensors import EXAMPLE, Tensor, combined, dot, product, rank, total
from rbfcli.engine.spaces.operators import Axes, axes_of

DIVERGENCE = "divergence"  # the variable that stands for the term div(…)
_STEPS = {*STEPS, "equal", "unequal"}


def _name(axes: Axes) -> str:
    return "u" + "".join(f"_{axis}" for axis in sorted(axes))


def _term(axes: Axes) -> Node:
    return variable(_name(axes))


def unknowns_in(formula: Node) -> dict[str, Axes]:
    """Name the variables of a formula that stand for u or a derivative, with their axes."""
    names = sorted(name for name in formula.variables if name.partition("_")[0] == "u")
    return {name: tuple(map(int, name.split("_")[1:])) for name in names}


def is_linear(formula: Node) -> bool:
    """Whether a formula is linear in u. A step, such as sign(u), has no slope and yet is not."""
    slopes = [derivative(formula, [name]) for name in unknowns_in(formula)]
    jumps = [step for step in steps(formula) if step.operation in _STEPS]
    return not any(map(unknowns_in, slopes + jumps))


def divergence_of(vector: Tensor, radial: int) -> Node:
    """Write out the divergence. With x as a radius, volumes grow as its power `radial`."""
    terms = [_total_derivative(part, axis) for axis, part in enumerate(vector)]
    return total([*terms, product(number(radial), simplified("divide", vector[0], variable("x1")))])


def _total_derivative(formula: Node, axis: int) -> Node:
    inner = (
        product(derivative(formula, [name]), _term((*axes, axis)))
        for name, axes in unknowns_in(formula).items()
    )
    return total([partial_derivative(formula, (axis,)), *inner])


class DivergenceTerm(NamedTuple):
    """An operator as it was typed with `div`."""

    outer: Node  # the operator, with the variable `DIVERGENCE`
    flux: tuple[Node, ...]  # the vector whose divergence that is


@dataclass
class _Reader:
    """Writes out the names and the vectors in a typed form."""

    dimension: int
    radial: int
    on_boundary: bool
    flux: tuple[Node, ...] | None
    fluxes: list[Tensor] = field(default_factory=list)

    def __call__(self, step: Node, *operands: Tensor) -> Tensor:
        ranks, axes = set(map(rank, operands)), range(self.dimension)
        match step.operation:
            case "list" if len(operands) == self.dimension and ranks in ({0}, {1}):
                return operands
            case "list":
                cause = f"a vector has {self.dimension} entries here, and a matrix as many rows"
                raise EngineError(cause, EXAMPLE)
            case "grad" if ranks == {0} and DIVERGENCE not in operands[0].variables:
                return tuple(_total_derivative(operands[0], axis) for axis in axes)
            case "div" if ranks == {1} and self.fluxes in ([], [operands[0]]):
                self.fluxes[:] = operands
                return variable(DIVERGENCE)
            case "grad" | "div":
                raise EngineError("an operator has one `div`, of a vector such as grad(u)", EXAMPLE)
            case _ if operands:
                return combined(step.operation, *operands)
        return self._named(step.text) if step.operation == VARIABLE else step

    def _named(self, name: str) -> Node:
        d = self.dimension
        if name == "laplacian":
            return divergence_of([_term((a,)) for a in range(d)], self.radial)
        if name in ("u_n", "flux", *NORMALS[:d]):
            if not self.on_boundary or d > len(NORMALS):
                raise EngineError(f"{name} is for `conditions`, in up to 3-D", "Remove it.")
            if name in NORMALS:
                return variable(name)
            vector = [_term((a,)) for a in range(d)] if name == "u_n" else self.flux
            if vector is None:
                raise EngineError("this operator has no flux", "Write it with `div`, or use u_n.")
            return dot(map(variable, NORMALS[:d]), vector)
        if (axis := axis_of(name)) is None and name not in ("t", "n", "d"):
            return _term(axes_of(name, d))
        if axis is not None and axis >= d:
            raise EngineError(f"it uses {name}, but the problem is {d}-D", "Correct it.")
        return variable(name)


@dataclass(frozen=True)
class Form:
    """A formula in position, time, u and the derivatives of u."""

    formula: Node
    unknowns: dict[str, Axes]  # the variable of each derivative that it uses
    dimension: int
    divergence: DivergenceTerm | None = None

    @classmethod
    def of(cls, text: str, dimension: int, radial: int = 0) -> "Form":
        """Read an operator. With x as a radius, volumes grow as its power `radial`."""
        return cls._read(text, _Reader(dimension, radial, False, None))

    def condition(self, text: str) -> "Form":
        """Read a condition for this operator. It may use `u_n`, `flux` and the normal."""
        return self._read(text, _Reader(self.dimension, 0, True, self.flux))

    @classmethod
    def _read(cls, text: str, reader: _Reader) -> "Form":
        formula, term = fold(parse_with_vectors(text, reader.dimension), reader), None
        if rank(formula):
            raise EngineError(f"'{text}' is a vector or a matrix", EXAMPLE)
        if reader.fluxes:
            term = DivergenceTerm(formula, reader.fluxes[0])
            formula = substitute(formula, {DIVERGENCE: divergence_of(term.flux, reader.radial)})
        if not (used := unknowns_in(formula)):
            raise EngineError(f"'{text}' does not act on u", "Write it like u_xx + u_yy - u^3.")
        form = cls(formula, used, reader.dimension, term)
        if form.order > (most := 1 if reader.on_boundary else 2):
            raise EngineError(f"'{text}' has derivatives past order {most}", "Use lower ones.")
        return form

    @cached_property
    def diffusion(self) -> tuple[tuple[Node, ...], ...]:
        """The symmetric matrix A of the second-order terms Σ Aᵢⱼ·∂ᵢ∂ⱼu."""

        def entry(i: int, j: int) -> Node:
            found = self.coefficients.get(_name((i, j)), ZERO)
            return found if i == j else product(number(0.5), found)

        axes = range(self.dimension)
        return tuple(tuple(entry(i, j) for j in axes) for i in axes)

    @cached_property
    def flux(self) -> tuple[Node, ...] | None:
        """The vector in `div`; or else A·∇u, signed as ∇u is, if A is free of u's derivatives."""
        if self.divergence:
            return self.divergence.flux
        entries = [entry for row in self.diffusion for entry in row]
        if self.order < 2 or any(axes for entry in entries for axes in unknowns_in(entry).values()):
            return None
        slopes = [_term((axis,)) for axis in range(self.dimension)]
        sign = node("sign", total(row[i] for i, row in enumerate(self.diffusion)))
        return tuple(product(sign, dot(row, slopes)) for row in self.diffusion)

    @property
    def order(self) -> int:
        return max(map(len, self.unknowns.values()))

    @cached_property
    def coefficients(self) -> dict[str, Node]:
        """The form's derivative by each unknown, which gives the linearised operator's terms."""
        return {name: derivative(self.formula, [name]) for name in self.unknowns}

    @cached_property
    def is_linear(self) -> bool:
        return is_linear(self.formula)

    @property
    def is_fixed(self) -> bool:
        """Whether one matrix serves all values of u, at all times."""
        return self.is_linear and not any("t" in c.variables for c in self.coefficients.values())

    @property
    def gives_value(self) -> bool:
        return self.formula is variable("u")

    def on(self, function: Node) -> Node:
        """The formula with a function of position in the place of u."""
        derivatives = {
            name: partial_derivative(function, axes) for name, axes in self.unknowns.items()
        }
        return substitute(self.formula, derivatives)
