"""Fit one column of a table of measurements, and describe the result."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.fit_advice import advice_on
from rbfcli.api.fit_diagnostics import diagnostics_of
from rbfcli.api.fit_gradient_notes import gradient_misses, notes_on_gradients
from rbfcli.api.fit_gradients import transformed_gradients
from rbfcli.api.fit_inputs import Measurements, encoded_inputs, refusal
from rbfcli.api.fit_notes import notes_on
from rbfcli.data.tables import Columns
from rbfcli.engine.fit.blunders import fit_screened
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.fitted_surface import Report
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.repeats import first_of_repeats, merge, strays
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.geometry.nodes import first_occurrence, means_by_place
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.resources import granted_memory


class ColumnFit(NamedTuple):
    predictor: Predictor
    diagnostics: dict[str, Any]
    sites: Array  # (n, d + 1): the table without repeats, in the data's units
    report: Report


def fit_column(data: Measurements, options: FitOptions) -> ColumnFit:
    """Fit one column of values, or raise `InputError` if these options cannot fit it."""
    table = data.table
    points, encoding = encoded_inputs(data, options.lonlat)
    values, variances = _transformed(data, options.transform)
    places = encoding.places(points)
    if not np.ptp(places, axis=0).any():
        raise refusal(table, "a fit needs at least two different sites", "Add more rows.")
    # The fit sees the rows in an order of their own, so that the file's cannot matter.
    known = [a for a in (variances, data.groups) if a is not None]
    slopes = transformed_gradients(data, options.transform)
    order = np.lexsort([*known, *(() if slopes is None else slopes.T), values, *places.T])
    points, values, variances = (
        points[order],
        values[order],
        None if variances is None else variances[order],
    )
    groups = None if data.groups is None else data.groups[order]
    rows = Readings(encoding(points), values, None, groups, encoding.on_globe, encoding.owners)
    if slopes is not None:
        rows = rows._replace(slopes=encoding.of_slopes(slopes[order]))
    first = first_of_repeats(rows.sites, options.smoothing != 0 and slopes is None, places[order])
    suspects = strays(values, first)
    (readings, scatter), place = merge(
        rows, first, variances, ~suspects if options.robust else None
    )
    _require_fit_possible(table, readings, options)
    fitted, report, suspect_sites = fit_screened(readings, options)
    fitted = replace(fitted, scatter=scatter)
    if encoding.arcs or encoding.levels:
        fitted = replace(fitted, hull=encoding.hull(readings.sites))
    predictor = Predictor(fitted, encoding, options.transform)
    explained = np.isin(place, place[suspects]) & (not options.robust)
    suspects |= suspect_sites[place] & ~explained
    inputs = means_by_place(points, first, np.ones(len(first)))
    sites = np.column_stack([inputs, predictor.in_data_units(readings.values)])
    found = diagnostics_of(table, sites, readings, predictor, report, scatter) | data.kinds()
    back = np.argsort(order)
    suspects, first = suspects[back], first_occurrence(first[back, None])
    found["suspects"] = table.lines[suspects].tolist()
    found["notes"] = notes_on(
        table, places, first, suspects, fitted, report, options, data.groups is not None
    )
    found["notes"] += advice_on(data, predictor, readings)
    if slopes is not None:
        misses = gradient_misses(data, predictor, ~(suspects & options.robust))
        found["gradients"] = int(np.count_nonzero(~np.isnan(slopes)))
        found["gradient_residual"] = float(np.linalg.norm(misses))
        found["notes"] += notes_on_gradients(table, readings, predictor, report, options, misses)
    return ColumnFit(predictor, found, sites, report)


def _transformed(data: Measurements, name: str | None) -> tuple[Array, Array | None]:
    """The values and their variances, on the scale on which they are fitted."""
    table, sigma = data.table, data.sigma
    values = table.values[:, -1] if data.component is None else data.component
    if sigma is not None:
        for row in np.flatnonzero(~(sigma >= 0) | np.isinf(sigma)):
            cause = f"the standard error is {sigma[row]:g}"
            raise refusal(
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
            raise refusal(table, cause, remedy, row)
        if sigma is not None:
            sigma = transform.forward(values + sigma) - transform.forward(values)
        values = transform.forward(values)
    return values, None if sigma is None else (sigma / (sigma.max() or 1.0)) ** 2


def _require_fit_possible(table: Columns, readings: Readings, options: FitOptions) -> None:
    n = len(readings.values)
    if (needed := 24 * options.patch_size(n) ** 2) > granted_memory():
        cause = (
            f"a dense solve of {n:,} sites needs about {needed / 1e9:,.0f} GB, and there "
            f"are {granted_memory() / 1e9:,.1f} GB"
        )
        raise refusal(
            table, cause, "Use the method `global` or `partition`, or leave the method out."
        )
    if readings.groups is not None:
        largest = np.unique(readings.groups, return_counts=True)[1].max()
        if largest > 1 and n - largest < readings.sites.shape[1] + 3:
            cause = f"without the largest group, {n - largest} sites are left to predict it from"
            raise refusal(table, cause, "Give a column with several groups, or none.")
