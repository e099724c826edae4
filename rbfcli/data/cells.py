"""Numbers as people type them."""

import math
import re

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#nv")
MISSING = {
    *("", "na", "n/a", "nan", "-nan", "null", "none", "<na>", "-", "--", "?", "."),
    *("–", "—", "nat"),
    *SPREADSHEET_ERRORS,
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}([ '’\u00a0\u202f\u2009]\d{3})+([.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}

Rows = list[list[str]]


class StoredNumber(str):
    """A cell that its file stores as a number, so that no decimal mark applies to it."""


class UnsavedFormula(str):
    """A workbook's formula without a result, as programs write it. It stands for some number."""


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def read_number(cell: str, decimal: str = ".") -> float | None:
    """A cell's finite value under a decimal mark; NaN if it is missing; None if it is text."""
    if is_missing(cell):
        return math.nan
    if isinstance(cell, StoredNumber):
        return float(cell) if math.isfinite(float(cell)) else None
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    text = cell.lower().removeprefix("'").replace("−", "-").replace("d", "e")  # Fortran: 1.5D+03
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub(r"[^-+\d.,]", "", text)
    group = "," if decimal == "." else "."
    if group in text:
        if not _GROUPED[decimal].fullmatch(text):
            return None
        text = text.replace(group, "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number under either decimal mark."""
    if isinstance(cell, UnsavedFormula):
        return True
    return not is_missing(cell) and any(read_number(cell, mark) is not None for mark in ".,")


def decimal_evidence(cell: str) -> str | None:
    """The one decimal mark under which a cell is a number; None if both or neither fit."""
    point, comma = read_number(cell, "."), read_number(cell, ",")
    return None if (point is None) == (comma is None) else "." if comma is None else ","
