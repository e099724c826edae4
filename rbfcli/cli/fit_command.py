"""`rbf fit`."""

from itertools import groupby
from pathlib import Path
from typing import Any

from rbfcli.api.fitting import checked_options, fit_columns
from rbfcli.cli.fit_picture import draw_fit
from rbfcli.cli.flags import Source
from rbfcli.cli.running import require_output
from rbfcli.cli.terminal import count, say, show_table
from rbfcli.data.column_roles import holds_dates, numeric_columns, refuse_grid_of_values
from rbfcli.data.table_detection import Sheet
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    Columns,
    complete_rows,
    find_column,
    find_columns,
    read_sheet,
)
from rbfcli.engine.fit.fitted_surface import FitOptions
from rbfcli.errors import InputError, Place

_SHOWN = 8  # rows of the ranking


def _columns(sheet: Sheet, inputs: str | None, value: str | None) -> list[int]:
    """The inputs, then the value. What is not named comes from the numeric columns."""
    given = [] if inputs is None else find_columns(sheet, inputs)
    last = [] if value is None else [find_column(sheet, value)]
    if not (given and last):
        others = [i for i in numeric_columns(sheet, dates=True) if i not in given + last]
        if not (given or last):
            refuse_grid_of_values(sheet, others)
        last = last or [i for i in others if not holds_dates(sheet, i)][-1:]
        given = given or [i for i in others if i not in last]
    if not (given and last):
        remedy = "A fit needs an input and a value; name them with --inputs and --value."
        raise InputError("there are too few numeric columns", remedy, Place(sheet.source))
    return given + last


def _read(source: Source, value: str | None) -> Columns:
    sheet = read_sheet(source.file, source.sheet)
    indices = _columns(sheet, source.inputs, value)
    return complete_rows(sheet, indices, source.missing or (), DECIMAL_MARKS[source.decimal])


def fit(source: Source, value: str | None, out: Path, picture: bool, fixed: dict[str, Any]) -> None:
    checked_options(options := FitOptions(**fixed))
    drawing = out.with_suffix(".png") if out.name else out
    for path in (out, drawing)[: 1 + picture]:
        require_output(path, source.file)
    if picture and drawing == out:
        raise InputError("this is the name of the picture", "End it in .npz.", Place(str(out)))
    data = _read(source, value)
    *inputs, name = data.names
    say(f"Fitting {name} against {', '.join(inputs)}: {count(len(data.values), 'row')}.")
    model, table, report = fit_columns(data, options)
    model.save(out)
    _show(model.diagnostics, float(table[:, -1].std()))
    say(f"wrote {out}")
    if picture:
        draw_fit(model, table, report, drawing)
        say(f"wrote {drawing}")


def _show(found: dict[str, Any], spread: float) -> None:
    for note in found["notes"]:
        say(f"note: {note}", "yellow")
    first, ranking = found["ranking"][0], found["ranking"][:_SHOWN]
    for sites, entries in groupby(ranking, lambda entry: entry["sites"]):
        rows = [
            [
                entry["kernel"] + " *" * (entry is first),
                "" if entry["shape"] is None else f"{entry['shape']:.3g}",
                f"{entry['smoothing']:.3g}",
                f"{entry['expected_error']:.4g}",
            ]
            for entry in entries
        ]
        title = "Tested" if sites == first["sites"] else "Dropped after a first test"
        show_table(
            f"{title} on {sites:,} sites", ["kernel", "shape", "smoothing", "expected error"], rows
        )
    how = f"smooths the values by {found['residual']:.3g}" if found["smoothing"] else "interpolates"
    patches = f" in {found['patches']:,} patches" * (found["patches"] > 1)
    say(f"Chose {found['kernel']}, which {how}{patches}.", "bold")
    if any(
        e["expected_error"] < first["expected_error"] and e["sites"] == first["sites"]
        for e in ranking
    ):
        say("No other is clearly better, and a rougher kernel is safer in the gaps of the data.")
    if len(set(found["scales"])) > 1:
        pairs = zip(found["inputs"], found["scales"], strict=True)
        say("Scaled the inputs: " + ", ".join(f"{name} × {scale:.3g}" for name, scale in pairs))
    how = "leave-one-out RMS"
    if found["expected_error"] != found["leave_one_out_error"]:
        how = f"RMS of a new reading; leave-one-out gives {found['leave_one_out_error']:.4g}"
    say(
        f"Expected error ({how}): {found['expected_error']:.4g}; "
        f"the values' standard deviation is {spread:.4g}."
    )
