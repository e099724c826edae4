"""Bounds on a formula over boxes, by interval arithmetic on its graph.

The bounds are not rounded outwards. They say nothing of points at which a part of the formula is
not a finite number.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from rbfcli.engine.formulas.expression import VARIABLE, Node, evaluate, fold
from rbfcli.engine.formulas.formula_operations import OPERATIONS, ORDERINGS
from rbfcli.engine.numbers.arithmetic import Array

Interval = tuple[Any, Any]  # the lower and the upper ends, as numbers or arrays
Rule = Callable[..., Interval]

_GAMMA_LEAST_AT = 1.4616321449683623
_SINC_LEAST = -0.2173


def enclosure(root: Node, lows: Mapping[str, Any], highs: Mapping[str, Any]) -> tuple[Array, Array]:
    """Bound a formula from below and above, while each variable lies between its two ends."""

    def combine(step: Node, *operands: Interval) -> Interval:
        if step.operation == VARIABLE:
            return np.asarray(lows[step.text], float), np.asarray(highs[step.text], float)
        if not operands:
            return (value := evaluate(step, {})), value
        if all(low is high for low, high in operands):
            no_tie = [0.0] * (step.operation in ORDERINGS)
            value = OPERATIONS[step.operation].double(*(low for low, _ in operands), *no_tie)
            return (value := np.asarray(value, float)), value
        if step.operation == "multiply" and step.operands[0] is step.operands[1]:
            return _corners(np.square, _abs(operands[0]))
        return _known(*RULES[step.operation](*operands))

    with np.errstate(all="ignore"):
        low, high = np.broadcast_arrays(*_known(*fold(root, combine)))
    return low, high


def _known(low: Any, high: Any) -> Interval:
    """Make an end that is NaN infinite."""
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def _unless(is_unknown: Any, bounds: Interval) -> Interval:
    if not np.any(is_unknown):
        return bounds
    return np.where(is_unknown, -np.inf, bounds[0]), np.where(is_unknown, np.inf, bounds[1])


def _corners(function: Callable[..., Any], a: Interval, b: Interval | None = None) -> Interval:
    """Bound a function that is monotone in each operand. Corners such as 0·∞ are passed over."""
    if b is None:
        values = [function(x) for x in a]
    else:
        values = [function(x, y) for x in _ends(a) for y in _ends(b)]
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _ends(a: Interval) -> tuple[Any, ...]:
    return a[:1] if a[0] is a[1] else a


def _monotone(name: str, first: float = -np.inf, last: float = np.inf) -> Rule:
    """Make the rule of a function that is monotone on its domain, from `first` to `last`."""
    function = OPERATIONS[name].double
    if first == -np.inf:
        return lambda a: _corners(function, a)
    return lambda a: _corners(lambda x: function(np.clip(x, first, last)), a)


def _holds_zero(a: Interval) -> Any:
    return (a[0] <= 0) & (a[1] >= 0)


def _abs(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _meets(a: Interval, place: float, period: float) -> Any:
    """Tell whether an interval holds a place, or one that is whole periods from it."""
    return np.floor((a[1] - place) / period) >= (a[0] - place) / period


def _wave(function: Callable[[Any], Any], crest: float) -> Rule:
    def rule(a: Interval) -> Interval:
        low, high = _corners(function, a)
        return (
            np.where(_meets(a, crest + np.pi, 2 * np.pi), -1.0, low),
            np.where(_meets(a, crest, 2 * np.pi), 1.0, high),
        )

    return rule


def _divide(a: Interval, b: Interval) -> Interval:
    """A divisor that only touches 0 leaves one end finite."""
    low, high = b[0] + 0.0, -(0.0 - b[1])  # a zero takes the sign of the side that b lies on
    return _unless((low < 0) & (high > 0), _corners(np.divide, a, (low, high)))


def _power(a: Interval, b: Interval) -> Interval:
    """A negative base has whole powers only."""
    if np.ndim(b[0]) == np.ndim(b[1]) == 0 and b[0] == b[1] and float(b[0]).is_integer():
        n = abs(float(b[0]))
        whole = _corners(lambda x: x**n, a if n % 2 else _abs(a))
        return whole if b[0] >= 0 else _divide((1.0, 1.0), whole)
    has_negative = (a[0] < 0) & (np.floor(b[1]) >= b[0])
    base = np.where(has_negative, _abs(a)[0], np.abs(np.maximum(a[0], 0.0)))
    top = np.where(has_negative, _abs(a)[1], np.abs(np.maximum(a[1], 0.0)))
    low, high = _corners(np.power, (base, top), b)
    return np.where(has_negative, -high, low), high


def _atan2(y: Interval, x: Interval) -> Interval:
    low, high = _corners(np.arctan2, y, x)
    is_cut = _holds_zero(y) & (x[0] <= 0)
    return np.where(is_cut, -np.pi, low), np.where(is_cut, np.pi, high)


def _sinc(a: Interval) -> Interval:
    """It falls until its first zero, and beyond that is bounded as a quotient."""
    near, far = _abs(a)
    angle = np.pi * near, np.pi * far
    low, high = _divide(RULES["sin"](angle), angle)
    return (
        np.where(far <= 1, np.sinc(far), np.fmax(low, _SINC_LEAST)),
        np.where(near <= 0.5, np.sinc(near), high),
    )


def _gamma(a: Interval) -> Interval:
    low = special.gamma(np.clip(_GAMMA_LEAST_AT, *a))
    return _unless(a[0] <= 0, (low, _corners(special.gamma, a)[1]))


def _besselj(order: Interval, x: Interval) -> Interval:
    """For a whole order or one from 1 on, neither the function nor its slope passes 1.

    Landau's bound 0.7858/∛x holds for all orders from 0 on.
    """
    is_fixed = order[0] == order[1]
    is_whole = is_fixed & (order[0] == np.floor(order[0]))
    middle, radius = special.jv(order[0], (x[0] + x[1]) / 2), (x[1] - x[0]) / 2
    radius = np.where(is_whole | (is_fixed & (order[0] >= 1)), radius, np.inf)
    size = np.minimum(1.0, 0.7858 / np.cbrt(_abs(x)[0]))
    bounds = np.fmax(middle - radius, -size), np.fmin(middle + radius, size)
    return _unless(~is_whole & (order[0] < 0), bounds)


def _besselk(order: Interval, x: Interval) -> Interval:
    """It falls with x, and rises with the size of the order."""
    least, most = _abs(order)
    return special.kv(least, x[1]), special.kv(most, np.maximum(x[0], 0.0))


def _truth(surely: Any, possibly: Any) -> Interval:
    return np.asarray(surely, float), np.asarray(possibly, float)


def _is_true(a: Interval) -> Interval:
    return _truth(~_holds_zero(a), (a[0] != 0) | (a[1] != 0))


def _not(a: Interval) -> Interval:
    surely, possibly = _is_true(a)
    return 1 - possibly, 1 - surely


def _equal(a: Interval, b: Interval) -> Interval:
    is_close = OPERATIONS["equal"].double
    first, second = is_close(a[0], b[1]), is_close(a[1], b[0])
    is_finite = np.isfinite(a[0]) & np.isfinite(a[1])
    return _truth(first & second & is_finite, first | second | ((a[0] <= b[1]) & (b[0] <= a[1])))


def _min(a: Interval, b: Interval) -> Interval:
    return np.minimum(a[0], b[0]), np.minimum(a[1], b[1])


def _max(a: Interval, b: Interval) -> Interval:
    return np.maximum(a[0], b[0]), np.maximum(a[1], b[1])


def _where(test: Interval, yes: Interval, no: Interval) -> Interval:
    surely, possibly = _is_true(test)
    low, high = np.fmin(yes[0], no[0]), np.fmax(yes[1], no[1])
    return (
        np.where(surely, yes[0], np.where(possibly, low, no[0])),
        np.where(surely, yes[1], np.where(possibly, high, no[1])),
    )


_DOMAINS: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("sinh", "tanh", "exp", "expm1", "erf", "floor", "ceil", "sign"), ()),
    **dict.fromkeys(("atan", "arctan", "asinh", "arcsinh", "negative", "positive"), ()),
    **dict.fromkeys(("log", "log2", "log10", "sqrt"), (0.0,)),
    **dict.fromkeys(("asin", "arcsin", "acos", "arccos", "atanh", "arctanh"), (-1.0, 1.0)),
    **dict.fromkeys(("acosh", "arccosh"), (1.0,)),
    "log1p": (-1.0,),
}

RULES: dict[str, Rule] = {
    **{name: _monotone(name, *domain) for name, domain in _DOMAINS.items()},
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "subtract": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "multiply": lambda a, b: _corners(np.multiply, a, b),
    "divide": _divide,
    "power": _power,
    "sin": _wave(np.sin, np.pi / 2),
    "cos": _wave(np.cos, 0.0),
    "tan": lambda a: _unless(_meets(a, np.pi / 2, np.pi), _corners(np.tan, a)),
    "cosh": lambda a: _corners(np.cosh, _abs(a)),
    "atan2": _atan2,
    "abs": _abs,
    "sinc": _sinc,
    "gamma": _gamma,
    "besselj": _besselj,
    "besselk": _besselk,
    "min": _min,
    "max": _max,
    "where": _where,
    "less": lambda a, b: _truth(a[1] < b[0], a[0] < b[1]),
    "at_most": lambda a, b: _truth(a[1] <= b[0], a[0] <= b[1]),
    "greater": lambda a, b: _truth(a[0] > b[1], a[1] > b[0]),
    "at_least": lambda a, b: _truth(a[0] >= b[1], a[1] >= b[0]),
    "equal": _equal,
    "unequal": lambda a, b: _not(_equal(a, b)),
    "and": lambda a, b: _min(_is_true(a), _is_true(b)),
    "or": lambda a, b: _max(_is_true(a), _is_true(b)),
    "not": _not,
}
