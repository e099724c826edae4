"""Write predictions in the format that a file's extension names."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.files import replacing, write_rows
from rbfcli.data.map_files import geotiff_plane, load_rasterio, write_geotiff
from rbfcli.data.netcdf_files import write_netcdf
from rbfcli.data.predictions import PLAIN_NUMBER, Cells, DateCells, Predictions, as_array, distinct
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_BLOCK = 50_000  # rows that are turned into text at a time
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_SHEET_COLUMNS = 16_384
_SHEET_DATES = np.array(["1900-03-01", "9999-12-31"], "M8[D]")  # which spreadsheets agree on
_DATE_WIDTH = 20  # of a column, in letters; a date that does not fit shows as ####


def _texts(cells: Cells) -> Iterator[str]:
    if not isinstance(cells, np.ndarray) or cells.dtype == object:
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


def _moments(cells: Cells) -> Array | None:
    if isinstance(cells, DateCells):
        return cells.moments
    return cells if isinstance(cells, np.ndarray) and cells.dtype.kind == "M" else None


def _sheet_dates(moments: Array) -> Iterator[date | str | None]:
    """Give dates, with times if any has one. Those that a spreadsheet cannot hold become text."""
    days = moments.astype("M8[D]")
    moments = days if ((days == moments) | np.isnat(days)).all() else moments
    beyond = (days < _SHEET_DATES[0]) | (days > _SHEET_DATES[1])
    for row, moment in enumerate(moments.tolist()):
        yield str(np.datetime_as_string(moments[row], "auto")) if beyond[row] else moment


def _write_workbook(table: Predictions, path: Path) -> None:
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    page = book.create_sheet("predicted")

    def text(value: str) -> Any:
        cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # never a formula or an error
        return cell

    def typed(cells: Cells) -> Iterable[Any]:
        if (moments := _moments(cells)) is not None:
            return (text(day) if isinstance(day, str) else day for day in _sheet_dates(moments))
        if isinstance(cells, np.ndarray) and cells.dtype != object:
            return (value if value == value else None for value in cells.tolist())
        return (float(c) if PLAIN_NUMBER.fullmatch(c) else text(c) if c else None for c in cells)

    for number, cells in enumerate(table.columns, 1):
        if _moments(cells) is not None:
            page.column_dimensions[get_column_letter(number)].width = _DATE_WIDTH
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


def holds_types(path: Path) -> bool:
    """Tell whether a file's format has dates of its own."""
    return _writer(path) in (_write_workbook, write_netcdf)


def holds_crs(path: Path) -> bool:
    return _writer(path) in (write_geotiff, write_netcdf)


def require_format(path: Path, given: Predictions, rows: int, results: int) -> None:
    """Refuse, before any work, a format that cannot hold these points with so many results."""
    if _writer(path) is write_geotiff:
        geotiff_plane(given, path, results)
        load_rasterio()
    sizes = {"rows": (rows, _SHEET_ROWS), "columns": (len(given.names) + results, _SHEET_COLUMNS)}
    for what, (size, limit) in sizes.items():
        if _writer(path) is _write_workbook and size > limit:
            cause = f"{size:,} {what} are past Excel's limit of {limit:,}"
            raise InputError(cause, "Write .csv or .nc.", Place(str(path)))


def write_predictions(table: Predictions, path: Path) -> None:
    with replacing(path) as partial:
        _writer(path)(table, partial)
