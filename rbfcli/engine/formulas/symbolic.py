"""Derivatives of formulas, and substitution in them.

Results stay graphs of the formulas' own operations, so they run in any precision. At a corner or a
jump, a derivative is that of the side on which the point falls. A branch whose derivative is zero
contributes zero, even where the chain rule multiplies it by an infinite factor.
"""

from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import lru_cache

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.branches import NEVER, can_branch, on_zero_branch, takes_first
from rbfcli.engine.formulas.expression import (
    NUMBER,
    PARAMETER,
    VARIABLE,
    Node,
    fold,
    node,
    number,
    variable,
)
from rbfcli.engine.formulas.formula import parse

ZERO, ONE = number(0), number(1)

# The partial derivatives of each operation by its operands a and b. None: there is no formula.
_PARTIALS: dict[str, tuple[str | None, ...]] = {
    "add": ("1", "1"),
    "subtract": ("1", "-1"),
    "multiply": ("b", "a"),
    "divide": ("1/b", "-(a/b)/b"),
    "power": ("b*a^(b - 1)", "a^b*log(a)"),
    "negative": ("-1",),
    "positive": ("1",),
    "sin": ("cos(a)",),
    "cos": ("-sin(a)",),
    "tan": ("1 + tan(a)^2",),
    "sinh": ("cosh(a)",),
    "cosh": ("sinh(a)",),
    "tanh": ("1 - tanh(a)^2",),
    "exp": ("exp(a)",),
    "expm1": ("exp(a)",),
    "log": ("1/a",),
    "log1p": ("1/(1 + a)",),
    "log10": ("1/(a*log(10))",),
    "log2": ("1/(a*log(2))",),
    "sqrt": ("0.5/sqrt(a)",),
    "asin": ("1/sqrt(1 - a^2)",),
    "acos": ("-1/sqrt(1 - a^2)",),
    "atan": ("1/(1 + a^2)",),
    "asinh": ("1/sqrt(1 + a^2)",),
    "acosh": ("1/sqrt(a^2 - 1)",),
    "atanh": ("1/(1 - a^2)",),
    "atan2": ("b/(a^2 + b^2)", "-a/(a^2 + b^2)"),
    "abs": ("sign(a)",),
    "sinc": ("(cos(pi*a) - sinc(a))/a",),
    "erf": ("2/sqrt(pi)*exp(-a^2)",),
    "gamma": (None,),
    "besselj": (None, "(besselj(a - 1, b) - besselj(a + 1, b))/2"),
    "besselk": (None, "-(besselk(a - 1, b) + besselk(a + 1, b))/2"),
}


def derivative(root: Node, names: Collection[str]) -> Node:
    """Differentiate a formula by the variable that has these names."""
    own = root.variables.intersection(names)
    return _derivative(root, own) if own else ZERO


@lru_cache(maxsize=2048)
def _derivative(root: Node, names: frozenset[str]) -> Node:
    chained = _chain_term if can_branch(root) else lambda a, b: simplified("multiply", a, b)

    def combine(step: Node, *inner: Node) -> Node:
        name = step.operation.replace("arc", "a", 1)
        if all(part is ZERO for part in inner):
            return ONE if name == VARIABLE and step.text in names else ZERO
        if name in ("where", "min", "max"):
            return simplified("where", takes_first(step), *inner[-2:])
        total, operands = ZERO, dict(zip("ab", step.operands, strict=False))
        for text, part in zip(_PARTIALS.get(name, ()), inner, strict=False):  # steps have none
            if part is not ZERO:
                if text is None:
                    raise EngineError(f"rbf cannot differentiate {name} here", "Do without it.")
                partial = substitute(parse(text).in_dimension(1), operands)
                total = simplified("add", total, chained(partial, part))
        return total

    return fold(root, combine)


def _chain_term(partial: Node, part: Node) -> Node:
    """Multiply an outer and an inner derivative, so that a zero branch of either gives zero.

    A step among the outer factors is no branch: in a kernel, (r > 0) masks a single point, at
    which the limit is wanted.
    """
    term = simplified("multiply", partial, part)
    inner = on_zero_branch(part, steps_count=True) if partial.operands else NEVER
    for test in dict.fromkeys([inner, on_zero_branch(partial, steps_count=False)]):
        if test is not NEVER:
            term = simplified("where", test, ZERO, term)
    return term


def substitute(root: Node, replacements: Mapping[str, Node]) -> Node:
    """The formula with some variables replaced, and simplified."""

    def combine(step: Node, *operands: Node) -> Node:
        if step.operation == VARIABLE:
            return replacements.get(step.text, step)
        return simplified(step.operation, *operands) if operands else step

    return fold(root, combine)


def renamed(root: Node, names: Mapping[str, str]) -> Node:
    return substitute(root, {old: variable(new) for old, new in names.items()})


def value_of(leaf: Node) -> Decimal | None:
    """Give the value of a plain number, and None for any other node."""
    return Decimal(leaf.text) if leaf.operation == NUMBER else None


def simplified(operation: str, *operands: Node) -> Node:
    """A node, without the work that zeros, ones and whole powers of a root make needless."""
    a, b = operands[0], operands[-1]
    if operation == "power" and b.operation == PARAMETER and float(b.text).is_integer():
        b = number(b.text)
    x, y = value_of(a), value_of(b)
    is_short = (
        x is not None
        and y is not None
        and len(a.text) + len(b.text) < 12
        and "e" not in (a.text + b.text).lower()
    )
    match operation:
        case "add" | "subtract" | "multiply" if is_short and x is not None and y is not None:
            found = x + y if operation == "add" else x - y if operation == "subtract" else x * y
            return number(int(found) if found == int(found) else found)
        case "negative" if x is not None:
            return number(x.copy_negate()) if x else ZERO
        case "add" if x == 0:
            return b
        case "add" | "subtract" if y == 0:
            return a
        case "multiply" if x == 0 or y == 0:
            return ZERO
        case "multiply" if x == 1:
            return b
        case "multiply" | "divide" | "power" if y == 1:
            return a
        case "multiply" if a is b and a.operation == "sqrt":
            return a.operands[0]
        case "power" if y == 0:
            return ONE
        case "power" if a.operation == "sqrt" and y is not None and y > 0 and y == int(y):
            even = simplified("power", a.operands[0], number(int(y) // 2))
            return simplified("multiply", even, a) if int(y) % 2 else even
        case "power":
            return node(operation, a, b)
        case "where" if operands[1] is b:
            return b
    return node(operation, *operands)
