"""Fits to values and gradients, against fits without them and a kriging that is written here."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

import rbfcli

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def branin(u):
    x, y = 15 * u[:, 0] - 5, 15 * u[:, 1]
    return (y - 0.1292 * x**2 + 1.5915 * x - 6) ** 2 + 9.602 * np.cos(x) + 10


def circuit(u):
    """Give the midpoint voltage of a push-pull circuit."""
    b1, b2, f, c1, c2, gain = ([50, 25, 0.5, 1.2, 0.25, 50] + u * [100, 45, 2.5, 1.3, 0.95, 250]).T
    load = gain * (c2 + 9)
    return ((12 * b2 / (b1 + b2) + 0.74) * load + 11.35 * f + 0.74 * f * load / c1) / (load + f)


def arm(u):
    """Give the squared reach of an arm with two joints."""
    return u[:, 0] ** 2 + u[:, 1] ** 2 + 2 * u[:, 0] * u[:, 1] * np.cos(5 * u[:, 2])


def softened(u):
    return np.log(1 + np.exp((3 * u - 1.5) @ 0.8 ** np.arange(u.shape[1])))


def runs(function, n, d, seed=0):
    """Give sites, values, gradients by a complex step, and other points."""
    random = np.random.default_rng(seed)
    x = random.random((n, d))
    slopes = np.column_stack([function(x + 1e-30j * axis).imag / 1e-30 for axis in np.eye(d)])
    return x, function(x), slopes, random.random((400, d))


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def covariances(points, x, rates):
    """Give the Gaussian covariances of values and derivatives, point by point."""
    g = 2 * rates**2 * (points[:, None] - x)
    left, right = (np.concatenate([np.ones_like(g[..., :1]), s * g], axis=2) for s in (-1, 1))
    blocks = left[..., None] * right[..., None, :] + np.diag(np.append(0, 2 * rates**2))
    blocks *= np.exp(-(((points[:, None] - x) * rates) ** 2).sum(axis=2))[..., None, None]
    return blocks.transpose(0, 2, 1, 3).reshape(len(points) * (1 + len(rates)), -1)


def kriging(x, y, slopes, rates):
    """Give gradient-enhanced kriging's loss and its predictor, with a constant mean."""
    table, matrix = np.c_[y, slopes].ravel(), covariances(x, x, rates)
    factor = cho_factor(matrix + 1e-11 * np.diag(matrix.diagonal()))
    ones = np.c_[np.ones(len(y)), 0 * slopes].ravel()
    mean = ones @ cho_solve(factor, table) / (ones @ cho_solve(factor, ones))
    weights = cho_solve(factor, table - mean * ones)
    loss = len(table) / 2 * np.log(weights @ (table - mean * ones))
    loss += np.log(factor[0].diagonal()).sum()
    return loss, lambda points: mean + covariances(points, x, rates)[:: 1 + len(rates)] @ weights


def likeliest_kriging(x, y, slopes):
    def loss(logs):
        return kriging(x, y, slopes, np.exp(logs))[0]

    d = x.shape[1]
    ends = [
        minimize(loss, np.full(d, start), bounds=[(-5, 3)] * d, options={"eps": 1e-4})
        for start in (-1.0, 0.5)
    ]
    return kriging(x, y, slopes, np.exp(min(ends, key=lambda end: end.fun).x))[1]


def test_a_given_kernel_and_shape_give_gradient_enhanced_kriging():
    x, y, slopes, points = runs(arm, 12, 3)
    model = rbfcli.fit(x, y, gradients=slopes, kernel="gaussian", shape=1.5, smoothing=0)
    rates = np.full(3, 1.5)
    assert model(points) == pytest.approx(kriging(x, y, slopes, rates)[1](points), abs=1e-6)
    assert model.gradient(x) == pytest.approx(slopes, abs=1e-7)
    left_out = [
        kriging(*(np.delete(a, i, axis=0) for a in (x, y, slopes)), rates)[1](x[[i]])[0]
        for i in range(12)
    ]
    assert model.diagnostics["leave_one_out_error"] == pytest.approx(rms(y - left_out), rel=1e-5)


@pytest.mark.parametrize(("function", "n", "d"), [(branin, 14, 2), (arm, 15, 3), (circuit, 12, 6)])
def test_it_beats_the_values_alone_and_keeps_up_with_kriging(function, n, d):
    errors = []
    for seed in range(3):
        x, y, slopes, points = runs(function, n, d, seed)
        fits = rbfcli.fit(x, y, gradients=slopes), rbfcli.fit(x, y), likeliest_kriging(x, y, slopes)
        errors.append([rms(fit(points) - function(points)) for fit in fits])
    own, alone, kriged = np.exp(np.log(errors).mean(axis=0))
    assert own < alone / 3
    assert own < 1.5 * kriged


