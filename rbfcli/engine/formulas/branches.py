"""Find the branches on which a formula is zero throughout, and not just at a point.

There a product with it is zero even if the other factor is infinite. That does not hold for a mere
root: at x = 0, the slope of (x³)^(1/3) is such a product, and it is 1.
"""

from typing import NamedTuple

from rbfcli.engine.formulas.expression import (
    NUMBER,
    PARAMETER,
    VARIABLE,
    Node,
    fold,
    node,
    number,
    steps,
)

NEVER, ALWAYS = number(0), number(1)

_TESTS = {"less", "at_most", "greater", "at_least", "equal", "unequal", "and", "or", "not"}
_BRANCHING = {*_TESTS, "where", "min", "max", "abs", "sign", "floor", "ceil"}
_KEEP_ZERO = {  # these give 0 if their first operand is 0
    *("negative", "positive", "divide", "abs", "sign", "sqrt", "expm1", "log1p", "erf"),
    *(prefix + name for prefix in ("", "a", "arc") for name in ("sin", "tan", "sinh", "tanh")),
}


class _Branches(NamedTuple):
    zero: Node  # true where the formula is on a branch that is zero
    is_flat: bool  # it is constant between its jumps


def takes_first(step: Node) -> Node:
    """Give the test by which `where`, `min` or `max` takes the first of its two branches."""
    if step.operation == "where":
        return step.operands[0]
    larger, smaller = step.operands[:: 1 if step.operation == "max" else -1]
    return _exceeds(larger, smaller)


def _exceeds(a: Node, b: Node) -> Node:
    """Test a > b by the sign of a − b, since `min` and `max` have no tolerance."""
    difference = a if b is number(0) else node("subtract", a, b)
    return node("equal", node("sign", difference), number(1))


def can_branch(root: Node) -> bool:
    """Tell whether a formula or its derivatives can have a branch that is zero."""
    return any(step.operation in _BRANCHING or _is_zero(step) for step in steps(root))


def _is_zero(step: Node) -> bool:
    is_number = step.operation in (NUMBER, PARAMETER)
    return is_number and not step.text.lower().partition("e")[0].strip("-0.")


def on_zero_branch(root: Node, steps_count: bool) -> Node:
    """Give a test of where a formula is on a branch that is zero.

    If `steps_count`, so is a step such as (x > 0) or 1 + sign(x), wherever it is 0.
    """

    def combine(step: Node, *inner: _Branches) -> _Branches:
        name, zeros = step.operation, [part.zero for part in inner]
        is_step = name in _TESTS or name in ("floor", "ceil")
        is_flat = is_step or name == "sign" or (name != VARIABLE and all(p.is_flat for p in inner))
        if name in (NUMBER, PARAMETER):
            zero = ALWAYS if _is_zero(step) else NEVER
        elif name in ("where", "min", "max"):
            zero = _choice(takes_first(step), *zeros[-2:])
        elif steps_count and (is_step or (is_flat and name in ("add", "subtract"))):
            zero = node("not", step) if step.variables else NEVER
        elif name in ("add", "subtract"):
            zero = _choice(zeros[0], zeros[1], NEVER)
        elif name == "multiply":
            zero = _choice(zeros[0], ALWAYS, zeros[1])
        elif name == "power":
            zero = _choice(zeros[0], _is_positive(step.operands[1]), NEVER)
        else:
            zero = zeros[0] if name in _KEEP_ZERO else NEVER
        return _Branches(zero, is_flat)

    return fold(root, combine).zero


def _is_positive(step: Node) -> Node:
    if step.operation == NUMBER:
        return ALWAYS if float(step.text) > 0 else NEVER
    return _exceeds(step, number(0))


def _choice(test: Node, yes: Node, no: Node) -> Node:
    """Choose between two tests, without the work that a known outcome makes needless."""
    if test is ALWAYS or yes is no:
        return yes
    if test is NEVER:
        return no
    if (yes is ALWAYS or yes is test) and (no is NEVER or no is test):
        return test
    return node("where", test, yes, no)
