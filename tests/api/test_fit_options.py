"""What people ask of a fit: several values, errors, groups, robustness, transforms, the sphere."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import rbfcli
from rbfcli.engine.fit.sphere import Sphere, unbroken

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
POINTS = np.random.default_rng(99).random((1500, 2))


def field(points):
    return np.sin(5 * points[:, 0]) * np.cos(3 * points[:, 1])


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def notes(model):
    return " ".join(model.diagnostics["notes"])


def slopes_by_differences(model, points, step=1e-5):
    steps = step * np.eye(points.shape[1])
    return np.stack([(model(points + s) - model(points - s)) / (2 * step) for s in steps], axis=-1)


def reloaded(model, folder):
    model.save(folder / "model.npz")
    return rbfcli.load(folder / "model.npz")


def write_table(path, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    Path(path).write_text("\n".join([",".join(columns), *rows]))


def test_each_column_of_values_is_fitted_as_it_would_be_alone(tmp_path):
    random = np.random.default_rng(0)
    sites = random.random((60, 2))
    values = np.column_stack([field(sites), 1e6 * (sites[:, 0] + 0.1 * random.normal(size=60))])
    values[7, 1] = np.nan
    both = reloaded(rbfcli.fit(sites, values), tmp_path)
    assert both.diagnostics["sites"] == [60, 59]
    for column in range(2):
        alone = rbfcli.fit(sites, values[:, column])
        for method in ("__call__", "std", "gradient"):
            found = getattr(both, method)(POINTS)[:, column]
            np.testing.assert_array_equal(found, getattr(alone, method)(POINTS))
    assert both(POINTS[0]).shape == (2,)
    assert both.extrapolates(POINTS).shape == (1500,)


def test_stated_errors_let_the_precise_readings_count(tmp_path):
    random = np.random.default_rng(1)
    sites, sigma = random.random((160, 2)), np.tile([0.01, 0.5], 80)
    values = field(sites) + sigma * random.normal(size=160)
    model = reloaded(rbfcli.fit(sites, values, sigma=sigma), tmp_path)
    assert (
        rms(model(POINTS) - field(POINTS))
        < rms(rbfcli.fit(sites, values)(POINTS) - field(POINTS)) / 3
    )
    assert model.diagnostics["expected_error"] == pytest.approx(rms(sigma), rel=0.3)


def test_stated_errors_smooth_each_site_as_scipy_does():
    sites, sigma = POINTS[:15], np.linspace(0.5, 1.5, 15)
    model = rbfcli.fit(sites, field(sites), sigma=sigma, kernel="cubic", smoothing=0.01)
    smoothing = 0.01 * sigma**2 / np.mean(sigma**2)
    expected = RBFInterpolator(sites, field(sites), kernel="cubic", smoothing=smoothing)
    np.testing.assert_allclose(model(POINTS), expected(POINTS), atol=1e-9)


def test_a_site_that_was_read_often_counts_for_more():
    random = np.random.default_rng(2)
    sites = np.repeat(random.random((120, 2)), np.tile([40, 1], 60), axis=0)
    model = rbfcli.fit(sites, field(sites) + 0.5 * random.normal(size=len(sites)))
    assert rms(model(POINTS) - field(POINTS)) < 0.09  # a mean of 40 readings is off by 0.079


def test_groups_are_left_out_whole():
    random = np.random.default_rng(3)
    sites, groups = random.random((90, 2)), np.repeat(list("abcdef"), 15)
    values = field(sites) + np.repeat(random.normal(size=6), 15)
    model = rbfcli.fit(sites, values, groups=groups, kernel="cubic", smoothing=0.01)
    errors = []
    for out in (groups == name for name in "abcdef"):
        refit = RBFInterpolator(sites[~out], values[~out], kernel="cubic", smoothing=0.01)
        errors.append(refit(sites[out]) - values[out])
    assert model.diagnostics["expected_error"] == pytest.approx(rms(errors))


@pytest.mark.parametrize("sizes", [[100], [30, -4, 2, 1.5, -1.2, 8], [3] * 12])
def test_blunders_are_named_and_a_robust_fit_ignores_them(sizes):
    random = np.random.default_rng(4)
    sites = random.random((150, 2))
    values = field(sites) + 0.03 * random.normal(size=150)
    clean = rms(rbfcli.fit(sites, values)(POINTS) - field(POINTS))
    rows = list(range(5, 5 + len(sizes)))
    values[rows] += sizes
    assert rows[0] in rbfcli.fit(sites, values).diagnostics["suspects"]
    model = rbfcli.fit(sites, values, robust=True)
    assert model.diagnostics["suspects"] == rows
    assert rms(model(POINTS) - field(POINTS)) < 1.4 * clean
    assert model.diagnostics["expected_error"] < 0.06


def test_a_blunder_among_repeats_is_named_alone():
    random = np.random.default_rng(5)
    sites = np.repeat(random.random((50, 2)), 4, axis=0)
    values = field(sites) + 0.05 * random.normal(size=200)
    values[42] += 50
    assert rbfcli.fit(sites, values).diagnostics["suspects"] == [42]
    model = rbfcli.fit(sites, values, robust=True)
    assert model.diagnostics["suspects"] == [42]
    assert model.diagnostics["expected_error"] < 0.15


def test_a_logarithmic_fit_answers_in_the_units_of_the_data(tmp_path):
    random = np.random.default_rng(6)
    sites = random.random((200, 2))
    values, new = (np.exp(3 * field(p) + 0.4 * random.normal(size=len(p))) for p in (sites, POINTS))
    assert "transform='log'" in notes(rbfcli.fit(sites, values))
    model = reloaded(rbfcli.fit(sites, values, transform="log"), tmp_path)
    np.testing.assert_allclose(model(POINTS), np.exp(rbfcli.fit(sites, np.log(values))(POINTS)))
    lower, upper = model.interval(POINTS)
    assert lower.min() > 0
    assert 0.9 < np.mean((lower < new) & (new < upper)) < 0.99
    assert 0.9 < np.mean(abs(new - model(POINTS)) < 1.96 * model.std(POINTS)) < 0.99
    assert 0.5 < model.diagnostics["expected_error"] / rms(new - model(POINTS)) < 2
    np.testing.assert_allclose(
        model.gradient(POINTS), slopes_by_differences(model, POINTS), atol=0.01
    )


def test_roots_keep_rain_from_going_negative():
    sites = np.random.default_rng(7).random((100, 2))
    rain = np.maximum(field(sites), 0) ** 1.5
    assert "transform='sqrt'" in notes(rbfcli.fit(sites, rain))
    model = rbfcli.fit(sites, rain, transform="sqrt")
    assert model(POINTS).min() == model.interval(POINTS)[0].min() == 0
    assert np.isfinite(model.std(POINTS)).all()


def on_globe(degrees):
    lon, lat = np.radians(degrees[:, :2].T)
    return np.sin(4 * np.cos(lat) * np.sin(lon)) + np.cos(lat) * np.cos(lon) * np.sin(
        3 * np.sin(lat)
    )


@pytest.mark.parametrize(
    ("west", "east", "south", "north"),
    [(170, 190, -25, -15), (120, 240, -50, 40), (-180, 180, 78, 90), (0, 360, -90, 90)],
)
def test_the_sphere_has_no_seam(tmp_path, west, east, south, north):
    unit = np.random.default_rng(8).random((450, 2))
    degrees = [west, south] + unit * [east - west, north - south]
    sites, points = np.mod(degrees[:150] + 180, 360) - 180, degrees[150:]
    model = reloaded(rbfcli.fit(sites, on_globe(sites), lonlat=True), tmp_path)
    assert rms(model(points) - on_globe(points)) < 0.02
    np.testing.assert_allclose(model(points - [360, 0]), model(points), atol=1e-6)
    np.testing.assert_allclose(
        model.gradient(points), slopes_by_differences(model, points, 1e-2), atol=1e-4
    )
    assert model.extrapolates(points).mean() < 0.2
    assert model.extrapolates([0, 0]) == (south > -90)
    assert np.ptp(model.diagnostics["bounds"][0]) <= east - west
    assert np.isnan(model([0, 91]))


def test_a_survey_across_the_date_line_gets_a_note_and_one_place_has_one_value():
    degrees = [170, -25] + 20 * POINTS[:60]
    assert "lonlat" not in notes(rbfcli.fit(degrees, on_globe(degrees)))
    wrapped = np.mod(degrees + 180, 360) - 180
    assert "lonlat=True" in notes(rbfcli.fit(wrapped, on_globe(wrapped)))
    twice = np.vstack([degrees, wrapped])
    assert rbfcli.fit(twice, on_globe(twice), lonlat=True).diagnostics["sites"] == 60


@given(st.floats(-360, 360), st.floats(-80, 80), st.floats(1e-3, 9), st.integers(0, 99))
def test_the_plane_keeps_the_distances_on_the_globe(lon, lat, width, seed):
    points = [lon, lat] + width * np.random.default_rng(seed).uniform(-1, 1, (8, 2))
    lons, lats = np.radians(points.T)
    haversine = np.sin(np.diff(lats) / 2) ** 2
    haversine += np.cos(lats[1:]) * np.cos(lats[:-1]) * np.sin(np.diff(lons) / 2) ** 2
    found = np.linalg.norm(np.diff(Sphere.around(points)(points), axis=0), axis=1)
    np.testing.assert_allclose(found, np.degrees(2 * np.arcsin(np.sqrt(haversine))), rtol=0.01)
    assert np.ptp(unbroken(np.mod(points[:, 0], 360))) <= 2 * width


def test_the_flags_reach_the_fit_and_its_predictions(rbf):
    random = np.random.default_rng(9)
    lat, lon = -20 + 8 * random.random(70), 176 + 8 * random.random(70)
    a = np.exp(np.sin(lat / 2) + lon / 10 - 18 + 0.05 * random.normal(size=70))
    b, ship = 2 + np.cos(lon / 2), [f"ship {i % 7}" for i in range(70)]
    a[7] *= 300
    write_table("sea.csv", lat=lat, lon=(lon + 180) % 360 - 180, a=a, b=b, a_err=a / 20, ship=ship)
    output = rbf("fit", "sea.csv", "--inputs", "lat,lon", "--value", "a", "--no-plot")
    assert all(text in output for text in ("--lonlat", "--sigma", "--robust", "line 9"))
    flags = "--value a,b --sigma a_err --group ship --robust --transform log --lonlat"
    output = rbf("fit", "sea.csv", *flags.split())
    assert "Fitting b against lat, lon:" in output
    assert Path("model.png").exists()
    assert Path("model-2.png").exists()
    rbf("predict", "model.npz", "--grid", 3, "--std", "--gradient")
    middle = rbf.rows("predicted.csv")[4]
    assert list(middle)[2:9] == [
        *("predicted_a", "std_a", "lower_a", "upper_a", "gradient_lat_a", "gradient_lon_a"),
        "predicted_b",
    ]
    assert float(middle["lon"]) == pytest.approx(180, abs=0.5)
    assert float(middle["predicted_b"]) == pytest.approx(2 + np.cos(float(middle["lon"]) / 2), 0.02)


def test_data_that_an_option_cannot_take_is_refused_by_line(rbf):
    write_table("t.csv", x=range(9), y=[0, 1, 95] * 3, z=range(9), s=[1] * 8 + [-1], g=[1] * 9)
    for flags, cause in {
        "--transform log": "line 2: 'z' is 0",
        "--transform exp": "log, sqrt",
        "--sigma s": "line 10: the standard error is -1",
        "--sigma s,g": "one for each",
        "--lonlat": "line 4: the latitude 'y' is 95",
        "--group g": "several groups",
    }.items():
        assert cause in rbf(
            "fit", "t.csv", "--inputs", "x,y", "--value", "z", *flags.split(), code=2
        )
    with warnings.catch_warnings(), pytest.raises(ValueError, match="`groups` has shape"):
        rbfcli.fit(POINTS[:9], range(9), groups=[1, 2])
