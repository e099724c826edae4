"""Read typed operators: the names of unknowns and their derivatives, `grad`, `div` and `flux`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.along_surface import surface_gradient
from rbfcli.engine.equations.forms import Divergence, Form, divergence_of
from rbfcli.engine.formulas.expression import VARIABLE, Node, fold, variable
from rbfcli.engine.formulas.formula import parse_with_vectors
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.formulas.symbolic import ZERO, derivative, substitute
from rbfcli.engine.formulas.tensors import EXAMPLE, Tensor, combined, dot, rank, total
from rbfcli.engine.formulas.unknowns import (
    Partial,
    named_derivative,
    order_of,
    total_derivative,
    unknowns_in,
)
from rbfcli.engine.spaces.operators import MAX_ORDER

Flux = Callable[[int], Node]  # gives the outward flux of an unknown's equation


@dataclass(frozen=True)
class Notation:
    """What the names in a problem's formulas mean.

    For k unknowns with velocities, the velocity u_t of unknown i counts as unknown k + i.
    """

    dimension: int
    names: tuple[str, ...] = ("u",)
    radial: int = 0  # with x as a radius, volumes grow as this power of it
    has_velocities: bool = False
    on_surface: bool = False  # derivatives are along it

    def operator(self, text: str, own: int = 0) -> Form:
        """Read the operator of an unknown's equation."""
        return self._form(text, _Reader(self, own, None), MAX_ORDER)

    def condition(self, text: str, own: int, operators: Sequence[Form]) -> Form:
        """Read a condition of an unknown. It may use `u_n`, `flux` and the normal."""
        most = max(2, *(operator.order for operator in operators)) - 1
        return self._form(text, _Reader(self, own, lambda i: self.outflow(operators[i])), most)

    def formula(self, text: str, flux: Flux | None = None) -> Node:
        """Read any formula in the unknowns. With `flux`, it is one on the boundary."""
        reader = _Reader(self, 0 if len(self.names) == 1 else None, flux)
        return reader.written_out(reader.read(text))

    def outflow(self, operator: Form) -> Node:
        """Give the outward part of an operator's flux."""
        if operator.flux is None:
            raise EngineError("this operator has no flux", "Write it with `div`, or use u_n.")
        return dot(map(variable, NORMALS[: self.dimension]), operator.flux)

    def gradient(self, formula: Node) -> tuple[Node, ...]:
        if self.on_surface:
            return surface_gradient(formula)
        return tuple(total_derivative(formula, axis) for axis in range(self.dimension))

    def divergence(self, vector: Sequence[Node]) -> Node:
        if self.on_surface:
            return total(surface_gradient(part)[axis] for axis, part in enumerate(vector))
        return divergence_of(vector, self.radial)

    def _form(self, text: str, reader: "_Reader", most: int) -> Form:
        outer, first = reader.read(text), self.names[reader.own or 0]
        if not unknowns_in(formula := reader.written_out(outer)):
            what = first if len(self.names) == 1 else "any unknown"
            remedy = f"Write it like {first}_xx + {first}_yy - {first}^3."
            raise EngineError(f"'{text}' does not act on {what}", remedy)
        if order_of(formula) > most:
            raise EngineError(f"'{text}' has derivatives past order {most}", "Use lower ones.")
        used = {name: own for name, own in reader.vectors.items() if name in outer.variables}
        terms = tuple(Divergence(derivative(outer, [name]), own) for name, own in used.items())
        is_sum = all(term.factor.variables.isdisjoint(used) for term in terms)
        beside = substitute(outer, dict.fromkeys(used, ZERO)) if is_sum else None
        return Form(formula, self.dimension, reader.own or 0, terms, beside)


