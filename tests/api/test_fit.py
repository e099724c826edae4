"""`rbfcli.fit` and its models."""

import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import rbfcli
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.solvers.partition import Partition


def franke(n, noise=0.0, seed=0):
    random = np.random.default_rng(seed)
    points = random.random((n, 2))
    return points, sample("franke", points) + noise * random.normal(size=n)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


NEW, TRUTH = franke(2000, seed=1)


@pytest.fixture(scope="module")
def noisy():
    return rbfcli.fit(*franke(200, 0.05))


@pytest.fixture(scope="module")
def patched():
    return rbfcli.fit(*franke(1500), method="partition", kernel="matern_c4")


@pytest.mark.parametrize(("n", "gain"), [(100, 1), (700, 100)])
def test_exact_data_is_interpolated_better_than_by_scipy(n, gain):
    x, y = franke(n)
    model = rbfcli.fit(x, y)
    assert model.diagnostics["smoothing"] == 0
    np.testing.assert_allclose(model(x), y, atol=1e-7)
    assert gain * rms(model(NEW) - TRUTH) < rms(RBFInterpolator(x, y)(NEW) - TRUTH)


def test_noisy_data_is_smoothed_and_the_error_is_foretold(noisy):
    assert noisy.diagnostics["smoothing"] > 0
    assert rms(noisy(NEW) - TRUTH) < 0.035
    errors = noisy(NEW) - franke(2000, 0.05, seed=1)[1]
    assert noisy.diagnostics["expected_error"] == pytest.approx(rms(errors), rel=0.2)
    assert 0.9 <= np.mean(np.abs(errors) <= 1.96 * noisy.std(NEW)) <= 0.99


def test_the_interval_covers_exact_data_too(patched):
    assert 0.9 <= np.mean(np.abs(patched(NEW) - TRUTH) <= 1.96 * patched.std(NEW)) <= 0.99


@pytest.mark.parametrize(
    ("kernel", "shape"), [("gaussian", 5), ("cubic", None), ("multiquadric", 3)]
)
def test_fixed_settings_give_scipys_fit_and_the_true_leave_one_out_error(kernel, shape):
    x, y = franke(40, 0.05)
    model = rbfcli.fit(x, y, kernel=kernel, shape=shape, smoothing=0.01)
    options = {"kernel": kernel, "epsilon": shape or 1, "smoothing": 0.01}
    np.testing.assert_allclose(model(NEW), RBFInterpolator(x, y, **options)(NEW), atol=1e-9)
    fits = (RBFInterpolator(np.delete(x, i, 0), np.delete(y, i), **options) for i in range(40))
    errors = [fit(x[[i]])[0] - y[i] for i, fit in enumerate(fits)]
    assert model.diagnostics["expected_error"] == pytest.approx(rms(errors))


@pytest.mark.parametrize("criterion", ["gcv", "mle"])
def test_the_other_criteria_find_the_noise(criterion):
    assert rms(rbfcli.fit(*franke(150, 0.05), criterion=criterion)(NEW) - TRUTH) < 0.04


