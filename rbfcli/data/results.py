"""Results tables: text cells as in the CSV file, with the queries that plots and checks need."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from flint import arb

from rbfcli.data.files import (
    checksum,
    decode,
    from_text_cell,
    read_bytes,
    replacing,
    write_rows,
)
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import evaluate
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.numbers.arithmetic import (
    DOUBLE,
    Arithmetic,
    Array,
    Real,
    current_digits,
    is_finite,
    is_precise,
    midpoints,
    promote,
    to_decimal,
)
from rbfcli.errors import InputError, Place, choices, listed_as

_WORDS = {"": math.nan, "true": 1.0, "false": 0.0}


def format_cell(value: Any) -> str:
    """A value as text that reads back exactly; high-precision numbers keep all their digits."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, arb | Decimal):
        number = (
            value if isinstance(value, Decimal) else to_decimal(value, max(current_digits(), 17))
        )
        if not isinstance(number, Decimal) or not number:
            return repr(float(number))
        mantissa, _, exponent = f"{number:e}".partition("e")
        mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
        return f"{mantissa}e{int(exponent):+03d}"
    return repr(float(value)) if isinstance(value, float | np.floating) else str(value)


def parse_numbers(cells: Sequence[str]) -> Array | None:
    """Cells as doubles, or in high precision if one is out of their range. None for text."""
    try:
        values = np.array([_WORDS[cell] if cell in _WORDS else float(cell) for cell in cells])
    except ValueError:
        return None
    suspects = np.flatnonzero((np.abs(values) < 1e-300) | (np.abs(values) > 1e300)).tolist()
    wide = [i for i in suspects if "e" in cells[i].lower() and cells[i] not in _WORDS]
    if wide:
        values = promote(values)
        values[wide] = [arb(cells[i]).mid() for i in wide]
    return values


def quantiles(values: Array, shares: Sequence[float]) -> list[Real]:
    """Linearly interpolated quantiles of the values that are not NaN."""
    ranked = sorted(value for value in values.tolist() if value == value)
    if not ranked:
        return [math.nan] * len(shares)
    found = []
    for share in shares:
        index, part = divmod(share * (len(ranked) - 1), 1)
        low, high = ranked[int(index)], ranked[min(int(index) + 1, len(ranked) - 1)]
        found.append(low if not part or low == high else midpoints(low * (1 - part) + high * part))
    return found


def least(values: Array) -> int | None:
    """The index of the least finite value."""
    finite = np.flatnonzero(is_finite(values))
    return int(finite[np.argmin(values[finite])]) if len(finite) else None


@dataclass(frozen=True)
class Table:
    """Named columns of text cells."""

    columns: Sequence[str]
    rows: list[list[str]]

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, column: str) -> list[str]:
        """A column, named in any letter case."""
        if (column := listed_as(column, self.columns)) not in self.columns:
            raise InputError(f"there is no column '{column}'", choices(column, self.columns))
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def is_numeric(self, column: str) -> bool:
        return (
            listed_as(column, self.columns) not in self.columns
            or parse_numbers(self.cells(column)) is not None
        )

    def numbers(self, expression: str) -> Array:
        """A column, or a formula of columns, with NaN for empty cells."""
        if expression in self.columns or expression.replace(".", "_").isidentifier():
            values = parse_numbers(self.cells(expression))
            if values is None:
                raise InputError(f"the column '{expression}' holds text", "Name one of numbers.")
            return values
        text, names = expression, {}
        for i, column in enumerate(sorted(self.columns, key=len, reverse=True)):
            if "." in column and column in text:  # nodes.n is one name
                text, names[f"_{i}"] = text.replace(column, f"_{i}"), column
        try:
            formula = parse(text)
        except EngineError as error:
            raise InputError(error.cause, error.remedy) from None
        known = {name: self.numbers(names.get(name, name)) for name in formula.variables}
        arithmetic = Arithmetic(17) if any(map(is_precise, known.values())) else DOUBLE
        # An eigenvalue of −1e-40 is below 0, though a coordinate of that size would be on it.
        found = evaluate(formula.in_dimension(1), known, arithmetic, ties=False)
        return np.broadcast_to(found, len(self))

    def with_column(self, name: str, cells: Iterable[str]) -> "Table":
        """Give the table with a column replaced, or added at its end."""
        at = self.columns.index(name) if name in self.columns else len(self.columns)
        rows = [
            [*row[:at], cell, *row[at + 1 :]] for row, cell in zip(self.rows, cells, strict=True)
        ]
        return Table([*self.columns[:at], name, *self.columns[at + 1 :]], rows)

    def take(self, indices: Iterable[int]) -> "Table":
        return Table(self.columns, [self.rows[i] for i in indices])

    def where(self, conditions: Mapping[str, Any]) -> "Table":
        """The rows in which each column equals a value, is in a list, or lies in {min, max}."""
        table = self
        for column, wanted in conditions.items():
            if isinstance(wanted, dict):
                low, high = wanted.get("min", -math.inf), wanted.get("max", math.inf)
                keep = [low <= value <= high for value in table.numbers(column)]
            else:
                options = wanted if isinstance(wanted, list | tuple) else [wanted]
                cells = table.cells(column)
                fits = {cell: any(same(cell, o) for o in options) for cell in set(cells)}
                keep = [fits[cell] for cell in cells]
            table = table.take(np.flatnonzero(keep))
        return table

    def groups(self, columns: Sequence[str]) -> dict[tuple[str, ...], "Table"]:
        """The rows for each combination of some columns, in order of first appearance."""
        found: dict[tuple[str, ...], Table] = {}
        keys = zip(*map(self.cells, columns), strict=True) if columns else [()] * len(self)
        for key, row in zip(keys, self.rows, strict=True):
            if key not in found:
                found[key] = Table(self.columns, [])
            found[key].rows.append(row)
        return found

    def varying(self, columns: Iterable[str]) -> list[str]:
        """List the columns, among these, that hold more than one value."""
        return [c for c in columns if c in self.columns and len(set(self.cells(c))) > 1]

    def write(self, path: Path) -> list[int]:
        return write_csv(path, self.columns, self.rows)

    @classmethod
    def read(cls, path: Path) -> "Table":
        text = decode(read_bytes(path), str(path))
        try:
            rows = list(csv.reader(io.StringIO(text)))
        except csv.Error:
            rows = []
        if not rows or len(set(map(len, rows))) != 1:
            raise InputError("this table is damaged", "Run the experiment again.", Place(str(path)))
        if "'" in text:
            rows = [list(map(from_text_cell, row)) for row in rows]
        return cls(rows[0], rows[1:])


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[int]:
    """Write UTF-8 CSV, atomically, with text kept from running as a formula. Its checksum."""
    with replacing(path) as partial:
        write_rows(partial, chain([header], rows))
        return checksum(partial.read_bytes())


def same(cell: str, wanted: Any) -> bool:
    """Whether a cell holds a word, or a number to 12 digits."""
    if cell == format_cell(wanted):
        return True
    if isinstance(wanted, bool) or not isinstance(wanted, int | float):
        return False
    try:
        return math.isclose(float(cell), wanted, rel_tol=1e-12)
    except ValueError:
        return False
