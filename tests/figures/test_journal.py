"""Figures at a journal's size, and what a reader must be able to tell from them."""

import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import matplotlib.style
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.patches import Polygon

STUDY = """
    function: franke
    nodes: {type: grid}
    evaluate: {type: grid, n: 13}
    shape: 3
    sweep: {kernel: [matern_c2, matern_c4, cubic, linear], nodes.n: [4, 6, 10]}
    metrics: [rms_error, max_error, fill_distance]
    plot: %s
"""
LINES = "{x: fill_distance, y: rms_error, series: kernel, %s}"


@pytest.fixture
def figures(monkeypatch):
    """The figures that are saved, by their order."""
    saved, save = [], Figure.savefig

    def keep(figure, *arguments, **keywords):
        save(figure, *arguments, **keywords)
        saved.extend([figure] * (figure not in saved))

    monkeypatch.setattr(Figure, "savefig", keep)
    return saved


def curves(figure):
    return [handle for legend in figure.legends for handle in legend.legend_handles]


@pytest.mark.parametrize(
    "plot",
    [
        LINES % "slopes: [2, 4], legend: inside",
        LINES % ("legend: right, height: 5cm, title: " + "very " * 16 + "long"),
        "{x: nodes.n, y: max_error, panel: kernel}",
        "{type: bar, x: kernel, y: rms_error, series: nodes.n, colour: false}",
        "{type: heatmap, x: nodes.n, y: kernel, z: rms_error}",
    ],
)
def test_the_width_is_exact_and_nothing_is_cut_off(rbf, plot):
    rbf.run(
        STUDY % plot,
        "--set",
        "plot.width=85mm",
        "--set",
        "plot.formats=pdf",
        "--set",
        "plot.dpi=254",
    )
    box = re.search(
        rb"MediaBox \[ 0 0 ([\d.]+) ([\d.]+)", Path("results/study/study.pdf").read_bytes()
    )
    assert float(box[1]) == pytest.approx(85 / 25.4 * 72, abs=1e-3)
    assert "height" not in plot or float(box[2]) == pytest.approx(50 / 25.4 * 72, abs=1e-3)
    picture = imread("results/study/study.png")[..., :3]
    assert picture.shape[1] in (849, 850)
    assert min(edge.min() for edge in (picture[0], picture[-1], picture[:, 0], picture[:, -1])) == 1
    assert "warning" not in rbf.output


def test_a_figure_that_is_too_small_or_bad_mathematics_gives_a_warning(rbf):
    rbf.run(STUDY % (LINES % "width: 3cm, height: 2cm, font_size: 14"))
    assert re.search("warning: study: .*(overlaps|cut off)", rbf.output)
    for label in (r"$\nope$", r"$\alpha"):
        rbf.run(STUDY % (LINES % f"xlabel: '{label}'"))
        assert f"'{label}' cannot be typeset" in rbf.output
    assert "line 7: plot.1.width: '85' is not a length" in rbf(
        "run", rbf.write(STUDY % (LINES % "width: 85")), code=2
    )


def test_without_colour_all_curves_differ_in_dashes_and_markers(rbf, figures):
    rbf.run(STUDY % (LINES % "colour: false"))
    assert np.ptp(imread("results/study/study.png")[..., :3], axis=2).max() == 0
    assert len(curves(figures[0])) == 4
    for a, b in combinations(curves(figures[0]), 2):
        assert a.get_marker() != b.get_marker()
        assert a._unscaled_dash_pattern != b._unscaled_dash_pattern


@pytest.mark.parametrize(("x", "sign"), [("fill_distance", 1), ("nodes.n", -1)])
def test_slope_triangles_have_their_slopes_and_fall_with_the_curves(rbf, figures, x, sign):
    rbf.run(STUDY % f"{{x: {x}, y: rms_error, series: kernel, slopes: [2, 3.5]}}")
    axes = figures[0].axes[0]
    triangles = [np.log(each.get_xy()) for each in axes.get_children() if isinstance(each, Polygon)]
    slopes = [(top[1] - tip[1]) / (top[0] - tip[0]) for tip, _, top, _ in triangles]
    assert slopes == pytest.approx([2 * sign, 3.5 * sign])
    assert {"2", "3.5"} <= {text.get_text() for text in axes.texts}


def test_a_style_is_used_and_its_faults_are_named(rbf, figures):
    style = rbf.write(
        "font.size: 7  # small\naxes.prop_cycle: cycler(color=['r', 'g', 'b', 'c'])", "my.mplstyle"
    )
    rbf.run(STUDY % (LINES % ""), "--style", style)
    assert [line.get_color() for line in curves(figures[0])] == list("rgbc")
    assert figures[0].legends[0].texts[0].get_fontsize() == 7
    assert "ggplot" in matplotlib.style.available
    rbf("plot", "results", "--style", "ggplot")
    rbf.write("# mine\nfont.sise: 7", style)
    assert "my.mplstyle, line 2: 'font.sise' is no setting" in rbf(
        "plot", "results", "--style", style, code=2
    )


def test_a_series_keeps_its_colour_in_all_plots_of_a_file(rbf, figures):
    text = """
        defaults: {function: runge, nodes.type: grid, sweep: {nodes.n: [4, 6]},
                   plot: {x: nodes.n, y: max_error, series: variant}}
        experiments:
          - {name: one, variants: {a: {shape: 1}, b: {shape: 2}, c: {shape: 3}}}
          - {name: two, variants: {new: {shape: 4}, c: {shape: 3}}}
    """
    for name in ("one", "two"):
        rbf("run", rbf.write(text), name)
    rbf("plot", "results", "two")
    one, two, again = ([line.get_color() for line in curves(figure)] for figure in figures)
    assert one[2] == two[1] != two[0]
    assert again == two


