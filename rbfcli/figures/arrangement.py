"""Lay out a plot's panels and legends."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.text import Text

from rbfcli.data.results import Table
from rbfcli.data.row_bounds import with_row_bounds
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import VECTOR_PLOTS, Plot, inches
from rbfcli.figures import curves, maps
from rbfcli.figures.arrow_plots import draw_arrows
from rbfcli.figures.coloured_surface import draw_coloured_surface, surface_triangles
from rbfcli.figures.columns import MAPS, coordinates_of
from rbfcli.figures.crowding import fit_text
from rbfcli.figures.globe import draw_globe
from rbfcli.figures.legends import (
    has_own_legend,
    legend_inside,
    legend_outside,
    legend_under_panel,
    shared_entries,
)
from rbfcli.figures.loading import users_style
from rbfcli.figures.panel import Panel
from rbfcli.figures.series import colour_scale
from rbfcli.figures.slopes import draw_slopes
from rbfcli.figures.streamlines import draw_streamlines
from rbfcli.figures.style import LENGTH_LABELS, PANEL_INCHES, Labels, scaled, with_mathematics
from rbfcli.figures.tex_text import as_tex
from rbfcli.figures.ticks import use_round_powers

_WIDE = 0.8  # a map's height over its width
MAX_PANELS = 36
_DRAWERS = {
    "line": curves.draw_lines,
    "scatter": curves.draw_scatter,
    "bar": curves.draw_bars,
    "histogram": curves.draw_histogram,
    "heatmap": maps.draw_map,
    "contour": maps.draw_map,
    "surface": maps.draw_surface,
    "globe": draw_globe,
    "streamlines": draw_streamlines,
    "arrows": draw_arrows,
}
_NARROWEST = 14  # font sizes, for a panel with its labels


def _panels(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str]
) -> Iterator[Panel]:
    for part in plot.parts():
        table = tables[part.table].where(part.where)
        if not len(table):
            raise InputError("no rows are left to draw", "Check `where`.")
        if part.type == "line":
            part = _with_all_factors(part, table, swept)
        whole = tables[part.table].where(plot.where) if part.table == plot.table else table
        for key, rows in table.groups(part.panel).items():
            shared = {
                c: list(set(rows.cells(c)))
                for c in (*swept, "variant", "trial")
                if c in rows.columns
            }
            nodes = tables["nodes"].where(shared) if part.nodes else None
            keeps_all_points = set(part.where) <= {*shared, "index"}
            is_field = "cells" in tables and part.table == "table" and keeps_all_points
            cells = tables["cells"].where(shared) if is_field else None
            titles = [with_mathematics(part.title or "") if plot.panels else ""]
            titles.append(labels.entry(part.panel, key))
            yield Panel(
                part,
                rows,
                whole,
                nodes,
                labels,
                ", ".join(filter(None, titles)),
                swept,
                cells,
                tables[part.table],
            )


def _with_all_factors(plot: Plot, table: Table, swept: Sequence[str]) -> Plot:
    """Give a curve of its own to each value of a swept key that the plot would else blend."""
    for column in table.varying([*swept, "variant"]):
        x = [plot.x] if plot.x in table.columns else [c for c in swept if c in (plot.x or "")]
        # A metric as x, such as the node count, stands for the swept key that determines it.
        groups = table.groups([*x, *plot.series, *plot.panel]).values()
        if any(group.varying([column]) for group in groups):
            plot = plot.model_copy(update={"series": (*plot.series, column)})
    return plot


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


def _drawer(panel: Panel) -> tuple[Callable[[Any, Panel], None], str | None]:
    """Choose the function that draws a panel, and the projection of its axes."""
    plot, kind = panel.plot, panel.plot.type
    if (
        kind in MAPS
        and (plot.x, plot.y) == ("x1", ("x2",))
        and surface_triangles(panel) is not None
    ):
        return draw_coloured_surface, "3d"
    if kind == "arrows" and len(coordinates_of(plot, panel.table.columns)) == 3:
        return draw_arrows, "3d"
    draw = maps.draw_map if kind == "scatter" and plot.z else _DRAWERS[kind]
    return draw, {"surface": "3d", "globe": "hammer"}.get(kind)


def _room(panel: Panel) -> float:
    """Give a panel's least width, in those of a plain one. A colour bar or a body takes more."""
    draw, projection = _drawer(panel)
    return 2 if projection and draw is not maps.draw_surface else 1.5 if panel.plot.z else 1


