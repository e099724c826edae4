"""One panel's rows and axes, and the legend that panels share."""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.lines import Line2D

from rbfcli.data.results import Table
from rbfcli.data.row_bounds import column_bounds, doubtful_rows
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.axis import Axis
from rbfcli.figures.style import Labels, scaled

_VISIBLE = 0.01  # of an axis's length
_Found = TypeVar("_Found")


class ColourBar(NamedTuple):
    """The colour scale that a panel has used, and Matplotlib's keywords for its place."""

    shown: Any
    z: Axis
    place: Mapping[str, Any] = {}


@dataclass(eq=False)
class AllTimes:
    """The rows of the panels or frames that differ only in time, which share their scales."""

    table: Table
    found: dict[str, Any] = field(default_factory=dict)


@dataclass
class Panel:
    """What one set of axes shows."""

    plot: Plot
    table: Table
    whole: Table  # the rows of all panels, which fix the colour of each series
    nodes: Table | None
    labels: Labels
    title: str
    swept: Sequence[str] = ()
    cells: Table | None = None  # between the rows of a field on a region
    everything: Table | None = None  # the rows of all plots
    all_times: AllTimes | None = None
    bar: ColourBar | None = None
    hollow: dict[str, Any] = field(default_factory=dict)  # the hollow markers drawn, with handles
    traces: list[Array] = field(default_factory=list)  # the points (m, 2) of each curve
    sound: list[Array] = field(default_factory=list)  # the same without the hollow ones
    legend: dict[str, Any] = field(default_factory=dict)  # label to handle
    key: dict[str, Any] = field(default_factory=dict)  # the same for symbols, which come last

    def blank(self) -> "Panel":
        """Give a copy in which nothing has been drawn yet."""
        return replace(self, bar=None, hollow={}, traces=[], sound=[], legend={}, key={})

    def over_time(self, name: str, measure: Callable[[Table], _Found]) -> _Found:
        """Measure the rows of all times, only once for the panels that share them."""
        if self.all_times is None:
            return measure(self.table)
        if name not in self.all_times.found:
            self.all_times.found[name] = measure(self.all_times.table)
        return self.all_times.found[name]

    def axis(self, name: str) -> Axis:
        is_shared = self.all_times is not None
        return copy(
            self.over_time(name, lambda table: Axis(self.plot, name, table, self.labels, is_shared))
        )

    def explain(self, label: str, **style: Any) -> None:
        """Add a symbol to the legend."""
        self.key[label] = Line2D([], [], **{"color": "0.25", "linestyle": "none", **style})

    def draw_minimum(self, axes: Any, *point: float, colour: Any = "white") -> None:
        style = {
            "marker": "*",
            "markersize": scaled(12),
            "markeredgecolor": "black",
            "markeredgewidth": 0.6,
        }
        axes.plot(*point, color=colour, zorder=6, **style)
        self.explain("minimum", markerfacecolor="white", **style)


def visibly_moved(table: Table, axis: Axis, column: str | None = None) -> Array:
    """Tell in which rows rounding may visibly move a column, or a formula of them, on an axis."""
    column, doubtful = column or axis.columns[0], doubtful_rows(table)
    if axis.categories or not doubtful.any():
        return doubtful & False
    used = [
        name
        for name in table.columns
        if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", column, re.I)
    ]
    at, moves = axis.position(table, column), np.zeros(len(table))
    for name in filter(table.is_numeric, used):
        bounds, values = column_bounds(table, name), to_double(table.numbers(name))
        if not bounds.any():
            continue
        ends = (table.with_column(name, map(repr, (values + s * bounds).tolist())) for s in (1, -1))
        changes = np.max([np.abs(axis.position(end, column) - at) for end in ends], axis=0)
        moves += np.where(bounds > 0, np.where(np.isnan(changes), np.inf, changes), 0)
    return doubtful & (moves > _VISIBLE * axis.span)
