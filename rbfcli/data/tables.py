"""The one reader of users' tables: text, .xlsx and .npy files in, columns of numbers out."""

import csv
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rbfcli.data.cells import decimal_evidence, is_missing, is_number, read_number
from rbfcli.data.files import decode, read_bytes
from rbfcli.data.table_detection import Sheet, describe_lines, find_table, split_text
from rbfcli.engine.arithmetic import Array
from rbfcli.errors import InputError, Place, choices

Column = str | int  # a name, or a number from 1
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
SENTINELS = (-999.0, -9999.0, -99999.0, -999.25)
_ROW_NUMBER_NAMES = {
    *("", "id", "index", "row", "rownames", "row.names", "no", "nr", "fid", "obs", "unnamed: 0"),
}


@dataclass(frozen=True)
class Columns:
    """The complete rows of some columns."""

    source: str
    names: list[str]
    values: Array  # (n, k)
    lines: Array  # (n,)
    notes: list[str]


def read_sheet(path: Path) -> Sheet:
    return parse_sheet(read_bytes(path), str(path))


def parse_sheet(content: bytes, source: str) -> Sheet:
    """A table of any supported kind, judged by its content."""
    if content.startswith(b"\x93NUMPY"):
        return _read_array(content, source)
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, source)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old Excel file", "Save it as .xlsx or CSV.", Place(source))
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
    rows = [list(map(repr, row)) for row in table.reshape(len(table), -1).tolist()]
    return Sheet(source, names, rows, list(range(1, len(rows) + 1)))


def _read_workbook(content: bytes, source: str) -> Sheet:
    import openpyxl  # slow to import

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {}
            for page in book.worksheets:
                page.reset_dimensions()  # other programs often record the wrong size
                pages[page.title] = [
                    ["" if cell is None else str(cell).strip() for cell in row]
                    for row in page.iter_rows(values_only=True)
                ]
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError, TypeError) as error:
        raise InputError(
            f"this is not a readable Excel workbook ({error})", "Save it as CSV.", Place(source)
        ) from None
    tables = [name for name, rows in pages.items() if any(any(map(is_number, r)) for r in rows)]
    cells = pages[tables[0]] if tables else []
    lines = [n for n, row in enumerate(cells, 1) if any(row) and not row[0].startswith("#")]
    width = max(map(len, cells), default=0)
    rows = [cells[n - 1] + [""] * (width - len(cells[n - 1])) for n in lines]
    sheet = find_table(rows, lines, source)
    if len(tables) > 1:
        sheet.notes.append(f"{source}: read sheet '{tables[0]}', the first of {len(tables)}")
    return sheet


def column_names(sheet: Sheet) -> list[str]:
    """The header's names; a column without one is called by its number."""
    return [name or f"column{i}" for i, name in enumerate(sheet.names or [""] * sheet.width, 1)]


def find_column(sheet: Sheet, wanted: Column) -> int:
    """The index, from 0, of a column given by name (in any letter case) or by number."""
    names, text = column_names(sheet), str(wanted).strip()
    found = []
    if isinstance(wanted, str):
        found = [i for i, name in enumerate(names) if name == text]
        found = found or [i for i, name in enumerate(names) if _fold(name) == _fold(text)]
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both called '{text}'",
            "Give the column by its number.",
            Place(sheet.source),
        )
    if found or (text.isdecimal() and 1 <= int(text) <= sheet.width):
        return found[0] if found else int(text) - 1
    remedy = f"It has no header: give a number from 1 to {sheet.width}."
    raise InputError(
        f"there is no column '{text}'",
        choices(text, names) if sheet.names else remedy,
        Place(sheet.source),
    )