@pytest.mark.parametrize(
    ("function", "n", "d", "noise"), [(circuit, 15, 6, 0), (softened, 10, 14, 0), (arm, 25, 3, 0.1)]
)
def test_the_std_and_the_expected_error_are_honest(function, n, d, noise):
    covered, claims = [], []
    for seed in range(5):
        x, y, slopes, points = runs(function, n, d, seed)
        slopes += noise * rms(slopes) * np.random.default_rng(seed).normal(size=slopes.shape)
        model = rbfcli.fit(x, y, gradients=slopes)
        points = points[~model.extrapolates(points)] if d <= 3 else points
        errors = model(points) - function(points)
        covered.append(np.mean(np.abs(errors) < 1.96 * model.std(points)))
        claims.append(model.diagnostics["expected_error"] / rms(errors))
        assert not any("gradient" in note for note in model.diagnostics["notes"])
    assert 0.88 < np.mean(covered) < 0.995
    assert 0.5 < np.exp(np.mean(np.log(claims))) < 2


def test_noisy_gradients_are_smoothed_and_exact_values_are_met():
    x, y, slopes, _ = runs(arm, 40, 3)
    noise = 0.2 * rms(slopes) * np.random.default_rng(1).normal(size=slopes.shape)
    model = rbfcli.fit(x, y, gradients=slopes + noise)
    assert rms(model.gradient(x) - slopes) < rms(noise) / 2
    assert rms(model(x) - y) < 0.005 * y.std()
    assert model.diagnostics["gradient_residual"] == pytest.approx(0.2, abs=0.06)


def test_the_order_of_rows_and_the_units_make_no_difference():
    x, y, slopes, points = runs(arm, 12, 3)
    slopes[2, 1] = slopes[5] = np.nan
    model, units = rbfcli.fit(x, y, gradients=slopes), np.array([1e-5, 1, 3e4])
    assert (rbfcli.fit(x[::-1], y[::-1], gradients=slopes[::-1])(points) == model(points)).all()
    scaled = rbfcli.fit((x - 2) * units, 50 * y, gradients=50 * slopes / units)
    assert scaled((points - 2) * units) / 50 == pytest.approx(model(points), abs=1e-4)
    assert scaled.std((points - 2) * units) / 50 == pytest.approx(model.std(points), rel=1e-2)


def test_logged_inputs_and_a_transform_go_through_the_chain_rule():
    u, logs, slopes, points = runs(softened, 25, 2)
    x, y = np.exp(7 * u), np.exp(logs)
    model = rbfcli.fit(x, y, gradients=slopes * y[:, None] / (7 * x), transform="log")
    assert model.diagnostics["logged"] == [0, 1]
    assert model.diagnostics["notes"] == []
    assert rms(np.log(model(np.exp(7 * points))) - softened(points)) < 2e-3


def test_several_values_are_saved_and_laid_out_as_their_gradients_are(tmp_path):
    (x, y, slopes, points), (_, z, others, _) = runs(arm, 12, 3), runs(softened, 12, 3)
    gradients = np.stack([slopes, others], axis=1)
    gradients[0, 0, 1] = np.nan
    model = rbfcli.fit(x, np.c_[y, z], gradients=gradients, smoothing=0)
    assert model.gradient(x)[1:] == pytest.approx(gradients[1:], abs=1e-3)
    assert model.diagnostics["gradients"] == [35, 36]
    model.save(tmp_path / "model.npz")
    loaded = rbfcli.load(tmp_path / "model.npz")
    for method in ("__call__", "std", "gradient", "extrapolates"):
        assert (getattr(loaded, method)(points) == getattr(model, method)(points)).all()


def test_a_value_without_any_gradient_is_fitted_alone():
    x, y, slopes, points = runs(arm, 12, 3)
    model = rbfcli.fit(x, np.c_[y, y], gradients=np.stack([slopes, np.nan * slopes], axis=1))
    assert (model(points)[:, 1] == rbfcli.fit(x, y)(points)).all()
    assert any("holds no derivative" in note for note in model.diagnostics["notes"])


def test_the_gradients_of_a_repeated_site_are_averaged():
    x, y, slopes, _ = runs(arm, 12, 3)
    twice = np.r_[slopes + 0.1, slopes - 0.1]
    twice[0], twice[12] = np.nan, slopes[0]
    model = rbfcli.fit(np.r_[x, x], np.r_[y, y], gradients=twice, smoothing=0)
    assert model.gradient(x) == pytest.approx(slopes, abs=1e-4)


def test_a_category_has_no_derivative():
    x, y, slopes, points = runs(softened, 20, 2)
    table = pd.DataFrame({"a": x[:, 0], "mesh": ["fine", "coarse"] * 10, "b": x[:, 1]})
    y = y + np.arange(20) % 2
    model = rbfcli.fit(table, y, gradients=np.insert(slopes, 1, np.nan, axis=1))
    asked = pd.DataFrame({"a": points[:, 0], "mesh": "coarse", "b": points[:, 1]})
    assert rms(model(asked) - softened(points) - 1) < 0.01
    with pytest.raises(ValueError, match="derivative by 'mesh', which is a category"):
        rbfcli.fit(table, y, gradients=np.insert(slopes, 1, 0, axis=1))


