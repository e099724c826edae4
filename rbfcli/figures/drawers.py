"""Choose the function that draws a panel, and call it."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from rbfcli.figures import curves, maps
from rbfcli.figures.arrow_plots import draw_arrows
from rbfcli.figures.coloured_surface import draw_coloured_surface, surface_triangles
from rbfcli.figures.columns import MAPS, coordinates_of
from rbfcli.figures.deformed import draw_deformed_body, draw_deformed_region
from rbfcli.figures.globe import draw_globe
from rbfcli.figures.panel import Panel
from rbfcli.figures.streamlines import draw_streamlines
from rbfcli.figures.style import scaled, with_mathematics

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


def drawer_of(panel: Panel) -> tuple[Callable[[Any, Panel], None], str | None]:
    """Choose the function that draws a panel, and the projection of its axes."""
    plot, kind = panel.plot, panel.plot.type
    if plot.displacement:
        is_flat = len(plot.displacement) == 2
        return (draw_deformed_region, None) if is_flat else (draw_deformed_body, "3d")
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


def paint(axes: Any, panel: Panel) -> None:
    """Draw what stands inside a panel's axes. The panel collects its legend and its colour bar."""
    drawer_of(panel)[0](axes, panel)
    for (name, point), marker in zip(panel.plot.points.items(), cycle("X*P")):
        look = {"marker": marker, "markersize": scaled(8), "color": "black"}
        axes.plot(*(np.radians(point) if panel.plot.type == "globe" else point), zorder=8, **look)
        panel.explain(with_mathematics(name), **look)
