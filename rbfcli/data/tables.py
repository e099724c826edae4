"""The one reader of users' tables: text, .xlsx and .npy files in, columns of numbers out."""

import csv
import io
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path

import numpy as np

from rbfcli.data.cells import (
    StoredNumber,
    UnsavedFormula,
    decimal_evidence,
    is_missing,
    is_number,
    read_number,
)
from rbfcli.data.column_roles import holds_dates
from rbfcli.data.compression import ZIP_MARK, unpacked
from rbfcli.data.dates import read_dates
from rbfcli.data.files import decode, read_bytes
from rbfcli.data.table_detection import Rows, Sheet, describe_lines, split_text
from rbfcli.data.workbooks import read_workbook
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place, choices

Column = str | int  # a name, or a number from 1
Missing = Sequence[float | str]  # numbers and words that stand for a missing value
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
SENTINELS = (-999.0, -9999.0, -99999.0, -999.25)
_LISTED = 100  # names of columns, at most, in a message


@dataclass(frozen=True)
class Columns:
    """The complete rows of some columns."""

    source: str
    names: list[str]
    values: Array  # (n, k)
    lines: Array  # (n,)
    notes: list[str]
    dates: tuple[int, ...] = ()  # which of the columns hold dates, as days since 1970

    def first(self, count: int) -> "Columns":
        """The same rows, in only the first so many columns."""
        dates = tuple(i for i in self.dates if i < count)
        return replace(self, names=self.names[:count], values=self.values[:, :count], dates=dates)


def read_sheet(path: Path, sheet_name: str | None = None) -> Sheet:
    return parse_sheet(read_bytes(path), str(path), sheet_name)


