"""Draw a field on a surface in 3-D, from the triangles between its points."""

from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.figures.cell_files import cells_of, is_surface, points_of
from rbfcli.figures.columns import COORDINATES
from rbfcli.figures.map_parts import (
    colour_values,
    colours_for,
    draw_nodes,
    moved_rows,
    note_ill_conditioned,
)
from rbfcli.figures.panel import ColourBar, Panel
from rbfcli.figures.scene import Scene

_PLAIN = (0.93, 0.93, 0.93, 1.0)
BAR_IN_3D = {"shrink": 0.7, "pad": 0.04}


def surface_triangles(panel: Panel) -> Array | None:
    """Give the triangles (c, 3) of a field on a surface, or None if the panel shows none."""
    return cells_of(panel.cells, panel.table) if is_surface(panel.cells, panel.table) else None


def paint_surface(
    scene: Scene, panel: Panel, points: Array, triangles: Array, is_faceted: bool = False
) -> Any:
    """Paint the surface in the colours of `z`, and give their scale. Without `z` it is plain.

    A faceted surface has each triangle shaded by itself, which keeps its creases sharp.
    """
    if not panel.plot.z:
        scene.draw_surface(points, triangles, np.tile(_PLAIN, (len(points), 1)), 0.45)
        return None
    values = colour_values(panel)
    # In grey, shade could be taken for a lower value, and black would show no shape.
    part, shade = ((0, 1), 0.5) if panel.plot.colour else ((0.2, 0.95), 0.3)
    shown = colours_for(panel, values, part)
    panel.bar = ColourBar(shown, panel.axis("z"), BAR_IN_3D)
    if is_faceted:
        points, values = points[triangles.ravel()], values[triangles.ravel()]
        triangles = np.arange(triangles.size).reshape(-1, 3)
    valued = ~np.isnan(values[triangles]).any(axis=1)
    scene.draw_surface(points, triangles[valued], shown.to_rgba(values), shade)
    return shown


def draw_visible_nodes(scene: Scene, panel: Panel, nodes: Array, shown: Any) -> None:
    """Draw those of the nodes (n, 3) that the surface does not hide."""
    at = np.where(scene.shows(nodes)[:, None], scene.project(nodes), np.nan)
    draw_nodes(scene.front, panel, at, shown)


def draw_coloured_surface(axes: Any, panel: Panel) -> None:
    """Draw the surface with equal axes, coloured by `z`."""
    points, triangles = points_of(panel.table), surface_triangles(panel)
    assert triangles is not None
    scene = Scene(axes, panel, points, COORDINATES)
    shown = paint_surface(scene, panel, points, triangles)
    if panel.nodes is not None:
        draw_visible_nodes(scene, panel, points_of(panel.nodes), shown)
    note_ill_conditioned(panel, moved_rows(panel))
