"""Points as Python users hold them: arrays, `datetime64`, or a DataFrame with named columns."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.arguments import real_array
from rbfcli.data.categories import (
    Labels,
    is_text,
    level_numbers,
    levels_of,
    number_label,
    plain_label,
)
from rbfcli.data.dates import to_days
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError

Levels = Sequence[list[str] | None]  # of each input; None for one that is no category
_SAMPLE = 1_000  # entries by which a column is judged


class PointTable(NamedTuple):
    numbers: Array  # with dates as days since 1970
    names: list[str] | None  # of a DataFrame's columns, if they are text
    dates: list[int]  # which columns held dates
    levels: Mapping[int, list[str]] = {}  # of the categories, whose columns hold their numbers


def column_labels(points: Any) -> list[str] | None:
    """The names of a pandas or Polars DataFrame's columns, unless they are only numbered."""
    labels = list(getattr(points, "columns", ()))
    return labels if labels and all(isinstance(label, str) for label in labels) else None


def read_points(
    points: Any, names: Sequence[str] | None = None, levels: Levels | None = None
) -> PointTable:
    """Turn points into numbers: of a DataFrame, the columns of these names, or else all.

    `levels` are those of a model. Without them, text and categorical columns are categories.
    """
    shape = None
    if labels := column_labels(points):
        counts = Counter(labels)
        for name in (names := list(names or labels)):
            if counts[name] != 1:
                cause = f"the points have {counts[name]} columns called '{name}'"
                raise InputError(cause, f"Give each of {', '.join(names)} once, or a plain array.")
        columns = [points[name] for name in names]
    elif hasattr(points, "iloc") and points.ndim == 2:
        columns = [points.iloc[:, axis] for axis in range(points.shape[1])]
    elif levels is None and _is_categorical(points):
        columns = [points]
    elif (entries := _mixed_entries(points, levels)) is not None:
        shape, columns = entries.shape, list(entries.reshape(-1, entries.shape[-1]).T)
    else:
        return _numbers_or_dates(points)
    known_levels = dict(enumerate(levels or ()))
    if any(known_levels.values()) and len(columns) != len(known_levels):
        cause = f"the points have {len(columns)} columns"
        raise InputError(cause, f"Give them as (m, {len(known_levels)}).")
    parts, found = [], {}
    for axis, column in enumerate(columns):
        known = known_levels.get(axis)
        if known or (levels is None and (_is_categorical(column) or _holds_text(column))):
            own = _labels(column)
            found[axis] = known or levels_of(own)
            parts.append(PointTable(level_numbers(own, found[axis]), None, []))
        else:
            parts.append(_numbers_or_dates(column))
    numbers = np.column_stack([part.numbers for part in parts])
    if shape:
        numbers = numbers.reshape(() if np.isscalar(points) else shape)
    dates = [axis for axis, part in enumerate(parts) if part.dates]
    return PointTable(numbers, labels and list(names or labels), dates, found)


def _numbers_or_dates(points: Any) -> PointTable:
    if (days := _as_days(points)) is not None:
        return PointTable(days, None, list(range(days.shape[-1] if days.ndim > 1 else 1)))
    return PointTable(real_array(points, "points"), None, [])


def _mixed_entries(points: Any, levels: Levels | None) -> Array | None:
    """Give points as objects (..., d) if their columns may be of different kinds."""
    has_levels = any(levels or ())
    try:
        if not has_levels and np.asarray(points).dtype.kind not in "OUST":
            return None
        entries = np.asarray(points, dtype=object)
    except (ValueError, TypeError):
        return None
    if isinstance(points, np.ma.MaskedArray):
        entries = np.where(np.ma.getmaskarray(points), np.nan, entries)
    if levels is None:
        is_table = entries.ndim in (1, 2) and entries.size
        return entries.reshape(len(entries), -1) if is_table else None
    if has_levels and len(levels) == 1 and (entries.ndim < 2 or entries.shape[-1] != 1):
        return entries[..., None]
    is_table = entries.shape[-1:] == (len(levels),) or (
        has_levels and entries.ndim and entries.size
    )
    return entries if is_table else None


def _is_categorical(column: Any) -> bool:
    """Tell whether pandas or Polars marks a column as categorical."""
    return str(getattr(column, "dtype", "")).lower().startswith(("categor", "enum"))


def _holds_text(column: Any) -> bool:
    entries = np.asarray(column)
    if entries.dtype.kind not in "OUST":
        return False
    some = entries[:: 1 + len(entries) // _SAMPLE]
    has_words = any(isinstance(entry, str | bytes) for entry in some)
    return has_words and is_text(label for label in _labels(some) if label is not None)


def _labels(column: Any) -> Labels:
    return list(map(_label, np.asarray(column, dtype=object).tolist()))


def _label(entry: Any) -> str | None:
    """Name an entry's level. None, NaN, NA and empty text are missing."""
    entry = entry.decode(errors="replace") if isinstance(entry, bytes) else entry
    if isinstance(entry, str):
        return plain_label(entry) or None
    if isinstance(entry, Real) and not isinstance(entry, Integral):
        return number_label(float(entry))
    return None if entry is None or str(entry) in ("<NA>", "NaT") else str(entry)


def _as_days(points: Any) -> Array | None:
    """Convert dates to days, and give None for points that are no dates."""
    if getattr(getattr(points, "dtype", None), "tz", None):  # pandas, with a time zone
        return to_days(points.to_numpy("M8[us]"))
    try:
        array = np.asarray(points)
        if array.dtype == object and any(isinstance(entry, date) for entry in array.flat):
            known = [entry if entry == entry else None for entry in array.flat]  # not NaT or NaN
            array = np.array(known, "M8[us]").reshape(array.shape)
    except (ValueError, TypeError):
        return None
    return to_days(array) if array.dtype.kind == "M" else None


def require_dates_where_fitted(given: Collection[int], fitted: Collection[int]) -> None:
    for axis in set(given) - set(fitted):
        cause = f"input {axis + 1} holds dates, and the model was fitted to numbers there"
        raise InputError(cause, "Give numbers in the same unit, or fit again with dates.")
