"""Fit a value of any kind: a number directly, and an angle by its cosine and its sine."""

from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.fit_diagnostics import importance
from rbfcli.api.fit_gradients import checked_gradients
from rbfcli.api.fit_inputs import Measurements, refusal
from rbfcli.api.fit_table import ColumnFit, fit_column
from rbfcli.engine.fit.directions import AnglePredictor, Dial, error_in_degrees
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.numbers.arithmetic import Array

_ERRORS = ("expected_error", "leave_one_out_error", "residual")


class AngleFit(NamedTuple):
    """The fit of an angle. Its errors are in degrees; its kernel and ranking are the cosine's."""

    predictor: AnglePredictor
    diagnostics: dict[str, Any]
    sites: Array  # (n, d + 1), as in `ColumnFit`
    cosine: ColumnFit
    sine: ColumnFit


ValueFit = ColumnFit | AngleFit


def fit_value(data: Measurements, options: FitOptions) -> ValueFit:
    """Fit the last column of a table, or raise `InputError` if these options cannot fit it."""
    data = checked_gradients(data, options)
    if not data.value_is_angle:
        return fit_column(data, options)
    if options.transform:
        cause = f"'{data.table.names[-1]}' is an angle, and takes no `transform`"
        raise refusal(data.table, cause, "Leave out the transform, or fit this value apart.")
    degrees = data.table.values[:, -1]
    dial = Dial.of(degrees) if len(degrees) else Dial(0, 0)
    cosine, sine = (
        fit_column(data._replace(component=part), options) for part in dial.components(degrees)
    )
    predictor = AnglePredictor(cosine.predictor, sine.predictor, dial)
    points, first, second = cosine.sites[:, :-1], cosine.diagnostics, sine.diagnostics
    found = first | {key: error_in_degrees(first[key], second[key]) for key in _ERRORS}
    found["suspects"] = sorted({*first["suspects"], *second["suspects"]})
    found["notes"] = list(dict.fromkeys(first["notes"] + second["notes"]))
    found["scales"] = np.maximum(first["scales"], second["scales"]).tolist()
    found["importance"] = importance(predictor, points)
    sites = np.column_stack([points, dial.degrees(cosine.sites[:, -1], sine.sites[:, -1])])
    return AngleFit(predictor, found, sites, cosine, sine)