@pytest.mark.parametrize("option", ["robust", "sigma"])
def test_a_bad_value_can_be_given_little_weight(option):
    x, y, slopes, points = runs(softened, 25, 2)
    y[7] += 1
    how = {"robust": True, "sigma": np.where(np.arange(25) == 7, 1, 1e-3)}[option]
    model = rbfcli.fit(x, y, gradients=slopes, **{option: how})
    assert rms(model(points) - softened(points)) < 0.005


def test_the_runs_of_an_optimiser_do_not_make_the_fit_too_sure():
    x, _, _, points = runs(arm, 40, 3)
    x[14:] = 0.5 + (x[14:] - 0.5) * np.geomspace(0.3, 1e-5, 26)[:, None]
    slopes = np.column_stack([arm(x + 1e-30j * axis).imag / 1e-30 for axis in np.eye(3)])
    model = rbfcli.fit(x, arm(x), gradients=slopes)
    assert np.mean(np.abs(model(points) - arm(points)) < 1.96 * model.std(points)) > 0.8
    assert model.diagnostics["suspects"] == []


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda g: -g, "all derivatives change sign"),
        (lambda g: g * [1, -1, 1, 1], "the derivatives by x2 change sign"),
        (lambda g: g * [1000, 1, 1, 1], r"by x1 are multiplied by about 0\.00(09|1)"),
        (lambda g: g[:, [3, 1, 2, 0]], "by x1 and x4 change places"),
        (
            lambda g: np.where(np.arange(25)[:, None] == 3, -4 * g, g),
            "the gradients may contradict",
        ),
    ],
)
def test_a_blunder_in_the_gradients_is_named(spoil, named):
    x, y, slopes, _ = runs(softened, 25, 4)
    with pytest.warns(UserWarning, match=named):
        rbfcli.fit(x, y, gradients=spoil(slopes))


def test_a_row_whose_gradient_alone_is_missed_is_named():
    x, y, slopes, _ = runs(softened, 40, 2)
    slopes[3] *= -4
    with pytest.warns(UserWarning, match="correct it or leave it out: row 3$"):
        rbfcli.fit(x, y, gradients=slopes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "thin_plate_spline"}, "no derivative of order 2 .* a fit to gradients needs"),
        ({"groups": np.arange(12) // 2}, "`gradients` does not go with `groups`"),
        ({"angles": 0}, "`gradients` does not go with `angles`"),
        ({"lonlat": True}, "`gradients` does not go with lonlat"),
        ({"method": "partition"}, "`gradients` does not go with method='partition'"),
        ({"criterion": "gcv"}, "`gradients` does not go with criterion='gcv'"),
        ({"gradients": np.ones((3, 12))}, r"shape \(3, 12\).*Give them as \(12, 3\)"),
        ({"gradients": np.full((12, 3), np.inf)}, "row 0: the derivative by 'x1' is infinite"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, message):
    x, y, slopes, _ = runs(arm, 12, 3)
    with pytest.raises(ValueError, match=message):
        rbfcli.fit(x, y, **{"gradients": slopes} | options)


def test_gradients_may_fix_a_tail_that_the_values_cannot():
    x, tilt = np.random.default_rng(0).random((4, 6)), np.arange(1.0, 7)
    slopes = np.tile(tilt, (4, 1))
    model = rbfcli.fit(x, x @ tilt, gradients=slopes, kernel="cubic")
    assert model(np.eye(6)) == pytest.approx(tilt, abs=1e-6)
    slopes[:, 1:] = np.nan
    with pytest.raises(ValueError, match="too few to fix and test the 7 polynomials"):
        rbfcli.fit(x, x @ tilt, gradients=slopes, kernel="cubic")


def test_too_many_derivatives_for_one_system_are_refused():
    x, y, slopes, _ = runs(softened, 400, 30)
    with pytest.raises(ValueError, match="12,400 values and derivatives are past the limit"):
        rbfcli.fit(x, y, gradients=slopes)


def test_the_fit_meets_the_sites_that_its_search_left_out(monkeypatch):
    monkeypatch.setattr("rbfcli.engine.fit.gradient_likelihood._SEARCHED", 60)
    x, y, slopes, _ = runs(arm, 30, 3)
    model = rbfcli.fit(x, y, gradients=slopes, smoothing=0)
    assert [entry["sites"] for entry in model.diagnostics["ranking"][:2]] == [30, 16]
    assert model.gradient(x) == pytest.approx(slopes, abs=1e-3)
