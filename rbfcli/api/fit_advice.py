"""Notes that suggest an option which the data calls for."""

import numpy as np

from rbfcli.data.column_roles import latitude_comes_first, names_degrees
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


def advice_on(table: Columns, predictor: Predictor, readings: Readings) -> list[str]:
    notes = [] if predictor.sphere else _on_degrees(table)
    return notes if predictor.transform else notes + _on_values(table, predictor, readings)


def option(table: Columns, name: str, value: str | None = None) -> str:
    """An option as its user would type it: a flag for a file, and a keyword for arrays."""
    if table.source:
        return f"--{name} {value}" if value else f"--{name}"
    return f"{name}={value or True!r}"


def _on_degrees(table: Columns) -> list[str]:
    if len(table.names) < 3:
        return []
    longitude, latitude = table.values.T[[1, 0] if latitude_comes_first(table.names) else [0, 1]]
    if np.abs(latitude).max() > 90 or longitude.min() < -180 or longitude.max() > 360:
        return []
    named, flag = names_degrees(table.names), option(table, "lonlat")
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
    places = typical_places(readings.sites, _PLACES, readings.on_globe)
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
