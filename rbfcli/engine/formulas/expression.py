"""A formula as a graph of operations, in which equal parts are one node and are evaluated once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from rbfcli.engine.formulas.formula_operations import OPERATIONS, ORDERINGS
from rbfcli.engine.formulas.ties import widest_tie
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic

# The leaves. A parameter is a number that a sweep may change, so compiled code does not fix it.
NUMBER, PARAMETER, VARIABLE, PI = "number", "parameter", "variable", "pi"
_OF_KERNELS = {"s"}  # a squared distance; unlike a coordinate, it is accurate however small it is


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """Make one with `node`, so that `is` tells whether two are equal."""

    operation: str  # a leaf's kind, or a key of `OPERATIONS`
    operands: tuple["Node", ...]
    text: str  # a number as it was typed, or a variable's name

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(step.text for step in steps(self) if step.operation == VARIABLE)

    @cached_property
    def finest(self) -> float:
        """The smallest number between 0 and 1 that is written in it; infinite if there is none."""
        constants: set[Node] = set()
        for step in steps(self)[:-1]:
            if step.operation != VARIABLE and constants.issuperset(step.operands):
                constants.add(step)
        written = (step for step in constants if step.operation in (NUMBER, PARAMETER, "power"))
        sizes = (abs(float(evaluate(step, {}))) for step in written)
        return min((size for size in sizes if 0 < size < 1), default=math.inf)


_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def node(operation: str, *operands: Node, text: str = "") -> Node:
    return _nodes.setdefault((operation, text, *map(id, operands)), Node(operation, operands, text))


def number(value: object) -> Node:
    return node(NUMBER, text=str(value))


def variable(name: str) -> Node:
    return node(VARIABLE, text=name)


@lru_cache(maxsize=512)
def steps(root: Node) -> list[Node]:
    """Every node once, each after its operands. A long sum is too deep for recursion."""
    done: dict[Node, None] = {}
    waiting = [root]
    while waiting:
        if missing := [operand for operand in waiting[-1].operands if operand not in done]:
            waiting += reversed(missing)
        else:
            done[waiting.pop()] = None
    return list(done)


@lru_cache(maxsize=512)
def _with_spent(root: Node) -> list[tuple[Node, list[Node]]]:
    """Pair each of the steps with the operands that it is the last to use."""
    spent: dict[Node, list[Node]] = {step: [] for step in steps(root)}
    last_uses = {operand: step for step in spent for operand in step.operands}
    for operand, step in last_uses.items():
        spent[step].append(operand)
    return list(spent.items())


def fold(root: Node, combine: Callable[..., Any]) -> Any:
    """`combine(node, *results of its operands)` from the leaves up. Spent results are let go."""
    results: dict[Node, Any] = {}
    for step, spent in _with_spent(root):
        results[step] = combine(step, *[results[operand] for operand in step.operands])
        for operand in spent:
            del results[operand]
    return results[root]


def evaluate(
    root: Node, values: Mapping[str, Any], arithmetic: Arithmetic = DOUBLE, ties: bool = True
) -> Any:
    """Evaluate a formula on numbers or arrays. Overflow silently gives infinity, and 0/0 NaN.

    With `ties`, <, <=, > and >= take sides as equal that may differ by the rounding of a point.
    """

    def combine(step: Node, *operands: Any) -> Any:
        if step.operation in ORDERINGS:
            (a, b), pooled = operands, step.variables != _OF_KERNELS
            operands = a, b, widest_tie(a, b, step.finest, pooled) if ties else 0.0
        if operands:
            return OPERATIONS[step.operation](arithmetic, *operands)
        if step.operation == VARIABLE:
            return np.asarray(values[step.text], None if arithmetic.digits else np.float64)[()]
        return np.asarray(arithmetic.pi if step.operation == PI else arithmetic.number(step.text))[
            ()
        ]

    with np.errstate(all="ignore"):
        return fold(root, combine)
