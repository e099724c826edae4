"""Compare two runs of an experiment, without their timings and their rounding noise."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from rbfcli.data import row_bounds
from rbfcli.data.results import Table
from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.runner.provenance import read_record

_LEFT_OUT = ("seconds", "shape_seconds", "message", "cause", "order")  # `order` follows from others
_DERIVED = ("summary", "selection", "pairs", row_bounds.NAME)
_OF_VALUES = ("value", "error_estimate", "power_function")
_OF_SPECTRUM = ("singular_value", "eigenvalue_real", "eigenvalue_imag")
_UNPROMISED = 6  # of a precision's last digits: an `ok` row promises 10 of 16
Key = tuple[tuple[tuple[str, str], ...], int]  # a case's labels, and a row's number among its rows


@dataclass
class Comparison:
    """The differences between two runs, each as a line of text."""

    rtol: Decimal
    atol: Decimal
    differences: dict[str, list[str]] = field(default_factory=dict)  # by what they are about
    compared: int = 0  # numbers
    noisy: int = 0  # numbers that differ by no more than rounding may explain

    def add(self, subject: str, line: str) -> None:
        self.differences.setdefault(subject, []).append(line)


def compare_runs(old: Path, new: Path, rtol: float, atol: float) -> Comparison:
    """Compare two experiments' folders."""
    found, records = Comparison(Decimal(rtol), Decimal(atol)), [read_record(old), read_record(new)]
    before, after = (dict(_settings(record)) for record in records)
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            shown = (
                json.dumps(s[key], ensure_ascii=False) if key in s else "not given"
                for s in (before, after)
            )
            found.add("settings", f"{key}: {' → '.join(shown)}")
    for name in (name for name in records[0]["tables"] if name in records[1]["tables"]):
        if name not in _DERIVED:
            _compare_tables(found, name, _Run(old, records[0], name), _Run(new, records[1], name))
    return found


def _settings(record: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each setting under its dotted key, and the digests of the data and the plug-ins."""

    def flat(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
        if not isinstance(value, dict):
            yield prefix, value
        for key, item in value.items() if isinstance(value, dict) else ():
            yield from flat(f"{prefix}.{key}".lstrip("."), item)

    yield from flat("", record["settings"])
    if record["data"]:
        yield "the data's digest", sorted(digest[:8] for digest in record["data"])
    yield from (
        (f"the digest of {name}", own[:8]) for name, own in record.get("plugins", {}).items()
    )


class _Run:
    """One table of a run, with its rows by their cases and what rounding may do to them."""

    def __init__(self, folder: Path, record: Mapping[str, Any], name: str) -> None:
        self.record, self.labels = record, [*record["swept"], "variant", "trial"]
        plain = Table.read(folder / f"{name}.csv")
        self.columns = [c for c in plain.columns if c not in (*self.labels, *_LEFT_OUT)]
        if name == "table" and row_bounds.NAME in record["tables"]:
            tables = {name: plain, row_bounds.NAME: Table.read(folder / f"{row_bounds.NAME}.csv")}
            plain = row_bounds.with_row_bounds(tables, record["swept"])[name]
        self.rows: dict[Key, dict[str, str]] = {}
        counts: Counter[Any] = Counter()
        for cells in plain.rows:
            row = dict(zip(plain.columns, cells, strict=True))
            case = tuple(sorted((c, row[c]) for c in self.labels if row.get(c)))
            counts[case] += 1
            self.rows[case, counts[case]] = row

    def noise(self, key: Key, column: str) -> Decimal:
        """Give how far rounding may have moved a number."""
        row = self.rows[key]
        typed = row.get("precision") or self.record["first_case"].get("precision")
        floor = Decimal(10) ** (_UNPROMISED - (int(typed) if str(typed).isdecimal() else 16))
        if column in MEASURES or column in _OF_VALUES:
            is_relative = "relative" in column or column == "fasshauer_mccourt_error"
            floor *= 1 if is_relative else Decimal(self.record.get("value_size", 1))
        elif column in _OF_SPECTRUM:
            floor *= Decimal(self.rows[key[0], 1].get("singular_value") or 1) / 1000
        else:
            floor = Decimal(0)
        if row.get("status") == "ill_conditioned" and row.get("cause", "rounding") == "rounding":
            return floor + Decimal(row.get(f"{column} ±", "inf"))
        return floor


def _name(key: Key) -> str:
    labels = [f"{column} = {cell}" for column, cell in key[0] if (column, cell) != ("trial", "1")]
    return ", ".join(labels + [f"row {key[1]}"] * (key[1] > 1)) or "the case"


def _compare_tables(found: Comparison, name: str, old: _Run, new: _Run) -> None:
    for which, own, other in (("old", old, new), ("new", new, old)):
        for column in (column for column in own.columns if column not in other.columns):
            found.add(f"columns only in the {which} {name}.csv", column)
        for key in (key for key in own.rows if key not in other.rows):
            found.add(f"rows only in the {which} {name}.csv", _name(key))
    shared = [key for key in old.rows if key in new.rows]
    for column in (column for column in old.columns if column in new.columns):
        for key in shared:
            before, after = old.rows[key][column], new.rows[key][column]
            found.compared += 1
            if before == after:
                continue
            try:
                a, b = Decimal(before), Decimal(after)
                gap, allowed = abs(a - b), found.atol + found.rtol * min(abs(a), abs(b))
                if gap <= allowed:
                    continue
                if gap <= allowed + old.noise(key, column) + new.noise(key, column):
                    found.noisy += 1
                    continue
            except InvalidOperation:  # text, an empty cell, or NaN
                pass
            found.add(
                f"{column} in {name}.csv", f"{_name(key)}: {before or 'empty'} → {after or 'empty'}"
            )
