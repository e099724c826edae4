import json
from pathlib import Path

import numpy as np
import pytest

from rbfcli.data.results import Table
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.spec_types import validate
from rbfcli.figures.arrangement import make_figure
from rbfcli.figures.draw import draw
from rbfcli.figures.pivot import pivot
from rbfcli.figures.style import Labels

COLUMNS = ["shape", "variant", "trial", "error", "status"]


def table_of(*rows):
    return Table(COLUMNS, [list(map(str, row)) for row in rows])


def figure_of(table, **settings):
    plot = validate(Plot, {"x": "shape", "y": "error", **settings})
    figure = make_figure(plot, {"table": table}, Labels({}), ["shape"])
    figure.draw_without_rendering()
    return figure


def test_ill_conditioned_points_are_hollow_and_the_minimum_is_marked():
    table = table_of(
        (0.1, "", 1, 1e-2, "ill_conditioned"), (1, "", 1, 1e-6, "ok"), (10, "", 1, 1, "ok")
    )
    figure = figure_of(table, mark="min")
    axes = figure.axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    hollow = [line for line in axes.lines if line.get_markerfacecolor() == "white"]
    assert [line.get_xydata().tolist() for line in hollow] == [[[0.1, 1e-2]]]
    star = next(line for line in axes.lines if line.get_marker() == "*")
    assert star.get_xydata().tolist() == [[1, 1e-6]]
    assert {text.get_text() for text in figure.legends[0].texts} == {"ill-conditioned", "minimum"}


@pytest.mark.parametrize(("band", "ends"), [("quartiles", (2, 4)), ("range", (1, 9))])
def test_trials_become_a_median_and_a_band(band, ends):
    table = table_of(*[(s, "", t, e, "ok") for s in (1, 2) for t, e in enumerate([3, 1, 9, 2, 4])])
    axes = figure_of(table, band=band).axes[0]
    assert axes.lines[0].get_ydata().tolist() == [3, 3]
    heights = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == ends


def test_variants_are_never_blended_and_their_labels_stay_text():
    names = ["$x^$", "_hidden", "<b>"]
    table = table_of(*[(s, name, 1, i + 1, "ok") for i, name in enumerate(names) for s in (1, 2)])
    figure = figure_of(table, title="costs $\\nope$")
    assert [text.get_text() for text in figure.legends[0].texts] == [r"\$x^\$", "_hidden", "<b>"]


@pytest.mark.parametrize("flagged", [1, 2])
def test_a_shared_legend_shows_a_filled_marker_if_any_panel_does(flagged):
    rows = [(s, name, t, s) for name in "ab" for s in (1, 2) for t in (1, 2)]
    table = table_of(*[(*row, "ill_conditioned" if row[2] == flagged else "ok") for row in rows])
    first, second, _ = figure_of(table, panel="trial").legends[0].legend_handles
    for handle in (first, second):
        assert handle.get_markerfacecolor() == handle.get_color()


def test_values_outside_the_range_of_doubles_are_drawn():
    axes = figure_of(table_of((1, "", 1, "1e-900", "ok"), (2, "", 1, "1e400", "ok"))).axes[0]
    assert axes.lines[0].get_ydata() == pytest.approx([-900, 400])
    assert "$10^{-500}$" in [label.get_text() for label in axes.get_yticklabels()]


def test_a_heat_map_puts_each_value_in_its_cell():
    table = table_of(*[(s, "", t, 10 * t + s, "ok") for s in (3, 1, 2) for t in (2, 1)])
    mesh = figure_of(table, type="heatmap", y="trial", z="error").axes[0].collections[0]
    assert np.array_equal(mesh.get_array(), [[11, 12, 13], [21, 22, 23]])


@pytest.mark.parametrize(
    "kind", ["line", "scatter", "bar", "histogram", "heatmap", "contour", "surface"]
)
def test_every_type_draws_with_failed_and_ill_conditioned_rows(kind, tmp_path):
    rows = [
        (s, "", t, s * t, "ill_conditioned" if s == 1 else "ok") for s in (1, 2, 3) for t in (1, 2)
    ]
    table = table_of(*rows, (4, "", 1, "", "failed"))
    maps = {"y": "trial", "z": "error"} if kind in ("heatmap", "contour", "surface") else {}
    plot = validate(Plot, {"name": "p", "type": kind, "x": "shape", "y": "error", **maps})
    assert draw(plot, {"table": table}, {}, ["shape"], tmp_path) == ["p.png"]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_pivot_table_holds_medians():
    table = table_of(*[(1, v, t, e, "ok") for v in "ab" for t, e in enumerate([1, 5, 2])])
    found = pivot(validate(Plot, {"rows": "shape", "series": "variant", "y": "error"}), table)
    assert (found.columns, found.rows) == (["shape", "a", "b"], [["1", "2.0", "2.0"]])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("sweep: {degree: [0, 1, 2, 3], nodes.n: [8, 16]}", {"x": "nodes.n", "series": ["degree"]}),
        ("sweep: {smoothing: [0, 1, 2], shape: [3, 4]}", {"x": "shape"}),
        ("sweep: {degree: [1, 2, 3], kernel: [cubic, linear]}", {"x": "kernel"}),
        ("noise: 0.1\ntrials: 9", {"type": "histogram"}),
        ("", {"type": "bar"}),
    ],
)
def test_the_default_plot_has_the_x_that_a_reader_expects(rbf, settings, expected):
    rbf("run", rbf.write("function: runge\nnodes: {type: grid, n: 8}\nshape: 3\n" + settings))
    [plot] = json.loads(Path("results/study/run.json").read_text())["plots"]
    assert plot.items() >= expected.items()
    assert Path("results/study/study.png").exists()
