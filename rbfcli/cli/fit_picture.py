"""The picture of a fit, as tables and a plot for `figures`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.api.fit_table import ColumnFit
from rbfcli.api.model import Model
from rbfcli.data.results import Table, format_cell
from rbfcli.engine.fit.fitted_surface import Report
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.kernels import family_named
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.loading import load_matplotlib

_MOST_POINTS = 3_000


def _table(columns: Mapping[str, Any], most: int | None = None) -> Table:
    rows = list(zip(*columns.values(), strict=True))
    step = -(-len(rows) // most) if most else 1
    return Table(list(columns), [list(map(format_cell, row)) for row in rows[::step]])


def _surface(fit: ColumnFit) -> tuple[dict[str, Table], dict[str, Any], dict[str, str]]:
    """The fit along one or two inputs, with the others at their medians."""
    found, data = fit.diagnostics, fit.sites
    model = Model([fit.predictor], found)
    varying = [i for i, (low, high) in enumerate(found["bounds"]) if low < high]
    if len(varying) > 3 and not found["lonlat"]:  # hardly a map, so show what matters most
        varying = sorted(sorted(varying, key=lambda i: -found["importance"][i])[:2]) + varying[2:]
    shown = varying[: min(2, Frame.of(data[:, :-1], standardise=True).axes.shape[1])]
    size = 600 if len(shown) == 1 else 120
    along = tensor_product([np.linspace(a, b, size) for a, b in np.array(found["bounds"])[shown]])
    points = np.tile(np.median(data[:, :-1], axis=0), (len(along), 1))
    if len(shown) == 1:  # on a slanted line, the other inputs move with the first
        ends = data[[data[:, shown[0]].argmin(), data[:, shown[0]].argmax()], :-1]
        points = np.linspace(ends[0], ends[1], size)
    points[:, shown] = along
    values, is_slice = model(points), len(shown) == 2 and len(varying) > 2
    if len(shown) == 2 and not is_slice and not (outside := model.extrapolates(points)).all():
        values[outside] = np.nan
    axes = [f"x{axis + 1}" for axis in range(len(shown))]
    nodes = dict(zip(axes, data.T[shown], strict=True)) | {"value": data[:, -1]}
    tables = {
        "table": _table(dict(zip(axes, along.T, strict=True)) | {"value": values}),
        "nodes": _table(nodes, _MOST_POINTS),
    }
    panel: dict[str, Any] = {"x": "x1", "y": "value", "nodes": True, "title": "the fit"}
    if len(shown) == 2:
        panel |= {"type": "heatmap", "y": "x2", "z": "value", "nodes": "coloured"}
    if is_slice:
        panel["title"] += ", with the other inputs at their medians"
    names = list(found["inputs"])
    for axis in found["dates"]:
        names[axis] += " (days since 1970)"
    return tables, panel, dict(zip(axes, [names[i] for i in shown], strict=True))


def _curves(report: Report, spread: float, criterion: str) -> Table:
    """Each kernel's better curve. Kernels without a shape become level lines."""
    rows, seen = [], set()
    for candidate in report.candidates:
        if (name := candidate.choice.kernel) not in seen:
            seen.add(name)
            for epsilon, score in candidate.curve.items():
                level = score if criterion == "mle" else spread * np.exp(score / 2)
                rows.append([name, None if family_named(name).scale_free else epsilon, level])
    return Table(["kernel", "shape", "score"], [list(map(format_cell, row)) for row in rows])


def draw_fit(fit: ColumnFit, path: Path) -> None:
    """The fit, the criterion against the shape, and predicted against observed values."""
    load_matplotlib()
    from rbfcli.figures.draw import draw
    from rbfcli.figures.style import literal

    predictor, found, data, report = fit
    spread, validation = predictor.fitted.spread, report.validation
    tables, first, names = _surface(fit)
    observed, criterion = data[validation.rows, -1], found["criterion"]
    fitted = TRANSFORMS[predictor.transform].forward(observed) if predictor.transform else observed
    predicted = predictor.in_data_units(fitted - spread * validation.errors)
    tables["curves"] = _curves(report, spread, criterion)
    tables["left_out"] = _table({"observed": observed, "predicted": predicted}, _MOST_POINTS)
    scores = {"table": "curves", "x": "shape", "y": "score", "series": "kernel", "xscale": "log"}
    scores |= {
        "title": "the choice",
        "ylabel": "MLE" if criterion == "mle" else f"{criterion.upper()} error (RMS)",
    }
    agreement = {"table": "left_out", "type": "scatter", "x": "observed", "y": "predicted"}
    agreement |= {"reference": "observed", "xscale": "linear", "yscale": "linear"}
    agreement["title"] = "each site, predicted from the others"
    plot = Plot(panels=(first, scores, agreement), large_first=True)
    plot = plot.model_copy(update={"name": path.stem})
    labels = {key: literal(name) for key, name in (names | {"value": found["value"]}).items()}
    draw(plot, tables, labels, [], path.parent)
