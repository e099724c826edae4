from functools import cache
from itertools import permutations

import numpy as np
import pytest

from rbfcli.engine.equations import hidden_data
from rbfcli.engine.equations.hidden_data import hidden_part
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.functions import partial_derivative
from rbfcli.engine.formulas.symbolic import simplified

CELLS = {1: 48, 2: 24, 3: 6}  # along each axis
OFF_THE_GRID = np.array([0.4137, 0.5721, 0.3319])


@cache
def grid(d, n=None):
    """Cut the unit cube into n^d cubes, and each of those into d! simplices."""
    n = n or CELLS[d]
    origins = np.indices([n] * d).reshape(d, -1).T
    paths = [np.cumsum([np.zeros(d), *order], axis=0) for order in permutations(np.eye(d))]
    return np.concatenate([origins[:, None] + path for path in paths]) / n


def hidden(text, simplices, **others):
    return hidden_part(parse(text).in_dimension(simplices.shape[2]), simplices, others)


def square_distance(centre):
    return "(" + "+".join(f"(x{i} - {c})^2" for i, c in enumerate(centre, 1)) + ")"


def gaussian(centre, width):
    """Its integral is 1."""
    return f"exp(-{square_distance(centre)}/{width}^2)/({width}*sqrt(pi))^{len(centre)}"


@pytest.mark.parametrize("d", CELLS)
@pytest.mark.parametrize(("background", "share"), [(0, 1), (7 / 3, 0.3)])
def test_a_narrow_peak_is_found_with_its_mass_place_and_size(d, background, share):
    found = hidden(f"{background} + {gaussian(OFF_THE_GRID[:d], 1e-5)}", grid(d))
    assert found.share == pytest.approx(share, abs=0.03)
    assert found.points.shape == (len(found.sizes), d)
    assert np.linalg.norm(found.points - OFF_THE_GRID[:d], axis=1).max() < 5e-5
    assert 1e-6 < np.median(found.sizes) < 2e-5


@pytest.mark.parametrize("d", CELLS)
@pytest.mark.parametrize("background", [0, 7 / 3])
def test_a_peak_that_a_corner_hits_is_found(d, background):
    found = hidden(f"{background} + {gaussian([0.5] * d, 1e-5)}", grid(d))
    assert found.share > 0.99
    assert np.linalg.norm(found.points - 0.5, axis=1).max() < 1e-4


@pytest.mark.parametrize("d", CELLS)
@pytest.mark.parametrize("phase", [0, 0.2, np.pi / 6, 0.8])
@pytest.mark.parametrize(
    "wave", ["prod(sin(w*x[k] + p), k, 1, d)", "1 + sin(w*x + p)", "sin(w*x + p)"]
)
def test_six_corners_a_wavelength_are_enough(d, phase, wave):
    assert hidden(wave, grid(d), w=2 * np.pi * CELLS[d] / 6, p=phase).share < 0.08


@pytest.mark.parametrize("d", CELLS)
@pytest.mark.parametrize(
    "text",
    [
        *("0", "3", "x^4", "exp(5*x)", "x >= 0.5", "where(x < 0.43, -1, 5)"),
        *("sum(x[k]^2, k, 1, d) < 0.9", "exp(-sum((x[k] - 0.5)^2, k, 1, d)/0.1)"),
        *("sin(x)^2 + cos(x)^2 - 1", "1e9*x - 1e9*x + 1", "sqrt(x - 0.3)", "sqrt(-1 - x)"),
        *("1/sqrt(x)", "log(abs(x - 0.41))", "sin(x)/x", "1/sum(x[k]^2, k, 1, d)^(d/4)"),
    ],
)
def test_jumps_poles_and_cancelling_terms_raise_no_alarm(d, text):
    assert hidden(text, grid(d)).share < 0.08


@pytest.mark.parametrize("text", ["(x^2 + y^2)^(1/3)*sin(2/3*atan2(y, x))", "log(x^2 + y^2)"])
def test_the_source_of_a_singular_harmonic_function_is_nothing_and_has_a_budget(text, monkeypatch):
    counts, survey = [], hidden_data.survey
    monkeypatch.setattr(
        hidden_data, "survey", lambda *given: counts.append(given[1].shape[2]) or survey(*given)
    )
    parts = [partial_derivative(parse(text).fixed, (axis, axis)) for axis in (0, 1)]
    assert hidden_part(simplified("add", *parts), grid(2), {}).share == 0
    assert sum(counts) < 50_000


@pytest.mark.parametrize("d", CELLS)
def test_a_peak_is_found_beside_a_pole_and_inside_an_unbounded_formula(d):
    centre = OFF_THE_GRID[:d]
    assert hidden(f"0.1/sqrt(x) + {gaussian(centre, 1e-4)}", grid(d)).share > 0.7
    r = f"{square_distance(centre)}/1e-6"
    assert hidden(f"where({r} < 1, exp(-1/(1 - {r})), 0)", grid(d)).share > 0.99


@pytest.mark.parametrize(
    ("text", "share"),
    [("1 + sin(48*pi*x)^2", 1 / 3), ("cos(48*pi*x)^2", 1 / 2), ("sin(4800*pi*x + 1)^2000", 1)],
)
def test_a_wave_in_step_with_the_corners_is_found(text, share):
    assert hidden(text, grid(1)).share == pytest.approx(share, abs=0.05)


def test_time_is_the_last_column_unless_it_is_given():
    steps = np.concatenate([np.full((48, 2, 1), 0.25), grid(1)], axis=2)
    pulse = "x + where(t > 0.11 and t < 0.12, 25*d, 0)"
    found = hidden_part(parse(pulse).fixed, steps, {})
    assert found.share == pytest.approx(0.5, abs=0.03)
    assert np.abs(found.points - [0.25, 0.115]).max() < 0.006
    assert hidden(pulse, steps, t=0.115).share == 0


def test_faces_take_their_own_values_of_other_variables():
    faces = grid(2) @ np.array([[1, 0, 0], [0, 0.6, 0.8]])
    text = f"1 + nx*{gaussian(OFF_THE_GRID[:2], 1e-4)}"  # in x and y it is squeezed by 0.6
    is_near = faces[:, :, 0].mean(axis=1) < 0.7
    assert hidden(text, faces, nx=0.6 * is_near).share == pytest.approx(0.5, abs=0.06)
    assert hidden(text, faces, nx=0.6 * ~is_near).share == 0


def test_cells_of_the_sizes_given_resolve_the_peak():
    text = gaussian([0.4137], 1e-5)
    _, points, sizes = hidden(text, grid(1))
    added = np.concatenate([points[:, 0] + step * sizes for step in (-1, 0, 1)])
    graded = [added.min() - sizes.max() * 2.0 ** np.arange(12)]
    graded += [added.max() + sizes.max() * 2.0 ** np.arange(12)]
    nodes = np.unique(np.concatenate([grid(1).ravel(), added, *graded]))
    assert hidden(text, np.stack([nodes[:-1], nodes[1:]], axis=1)[:, :, None]).share < 0.1


@pytest.mark.parametrize("shape", [(0, 3, 2), (5, 1, 2), (5, 3, 2)])
def test_points_and_empty_cells_hide_nothing(shape):
    share, points, sizes = hidden("exp(x*y)", np.ones(shape))
    assert (share, points.shape, sizes.shape) == (0, (0, 2), (0,))
