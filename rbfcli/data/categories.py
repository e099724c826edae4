"""Columns of text as categories. A level is held as its place in the sorted list of levels."""

import math
import unicodedata
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from rbfcli.data.cells import is_missing, is_number, read_number
from rbfcli.data.dates import has_short_year, is_date
from rbfcli.data.files import from_text_cell
from rbfcli.engine.numbers.arithmetic import Array

Labels = Sequence[str | None]  # None where one is missing
UNSEEN = -1  # the number of any level that a model does not know
_SHOWN = 8


def is_text(cells: Iterable[str]) -> bool:
    """Tell whether at least half of the cells that are not missing are no numbers or dates."""
    kinds = [is_number(c) or is_date(c) or has_short_year(c) for c in cells if not is_missing(c)]
    return bool(kinds) and 2 * sum(kinds) <= len(kinds)


def plain_label(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())


def number_label(number: float) -> str | None:
    """Name the level that a number stands for, so that 2 and 2.0 are the same."""
    return None if math.isnan(number) else repr(float(number)).removesuffix(".0")


def read_labels(
    cells: Sequence[str], missing: Collection[str] = (), known: Collection[str] = ()
) -> Labels:
    """Read a file's cells. `none`, `Na`, `-` beside `+`, and `known` levels are not missing."""
    words, kept = {word.casefold() for word in missing}, {"none", "None", "NONE", "Na", *known}
    labels = {cell: plain_label(from_text_cell(cell)) for cell in set(cells)}
    kept |= {"-"} if "+" in labels.values() else set()
    found = {
        cell: label
        for cell, label in labels.items()
        if label.casefold() not in words and (label in kept or not is_missing(label))
    }
    for cell, label in found.items() if known else ():
        number = None if label in kept else read_number(label)
        if number is not None and (level := number_label(number)) in kept:  # 2.0 is the level 2
            found[cell] = str(level)
    return [found.get(cell) for cell in cells]


def levels_of(labels: Labels) -> list[str]:
    return sorted(label for label in set(labels) if label is not None)


def level_numbers(labels: Labels, levels: Sequence[str]) -> Array:
    """Number the labels (n,) by their levels, with NaN for a missing one and else `UNSEEN`."""
    numbers: dict[str | None, float] = {level: i for i, level in enumerate(levels)}
    numbers[None] = math.nan
    return np.array([numbers.get(label, UNSEEN) for label in labels], float)


def some_of(words: Sequence[str]) -> str:
    """List levels or names, cut short if there are many."""
    more = f" and {len(words) - _SHOWN:,} more" if len(words) > _SHOWN else ""
    return ", ".join(word[:40] for word in words[:_SHOWN]) + more
