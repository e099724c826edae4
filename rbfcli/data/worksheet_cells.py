"""Read only the cells of a worksheet that hold something, however far apart they are.

openpyxl's rows fill every gap up to the last formatted cell, so this uses the parser beneath them.
"""

import datetime
from typing import Any

from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from rbfcli.data.cells import StoredNumber, UnsavedFormula

FilledCells = dict[int, dict[int, str]]  # by row and then by column, both from 1


class _Parser(WorkSheetParser):
    """A parser of saved results that gives the formula itself where none was saved."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        # A formula whose result is empty text has another type.
        is_blank = cell["value"] is None and cell["data_type"] == "n"
        if is_blank and element.find(FORMULA_TAG) is not None:
            formula = self.parse_formula(element)
            cell["value"] = UnsavedFormula(getattr(formula, "text", formula))
        return cell


def filled_cells(page: Any) -> FilledCells:
    """Read a sheet of a read-only workbook. The size that it declares plays no part."""
    book, rows = page.parent, FilledCells()
    with page._get_source() as stream:
        parser = _Parser(
            stream,
            page._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for number, cells in parser.parse():
            if filled := {cell["column"]: text for cell in cells if (text := _text(cell["value"]))}:
                rows.setdefault(number, {}).update(filled)
    return rows


def _text(value: Any) -> str:
    if isinstance(value, UnsavedFormula):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()
