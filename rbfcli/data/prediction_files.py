"""Write predictions in the format that a file's extension names."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.files import replacing, write_rows
from rbfcli.data.map_files import write_geotiff, write_netcdf
from rbfcli.data.predictions import PLAIN_NUMBER, Cells, Predictions, as_array, distinct
from rbfcli.errors import InputError, Place

_BLOCK = 50_000  # rows that are turned into text at a time
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def _texts(cells: Cells) -> Iterator[str]:
    if not isinstance(cells, np.ndarray):
        yield from cells
        return
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        if cells.dtype == bool:
            yield from ("true" if flag else "false" for flag in block.tolist())
        elif cells.dtype.kind == "M":
            yield from np.datetime_as_string(block, "auto").tolist()
        else:
            yield from (repr(value) if value == value else "" for value in block.tolist())


def _text_writer(separator: str) -> Callable[[Predictions, Path], None]:
    def write(table: Predictions, path: Path) -> None:
        rows = chain([table.names], zip(*map(_texts, table.columns), strict=True))
        write_rows(path, rows, separator)

    return write


def _write_array(table: Predictions, path: Path) -> None:
    """A structured array, with a field for each column."""
    columns = list(map(as_array, table.columns))
    fields = [(n, column.dtype) for n, column in zip(distinct(table.names), columns, strict=True)]
    with path.open("wb") as stream:
        np.save(stream, np.rec.fromarrays(columns, dtype=fields))


def _write_workbook(table: Predictions, path: Path) -> None:
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    page = book.create_sheet("predicted")

    def text(value: str) -> Any:
        cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # never a formula or an error
        return cell

    def typed(cells: Cells) -> Iterable[Any]:
        if isinstance(cells, np.ndarray):
            return (value if value == value else None for value in cells.tolist())
        return (float(c) if PLAIN_NUMBER.fullmatch(c) else text(c) if c else None for c in cells)

    page.append(list(map(text, table.names)))
    for row in zip(*map(typed, table.columns), strict=True):
        page.append(row)
    book.save(path)


def _writer(path: Path) -> Callable[[Predictions, Path], None]:
    writers = dict.fromkeys([".csv", ".txt", ".dat", ""], _text_writer(","))
    writers |= {".tsv": _text_writer("\t"), ".xlsx": _write_workbook, ".npy": _write_array}
    writers |= {".nc": write_netcdf, ".tif": write_geotiff, ".tiff": write_geotiff}
    if path.suffix.lower() not in writers:
        remedy = "End the name in .csv, .tsv, .xlsx, .npy, .nc or .tif."
        raise InputError(f"rbf cannot write {path.suffix} files", remedy, Place(str(path)))
    return writers[path.suffix.lower()]


def require_format(path: Path, rows: int) -> None:
    """Refuse, before any work, a format that is unknown or too small for so many rows."""
    if _writer(path) is _write_workbook and rows > _SHEET_ROWS:
        cause = f"{rows:,} rows are past Excel's limit of {_SHEET_ROWS:,}"
        raise InputError(cause, "Write .csv or .nc.", Place(str(path)))


def write_predictions(table: Predictions, path: Path) -> None:
    with replacing(path) as partial:
        _writer(path)(table, partial)
