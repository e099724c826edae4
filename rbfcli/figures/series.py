"""Split a panel's rows into curves, and give each its colour, dashes and marker."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from rbfcli.data.results import Table, parse_numbers
from rbfcli.figures.panel import Panel
from rbfcli.figures.style import DASHES, MARKERS, hues
from rbfcli.figures.times import is_time

_MOST_IN_LEGEND = 10  # numeric values of a series; more get a colour bar


class CurveSource(NamedTuple):
    """The rows and the look of one curve."""

    label: str
    table: Table
    column: str
    colour: Any
    dashes: Any
    marker: str
    number: int  # among the curves of all panels


def _ramp() -> ListedColormap:
    """Take the colour map without its light end, which a white page would hide."""
    end = 0.7 if rcParams["image.cmap"] == "gray" else 0.92
    return ListedColormap(colormaps[rcParams["image.cmap"]](np.linspace(0, end, 256)))


def colour_scale(panel: Panel) -> ScalarMappable | None:
    """Give the colours of a first series that has many values, all of them numbers."""
    cells = set(panel.table.cells(panel.plot.series[0])) if panel.plot.series else set()
    if len(cells) <= _MOST_IN_LEGEND:
        return None
    values = parse_numbers(sorted(set(panel.whole.cells(panel.plot.series[0])) - {""}))
    if values is None or values.dtype != float or not np.isfinite(values).all():
        return None
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    is_geometric = low > 0 and abs(np.log(middle**2 / (low * high))) < abs(
        np.log(2 * middle / (low + high))
    )
    return ScalarMappable((LogNorm if is_geometric else Normalize)(low, high), _ramp())


def _places(panel: Panel, columns: tuple[str, ...], keys: list[tuple[str, ...]]) -> list[int]:
    """Number some series as the file does, unless two of them would then look alike."""
    known = panel.labels.places.get(columns[0], {}) if len(columns) == 1 else {}
    everywhere = sorted(
        (panel.everything or panel.whole).groups(columns), key=lambda key: key == ("false",)
    )
    for found in (
        [known.get(key[0], -1) for key in keys if key],
        list(map(everywhere.index, keys)),
    ):
        if len({place % len(hues()) for place in found if place >= 0}) == len(keys):
            return found
    return list(range(len(keys)))


def series_of(panel: Panel) -> Iterator[CurveSource]:
    """Yield a panel's curves. The first column of `series` goes by colour, the others by dashes."""
    plot, palette, scale = panel.plot, hues(), colour_scale(panel)
    columns = plot.y or (plot.x or "",)
    # Columns that do not multiply, such as variants with sweeps of their own, all go by colour.
    sizes = [
        len(panel.whole.groups(part)) for part in (plot.series, plot.series[:1], plot.series[1:])
    ]
    is_mixed = sizes[0] < sizes[1] + sizes[2] and min(sizes) > 1 and not scale
    split = len(plot.series) if is_mixed else 1
    firsts = sorted(panel.whole.groups(plot.series[:split]), key=lambda key: key == ("false",))
    others, places = (
        list(panel.whole.groups(plot.series[split:])),
        _places(panel, plot.series[:split], firsts),
    )
    is_in_time = any(map(is_time, plot.series[:1]))  # its colours then run in order
    kinds = len(others) * len(columns)
    for key, table in panel.table.groups(plot.series).items():
        for i, column in enumerate(columns):
            rank, dash = firsts.index(key[:split]), others.index(key[split:]) * len(columns) + i
            hue, number = places[rank], rank * kinds + dash
            if not plot.series:
                hue, dash = i, 0
            colour, is_scaled = palette[hue % len(palette)], bool(scale and key[0])
            marker = dash if kinds > 1 and plot.series else hue
            if scale:
                colour, marker = (
                    scale.to_rgba(np.array(float(key[0]))) if is_scaled else palette[1],
                    dash,
                )
            elif not plot.colour:
                colour, marker, dash = "black", hue, dash if kinds > 1 and plot.series else hue
                if max(places) >= len(MARKERS) or kinds > len(DASHES):
                    marker = dash = number  # the two lists' lengths have no common factor
            elif len(firsts) > len(palette) or (is_in_time and len(firsts) > 1):
                colour = _ramp()(rank / (len(firsts) - 1))
            parts = [panel.labels.entry(plot.series[is_scaled:], key[is_scaled:])]
            parts += [panel.labels.axis(column)] * (len(columns) > 1)
            look = colour, DASHES[dash % len(DASHES)], MARKERS[marker % len(MARKERS)]
            yield CurveSource(", ".join(filter(None, parts)), table, column, *look, number)
