"""Line, scatter and bar plots, and histograms."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, is_finite, log10
from rbfcli.figures.axis import Axis
from rbfcli.figures.map_parts import has_values
from rbfcli.figures.panel import Panel, visibly_moved
from rbfcli.figures.series import CurveSource, series_of
from rbfcli.figures.style import DASHES, GREYS, HATCHES, hues, scaled
from rbfcli.figures.times import TIME, is_time

_BANDS = {"quartiles": (0.25, 0.75), "range": (0.0, 1.0), "none": (0.5, 0.5)}
_MOST_MARKERS = 40  # longer curves mark only their ill-conditioned points
_MOST_ENTRIES = 24
_MOST_ROOTS = 8  # that get a label


class Curve(NamedTuple):
    """The median and the band of y at each x."""

    x: Array
    y: Array
    low: Array
    high: Array
    ill: Array


def _curve(x: Array, y: Array, ill: Array, band: str) -> Curve:
    order = np.argsort(x, kind="stable")
    x, y, ill = x[order], y[order], ill[order]
    places, starts = np.unique(x, return_index=True)
    if len(places) == len(x):
        return Curve(x, y, y, y, ill)
    shares = [0.5, *_BANDS[band]]
    kept = [part[~np.isnan(part)] for part in np.split(y, starts[1:])]
    found = np.array([np.quantile(part, shares) if len(part) else [np.nan] * 3 for part in kept])
    mostly_ill = np.array([2 * part.sum() >= len(part) for part in np.split(ill, starts[1:])])
    return Curve(places, found[:, 0], found[:, 1], found[:, 2], mostly_ill)


def _along_sweep(panel: Panel, table: Table, x: Array, y: Array, ill: Array) -> Curve | None:
    """Where x is a result, such as a time: a point for each swept value, in their order."""
    factors = table.varying(panel.swept)
    if (
        len(factors) != 1
        or any(key in (panel.plot.x or "") for key in factors)
        or "trial" not in table.columns
    ):
        return None
    if len(table.groups([*factors, "trial"])) < len(table) or np.isnan(x).all():
        return None
    cells = table.cells(factors[0])
    steps = np.array(list(map(list(dict.fromkeys(cells)).index, cells)), float)
    across, up = (_curve(steps, v, ill, panel.plot.band) for v in (x, y))
    return up._replace(x=across.y)


def _mark_points(
    axes: Any, panel: Panel, series: CurveSource, curve: Curve, line: bool
) -> dict[str, Any]:
    """Draw markers, hollow where rounding may show, and give their look for the legend."""
    count, is_scatter = len(curve.x), panel.plot.type == "scatter"
    size = 4.2 if count <= _MOST_MARKERS else 3.2 if count < 2000 else 1.5
    size = 6 if is_scatter and count < 8 else 4.2 if line and not panel.plot.colour else size
    style: dict[str, Any] = {
        "linestyle": "none",
        "marker": series.marker,
        "markersize": scaled(size),
        "color": series.colour,
    }
    sound, ill = (
        np.flatnonzero((curve.ill == flag) & ~np.isnan(curve.y)) for flag in (False, True)
    )
    if line and count > _MOST_MARKERS:  # without colour, a few markers tell the curve apart
        step = count // 10
        sound = sound[:0] if panel.plot.colour else sound[series.number * 3 % step :: step]
        ill = ill[:: 1 if count < 250 and panel.plot.colour else count // 25]
    # On a line a marker covers it. Among scattered points it must not hide the others.
    hollow: dict[str, Any] = {
        "markerfacecolor": "white" if line or count < 30 else "none",
        "markeredgewidth": scaled(0.7),
    }
    axes.plot(curve.x[sound], curve.y[sound], markeredgewidth=0.4, **style)
    if len(ill):
        axes.plot(curve.x[ill], curve.y[ill], **style, **hollow)
        key: dict[str, Any] = {**style, **hollow, "color": "0.25", "markersize": scaled(4.2)}
        panel.hollow[series.marker] = Line2D([], [], **key)
    shown = {"marker": series.marker if len(sound) or len(ill) else "", "markersize": scaled(4.2)}
    return shown | (hollow if len(ill) and not len(sound) else {})


def _moved(table: Table, x: Axis, y: Axis, column: str) -> Array:
    return visibly_moved(table, x) | visibly_moved(table, y, column)


def _mark_roots(axes: Any, panel: Panel, curve: Curve) -> None:
    """A zero line, and the places where the curve crosses it, by linear interpolation."""
    axes.axhline(0, color="black", linewidth=0.8)
    x, y = (column[(curve.y != 0) & ~np.isnan(curve.y)] for column in (curve.x, curve.y))
    i = np.flatnonzero(np.sign(y[:-1]) != np.sign(y[1:]))
    roots = x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i])
    look: dict[str, Any] = {
        "marker": "D",
        "markersize": scaled(5),
        "color": hues()[1 % len(hues())] if panel.plot.colour else "black",
    }
    axes.plot(roots, 0 * roots, linestyle="none", zorder=6, **look)
    for number, root in enumerate(roots[:_MOST_ROOTS]):
        # A line ties each label to its root, on the side to which the curve does not go next.
        up = (-1 if y[i[number] + 1] > 0 else 1) * scaled(22)
        axes.annotate(
            f"{root:.3g}",
            (root, 0),
            (scaled(9), up),
            textcoords="offset points",
            va="center",
            fontsize="small",
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "relpos": (0, 0.5), "shrinkA": 1},
        )
    axes.margins(y=0.15)
    panel.explain("root", **look)


def _draw_curve(axes: Any, panel: Panel, series: CurveSource, curve: Curve) -> Line2D:
    style = {"color": series.colour, "linestyle": series.dashes}
    if np.isnan(curve.x).all():  # this series does not depend on x
        style["linestyle"] = DASHES[1] if series.dashes == "-" else series.dashes
        axes.axhline(curve.y[0], **style)
        if curve.high[0] > curve.low[0]:
            axes.axhspan(curve.low[0], curve.high[0], color=series.colour, alpha=0.15, linewidth=0)
        return Line2D([], [], **style)
    if (curve.high > curve.low).any():
        axes.fill_between(curve.x, curve.low, curve.high, color=series.colour, alpha=0.18, lw=0)
        panel.key[f"{panel.plot.band} round the median"] = Patch(color="0.25", alpha=0.18, lw=0)
    if curve.ill.any():
        axes.plot(curve.x, curve.y, linewidth=0.7 * rcParams["lines.linewidth"], alpha=0.6, **style)
    axes.plot(curve.x, np.where(curve.ill, np.nan, curve.y), **style)
    markers = _mark_points(axes, panel, series, curve, line=True)
    panel.traces.append(np.c_[curve.x, curve.y])
    panel.sound.append(panel.traces[-1][~curve.ill])
    if panel.plot.mark == "roots":
        _mark_roots(axes, panel, curve)
    if panel.plot.mark == "min" and not np.isnan(curve.y).all():
        best = np.nanargmin(curve.y)
        panel.draw_minimum(axes, curve.x[best], curve.y[best], colour=series.colour)
    return Line2D([], [], **markers, **style)


def _draw_overlays(
    axes: Any, panel: Panel, series: CurveSource, main: Curve, x: Axis, y: Axis
) -> None:
    """Other columns, stretched to the range of the main curve, with their minima marked on it."""
    if np.isnan(main.y).all():
        return
    logarithmic = y.scale == "log" and not y.exponents
    ends = np.array([np.nanmin(main.y), np.nanmax(main.y)])
    for i, column in enumerate(panel.plot.overlay):
        values = series.table.numbers(column)
        finite = is_finite(values)
        if not finite.any():
            continue
        level = np.full(len(values), np.nan)
        positive = (values[finite] > 0).all() and column != "mle"
        level[finite] = [log10(v) for v in values[finite]] if positive else values[finite]
        curve = _curve(x.place(series.table), level, ~finite, "none")
        span = [np.nanmin(curve.y), np.nanmax(curve.y)]
        stretched = np.interp(curve.y, span, np.log10(ends) if logarithmic else ends)
        style = {
            "color": hues()[(i + 1) % len(hues())] if panel.plot.colour else str(0.25 * (i % 3)),
            "linestyle": DASHES[(i + 1) % len(DASHES)],
        }
        axes.plot(curve.x, 10**stretched if logarithmic else stretched, **style)
        best = np.nanargmin(curve.y)
        size = scaled(11 - 2.5 * min(i, 3))  # nested, so that minima at one place all show
        look: dict[str, Any] = {"marker": "o", "markersize": size, "markeredgecolor": "white"}
        axes.plot(main.x[best], main.y[best], color=style["color"], zorder=7, **look)
        panel.legend[f"{panel.labels.axis(column)} (rescaled)"] = Line2D([], [], **style, **look)


def _draw_context(axes: Any, panel: Panel, x: Axis, y: Axis) -> None:
    """The reference curve and the nodes."""
    plot = panel.plot
    if plot.reference and not np.isnan(y.place(panel.table, plot.reference)).all():
        style = {"color": "black", "linestyle": DASHES[2]}
        style |= {} if plot.colour else {"color": "0.6", "linestyle": "-"}
        for rows in panel.table.groups(list(filter(is_time, plot.series))).values():
            true = y.place(rows, plot.reference)
            curve = _curve(x.place(rows), true, np.zeros(len(true), bool), "none")
            axes.plot(curve.x, curve.y, zorder=4, **style)
        panel.explain(panel.labels.axis(plot.reference), **style)
    if panel.nodes is not None and all(has_values(panel.nodes, c) for c in (plot.x, plot.y[0])):
        look = {"color": "black", "linestyle": "none", "marker": "o", "markersize": scaled(3.2)}
        axes.plot(x.place(panel.nodes), y.place(panel.nodes, plot.y[0]), zorder=5, **look)
        panel.explain("nodes", **look)


def _remember(panel: Panel, handles: dict[str, Any]) -> None:
    named = [(label, handle) for label, handle in handles.items() if label]
    step = -(-len(named) // _MOST_ENTRIES) or 1
    panel.legend = dict(named[::step]) | panel.legend


def draw_lines(axes: Any, panel: Panel) -> None:
    x, y, handles = panel.axis("x"), panel.axis("y"), {}
    for series in series_of(panel):
        places = x.place(series.table), y.place(series.table, series.column)
        if np.isnan(places[1]).all():
            continue
        ill = _moved(series.table, x, y, series.column)
        curve = _along_sweep(panel, series.table, *places, ill) or _curve(
            *places, ill, panel.plot.band
        )
        label = series.label or panel.labels.axis(series.column) * bool(panel.plot.overlay)
        handles[label] = _draw_curve(axes, panel, series, curve)
        _draw_overlays(axes, panel, series, curve, x, y)
    _remember(panel, handles)
    _draw_context(axes, panel, x, y)
    x.apply(axes)
    y.apply(axes)


def draw_scatter(axes: Any, panel: Panel) -> None:
    x, y, handles = panel.axis("x"), panel.axis("y"), {}
    everything = list(series_of(panel))
    for i, series in enumerate(everything):
        heights, across = y.place(series.table, series.column), x.place(series.table)
        ill = _moved(series.table, x, y, series.column)
        if x.categories:  # side by side, and with a line for the spread of repeats
            across += 0.6 * ((i + 0.5) / len(everything) - 0.5)
            points = _curve(across, heights, ill, panel.plot.band)
            axes.vlines(points.x, points.low, points.high, color=series.colour, linewidth=1.2)
            axes.set_xlim(-0.5, len(x.categories) - 0.5)
        else:
            points = Curve(across, heights, heights, heights, ill)
        markers = _mark_points(axes, panel, series, points, line=False)
        panel.traces.append(np.c_[points.x, points.y])
        panel.sound.append(panel.traces[-1][~points.ill])
        if panel.plot.mark == "min" and not np.isnan(heights).all():
            best = np.nanargmin(points.y)
            panel.draw_minimum(axes, points.x[best], points.y[best], colour=series.colour)
        handles[series.label] = Line2D([], [], linestyle="none", color=series.colour, **markers)
    _remember(panel, handles)
    _draw_context(axes, panel, x, y)
    x.apply(axes)
    y.apply(axes)


def _fill(panel: Panel, series: CurveSource) -> dict[str, Any]:
    """Give the grey and the hatching of a series' bars; nothing if there is colour."""
    grey, hatch = GREYS[series.number % len(GREYS)], HATCHES[series.number % len(HATCHES)]
    return {} if panel.plot.colour else {"facecolor": grey, "edgecolor": "0.3", "hatch": hatch}


