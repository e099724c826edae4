"""Panels and movies over time, of fields in closed form."""

from pathlib import Path

import numpy as np
import pytest
from field_tables import (
    figure_of,
    grid,
    ring,
    rotation,
    sphere,
    table_of,
    tables_in_time,
    tables_of,
    torus,
)
from matplotlib import colormaps
from PIL import Image, ImageSequence

from rbfcli.errors import SettingError
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.spec_types import validate
from rbfcli.figures.columns import check_plot
from rbfcli.figures.draw import draw
from rbfcli.figures.gallery import Entry, sections
from rbfcli.figures.report import html_page, markdown_pages
from rbfcli.figures.style import Labels
from rbfcli.runner.provenance import read_record

AXES = {"x": "x1", "y": "x2"}


def growing(points, t):
    return t * points[:, 0]


def pair(points, t):
    return np.column_stack([t * points[:, 0], 100 + t + 0 * points[:, 0]])


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_title()]


def bars(figure):
    return [axes for axes in figure.axes if axes.get_label() == "<colorbar>"]


def movie_of(folder, tables, **settings):
    """Give the frames' colours and their milliseconds, and the warnings."""
    plot, told = validate(Plot, {"name": "p", "formats": "gif"} | settings), []
    check_plot(plot, tables)
    assert draw(plot, tables, {}, [], folder, tell=told.append) == ["p.png", "p.gif"]
    with Image.open(folder / "p.gif") as movie:
        assert movie.info["loop"] == 0
        frames = ImageSequence.all_frames(movie)
    pixels = np.array([frame.convert("RGB") for frame in frames], int)
    return pixels, [frame.info["duration"] for frame in frames], told


@pytest.mark.parametrize(
    ("kind", "points", "cells"),
    [
        ("heatmap", grid(5), None),
        ("heatmap", *ring()),
        ("contour", grid(5), None),
        ("contour", *ring()),
        ("globe", sphere(300), None),
        ("surface", *torus(12, 6)),
    ],
)
def test_all_times_share_one_colour_bar(kind, points, cells):
    tables = tables_in_time(growing, points, [0, 0.5, 3], cells)
    figure = figure_of(tables, type=kind, z="value", panel="t", **AXES)
    assert titles(figure) == ["t = 0", "t = 0.5", "t = 3"]
    [bar] = bars(figure)
    ends = bar.get_xlim() if kind == "globe" else bar.get_ylim()
    assert ends == pytest.approx(3 * np.abs(points[:, 0]).max() * np.array([-1, 1]), rel=0.02)


def test_each_unknown_has_its_own_colours_and_label():
    tables = tables_in_time(pair, grid(4), [1, 2], names=("psi", "heat_flux"))
    panels = [{"z": "value_psi"}, {"z": "value_heat_flux"}]
    figure = figure_of(tables, type="heatmap", panel="t", panels=panels, **AXES)
    limits = [axes.collections[0].get_clim() for axes in figure.axes if axes.get_title()]
    assert limits == [(-2, 2), (-2, 2), (101, 102), (101, 102)]
    assert [bar.get_ylabel() for bar in bars(figure)] == [r"$\psi$", "heat flux"]
    assert Labels({}).axis("exact_u") == "exact $u$"


@pytest.mark.parametrize(
    ("times", "shown"),
    [
        (np.arange(51) / 50, "0 0.2 0.4 0.6 0.8 1"),
        (np.arange(9) / 8, "0 0.25 0.5 0.75 1"),
        (np.arange(8), "0 1 3 4 6 7"),
        (10.0 ** np.arange(-4, 7), "0.0001 0.01 1 100 10000 1000000"),
        ([1000.1, 1000.3], "1000.1 1000.3"),
    ],
)
def test_a_still_picks_a_few_times_and_tells_them_apart(times, shown):
    figure = figure_of(tables_in_time(growing, grid(2), times), type="heatmap", z="value", **AXES)
    assert " ".join(title[4:] for title in titles(figure)) == shown


def test_curves_have_a_line_and_a_reference_for_each_time():
    tables = tables_in_time(growing, grid(50, 1), np.arange(11))
    figure = figure_of(tables, x="x1", y="value", reference="exact", nodes=True)
    ends = [line.get_ydata()[-1] for line in figure.axes[0].lines if len(line.get_ydata())]
    assert ends == [0, 2, 4, 6, 8, 10, 0, 4, 8, 12, 16, 20]
    assert "nodes" not in [text.get_text() for text in figure.legends[0].texts]
    figure = figure_of(tables, x="x1", y="value", reference="exact", panel="t", where={"t": [1, 4]})
    assert [axes.get_ylim() for axes in figure.axes] == [pytest.approx((-8.8, 8.8))] * 2


def test_one_time_keeps_the_hole_of_its_region():
    points, cells = ring()
    tables = tables_in_time(growing, points, [1, 2], cells)
    figure = figure_of(tables, type="heatmap", z="value", where={"t": 2}, **AXES)
    assert len(figure.axes[0].collections[0].get_paths()) == len(cells)


