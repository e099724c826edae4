"""A box in 3-D with equal axes, seen without perspective, and what is visible in it."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.collections import TriMesh
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from mpl_toolkits.mplot3d.proj3d import proj_transform

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.figures.panel import Panel
from rbfcli.figures.triangle_search import locate

_THINNEST = 0.2  # side of the box, as a share of its longest
_LAMP = np.array([-0.3, 0.4, 0.866])  # to the right, upwards and towards the viewer


def _box(panel: Panel, points: Array) -> Array:
    """Give the ends (3, 2) of the axes: a little beyond the points, or at the plot's limits."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    sides = np.maximum(1.04 * (high - low), _THINNEST * (high - low).max() or 1)
    box = (low + high)[:, None] / 2 + np.outer(sides, [-0.5, 0.5])
    for i, limits in enumerate((panel.plot.xlim, panel.plot.ylim)):
        box[i] = limits or box[i]
    return box


class Scene:
    """Matplotlib's 3-D axes draw the box, and flat axes in front of them draw what it holds.

    The 3-D axes themselves cannot hide points behind a surface, or blend colours in a triangle.
    """

    def __init__(self, axes: Any, panel: Panel, points: Array, names: Sequence[str]) -> None:
        up, turn = np.radians(panel.plot.view)
        self.eye = np.array([np.cos(up) * np.cos(turn), np.cos(up) * np.sin(turn), np.sin(up)])
        self.axes, self.box = axes, _box(panel, points)
        for name, ends in zip("xyz", self.box, strict=True):
            self._set_ruler(name, ends)
        axes.set_proj_type("ortho")
        axes.view_init(*panel.plot.view)
        view, corners = axes.viewLim, np.array(list(product(*self.box)))
        axes.set_box_aspect(np.ptp(self.box, axis=1))
        reach = np.abs(self.project(corners)).max() / view.max.min()
        axes.set_box_aspect(np.ptp(self.box, axis=1), zoom=min(0.95, 0.97 / reach))
        self.front = axes.inset_axes((0, 0, 1, 1), xlim=view.intervalx, ylim=view.intervaly)
        self.front.set_axis_off()
        labels = panel.axis("x").label, panel.axis("y").label, panel.labels.axis(names[2])
        self._set_labels(labels, self.project(corners[1::2]))
        step = np.array([(0, 0, 0), (-np.sin(turn), np.cos(turn), 0)]) * np.ptp(self.box[0])
        self.unit = np.ptp(self.project(self.box[:, 0] + step)[:, 0]) / np.ptp(self.box[0])
        self._opaque = np.empty((0, 3, 3))

    def _set_ruler(self, name: str, ends: Array) -> None:
        ruler, side, size = getattr(self.axes, f"{name}axis"), np.ptp(ends), rcParams["font.size"]
        bins = max(round(4 * side / np.ptp(self.box, axis=1).max()), 2)
        ticks = np.asarray(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(*ends))
        ticks = ticks[(ends.min() <= ticks) & (ticks <= ends.max())]
        ticks = ticks[::2] if len(ticks) > bins + 1 else ticks
        if name == "x":  # at the nearest corner, its number would meet that of y
            ticks = ticks[np.abs(ticks - ends[int(self.eye[0] > 0)]) > 0.1 * side]
        self.axes.set(**{f"{name}lim": ends})
        ruler.set_ticks(ticks)
        ruler.set_tick_params(labelsize="small", pad=size - 9)
        ruler.set_rotate_label(False)
        is_long = side > 2 * np.median(np.ptp(self.box, axis=1))  # its label would meet a number
        ruler.labelpad = size - 10 + size * is_long

    def _set_labels(self, labels: Sequence[str], top: Array) -> None:
        """Label the axes, given the places (4, 2) of the box's upper corners.

        The layout overlooks the labels of 3-D axes. So the upright axis has its label on the front
        axes, above its numbers, and blank texts keep room for the rest.
        """
        self.axes.set(xlabel=labels[0], ylabel=labels[1])
        side, size = (1 if self.eye[0] * self.eye[1] < 0 else -1), rcParams["font.size"]
        corner = top[np.argmax(side * top[:, 0])]
        look = {"textcoords": "offset points", "ha": "left" if side > 0 else "right"}
        above = (0.4 * side * size, 1.2 * size)
        self.front.annotate(labels[2], corner, above, size=rcParams["axes.labelsize"], **look)
        self.front.annotate(" ", corner, (3 * side * size, 0), **look)
        self.front.annotate(" ", (0.5, 0), (0, -size), xycoords="axes fraction", **look)

    def project(self, points: Array) -> Array:
        """Give the places (n, 2) of points on the front axes, where a length of 1 is `unit`."""
        return np.column_stack(proj_transform(*points.T, self.axes.get_proj())[:2])

    def depth(self, points: Array) -> Array:
        """Give the distances of points from the viewer, up to a constant."""
        return -points @ self.eye

    def _holds(self, points: Array) -> Array:
        return ((self.box.min(axis=1) <= points) & (points <= self.box.max(axis=1))).all(axis=1)

    def shows(self, points: Array) -> Array:
        """Tell which points are in the box, and not behind its surface."""
        shown = self._holds(points)
        if len(self._opaque) and shown.any():
            rows, corners = np.flatnonzero(shown), self._opaque
            flat = self.project(corners.reshape(-1, 3)).reshape(-1, 3, 2)
            point, triangle, weights = locate(self.project(points[rows]), flat)
            cover = corners[triangle]
            behind = self.depth(points[rows[point]]) - (weights * self.depth(cover)).sum(axis=1)
            # A point of the true surface may lie just under the flat triangle that stands for it.
            slack = 0.5 * np.linalg.norm(np.ptp(cover, axis=1), axis=1)
            shown[rows[point[behind > slack]]] = False
        return shown

    def draw_surface(self, points: Array, triangles: Array, colours: Array, shade: float) -> None:
        """Paint triangles from back to front, with colours (n, 4) at the points.

        Where the surface slants away from the lamp, it loses up to the share `shade` of its light.
        """
        triangles = triangles[self._holds(points)[triangles].all(axis=1)]
        if not len(triangles):
            return
        triangles = triangles[np.argsort(-self.depth(points)[triangles].sum(axis=1))]
        self._opaque = points[triangles]
        flat = self.project(points)
        seen = np.column_stack([flat / self.unit, -self.depth(points)])[triangles]
        normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
        lit, area = (
            np.bincount(triangles.ravel(), np.repeat(each, 3), len(points))
            for each in (np.abs(normals @ _LAMP), np.linalg.norm(normals, axis=1))
        )
        light = 1 - shade * (1 - np.divide(lit, area, out=np.ones(len(points)), where=area > 0))
        shaded = np.column_stack([colours[:, :3] * light[:, None], colours[:, 3]]).clip(0, 1)
        mesh = TriMesh(
            Triangulation(flat[:, 0], flat[:, 1], triangles), facecolors=shaded, rasterized=True
        )
        self.front.add_collection(mesh, autolim=False)
