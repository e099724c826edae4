"""Lay out a plot's panels and legends."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from matplotlib import rcParams
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.text import Text

from rbfcli.data.results import Table
from rbfcli.experiment.output_spec import VECTOR_PLOTS, Plot, inches
from rbfcli.figures import maps
from rbfcli.figures.columns import MAPS
from rbfcli.figures.crowding import fit_text
from rbfcli.figures.drawers import drawer_of, paint
from rbfcli.figures.legends import (
    has_own_legend,
    legend_inside,
    legend_outside,
    legend_under_panel,
    shared_entries,
)
from rbfcli.figures.loading import users_style
from rbfcli.figures.map_parts import draw_colour_bar
from rbfcli.figures.panel import Panel
from rbfcli.figures.panel_rows import still_panels
from rbfcli.figures.series import colour_scale
from rbfcli.figures.slopes import draw_slopes
from rbfcli.figures.style import PANEL_INCHES, Labels, with_mathematics
from rbfcli.figures.tex_text import as_tex
from rbfcli.figures.ticks import use_round_powers

_LONGEST_MAP, _LONGEST_FLOW = 2.5, 8  # the ratio of the sides, up to which shapes stay true
_WIDE = 0.8  # a map's height over its width
_NARROWEST = 14  # font sizes, for a panel with its labels
_SNAPSHOT = 0.72  # the width of one time's panel, in those of a plain one


def _size(plot: Plot, count: int, rows: int, columns: int) -> tuple[float, float]:
    """Give the inches that the panels take. A narrow panel is made squarer, for its labels."""
    grow = 1.25 if count == 1 else 1.0 if columns < 3 else 0.88
    width, height = grow * PANEL_INCHES[0] * columns, grow * PANEL_INCHES[1] * rows
    if plot.large_first and count > 1:
        width, height = 2.9 * PANEL_INCHES[0], 0.95 * PANEL_INCHES[1] * max(count - 1, 2)
    styled = users_style().get("figure.figsize")
    if not (wanted := inches(plot.width) if plot.width else styled and styled[0]):
        return width, height
    if styled and not plot.width and count == 1:
        return wanted, styled[1]
    return wanted, max(
        height * wanted / width, rows * (_NARROWEST - 1) * rcParams["font.size"] / 72
    )


def _room(panel: Panel, is_snapshot: bool) -> float:
    """Give a panel's least width, in those of a plain one. A colour bar or a body takes more."""
    draw, projection = drawer_of(panel)
    room = 2 if projection and draw is not maps.draw_surface else 1.5 if panel.plot.z else 1
    return (1.05 if projection else 0.65) if is_snapshot else room


def _draw_panel(figure: Figure, place: Any, panel: Panel, is_alone: bool) -> Any:
    plot, kind, projection = panel.plot, panel.plot.type, drawer_of(panel)[1]
    axes: Any = figure.add_subplot(place, projection=projection)
    paint(axes, panel)
    if kind not in (*MAPS, *VECTOR_PLOTS) and not plot.z and (scale := colour_scale(panel)):
        bar = figure.colorbar(scale, ax=axes, label=panel.labels.axis(plot.series[0]))
        if isinstance(scale.norm, LogNorm):
            use_round_powers(bar.ax.yaxis)
    is_linear = axes.get_xscale() == axes.get_yscale() == "linear"
    is_map = {plot.x, *plot.y} == {"x1", "x2"} or kind in VECTOR_PLOTS or plot.displacement
    if is_map and not projection and is_linear:
        ratio = axes.get_data_ratio()
        most = _LONGEST_FLOW if kind in VECTOR_PLOTS else _LONGEST_MAP
        axes.set_aspect("equal" if 1 / most < ratio < most or plot.displacement else "auto")
        if axes.get_aspect() != "auto" and ratio < _WIDE and is_alone:  # or its bar would be taller
            figure.set_layout_engine("compressed")
            figure.set_figheight(figure.get_figheight() * (0.35 + 0.65 * ratio / _WIDE))
    has_key = kind == "arrows" and not projection  # which stands between the axes and the title
    axes.set_title(
        panel.title, pad=rcParams["axes.titlepad"] + 1.4 * rcParams["font.size"] * has_key
    )
    return axes


def _columns(plot: Plot, runs: Sequence[Sequence[Panel]]) -> int:
    """Choose how many panels stand side by side."""
    panels, longest = [panel for run in runs for panel in run], max(map(len, runs))
    count = longest if longest > 1 else len(panels)
    natural = 4 if longest == 4 and len(runs) > 1 else _natural_wrap(plot, panels, count)
    columns = min(plot.wrap or natural, count)
    if not plot.width:
        return columns
    each = _NARROWEST * rcParams["font.size"] / 72 * max(_room(p, longest > 1) for p in panels)
    most = max(int(inches(plot.width) / each), 1)
    return columns if columns <= most else most if count % most == 0 or count > 4 else 1


def _slots(runs: Sequence[Sequence[Panel]], columns: int) -> list[int]:
    """Number the panels' places in the grid. The times of one panel have rows to themselves."""
    slots, start = list[int](), 0
    for run in runs:
        width = columns if len(run) > 1 else 1
        start = math.ceil(start / width) * width
        slots += range(start, start + len(run))
        start += math.ceil(len(run) / width) * width
    return slots


def _share_labels(drawn: Sequence[Any], columns: int) -> None:
    """Label the flat axes of one panel's times only on the left and at the bottom."""
    for i, axes in enumerate(drawn):
        if axes.name != "3d" and i % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
        if axes.name != "3d" and i + columns < len(drawn):
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)


