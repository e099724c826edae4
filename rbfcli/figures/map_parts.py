"""What pictures of a field share: the nodes, the colours, and the note on rounding."""

import re
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import InputError
from rbfcli.figures.panel import ColourBar, Panel, visibly_moved
from rbfcli.figures.style import number_text
from rbfcli.figures.ticks import use_round_powers

_MANY_NODES = 200
_MOST_TICKS = 16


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
    if np.isnan(values).all() and z.shared_ends is None:
        raise InputError(f"`{panel.plot.z}` has no value to show", "See the table's messages.")
    if z.scale == "log":
        lowest = np.nanmin(values) if z.shared_ends is None else z.placed_ends[0]
        values[to_double(panel.table.numbers(z.columns[0])) == 0] = lowest
    return values


def colours_for(panel: Panel, values: Array, part: tuple[float, float] = (0, 1)) -> ScalarMappable:
    """Make the colour scale of `z` for these values, from a part of the colour map."""
    norm = panel.axis("z").norm()
    norm.autoscale_None(values[~np.isnan(values)])
    palette = colormaps.get_cmap(rcParams["image.cmap"])(np.linspace(*part, 256))
    return ScalarMappable(norm, ListedColormap(palette))


def has_values(nodes: Table | None, column: str | None) -> bool:
    """Tell whether the nodes come with values in a column. Those of an equation do not."""
    return nodes is not None and column in nodes.columns and any(nodes.cells(str(column)))


def _draw_coloured(axes: Any, at: Array, values: Array, shown: Any) -> None:
    """Draw points on the map's own colour scale, so that one stands out where the map misses it."""
    size = float(np.clip(4000 / len(values), 4, 30))
    rims = {"edgecolors": "white", "linewidths": size / 50}
    axes.scatter(*at.T, size, values, cmap=shown.cmap, norm=shown.norm, **rims)


def draw_nodes(axes: Any, panel: Panel, at: Array, shown: Any) -> None:
    """Draw the nodes at places (n, 2), which are NaN if hidden. `shown` has the colour scale."""
    look = {"marker": "o", "markersize": 3, "markeredgecolor": "black", "markeredgewidth": 0.5}
    nodes, is_coloured = panel.nodes, panel.plot.nodes == "coloured" and shown is not None
    if is_coloured and nodes is not None and has_values(nodes, "value"):
        _draw_coloured(axes, at, panel.axis("z").place(nodes, "value"), shown)
    elif len(at) > _MANY_NODES:  # as dots, which leave the colours to be seen
        look = {"marker": "o", "markeredgewidth": 0, "markersize": 3, "alpha": 0.6}
        size = float(np.clip(50 / len(at) ** 0.5, 0.3, 2))
        axes.plot(*at.T, ls="none", color="black", rasterized=True, **look | {"markersize": size})
    else:
        axes.plot(*at.T, ls="none", color="white", **look)
    panel.explain("nodes", markerfacecolor="black" if "alpha" in look else "white", **look)


def draw_colour_bar(beside: list[Any], scale: ColourBar) -> None:
    """Put one colour bar beside some axes."""
    shown, z, place = scale
    extend = "both" if z.limits else None
    parents = beside if len(beside) > 1 else beside[0]
    bar = beside[0].figure.colorbar(shown, ax=parents, label=z.label, extend=extend, **place)
    ruler = bar.long_axis
    if re.fullmatch(r"\$\\?[A-Za-z]+(_\{\w+\})?\$", z.label):  # on its side, a u reads as an n
        ruler.label.set(
            rotation=0, **{"ha": "left", "va": "center"} if ruler.axis_name == "y" else {}
        )
    if z.ticks:
        at = list(z.ticks)[:: -(-len(z.ticks) // _MOST_TICKS)]
        bar.set_ticks(at, labels=[number_text(z.ticks[each]) for each in at])
    elif z.exponents:
        z.label_powers(ruler)
        low, high = bar.vmin, bar.vmax  # a tick beyond them would stand on the pointed end
        ruler.set_ticks([tick for tick in ruler.get_ticklocs() if low <= tick <= high])
    elif z.scale == "log":
        use_round_powers(ruler)
