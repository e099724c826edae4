"""A table of predictions, as the writers of each format take it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

# Not "007" or twenty digits, which are labels that a number would change.
PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?")

Cells = Array | Sequence[str]  # numbers, flags or dates; or text that is copied


@dataclass(frozen=True)
class Predictions:
    """Columns of one length. On a grid, the inputs come first and the last of them runs fastest."""

    names: list[str]
    columns: list[Cells]
    axes: list[Array] | None = None  # of the grid
    crs: str | None = None


def as_array(cells: Cells) -> Array:
    """Copied text as numbers if it all is, with NaN for an empty cell."""
    if isinstance(cells, np.ndarray):
        return cells
    if all(not cell or PLAIN_NUMBER.fullmatch(cell) for cell in cells):
        return np.array([float(cell or "nan") for cell in cells])
    return np.array(cells, dtype=str)


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with underscores added to those that repeat."""
    found: list[str] = []
    for name in names:
        while name in found:
            name += "_"
        found.append(name)
    return found
