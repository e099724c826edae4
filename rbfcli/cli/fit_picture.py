"""The picture of a fit, as tables and a plot for `figures`."""

from pathlib import Path

import numpy as np

from rbfcli.api.fit_angles import AngleFit, ValueFit
from rbfcli.cli.fit_map import MOST_POINTS, shown_values, surface_panel, table_of
from rbfcli.data.results import Table, format_cell
from rbfcli.engine.fit.fitted_surface import Report
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.kernels import family_named
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.loading import load_matplotlib


def _curves(report: Report, spread: float, criterion: str) -> Table:
    """Tabulate the kernels that the criterion tuned. Those without a shape become level lines."""
    curves = {c.choice.kernel: c.curve() for c in report.candidates if c.criterion == criterion}
    least, rows = min((s for curve in curves.values() for s in curve.values()), default=0), []
    for name, curve in curves.items():
        for epsilon, score in curve.items():
            level = 1 + score - least if criterion == "mle" else spread * np.exp(score / 2)
            rows.append([name, None if family_named(name).scale_free else epsilon, level])
    return Table(["kernel", "shape", "score"], [list(map(format_cell, row)) for row in rows])


def _left_out(fit: ValueFit) -> tuple[Array, Array]:
    """Give the numbers of the tested sites, and each one's prediction from the others."""
    if isinstance(fit, AngleFit):
        (first, cosines), (second, sines) = _left_out(fit.cosine), _left_out(fit.sine)
        rows, i, j = np.intersect1d(first, second, return_indices=True)
        observed = shown_values(fit, fit.sites[rows, -1])
        errors = fit.predictor.dial.degrees(cosines[i], sines[j]) - observed
        return rows, observed + np.mod(errors + 180, 360) - 180
    predictor, validation = fit.predictor, fit.report.validation
    observed = fit.sites[validation.rows, -1]
    fitted = TRANSFORMS[predictor.transform].forward(observed) if predictor.transform else observed
    errors = predictor.fitted.spread * validation.errors
    return validation.rows, predictor.in_data_units(fitted - errors)


def draw_fit(fit: ValueFit, path: Path) -> None:
    """The fit, the criterion against the shape, and predicted against observed values."""
    load_matplotlib()
    from rbfcli.figures.draw import draw
    from rbfcli.figures.style import literal

    found, (rows, predicted) = fit.diagnostics, _left_out(fit)
    tuned, criterion = fit.cosine if isinstance(fit, AngleFit) else fit, found["criterion"]
    tables, first, names = surface_panel(fit)
    observed = shown_values(fit, fit.sites[rows, -1])
    tables["curves"] = _curves(tuned.report, tuned.predictor.fitted.spread, criterion)
    tables["left_out"] = table_of({"observed": observed, "predicted": predicted}, MOST_POINTS)
    scores = {"table": "curves", "x": "shape", "y": "score", "series": "kernel", "xscale": "log"}
    scores |= {
        "title": "the choice" if tuned is fit else "the choice for the cosine",
        "ylabel": "1 + log likelihood lost"
        if criterion == "mle"
        else f"{criterion.upper()} error (RMS)",
    }
    agreement = {"table": "left_out", "type": "scatter", "x": "observed", "y": "predicted"}
    agreement |= {"reference": "observed", "xscale": "linear", "yscale": "linear"}
    agreement["title"] = "each site, predicted from the others"
    plot = Plot(panels=(first, scores, agreement), large_first=True)
    plot = plot.model_copy(update={"name": path.stem})
    labels = {key: literal(name) for key, name in (names | {"value": found["value"]}).items()}
    draw(plot, tables, labels, [], path.parent)