def test_arrows_keep_their_scale_from_a_start_at_rest():
    tables = tables_in_time(lambda points, t: t * rotation(points), grid(5), [0, 1, 4])
    drawn = [axes.collections[0] for axes in figure_of(tables, type="arrows", **AXES).axes]
    assert len({arrows.scale for arrows in drawn}) == 1
    assert np.column_stack([drawn[2].U, drawn[2].V]) == pytest.approx(4 * rotation(drawn[2].XY))


@pytest.mark.parametrize("kind", ["heatmap", "contour", "surface", "streamlines", "arrows"])
def test_a_time_without_values_is_left_blank(kind):
    def lost(points, t):
        return rotation(points) * (t if t < 2 else np.nan)

    tables = tables_in_time(lost, ring()[0], [0, 1, 2], ring()[1])
    assert len(titles(figure_of(tables, type=kind, z="value", zscale="log", **AXES))) == 3


def test_a_movie_has_true_colours_in_a_frame_that_stands_still(tmp_path):
    times = np.arange(7)
    tables = tables_in_time(lambda points, t: t + 0 * points[:, 0], grid(3), times)
    look = {"type": "heatmap", "z": "value", "duration": 1, "panel": "t", "dpi": 30}
    frames, lengths, told = movie_of(tmp_path, tables, **look, **AXES)
    height, width = frames.shape[1:3]
    expected = 255 * colormaps["viridis"](times / 6)[:, :3]
    assert frames[:, height // 2, width // 2] == pytest.approx(expected, abs=4)
    assert (sum(lengths), told) == (1000, [])
    assert (frames[:, 0, 0] == 255).all()
    changes = (frames != frames[0]).any(axis=(0, 3))
    assert changes[: height // 20].any()  # the time
    assert not changes[-height // 15 :].any()
    assert not changes[:, : width // 15].any()
    assert not changes[:, -width // 8 :].any()  # the colour bar


def test_a_curve_in_a_movie_moves_between_fixed_limits(tmp_path):
    tables = tables_in_time(lambda points, t: 4 - t + 0 * points[:, 0], grid(50, 1), [0, 1, 4])
    frames, _, told = movie_of(tmp_path, tables, x="x1", y="value", duration=0.01)
    is_blue = frames[..., 2] - frames[..., 0] > 100
    first, second, last = (np.nonzero(frame)[0].mean() for frame in is_blue)
    assert (second - first) / (last - first) == pytest.approx(1 / 4, abs=0.01)
    assert told == ["3 frames cannot last 0.01 s, so the GIF takes 0.06 s"]


def test_a_curve_against_time_grows(tmp_path):
    tables = {"table": table_of({"t": [0, 1, 4], "heat": [5, 6, 7]})}
    frames = movie_of(tmp_path, tables, x="t", y="heat")[0]
    first, second, last = (np.nonzero(f[..., 2] - f[..., 0] > 100)[1].max() for f in frames)
    assert (second - first) / (last - first) == pytest.approx(1 / 4, abs=0.01)


def test_a_movie_of_a_surface_leaves_nothing_of_earlier_frames(tmp_path):
    points, cells = torus(12, 6)
    tables = tables_in_time(lambda at, t: (t == 1) * at, points, [0, 1, 2], cells, "uvw")
    moved = {"displacement": ["value_u", "value_v", "value_w"], "magnify": 0.5}
    frames = movie_of(tmp_path, tables, type="surface", z="value", **moved, **AXES)[0]
    below_title = frames[:, frames.shape[1] // 8 :]
    assert (below_title[0] == below_title[2]).all()
    assert (below_title[0] != below_title[1]).mean() > 0.02


def test_a_movie_needs_times():
    with pytest.raises(SettingError, match="column `t`"):
        check_plot(validate(Plot, {"formats": "gif"}), tables_of(rotation, grid(2)))
    with pytest.raises(SettingError, match="only one time"):
        plot = validate(Plot, {"formats": "gif", "where": {"t": 1}})
        check_plot(plot, tables_in_time(growing, grid(2), [0, 1]))


def test_the_report_shows_the_movie_under_the_still(rbf):
    rbf.run("{function: x, nodes: [0, 1], plot: {type: bar, x: variant, y: max_error}}")

    record = read_record(folder := Path("results/study"))
    (folder / "study.gif").write_bytes(b"GIF89a")
    assert "image/gif" not in "".join(html_page(sections([Entry(folder, record)])))
    record["plots"][0]["formats"] = ["gif"]
    found = sections([Entry(folder, record)])
    assert 'src="data:image/gif;base64,R0lGODlh"' in "".join(html_page(found))
    gallery = "".join(markdown_pages(found, folder.parent)["README.md"])
    assert "(study/study.png)\n![study](study/study.gif)" in gallery
