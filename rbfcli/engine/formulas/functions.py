"""Functions of position: formulas in x, y, z or x1…xd, and the named test functions."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rbfcli.engine.formulas.expression import Node, evaluate
from rbfcli.engine.formulas.formula import Formula, parse
from rbfcli.engine.formulas.symbolic import derivative
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, Array, Real


class NamedFunction(NamedTuple):
    """A test function and its customary domain."""

    formula: str
    domain: list[list[float]]


_SQUARE: list[list[float]] = [[0, 1], [0, 1]]
_FRANKE = (
    "0.75*exp(-((9*x-2)^2 + (9*y-2)^2)/4) + 0.75*exp(-(9*x+1)^2/49 - (9*y+1)/10)"
    " + 0.5*exp(-((9*x-7)^2 + (9*y-3)^2)/4) - 0.2*exp(-(9*x-4)^2 - (9*y-7)^2)"
)
NAMED_FUNCTIONS = {
    "franke": NamedFunction(_FRANKE, _SQUARE),
    "franke_squared": NamedFunction(_FRANKE.replace("(9*y+1)", "(9*y+1)^2"), _SQUARE),
    "franke2": NamedFunction("(tanh(9*y - 9*x) + 1)/9", _SQUARE),
    "franke3": NamedFunction("(1.25 + cos(5.4*y))/(6*(1 + (3*x - 1)^2))", _SQUARE),
    "franke4": NamedFunction("exp(-81/16*((x - 0.5)^2 + (y - 0.5)^2))/3", _SQUARE),
    "franke5": NamedFunction("exp(-81/4*((x - 0.5)^2 + (y - 0.5)^2))/3", _SQUARE),
    "franke6": NamedFunction("sqrt(64 - 81*((x - 0.5)^2 + (y - 0.5)^2))/9 - 0.5", _SQUARE),
    "runge": NamedFunction("1/(1 + 25*x^2)", [[-1, 1]]),
    "peaks": NamedFunction(
        "3*(1-x)^2*exp(-x^2 - (y+1)^2) - 10*(x/5 - x^3 - y^5)*exp(-x^2 - y^2)"
        " - exp(-(x+1)^2 - y^2)/3",
        [[-3, 3], [-3, 3]],
    ),
}


def function_formula(text: str) -> Formula:
    """The formula that a name stands for, or the text itself parsed."""
    return parse(NAMED_FUNCTIONS[text].formula if text in NAMED_FUNCTIONS else text)


@lru_cache(maxsize=1024)
def axis_of(variable: str) -> int | None:
    """The axis, from 0, that a variable names; None if it is no coordinate."""
    if variable in ("x", "y", "z"):
        return "xyz".index(variable)
    return int(variable[1:]) - 1 if re.fullmatch(r"x[1-9][0-9]{0,2}", variable) else None


def sample(
    text: str | Node, points: Array, arithmetic: Arithmetic = DOUBLE, **others: Real
) -> Array:
    """Values (m,) of a function at points (m, d). `others` are its further variables."""
    d = points.shape[1]
    root = graph_of(text, d)
    coordinates = {
        name: points[:, axis] for name in root.variables if (axis := axis_of(name)) is not None
    }
    values = evaluate(root, {"d": d, **others, **coordinates}, arithmetic)
    found = np.empty(len(points), np.asarray(values).dtype)
    found[:] = values
    return arithmetic.exact(found)


def graph_of(text: str | Node, dimension: int) -> Node:
    return text if isinstance(text, Node) else function_formula(text).in_dimension(dimension)


@lru_cache(maxsize=512)
def partial_derivative(root: Node, axes: tuple[int, ...]) -> Node:
    """A function, differentiated once along each of some axes."""
    for axis in axes:
        root = derivative(root, [name for name in root.variables if axis_of(name) == axis])
    return root
