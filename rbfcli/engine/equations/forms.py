"""A formula in u and its derivatives: the left side of an equation or of a boundary condition."""

from dataclasses import dataclass
from functools import cached_property, reduce

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node, steps, variable
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.functions import axis_of, partial_derivative
from rbfcli.engine.formulas.symbolic import derivative, simplified, substitute
from rbfcli.engine.spaces.operators import Axes, axes_of

NORMALS = ("nx", "ny", "nz")  # the components of the outward normal, in boundary formulas
_STEPS = {"sign", "floor", "ceil", "less", "at_most", "greater", "at_least", "equal", "unequal"}


def _name(axes: Axes) -> str:
    return "u" + "".join(f"_{axis}" for axis in sorted(axes))


@dataclass(frozen=True)
class Form:
    formula: Node
    unknowns: dict[str, Axes]  # the variable of each derivative that it uses

    @classmethod
    def of(cls, text: str, dimension: int, on_boundary: bool = False) -> "Form":
        """`laplacian` stands for Δu; and on the boundary, `u_n` for the outward derivative."""
        root, known = parse(text).in_dimension(dimension), {"t", "n", "d"}
        unknowns: dict[str, Axes] = {}

        def term(axes: Axes) -> Node:
            unknowns[_name(axes)] = tuple(sorted(axes))
            return variable(_name(axes))

        def total(terms: list[Node]) -> Node:
            return reduce(lambda a, b: simplified("add", a, b), terms)

        replacements = {}
        for name in sorted(root.variables - known):
            if name == "laplacian":
                replacements[name] = total([term((a, a)) for a in range(dimension)])
            elif name == "u_n" or name in NORMALS[:dimension]:
                if not on_boundary or dimension > len(NORMALS):
                    raise EngineError(f"{name} is for `conditions`, in up to 3-D", "Remove it.")
                if name == "u_n":
                    pairs = ((variable(NORMALS[a]), term((a,))) for a in range(dimension))
                    replacements[name] = total([simplified("multiply", *pair) for pair in pairs])
            elif (axis := axis_of(name)) is None:
                replacements[name] = term(axes_of(name, dimension))
            elif axis >= dimension:
                raise EngineError(
                    f"it uses {name}, but the problem is {dimension}-D", "Correct it."
                )
        form = cls(substitute(root, replacements), unknowns)
        if not form.formula.variables & unknowns.keys():
            raise EngineError(f"'{text}' does not act on u", "Write it like u_xx + u_yy - u^3.")
        if form.order > (most := 1 if on_boundary else 2):
            raise EngineError(f"'{text}' has derivatives past order {most}", "Use lower ones.")
        return form

    @property
    def order(self) -> int:
        return max(map(len, self.unknowns.values()))

    @cached_property
    def coefficients(self) -> dict[str, Node]:
        """The form's derivative by each unknown, which gives the linearised operator's terms."""
        return {name: derivative(self.formula, [name]) for name in self.unknowns}

    @cached_property
    def is_linear(self) -> bool:
        """A step, such as sign(u), has no slope and yet is not linear."""
        if any(c.variables & self.unknowns.keys() for c in self.coefficients.values()):
            return False
        steps_in_u = (s for s in steps(self.formula) if s.operation in _STEPS)
        return not any(step.variables & self.unknowns.keys() for step in steps_in_u)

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
