"""The variables that stand for unknown functions and their derivatives, once a formula is read.

Unknowns are numbered from 0. The first is `u`, the second `u1`, and ∂²/∂x∂y of that is `u1_0_1`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rbfcli.engine.formulas.expression import Node, steps, variable
from rbfcli.engine.formulas.functions import partial_derivative
from rbfcli.engine.formulas.jumps import STEPS
from rbfcli.engine.formulas.symbolic import derivative
from rbfcli.engine.formulas.tensors import product, total

_NAME = re.compile(r"u(\d*)((?:_\d+)*)")
_SUFFIX = re.compile(r"(x[1-9]\d*|[xyznt])+")
_STEPS = {*STEPS, "equal", "unequal"}


class Partial(NamedTuple):
    """An unknown, differentiated once along each of some axes."""

    field: int
    axes: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return f"u{self.field or ''}" + "".join(f"_{axis}" for axis in sorted(self.axes))

    @property
    def variable(self) -> Node:
        return variable(self.name)

    def along(self, axis: int) -> "Partial":
        return Partial(self.field, tuple(sorted((*self.axes, axis))))


def named_derivative(name: str, unknowns: Sequence[str]) -> tuple[int, list[str]] | None:
    """Split a name such as v_xy into its unknown's number, and a letter for each derivative."""
    if name in unknowns:
        return unknowns.index(name), []
    stem, _, suffix = name.rpartition("_")
    if stem in unknowns and _SUFFIX.fullmatch(suffix):
        return unknowns.index(stem), re.findall(r"x\d+|.", suffix)
    return None


def unknowns_in(formula: Node) -> dict[str, Partial]:
    """Name the variables of a formula that stand for an unknown or a derivative of one."""
    matches = filter(None, map(_NAME.fullmatch, sorted(formula.variables)))
    return {
        match[0]: Partial(int(match[1] or 0), tuple(map(int, match[2].split("_")[1:])))
        for match in matches
    }


def order_of(*formulas: Node) -> int:
    """Give the order of the highest derivative of any unknown in some formulas."""
    return max((len(each.axes) for f in formulas for each in unknowns_in(f).values()), default=0)


def slope_names(field: int, dimension: int) -> list[str]:
    """List the variables for the first derivatives of an unknown."""
    return [Partial(field, (axis,)).name for axis in range(dimension)]


def stepped_unknowns(formula: Node) -> set[str]:
    """Name the unknowns inside a step, such as sign(u), which has no slope and is not constant."""
    return {name for s in steps(formula) if s.operation in _STEPS for name in unknowns_in(s)}


def is_linear(formula: Node) -> bool:
    """Whether a formula is linear in the unknowns."""
    slopes = (derivative(formula, [name]) for name in unknowns_in(formula))
    return not (stepped_unknowns(formula) or any(map(unknowns_in, slopes)))


def total_derivative(formula: Node, axis: int) -> Node:
    """Differentiate along an axis, on which the unknowns depend too."""
    inner = (
        product(derivative(formula, [name]), partial.along(axis).variable)
        for name, partial in unknowns_in(formula).items()
    )
    return total([partial_derivative(formula, (axis,)), *inner])
