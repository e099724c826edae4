"""Read one sheet of an Excel workbook. What it stores as a number stays that number."""

import datetime
import io
import warnings
import zipfile
import zlib
from typing import Any

from rbfcli.data.cells import StoredNumber, UnsavedFormula, is_missing, is_number
from rbfcli.data.compression import require_small_zip
from rbfcli.data.table_detection import Rows, Sheet, find_table
from rbfcli.errors import InputError, Place, choices

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, OSError, SyntaxError, TypeError)


def read_workbook(content: bytes, source: str, wanted: str | None) -> Sheet:
    """The sheet of that name; else the active one, or the first visible one, that has numbers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            require_small_zip(zipfile.ZipFile(io.BytesIO(content)), source)
            book = _open(content, results=True)
            title, cells = "", []
            for page in _candidates(book, wanted, source):
                title, cells = page.title, _cells(page, content)
                if any(is_number(cell) for row in cells for cell in row):
                    break
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"this is not a readable Excel workbook ({error})", "Save it as CSV.", Place(source)
        ) from None
    lines = [n for n, row in enumerate(cells, 1) if any(row) and not _is_comment(row[0])]
    width = max(map(len, cells), default=0)
    rows = [cells[n - 1] + [""] * (width - len(cells[n - 1])) for n in lines]
    sheet = find_table(rows, lines, source)
    if wanted is None and (count := len(book.worksheets)) > 1:
        advice = "`sheet` (or --sheet) names another"
        sheet.notes.append(f"{source}: read sheet '{title}', one of {count}; {advice}")
    return sheet


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not is_missing(cell)


def _open(content: bytes, results: bool) -> Any:
    """The workbook, with the saved results of its formulas or with the formulas themselves."""
    import openpyxl  # slow to import

    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)


def _candidates(book: Any, wanted: str | None, source: str) -> list[Any]:
    if wanted is None:
        visible = [page for page in book.worksheets if page.sheet_state == "visible"]
        return sorted(visible, key=lambda page: page is not book.active)
    if named := [page for page in book.worksheets if page.title.casefold() == wanted.casefold()]:
        return named
    remedy = choices(wanted, [page.title for page in book.worksheets])
    raise InputError(f"there is no sheet '{wanted}'", remedy, Place(source))


def _cells(page: Any, content: bytes) -> Rows:
    page.reset_dimensions()  # other programs often record the wrong size
    rows, blanks = [], []
    for i, row in enumerate(page.iter_rows()):
        rows.append([_text(cell.value) for cell in row])
        # A formula whose result is empty text has another type. Absent cells have no `row`.
        for j, cell in enumerate(row):
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "row"):
                blanks.append((i, j))
    if blanks:
        typed = _open(content, results=False)[page.title]
        typed.reset_dimensions()
        formulas = list(typed.iter_rows(values_only=True))
        for i, j in blanks:
            if (formula := formulas[i][j]) is not None:
                rows[i][j] = UnsavedFormula(getattr(formula, "text", formula))
    return rows


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()
