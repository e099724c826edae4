"""Sums and products of vectors and matrices whose entries are formulas."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.symbolic import ZERO, simplified

Tensor = Any  # a `Node`, a tuple of nodes, or a tuple of such rows
EXAMPLE = "Write it like div(k*grad(u)), where k is a formula or a matrix such as [[2, 1], [1, 2]]."


def total(terms: Iterable[Node]) -> Node:
    return reduce(lambda a, b: simplified("add", a, b), terms, ZERO)


def product(*factors: Node) -> Node:
    return reduce(lambda a, b: simplified("multiply", a, b), factors)


def dot(first: Iterable[Node], second: Iterable[Node]) -> Node:
    return total(product(a, b) for a, b in zip(first, second, strict=True))


def rank(tensor: Tensor) -> int:
    """Give 0 for a number, 1 for a vector and 2 for a matrix."""
    return 1 + rank(tensor[0]) if isinstance(tensor, tuple) else 0


def combined(operation: str, *operands: Tensor) -> Tensor:
    """Apply an operation. A product with a vector on its right is that of linear algebra."""
    ranks = tuple(map(rank, operands))
    match operation, ranks:
        case _ if not any(ranks):
            return simplified(operation, *operands)
        case "multiply", (1, 1):
            return dot(*operands)
        case "multiply", (2, 1):
            return tuple(dot(row, operands[1]) for row in operands[0])
        case (
            ("multiply", (0, _))
            | ("multiply" | "divide", (_, 0))
            | ("add" | "subtract", (1, 1) | (2, 2))
            | ("negative" | "positive", _)
            | ("where", (0, 1, 1) | (0, 2, 2))
        ):
            return tuple(
                combined(operation, *(each[i] if rank(each) else each for each in operands))
                for i in range(len(operands[ranks.index(max(ranks))]))
            )
    kinds = " and ".join(("a number", "a vector", "a matrix")[each] for each in ranks)
    raise EngineError(f"`{operation}` is not defined for {kinds}", EXAMPLE)
