"""Labelled slope triangles, each in the free place nearest to the curve that it describes."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.patches import Polygon

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.figures.figure_warning import warn
from rbfcli.figures.panel import Panel

_WIDTH, _MOST_HEIGHT = 0.17, 0.22  # of the axes
_WIDENINGS = 3


def covered_points(axes: Any, panel: Panel, traces: list[Array] | None = None) -> list[Array]:
    """Give points (m, 2) all along each curve, as shares of the axes."""
    found = []
    for trace in panel.traces if traces is None else traces:
        own = (axes.transScale + axes.transLimits).transform(trace[~np.isnan(trace).any(axis=1)])
        if panel.plot.type == "line" and 1 < len(own) < 400:
            steps = np.linspace(0, len(own) - 1, 400)
            own = np.column_stack([np.interp(steps, range(len(own)), column) for column in own.T])
        found += [own] * bool(len(own))
    return found


def widen(axes: Any, below: float, above: float) -> None:
    """Lengthen the y axis by these shares."""
    to_data = (axes.transScale + axes.transLimits).inverted()
    axes.set_ylim(to_data.transform([(0, -below), (0, 1 + above)])[:, 1])


def draw_slopes(axes: Any, panel: Panel) -> None:
    """Draw a plot's `slopes`, once its axes have their size."""
    if panel.plot.type not in ("line", "scatter") or {axes.get_xscale(), axes.get_yscale()} != {
        "log"
    }:
        return warn("`slopes` needs curves of positive values, on logarithmic axes")
    for attempt in range(_WIDENINGS + 1):
        triangles = _placed(axes, panel)
        if len(triangles) == len(panel.plot.slopes) or panel.plot.ylim or attempt == _WIDENINGS:
            break
        widen(axes, 0.2, 0)
    if len(triangles) < len(panel.plot.slopes):
        warn("some of the `slopes` find no free place; widen `ylim`, or enlarge the figure")
    to_data = (axes.transScale + axes.transLimits).inverted()
    for slope, shares in triangles:
        corners, is_rising = to_data.transform(shares), shares[2, 0] > shares[0, 0]
        axes.add_artist(
            Polygon(corners, fill=False, edgecolor="black", linewidth=rcParams["axes.linewidth"])
        )
        base, side = to_data.transform([shares[:2].mean(axis=0), shares[1:].mean(axis=0)])
        look = {"textcoords": "offset points", "fontsize": "small"}
        axes.annotate("1", base, (0, -1.5), ha="center", va="top", **look)
        beside = {"xytext": (2 if is_rising else -2, 0), "ha": "left" if is_rising else "right"}
        axes.annotate(f"{abs(slope):g}", side, va="center", **beside, **look)
        panel.traces += [corners[[0, 1, 2, 0]]]
    return None


def _placed(axes: Any, panel: Panel) -> list[tuple[float, Array]]:
    """Give each slope that finds room with its corners: the tip, the right angle and the top."""
    covered = covered_points(axes, panel)
    sound = [c for c in covered_points(axes, panel, panel.sound) if np.ptp(c[:, 0]) > 0]
    if not (curves := sound or [c for c in covered if np.ptp(c[:, 0]) > 0]):
        return []
    ratio = np.ptp(np.log(axes.get_xlim())) / np.ptp(np.log(axes.get_ylim()))
    trends = np.array([np.polyfit(curve[:, 0], curve[:, 1], 1)[0] / ratio for curve in curves])
    lengths = np.array([np.ptp(curve[:, 0]) for curve in curves])  # a long curve is a better match
    em = rcParams["font.size"] * axes.figure.dpi / 72 / axes.get_window_extent().size
    taken, found = np.vstack(covered), []
    for slope in panel.plot.slopes:
        target = int(np.argmin(np.abs(np.abs(trends) - abs(slope)) + 0.5 / lengths))
        sign = -1 if slope < 0 or trends[target] < 0 else 1
        width = min(_WIDTH, _MOST_HEIGHT / abs(slope * ratio))
        height, room = abs(slope) * ratio * width, em * [0.6 + 0.5 * len(f"{abs(slope):g}"), 1.2]
        best: tuple[float, Array] | None = None
        for corner in map(np.array, product(np.linspace(0.02, 0.98, 33), repeat=2)):
            tip, top = corner - [sign * width, 0], np.add(corner, [0, height])
            across, up = sign * (taken[:, 0] - tip[0]), taken[:, 1] - corner[1]
            is_under = up < np.minimum(across, width) * height / width + 0.7 * em[1]
            hits = (
                is_under
                & (up > -room[1] - em[1] / 3)
                & (across > -em[0])
                & (across < width + room[0])
            )
            ends = [tip[0], corner[0] + sign * room[0], corner[1] - room[1], top[1]]
            if not hits.any() and min(ends) > 0.01 and max(ends) < 0.99:
                gap = np.linalg.norm(curves[target] - (tip + top) / 2, axis=1).min()
                cost = gap + 0.1 * corner[1]  # an order shows where the error is small
                if best is None or cost < best[0]:
                    best = cost, np.array([tip, corner, top])
        if best:
            found.append((slope, best[1]))
            low, high = best[1].min(axis=0) - room, best[1].max(axis=0) + room * [1, 0]
            taken = np.vstack([taken, list(product(*np.linspace(low, high, 9).T))])
    return found
