"""`rbf fit`."""

import math
from itertools import groupby
from pathlib import Path
from typing import Any

from rbfcli.api.fit_angles import fit_value
from rbfcli.api.fitting import checked_options, model_of
from rbfcli.cli.fit_input import Roles, read_measurements
from rbfcli.cli.fit_map import shown_values
from rbfcli.cli.fit_picture import draw_fit
from rbfcli.cli.flags import Source
from rbfcli.cli.running import require_output
from rbfcli.cli.terminal import count, say, show_table
from rbfcli.data.categories import some_of
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.runtime import operating_system
from rbfcli.engine.runtime.progress import show_progress
from rbfcli.errors import InputError, Place

_SHOWN = 8  # rows of the ranking


def fit(source: Source, roles: Roles, out: Path, picture: bool, fixed: dict[str, Any]) -> None:
    options = checked_options(FitOptions(**fixed))
    require_output(out, source.file)
    if picture and (out.suffix.lower() if operating_system.IGNORES_CASE else out.suffix) == ".png":
        raise InputError("this is the name of the picture", "End it in .npz.", Place(str(out)))
    tables = read_measurements(source, roles)
    endings = [".png", *(f"-{number + 1}.png" for number in range(1, len(tables)))]
    drawings = [out.with_name(out.stem + ending) for ending in endings] if picture else []
    for path in drawings:
        require_output(path, source.file)
    fits = []
    show_progress()
    for data in tables:
        *inputs, name = data.table.names
        say(f"Fitting {name} against {', '.join(inputs)}: {count(len(data.table.values), 'row')}.")
        for axis, levels in data.levels.items():
            say(
                f"{inputs[axis]} is a category of {count(len(levels), 'level')}: {some_of(levels)}."
            )
        fits.append(fit_value(data, options))
        _show(fits[-1].diagnostics, float(shown_values(fits[-1], fits[-1].sites[:, -1]).std()))
    model_of(fits).save(out)
    say(f"wrote {out}")
    for found, path in zip(fits, drawings, strict=False):
        draw_fit(found, path)
        say(f"wrote {path}")


def _show_inputs(found: dict[str, Any]) -> None:
    names, scales = found["inputs"], found["scales"]
    if logged := [names[axis] for axis in found["logged"]]:
        say(f"Took the logarithm of {', '.join(logged)}.")
    if direction := found["direction"]:
        along = ", ".join(f"{part:.3g}" for part in direction["along"])
        if len(names) == 2:
            angle = math.degrees(math.atan2(*direction["along"][::-1])) % 180
            along += f"; {angle:.0f}° from {names[0]} towards {names[1]}"
        say(f"The values change {direction['ratio']:.3g} times more slowly along ({along}).")
    elif len(set(scales) - {0}) > 1 and not logged:
        pairs = zip(names, scales, strict=True)
        say("Scaled the inputs: " + ", ".join(f"{n} × {scale:.3g}" for n, scale in pairs if scale))
    if len(names) > 2 or 0 in scales:
        ranked = sorted(zip(found["importance"], names, scales, strict=True), reverse=True)
        shares = ", ".join(f"{name} {share:.0%}" for share, name, scale in ranked if scale)
        say(f"Inputs that matter, by their share of the squared slope: {shares}.")
    if idle := [name for name, scale in zip(names, scales, strict=True) if not scale]:
        say(f"Left out, as they make no difference: {', '.join(idle)}.")


def _show(found: dict[str, Any], spread: float) -> None:
    for note in found["notes"]:
        say(f"note: {note}", "yellow")
    heading = f"error of the {found['transform']}" if found["transform"] else "error"
    heading = "error of the cosine" if found["value_is_angle"] else heading
    first, ranking = found["ranking"][0], found["ranking"][:_SHOWN]
    for sites, entries in groupby(ranking, lambda entry: entry["sites"]):
        rows = [
            [
                f"{entry['kernel']} *" if entry is first else entry["kernel"],
                "" if entry["shape"] is None else f"{entry['shape']:.3g}",
                f"{entry['smoothing']:.3g}",
                f"{entry['expected_error']:.4g}",
            ]
            for entry in entries
        ]
        title = "Tested" if sites == first["sites"] else "The others, tested"
        show_table(f"{title} on {sites:,} sites", ["kernel", "shape", "smoothing", heading], rows)
    how = f"smooths the values by {found['residual']:.3g}" if found["smoothing"] else "interpolates"
    patches = f" in {found['patches']:,} patches" if found["patches"] > 1 else ""
    say(f"Chose {found['kernel']}, which {how}{patches}.", "bold")
    if used := found.get("gradients"):
        missed = f"{found['gradient_residual']:.2g}"
        say(f"Used {count(used, 'derivative')}, and missed them by {missed} of their size (RMS).")
    if second := found["second_scale"]:
        say(f"Added a second scale, with the shape {second['shape']:.3g}.")
    rivals = [entry["expected_error"] for entry in ranking if entry["sites"] == first["sites"]]
    if found["criterion"] == "mle" and min(rivals) < first["expected_error"]:
        say("The kernels are ranked by their likelihood, which chance moves less than the error.")
    _show_inputs(found)
    how = "leave-one-out RMS"
    if found["expected_error"] != found["leave_one_out_error"]:
        how = f"RMS of a new reading; leave-one-out gives {found['leave_one_out_error']:.4g}"
    say(
        f"Expected error ({how}): {found['expected_error']:.4g}; "
        f"the values' standard deviation is {spread:.4g}."
    )
