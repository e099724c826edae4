"""Points as Python users hold them: arrays, `datetime64`, or a DataFrame with named columns."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.arguments import real_array
from rbfcli.data.dates import to_days
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError


class PointTable(NamedTuple):
    numbers: Array  # with dates as days since 1970
    names: list[str] | None  # of a DataFrame's columns, if they are text
    dates: list[int]  # which columns held dates


def column_labels(points: Any) -> list[str] | None:
    """The names of a pandas or Polars DataFrame's columns, unless they are only numbered."""
    labels = list(getattr(points, "columns", ()))
    return labels if labels and all(isinstance(label, str) for label in labels) else None


def read_points(points: Any, names: Sequence[str] | None = None) -> PointTable:
    """Points as numbers. Of a DataFrame, the columns of these names in this order, or else all."""
    if labels := column_labels(points):
        for name in (names := list(names or labels)):
            if labels.count(name) != 1:
                cause = f"the points have {labels.count(name)} columns called '{name}'"
                raise InputError(cause, f"Give each of {', '.join(names)} once, or a plain array.")
        columns = [points[name] for name in names]
    elif hasattr(points, "iloc") and points.ndim == 2:
        columns = [points.iloc[:, axis] for axis in range(points.shape[1])]
    elif (days := _as_days(points)) is not None:
        return PointTable(days, None, list(range(days.shape[-1] if days.ndim > 1 else 1)))
    else:
        return PointTable(real_array(points, "points"), None, [])
    parts = [read_points(column) for column in columns]
    dates = [axis for axis, part in enumerate(parts) if part.dates]
    return PointTable(
        np.column_stack([part.numbers for part in parts]), labels and list(names or labels), dates
    )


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
