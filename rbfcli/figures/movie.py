"""Animate a plot over time, in one figure whose layout, limits and colour bars stay."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.arrangement import arrange
from rbfcli.figures.crowding import wrap
from rbfcli.figures.drawers import paint
from rbfcli.figures.gif_files import write_gif
from rbfcli.figures.panel import Panel
from rbfcli.figures.panel_rows import movie_frames
from rbfcli.figures.slopes import draw_slopes
from rbfcli.figures.style import Labels
from rbfcli.figures.tex_text import as_tex

_DPI, _LONGER_SIDE = 115, (700, 1300)  # the least and the most pixels


def _repainter(axes: Any) -> Callable[[Panel], None]:
    """Give a function that shows another panel in these axes, with their present frame."""
    names = {"rectilinear": "xy", "3d": "xyz"}.get(axes.name, "")
    rulers = [getattr(axes, f"{name}axis") for name in names]
    locators = [ruler.get_major_locator() for ruler in rulers]
    keys = [f"{name}{key}" for name in names for key in ("lim", "label")]
    fixed = {key: getattr(axes, f"get_{key}")() for key in keys}

    def repaint(panel: Panel) -> None:
        for artist in (*axes.collections, *axes.lines, *axes.patches, *axes.texts):
            artist.remove()
        for inset in list(axes.child_axes):
            inset.remove()
        paint(axes, panel)
        if panel.plot.slopes:
            draw_slopes(axes, panel)
        axes.title.set_text(panel.title)
        if rcParams["text.usetex"]:
            inner = (text for inset in axes.child_axes for text in inset.findobj(Text))
            for text in (axes.title, *axes.texts, *inner):
                text.set_text(as_tex(text.get_text()))
        wrap(axes.title, 1.1 * axes.bbox.width)
        axes.set(**fixed)
        for ruler, locator in zip(rulers, locators, strict=True):
            ruler.set_major_locator(locator)

    return repaint


def write_movie(
    plot: Plot, tables: Mapping[str, Table], labels: Labels, swept: Sequence[str], path: Path
) -> None:
    """Write a GIF with a frame for each time."""
    frames = movie_frames(plot, tables, labels, swept)
    figure, drawn = arrange(plot, [panel.blank() for panel in frames[-1]])
    inches = figure.get_size_inches().max()
    figure.set_dpi(float(np.clip(_DPI * inches, *_LONGER_SIDE) / inches))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")
    repainters = list(map(_repainter, drawn))

    def pixels(number: int) -> Array:
        for repaint, panel in zip(repainters, frames[number], strict=True):
            repaint(panel.blank())
        canvas.draw()
        return np.array(canvas.buffer_rgba())[..., :3]

    write_gif(path, pixels, len(frames), plot.duration)
