"""Lay out a plot's panels and legend, and save it."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from rbfcli.data.files import replacing
from rbfcli.data.results import Table
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures import curves, maps
from rbfcli.figures.cell_files import write_vtu
from rbfcli.figures.columns import MAPS
from rbfcli.figures.panel import Panel
from rbfcli.figures.pivot import pivot
from rbfcli.figures.style import PANEL_INCHES, SETTINGS, Labels, with_mathematics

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
}
_NO_DATE: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def draw(
    plot: Plot,
    tables: Mapping[str, Table],
    labels: Mapping[str, str],
    swept: Sequence[str],
    folder: Path,
) -> list[str]:
    """Write a plot's files, and return their names."""
    if plot.type == "table":
        pivot(plot, tables[plot.table].where(plot.where)).write(folder / f"{plot.name}.csv")
        return [f"{plot.name}.csv"]
    names = [
        f"{plot.name}.{kind}" for kind in dict.fromkeys(["png", *plot.formats]) if kind != "vtu"
    ]
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # missing glyphs and degenerate ranges still draw
        try:
            with np.errstate(all="ignore"):
                figure = make_figure(plot, tables, Labels(labels, plot.labels), swept)
                for name in names:
                    kind = name.rpartition(".")[2]
                    with replacing(folder / name) as partial:
                        figure.savefig(partial, format=kind, metadata=_NO_DATE.get(kind))
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(str(error).strip(), "Try other scales or limits.") from None
    return names + (_write_cases(plot, tables, swept, folder) if "vtu" in plot.formats else [])


def _write_cases(
    plot: Plot, tables: Mapping[str, Table], swept: Sequence[str], folder: Path
) -> list[str]:
    """A VTK file for each case that the plot shows, numbered if there are several."""
    keys, names = [*swept, "variant", "trial"], list[str]()
    groups = tables[plot.table].where(plot.where).groups(keys)
    for number, (key, rows) in enumerate(groups.items(), 1):
        own = {column: [cell] for column, cell in zip(keys, key, strict=True)}
        names.append(f"{plot.name}-case{number}.vtu" if len(groups) > 1 else f"{plot.name}.vtu")
        write_vtu(
            rows, tables["cells"].where(own) if "cells" in tables else None, folder / names[-1]
        )
    return names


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
            is_field = (
                "cells" in tables and part.table == "table" and set(part.where) <= set(shared)
            )
            cells = tables["cells"].where(shared) if is_field else None
            titles = [with_mathematics(part.title or "") if plot.panels else ""]
            titles.append(labels.entry(part.panel, key))
            yield Panel(
                part, rows, whole, nodes, labels, ", ".join(filter(None, titles)), swept, cells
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


def make_figure(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str]
) -> Figure:
    """The figure of a plot."""
    panels = list(_panels(plot, tables, labels, swept))
    if len(panels) > MAX_PANELS:
        cause = f"{len(panels)} panels are past the limit of {MAX_PANELS}"
        raise InputError(cause, "Add a `plot` that picks some with `where`.")
    columns = min(plot.wrap or _natural_wrap(plot, panels), len(panels))
    rows = math.ceil(len(panels) / columns)
    grow = 1.25 if len(panels) == 1 else 1.0 if columns < 3 else 0.88
    figure = Figure(layout="constrained")
    figure.set_size_inches(grow * PANEL_INCHES[0] * columns, grow * PANEL_INCHES[1] * rows)
    if plot.large_first and len(panels) > 1:
        rows = len(panels) - 1
        grid = figure.add_gridspec(rows, 2, width_ratios=[2.2, 1])
        places = [grid[:, 0], *(grid[row, 1] for row in range(rows))]
        figure.set_size_inches(2.9 * PANEL_INCHES[0], 0.95 * PANEL_INCHES[1] * max(rows, 2))
    else:
        grid = figure.add_gridspec(rows, columns)
        places = [grid[i] for i in range(len(panels))]
    drawn: list[Any] = []
    for place, panel in zip(places, panels, strict=True):
        kind = panel.plot.type
        axes = figure.add_subplot(place, projection="3d" if kind == "surface" else None)
        (maps.draw_map if kind == "scatter" and panel.plot.z else _DRAWERS[kind])(axes, panel)
        if {panel.plot.x, *panel.plot.y} == {"x1", "x2"} and kind != "surface":
            ratio = axes.get_data_ratio()
            axes.set_aspect("equal" if 0.4 < ratio < 2.5 else "auto")
            if 0.4 < ratio < _WIDE and len(panels) == 1:  # or its colour bar would be taller
                figure.set_layout_engine("compressed")
                figure.set_figheight(figure.get_figheight() * (0.35 + 0.65 * ratio / _WIDE))
        axes.set_title(panel.title)
        drawn.append(axes)
    below = 0.0  # inches
    for axes, panel in zip(drawn, panels, strict=True):
        if _clashes(panel, panels):
            _legend_below(axes, panel.legend)
            below = max(below, axes.get_legend().get_window_extent().height / figure.dpi)
    figure.set_figheight(figure.get_figheight() + rows * below)
    entries = {k: v for p in panels if not _clashes(p, panels) for k, v in p.legend.items()}
    _legend(figure, entries | {k: v for panel in panels for k, v in panel.key.items()})
    if plot.title:
        figure.suptitle(with_mathematics(plot.title))
        figure.set_figheight(figure.get_figheight() + 0.3)
    return figure


def _clashes(panel: Panel, panels: Sequence[Panel]) -> bool:
    """Whether a colour means something else in another panel, so one legend cannot serve both."""
    meaning = (panel.plot.table, panel.plot.series, panel.plot.y[1:])
    others = [p for p in panels if p.legend and p.plot.type not in MAPS]
    return bool(panel.legend) and any(
        (p.plot.table, p.plot.series, p.plot.y[1:]) != meaning for p in others
    )


def _natural_wrap(plot: Plot, panels: Sequence[Panel]) -> int:
    if len(plot.panel) == 2 and not plot.panels:
        across = len(panels[0].whole.groups(plot.panel[1:]))
        if 1 < across < min(len(panels), 5):
            return across
    return len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3


def _legend_below(axes: Any, entries: Mapping[str, Any]) -> None:
    """A panel's own legend, under its x label, where it covers no curve."""
    columns = max(1, min(len(entries), 52 // (max(map(len, entries)) + 6)))
    under_label = offset_copy(axes.transAxes, axes.figure, y=-0.45)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under_label}
    axes.legend(entries.values(), entries, ncols=columns, fontsize=9, columnspacing=0.9, **place)


def _legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    """One legend below the panels, in as many columns as fit."""
    if not entries:
        return
    for columns in range(min(len(entries), 7), 0, -1):
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, columnspacing=1.4
        )
        box = legend.get_window_extent()
        if box.width <= 0.98 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()