def find_columns(sheet: Sheet, listed: str) -> list[int]:
    """The indices of some columns, from their names or numbers with commas between them."""
    whole = _fold(listed) in map(_fold, column_names(sheet))
    return [
        find_column(sheet, name)
        for name in ([listed] if whole else next(csv.reader([listed]), [""]))
    ]


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def numeric_columns(sheet: Sheet) -> list[int]:
    """The columns that hold mostly numbers, without one that only numbers the rows."""
    sample = sheet.rows[:: max(1, len(sheet.rows) // 1000)]
    found = []
    for index in range(sheet.width):
        cells = [row[index] for row in sample if not is_missing(row[index])]
        if 2 * sum(map(is_number, cells)) > len(cells):
            found.append(index)
    counters = [index for index in found if _numbers_the_rows(sheet, index, found)]
    return [index for index in found if index not in counters] or found


def _numbers_the_rows(sheet: Sheet, index: int, numeric: list[int]) -> bool:
    name = sheet.names[index].lower() if sheet.names else None
    if name not in _ROW_NUMBER_NAMES and (index != numeric[0] or name in ("x", "t", "time")):
        return False
    cells = [row[index].removesuffix(".0").removesuffix(",0") for row in sheet.rows]
    cells = [cell for cell in cells if not is_missing(cell)]
    if not all(cell.isdecimal() for cell in cells) or len(set(cells)) < len(cells):
        return False
    if name and name in _ROW_NUMBER_NAMES:
        return True
    counts_up = all(int(cell) == int(cells[0]) + i for i, cell in enumerate(cells))
    return len(numeric) > 2 and (name == "" or (counts_up and int(cells[0]) <= 1))


def read_numbers(
    sheet: Sheet, indices: Sequence[int], missing: Sequence[float] = (), decimal: str | None = None
) -> Array:
    """Columns (n, k) as numbers, with NaN where a value is missing."""
    columns = [_numbers(sheet, index, decimal) for index in indices]
    values = np.column_stack(columns)
    values[np.isin(values, missing)] = np.nan
    return values


def _numbers(sheet: Sheet, index: int, decimal: str | None) -> Array:
    cells = [row[index] for row in sheet.rows]
    joined = "".join(cells)
    plain = decimal == "." or (decimal is None and sheet.separator != ";")
    if plain and joined.isascii() and "_" not in joined:
        try:
            values = np.array(list(map(float, cells)))
            if not np.isinf(values).any():
                return values
        except ValueError:
            pass
    mark = decimal or _decimal_mark(sheet, index)
    numbers = [read_number(cell, mark) for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        raise InputError(
            f"column {index + 1} ('{column_names(sheet)[index]}') holds '{cells[row][:40]}', "
            "which is not a finite number"
            + f" with '{mark}' as decimal mark"
            * is_number(cells[row]),
            "Correct it, or write NA to leave the row out.",
            Place(sheet.source, sheet.lines[row]),
        )
    return np.array(numbers)


def _decimal_mark(sheet: Sheet, index: int) -> str:
    """The mark that the column shows, else the one that the file shows, else no guess."""
    column = [row[index] for row in sheet.rows]
    for cells in (column, (cell for row in sheet.rows[:1000] for cell in row)):
        marked = (cell for cell in cells if "." in cell or "," in cell)
        if mark := next(filter(None, map(decimal_evidence, marked)), None):
            return mark
    doubtful = "." if sheet.separator == ";" else ","
    for cell, line in zip(column, sheet.lines, strict=True):
        if doubtful in cell and is_number(cell):
            raise InputError(
                f"'{cell}' in column {index + 1} may be {read_number(cell, '.'):g} "
                f"or {read_number(cell, ','):g}",
                "Say which is the decimal mark, with `decimal` (or --decimal): point or comma.",
                Place(sheet.source, line),
            )
    return "," if doubtful == "." else "."


def complete_rows(
    sheet: Sheet, indices: Sequence[int], missing: Sequence[float] = (), decimal: str | None = None
) -> Columns:
    """Some columns, without the rows in which one of them is missing."""
    names = [column_names(sheet)[index] for index in indices]
    if twice := [name for name, i in zip(names, indices, strict=True) if indices.count(i) > 1]:
        raise InputError(f"column '{twice[0]}' is used twice", "Name it once.", Place(sheet.source))
    values, lines = read_numbers(sheet, indices, missing, decimal), np.array(sheet.lines)
    kept = ~np.isnan(values).any(axis=1)
    if not kept.any():
        raise InputError(
            f"no row has a value in all of {', '.join(names)}",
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
    return Columns(sheet.source, names, values[kept], lines[kept], notes)
