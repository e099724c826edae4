"""What a fit tells its user about the data."""

import numpy as np

from rbfcli.data.table_detection import describe_lines
from rbfcli.data.tables import Columns
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.fit.fitted_surface import FittedSurface, Report

_SUSPECT = 8  # robust standard deviations of the leave-one-out errors
_VISIBLE = 1.0  # of the values' interquartile range; a smaller error is never called suspect


def notes_on(data: Columns, first: Array, fitted: FittedSurface, report: Report) -> list[str]:
    """`first` gives, for each row, the first one that it was averaged with."""
    found = [*_repeats(data, first), *_suspects(data, first, fitted, report)]
    return [*data.notes, *found, *_cautions(data, fitted, report)]


def _about_rows(data: Columns, what: str, rows: Array) -> str:
    lines = describe_lines(data.lines[rows].tolist())
    if data.source:
        return f"{data.source}: {what}: {lines}"
    return f"{what}: {lines.replace('line', 'row')}"


def _repeats(data: Columns, first: Array) -> list[str]:
    values, notes = data.values[:, -1], []
    repeated = first != np.arange(len(first))
    differing = np.isin(first, first[values != values[first]])
    nearly = np.isin(first, first[(data.values != data.values[first])[:, :-1].any(axis=1)])
    for chosen, what in (
        (repeated & ~differing & ~nearly, "merged repeats of a site with the same value"),
        (differing & ~nearly, "averaged different values at the same site"),
        (nearly, "averaged sites at nearly the same place (a smoothing of 0 keeps them apart)"),
    ):
        if len(rows := np.flatnonzero(chosen)):
            notes.append(_about_rows(data, what, rows[np.argsort(first[rows], kind="stable")]))
    return notes


def _suspects(data: Columns, first: Array, fitted: FittedSurface, report: Report) -> list[str]:
    """Rows that their neighbours predict far worse than they do the others."""
    found = report.validation
    if len(found.rows) < 20:
        return []
    sizes, values = np.abs(found.errors / found.deviations), data.values[:, -1]
    # A blunder also spoils the predictions of its neighbours, but by less than its own.
    limit = max(_SUSPECT * 1.48 * np.median(sizes), 0.6 * sizes.max())
    visible = _VISIBLE * np.ptp(np.quantile(values, [0.25, 0.75])) / fitted.spread
    sites = found.rows[(sizes > limit) & (np.abs(found.errors) > visible)]
    if not len(rows := np.flatnonzero(np.isin(first, np.unique(first)[sites]))):
        return []
    return [_about_rows(data, "far from what the other sites predict; check for a blunder", rows)]


def _cautions(data: Columns, fitted: FittedSurface, report: Report) -> list[str]:
    names, constant_value = data.names, not np.ptp(data.values[:, -1])
    axes, notes = fitted.frame.axes, []
    used = np.count_nonzero(axes, axis=1) > 0
    if constant := [name for name, varies in zip(names, used, strict=False) if not varies]:
        notes.append(f"left out the constant input {', '.join(constant)}")
    if (rank := axes.shape[1]) < used.sum():
        space = {1: "a line", 2: "a plane"}.get(rank, f"a {rank}-D subspace")
        notes.append(f"the sites lie on {space}; the fit is along it, and constant across it")
    if not fitted.surface.choice.smoothing and report.validation.residual > 1e-5:
        missed = fitted.spread * report.validation.residual
        notes.append(
            f"some sites are too close to interpolate; the fit misses by {missed:.2g} (RMS)"
        )
    if report.gap_ratio:
        notes.append(
            f"the sites are clustered: a typical place is {report.gap_ratio:,.0f} times as far "
            "from them as they are from each other. The errors are stated for such places"
        )
    if constant_value:
        notes.append(
            f"'{names[-1]}' is {fitted.offset:g} in every row, and so is the fit. "
            "If that number means missing, choose another column"
        )
    elif len(fitted.surface.sites) < 6:
        notes.append("with so few sites, the expected error is only a rough guide")
    elif report.expected_error > 0.95:
        notes.append("the fit predicts no better than the mean of the values")
    return notes
