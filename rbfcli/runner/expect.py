"""Compare results with what a file expects of them."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rbfcli.data.results import Table, format_cell, least, parse_numbers, quantiles, same
from rbfcli.engine.numbers.arithmetic import is_precise, midpoints
from rbfcli.errors import InputError, choices
from rbfcli.experiment.output_spec import Expectation, Quantity
from rbfcli.studies.metrics import METRICS

MATCHING, CONSISTENT, DIFFERENT, MISSED = "matching", "consistent", "different", "missed"
_SHARES = {"min": 0.0, "median": 0.5, "max": 1.0}
_PIN_TOLERANCE = 0.01
NOT_CHECKABLE = "not checkable"
_TELLING = 10  # a range whose ends differ by this factor or more would hold a wrong number too
_NOISE = "The printed number lies in rounding noise, so only its region is checked."


class Verdict(NamedTuple):
    """One expectation, and how it turned out."""

    outcome: str  # `different` is a miss with a stated reason
    claim: str
    expected: str
    obtained: str
    source: str
    reason: str
    kind: str  # a printed `number`, a printed `claim`, or our `own` check
    printed: str = ""  # the number itself


def values_of(quantity: Quantity, tables: Mapping[str, Table]) -> list[Any]:
    """The numbers, or the words, that a quantity selects."""
    if quantity.table not in tables:
        raise InputError(f"there is no table '{quantity.table}'", choices(quantity.table, tables))
    table = tables[quantity.table].where(quantity.where)
    groups = table.groups(quantity.per).values() or [table]
    return [value for rows in groups for value in _reduced(quantity, rows)]


def _reduced(quantity: Quantity, table: Table) -> list[Any]:
    if quantity.at_min:
        index = least(table.numbers(quantity.at_min))
        table = table.take([] if index is None else [index])
    if not table.is_numeric(quantity.of):
        return table.cells(quantity.of) if quantity.take == "all" else []
    values = table.numbers(quantity.of)
    if quantity.take == "all" or not len(values):
        return values.tolist()
    if quantity.take in ("mean", "sum"):
        return [midpoints(np.sum(values) / (len(values) if quantity.take == "mean" else 1))]
    return quantiles(values, [_SHARES[quantity.take]])


def _targets(target: Any, tables: Mapping[str, Table]) -> list[Any]:
    if isinstance(target, Quantity):
        return values_of(target, tables)
    numbers = parse_numbers([format_cell(target)])
    return [target] if numbers is None else numbers.tolist()


def _holds(rule: Expectation, value: Any, target: Any) -> bool:
    if isinstance(value, str) or isinstance(target, str):
        return rule.equals is not None and same(format_cell(value), target)
    if rule.between:
        return bool(rule.between[0] <= value <= rule.between[1])
    target = target * rule.times
    if rule.equals is None:
        return bool(value < target if rule.above is None else value > target)
    if rule.factor and target != 0 and 1 / rule.factor <= value / target <= rule.factor:
        return True
    return bool(value == target or abs(value - target) <= rule.atol + rule.rtol * abs(target))


def _short(number: float) -> str:
    """Write four digits, with an exponent as papers would."""
    return re.sub(
        r"e\+?(-?)0*",
        r"e\1",
        f"{number:.4g}" if not number.is_integer() or abs(number) >= 1e6 else f"{number:.0f}",
    )


def _show(values: list[Any]) -> str:
    if not values:
        return "no rows"
    if isinstance(values[0], str):
        return ", ".join(list(dict.fromkeys(values))[:5])
    ends = [*quantiles(np.array(values), [0.0, 1.0]), *(v for v in values if v != v)]
    texts = [v.str(4, radius=False) if is_precise(v) else _short(float(v)) for v in ends]
    return " to ".join(dict.fromkeys(texts))


def _words(column: str) -> str:
    label = METRICS[column].label if column in METRICS else column
    words = re.sub(r" \$[^$]*\$$", "", label)  # without the symbol at its end
    words = column if "$" in words else words
    return words.replace("_", " ") if words.isidentifier() else words


def _condition(column: str, wanted: Any) -> str:
    if isinstance(wanted, dict):
        ends = (
            f"{word} {wanted[key]:g}"
            for key, word in (("min", "from"), ("max", "up to"))
            if key in wanted
        )
        return f"{_words(column)} {' '.join(ends)}"
    options = wanted if isinstance(wanted, list | tuple) else [wanted]
    if column == "criterion":
        return "by " + " or ".join(map(_words, options))
    if all(isinstance(option, str) for option in options):
        return " or ".join(option.replace("_", " ") for option in options)
    return f"{_words(column)} {' or '.join(map(format_cell, options))}"


def _name(quantity: Quantity) -> str:
    """Say in words which numbers a quantity takes."""
    take = {"all": "", "min": "least ", "max": "largest ", "sum": "total "}.get(
        quantity.take, f"{quantity.take} "
    )
    at = f" at the least {_words(quantity.at_min)}" if quantity.at_min else ""
    where = "; ".join(_condition(*pair) for pair in quantity.where.items())
    return f"The {take}{_words(quantity.of)}{at}" + f" ({where})" * bool(where)


def _compare(rule: Expectation, values: list[Any], tables: Mapping[str, Table]) -> tuple[bool, str]:
    """Whether the values meet the rule, and the rule in words."""
    relation = rule.one_of("equals", "below", "above", "between", "spans")
    if rule.spans is not None:
        ends = _ends(values)
        return bool(
            ends and ends[0] <= rule.spans <= ends[1]
        ), f"a range that holds {_short(rule.spans)}"
    targets = [0.0] if rule.between else _targets(getattr(rule, relation), tables)
    paired = targets * len(values) if len(targets) == 1 else targets
    met = 0 < len(values) == len(paired) and all(map(_holds, [rule] * len(values), values, paired))
    if rule.between:
        return met, "between {} and {}".format(*map(_short, rule.between))
    words = [
        "" if relation == "equals" else relation,
        f"{rule.times:g} ×" if rule.times != 1 else "",
        _show(targets),
        f"within a factor of {rule.factor:g}" if rule.factor else "",
        f"± {100 * rule.rtol:g}%" if rule.rtol else "",
        f"± {rule.atol:g}" if rule.atol else "",
    ]
    return met, " ".join(filter(None, words))


def _ratios(values: list[Any], divisors: list[Any]) -> list[Any]:
    """Each value over its own divisor, or over the only one; nothing if they do not pair."""
    divisors = divisors * len(values) if len(divisors) == 1 else divisors
    if len(values) != len(divisors) or not (_ends(values) and _ends(divisors)):
        return []
    return [midpoints(a / b) if b != 0 else math.nan for a, b in zip(values, divisors, strict=True)]


def _ends(values: list[Any]) -> list[Any]:
    """The least and the largest value; nothing unless all are numbers."""
    if not values or any(isinstance(value, str) or value != value for value in values):
        return []
    return quantiles(np.array(values), [0.0, 1.0])


def _is_as_pinned(ours: Any, values: list[Any]) -> bool:
    if isinstance(ours, str):
        return set(values) == {ours}
    slack = 0 if isinstance(ours, list) else _PIN_TOLERANCE * abs(ours)
    low, high = ours if isinstance(ours, list) else (ours - slack, ours + slack)
    return bool((ends := _ends(values)) and low <= ends[0] and ends[1] <= high)


def _kind(rule: Expectation) -> str:
    if not rule.source:
        return "own"
    is_number = isinstance(rule.equals, int | float) or rule.spans is not None
    return "number" if is_number or rule.printed is not None else "claim"


def _weakness(rule: Expectation, values: list[Any], tables: Mapping[str, Table]) -> str:
    """Say why a check that is met could not tell the printed number from a wrong one, if so."""

    def is_telling(low: Any, high: Any) -> bool:
        return bool(low * high > 0 and max(low / high, high / low) < _TELLING)

    if rule.printed is not None and not (rule.between and is_telling(*rule.between)):
        return "It lies in rounding noise, and we can tell only its wide region."
    if rule.spans is None or not rule.source:
        return ""
    if not is_telling(*_ends(values)):
        return "Our range is so wide that it would hold a wrong number too."
    others = (
        _ends(values_of(rule.model_copy(update={"where": rule.rival}), tables))
        if rule.rival
        else []
    )
    return (
        "The rival method's range holds it too."
        if others and others[0] <= rule.spans <= others[1]
        else ""
    )


def judge(rule: Expectation, tables: Mapping[str, Table]) -> Verdict:
    """Check one expectation. One that selects no rows, or a NaN, is missed."""
    values = values_of(rule, tables)
    if rule.over:
        values = _ratios(values, values_of(rule.over, tables))
    met, expected = _compare(rule, values, tables)
    if met:
        reason = rule.unpublished if rule.printed is None else _NOISE
        outcome = CONSISTENT if reason else MATCHING
        if weakness := _weakness(rule, values, tables):
            outcome, reason = NOT_CHECKABLE, f"{rule.unpublished} {weakness}".strip()
    elif rule.ours is None or _is_as_pinned(rule.ours, values):
        outcome, reason = DIFFERENT if rule.known_difference else MISSED, rule.known_difference
    else:
        outcome, reason = MISSED, f"Our own result has changed; it was {rule.ours}."
    claim = rule.claim or _name(rule)
    numbers = (x for x in (rule.printed, rule.spans, rule.equals) if isinstance(x, int | float))
    printed = _show([next(numbers)]) if (kind := _kind(rule)) == "number" else ""
    return Verdict(outcome, claim, expected, _show(values), rule.source, reason, kind, printed)
