"""Draw a vector field as arrows with a key of their scale: in a plane, in 3-D or on a surface."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.transforms import offset_copy

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.figures.coloured_surface import (
    BAR_IN_3D,
    draw_visible_nodes,
    paint_surface,
    surface_triangles,
)
from rbfcli.figures.columns import components_of, coordinates_of
from rbfcli.figures.panel import ColourBar, Panel
from rbfcli.figures.scene import Scene
from rbfcli.figures.style import hues
from rbfcli.figures.vector_rows import (
    finish_plane,
    numbers_of,
    places_of,
    read_vectors,
    stroke_colours,
    window_of,
)

_ON_SURFACE, _IN_SOLID = 0.65, 0.27  # arrows along a side, for each of those in a plane


def _across(axes: Any) -> float:
    """Give the number of arrows that suits a side of flat axes, from their size in letters."""
    inches = axes.get_position(original=True).size * axes.figure.get_size_inches()
    return float(np.clip(0.75 * 72 * inches.min() / rcParams["font.size"], 8, 25))


def thinned(points: Array, gap: float) -> tuple[Array, float]:
    """Pick points that are about `gap` apart or more, and give their rows and their spacing.

    A grid stays a grid, since the points are taken in the order of their coordinates.
    """
    from scipy.spatial import KDTree  # slow to import

    tree, is_free, rows = KDTree(points), np.ones(len(points), bool), []
    ticks = [np.unique(along) for along in points.T]
    if np.prod([float(len(along)) for along in ticks]) <= 4 * len(points):
        for along, own in zip(ticks, points.T, strict=True):
            stride = int(np.ceil(0.99 * gap / np.diff(along).mean())) if len(along) > 1 else 1
            is_free &= np.isin(own, along[(len(along) - 1) % stride // 2 :: stride])
        is_free |= not is_free.any()
    for row in np.lexsort(points.T):
        if is_free[row]:
            rows.append(row)
            is_free[tree.query_ball_point(points[row], 0.85 * gap)] = False
    nearest = KDTree(points[rows]).query(points[rows], k=2)[0][:, 1]
    return np.array(rows), float(np.median(nearest)) if len(rows) > 1 else gap


def _longest(panel: Panel, vectors: Array, rows: Array) -> float:
    """Give the greatest length among the arrows of some rows, at any time."""

    def at_each_point(table: Table) -> Array:
        own = numbers_of(table, components_of(panel.plot, table.columns))
        lengths = np.nan_to_num(np.hypot.reduce(own, axis=1))
        if len(lengths) % len(vectors):  # the times do not have the same points
            return lengths.max(keepdims=True)
        return lengths.reshape(-1, len(vectors)).max(axis=0)

    lengths = panel.over_time("lengths", at_each_point)
    return float((lengths[rows] if len(lengths) == len(vectors) else lengths).max(initial=0))


def _look(scale: float) -> dict[str, Any]:
    """Give Matplotlib's keywords for arrows in which a length of `scale` spans a unit of x."""
    width = 0.75 * rcParams["lines.linewidth"] / 72
    heads = {"headwidth": 3.6, "headlength": 4, "headaxislength": 3.5}
    return {"scale": scale, "scale_units": "x", "units": "inches", "width": width, **heads}


def _draw_key(axes: Any, longest: float, scale: float, height: float) -> None:
    """Draw an arrow of a round length at the right, just above a height in the axes."""
    if not longest:
        return
    power, fraction = divmod(np.log10(1.3 * longest), 1)
    power, digit = int(power), max(d for d in (1, 2, 5) if d <= 10**fraction)
    length, size = digit * 10.0**power, rcParams["font.size"]
    factor = "" if digit == 1 else rf"{digit}{{\times}}"
    text = f"{length:g}" if -3 <= power <= 3 else f"${factor}10^{{{power}}}$"
    above = offset_copy(axes.transAxes, axes.figure, y=0.8 * size / 72)
    place = {"transform": above, "clip_on": False, "in_layout": False}
    axes.quiver(1, height, length, 0, pivot="tip", gid="key", **place, **_look(scale))
    tail = 1 - length / scale / abs(np.diff(axes.get_xlim())[0])
    beside = offset_copy(above, axes.figure, x=-0.4 * size / 72)
    axes.text(tail, height, text, transform=beside, ha="right", va="center")


