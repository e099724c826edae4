"""Users' formulas, checked against a list of operations.

Python's parser builds the syntax tree and this module walks it. Nothing is passed to `eval`.
"""

import ast
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import PARAMETER, PI, Node, evaluate, node, number, variable
from rbfcli.engine.formulas.formula_operations import FUNCTIONS, OPERATORS
from rbfcli.engine.formulas.signs import plain_signs
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic

MAX_LENGTH = 2_000
MAX_DEPTH = 100
MAX_OPERATIONS = 20_000  # counting every term of a `sum`

SYNTAX = "+ - * / ^, < <= > >= == !=, and, or, not, pi, e, sum, prod"
OF_EQUATIONS = ("div", "grad", "laplacian", "flux")  # the functions that only operators may use
_CONSTANTS = {"pi": node(PI), "e": node("exp", number(1))}
_SERIES = {"sum": ("add", 0), "prod": ("multiply", 1)}
_DECIMAL = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,6})?")
_ALLOWED = f"Use numbers, {SYNTAX} and: {', '.join(sorted(FUNCTIONS))}."
_TRIAL_DIMENSION = 4  # in which a formula is checked before its own is known


@dataclass(frozen=True)
class Formula:
    """A parsed formula and the variables that it uses. Any x[k] counts as x1 among them."""

    text: str
    variables: frozenset[str]
    fixed: Node | None  # None if its terms depend on the dimension

    def in_dimension(self, d: int) -> Node:
        return self.fixed or _expanded(self.text, d)

    def __call__(self, values: Mapping[str, Any], arithmetic: Arithmetic = DOUBLE) -> Any:
        return evaluate(self.in_dimension(int(values.get("d", 1))), values, arithmetic)


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """Parse a formula, in which both `^` and `**` mean power."""
    builder = _GraphBuilder(text, None)
    root = builder.build()
    if builder.uses_dimension:
        return Formula(text, root.variables | {"d"}, None)
    return Formula(text, root.variables, root)


@lru_cache(maxsize=256)
def _expanded(text: str, d: int) -> Node:
    return _GraphBuilder(text, d).build()


@lru_cache(maxsize=256)
def parse_with_vectors(text: str, dimension: int | None = None) -> Node:
    """Parse an equation's operator, which may also hold `OF_EQUATIONS` and lists in brackets."""
    return _GraphBuilder(text, dimension, has_vectors=True).build()


def with_values(text: str, parameters: Mapping[str, Any]) -> str:
    """Write the value of each named number in its place in a text."""

    def value(word: re.Match[str]) -> str:
        return f"({parameters[word[0]]})" if word[0] in parameters else word[0]

    written = re.sub(r"(?<![\w.])[A-Za-z]\w*", value, plain := plain_signs(text))
    return text if written == plain else written


