"""`rbfcli.fit`: check the data and the options, fit, and describe the result."""

import math
import warnings
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from rbfcli.api.arguments import real_array
from rbfcli.api.fit_notes import notes_on
from rbfcli.api.model import Model
from rbfcli.api.point_tables import read_points
from rbfcli.data.table_detection import describe_lines
from rbfcli.data.tables import Columns
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.criteria import CRITERIA
from rbfcli.engine.fit.fitted_surface import (
    FitOptions,
    FittedSurface,
    Report,
    fit_surface,
    patch_size,
)
from rbfcli.engine.fit.repeats import first_of_twins, merge
from rbfcli.engine.fit.selection import Candidate
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.nodes import bounding_box, first_occurrence
from rbfcli.engine.resources import granted_memory
from rbfcli.errors import InputError, Place, choices, listed_as

_WORDS = {
    "kernel": [name for name, family in FAMILIES.items() if not family.parameter],
    "criterion": CRITERIA,
    "scaling": ("auto", "none", "standard"),
    "method": ("auto", "dense", "partition"),
}


def fit(
    points: ArrayLike,
    values: ArrayLike,
    *,
    kernel: str | None = None,
    shape: float | None = None,
    smoothing: float | None = None,
    criterion: Literal["loocv", "gcv", "mle"] = "loocv",
    scaling: Literal["auto", "none", "standard"] = "auto",
    method: Literal["auto", "dense", "partition"] = "auto",
) -> Model:
    """Fit measurements. What is left as None is chosen by cross-validation.

    Rows with a NaN are left out and repeated sites are averaged, with a warning. Bad input raises
    `ValueError`.

    Parameters
    ----------
    points : array_like, shape (n, d), or (n,) in one dimension
        A DataFrame keeps the names of its columns. Dates count in days.
    values : array_like, shape (n,)
    kernel : str, optional
        Any that ``rbf list kernels`` shows without a parameter.
    shape, smoothing : float, optional
        ε and λ as in `RBFInterpolator`, in the units of the data. A smoothing of 0 interpolates.
    criterion : {"loocv", "gcv", "mle"}
        What the shape and the smoothing minimise.
    scaling : {"auto", "none", "standard"}
        Whether the inputs keep their units, or are divided by their standard deviations.
    method : {"auto", "dense", "partition"}
        One system for all sites, or overlapping patches.

    Returns
    -------
    Model

    Examples
    --------
    >>> import numpy as np, rbfcli
    >>> points = np.random.default_rng(0).random((60, 2))
    >>> model = rbfcli.fit(points, points[:, 0] * points[:, 1])
    >>> print(model([[0.5, 0.4]]).round(4))
    [0.2]
    """
    sites, labels, dates = read_points(points)
    observed = real_array(values, "values")
    sites = sites[:, None] if sites.ndim == 1 else sites
    if (
        sites.ndim != 2
        or not sites.shape[1]
        or observed.shape not in ((len(sites),), (len(sites), 1))
    ):
        cause = f"the points have shape {sites.shape} and the values {observed.shape}"
        raise InputError(cause, "Give them as (n, d) and (n,).")
    table = np.column_stack([sites, observed])
    for row in np.flatnonzero(np.isinf(table).any(axis=1)):
        raise InputError(f"row {row} is infinite", "Correct it, or make it NaN to leave it out.")
    kept = ~np.isnan(table).any(axis=1)
    left = describe_lines(np.flatnonzero(~kept).tolist()).replace("line", "row")
    notes = [] if kept.all() else [f"left out for a missing value: {left}"]
    names = [*(labels or (f"x{axis + 1}" for axis in range(sites.shape[1]))), "value"]
    data = Columns("", names, table[kept], np.flatnonzero(kept), notes, tuple(dates))
    model = fit_columns(data, FitOptions(kernel, shape, smoothing, criterion, scaling, method))[0]
    for note in model.diagnostics["notes"]:
        warnings.warn(note, stacklevel=2)
    return model


def checked_options(options: FitOptions) -> FitOptions:
    """The options with their words in lower case. Raises `InputError` for one that is not valid."""
    options = options._replace(**{n: listed_as(getattr(options, n), _WORDS[n]) for n in _WORDS})
    for name, valid in _WORDS.items():
        if (word := getattr(options, name)) not in valid and (name, word) != ("kernel", None):
            raise InputError(f"unknown {name} '{word}'", choices(word, valid))
    for name, wanted in (("shape", "above 0"), ("smoothing", "of 0 or more")):
        number = getattr(options, name)
        fits = isinstance(number, int | float | np.number) and 0 <= number < math.inf
        if number is not None and not (fits and (number > 0 or name == "smoothing")):
            raise InputError(
                f"the {name} is {number!r}", f"Give a number {wanted}, or leave it out."
            )
    return options


def fit_columns(data: Columns, options: FitOptions) -> tuple[Model, Array, Report]:
    """The model of a table's last column; also the table without repeats, and how it was chosen."""
    options = checked_options(options)
    place = Place(data.source) if data.source else None
    if len(data.values) < 2 or not np.ptp(data.values[:, :-1], axis=0).any():
        raise InputError("a fit needs at least two different sites", "Add more rows.", place)
    first = first_occurrence(data.values[:, :-1])
    if options.smoothing != 0:
        distinct, index = np.unique(first, return_inverse=True)
        first = distinct[first_of_twins(data.values[distinct, :-1])][index]
    table, scatter = merge(data.values, first)
    needed = 24 * patch_size(len(table), options.method) ** 2
    if needed > granted_memory():
        raise InputError(
            f"a dense solve of {len(table):,} sites needs about {needed / 1e9:,.0f} GB, and there "
            f"are {granted_memory() / 1e9:,.1f} GB",
            "Use the method `partition`, or leave the method out.",
            place,
        )
    fitted, report = fit_surface(table[:, :-1], table[:, -1], options)
    fitted = replace(fitted, scatter=scatter)
    notes = notes_on(data, first, fitted, report)
    diagnostics = _diagnostics(data.names, table, fitted, report)
    diagnostics |= {"criterion": options.criterion, "notes": notes}
    diagnostics["dates"] = [axis for axis in data.dates if axis < len(data.names) - 1]
    return Model(fitted, diagnostics), table, report


def _summary(candidate: Candidate, spread: float) -> dict[str, Any]:
    name, epsilon, smoothing = candidate.choice
    shape = None if FAMILIES[name].scale_free else float(epsilon)
    error = spread * candidate.validation.rms
    return {"kernel": name, "shape": shape, "smoothing": float(smoothing), "expected_error": error}


def _diagnostics(
    names: list[str], table: Array, fitted: FittedSurface, report: Report
) -> dict[str, Any]:
    ranking = [_summary(candidate, fitted.spread) for candidate in report.candidates]
    for entry, candidate in zip(ranking, report.candidates, strict=True):
        entry["sites"] = len(candidate.validation.rows)
    return ranking[0] | {
        "expected_error": math.hypot(fitted.spread * report.expected_error, fitted.scatter),
        "leave_one_out_error": fitted.spread * report.validation.rms,
        "residual": fitted.spread * report.validation.residual,
        "inputs": names[:-1],
        "value": names[-1],
        "sites": len(table),
        "bounds": bounding_box(table[:, :-1]).tolist(),
        "scales": fitted.frame.scales.tolist(),
        "patches": len(fitted.surface.partition),
        "ranking": ranking,
    }
