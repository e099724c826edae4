"""Streamlines and arrows, against fields in closed form."""

import numpy as np
import pytest
from field_tables import figure_of, grid, ring, rotation, sphere, tables_of
from matplotlib.quiver import Quiver
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from rbfcli.errors import SettingError

AXES = {"x": "x1", "y": "x2"}
SCATTERED = np.random.default_rng(0).uniform(-1, 1, (3000, 2))


def steps_of(figure):
    """Give the starts and the ends of the straight pieces of the streamlines."""
    lines = figure.axes[0].collections[0].get_segments()
    return np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])


def arrows_and_key(axes):
    return [each for each in axes.collections if isinstance(each, Quiver)]


def drawn_lengths(quiver):
    """Give the distance in pixels from each arrow's tail to its tip."""
    outlines = (quiver.get_transform().transform(path.vertices) for path in quiver.get_paths())
    return np.array([np.linalg.norm(v[3] - (v[0] + v[6]) / 2) for v in outlines])


@pytest.mark.parametrize("points", [grid(9), SCATTERED], ids=["grid", "scattered"])
def test_streamlines_of_a_rotation_are_circles_in_the_colour_of_their_radius(points):
    figure = figure_of(tables_of(rotation, points), type="streamlines", z="value", **AXES)
    starts, ends = steps_of(figure)
    middles, steps = (starts + ends) / 2, ends - starts
    radii = np.linalg.norm(middles, axis=1)
    along = (steps * rotation(middles)).sum(axis=1)
    sizes = np.linalg.norm(steps, axis=1) * radii
    tested = (radii > 0.3) & (sizes > 1e-6)
    assert tested.sum() > 200
    assert (along[tested] / sizes[tested]).min() > 0.999
    colours = np.asarray(figure.axes[0].collections[0].get_array())
    assert colours[tested] == pytest.approx(radii[tested], abs=0.06)
    assert figure.axes[1].get_ylabel() == r"length $\|s\|$"


def test_streamlines_stay_out_of_a_hole():
    tables = tables_of(lambda points: points * 0 + [1, 0.3], *ring())
    radii = np.linalg.norm(
        np.vstack(steps_of(figure_of(tables, type="streamlines", **AXES))), axis=1
    )
    assert 0.39 < radii.min() < 0.45
    assert 0.95 < radii.max() < 1.01


def test_streamlines_end_where_the_values_do():
    tables = tables_of(lambda p: np.where(p[:, :1] > 0.05, np.nan, [1.0, 0.0]), grid(21))
    starts, ends = steps_of(figure_of(tables, type="streamlines", **AXES))
    assert starts[:, 0].min() < -0.9
    assert -0.1 < ends[:, 0].max() < 0.01


@pytest.mark.parametrize("points", [grid(101), SCATTERED], ids=["grid", "scattered"])
@pytest.mark.parametrize(
    ("components", "factor"),
    [((), 1), (("exact1", "exact2"), 2), (("value1 - exact1", "value2 - exact2"), -1)],
)
def test_arrows_are_thinned_and_have_the_scale_of_their_key(points, components, factor):
    tables = tables_of(lambda at: 3e-7 * rotation(at), points)
    axes = figure_of(tables, type="arrows", components=components, **AXES).axes[0]
    arrows, key = arrows_and_key(axes)
    vectors = np.column_stack([arrows.U, arrows.V]) / 3e-7
    assert 150 < arrows.N < 700
    assert pdist(arrows.XY).min() > 0.06
    assert vectors == pytest.approx(factor * rotation(arrows.XY))
    stated = {1: 5, 2: 10}[abs(factor)] * 1e-7
    assert axes.texts[0].get_text() == {1: r"$5{\times}10^{-7}$", 2: "$10^{-6}$"}[abs(factor)]
    lengths = 3e-7 * np.linalg.norm(vectors, axis=1)
    found = drawn_lengths(arrows).max() / drawn_lengths(key)[0]
    assert found == pytest.approx(lengths.max() / stated)


def test_a_plane_of_a_solid_shows_the_components_in_it():
    tables = tables_of(lambda points: points * [1, 2, 3], grid(5, 3))
    axes = figure_of(tables, type="arrows", x="x1", y="x3", where={"x2": 0.5}).axes[0]
    arrows = arrows_and_key(axes)[0]
    assert arrows.N == 25
    assert np.column_stack([arrows.U, arrows.V]) == pytest.approx(arrows.XY * [1, 3])


def test_arrows_in_space_are_foreshortened():
    tables = tables_of(lambda points: points * 0 + [0, 1, 2], grid(11, 3))
    front = figure_of(tables, type="arrows", view=(60, 0), **AXES).axes[0].child_axes[0]
    arrows, key = arrows_and_key(front)
    assert 27 <= arrows.N <= 216
    assert np.column_stack([arrows.U, arrows.V]) == pytest.approx(np.ones((arrows.N, 2)))
    assert drawn_lengths(arrows) == pytest.approx(drawn_lengths(key)[0] * 2**0.5 / key.U[0])


def test_arrows_on_the_far_side_of_a_sphere_are_hidden():
    points = sphere(2000)
    tables = tables_of(rotation, points, ConvexHull(points).simplices)
    front = figure_of(tables, type="arrows", view=(0, 0), **AXES).axes[0].child_axes[0]
    rightwards = arrows_and_key(front)[0].U  # which is x1, the height towards the viewer
    assert rightwards.max() > 0.95
    assert rightwards.min() > -0.1


@pytest.mark.parametrize("kind", ["streamlines", "arrows"])
def test_a_field_of_zeros_shows_its_nodes_and_no_key(kind):
    tables = tables_of(np.zeros_like, grid(5), nodes=grid(2))
    axes = figure_of(tables, type=kind, z="value", nodes=True, **AXES).axes[0]
    assert axes.lines[0].get_xydata().tolist() == grid(2).tolist()
    assert not axes.texts


@pytest.mark.parametrize(
    ("d", "settings", "cause"),
    [
        (2, {"components": ["value1", "valu2"]}, "there is no column 'valu2'"),
        (3, {"components": ["value1", "value2"]}, "need 3 components, not 2"),
        (3, {"type": "streamlines"}, "streamlines cannot be drawn in 3-D"),
        (2, {"xscale": "log"}, "has linear axes"),
    ],
)
def test_vectors_that_cannot_be_drawn_are_refused(d, settings, cause):
    with pytest.raises(SettingError, match=cause):
        figure_of(tables_of(rotation, grid(3, d)), **{"type": "arrows", **AXES, **settings})


@pytest.mark.parametrize(
    ("plot", "cause"),
    [
        ("{type: arrows, x: x1, y: x2}", "there is no column 'value1'"),
        ("{type: streamlines, x: x1, y: x2, components: [value, v]}", "there is no column 'v'"),
        ("{type: arrows, x: x1}", "an arrows plot needs `y`"),
        ("{type: globe, z: value}", "there is no column 'x3'"),
    ],
)
def test_a_dry_run_names_a_missing_column(rbf, plot, cause):
    study = f"kind: field\nfunction: franke\nnodes: {{type: grid, n: 4}}\nshape: 3\nplot: {plot}"
    assert cause in " ".join(rbf.refuse(study, "--dry-run").split())