class _GraphBuilder:
    """Turns a syntax tree into nodes, writes out sums, and refuses whatever is not listed."""

    def __init__(self, text: str, dimension: int | None, has_vectors: bool = False) -> None:
        if len(text) > MAX_LENGTH:
            raise EngineError(
                f"the formula has {len(text):,} characters, past the limit of {MAX_LENGTH:,}",
                "Shorten it, or give the values as `data`.",
            )
        self._text, self._dimension, self._has_vectors = text, dimension, has_vectors
        self._source = " ".join(plain_signs(text).replace("^", "**").split()).encode()
        self._operations, self.uses_dimension = 0, False

    def build(self) -> Node:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(self._source.decode(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise EngineError(
                f"'{self._text}' is not a formula",
                "Check the brackets, and write products with *, as in 2*x.",
            ) from None
        return self._node(tree, 0, {})

    def _node(self, tree: ast.expr, depth: int, indices: Mapping[str, int]) -> Node:
        self._operations += 1
        if depth > MAX_DEPTH or self._operations > MAX_OPERATIONS:
            raise EngineError(
                f"the formula is past the limit of {MAX_DEPTH} levels "
                f"or {MAX_OPERATIONS:,} operations",
                "Simplify it, or give the values as `data`.",
            )

        def parts(*trees: ast.expr) -> list[Node]:
            return [self._node(part, depth + 1, indices) for part in trees]

        start, end = tree.col_offset, tree.end_col_offset
        text = self._source[start:end].decode(errors="replace")
        match tree:
            case ast.Constant() if _DECIMAL.fullmatch(text):
                in_brackets = self._source[:start].endswith((b"(", b"(-")) and self._source[
                    end:
                ].startswith(b")")
                return node(PARAMETER, text=text) if in_brackets else number(text)
            case ast.Name(id=name):
                return (
                    number(indices[name])
                    if name in indices
                    else _CONSTANTS.get(name) or variable(name)
                )
            case ast.Subscript(value=ast.Name(id="x")):
                return self._coordinate(self._whole(tree.slice, depth, indices), text)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _SERIES:
                return self._series(name, tree.args, depth, indices)
            case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if (
                self._has_vectors and name in OF_EQUATIONS
            ):
                return node(name, *parts(inner))
            case ast.List(elts=[_, *_]) if self._has_vectors:
                return node("list", *parts(*tree.elts))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                _require_function(name, len(tree.args))
                return node(name, *parts(*tree.args))
            case ast.BinOp() if type(tree.op) in OPERATORS:
                return node(OPERATORS[type(tree.op)], *parts(tree.left, tree.right))
            case ast.UnaryOp() if type(tree.op) in OPERATORS:
                return node(OPERATORS[type(tree.op)], *parts(tree.operand))
            case ast.BoolOp():
                return _chained(OPERATORS[type(tree.op)], parts(*tree.values))
            case ast.Compare() if all(type(relation) in OPERATORS for relation in tree.ops):
                pairs = zip(tree.ops, pairwise(parts(tree.left, *tree.comparators)), strict=True)
                return _chained("and", [node(OPERATORS[type(op)], *sides) for op, sides in pairs])
        raise EngineError(f"'{text}' is not allowed in a formula", _ALLOWED)

    def _whole(self, tree: ast.expr, depth: int, indices: Mapping[str, int]) -> int:
        """An index or the end of a sum, which may depend on d and on outer indices."""
        found = self._node(tree, depth + 1, indices)
        self.uses_dimension |= "d" in found.variables
        if found.variables <= {"d"}:
            value = float(evaluate(found, {"d": self._dimension or _TRIAL_DIMENSION}))
            if value.is_integer():
                return int(value)
        raise EngineError(
            f"'{ast.unparse(tree)}' is not a whole number",
            "An index or the end of a sum may use d, as in sum(x[k]^2, k, 1, d).",
        )

    def _coordinate(self, index: int, text: str) -> Node:
        if self._dimension is None and self.uses_dimension:
            return variable("x1")
        if not 0 < index < 1000:
            raise EngineError(f"'{text}' is x[{index}]", "Coordinates count from 1 to d.")
        return variable(f"x{index}")

    def _series(
        self, name: str, arguments: list[ast.expr], depth: int, indices: Mapping[str, int]
    ) -> Node:
        """One that is empty only in some dimensions, or for some outer index, is 0 or 1 there."""
        match arguments:
            case [body, ast.Name(id=index), low, high]:
                first, last = (self._whole(end, depth, indices) for end in (low, high))
                if self._dimension is None and self.uses_dimension:
                    last = first  # one term shows all names
                if first <= last or self.uses_dimension or indices:
                    terms = (
                        self._node(body, depth + 1, {**indices, index: k})
                        for k in range(first, last + 1)
                    )
                    return _chained(_SERIES[name][0], list(terms) or [number(_SERIES[name][1])])
        raise EngineError(
            f"{name} takes a term, an index and two whole numbers in rising order",
            f"Write it like {name}(sin(k*x)/k, k, 1, 50).",
        )


def _chained(operation: str, parts: list[Node]) -> Node:
    return reduce(lambda left, right: node(operation, left, right), parts)


def _require_function(name: str, arguments: int) -> None:
    if name not in FUNCTIONS:
        raise EngineError(f"'{name}' is not a function that a formula may use", _ALLOWED)
    if FUNCTIONS[name].arguments != arguments:
        raise EngineError(
            f"{name} takes {FUNCTIONS[name].arguments} argument(s), not {arguments}",
            "Separate arguments with commas, and write decimals with a point.",
        )
