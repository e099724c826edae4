"""Notes that suggest an option which the data calls for."""

import re
import shlex
import unicodedata

import numpy as np

from rbfcli.api.fit_inputs import Measurements
from rbfcli.data.column_roles import names_an_angle
from rbfcli.data.compass import Compass
from rbfcli.data.tables import Columns
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.region import typical_places
from rbfcli.engine.fit.sphere import unbroken
from rbfcli.engine.numbers.arithmetic import Array

_UNEVEN = 1.15  # between the longest and the shortest degree of longitude in a survey
_SKEWED = 1.5
_PLACES = 300
_NEGATIVE_SHARE, _NEGATIVE_SIZE = 0.02, 1e-3  # of the places; of the values' spread
_SEAM = 45  # degrees; an angle wraps round if it comes this near to filling its scale
_EMPTY_ARC = 90  # degrees in the middle of the scale, which give away an angle of any name


def advice_on(data: Measurements, predictor: Predictor, readings: Readings) -> list[str]:
    table, compass, value = data.table, data.compass, len(data.table.names) - 1
    is_flat = not predictor.encoding.sphere and compass.east not in data.angles
    notes = _on_degrees(table, compass) if is_flat else []
    known = {*data.angles, *data.levels, *table.dates, *predictor.encoding.lonlat}
    angles = [i for i in range(value + 1) if i not in known and _seems_an_angle(table, i)]
    for name in (table.names[i] for i in angles):
        flag = f"--angle {shlex.quote(name)}" if table.source else f"angles={name!r}"
        notes.append(f"if '{name}' is an angle in degrees, so that 359 is next to 0, use {flag}")
    notes += [note for axis, own in data.levels.items() for note in _on_levels(table, axis, own)]
    if predictor.transform or value in (*angles, *data.angles):
        return notes
    return notes + _on_values(table, predictor, readings)


def option(table: Columns, name: str, value: str | None = None) -> str:
    """An option as its user would type it: a flag for a file, and a keyword for arrays."""
    if table.source:
        return f"--{name} {value}" if value else f"--{name}"
    return f"{name}={value or True!r}"


def _seems_an_angle(table: Columns, axis: int) -> bool:
    """Tell whether a column reaches both ends of a turn, and its name or its values suggest one."""
    column = table.values[:, axis]
    low, high = column.min(), column.max()
    if not ((low >= 0 and high <= 360) or (low >= -180 and high <= 180)):
        return False
    if names_an_angle(table.names[axis]):
        return bool(high - low > 360 - _SEAM)
    is_value = axis == len(table.names) - 1 and len(np.unique(column)) >= 20
    return bool(is_value and high - low > 355 and np.ptp(unbroken(column)) < 360 - _EMPTY_ARC)


def _on_levels(table: Columns, axis: int, levels: list[str]) -> list[str]:
    first: dict[str, str] = {}
    return [
        f"'{other}' and '{level}' are two levels of {table.names[axis]}; spell them alike if "
        "they are one"
        for level in levels
        if (other := first.setdefault(_folded(level), level)) != level
    ]


def _folded(level: str) -> str:
    """Drop what typists vary: letter case and width, spaces, and a final full stop."""
    return re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", level).casefold())


def _on_degrees(table: Columns, compass: Compass) -> list[str]:
    if compass.plane is None:
        return []
    longitude, latitude = table.values.T[list(compass.plane)]
    if np.abs(latitude).max() > 90 or longitude.min() < -180 or longitude.max() > 360:
        return []
    named, flag = compass.names_degrees(table.names), option(table, "lonlat")
    is_broken = np.ptp(unbroken(longitude)) < np.ptp(longitude) - (0 if named else 90)
    if is_broken and (named or np.ptp(longitude) > 340):
        return [
            "the sites seem to lie on both sides of the line where longitudes start again, and "
            f"are fitted as if far apart. If they are degrees, use {flag}"
        ]
    widths = np.cos(np.radians(latitude))
    if named and (widths.max() > _UNEVEN * widths.min() or np.ptp(longitude) > 180):
        return [f"the sites cover too much of the globe to count as flat; use {flag}"]
    return []


def _on_values(table: Columns, predictor: Predictor, readings: Readings) -> list[str]:
    values, fitted = table.values[:, -1], predictor.fitted
    if values.min() < 0 or len(values) < 20 or not np.ptp(values):
        return []
    if values.min() > 0 and _skewness(values) > _SKEWED + 2 * abs(_skewness(np.log(values))):
        return [f"the values are positive and very skewed; try {option(table, 'transform', 'log')}"]
    places = typical_places(readings, _PLACES)
    negative = fitted(places) < -_NEGATIVE_SIZE * fitted.spread
    if len(places) and negative.mean() > _NEGATIVE_SHARE:
        flag = option(table, "transform", "sqrt")
        share = f"{negative.mean():.0%} of the region"
        return [f"no value is negative, but the fit is in {share}. If none can be, use {flag}"]
    return []


def _skewness(values: Array) -> float:
    """Find the skewness without the extreme hundredths, so that no blunder decides it."""
    values = np.clip(values, *np.quantile(values, [0.01, 0.99], method="lower"))
    offsets = (values - values.mean()) / (np.ptp(values) or 1.0)
    return float(np.mean(offsets**3) / (offsets.std() ** 3 or 1.0))