def draw_bars(axes: Any, panel: Panel) -> None:
    x, y, handles = panel.axis("x"), panel.axis("y"), {}
    everything = list(series_of(panel))
    width = 0.8 / len(everything)
    for i, series in enumerate(everything):
        places = x.place(series.table), y.place(series.table, series.column)
        bars = _curve(*places, _moved(series.table, x, y, series.column), panel.plot.band)
        at = bars.x - 0.4 + width * (i + 0.5)
        fill = _fill(panel, series) or {
            "facecolor": series.colour,
            "edgecolor": "white",
            "hatch": "",
        }
        hatches = np.where(bars.ill, "////", fill["hatch"]).tolist()
        drawn = axes.bar(at, bars.y, width, **fill | {"hatch": hatches})
        if len(everything) == len(at) == 1:  # a single case: its number is all there is to see
            axes.bar_label(drawn, fmt="%.4g", padding=3)
            axes.margins(x=1.5, y=0.15)
        axes.vlines(at, bars.low, bars.high, color="black", linewidth=1)
        handles[series.label] = Patch(**fill)
        if bars.ill.any():
            panel.key["ill-conditioned"] = Patch(facecolor="0.4", edgecolor="white", hatch="////")
    _remember(panel, handles)
    axes.grid(False, axis="x")
    x.apply(axes)
    y.apply(axes)


