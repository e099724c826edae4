"""Write a typed kernel's profile as a function that Numba can compile.

The source is made from the formula's checked graph, and holds none of the user's text.
"""

import hashlib
import math
from functools import cache
from typing import Any

import numpy as np

from rbfcli.engine.formulas.expression import NUMBER, PARAMETER, PI, VARIABLE, Node, steps
from rbfcli.engine.formulas.formula_operations import ORDERINGS
from rbfcli.engine.formulas.symbolic import value_of
from rbfcli.engine.formulas.ties import EQUAL, NARROWED
from rbfcli.engine.kernels.family import Family
from rbfcli.engine.numbers import elementary
from rbfcli.engine.numbers.arithmetic import Array

_MOST_WHOLE_POWER = 64
_PLAIN = (
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "expm1",
    "log1p",
    "log10",
    "log2",
    "erf",
    "gamma",
)
_INVERSES = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
_GAP = "abs({0} - {1})"
# This is `widest_tie` at a single point, where nothing else ties with 0.
_TIE = (
    f"min({EQUAL}*max(1.0, abs({{0}}), abs({{1}})), {NARROWED}*min(abs({{0}}), abs({{1}}), {{2}}))"
)
_CODE = {
    **{name: f"math.{name}({{0}})" for name in (*_PLAIN, *_INVERSES)},
    **{f"arc{name[1:]}": f"math.{name}({{0}})" for name in _INVERSES},
    **{name: f"elementary.{name}({{0}})" for name in ("exp", "sqrt")},
    **{name: f"elementary.{name}({{0}}, {{1}})" for name in ("besselj", "besselk")},
    **{name: f"{name}({{0}}, {{1}})" for name in ("min", "max")},
    **{name: f"float(math.{name}({{0}}))" for name in ("floor", "ceil")},
    "log": "elementary.log0({0})",
    "atan2": "math.atan2({0}, {1})",
    "abs": "abs({0})",
    "sign": "1.0*({0} > 0) - 1.0*({0} < 0)",
    "sinc": "math.sin(math.pi*{0})/(math.pi*{0}) if {0} else 1.0",
    "where": "{1} if {0} else {2}",
    "add": "{0} + {1}",
    "subtract": "{0} - {1}",
    "multiply": "{0}*{1}",
    "divide": "{0}/{1}",
    "power": "{0}**{1}",
    "negative": "-{0}",
    "positive": "{0}",
    "less": f"1.0*(({{0}} < {{1}}) & ({_GAP} >= {_TIE}))",
    "at_most": f"1.0*(({{0}} <= {{1}}) | ({_GAP} < {_TIE}))",
    "greater": f"1.0*(({{0}} > {{1}}) & ({_GAP} >= {_TIE}))",
    "at_least": f"1.0*(({{0}} >= {{1}}) | ({_GAP} < {_TIE}))",
    "equal": f"1.0*({_GAP} <= {EQUAL}*max(1.0, abs({{0}})))",
    "unequal": f"1.0*({_GAP} > {EQUAL}*max(1.0, abs({{0}})))",
    "and": "1.0*(({0} != 0) & ({1} != 0))",
    "or": "1.0*(({0} != 0) | ({1} != 0))",
    "not": "1.0*({0} == 0)",
}


def compilable(root: Node, at_centre: float | None, table: Array | None) -> tuple[Family, Any]:
    """Give a family that a formula in s shares for all values of its parameters, and its own p.

    `at_centre` replaces the value at s = 0, and a `table` of `near_centre` those near it.
    """
    names: dict[Node, str] = {}
    numbers, lines = [at_centre or 0.0], []
    for step in steps(root):
        if step.operation == PARAMETER:
            code, numbers = f"p[{len(numbers)}]", [*numbers, float(step.text)]
        elif step.operation in ORDERINGS:
            sides = (names[operand] for operand in step.operands)
            code = _CODE[step.operation].format(*sides, f"p[{len(numbers)}]")
            numbers = [*numbers, step.finest]
        else:
            code = _code(step, names)
        names[step] = f"t{len(names)}"
        lines.append(f"{names[step]} = {code}")
    lines.append(f"return {names[root]}" + ("" if at_centre is None else " if s > 0 else p[0]"))
    if table is not None:
        start = len(numbers)
        lines.insert(0, f"if 0 < s < p[{start}]: return elementary.tabulated(s, p, {start})")
    family = _family("def profile(s, p):\n" + "".join(f"    {line}\n" for line in lines))
    return family, tuple(numbers) if table is None else np.concatenate([numbers, table])


def _code(step: Node, names: dict[Node, str]) -> str:
    if step.operation == VARIABLE:
        return "s"
    if step.operation in (NUMBER, PI):
        value = float(step.text) if step.text else math.pi
        return repr(value).replace("inf", "math.inf")
    first, last = names[step.operands[0]], step.operands[-1]
    power = value_of(last) if step.operation == "power" else None
    if power is not None and power == int(power) and abs(power) <= _MOST_WHOLE_POWER:
        return f"{first}**{int(power)}" if power > 0 else f"1/{first}**{-int(power)}"
    if step.operation == "divide" and last.operation == "sqrt":
        return f"{first}*elementary.inverse_sqrt({names[last.operands[0]]})"
    return _CODE[step.operation].format(*(names[operand] for operand in step.operands))


@cache
def _family(source: str) -> Family:
    namespace = {"math": math, "elementary": elementary, "__name__": __name__}
    exec(source, namespace)
    name = "typed_" + hashlib.sha256(source.encode()).hexdigest()[:16]
    return Family(name, "", (namespace["profile"],), squared=True)  # type: ignore[arg-type]