@pytest.mark.parametrize("name", ["noisy", "patched"])
def test_gradients_match_differences_and_models_reload_exactly(name, request, tmp_path):
    model = request.getfixturevalue(name)
    slopes = [(model(NEW + step) - model(NEW - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(model.gradient(NEW), np.transpose(slopes), atol=2e-3)
    model.save(tmp_path / "model.npz")
    again = rbfcli.load(tmp_path / "model.npz")
    assert again.diagnostics == model.diagnostics
    for method in ("__call__", "gradient", "std", "extrapolates"):
        assert np.array_equal(getattr(again, method)(NEW), getattr(model, method)(NEW))


def test_patches_interpolate_and_join_smoothly(patched):
    x, y = franke(1500)
    assert patched.diagnostics["patches"] > 4
    np.testing.assert_allclose(patched(x), y, atol=1e-7)
    assert rms(patched(NEW) - TRUTH) < 1e-4
    line = np.linspace([0.05, 0.1], [0.95, 0.9], 20_001)
    assert np.abs(np.diff(patched.gradient(line), axis=0)).max() < 0.01  # no kink and no step


@given(st.integers(1, 3), st.sampled_from([2, 10, 10**6]), st.integers(0, 10**6))
def test_weights_sum_to_one_and_patches_hold_their_sites(d, levels, seed):
    random = np.random.default_rng(seed)
    sites = np.unique(np.floor(random.random((900, d)) ** 4 * levels), axis=0)
    partition = Partition.of(sites, 60)
    points = np.vstack([sites, random.normal(size=(50, d)) * levels])
    total = np.zeros(len(points))
    for patch, rows, weights in partition.weights_at(points):
        total[rows] += weights[()]
        assert len(partition.sites_of(patch)) <= 60
        assert set(rows[rows < len(sites)]) <= set(partition.sites_of(patch))
    np.testing.assert_allclose(total, 1)


@pytest.mark.parametrize(("scale", "shift"), [(100, 5e6), ([1000, 1], 0), ([1e-9, 1e3], 0)])
def test_units_and_offsets_do_not_matter(noisy, scale, shift):
    x, y = franke(200, 0.05)
    model = rbfcli.fit(x * scale + shift, 1e12 * y)
    assert rms(model(NEW * scale + shift) / 1e12 - TRUTH) < 1.05 * rms(noisy(NEW) - TRUTH)


def test_an_input_that_does_not_matter_is_scaled_down():
    x = np.random.default_rng(0).random((120, 3))
    model = rbfcli.fit(x, np.sin(6 * x[:, 0]) * x[:, 1])
    scales = model.diagnostics["scales"]
    assert scales[2] < scales[0] / 5


@pytest.mark.parametrize("direction", [(1, 0), (1, 2), (3000, -0.7), (1, 1, 1)])
def test_sites_on_a_line_give_a_fit_along_it(direction):
    t, between = np.linspace(0, 1, 30)[:, None], np.linspace(0.01, 0.99, 17)[:, None]
    with pytest.warns(UserWarning, match="a line|constant input"):
        model = rbfcli.fit(np.round(t * direction + 5, 6), np.sin(3 * t))
    np.testing.assert_allclose(model(between * direction + 5), np.sin(3 * between[:, 0]), atol=1e-4)
    assert not model.extrapolates(between * direction + 5).any()
    beside = between * direction + 5 + np.eye(len(direction))[1] / 2
    assert model.extrapolates(beside).all()
    assert np.abs(model(beside)).max() < 20


@pytest.mark.filterwarnings("ignore")
def test_constant_values_and_very_few_points():
    assert (rbfcli.fit(NEW[:50], np.full(50, 7.1))(NEW) == 7.1).all()
    assert rbfcli.fit([0, 2], [1, 3])(1) == pytest.approx(2)
    np.testing.assert_allclose(rbfcli.fit(NEW[:3], TRUTH[:3])(NEW[:3]), TRUTH[:3])
    for n in range(4, 12):
        assert np.abs(rbfcli.fit(NEW[:n], TRUTH[:n])(NEW)).max() < 5


def test_nearly_repeated_sites_do_not_spoil_the_fit():
    x, y = franke(150)
    model = rbfcli.fit(np.vstack([x, x[:5] + 1e-13]), np.append(y, y[:5] + 0.02))
    assert rms(model(NEW) - TRUTH) < 0.02


def test_extrapolation_is_what_lies_outside_the_hull():
    corners = np.array([[0, 0], [1, 0], [0, 1]])
    x = np.vstack([corners, NEW[NEW.sum(axis=1) < 1][:30]])
    model = rbfcli.fit(x, x[:, 0] ** 2)
    assert (model.extrapolates(NEW) == (NEW.sum(axis=1) > 1)).all()
    assert not model.extrapolates(x).any()
    assert model(np.zeros((3, 4, 2))).shape == (3, 4)
    assert np.isnan(model([np.nan, 0]))


@pytest.mark.parametrize(
    ("x", "y", "options", "cause"),
    [
        ([1], [1], {}, "two different sites"),
        ([1, 1], [1, 2], {}, "two different sites"),
        ([1, 2], [np.nan, np.nan], {}, "two different sites"),
        ([1, 2], [1, 2, 3], {}, "shape"),
        ([1, 2], ["a", "b"], {}, "real numbers"),
        ([1, 2], [1, np.inf], {}, "row 1 is infinite"),
        ([1, 2], [1, 2], {"kernel": "gauss"}, "gaussian"),
        ([1, 2], [1, 2], {"kernel": "quintic"}, "too few"),
        ([1, 2], [1, 2], {"shape": -1}, "above 0"),
        (
            NEW[:99],
            TRUTH[:99],
            {"kernel": "gaussian", "shape": 0.01, "smoothing": 0},
            "ill-conditioned",
        ),
        (range(10**6), range(10**6), {"method": "dense"}, "partition"),
    ],
)
def test_bad_input_raises_a_clear_error(x, y, options, cause):
    with pytest.raises(ValueError, match=cause):
        rbfcli.fit(x, y, **options)


def test_damaged_and_newer_models_are_refused(patched, tmp_path):
    patched.save(path := tmp_path / "model.npz")
    content, arrays = path.read_bytes(), dict(np.load(path, allow_pickle=False))

    def edited(**changes):
        np.savez(buffer := io.BytesIO(), **arrays | changes)
        return buffer.getvalue()

    about = json.loads(str(arrays["about"])) | {"method": {"kernel": "other"}}
    for bad in [
        *(b"", b"x,y\n1,2\n", content[:-40], content[:9000] + b"\0\1" + content[9002:]),
        *(edited(members=arrays["members"] + 10**6), edited(weights=arrays["weights"][:-1])),
        *(edited(splits=0 * arrays["splits"]), edited(about=json.dumps(about))),
        edited(sites=np.array([print], dtype=object)),
    ]:
        path.write_bytes(bad)
        with pytest.raises(ValueError, match=r"model\.npz.*damaged"):
            rbfcli.load(path)
    path.write_bytes(edited(format=99))
    with pytest.raises(ValueError, match="newer"):
        rbfcli.load(path)


def test_run_returns_the_tables(with_workers):
    with_workers.write(
        "{function: x, nodes: [0, 1], kernel: linear, sweep: {seed: [1, 2]}, plot: []}"
    )
    table = rbfcli.run("study.yaml")["study"]["table"]
    assert list(table["status"]) == ["ok", "ok"]
    assert table["max_error"].max() < 1e-15
