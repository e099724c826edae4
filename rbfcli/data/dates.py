"""Dates as inputs. Each counts as the days since the start of 1970, in UTC if it names a zone."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from rbfcli.data.cells import is_missing
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_TIME = r"(?:[T ] *(?P<hour>\d\d?):(?P<rest>\d\d[\d:.]*) *(?P<half>[AP]M)?(?P<zone>Z|[-+][\d:]+)?)?"
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})([-/.])(?P<a>\d\d?)\2(?P<b>\d\d?)" + _TIME, re.I)
_YEAR_LAST = re.compile(r"(?P<a>\d\d?)([-/.])(?P<b>\d\d?)\2(?P<year>\d{4})" + _TIME, re.I)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_IN_WORDS = [
    re.compile(rf"{start},?[- ](?P<year>\d{{4}})(?P<time>.*)", re.I)
    for start in (rf"(?P<day>\d\d?)\.?[- ]{_NAME}", rf"{_NAME} (?P<day>\d\d?)")
]
_SHORT_YEAR = re.compile(rf"\d\d?([-/. ])(\d\d?|{_NAME})\1\d\d" + _TIME, re.I)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECONDS = 86_400e6  # in a day


def is_date(cell: str) -> bool:
    return _parsed(cell) is not None


def has_short_year(cell: str) -> bool:
    """Whether it looks like 01/02/03, in which any part may be the year."""
    return bool(_SHORT_YEAR.fullmatch(cell))


def _parsed(cell: str) -> re.Match[str] | None:
    """The parts of a date in numbers, or in English as 15 Jan 2024 or January 15, 2024."""
    for pattern in _IN_WORDS:
        if words := pattern.fullmatch(cell):
            month = _MONTHS.index(words["month"].lower()) + 1
            cell = f"{words['year']}-{month}-{words['day']}{words['time']}"
    return _YEAR_FIRST.fullmatch(cell) or _YEAR_LAST.fullmatch(cell)


def read_dates(cells: Sequence[str], lines: Sequence[int], source: str) -> Array:
    """A column of dates as days, with NaN where one is missing."""
    day_first = _has_day_first(cells, lines, source)
    days = np.full(len(cells), math.nan)
    for row, cell in enumerate(cells):
        try:
            if not is_missing(cell):
                days[row] = (_moment(cell, day_first) - _EPOCH) / timedelta(days=1)
        except ValueError:
            cause = f"'{cell[:40]}' is not a date, as the rest of its column is"
            remedy = "Write it like 2024-01-31 or 2024-01-31 14:30, or NA to leave the row out."
            raise InputError(cause, remedy, Place(source, lines[row])) from None
    return days


def _has_day_first(cells: Sequence[str], lines: Sequence[int], source: str) -> bool:
    """Whether dates that end with the year start with the day. A number above 12 shows it."""
    pairs = zip(map(_YEAR_LAST.fullmatch, cells), lines, strict=True)
    found = [(match, line) for match, line in pairs if match]
    for match, _ in found:
        if max(int(match["a"]), int(match["b"])) > 12:
            return int(match["a"]) > 12
    for match, line in found:
        if int(match["a"]) != int(match["b"]):
            cause = f"'{match[0]}' may start with the day or with the month"
            raise InputError(cause, "Write the dates like 2024-01-31.", Place(source, line))
    return False


def _moment(cell: str, day_first: bool) -> datetime:
    if not (match := _parsed(cell)):
        raise ValueError(cell)
    month, day = ("b", "a") if day_first and match.re is _YEAR_LAST else ("a", "b")
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    time = f"{hour:02}:{match['rest'] or '00'}{(match['zone'] or 'Z').upper()}"
    return datetime.fromisoformat(f"{match['year']}-{match[month]:0>2}-{match[day]:0>2}T{time}")


def to_days(moments: Array) -> Array:
    """`datetime64` of any unit as days, with NaN for NaT."""
    return (moments.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")


def to_moments(days: Array) -> Array:
    """Undo `to_days`, to the millisecond."""
    return np.round(days * _MICROSECONDS / 1e3).astype("M8[ms]")
