"""Draw the streamlines of a vector field in a plane."""

from typing import Any

import numpy as np
from matplotlib import rcParams

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError
from rbfcli.figures.cell_files import filling_cells
from rbfcli.figures.panel import ColourBar, Panel
from rbfcli.figures.style import hues, scaled
from rbfcli.figures.triangle_search import resample
from rbfcli.figures.vector_rows import (
    finish_plane,
    read_vectors,
    region_triangles,
    stroke_colours,
    window_of,
)

_SAMPLES = 250  # along each axis of the even grid that Matplotlib integrates on


def _triangles(panel: Panel, points: Array) -> Array:
    """Give the region's triangles, or else those that fill the points' convex hull."""
    triangles = region_triangles(panel)
    if triangles is None and (triangles := filling_cells(points)) is None:
        raise InputError("the points do not span a plane", "Use `type: arrows`.")
    return triangles


def _filled(values: Array) -> Array:
    """Fill the gaps of a grid from their nearest values, for a line's last step may end in one."""
    from scipy.ndimage import distance_transform_edt  # slow to import

    return values[tuple(distance_transform_edt(np.isnan(values), return_indices=True)[1])]


def draw_streamlines(axes: Any, panel: Panel) -> None:
    """Draw lines along the field, which end where the region or the values do."""
    points, vectors = read_vectors(panel)
    values, shown = stroke_colours(panel) if panel.plot.z else (np.zeros(len(points)), None)
    triangles, (low, high) = _triangles(panel, points), window_of(panel, points)
    x, y = np.linspace(low, high, _SAMPLES).T
    at = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    # Only directions matter, and the squares of very short or long vectors are out of range.
    known = np.column_stack([vectors / (np.abs(np.nan_to_num(vectors)).max() or 1), values])
    u, v, z = resample(points, triangles, known, at).T.reshape(3, _SAMPLES, _SAMPLES)
    look = {"color": hues()[0] if panel.plot.colour else "black"}
    if shown is not None:
        look = {"color": _filled(z), "cmap": shown.cmap, "norm": shown.norm}
        panel.bar = ColourBar(shown, panel.axis("z"))
    width = 0.7 * rcParams["lines.linewidth"]
    drawn = axes.streamplot(x, y, u, v, linewidth=width, arrowsize=scaled(0.8), zorder=0.9, **look)
    drawn.lines.set_capstyle("round")
    finish_plane(axes, panel, points, shown, 0.02 * (high - low))
