"""Split a plot's rows into panels: those of a still picture, or those of each frame of a movie."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rbfcli.data.results import Table
from rbfcli.data.row_bounds import with_row_bounds
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.deformed import round_factor
from rbfcli.figures.panel import AllTimes, Panel
from rbfcli.figures.style import LENGTH_LABELS, Labels, with_mathematics
from rbfcli.figures.times import (
    MOST_TIMES,
    TIME,
    has_time_axis,
    is_time,
    still_of,
    time_texts,
    times_of,
    without_time,
)

MAX_PANELS = 36


def _with_all_factors(plot: Plot, table: Table, swept: Sequence[str]) -> Plot:
    """Give a curve of its own to each value of a swept key that the plot would else blend."""
    for column in table.varying([*swept, "variant"]):
        x = [plot.x] if plot.x in table.columns else [c for c in swept if c in (plot.x or "")]
        # A metric as x, such as the node count, stands for the swept key that determines it.
        groups = table.groups([*x, *plot.series, *plot.panel]).values()
        if any(group.varying([column]) for group in groups):
            plot = plot.model_copy(update={"series": (*plot.series, column)})
    return plot


def _parts(plot: Plot, tables: Mapping[str, Table]) -> list[tuple[Plot, Table]]:
    """Give each entry of `panels` with its rows. All deformed shapes get one magnification."""
    parts = [(part, tables[part.table].where(part.where)) for part in plot.parts()]
    if not all(len(table) for _, table in parts):
        raise InputError("no rows are left to draw", "Check `where`.")
    factor = round_factor([pair for pair in parts if pair[0].displacement])
    return [(p.model_copy(update={"magnify": p.magnify or factor}), rows) for p, rows in parts]


def _labels(plot: Plot, tables: Mapping[str, Table], labels: Labels, is_movie: bool) -> Labels:
    table = tables.get(plot.table, Table([], []))
    if "value1" in table.columns:
        labels = replace(labels, known={**LENGTH_LABELS, **labels.known})
    return replace(labels, times=time_texts(times_of(table), is_movie))


def _joined(*titles: str) -> str:
    return ", ".join(filter(None, titles))


def _timeless(
    plot: Plot,
    part: Plot,
    table: Table,
    tables: Mapping[str, Table],
    labels: Labels,
    swept: Sequence[str],
) -> Iterator[Panel]:
    """Yield the panels of one entry of `panels`, each still with the rows of all its times."""
    if part.type == "line":
        part = _with_all_factors(part, table, swept)
    whole = tables[part.table].where(plot.where) if part.table == plot.table else table
    if any(map(is_time, part.series)):  # the times that are shown span the colours
        whole = whole.where({TIME: times_of(table)})
    columns = without_time(part.panel)
    for key, rows in table.groups(columns).items():
        shared = {
            c: list(set(rows.cells(c))) for c in (*swept, "variant", "trial") if c in rows.columns
        }
        nodes = tables["nodes"].where(shared) if part.nodes else None
        keeps_all_points = set(without_time(part.where)) <= {*shared, "index"}
        is_field = "cells" in tables and part.table == "table" and keeps_all_points
        cells = tables["cells"].where(shared) if is_field else None
        title = with_mathematics(part.title or "") if plot.panels else ""
        title = _joined(title, labels.entry(columns, key))
        yield Panel(part, rows, whole, nodes, labels, title, swept, cells, tables[part.table])


def _at_each_time(panel: Panel, is_growing: bool = False) -> dict[float, Panel]:
    """Split a panel by time. A growing one keeps the rows of earlier times too."""
    shared, found, rows = AllTimes(panel.table), {}, list[list[str]]()
    blocks = panel.table.groups([TIME])
    for time in times_of(panel.table):
        rows = [*(rows if is_growing else ()), *blocks[time,].rows]
        found[float(time)] = replace(
            panel.blank(),
            table=Table(panel.table.columns, rows),
            title=_joined(panel.title, panel.labels.entry([TIME], [time])),
            all_times=shared,
        )
    return found


def _check_count(count: int) -> None:
    if not count:
        raise InputError("no rows have a time", "See the table's messages.")
    if count > MAX_PANELS:
        cause = f"{count} panels are past the limit of {MAX_PANELS}"
        raise InputError(cause, "Add a `plot` that picks some with `where`.")


def still_panels(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str]
) -> list[Panel]:
    """Give the panels of a still picture. Those that differ only in time follow each other."""
    tables, labels = with_row_bounds(tables, list(swept)), _labels(plot, tables, labels, False)
    parts, panels = _parts(plot, tables), list[Panel]()
    count = sum(len(table.groups(without_time(part.panel))) for part, table in parts)
    for part, table in parts:
        most = min(MOST_TIMES, max(MAX_PANELS // count, 2))
        if "gif" in plot.formats and len(times_of(table)) * count > MAX_PANELS:
            part = part.model_copy(update={"panel": without_time(part.panel)})  # the GIF has all
        part, table = still_of(part, table, swept, most)
        for panel in _timeless(plot, part, table, tables, labels, swept):
            panels += _at_each_time(panel).values() if any(map(is_time, part.panel)) else [panel]
    _check_count(len(panels))
    return panels


def movie_frames(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str]
) -> list[list[Panel]]:
    """Give the panels of each frame. A panel that lacks a frame's time shows its latest."""
    tables, labels = with_row_bounds(tables, list(swept)), _labels(plot, tables, labels, True)
    courses = []
    for part, table in _parts(plot, tables):
        rest = {"panel": without_time(part.panel), "series": without_time(part.series)}
        for panel in _timeless(plot, part.model_copy(update=rest), table, tables, labels, swept):
            courses.append(_at_each_time(panel, has_time_axis(part)))
    _check_count(len(courses := list(filter(None, courses))))
    times = sorted({time for course in courses for time in course})
    if len(times) < 2:
        raise InputError("a GIF needs two times or more", "Add to `times`, or remove `gif`.")
    return [
        [own[max((t for t in own if t <= now), default=min(own))] for own in courses]
        for now in times
    ]