def _fit_snapshots(figure: Figure, plot: Plot, first: Any, rows: int, columns: int) -> None:
    """Size a figure of many times, whose panels need less room since they share their labels."""
    letter, is_fixed = rcParams["font.size"] / 72, first.get_aspect() != "auto"
    if not (plot.width or users_style().get("figure.figsize")):
        figure.set_figwidth(_SNAPSHOT * PANEL_INCHES[0] * columns + 8 * letter * (columns < 3))
    side = (figure.get_figwidth() - (9 + 1.2 * columns) * letter) / columns
    if first.name == "rectilinear":
        shape = min(first.get_data_ratio(), 1.6) if is_fixed else 0.75
        figure.set_layout_engine("compressed" if is_fixed else "constrained")
    elif first.name == "3d":  # the layout overlooks the labels of its axes
        shape, edge = 0.9, 1.5 * letter / figure.get_figwidth()
        figure.set_layout_engine("constrained", rect=(edge, 0, 1 - edge, 1))
    else:
        shape = 0.85  # a globe, with its bar below
    figure.set_figheight(rows * (shape * side + 3 * letter) + 3 * letter)


def arrange(plot: Plot, panels: Sequence[Panel]) -> tuple[Figure, list[Any]]:
    """Draw some panels in one figure, and give it with their axes."""
    runs = [list(run) for _, run in groupby(panels, lambda panel: id(panel.all_times or panel))]
    columns = _columns(plot, runs)
    slots, is_tiled = _slots(runs, columns), not (plot.large_first and len(panels) > 1)
    rows = slots[-1] // columns + 1
    figure = Figure(_size(plot, len(panels), rows, columns), layout="constrained")
    if is_tiled:
        grid = figure.add_gridspec(rows, columns)
        places = iter([grid[slot] for slot in slots])
    else:
        rows, columns = len(panels) - 1, 2
        grid = figure.add_gridspec(rows, 2, width_ratios=[2.2, 1])
        places = iter([grid[:, 0], *(grid[row, 1] for row in range(rows))])
    drawn = []
    for run in runs:
        own = [_draw_panel(figure, next(places), panel, len(panels) == 1) for panel in run]
        if bar := run[0].bar:
            tall = {"aspect": 20 * math.ceil(len(run) / columns) ** 0.7}
            draw_colour_bar(own, bar._replace(place=bar.place or tall))
        if is_tiled:
            _share_labels(own, columns)
        drawn += own
    if is_tiled and min(map(len, runs)) > 1:
        _fit_snapshots(figure, plot, drawn[0], rows, columns)
    if plot.title:
        figure.suptitle(with_mathematics(plot.title))
        figure.set_figheight(figure.get_figheight() + 0.03 * rcParams["font.size"])
    if rcParams["text.usetex"]:
        _escape_for_latex(figure, panels)
    _finish(figure, plot, list(zip(drawn, panels, strict=True)), rows, columns)
    return figure, drawn


def make_figure(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str]
) -> Figure:
    """Make the still figure of a plot."""
    return arrange(plot, still_panels(plot, tables, labels, swept))[0]


def _finish(
    figure: Figure, plot: Plot, drawn: list[tuple[Any, Panel]], rows: int, columns: int
) -> None:
    """Add the legends and the slopes, and fit the text. Without a given size, the figure grows."""

    def grow(width: float, height: float) -> None:
        figure.set_figwidth(figure.get_figwidth() + (0 if plot.width else width))
        figure.set_figheight(
            inches(plot.height) if plot.height else figure.get_figheight() + height
        )

    def outside(own: list[tuple[Any, Panel]], shared: Mapping[str, Any]) -> None:
        heights = [legend_under_panel(a, p.legend, figure.bbox.width / columns) for a, p in own]
        grow(0, rows * max(heights, default=0))
        grow(*legend_outside(figure, shared, plot.legend == "right"))
        fit_text(figure, columns)

    panels = [panel for _, panel in drawn]
    own = [pair for pair in drawn if has_own_legend(pair[1], panels) and plot.legend != "none"]
    shared = {} if plot.legend == "none" else shared_entries(panels)
    outside(*(([], {}) if plot.legend == "inside" else (own, shared)))
    for axes, panel in drawn:
        if panel.plot.slopes:
            draw_slopes(axes, panel)
    if plot.legend == "inside":
        left = [pair for pair in own if not legend_inside(*pair, pair[1].legend)]
        is_placed = not shared or (not own and legend_inside(*drawn[0], shared))
        outside(left, {} if is_placed else shared)


def _escape_for_latex(figure: Figure, panels: Sequence[Panel]) -> None:
    """Keep users' text as text where a style has LaTeX typeset it."""
    for text in figure.findobj(Text):
        text.set_text(as_tex(text.get_text()))
    for ruler in (
        ruler for axes in figure.axes for ruler in (axes.xaxis, axes.yaxis) if ruler.get_gid()
    ):
        ruler.set_ticklabels([as_tex(text.get_text()) for text in ruler.get_ticklabels()])
    for panel in panels:
        panel.legend, panel.key = (
            {as_tex(k): v for k, v in d.items()} for d in (panel.legend, panel.key)
        )


def _natural_wrap(plot: Plot, panels: Sequence[Panel], count: int) -> int:
    if len(plot.panel) == 2 and not plot.panels and panels[0].all_times is None:
        across = len(panels[0].whole.groups(plot.panel[1:]))
        if 1 < across < min(count, 5):
            return across
    return count if count <= 3 else 2 if count == 4 else 3