def draw_histogram(axes: Any, panel: Panel) -> None:
    x, handles = panel.axis("x"), {}
    logarithmic = x.scale == "log" and not x.exponents

    def spread(table: Table) -> Array:
        values = x.position(table, x.columns[0])
        return values[~np.isnan(values)]

    def shares_of(table: Table) -> Array:
        return np.histogram(values := spread(table), edges)[0] / max(len(values), 1)

    def tallest(table: Table) -> float:
        groups = table.groups([TIME, *panel.plot.series]).values()
        return max(shares_of(rows).max() for rows in groups)

    edges = panel.over_time("bins", lambda table: np.histogram_bin_edges(spread(table), 40))
    if panel.all_times is not None:
        axes.update_datalim([(0, panel.over_time("tallest", tallest))], updatex=False)
    for series in series_of(panel):
        if (shares := shares_of(series.table)).any():
            style = {"facecolor": (series.colour, 0.3), "edgecolor": series.colour}
            if grey := _fill(panel, series):
                style = grey | {"facecolor": (grey["facecolor"], 0.4), "linestyle": series.dashes}
            axes.stairs(
                shares, 10**edges if logarithmic else edges, fill=True, linewidth=1, **style
            )
            handles[series.label] = Patch(**style)
    _remember(panel, handles)
    x.apply(axes)
    height = panel.axis("y")
    height.label = height.label or "relative frequency"
    height.apply(axes)