@dataclass
class _Reader:
    """Writes out the names and the vectors in one formula. Each `div` becomes a variable."""

    notation: Notation
    own: int | None  # the unknown that a bare `laplacian` or `flux` means
    flux: Flux | None  # None off the boundary
    vectors: dict[str, tuple[Node, ...]] = field(default_factory=dict)  # by that variable

    def read(self, text: str) -> Node:
        found: Tensor = fold(parse_with_vectors(text, self.notation.dimension), self._step)
        if rank(found):
            raise EngineError(f"'{text}' is a vector or a matrix", EXAMPLE)
        return found

    def written_out(self, formula: Node) -> Node:
        """Replace the variable of each `div` by its terms."""
        used = [name for name in self.vectors if name in formula.variables]
        terms = {name: self.notation.divergence(self.vectors[name]) for name in used}
        return substitute(formula, terms) if terms else formula

    def _step(self, step: Node, *operands: Tensor) -> Tensor:
        ranks, notation = set(map(rank, operands)), self.notation
        match step.operation:
            case "list" if len(operands) == notation.dimension and ranks in ({0}, {1}):
                return operands
            case "list":
                cause = f"a vector has {notation.dimension} entries here, and a matrix as many rows"
                raise EngineError(cause, EXAMPLE)
            case "grad" if ranks == {0}:
                return notation.gradient(self.written_out(operands[0]))
            case "laplacian" if ranks == {0}:
                return notation.divergence(notation.gradient(self.written_out(operands[0])))
            case "div" if ranks == {1}:
                name = f"div {len(self.vectors)}"
                self.vectors[name] = tuple(map(self.written_out, operands[0]))
                return variable(name)
            case "grad" | "div" | "laplacian":
                kind = "a vector such as grad(u)" if step.operation == "div" else "a number"
                raise EngineError(f"`{step.operation}` takes {kind}", EXAMPLE)
            case "flux":
                return self._flux(operands[0])
            case _ if operands:
                return combined(step.operation, *operands)
        return self._named(step.text) if step.operation == VARIABLE else step

    def _flux(self, unknown: Tensor) -> Node:
        names = self.notation.names
        known = [Partial(i).variable for i in range(len(names))]
        if unknown not in known:
            raise EngineError("`flux` takes an unknown", f"Write it like flux({names[-1]}).")
        self._require_boundary("flux")
        assert self.flux
        return self.flux(known.index(unknown))

    def _named(self, name: str) -> Node:
        notation, d = self.notation, self.notation.dimension
        if found := named_derivative(name, notation.names):
            return self._derivative(name, *found)
        if name in ("laplacian", "flux"):
            if self.own is None:
                remedy = f"Write it like {name}({notation.names[0]})."
                raise EngineError(f"`{name}` does not say which unknown it means", remedy)
            own = Partial(self.own).variable
            return (
                self._flux(own) if name == "flux" else notation.divergence(notation.gradient(own))
            )
        if name in NORMALS:
            self._require_boundary(name)
        axis = NORMALS.index(name) if name in NORMALS else axis_of(name)
        if axis is None and name not in ("t", "n", "d"):
            first, listed = notation.names[0], " or ".join(notation.names)
            cause = f"'{name}' is neither a coordinate nor a derivative of {listed}"
            remedy = f"Write those like {first}_x or {first}_xy, and numbers under `parameters`."
            raise EngineError(cause, remedy)
        if axis is not None and axis >= d:
            raise EngineError(f"it uses {name}, but the `dimension` is {d}", "Correct it.")
        return variable(name)

    def _derivative(self, name: str, unknown: int, letters: list[str]) -> Node:
        notation, d = self.notation, self.notation.dimension
        if letters.count("t") > notation.has_velocities:
            remedy = "Only a `wave` may use u_t; the left side follows from the equation's `type`."
            raise EngineError(f"{name} is a derivative in time", remedy)
        if len(in_space := [letter for letter in letters if letter != "t"]) > MAX_ORDER:
            raise EngineError(f"{name} is past the limit of order {MAX_ORDER}", "Use a lower one.")
        found = Partial(unknown + len(notation.names) * letters.count("t")).variable
        for letter in in_space:
            if (axis := axis_of(letter)) is None:
                self._require_boundary(name)
                found = dot(map(variable, NORMALS[:d]), notation.gradient(found))
            elif axis < d:
                found = notation.gradient(found)[axis]
            else:
                cause = f"{name} differentiates along an axis that {d}-D points lack"
                raise EngineError(cause, "Correct it, or the `dimension`.")
        return found

    def _require_boundary(self, name: str) -> None:
        if not self.flux or self.notation.dimension > len(NORMALS):
            cause = f"{name} is defined on the boundary, in up to 3-D"
            raise EngineError(cause, "Use it in `conditions`, or in a `boundary_integral`.")
