"""Guess which columns of a table are measurements, when the user names none."""

import re
from collections.abc import Collection

import numpy as np

from rbfcli.data.categories import is_text
from rbfcli.data.cells import is_missing, is_number, read_number
from rbfcli.data.compass import words_of
from rbfcli.data.dates import has_short_year, is_date
from rbfcli.data.table_detection import Sheet
from rbfcli.errors import InputError, Place

_ROW_LABEL = re.compile(r"id|index|row|row\.?names|no|nr|fid|obs|unnamed: 0|.+[ _.]id|objectid")
# These may be a quantity too, and so count as row numbers only if they run 1, 2, 3.
_ROW_COUNTER = re.compile(r"#|[in]|(.+[ _.])?(no|nr|num|number)\.?|sample|point|site|station|run")
_ANGLE = re.compile(
    r"\w*direction|(w|wind)?dir|wd|az(i|im|imuth)?|bearing|heading|course|aspect|angle|theta|phase"
    r"|strike|orientation|yaw|hue"
)
_ERROR = re.compile(
    r"(.*[ _])?(sigma|std|stdev|stderr|sd|se|err|error|unc|uncertainty)([ _].*)?", re.IGNORECASE
)
_GRID_COLUMNS = 10  # a table with fewer is never taken for a grid of values
_GRID_STEP = 0.3  # of the standard deviation; in a grid, neighbouring cells differ by less


def _sampled_cells(sheet: Sheet, index: int) -> list[str]:
    sample = sheet.rows[:: max(1, len(sheet.rows) // 1000)]
    return [row[index] for row in sample if not is_missing(row[index])]


def holds_dates(sheet: Sheet, index: int) -> bool:
    cells = _sampled_cells(sheet, index)
    return 2 * sum(map(is_date, cells)) > len(cells)


def holds_short_dates(sheet: Sheet, index: int) -> bool:
    cells = _sampled_cells(sheet, index)
    return 2 * sum(map(has_short_year, cells)) > len(cells)


def holds_text(sheet: Sheet, index: int, missing: Collection[str] = ()) -> bool:
    """Tell whether a column is mostly words, other than those that stand for a missing value."""
    words = {word.casefold() for word in missing}
    return is_text(cell for cell in _sampled_cells(sheet, index) if cell.casefold() not in words)


def numeric_columns(sheet: Sheet, dates: bool = False) -> list[int]:
    """The columns that hold mostly numbers, or `dates`, without one that only numbers the rows."""
    found = []
    for index in range(sheet.width):
        cells = _sampled_cells(sheet, index)
        if 2 * sum(map(is_number, cells)) > len(cells) or (dates and holds_dates(sheet, index)):
            found.append(index)
    counters = {index for index in found if _numbers_the_rows(sheet, index, found)}
    return [index for index in found if index not in counters] or found


def names_an_angle(name: str) -> bool:
    return any(map(_ANGLE.fullmatch, words_of(name)))


def names_an_error(name: str) -> bool:
    return bool(_ERROR.fullmatch(name))


def _numbers_the_rows(sheet: Sheet, index: int, numeric: list[int]) -> bool:
    name = sheet.names[index].lower() if sheet.names else None
    is_label = bool(name and _ROW_LABEL.fullmatch(name))
    may_count = index == numeric[0] and (not name or _ROW_COUNTER.fullmatch(name))
    if not (is_label or name == "" or may_count):
        return False
    cells = [row[index].removesuffix(",0") for row in sheet.rows if not is_missing(row[index])]
    numbers = np.array([read_number(cell) for cell in cells], dtype=float)
    if not (numbers == np.abs(numbers.round())).all() or len(set(numbers)) < len(numbers):
        return False
    counts_up = numbers[0] <= 1 and (np.diff(numbers) == 1).all()
    return is_label or (len(numeric) > 2 and (name == "" or bool(counts_up)))


def refuse_grid_of_values(sheet: Sheet, columns: list[int]) -> None:
    """Refuse a table whose cells are the heights of a map, and so change little either way."""
    if min(len(columns), len(sheet.rows)) < _GRID_COLUMNS:
        return
    start = max(0, len(sheet.rows) // 2 - 100)
    rows = sheet.rows[start : start + 200]
    cells = np.array([[read_number(row[i]) for i in columns[1:]] for row in rows], dtype=float)
    cells = np.ma.masked_invalid(cells)
    # A typical column's spread. Quantities in unlike units differ by more than it.
    spread = np.ma.median(cells.std(axis=0))
    if all(np.ma.median(abs(np.diff(cells, axis=axis))) < _GRID_STEP * spread for axis in (0, 1)):
        raise InputError(
            f"this looks like a grid of values, {len(sheet.rows)} rows by {len(columns)} columns",
            "Give one point a row, as x, y, value. If it is so already, name the --value column.",
            Place(sheet.source),
        )