@pytest.mark.parametrize(
    ("nodes", "label"),
    [
        ("halton", "number of nodes $n$"),
        ("grid", "nodes per axis $n$"),
        ("boundary", "$n$ of the node set"),
    ],
)
def test_the_label_of_n_is_true(rbf, figures, nodes, label):
    rbf.run(
        STUDY % "{x: nodes.n, y: rms_error}",
        "--set",
        f"nodes.type={nodes}",
        "--set",
        "kernel=linear",
    )
    assert figures[0].axes[0].get_xlabel() == label


def test_many_values_get_a_colour_bar_and_ticks_are_round_powers(rbf, figures):
    rbf.run("""
        domain: [0, 1]
        nodes: {type: grid}
        sweep: {shape: {log: [0.3, 5], n: 12}, nodes.n: [3, 8, 16]}
        metrics: [cond]
        plot: {x: nodes.n, y: cond, series: shape}
    """)
    axes, bar = figures[0].axes
    assert (figures[0].legends, bar.get_yscale()) == ([], "log")
    powers = np.log10(axes.get_yticks()).round(9)
    assert len(powers) > 2
    assert not (powers % 5).any()


def test_a_marker_is_hollow_only_where_rounding_may_show(rbf, figures):
    study = """
        function: runge
        nodes: {type: grid, n: 14}
        sweep: {shape: [0.01, 1.2, 3]}
        solver: direct
        metrics: [max_error, node_count]
        plot: [{x: shape, y: max_error}, {x: shape, y: node_count}]
    """
    rows, exact = rbf.run(study), rbf.run(study, "--set", "solver=auto")
    assert [row["status"] for row in rows] == ["ill_conditioned", "ill_conditioned", "ok"]
    assert float(rows[1]["max_error"]) == pytest.approx(float(exact[1]["max_error"]), rel=0.01)
    errors, counts = (
        [
            x
            for line in f.axes[0].lines
            if line.get_markerfacecolor() == "white"
            for x in line.get_xdata()
        ]
        for f in figures[:2]
    )
    assert (errors, counts) == ([0.01], [])


def test_set_reaches_one_plot_or_all(rbf, figures):
    study = STUDY % f"[{LINES % 'name: fig-1.2'}, {LINES % 'name: b'}, {LINES % 'name: c'}]"
    changes = ["plot.width=4in", "plot.fig-1.2.width=3in", "plot.3.width=5in"]
    rbf.run(study, *(word for change in changes for word in ("--set", change)))
    rbf("plot", "results", "--set", "plot.b.width=6in")
    assert [figure.get_figwidth() for figure in figures] == [3, 4, 5, 3, 6, 5]
    assert "no plot has" in rbf("run", "study.yaml", "--set", "plot.4.width=3in", code=2)
    rbf("run", "study.yaml", "--set", "plot=null", "--set", "plot.width=7in")
    assert figures[-1].get_figwidth() == 7


TABLE = r"""
    function: x^2
    domain: [0, 1]
    nodes: {type: grid}
    evaluate: {type: grid, n: 257}
    sweep: {nodes.n: [3, 5, 33]}
    variants:
      '[a]_1 & 50% \input{x} $y$ #2 <ε²|': {kernel: linear}
      flat: {shape: 0.01, solver: direct}
    metrics: [max_error, spacing]
    plot:
      - {name: errors, type: table, rows: nodes.n, series: variant, y: max_error, orders: true,
         formats: [tex, md]}
      - {name: curves, x: spacing, y: max_error, series: variant, width: 85mm, formats: pdf}
"""


def test_a_table_has_orders_digits_and_marks(rbf):
    """Linear interpolation of x² errs by h²/4."""
    rbf.run(TABLE)
    header, _, *rows = (
        Path("results/study/errors.md").read_text("utf-8").split("\n\n")[0].splitlines()
    )
    cells = [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]
    assert [row[:3] for row in cells] == [
        ["3", "6.25e-02", "–"],
        ["5", "1.56e-02", "2.00"],
        ["33", "2.44e-04", "2.00"],
    ]
    assert cells[2][3].endswith("†")
    assert r"\[a\]\_1 \& 50% \\input{x} \$y\$ \#2 \<ε²\|" in header
    rbf.run(TABLE, "--set", "plot.1.orders=n", "--set", "plot.1.digits=2")
    by_n = rbf.rows("results/study/errors.csv")[1]
    assert float(list(by_n.values())[2]) == pytest.approx(np.log(4) / np.log(5 / 3))
    assert "1.6e-02" in Path("results/study/errors.md").read_text("utf-8")


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no LaTeX")
def test_a_table_and_a_figure_fit_a_page_of_two_columns(rbf):
    rbf.run(TABLE)
    page = r"""
        \documentclass[twocolumn]{article}
        \usepackage{booktabs,graphicx}
        \setlength{\textwidth}{176.1mm}\setlength{\columnsep}{6mm}
        \begin{document}
        \twocolumn[\input{results/study/errors}]
        \noindent\includegraphics{results/study/curves.pdf}
        \end{document}
    """
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", rbf.write(page, "page.tex")]
    assert "Overfull" not in subprocess.check_output(command, text=True, errors="replace")
    shown = subprocess.check_output(["pdftotext", "page.pdf", "-"], text=True)
    assert re.search(r"50% \\input\{x\} \$y\$ #2", shown)
    assert "6.25" in shown
