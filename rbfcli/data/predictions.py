"""A table of predictions, as the writers of each format take it."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rbfcli.data.compass import Compass
from rbfcli.engine.numbers.arithmetic import Array

# Not "007" or twenty digits, which are labels that a number would change.
PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?")
_MOST_UNDERSCORES = 3


@dataclass(frozen=True)
class DateCells:
    """Copied text that stands for dates, for the formats that can hold those."""

    cells: Iterable[str]
    moments: Array  # `datetime64`, with NaT where one is missing

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)


Cells = Array | Sequence[str] | DateCells  # numbers, flags, levels or dates; or copied text


@dataclass(frozen=True)
class Predictions:
    """Columns of one length. On a grid, its axes come first and the last of them runs fastest."""

    names: list[str]
    columns: list[Cells]
    axes: list[Array] | None = None  # of the grid: numbers, dates or the names of levels
    crs: str | None = None
    compass: Compass = field(default_factory=Compass)  # which columns run which way
    lonlat: bool = False  # east and north are known to be degrees
    angles: Collection[int] = ()  # the other columns in degrees
    given: int = 0  # how many columns come before the results

    @property
    def slowest_first(self) -> list[int]:
        """The grid's axes as maps store them: any others, then time, height, north and east."""
        count = len(self.axes or ())
        ways = [axis for axis in self.compass[::-1] if axis is not None and axis < count]
        return [axis for axis in reversed(range(count)) if axis not in ways] + ways

    def on_grid(self, values: Array, order: Sequence[int] | None = None) -> Array:
        """Give a column the shape of the grid, with the axes in this order or as maps have them."""
        sizes = list(map(len, self.axes or ()))
        return values.reshape(sizes).transpose(order or self.slowest_first)


def is_plain(cells: Iterable[str]) -> bool:
    """Tell whether copied text is all numbers or empty."""
    return all(not cell or PLAIN_NUMBER.fullmatch(cell) for cell in cells)


def as_array(cells: Cells) -> Array:
    """Copied text as numbers if it all is, with NaN for an empty cell."""
    if isinstance(cells, np.ndarray):
        return cells.astype(str) if cells.dtype == object else cells
    if is_plain(cells):
        return np.array([float(cell or "nan") for cell in cells])
    return np.array(list(cells), dtype=str)


def distinct(names: Iterable[str]) -> list[str]:
    """Mark each name that repeats: by up to three underscores, and after that by a number."""
    found: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for given in names:
        name = given
        while name in found:
            repeats[given] = number = repeats.get(given, 0) + 1
            name = given + ("_" * number if number <= _MOST_UNDERSCORES else f"_{number + 1}")
        found[name] = None
    return list(found)
