"""A table of measurements with the kinds of its columns, and their way into a fit's coordinates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rbfcli.data.categories import some_of
from rbfcli.data.compass import Compass
from rbfcli.data.tables import Columns
from rbfcli.engine.fit.encoding import Encoding
from rbfcli.engine.fit.sphere import unbroken
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

MOST_INPUTS = 5_000  # a fit's memory grows with their square, and its time with their cube
MOST_LEVELS = 200
_FEW_LEVELS = 10  # so many may each have one row, as in a small trial


class Measurements(NamedTuple):
    """A table whose last column is the value, and what else is known of its rows and columns."""

    table: Columns
    sigma: Array | None = None  # standard errors, in the value's units
    groups: Array | None = None  # whole numbers
    levels: Mapping[int, list[str]] = {}  # of the inputs that are categories, which number them
    angles: tuple[int, ...] = ()  # the columns in degrees that wrap round; the value may be one
    component: Array | None = None  # of a value that is an angle; it is fitted in the value's place
    gradients: Array | None = None  # (n, d): the value's derivatives by the inputs, or NaN

    @property
    def input_angles(self) -> list[int]:
        return sorted({*self.angles} - {len(self.table.names) - 1})

    @property
    def value_is_angle(self) -> bool:
        return len(self.table.names) - 1 in self.angles

    @property
    def compass(self) -> Compass:
        names = self.table.names[:-1]
        dates = [axis for axis in self.table.dates if axis < len(names)]
        return Compass.of(names, dates, self.levels, self.input_angles)

    def kinds(self) -> dict[str, Any]:
        """Describe the kinds of the columns for a model's diagnostics."""
        return {
            "axes": self.compass._asdict(),
            "levels": [self.levels.get(i) for i in range(len(self.table.names) - 1)],
            "angles": self.input_angles,
            "value_is_angle": self.value_is_angle,
        }


def refusal(table: Columns, cause: str, remedy: str, row: Any = None) -> InputError:
    line = None if row is None else int(table.lines[row])
    if table.source:
        return InputError(cause, remedy, Place(table.source, line))
    return InputError(cause if line is None else f"row {line}: {cause}", remedy)


def require_few_inputs(count: int, source: str = "") -> None:
    if count > MOST_INPUTS:
        cause = f"{count:,} inputs are past the limit of {MOST_INPUTS:,}"
        flag = " with --inputs" if source else ""
        remedy = f"Choose fewer{flag}. If each column is a point, transpose the table."
        raise InputError(cause, remedy, Place(source) if source else None)


def encoded_inputs(data: Measurements, lonlat: bool) -> tuple[Array, Encoding]:
    """Give the inputs, with longitudes and angles in unbroken ranges, and their encoding."""
    table, points = data.table, data.table.values[:, :-1]
    if len(points) < 2:
        raise refusal(table, "a fit needs at least two different sites", "Add more rows.")
    _require_sound_kinds(data)
    plane = _longitude_and_latitude(data) if lonlat else ()
    if wrapping := [*plane[:1], *data.input_angles]:
        points = points.copy()
        for axis in wrapping:
            points[:, axis] = unbroken(points[:, axis])
    encoding = Encoding.of(points, plane, data.input_angles, data.levels)
    if data.levels:
        require_few_inputs(encoding.width, table.source)
    return points, encoding


def _require_sound_kinds(data: Measurements) -> None:
    table = data.table
    for axis in set(data.angles) & {*table.dates, *data.levels}:
        cause = f"'{table.names[axis]}' holds {'text' if axis in data.levels else 'dates'}"
        raise refusal(table, f"{cause}, and cannot be an angle", "Give it as numbers of degrees.")
    for axis, levels in data.levels.items():
        counts = np.unique(table.values[:, axis], return_counts=True)[1]
        alone = np.count_nonzero(counts == 1)
        if len(counts) > MOST_LEVELS:
            why = f"past the limit of {MOST_LEVELS}"
        elif alone > max(_FEW_LEVELS, len(table.values) / 2):
            why = "and most rows have one of their own"
        else:
            continue
        cause = f"'{table.names[axis]}' is a category of {len(counts):,} levels"
        remedy = (
            "Write numbers without units or signs such as <. Leave out a column of labels, or "
            f"name it with {'--group' if table.source else '`groups`'}."
        )
        raise refusal(table, f"{cause} ({some_of(levels)}), {why}", remedy)


def _longitude_and_latitude(data: Measurements) -> tuple[int, ...]:
    table, plane = data.table, data.compass.plane
    if plane is None:
        cause = "`lonlat` needs a longitude and a latitude among the inputs"
        raise refusal(table, cause, "Name them first, or call them lon and lat.")
    for axis, limit, what in ((plane[1], 90, "latitude"), (plane[0], 360, "longitude")):
        if axis in data.angles:
            cause = f"'{table.names[axis]}' is both an angle and the {what} of `lonlat`"
            raise refusal(table, cause, "Leave out one of the two; `lonlat` wraps round already.")
        for row in np.flatnonzero(np.abs(table.values[:, axis]) > limit):
            cause = f"the {what} '{table.names[axis]}' is {table.values[row, axis]:g}"
            remedy = "Give the longitude and then the latitude, in degrees, or leave out `lonlat`."
            raise refusal(table, cause, remedy, row)
    return plane
