"""What a fit tells its user about the data."""

import numpy as np

from rbfcli.api.fit_advice import option
from rbfcli.data.table_detection import describe_lines
from rbfcli.data.tables import Columns
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.fitted_surface import FittedSurface, Report
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.numbers.arithmetic import Array


def notes_on(
    data: Columns,
    places: Array,
    first: Array,
    suspects: Array,
    fitted: FittedSurface,
    report: Report,
    options: FitOptions,
    has_groups: bool,
) -> list[str]:
    """Write a fit's notes. `places` has each row's inputs, and `first` its first repeat."""
    notes = [*data.notes, *_repeats(data, places, first)]
    if len(rows := np.flatnonzero(suspects)):
        remedy = f"{option(data, 'robust')} ignores such rows"
        what = f"far from what the other sites predict ({remedy}); check for a blunder"
        if options.robust:
            what = "gave no weight to what the other sites contradict"
        notes.append(about_rows(data, what, rows))
    notes += _on_layout(data, places, report, has_groups)
    return [*notes, *_on_offsets(fitted, report), *_cautions(data, fitted, report)]


def about_rows(data: Columns, what: str, rows: Array) -> str:
    lines = describe_lines(data.lines[rows].tolist())
    if data.source:
        return f"{data.source}: {what}: {lines}"
    return f"{what}: {lines.replace('line', 'row')}"


def _repeats(data: Columns, places: Array, first: Array) -> list[str]:
    values, notes = data.values[:, -1], []
    repeated = first != np.arange(len(first))
    differing = np.isin(first, first[values != values[first]])
    nearly = np.isin(first, first[(places != places[first]).any(axis=1)])
    for chosen, what in (
        (repeated & ~differing & ~nearly, "merged repeats of a site with the same value"),
        (differing & ~nearly, "averaged different values at the same site"),
        (nearly, "averaged sites at nearly the same place (a smoothing of 0 keeps them apart)"),
    ):
        if len(rows := np.flatnonzero(chosen)):
            notes.append(about_rows(data, what, rows[np.argsort(first[rows], kind="stable")]))
    return notes


def _on_layout(data: Columns, places: Array, report: Report, has_groups: bool) -> list[str]:
    axes, notes = Frame.of(places, standardise=True).axes, []
    used = axes.any(axis=1)
    constant = [
        name
        for name, column in zip(data.names, data.values.T[:-1], strict=False)
        if np.ptp(column) <= 1e-14 * np.abs(column).max()
    ]
    if constant:
        notes.append(f"left out the constant input {', '.join(constant)}")
    if (rank := axes.shape[1]) < used.sum() and report.candidates[0].frame.axes.shape[1] <= rank:
        space = {1: "a line", 2: "a plane"}.get(rank, f"a {rank}-D subspace")
        notes.append(f"the sites lie on {space}; the fit is along it, and constant across it")
    if report.folds.is_clustered and not report.folds.tests:
        notes.append("the sites are clustered. The errors are stated for the places between them")
    elif report.folds.tests and not report.folds.groups:
        ratio = float(f"{report.folds.ratio:.2g}")
        flag = "--group" if data.source else "groups="
        how = " along lines. The errors are stated for the places between those"
        if report.folds.is_clustered:
            how = f": a typical place is {ratio:,g} times as far from them as they are from each "
            how += "other. The errors are stated for such places"
        notes.append(f"the sites are clustered{how}; {flag} states them for a new line or station")
    elif report.folds.groups and not has_groups:
        notes.append(
            f"the rows are clustered in {report.folds.groups:,} stations or lines. "
            "Each was left out whole, so the errors are stated for a new one"
        )
    return notes


def _on_offsets(fitted: FittedSurface, report: Report) -> list[str]:
    if not (offsets := report.choice.offsets) or offsets.at_sites is None:
        return []
    groups = {"named": "groups", "grid": "rows of the grid"}.get(
        kind := offsets.grouping.kind, kind
    )
    text = f"the {offsets.grouping.labels.max() + 1:,} {groups} have offsets of about "
    text += f"{fitted.spread * offsets.at_sites.std():.2g}"
    text += ", which drift along them" if offsets.drift else ""
    return [f"{text}. The fit leaves them out{', except at a point in one' * bool(fitted.known)}"]


def _cautions(data: Columns, fitted: FittedSurface, report: Report) -> list[str]:
    names, constant_value, notes = data.names, not np.ptp(data.values[:, -1]), []
    why, visible = "some sites are too close", 1e-5
    if fitted.surface.observed is not None:
        why, visible = f"{why}, or the kernel is too flat,", 1e-3
        constant_value &= not fitted.surface.weights.any()
    if not fitted.surface.choice.smoothing and report.validation.residual > visible:
        missed = fitted.spread * report.validation.residual
        notes.append(f"{why} to interpolate; the fit misses by {missed:.2g} (RMS)")
    if constant_value:
        notes.append(
            f"'{names[-1]}' is {data.values[0, -1]:g} in every row, and so is the fit. "
            "If that number means missing, choose another column"
        )
    elif len(fitted.surface.sites) < 6:
        notes.append("with so few sites, the expected error is only a rough guide")
    elif min(report.expected_error, 2 * report.leave_one_out_error) > 0.95:
        notes.append("the fit predicts no better than the mean of the values")
    return notes
