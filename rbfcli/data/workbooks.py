"""Read one sheet of an Excel workbook. What it stores as a number stays that number."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

from rbfcli.data.cells import is_missing, is_number
from rbfcli.data.compression import require_small_zip
from rbfcli.data.table_detection import Rows, Sheet, find_table
from rbfcli.errors import InputError, Place, choices

_DAMAGE = (zipfile.BadZipFile, zlib.error, LookupError, ValueError, OSError, SyntaxError, TypeError)
_SMALL_GRID = 5_000_000  # cells; up to here, gaps cost too little memory to matter
_CELLS_PER_FILLED = 30  # the most in a larger grid


def read_workbook(content: bytes, source: str, wanted: str | None) -> Sheet:
    """The sheet of that name; else the active one, or the first visible one, that has numbers."""
    import openpyxl  # slow to import

    from rbfcli.data.worksheet_cells import FilledCells, filled_cells

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            require_small_zip(zipfile.ZipFile(io.BytesIO(content)), source)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            title, cells = "", FilledCells()
            for page in _candidates(book, wanted, source):
                title, cells = page.title, filled_cells(page)
                if any(is_number(cell) for row in cells.values() for cell in row.values()):
                    break
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"this is not a readable Excel workbook ({error})", "Save it as CSV.", Place(source)
        ) from None
    lines = [n for n in sorted(cells) if not _is_comment(cells[n].get(1, ""))]
    rows, notes = _as_rows([cells[n] for n in lines], source)
    sheet = find_table(rows, lines, source)
    sheet.notes.extend(notes)
    if wanted is None and (count := len(book.worksheets)) > 1:
        advice = "`sheet` (or --sheet) names another"
        sheet.notes.append(f"{source}: read sheet '{title}', one of {count}; {advice}")
    return sheet


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not is_missing(cell)


def _candidates(book: Any, wanted: str | None, source: str) -> list[Any]:
    if wanted is None:
        visible = [page for page in book.worksheets if page.sheet_state == "visible"]
        return sorted(visible, key=lambda page: page is not book.active)
    if named := [page for page in book.worksheets if page.title.casefold() == wanted.casefold()]:
        return named
    remedy = choices(wanted, [page.title for page in book.worksheets])
    raise InputError(f"there is no sheet '{wanted}'", remedy, Place(source))


def _as_rows(cells: list[dict[int, str]], source: str) -> tuple[Rows, list[str]]:
    """Fill the gaps between cells. If they are vast, leave out the empty columns, with a note."""
    used = sorted(set().union(*cells))
    room = max(_SMALL_GRID, _CELLS_PER_FILLED * sum(map(len, cells)))
    columns: Sequence[int] = range(1, max(used, default=0) + 1)
    notes = []
    if len(cells) * len(columns) > room:
        if len(cells) * len(used) > room:
            raise InputError(
                f"the sheet's {len(cells):,} rows and {len(used):,} columns are almost all empty",
                "Copy the table alone to a new sheet.",
                Place(source),
            )
        notes.append(
            f"{source}: left out {len(columns) - len(used):,} empty columns before column "
            f"{used[-1]:,}; a column's number counts only the others"
        )
        columns = used
    return [[row.get(column, "") for column in columns] for row in cells], notes
