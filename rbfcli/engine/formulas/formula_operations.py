"""The functions and operators that a formula may use, in double and in high precision."""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, ctx
from scipy import special

from rbfcli.engine.formulas.ties import is_equal
from rbfcli.engine.numbers.arithmetic import Arithmetic, each

_TIE_BITS = 4  # high-precision numbers that differ only in so many last bits are equal


@dataclass(frozen=True)
class Operation:
    """One function on arrays of doubles and on single high-precision numbers."""

    double: Callable[..., Any]
    precise: Callable[..., Any]
    arguments: int = 1
    rounds: bool = True  # False if the result is exact whenever the operands are

    def __call__(self, arithmetic: Arithmetic, *operands: Any) -> Any:
        if arithmetic.digits is None:
            result = np.asarray(self.double(*operands), dtype=np.float64)
            return arithmetic.rounded(result) if self.rounds else result
        return each(lambda *numbers: arb(self.precise(*map(arb, numbers))).mid(), *operands)


def _binary(function: Callable[[Any, Any], Any]) -> Operation:
    return Operation(function, function, 2)


def _difference(a: Any, b: Any) -> Any:
    """a − b in high precision, or 0 if only rounding tells them apart.

    So a node that lies on a jump, as 0.3 does in x < 0.3, falls on the same side in any precision.
    """
    difference = (a - b).mid()
    return (
        arb(0) if abs(difference) < (abs(a) * arb((1, _TIE_BITS - ctx.prec))).mid() else difference
    )


def _comparison(relation: Callable[[Any, Any], Any]) -> Operation:
    """Make a comparison whose third operand is the gap below which the sides count as equal."""

    def double(a: Any, b: Any, tie: Any) -> Any:
        return np.where(abs(a - b) < tie, relation(0, 0), relation(a, b))

    def precise(a: Any, b: Any, tie: Any) -> Any:
        difference = _difference(a, b)
        is_tie = relation(0, 0) and abs(difference) < tie  # < and > go by all the digits
        return relation(0 if is_tie else difference, 0)

    return Operation(double, precise, 3, rounds=False)


def _to_whole(name: str) -> Operation:
    def precise(x: Any) -> Any:
        nearest = (x + 0.5).mid().floor()
        return nearest if _difference(x, nearest) == 0 else getattr(x, name)()

    return Operation(getattr(np, name), precise, rounds=False)


FUNCTIONS: dict[str, Operation] = {
    **{
        name: Operation(getattr(np, name), getattr(arb, name))
        for name in (
            *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
            *("exp", "expm1", "log", "log1p", "sqrt"),
        )
    },
    "floor": _to_whole("floor"),
    "ceil": _to_whole("ceil"),
    **{
        prefix + name: Operation(getattr(np, "arc" + name), getattr(arb, "a" + name))
        for prefix in ("a", "arc")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "atan2": Operation(np.arctan2, arb.atan2, 2),
    "log10": Operation(np.log10, lambda x: x.log_base(10)),
    "log2": Operation(np.log2, lambda x: x.log_base(2)),
    "abs": Operation(np.abs, abs, rounds=False),
    "sign": Operation(np.sign, arb.sgn, rounds=False),
    "sinc": Operation(np.sinc, arb.sinc_pi),
    "erf": Operation(special.erf, arb.erf),
    "gamma": Operation(special.gamma, arb.gamma),
    "besselj": Operation(special.jv, lambda order, x: x.bessel_j(order), 2),
    "besselk": Operation(special.kv, lambda order, x: x.bessel_k(order), 2),
    "min": Operation(np.minimum, arb.min, 2, rounds=False),
    "max": Operation(np.maximum, arb.max, 2, rounds=False),
    "where": Operation(np.where, lambda test, yes, no: no if test == 0 else yes, 3, rounds=False),
}


def _logical(function: Callable[..., Any], arguments: int = 2) -> Operation:
    return Operation(function, function, arguments, rounds=False)


_OPERATORS: dict[type, tuple[str, Operation]] = {
    ast.Add: ("add", Operation(operator.add, lambda a, b: _difference(a, -b), 2)),
    ast.Sub: ("subtract", Operation(operator.sub, _difference, 2)),
    ast.Mult: ("multiply", _binary(operator.mul)),
    ast.Div: ("divide", _binary(operator.truediv)),
    ast.Pow: ("power", _binary(operator.pow)),
    ast.Lt: ("less", _comparison(operator.lt)),
    ast.LtE: ("at_most", _comparison(operator.le)),
    ast.Gt: ("greater", _comparison(operator.gt)),
    ast.GtE: ("at_least", _comparison(operator.ge)),
    ast.Eq: ("equal", _logical(is_equal)),
    ast.NotEq: ("unequal", _logical(lambda a, b: is_equal(a, b) ^ True)),
    ast.And: ("and", _logical(lambda a, b: (a != 0) & (b != 0))),
    ast.Or: ("or", _logical(lambda a, b: (a != 0) | (b != 0))),
    ast.Not: ("not", _logical(lambda a: a == 0, 1)),
    ast.USub: ("negative", Operation(operator.neg, operator.neg, rounds=False)),
    ast.UAdd: ("positive", Operation(operator.pos, operator.pos, rounds=False)),
}
OPERATORS = {kind: name for kind, (name, _) in _OPERATORS.items()}  # the name of each sign
ORDERINGS = ("less", "at_most", "greater", "at_least")
OPERATIONS = FUNCTIONS | dict(_OPERATORS.values())
