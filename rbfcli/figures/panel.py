"""One panel's rows and axes, and the legend that panels share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.axis import Axis
from rbfcli.figures.style import Labels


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
    legend: dict[str, Any] = field(default_factory=dict)  # label to handle
    key: dict[str, Any] = field(default_factory=dict)  # the same for symbols, which come last

    def axis(self, name: str) -> Axis:
        return Axis(self.plot, name, self.table, self.labels)

    def explain(self, label: str, **style: Any) -> None:
        """Add a symbol to the legend."""
        self.key[label] = Line2D([], [], **{"color": "0.25", "linestyle": "none", **style})

    def draw_minimum(self, axes: Any, *point: float, colour: Any = "white") -> None:
        style = {
            "marker": "*",
            "markersize": 12,
            "markeredgecolor": "black",
            "markeredgewidth": 0.6,
        }
        axes.plot(*point, color=colour, zorder=6, **style)
        self.explain("minimum", markerfacecolor="white", **style)


def ill_conditioned(table: Table) -> Array:
    """Which rows rounding may have spoiled."""
    if "status" in table.columns:
        return np.array(table.cells("status")) == "ill_conditioned"
    if "ill_conditioned" in table.columns:
        return 2 * table.numbers("ill_conditioned") > table.numbers("trials")
    return np.zeros(len(table), dtype=bool)