def _draw_panel(figure: Figure, place: Any, panel: Panel, is_alone: bool) -> Any:
    plot, kind = panel.plot, panel.plot.type
    draw, projection = _drawer(panel)
    axes: Any = figure.add_subplot(place, projection=projection)
    draw(axes, panel)
    if kind not in (*MAPS, *VECTOR_PLOTS) and not plot.z and (scale := colour_scale(panel)):
        bar = figure.colorbar(scale, ax=axes, label=panel.labels.axis(plot.series[0]))
        if isinstance(scale.norm, LogNorm):
            use_round_powers(bar.ax.yaxis)
    for (name, point), marker in zip(plot.points.items(), cycle("X*P")):
        look = {"marker": marker, "markersize": scaled(8), "color": "black"}
        axes.plot(*(np.radians(point) if kind == "globe" else point), zorder=8, **look)
        panel.explain(with_mathematics(name), **look)
    is_linear = axes.get_xscale() == axes.get_yscale() == "linear"
    is_map = {plot.x, *plot.y} == {"x1", "x2"} or kind in VECTOR_PLOTS
    if is_map and not projection and is_linear:
        ratio = axes.get_data_ratio()
        axes.set_aspect("equal" if 0.4 < ratio < 2.5 else "auto")
        if 0.4 < ratio < _WIDE and is_alone:  # or its colour bar would be taller
            figure.set_layout_engine("compressed")
            figure.set_figheight(figure.get_figheight() * (0.35 + 0.65 * ratio / _WIDE))
    has_key = kind == "arrows" and not projection  # which stands between the axes and the title
    axes.set_title(
        panel.title, pad=rcParams["axes.titlepad"] + 1.4 * rcParams["font.size"] * has_key
    )
    return axes


def make_figure(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str]
) -> Figure:
    """Make the figure of a plot."""
    if plot.table in tables and "value1" in tables[plot.table].columns:
        labels = replace(labels, known={**LENGTH_LABELS, **labels.known})
    panels = list(_panels(plot, with_row_bounds(tables, list(swept)), labels, swept))
    if len(panels) > MAX_PANELS:
        cause = f"{len(panels)} panels are past the limit of {MAX_PANELS}"
        raise InputError(cause, "Add a `plot` that picks some with `where`.")
    columns = min(plot.wrap or _natural_wrap(plot, panels), len(panels))
    if plot.width:
        each = _NARROWEST * rcParams["font.size"] / 72 * max(map(_room, panels))
        most = max(int(inches(plot.width) / each), 1)
        columns = (
            columns
            if columns <= most
            else most
            if len(panels) % most == 0 or len(panels) > 4
            else 1
        )
    rows = math.ceil(len(panels) / columns)
    figure = Figure(_size(plot, len(panels), rows, columns), layout="constrained")
    if plot.large_first and len(panels) > 1:
        rows, columns = len(panels) - 1, 2
        grid = figure.add_gridspec(rows, 2, width_ratios=[2.2, 1])
        places = [grid[:, 0], *(grid[row, 1] for row in range(rows))]
    else:
        grid = figure.add_gridspec(rows, columns)
        places = [grid[i] for i in range(len(panels))]
    drawn = [
        (_draw_panel(figure, place, panel, len(panels) == 1), panel)
        for place, panel in zip(places, panels, strict=True)
    ]
    if plot.title:
        figure.suptitle(with_mathematics(plot.title))
        figure.set_figheight(figure.get_figheight() + 0.03 * rcParams["font.size"])
    if rcParams["text.usetex"]:
        _escape_for_latex(figure, panels)
    _finish(figure, plot, drawn, rows, columns)
    return figure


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


def _natural_wrap(plot: Plot, panels: Sequence[Panel]) -> int:
    if len(plot.panel) == 2 and not plot.panels:
        across = len(panels[0].whole.groups(plot.panel[1:]))
        if 1 < across < min(len(panels), 5):
            return across
    return len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
