"""Expand `sweep` and `variants` into the settings of each case."""

import json
import math
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from rbfcli.errors import InputError, Place, SettingError
from rbfcli.experiment.document import Block, locate
from rbfcli.experiment.overrides import overlay, without_swept
from rbfcli.experiment.spec_types import Count, Finite, Positive, Spec, validate

MAX_CASES = 1_000_000
_COUNTS = {
    "n",
    "degree",
    "stencil",
    "terms",
    "precision",
    "seed",
    "trials",
    "dimension",
    "size",
    "refine",
}


class Span(Spec):
    """The values of a swept key, if they are not a plain list."""

    log: tuple[Positive, Positive] | None = None
    """The ends [a, b] of values in equal ratios."""
    linear: tuple[Finite, Finite] | None = None
    """The ends [a, b] of values in equal steps."""
    n: Annotated[Count, Field(le=MAX_CASES)] | None = None
    """How many values. For a key that counts, such as `nodes.n`, they are rounded."""
    variants: dict[str, Any] | None = Field(None, min_length=1)
    """Label to overrides: a second set of variants, whose column has the key's name."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.one_of("log", "linear", "variants") == "variants":
            self.refuse_others("`variants`", (), "variants")
        elif self.n is None:
            raise SettingError((), "`n` is missing", "Write it like {log: [0.1, 10], n: 30}.")
        return self


class Step(NamedTuple):
    """One value of an axis: its label in the table, and the settings that it changes."""

    label: str
    changes: Block


class Branch(NamedTuple):
    """A variant: its settings, and the axes that multiply them."""

    label: str
    settings: Block
    axes: dict[str, list[Step]]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def combinations(self, place: Place) -> Iterator[tuple[tuple[str, ...], Block]]:
        """The labels and settings of each case; the last axis runs fastest."""

        def expand(settings: Block, axes: list[list[Step]], labels: tuple[str, ...]) -> Any:
            if not axes:
                yield labels, settings
                return
            for label, changes in axes[0]:
                yield from expand(overlay(settings, changes, place), axes[1:], (*labels, label))

        return expand(self.settings, list(self.axes.values()), ())


def label_of(value: Any) -> str:
    """A swept value as a cell of the table."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {label_of(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(label_of, value)) + "]"
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def mapping(settings: Block, key: str, example: str) -> Block:
    """The value of a key that must be a mapping, if it is there."""
    value = settings.get(key)
    if not isinstance(value, Block | None):
        raise InputError(
            f"`{key}` must be a mapping", f"Write it like {example}.", settings.places[key]
        )
    return value or Block()


def branches(settings: Block, place: Place, most: int | None = None) -> list[Branch]:
    """The variants of an experiment; one without a label if it has none.

    With `most`, only the first so many values of each `log` or `linear` sweep are made.
    """
    variants = mapping(settings, "variants", "{flat: {shape: 0.1}, peaked: {shape: 5}}")
    base = settings.only(settings.keys() - {"variants"})
    base["sweep"] = mapping(settings, "sweep", "{shape: [1, 2]}")
    found = []
    for label in variants or [""]:
        changes = mapping(variants, label, "{kernel: cubic}")
        merged = overlay(fix_swept(base, changes), changes, place)
        sweep = mapping(merged, "sweep", "{shape: [1, 2]}")
        axes = {key: _steps(sweep, key, most) for key in sweep}
        found.append(Branch(label, merged.only(merged.keys() - {"sweep"}), axes))
    return found


def fix_swept(settings: Block, changes: Block) -> Block:
    """Stop sweeping the keys that some changes set, which the sweep would otherwise undo."""
    sweep = settings.get("sweep")
    if not isinstance(sweep, Block):
        return settings
    nested = [f"{k}.{inner}" for k, v in changes.items() if isinstance(v, dict) for inner in v]
    result = settings.copy()
    result["sweep"] = without_swept(sweep, [*changes, *nested])
    return result


def _steps(sweep: Block, key: str, most: int | None) -> list[Step]:
    values, place = sweep[key], sweep.places[key]
    if key in ("variant", "trial", "status", "message", "kind"):
        raise InputError(f"`{key}` cannot be swept", "Use another key or label.", place)
    if isinstance(values, Block):
        try:
            span = validate(Span, values)
        except SettingError as error:
            raise InputError(
                f"sweep.{key}: {error}", "", locate(values, error.path, place)
            ) from None
        if span.variants:
            named = values["variants"]
            return [Step(label, mapping(named, label, "{kernel: cubic}")) for label in named]
        values = _spaced(span, key)[:most]
    if not isinstance(values, list) or not values:
        raise InputError(
            f"the sweep of `{key}` has no list of values",
            "Give a list, {log: [a, b], n: 30} or {linear: [a, b], n: 30}.",
            place,
        )
    places = getattr(values, "places", {})
    return [
        Step(label_of(value), Block({key: value}, places={key: places.get(i, place)}))
        for i, value in enumerate(values)
    ]


def _spaced(span: Span, key: str) -> list[float]:
    first, last = span.log or span.linear or (0, 0)
    values = (np.geomspace if span.log else np.linspace)(first, last, span.n or 1)
    if key.rpartition(".")[2] in _COUNTS:
        return list(dict.fromkeys(round(value) for value in values))
    # To 15 digits, so that a sweep through 0.1 or 0.3 names exactly that decimal.
    return [float(f"{value:.15g}") for value in values]
