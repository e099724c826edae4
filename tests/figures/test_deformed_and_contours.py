"""Deformed shapes, contour lines and streamlines of unknowns, against closed forms."""

from itertools import product

import numpy as np
import pytest
from field_tables import figure_of, grid, ring, rotation, tables_in_time
from scipy.spatial import Delaunay

from rbfcli.errors import SettingError
from rbfcli.figures.outlines import boundary_of, outline_of

MAP = {"x": "x1", "y": "x2", "z": "value"}
MOVED = MAP | {"type": "heatmap", "displacement": ["value_u", "value_v"]}


def on_ring(function, times=(1,)):
    points, cells = ring()
    return tables_in_time(function, points, times, cells)


def radii(paths):
    return np.hypot(*np.vstack([path.vertices for path in paths]).T)


@pytest.mark.parametrize(("given", "factor"), [({}, 500), ({"magnify": 30}, 30)])
def test_a_ring_swells_by_the_stated_factor_at_all_times(given, factor):
    figure = figure_of(on_ring(lambda points, t: 1e-4 * t * points, [1, 4]), **MOVED, **given)
    for axes, t in zip(figure.axes, (1, 4), strict=False):
        shape, outline = (radii(each.get_paths()) for each in axes.collections)
        swollen = (1 + factor * 1e-4 * t) * np.array([0.4, 1])
        assert [shape.min(), shape.max()] == pytest.approx(swollen)
        assert set(outline.round(9)) == {0.4, 1}
        assert axes.get_xlim() == figure.axes[1].get_xlim()
        assert axes.get_xlim()[1] > shape.max()
    assert figure.legends[0].texts[0].get_text().endswith(f"displacement × {factor}")


def test_without_a_legend_the_title_states_the_factor():
    figure = figure_of(on_ring(lambda points, t: 0 * points), legend=False, **MOVED)
    assert figure.axes[0].get_title() == "displacement × 1"


def test_the_outline_of_a_cube_is_its_twelve_edges():
    points = np.array(list(product([0.0, 1.0], repeat=3)))
    cells = np.array([(0, 1, 2, 4), (3, 1, 2, 7), (5, 1, 4, 7), (6, 2, 4, 7), (1, 2, 4, 7)])
    edges = points[outline_of(points, boundary_of(cells), np.array([0.6, 0.48, 0.64]))]
    assert np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1).tolist() == [1] * 12


@pytest.mark.parametrize("has_cells", [True, False])
def test_contour_lines_lie_at_levels_of_any_size(has_cells):
    points, levels = grid(12), [-0.5, -1e-5, 2e-5, 0.25]
    cells = Delaunay(points).simplices if has_cells else None
    tables = tables_in_time(lambda at, t: at[:, 0], points, [1], cells)
    figure = figure_of(tables, type="contour", levels=[0.25, "2e-5", -1e-5, -0.5], **MAP)
    lines, bands = figure.axes[0].collections
    for path, level in zip(lines.get_paths(), levels, strict=True):
        assert path.vertices[:, 0] == pytest.approx(level)
    assert [blue > red for red, _, blue, _ in bands.get_facecolor()[[0, 1, 3, 4]]] == [1, 1, 0, 0]
    assert figure.axes[1].get_yticks() == pytest.approx(levels)


@pytest.mark.parametrize("named", [{}, {"components": ["exact_u", "exact_v"]}])
def test_streamlines_of_unknowns_circle_a_hole(named):
    figure = figure_of(on_ring(lambda at, t: rotation(at)), type="streamlines", **MAP, **named)
    paths = figure.axes[0].collections[0].get_paths()
    assert 0.39 < radii(paths).min() < radii(paths).max() < 1.01
    assert max(np.ptp(radii([path])) for path in paths) < 0.02


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (MOVED | {"displacement": ["value_u"]}, "needs 2 components, not 1"),
        (MOVED | {"displacement": ["value_u", "value_w"]}, "no column 'value_w'"),
        (MOVED | {"xscale": "log"}, "linear axes"),
        ({"displacement": ["value_u", "value_v"]}, "deforms a `heatmap`"),
        (MAP | {"type": "heatmap", "magnify": 2}, "no `displacement`"),
        (MAP | {"type": "heatmap", "levels": 5}, "those of contours"),
        (MAP | {"type": "contour", "levels": [1, 1]}, "not levels"),
        (MAP | {"type": "contour", "levels": [1, "many"]}, "not levels"),
        (MAP | {"type": "contour", "levels": [0, 1], "zscale": "log"}, "at or below 0"),
    ],
)
def test_bad_settings_are_refused_before_drawing(settings, cause):
    with pytest.raises(SettingError, match=cause):
        figure_of(tables_in_time(lambda at, t: at, grid(2), [1]), **settings)
