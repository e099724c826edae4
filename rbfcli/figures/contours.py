"""Fill the bands between the levels of a map, on a grid or on triangles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.figures.axis import Axis
from rbfcli.figures.loading import users_style
from rbfcli.figures.panel import Panel

_BANDS = 12
_LINED = (0.3, 1.0)  # the part of the colour map on which black lines show


def _even_levels(z: Axis, heights: Array, count: int) -> Array:
    """Give round levels over the range of `z`; on a logarithmic scale, their exponents."""
    ends = z.limits or z.shared_ends
    if ends is None:
        ends = np.nanmin(heights), np.nanmax(heights)
    elif z.scale == "log":
        ends = np.log10(ends)
    return np.asarray(MaxNLocator(count, integer=z.scale == "log").tick_values(*ends))


def _band_colours(levels: Array, has_sign: bool) -> Array:
    """Give each band one step of colour, however narrow it is, so that weak eddies show."""
    if not (has_sign and levels[0] < 0 < levels[-1]):
        return colormaps[rcParams["image.cmap"]](np.linspace(*_LINED, len(levels) + 1))
    below, above = (levels <= 0).sum(), (levels >= 0).sum()
    steps = (
        np.linspace(0.4, 0.08, below)[::-1],
        [0.5] * (0 not in levels),
        np.linspace(0.6, 0.92, above),
    )
    return colormaps["RdBu_r"](np.concatenate(steps))


def _draw(
    fill: Callable[..., Any], trace: Callable[..., Any], panel: Panel, heights: Array, z: Axis
) -> Any:
    """Draw bands, and lines if the plot has `levels`. Both functions take heights and levels."""
    given = panel.plot.levels
    if z.scale == "log" and not z.exponents:
        heights = np.log10(heights)
    if isinstance(given, tuple):
        levels = np.log10(given) if z.scale == "log" else np.array(given)
        has_sign = panel.plot.colour and z.scale != "log" and "image.cmap" not in users_style()
        look = {"colors": _band_colours(levels, has_sign), "extend": "both"}
        z.ticks = dict(zip(levels.tolist(), given, strict=True))
    else:
        levels = _even_levels(z, heights, given or _BANDS)
        look = {"extend": "both" if z.limits else "neither"}
    z.exponents = z.scale == "log"
    if given:
        is_dashed = (levels < 0) & (levels.max() > 0) & (z.scale != "log")
        dashes = np.where(is_dashed, "dashed", "solid").tolist()
        width = 0.45 * rcParams["lines.linewidth"]
        trace(heights, levels, colors="black", linewidths=width, linestyles=dashes)
    return fill(heights, levels, **look)


def contours_on_grid(axes: Any, panel: Panel, x: Array, y: Array, heights: Array, z: Axis) -> Any:
    """Draw contours of heights (len(y), len(x)), and give their colour scale."""

    def on_grid(draw: Callable[..., Any]) -> Callable[..., Any]:
        return lambda values, levels, **look: draw(x, y, values, levels, **look)

    return _draw(on_grid(axes.contourf), on_grid(axes.contour), panel, heights, z)


def contours_on_cells(axes: Any, panel: Panel, mesh: Triangulation, heights: Array, z: Axis) -> Any:
    """Draw contours in the triangles whose corners all have values, and give their scale."""
    is_blank = np.isnan(heights[mesh.triangles]).any(axis=1)
    if not is_blank.all():
        mesh.set_mask(is_blank)

    def on_cells(draw: Callable[..., Any]) -> Callable[..., Any]:
        def drawn(values: Array, levels: Array, **look: Any) -> Any:
            found = draw(mesh, np.nan_to_num(values), levels=levels, **look)
            found.set_visible(not is_blank.all())
            found.sticky_edges.x[:] = found.sticky_edges.y[:] = []  # so that the margins hold
            return found

        return drawn

    return _draw(on_cells(axes.tricontourf), on_cells(axes.tricontour), panel, heights, z)