def parse_sheet(content: bytes, source: str, sheet_name: str | None = None) -> Sheet:
    """A table of any supported kind, judged by its content."""
    content = unpacked(content, source)
    if content.startswith(ZIP_MARK):
        return read_workbook(content, source, sheet_name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old Excel file", "Save it as .xlsx or CSV.", Place(source))
    if sheet_name is not None:
        raise InputError("only a workbook has sheets", "Name no sheet.", Place(source))
    if content.startswith(b"\x93NUMPY"):
        return _read_array(content, source)
    return split_text(decode(content, source), source)


def _read_array(content: bytes, source: str) -> Sheet:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
        names = list(array.dtype.names or ()) or None
        table = np.column_stack([array[name] for name in names]) if names else array
        if table.ndim not in (1, 2) or not table.size or table.dtype.kind not in "iuf":
            raise ValueError(f"it has shape {table.shape} and type {table.dtype}")
    except (ValueError, EOFError, SyntaxError, MemoryError) as error:
        raise InputError(
            f"this is not a table of real numbers ({error})",
            "Save a two-dimensional numeric array with numpy.save.",
            Place(source),
        ) from None
    rows: Rows = [list(map(StoredNumber, row)) for row in table.reshape(len(table), -1).tolist()]
    return Sheet(source, names, rows, list(range(1, len(rows) + 1)))


def column_names(sheet: Sheet) -> list[str]:
    """The header's names; a column without one is called by its number."""
    return [name or f"column{i}" for i, name in enumerate(sheet.names or [""] * sheet.width, 1)]


def find_column(sheet: Sheet, wanted: Column) -> int:
    """The index, from 0, of a column given by name (in any letter case) or by number."""
    return _find_each(sheet, [wanted])[0]


def find_columns(sheet: Sheet, listed: str) -> list[int]:
    """The indices of some columns, from their names or numbers with commas between them."""
    whole = _fold(listed) in map(_fold, column_names(sheet))
    return _find_each(sheet, [listed] if whole else next(csv.reader([listed]), [""]))


def _find_each(sheet: Sheet, wanted: Sequence[Column]) -> list[int]:
    names, indices = column_names(sheet), []
    exact, folded, long = map(_places, (names, map(_fold, names), map(_fold, sheet.long_names)))
    for column in wanted:
        text, found = str(column).strip(), None
        if isinstance(column, str):
            found = exact.get(text) or folded.get(_fold(text)) or long.get(_fold(text))
        if found and len(found) > 1:
            raise InputError(
                f"columns {found[0] + 1} and {found[1] + 1} are both called '{text}'",
                "Give the column by its number.",
                Place(sheet.source),
            )
        if not (found or (text.isdecimal() and 1 <= int(text) <= sheet.width)):
            raise _no_such_column(sheet, text)
        indices.append(found[0] if found else int(text) - 1)
    return indices


def _places(names: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        places.setdefault(name, []).append(index)
    return places


def _no_such_column(sheet: Sheet, text: str) -> InputError:
    names = column_names(sheet)
    remedy = f"It has no header: give a number from 1 to {sheet.width}."
    if sheet.names and len(names) <= _LISTED:
        remedy = choices(text, names)
    elif sheet.names:
        near = get_close_matches(text, names, n=5, cutoff=0)
        remedy = f"Of its {len(names):,} names, the nearest are {', '.join(near)}."
    return InputError(f"there is no column '{text}'", remedy, Place(sheet.source))


def _fold(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
    return " ".join(folded.split()).rstrip(",;")


def read_numbers(
    sheet: Sheet, indices: Sequence[int], missing: Missing = (), decimal: str | None = None
) -> Array:
    """Columns (n, k) as numbers, with NaN where a value is missing. Dates count in days."""
    codes = [read_number(str(code)) for code in missing]
    words = {str(word).casefold() for word in missing}
    mark_of_file = cache(lambda: _shown_mark(cell for row in sheet.rows[:1000] for cell in row))
    columns = []
    for index in indices:
        cells = [row[index] for row in sheet.rows]
        if words:
            cells = ["" if cell.casefold() in words else cell for cell in cells]
        if holds_dates(sheet, index):
            columns.append(read_dates(cells, sheet.lines, sheet.source))
        else:
            numbers = _numbers(sheet, index, cells, decimal, mark_of_file)
            columns.append(np.where(np.isin(numbers, np.array(codes, float)), np.nan, numbers))
    return np.column_stack(columns)


def _numbers(
    sheet: Sheet,
    index: int,
    cells: list[str],
    decimal: str | None,
    mark_of_file: Callable[[], str | None],
) -> Array:
    joined = "".join(cells)
    plain = decimal == "." or (decimal is None and sheet.separator != ";")
    if plain and joined.isascii() and "_" not in joined:
        try:
            values = np.array(list(map(float, cells)))
            if not np.isinf(values).any():
                return values
        except ValueError:
            pass
    mark = decimal or _decimal_mark(sheet, index, mark_of_file)
    numbers = [read_number(cell, mark) for cell in cells]
    if None in numbers:
        raise _not_a_number(sheet, index, numbers.index(None), mark)
    return np.array(numbers)


def _not_a_number(sheet: Sheet, index: int, row: int, mark: str) -> InputError:
    cell, place = sheet.rows[row][index], Place(sheet.source, sheet.lines[row])
    holds = f"column {index + 1} ('{column_names(sheet)[index]}') holds '{cell[:40]}'"
    if isinstance(cell, UnsavedFormula):
        remedy = "Open the workbook in a spreadsheet program, and save it."
        return InputError(f"{holds}, a formula whose result was never saved", remedy, place)
    cause = f"{holds}, which is not a finite number"
    remedy = "Correct it, or write NA to leave the row out."
    if is_number(cell):
        cause += f" with '{mark}' as decimal mark"
    elif cell.isalpha() and len(cell) <= 40:
        remedy += f" If it means missing, say so with `missing: {cell}` or --missing {cell}."
    return InputError(cause, remedy, place)


def _shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that is a number under only one."""
    marked = (cell for cell in cells if "." in cell or "," in cell)
    return next(filter(None, map(decimal_evidence, marked)), None)


def _decimal_mark(sheet: Sheet, index: int, mark_of_file: Callable[[], str | None]) -> str:
    """The mark that the column shows, else the one that the file shows, else no guess."""
    column = [row[index] for row in sheet.rows]
    if shown := _shown_mark(column) or mark_of_file():
        return shown
    doubtful = "." if sheet.separator == ";" else ","
    for cell, line in zip(column, sheet.lines, strict=True):
        readings = (read_number(cell, mark) for mark in ".,") if doubtful in cell else ()
        if len(set(readings) - {None}) > 1:
            raise InputError(
                f"'{cell}' in column {index + 1} may be {read_number(cell, '.'):g} "
                f"or {read_number(cell, ','):g}",
                "Say which is the decimal mark, with `decimal` (or --decimal): point or comma.",
                Place(sheet.source, line),
            )
    return "," if doubtful == "." else "."


def complete_rows(
    sheet: Sheet,
    indices: Sequence[int],
    missing: Missing = (),
    decimal: str | None = None,
    optional: int = 0,
) -> Columns:
    """Read some columns, without the rows in which one of them is missing.

    Of the last `optional` columns, a row needs only one. Its other cells there are NaN.
    """
    header, uses = column_names(sheet), Counter(indices)
    names = [header[index] for index in indices]
    if twice := [header[index] for index in indices if uses[index] > 1]:
        raise InputError(f"column '{twice[0]}' is used twice", "Name it once.", Place(sheet.source))
    values, lines = read_numbers(sheet, indices, missing, decimal), np.array(sheet.lines)
    needed, others = np.split(np.isnan(values), [len(indices) - optional], axis=1)
    kept = ~needed.any(axis=1) & ~(others.all(axis=1) & bool(optional))
    if not kept.any():
        listed = ", ".join(names) if len(names) <= _LISTED else f"{len(names):,} columns"
        raise InputError(
            f"no row has a value in all of {listed}",
            "Choose other columns.",
            Place(sheet.source),
        )
    notes = list(sheet.notes)
    if left := lines[~kept].tolist():
        notes.append(
            f"{sheet.source}: left out {len(left):,} row{'s' * (len(left) > 1)} "
            f"with a missing value: {describe_lines(left)}"
        )
    for name, column in zip(names, values.T, strict=True):
        for sentinel in SENTINELS:
            if (count := np.count_nonzero(column == sentinel)) > 1:
                notes.append(
                    f"{sheet.source}: warning: '{name}' is {sentinel:g} in {count:,} rows. If that "
                    f"means missing, say so with `missing: {sentinel:g}` or --missing {sentinel:g}"
                )
    dates = tuple(i for i, index in enumerate(indices) if holds_dates(sheet, index))
    return Columns(sheet.source, names, values[kept], lines[kept], notes, dates)


def number_labels(labels: Sequence[str]) -> Array:
    """A number (n,) that equal labels share. A row without a label is alone."""
    numbers = np.unique([label.strip() for label in labels], return_inverse=True)[1]
    missing = [is_missing(label) or label in ("None", "<NA>", "NaT") for label in labels]
    return np.where(missing, len(numbers) + np.arange(len(numbers)), numbers)
