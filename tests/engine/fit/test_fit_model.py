"""A fit finds each term of its model where the data have it, whatever their order and units."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import rbfcli
from known_processes import matern, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def draw(random, covariance):
    covariance = covariance + 1e-10 * np.eye(len(covariance))
    return np.linalg.cholesky(covariance) @ random.normal(size=len(covariance))


def on_lines(count, each):
    sites = np.array([(x, y) for y in np.linspace(0, 1, count) for x in np.linspace(0, 1, each)])
    return sites, np.repeat(np.arange(count), each)


def field(points):
    return np.sin(3 * points[:, 0] + 2 * points[:, 1])


def reloaded(model, folder):
    model.save(folder / "model.npz")
    return rbfcli.load(folder / "model.npz")


@pytest.mark.parametrize("design", ["scattered", "lines", "holes", "factorial"])
def test_neither_the_order_of_the_rows_nor_the_units_matter(design):
    sites, values, points, *_ = simulate(design, 1)
    model = rbfcli.fit(sites, values)
    order = np.random.default_rng(0).permutation(len(values))
    shuffled = rbfcli.fit(sites[order], values[order])
    assert (shuffled(points) == model(points)).all()
    assert (shuffled.std(points) == model.std(points)).all()
    units = np.array([1e-3, 7e4, 0.3, 12])[: sites.shape[1]]
    other = rbfcli.fit(sites * units, 37 * values - 5)
    assert (other(points * units) + 5) / 37 == pytest.approx(model(points), abs=1e-4 * values.std())
    assert other.std(points * units) / 37 == pytest.approx(model.std(points), rel=1e-3)


def test_inputs_that_span_decades_are_logged(tmp_path):
    logs = np.random.default_rng(0).random((400, 3))
    x = np.c_[10 ** (4 * logs[:, 0]), logs[:, 1], 10 ** (-5 * logs[:, 2])]
    y = np.sin(3 * logs[:, 0]) + logs[:, 1] * logs[:, 2]
    model = reloaded(rbfcli.fit(x[:120], y[:120]), tmp_path)
    assert model.diagnostics["logged"] == [0, 2]
    assert rms(model(x[120:]) - y[120:]) < 1e-3
    slopes = 3 * np.cos(3 * logs[:, 0]) / (4 * np.log(10) * x[:, 0])
    assert rms((model.gradient(x)[:, 0] - slopes) * x[:, 0]) < 3e-3
    assert np.isfinite(model([[-1.0, 0.5, 0.0]])).all()


def test_an_input_that_spans_decades_is_not_logged_against_the_evidence():
    x = 10 ** (2 * np.random.default_rng(1).random((100, 1)))
    assert rbfcli.fit(x, np.sin(x[:, 0] / 8)).diagnostics["logged"] == []


def test_noise_that_a_rough_field_hides_still_widens_the_std():
    covered = []
    for seed in range(8):
        random = np.random.default_rng(seed)
        sites = random.random((100, 2))
        rough = draw(random, matern(0.5, cdist(sites, sites) / 0.2))
        first, again = rough + 0.4 * random.normal(size=(2, 100))
        model = rbfcli.fit(sites, first)
        covered.append(np.mean(np.abs(model(sites) - again) < 1.96 * model.std(sites)))
    assert min(covered) > 0.6
    assert np.mean(covered) > 0.85


def test_a_second_scale_is_found(tmp_path):
    random = np.random.default_rng(2)
    x = np.sort(random.random((600, 1)), axis=0)
    covariance = matern(np.inf, cdist(x, x) / 0.1) + 0.05**2 * matern(1.5, cdist(x, x) / 0.008)
    y = draw(random, covariance) + 0.01 * random.normal(size=600)
    known = np.abs(x[:, 0] % 0.2 - 0.1) > 0.025  # the gaps need the long scale
    model = reloaded(rbfcli.fit(x[known], y[known]), tmp_path)
    assert model.diagnostics["second_scale"]
    system = covariance[known][:, known] + 1e-4 * np.eye(known.sum())
    kriged = covariance[:, known] @ np.linalg.solve(system, y[known])
    assert rms(model(x) - kriged) < 0.5 * rms(kriged - y)


@pytest.mark.parametrize("named", [False, True])
def test_offsets_are_left_out_between_the_lines_and_kept_on_them(named, tmp_path):
    random = np.random.default_rng(3)
    sites, lines = on_lines(12, 40)
    offsets = 0.2 * random.normal(size=12)
    offsets -= np.polyval(np.polyfit(range(12), offsets, 3), range(12))  # that part is field
    sites = sites + [0, 0.01] * np.sin(5 * sites[:, :1] + lines[:, None])
    values = field(sites) + offsets[lines] + 0.01 * random.normal(size=480)
    model = reloaded(rbfcli.fit(sites, values, groups=lines if named else None), tmp_path)
    assert model.diagnostics["offsets"] == pytest.approx(offsets.std(), rel=0.3)
    between = (sites[:-40] + sites[40:]) / 2
    assert rms(model(between) - field(between)) < offsets.std() / 2
    assert 0.7 < np.median(model.std(between)) / offsets.std() < 2
    if not named:
        assert rms(model(sites) - values) < 0.015


def test_neither_contours_nor_a_sum_on_a_grid_have_offsets():
    radii, angles = np.linspace(0.2, 1, 8), np.linspace(0, 2 * np.pi, 60, endpoint=False)
    sites = np.array([(r * np.cos(t), r * np.sin(t)) for r in radii for t in angles])
    model = rbfcli.fit(sites, np.repeat(np.cos(3 * radii), 60))
    assert model.diagnostics["offsets"] == 0
    assert model([[0.6, 0.05]])[0] == pytest.approx(np.cos(3 * np.hypot(0.6, 0.05)), abs=0.01)
    grid = on_lines(14, 14)[0]
    noise = 0.01 * np.random.default_rng(4).normal(size=196)
    model = rbfcli.fit(grid, np.sin(5 * grid[:, 0]) + np.cos(7 * grid[:, 1]) + noise)
    assert model([[0.5, 0.5]])[0] == pytest.approx(np.sin(2.5) + np.cos(3.5), abs=0.02)


@pytest.mark.parametrize("inputs", [1, 2, 5])
def test_a_plane_is_met_exactly(inputs):
    random = np.random.default_rng(5)
    x, slopes = random.random((60, inputs)), random.normal(size=inputs)
    model = rbfcli.fit(x[:40], x[:40] @ slopes + 3)
    assert model(2 * x[40:]) == pytest.approx(2 * x[40:] @ slopes + 3, abs=1e-9)


def test_cross_validation_overrules_the_likelihood_of_exact_values_where_it_is_far_better():
    x = np.random.default_rng(6).random((650, 2))
    y = np.tanh(9 * x @ [0.6, 0.8] - 6)
    model = rbfcli.fit(x[:150], y[:150])
    likeliest = rbfcli.fit(x[:150], y[:150], criterion="mle").diagnostics
    assert model.diagnostics["leave_one_out_error"] <= likeliest["leave_one_out_error"]
    assert rms((model(x) - y)[~model.extrapolates(x)]) < 1e-4


def test_a_named_kernel_interpolates_a_few_exact_values():
    x = np.random.default_rng(7).random((12, 2))
    assert rbfcli.fit(x, field(x), kernel="linear")(x) == pytest.approx(field(x), abs=1e-9)


def test_an_angle_alone_claims_the_error_between_its_sites():
    degrees = 360 * np.random.default_rng(8).random(540)
    y = np.abs(np.sin(np.radians(degrees)))
    model = rbfcli.fit(degrees[:40], y[:40], angles=0)
    assert 0.2 < model.diagnostics["expected_error"] / rms(model(degrees) - y) < 5
