"""Lay settings over others: defaults, `quick`, `--set`, variants and sweeps all do it this way."""

from typing import Any

from rbfcli.errors import Place
from rbfcli.experiment.document import Block

# `solver: qr` is short for `solver: {method: qr}`.
SHORTHANDS = {
    "kernel": "name",
    "solver": "method",
    "shape": "rule",
    "mean": "rule",
    "scale": "type",
    "stencil": "size",
    "eigenvalues": "n",
    "method": "name",
    "function": "name",
}
# A mapping that brings one of these keys anew is another form of the setting, and replaces it.
_FORMS = {
    *("type", "points", "file", "union", "greedy", "polygon", "log", "linear", "normal", "uniform"),
    *("value", "per_axis", "per_centre", "formula", "rule", "random", "method", "name"),
}
# A different value of one of these also replaces, since the old options would not fit it.
_SELECTORS = ("rule", "random", "method", "name")
_LITERAL_KEYS = ("sweep", "variants", "quick")  # their keys may hold dots themselves


def overlay(base: Block, changes: Block, fallback: Place) -> Block:
    """`base` with every change made. Mappings merge, dotted keys reach inside, null removes."""
    for key, value in changes.items():
        base = assign(base, key, value, changes.places.get(key, fallback))
    return base


def assign(base: Block, key: str, value: Any, place: Place, literal: bool = False) -> Block:
    """A copy of `base` in which one, possibly dotted, key has a new value."""
    result = base.copy()
    head, dot, rest = key.partition(".")
    if literal:
        head = max((k for k in base if key.startswith(k + ".")), key=len, default=key)
        if key in base or not isinstance(base.get(head), Block):
            head = key
        dot, rest = key[len(head) :][:1], key[len(head) + 1 :]
    old, inner_literal = base.get(head), head in _LITERAL_KEYS
    if (
        isinstance(old, int | str if head in ("stencil", "eigenvalues") else str)
        and head in SHORTHANDS
        and not literal
    ):
        old = Block({SHORTHANDS[head]: old}, places={SHORTHANDS[head]: base.places[head]})
    if dot:
        inner = old if isinstance(old, Block) else Block()
        result[head] = assign(inner, rest, value, place, inner_literal)
        result.places.setdefault(head, place)
        return result
    if isinstance(old, Block) and isinstance(value, Block) and _merges(old, value, head):
        for name, item in value.items():
            old = assign(old, name, item, value.places.get(name, place), inner_literal)
        value = old
    result[head], result.places[head] = value, place
    if value is None:
        del result[head]
    return result


def _merges(old: Block, new: Block, key: str) -> bool:
    if key in _LITERAL_KEYS or key == "equation":  # its `type` is optional
        return True
    if (_FORMS & old.keys()) and (_FORMS & new.keys()) - old.keys():
        return False
    return all(new[name] == old.get(name) for name in _SELECTORS if name in new)


def without_swept(sweep: Block, keys: Any) -> Block:
    """A sweep without the axes that these keys now fix."""
    return sweep.only([axis for axis in sweep if axis not in keys])
