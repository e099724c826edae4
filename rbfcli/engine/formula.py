"""Users' formulas, checked against a list of operations and evaluated in either precision.

Python's parser builds the tree and this module walks it. Nothing is passed to `eval`.
"""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rbfcli.engine.arithmetic import DOUBLE, Arithmetic
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formula_operations import FUNCTIONS, OPERATORS, Operation

MAX_LENGTH = 2_000
MAX_DEPTH = 100
MAX_OPERATIONS = 20_000  # counting every term of a `sum`

Values = Mapping[str, Any]
Evaluator = Callable[[Values, Arithmetic], Any]


_CONSTANTS: dict[str, Evaluator] = {
    "pi": lambda _, arithmetic: np.asarray(arithmetic.pi)[()],
    "e": lambda _, arithmetic: FUNCTIONS["exp"](arithmetic, 1),
}
_DECIMAL = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,6})?")
_ALLOWED = f"Use numbers, + - * / ^, < <= > >=, pi, e and: {', '.join(sorted(FUNCTIONS))}, sum."


@dataclass(frozen=True)
class Formula:
    """A parsed formula and the variables that it uses."""

    text: str
    variables: frozenset[str]
    evaluator: Evaluator

    def __call__(self, values: Values, arithmetic: Arithmetic = DOUBLE) -> Any:
        """Evaluate on numbers or arrays. Overflow gives infinity and 0/0 gives NaN, silently."""
        known = {name: np.asarray(values[name]) for name in self.variables}
        if arithmetic.digits is None:
            known = {name: value.astype(np.float64, copy=False) for name, value in known.items()}
        with np.errstate(all="ignore"):
            return self.evaluator(known, arithmetic)


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """Parse a formula, in which both `^` and `**` mean power."""
    if len(text) > MAX_LENGTH:
        raise EngineError(
            f"the formula has {len(text):,} characters, past the limit of {MAX_LENGTH:,}",
            "Shorten it, or give the values as `data`.",
        )
    source = " ".join(text.replace("^", "**").split())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise EngineError(
            f"'{text}' is not a formula",
            "Check the brackets, and write products with *, as in 2*x.",
        ) from None
    builder = _EvaluatorBuilder(source)
    evaluator = builder.build(tree, depth=0, bound=frozenset(), repeats=1)
    return Formula(text, frozenset(builder.variables), evaluator)


class _EvaluatorBuilder:
    """Turns a syntax tree into nested closures, and refuses whatever is not listed."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.variables: set[str] = set()
        self.operations = 0

    def build(self, node: ast.expr, depth: int, bound: frozenset[str], repeats: int) -> Evaluator:
        self.operations += repeats
        if depth > MAX_DEPTH or self.operations > MAX_OPERATIONS:
            raise EngineError(
                f"the formula is past the limit of {MAX_DEPTH} levels "
                f"or {MAX_OPERATIONS:,} operations",
                "Simplify it, or give the values as `data`.",
            )
        text = ast.get_source_segment(self.source, node) or ""
        operands: list[ast.expr]
        match node:
            case ast.Constant() if _DECIMAL.fullmatch(text):
                return lambda _, arithmetic: np.asarray(arithmetic.number(text))[()]
            case ast.Name(id=name) if name in _CONSTANTS and name not in bound:
                return _CONSTANTS[name]
            case ast.Name(id=name):
                self.variables |= {name} - bound
                return lambda values, _: values[name][()]
            case ast.Call(func=ast.Name(id="sum"), keywords=[]):
                return self._sum(node, depth, bound, repeats)
            case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
                operation = _function(name, len(operands))
            case ast.BinOp() if type(node.op) in OPERATORS:
                operation, operands = OPERATORS[type(node.op)], [node.left, node.right]
            case ast.UnaryOp() if type(node.op) in OPERATORS:
                operation, operands = OPERATORS[type(node.op)], [node.operand]
            case ast.Compare(ops=[relation], comparators=[right]) if type(relation) in OPERATORS:
                operation, operands = OPERATORS[type(relation)], [node.left, right]
            case _:
                raise EngineError(f"'{text}' is not allowed in a formula", _ALLOWED)
        parts = [self.build(operand, depth + 1, bound, repeats) for operand in operands]
        return lambda values, arithmetic: operation(
            arithmetic, *(part(values, arithmetic) for part in parts)
        )

    def _sum(self, node: ast.Call, depth: int, bound: frozenset[str], repeats: int) -> Evaluator:
        match node.args:
            case [body, ast.Name(id=index), ast.Constant(int(first)), ast.Constant(int(last))] if (
                first <= last
            ):
                term = self.build(body, depth + 1, bound | {index}, repeats * (last - first + 1))
            case _:
                raise EngineError(
                    "sum takes a term, an index and two whole numbers in rising order",
                    "Write it like sum(sin(k*x)/k, k, 1, 50).",
                )

        def total(values: Values, arithmetic: Arithmetic) -> Any:
            result = np.float64(0)
            for k in range(first, last + 1):
                value = term({**values, index: arithmetic.exact(k)}, arithmetic)
                result = OPERATORS[ast.Add](arithmetic, result, value)
            return result

        return total


def _function(name: str, arguments: int) -> Operation:
    if name not in FUNCTIONS:
        raise EngineError(f"'{name}' is not a function that a formula may use", _ALLOWED)
    if FUNCTIONS[name].arguments != arguments:
        raise EngineError(
            f"{name} takes {FUNCTIONS[name].arguments} argument(s), not {arguments}",
            "Separate arguments with commas, and write decimals with a point.",
        )
    return FUNCTIONS[name]
