"""Functions of position: formulas in x, y, z or x1…xd, and the named test functions."""

import re
from typing import NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import DOUBLE, Arithmetic, Array, Real
from rbfcli.engine.formula import Formula, parse


class NamedFunction(NamedTuple):
    """A test function and its customary domain."""

    formula: str
    domain: list[list[float]]


NAMED_FUNCTIONS = {
    "franke": NamedFunction(
        "0.75*exp(-((9*x-2)^2 + (9*y-2)^2)/4) + 0.75*exp(-(9*x+1)^2/49 - (9*y+1)/10)"
        " + 0.5*exp(-((9*x-7)^2 + (9*y-3)^2)/4) - 0.2*exp(-(9*x-4)^2 - (9*y-7)^2)",
        [[0, 1], [0, 1]],
    ),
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


def axis_of(variable: str) -> int | None:
    """The axis, from 0, that a variable names; None if it is no coordinate."""
    if variable in ("x", "y", "z"):
        return "xyz".index(variable)
    return int(variable[1:]) - 1 if re.fullmatch(r"x[1-9][0-9]{0,2}", variable) else None


def sample(text: str, points: Array, arithmetic: Arithmetic = DOUBLE, **others: Real) -> Array:
    """Values (m,) of a function at points (m, d). `others` are its further variables."""
    formula = function_formula(text)
    coordinates = {
        name: points[:, axis] for name in formula.variables if (axis := axis_of(name)) is not None
    }
    values = formula({"d": points.shape[1], **others, **coordinates}, arithmetic)
    return arithmetic.exact(np.broadcast_to(values, len(points)).copy())
