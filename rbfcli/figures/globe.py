"""Draw values on a sphere as a map with equal areas, in Hammer's projection."""

from typing import Any

import numpy as np
from matplotlib import rcParams

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError
from rbfcli.figures.cell_files import points_of
from rbfcli.figures.map_parts import (
    colour_values,
    colours_for,
    draw_nodes,
    moved_rows,
    note_ill_conditioned,
)
from rbfcli.figures.panel import ColourBar, Panel
from rbfcli.figures.style import with_mathematics
from rbfcli.figures.triangle_search import resample

_LONGITUDE = r"longitude, $-180^\circ$ to $180^\circ$"
_LATITUDES = 240  # rows of the map, which has twice as many columns
_ROUNDNESS = 0.05  # how far from the sphere a point may lie, in radii
_LEAST_HEIGHT = 0.2  # over the centre, of a triangle that does not just close an opening


def _ellipsoid(points: Array) -> tuple[Array, Array]:
    """Give the centre and the semi-axes of the ellipsoid along the axes through the points."""
    mean, spread = points.mean(axis=0), points.std(axis=0)
    if len(points) >= 6 and spread.all():
        moved = (points - mean) / spread
        terms = np.hstack([moved**2, moved])
        squares, slopes = np.linalg.lstsq(terms, np.ones(len(points)))[0].reshape(2, 3)
        if (squares > 0).all():
            centre = -slopes / (2 * squares)
            radii = np.sqrt((1 + squares @ centre**2) / squares)
            if np.abs(np.linalg.norm((moved - centre) / radii, axis=1) - 1).max() < _ROUNDNESS:
                return mean + spread * centre, spread * radii
    raise InputError("the points of a globe do not cover a sphere", "Use `type: surface`.")


def _on_map(directions: Array, values: Array, longitudes: Array, latitudes: Array) -> Array:
    """Interpolate on the sphere itself, which has no date line and no poles."""
    from scipy.spatial import ConvexHull  # slow to import

    hull = ConvexHull(directions)
    triangles = hull.simplices[-hull.equations[:, 3] > _LEAST_HEIGHT]
    east, north = np.meshgrid(longitudes, latitudes)
    at = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
    return resample(directions, triangles, values[:, None], at.reshape(-1, 3)).reshape(east.shape)


def _draw_graticule(axes: Any, panel: Panel) -> None:
    axes.set_longitude_grid(60)
    axes.set_latitude_grid(30)
    axes.set_longitude_grid_ends(90)
    axes.set_axisbelow(False)
    axes.grid(True, color="white", alpha=0.45, linewidth=0.5 * rcParams["grid.linewidth"])
    axes.tick_params(labelbottom=False)  # they would stand on the equator, over the values
    axes.yaxis.set_major_formatter(lambda at, _: rf"${round(np.degrees(at))}^\circ$")
    given = panel.plot.xlabel
    axes.set_xlabel(_LONGITUDE if given is None else with_mathematics(given))
    axes.set_ylabel(with_mathematics(panel.plot.ylabel or ""))


def draw_globe(axes: Any, panel: Panel) -> None:
    """Map `z`, with north along x3 and the central meridian towards x1."""
    points, values = points_of(panel.table), colour_values(panel)
    centre, radii = _ellipsoid(points)
    directions = (points - centre) / radii
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    edges = (
        np.linspace(-np.pi, np.pi, 2 * _LATITUDES + 1),
        np.linspace(-np.pi / 2, np.pi / 2, _LATITUDES + 1),
    )
    mapped = _on_map(directions, values, *((each[1:] + each[:-1]) / 2 for each in edges))
    shown = colours_for(panel, values)
    axes.pcolormesh(*edges, mapped, cmap=shown.cmap, norm=shown.norm, rasterized=True)
    _draw_graticule(axes, panel)
    if panel.nodes is not None:
        x, y, z = ((points_of(panel.nodes) - centre) / radii).T
        at = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        draw_nodes(axes, panel, at, shown)
    panel.bar = ColourBar(
        shown, panel.axis("z"), {"location": "bottom", "shrink": 0.7, "aspect": 25}
    )
    note_ill_conditioned(panel, moved_rows(panel))
