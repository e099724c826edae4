"""Globes and surfaces in 3-D, against shapes and values in closed form."""

import numpy as np
import pytest
from field_tables import figure_of, on_torus, rotation, sphere, tables_of, torus
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread
from mpl_toolkits.mplot3d.proj3d import proj_transform

from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.spec_types import validate
from rbfcli.figures.draw import draw

AXES = {"x": "x1", "y": "x2"}
SLOPE = np.array([0.6, -0.48, 0.64])


def linear(points):
    return points @ SLOPE


def pixels_of(axes, points):
    flat = np.column_stack(proj_transform(*np.array(points).T, axes.get_proj())[:2])
    return axes.transData.transform(flat)


@pytest.mark.parametrize(("centre", "radii"), [(0, 1), ([5, -300, 1], [2, 0.01, 7])])
def test_a_globe_has_the_right_value_everywhere(centre, radii):
    points, nodes = centre + radii * sphere(1500), centre + radii * np.array([(0, 0.6, 0.8)])
    tables = tables_of(lambda at: linear((at - centre) / radii), points, nodes=nodes)
    axes = figure_of(tables, type="globe", z="value", nodes=True).axes[0]
    mesh = axes.collections[0]
    corners = np.asarray(mesh.get_coordinates())
    assert corners[[0, -1], [0, -1]] / np.pi == pytest.approx(np.array([(-1, -0.5), (1, 0.5)]))
    east, north = np.moveaxis(corners[1:, 1:] + corners[:-1, :-1], -1, 0) / 2
    at = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
    assert np.abs(mesh.get_array().filled(np.inf) - linear(at)).max() < 0.005
    assert axes.name == "hammer"
    assert axes.lines[0].get_xydata()[0] == pytest.approx([np.pi / 2, np.arcsin(0.8)])


def test_a_globe_of_half_a_sphere_leaves_the_other_half_blank():
    tables = tables_of(linear, sphere(1500))
    axes = figure_of(tables, type="globe", z="value", where={"x3": {"min": 0}}).axes[0]
    blank = axes.collections[0].get_array().mask
    assert blank[: len(blank) // 2].all()
    assert not blank[int(0.55 * len(blank)) :].any()


def test_an_error_of_zero_leaves_no_gap_on_a_logarithmic_scale():
    tables = tables_of(lambda points: np.maximum(points[:, 2], 0), sphere(200))
    figure = figure_of(tables, type="globe", z="abs(value - exact)", zscale="log")
    assert figure.axes[0].collections[0].get_array().filled(0).min() == pytest.approx(1 / 200)


def test_a_torus_is_no_globe():
    with pytest.raises(InputError, match="do not cover a sphere"):
        figure_of(tables_of(linear, torus()[0]), type="globe", z="value")


@pytest.mark.parametrize("kind", ["surface", "heatmap"])
@pytest.mark.parametrize("azimuth", [0, 180])
def test_a_torus_shows_its_near_side_on_equal_axes(kind, azimuth):
    tables = tables_of(lambda points: points[:, 0], *torus())
    figure = figure_of(tables, type=kind, z="value", view=(0, azimuth), **AXES)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    centre, right, top = pixels_of(figure.axes[0], [(0, 0, 0), (0, 1, 0), (0, 0, 1)])
    assert np.linalg.norm(right - centre) == pytest.approx(np.linalg.norm(top - centre))
    red, _, blue, _ = np.asarray(canvas.buffer_rgba())[-int(centre[1]), int(centre[0])] / 255
    expected = (0.99, 0.14) if azimuth == 0 else (0.27, 0.33)  # the ends of viridis
    assert (red, blue) == pytest.approx(expected, abs=0.1)


def test_a_torus_hides_the_nodes_behind_it():
    # From just above, on the x1 axis, the near half of the ring covers the far half's inner wall.
    angles = {
        "near, outer": (0, 0, True),
        "near, inner": (0, np.pi, False),
        "near, below": (0, -2, False),
        "far, inner": (np.pi, np.pi, False),
        "far, top": (np.pi, 2, True),
        "far, outer": (np.pi, 0, False),
    }
    u, v, is_seen = map(np.array, zip(*angles.values(), strict=True))
    nodes = on_torus(u + 0.03, v)
    tables = tables_of(linear, *torus(), nodes)
    axes = figure_of(tables, type="surface", z="value", view=(10, 0), nodes=True, **AXES).axes[0]
    dots = axes.child_axes[0].lines[0]
    assert (~np.isnan(dots.get_xdata())).tolist() == is_seen.tolist()
    drawn = dots.get_transform().transform(dots.get_xydata()[is_seen])
    assert drawn == pytest.approx(pixels_of(axes, nodes[is_seen]))


@pytest.mark.parametrize(
    "settings",
    [{"type": "surface"}, {"type": "arrows", "view": (40, -50)}, {"type": "globe"}],
    ids=lambda settings: settings["type"],
)
def test_a_column_wide_picture_is_grey_and_not_cut_off(tmp_path, settings):
    shape = (sphere(500),) if settings["type"] == "globe" else torus()
    look = {"name": "p", "z": "value", "width": "85mm", "colour": False}
    plot, warnings = validate(Plot, AXES | look | settings), []
    draw(plot, tables_of(rotation, *shape), {}, [], tmp_path, tell=warnings.append)
    picture = imread(tmp_path / "p.png")[..., :3]
    assert not warnings
    assert np.ptp(picture, axis=2).max() < 0.02
    assert min(picture[[0, -1]].min(), picture[:, [0, -1]].min()) == 1
