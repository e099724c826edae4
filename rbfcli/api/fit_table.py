"""Fit one column of a table of measurements, and describe the result."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.fit_advice import advice_on
from rbfcli.api.fit_diagnostics import diagnostics_of
from rbfcli.api.fit_notes import notes_on
from rbfcli.data.column_roles import latitude_comes_first
from rbfcli.data.tables import Columns
from rbfcli.engine.fit.blunders import fit_screened
from rbfcli.engine.fit.fitted_surface import FitOptions, Report, patch_size
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.repeats import first_of_twins, merge, strays
from rbfcli.engine.fit.sphere import Sphere, canonical, unbroken
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.geometry.nodes import first_occurrence, means_by_place
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.errors import InputError, Place


class Measurements(NamedTuple):
    """A table whose last column is the value, and what else is known of each row."""

    table: Columns
    sigma: Array | None = None  # standard errors, in the value's units
    groups: Array | None = None  # whole numbers


class ColumnFit(NamedTuple):
    predictor: Predictor
    diagnostics: dict[str, Any]
    sites: Array  # (n, d + 1): the table without repeats, in the data's units
    report: Report


def fit_column(data: Measurements, options: FitOptions) -> ColumnFit:
    """Fit one column of values, or raise `InputError` if these options cannot fit it."""
    table = data.table
    points, sphere = _on_sphere(table) if options.lonlat else (table.values[:, :-1], None)
    values, variances = _transformed(data, options.transform)
    places = canonical(sphere.degrees(points)) if sphere else points
    if len(values) < 2 or not np.ptp(places, axis=0).any():
        raise _refusal(table, "a fit needs at least two different sites", "Add more rows.")
    on_globe = bool(sphere and not sphere.middle)
    rows = Readings(sphere(points) if sphere else points, values, None, data.groups, on_globe)
    first = first_occurrence(places)
    if options.smoothing != 0:
        distinct, index = np.unique(first, return_inverse=True)
        first = distinct[first_of_twins(rows.sites[distinct])][index]
    suspects = strays(values, first)
    (readings, scatter), place = merge(
        rows, first, variances, ~suspects if options.robust else None
    )
    _require_fit_possible(table, readings, options)
    fitted, report, suspect_sites = fit_screened(readings, options)
    fitted = replace(fitted, scatter=math.hypot(fitted.scatter, scatter))
    predictor = Predictor(fitted, sphere, options.transform)
    explained = np.isin(place, place[suspects]) & (not options.robust)
    suspects |= suspect_sites[place] & ~explained
    inputs = means_by_place(points, first, np.ones(len(first)))
    sites = np.column_stack([inputs, predictor.in_data_units(readings.values)])
    found = diagnostics_of(table, sites, readings, predictor, report, scatter)
    found["suspects"] = table.lines[suspects].tolist()
    found["notes"] = notes_on(
        table, places, first, suspects, fitted, report, options, data.groups is not None
    )
    found["notes"] += advice_on(table, predictor, readings)
    return ColumnFit(predictor, found, sites, report)


def _refusal(table: Columns, cause: str, remedy: str, row: Any = None) -> InputError:
    line = None if row is None else int(table.lines[row])
    if table.source:
        return InputError(cause, remedy, Place(table.source, line))
    return InputError(cause if line is None else f"row {line}: {cause}", remedy)


def _on_sphere(table: Columns) -> tuple[Array, Sphere]:
    """The inputs with their longitudes in one unbroken range, and their sphere."""
    if len(table.names) < 3 or {0, 1} & set(table.dates):
        cause = "`lonlat` needs a longitude and a latitude as the first two inputs"
        raise _refusal(table, cause, "Name them first.")
    points, swapped = table.values[:, :-1].copy(), latitude_comes_first(table.names)
    for axis, limit, what in ((int(not swapped), 90, "latitude"), (int(swapped), 360, "longitude")):
        for row in np.flatnonzero(np.abs(points[:, axis]) > limit):
            cause = f"the {what} '{table.names[axis]}' is {points[row, axis]:g}"
            remedy = "Give the longitude and then the latitude, in degrees, or leave out `lonlat`."
            raise _refusal(table, cause, remedy, row)
    points[:, int(swapped)] = unbroken(points[:, int(swapped)])
    return points, Sphere.around(points, swapped)


def _transformed(data: Measurements, name: str | None) -> tuple[Array, Array | None]:
    """The values and their variances, on the scale on which they are fitted."""
    table, sigma = data.table, data.sigma
    values = table.values[:, -1]
    if sigma is not None:
        for row in np.flatnonzero(~(sigma >= 0) | np.isinf(sigma)):
            cause = f"the standard error is {sigma[row]:g}"
            raise _refusal(
                table, cause, "Give a finite one of 0 or more, or leave the row out.", row
            )
    if name:
        transform = TRANSFORMS[name]
        for row in np.flatnonzero(~transform.allows(values)):
            cause = f"'{table.names[-1]}' is {values[row]:g}"
            cause += f", and the transform `{name}` needs values {transform.needs}"
            remedy = (
                "Use `sqrt`, which takes 0." if values.min() == 0 else "Fit without a transform."
            )
            raise _refusal(table, cause, remedy, row)
        if sigma is not None:
            sigma = transform.forward(values + sigma) - transform.forward(values)
        values = transform.forward(values)
    return values, None if sigma is None else (sigma / (sigma.max() or 1.0)) ** 2


def _require_fit_possible(table: Columns, readings: Readings, options: FitOptions) -> None:
    n = len(readings.values)
    if (needed := 24 * patch_size(n, options.method) ** 2) > granted_memory():
        cause = (
            f"a dense solve of {n:,} sites needs about {needed / 1e9:,.0f} GB, and there "
            f"are {granted_memory() / 1e9:,.1f} GB"
        )
        raise _refusal(
            table, cause, "Use the method `global` or `partition`, or leave the method out."
        )
    if readings.groups is not None:
        largest = np.unique(readings.groups, return_counts=True)[1].max()
        if largest > 1 and n - largest < readings.sites.shape[1] + 3:
            cause = f"without the largest group, {n - largest} sites are left to predict it from"
            raise _refusal(table, cause, "Give a column with several groups, or none.")
