"""What pictures of a field share: the nodes, the colours, and the note on rounding."""

from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap

from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import InputError
from rbfcli.figures.axis import Axis
from rbfcli.figures.panel import Panel, visibly_moved
from rbfcli.figures.ticks import use_round_powers

_MANY_NODES = 200


def moved_rows(panel: Panel) -> Array:
    """Tell which rows rounding may move visibly: in colour or height, or to another place."""
    axes = [axis for axis in map(panel.axis, "xyz") if axis.columns]
    return np.any([visibly_moved(panel.table, axis) for axis in axes], axis=0)


def note_ill_conditioned(panel: Panel, moved: Array) -> None:
    """Say in the title if rounding may have moved some rows, or all."""
    if moved.any():
        panel.title = f"{panel.title} ({'' if moved.all() else 'partly '}ill-conditioned)".strip()


def colour_values(panel: Panel) -> Array:
    """Place `z` on its colour scale. On a logarithmic one, a zero takes the lowest colour."""
    z = panel.axis("z")
    values = z.place(panel.table)
    if np.isnan(values).all():
        raise InputError(f"`{panel.plot.z}` has no value to show", "See the table's messages.")
    if z.scale == "log":
        values[to_double(panel.table.numbers(z.columns[0])) == 0] = np.nanmin(values)
    return values


def colours_for(panel: Panel, values: Array, part: tuple[float, float] = (0, 1)) -> ScalarMappable:
    """Make the colour scale of `z` for these values, from a part of the colour map."""
    norm = panel.axis("z").norm()
    norm.autoscale_None(values[~np.isnan(values)])
    palette = colormaps.get_cmap(rcParams["image.cmap"])(np.linspace(*part, 256))
    return ScalarMappable(norm, ListedColormap(palette))


def _draw_coloured(axes: Any, at: Array, values: Array, shown: Any) -> None:
    """Draw points on the map's own colour scale, so that one stands out where the map misses it."""
    size = float(np.clip(4000 / len(values), 4, 30))
    rims = {"edgecolors": "white", "linewidths": size / 50}
    axes.scatter(*at.T, size, values, cmap=shown.cmap, norm=shown.norm, **rims)


def draw_nodes(axes: Any, panel: Panel, at: Array, shown: Any) -> None:
    """Draw the nodes at places (n, 2), which are NaN if hidden. `shown` has the colour scale."""
    look = {"marker": "o", "markersize": 3, "markeredgecolor": "black", "markeredgewidth": 0.5}
    nodes, is_coloured = panel.nodes, panel.plot.nodes == "coloured" and shown is not None
    if is_coloured and nodes is not None and "value" in nodes.columns:
        _draw_coloured(axes, at, panel.axis("z").place(nodes, "value"), shown)
    elif len(at) > _MANY_NODES:  # as dots, which leave the colours to be seen
        look = {"marker": "o", "markeredgewidth": 0, "markersize": 3, "alpha": 0.6}
        size = float(np.clip(50 / len(at) ** 0.5, 0.3, 2))
        axes.plot(*at.T, ls="none", color="black", rasterized=True, **look | {"markersize": size})
    else:
        axes.plot(*at.T, ls="none", color="white", **look)
    panel.explain("nodes", markerfacecolor="black" if "alpha" in look else "white", **look)


def draw_colour_bar(axes: Any, shown: Any, z: Axis, **place: Any) -> None:
    """Put the colour bar of `z` beside the axes, or where Matplotlib's keywords say."""
    extend = "both" if z.limits else None
    bar = axes.figure.colorbar(shown, ax=axes, label=z.label, extend=extend, **place)
    ruler = bar.long_axis
    if z.exponents:
        z.label_powers(ruler)
        low, high = bar.vmin, bar.vmax  # a tick beyond them would stand on the pointed end
        ruler.set_ticks([tick for tick in ruler.get_ticklocs() if low <= tick <= high])
    elif z.scale == "log":
        use_round_powers(ruler)
