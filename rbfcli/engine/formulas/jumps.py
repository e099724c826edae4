"""The places where a formula jumps, as far as they depend on position alone."""

from collections.abc import Iterable, Mapping

from rbfcli.engine.formulas.expression import PI, Node, fold, node, steps
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.formulas.symbolic import ZERO, value_of

_COMPARISONS = {"less", "at_most", "greater", "at_least"}
STEPS = {"sign", "floor", "ceil", *_COMPARISONS}  # the operations that are constant in pieces


def fixed_steps(formulas: Iterable[Node]) -> list[Node]:
    """List the steps in some formulas that depend on position, and on nothing else."""
    found = (step for formula in formulas for step in steps(formula) if step.operation in STEPS)
    return [
        step
        for step in dict.fromkeys(found)
        if step.variables and all(axis_of(name) is not None for name in step.variables)
    ]


def has_jumps(*formulas: Node) -> bool:
    """Whether a formula may jump from one place to the next, even if those places move."""
    tests = (s for f in formulas for s in steps(f) if s.operation in {*STEPS, "equal", "unequal"})
    return any(step.variables - {"t", "n", "d"} for step in tests)


def jump_surfaces(formulas: Iterable[Node]) -> list[Node]:
    """List functions of position, one of which changes its sign wherever a formula jumps."""
    found = []
    for step in fixed_steps(formulas):
        first = step.operands[0]
        if step.operation in _COMPARISONS:
            pairs = ((a, b) for a in _branches(first) for b in _branches(step.operands[1]))
            found += [g for a, b in pairs for g in _differences(a, b)]
        elif step.operation == "sign":
            found += _differences(first, ZERO)
        else:
            found.append(node("sin", node("multiply", node(PI), first)))
    return list(dict.fromkeys(found))


def _differences(a: Node, b: Node) -> list[Node]:
    """Give a − b; or if that is a product, its factors, since their surfaces may cross."""
    if value_of(a) == 0 and value_of(b) != 0:
        return _differences(b, a)
    if value_of(b) == 0 and a.operation == "multiply":
        return [g for factor in a.operands if factor.variables for g in _differences(factor, b)]
    return [node("subtract", a, b)]


def _branches(side: Node) -> list[Node]:
    """List the smooth functions between which a `max`, `min` or `abs` chooses."""
    if side.operation not in ("max", "min", "abs"):
        return [side]
    parts = (*side.operands, node("negative", side.operands[0]))[:2]
    return [branch for part in parts for branch in _branches(part)]


def replaced(root: Node, replacements: Mapping[Node, Node]) -> Node:
    """Give the formula with some of its parts replaced."""

    def combine(step: Node, *operands: Node) -> Node:
        return replacements.get(step) or node(step.operation, *operands, text=step.text)

    return fold(root, combine)