def _stroke_look(panel: Panel, rows: Array, **place: Any) -> tuple[dict[str, Any], Any]:
    """Give the colours of the arrows of some rows, and their scale, whose bar is drawn."""
    if not panel.plot.z:
        return {"color": hues()[0] if panel.plot.colour else "black"}, None
    values, shown = stroke_colours(panel)
    panel.bar = ColourBar(shown, panel.axis("z"), place)
    return {"color": shown.to_rgba(values[rows])}, shown


def _draw_in_plane(axes: Any, panel: Panel, points: Array, vectors: Array) -> None:
    low, high = window_of(panel, points)
    sides = np.where(high > low, high - low, (high - low).max() or 1)
    # The axes are equal unless the window is long and thin; it then fills the panel.
    stretch = np.array([1, 1 if 0.4 < sides[1] / sides[0] < 2.5 else 0.75 * sides[0] / sides[1]])
    is_shown = ((low <= points) & (points <= high) & ~np.isnan(vectors)).all(axis=1)
    rows, gap = np.flatnonzero(is_shown), (sides * stretch).max() / _across(axes)
    if len(rows):
        picked, gap = thinned(points[rows] * stretch, gap)
        rows = rows[picked]
    longest = _longest(panel, vectors, rows)
    colours, shown = _stroke_look(panel, rows)
    look = _look((longest or 1) / gap)
    axes.quiver(*points[rows].T, *vectors[rows].T, angles="xy", pivot="middle", **look, **colours)
    finish_plane(axes, panel, points, shown, 0.6 * gap / stretch)
    _draw_key(axes, longest, look["scale"], 1)


def _draw_in_space(axes: Any, panel: Panel, points: Array, vectors: Array) -> None:
    scene = Scene(axes, panel, points, coordinates_of(panel.plot, panel.table.columns))
    triangles, rows = surface_triangles(panel), np.flatnonzero(~np.isnan(points + vectors).any(1))
    across = _across(axes) * (_IN_SOLID if triangles is None else _ON_SURFACE)
    picked, gap = thinned(points[rows], np.ptp(scene.box, axis=1).max() / across)
    rows = rows[picked][np.argsort(-scene.depth(points[rows[picked]]))]
    longest = _longest(panel, vectors, rows)
    if triangles is None:
        rows = rows[scene.shows(points[rows])]
        colours, shown = _stroke_look(panel, rows, **BAR_IN_3D)
    else:
        shown = paint_surface(scene, panel, points, triangles)
        rows = rows[scene.shows(points[rows])]
        rimmed = {"color": "white", "edgecolor": "black", "linewidth": 0.25}
        colours = {"color": "black"} if shown is None else rimmed
    factor = 1.2 * gap / (longest or 1)  # from a vector to its arrow, which is seen foreshortened
    at = scene.project(points[rows])
    seen = (scene.project(points[rows] + factor * vectors[rows]) - at) / (factor * scene.unit)
    look = _look(1 / (factor * scene.unit))
    scene.front.quiver(*at.T, *seen.T, pivot="middle", **look, **colours)
    if panel.nodes is not None:
        draw_visible_nodes(scene, panel, places_of(panel, panel.nodes), shown)
    _draw_key(scene.front, longest, look["scale"], 0.9)


def draw_arrows(axes: Any, panel: Panel) -> None:
    """Draw an arrow centred on each of as many points as can be told apart."""
    points, vectors = read_vectors(panel)
    (_draw_in_space if points.shape[1] == 3 else _draw_in_plane)(axes, panel, points, vectors)
