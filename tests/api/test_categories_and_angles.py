"""Categories and angles in the Python interface."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import rbfcli

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OFFSETS = {"water": 0.0, "ethanol": 30.0, "toluene": 55.0}
EXACT = {"kernel": "thin_plate_spline", "smoothing": 0}


def trial(n, seed):
    random = np.random.default_rng(seed)
    data = pd.DataFrame({"solvent": random.choice(list(OFFSETS), n), "t": random.uniform(0, 3, n)})
    return data, data.solvent.map(OFFSETS).to_numpy() + 10 * np.sin(data.t.to_numpy())


def wind(points):
    return np.mod(300 + 200 * points[:, 0] + 40 * points[:, 1] ** 2, 360)


def apart(a, b):
    return np.mod(a - b + 180, 360) - 180


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def reloaded(model, folder):
    model.save(folder / "model.npz")
    return rbfcli.load(folder / "model.npz")


@pytest.fixture(scope="module")
def solvents():
    return rbfcli.fit(*trial(90, 0), **EXACT)


def test_a_category_is_fitted_saved_and_differentiated(solvents, tmp_path):
    new, truth = trial(200, 1)
    model = reloaded(solvents, tmp_path)
    assert np.load(tmp_path / "model.npz")["format"] == 4
    assert model.diagnostics["levels"] == [sorted(OFFSETS), None]
    assert model.diagnostics["importance"][0] > 0.7
    assert rms(model(new) - truth) < 0.5
    for same in (new[["t", "solvent"]], new.to_numpy(), new.to_numpy().tolist()):
        assert np.array_equal(model(same), solvents(new))
    assert np.array_equal(pickle.loads(pickle.dumps(model))(new), solvents(new))
    slopes = model.gradient(new)
    assert np.isnan(slopes[:, 0]).all()
    change = model(new.assign(t=new.t + 1e-5)) - model(new.assign(t=new.t - 1e-5))
    np.testing.assert_allclose(slopes[:, 1], change / 2e-5, atol=1e-3)


def test_text_categoricals_and_the_order_of_the_rows_give_one_fit(solvents):
    (data, values), new = trial(90, 0), trial(20, 1)[0]
    kind = pd.CategoricalDtype([*OFFSETS, "unused"])
    for points in (data.astype({"solvent": kind})[::-1], data.to_numpy()[::-1]):
        model = rbfcli.fit(points, values[::-1], **EXACT)
        np.testing.assert_allclose(model(new.to_numpy()), solvents(new), atol=0.05)


def test_a_new_level_is_flagged_and_a_missing_one_has_no_prediction(solvents):
    points = [["water", 1.5], ["acetone", 1.5], [None, 1.5], ["water", 9], [0, 1.5]]
    with pytest.warns(UserWarning, match="no other solvent than ethanol, toluene, water"):
        known, new, missing, _, number = solvents(points)
    assert known + 10 < new < known + 45
    assert np.isnan(missing)
    assert number == pytest.approx(new)
    assert solvents.extrapolates(points).tolist() == [False, True, True, True, True]
    assert solvents.std(points[1]) > 3 * solvents.std(points[0])


def test_numbers_are_levels_only_in_a_categorical_column():
    codes, values = [1, 2, 10] * 3, [5.0, 9.0, 6.0] * 3
    model = rbfcli.fit(pd.Series(codes, dtype="category"), values, smoothing=0)
    assert model(np.array([10.0, 2.0])) == pytest.approx([6, 9])
    assert model(2).shape == ()
    assert model.extrapolates([1, 5]).tolist() == [False, True]
    assert rbfcli.fit(list(map(str, codes)), values).diagnostics["levels"] == [None]


def test_levels_that_may_be_one_get_a_note():
    levels = ["dry ice", "Dry  ice", "water", "water.", "A+", "A-"]
    notes = rbfcli.fit(levels, range(6)).diagnostics["notes"]
    pairs = [note.partition(" are two levels")[0] for note in notes if "two levels" in note]
    assert pairs == ["'Dry  ice' and 'dry ice'", "'water' and 'water.'"]


def test_a_category_leaves_the_hull_of_the_numbers_as_it_is():
    points = np.random.default_rng(2).dirichlet([1, 1, 1], 60)[:, :2]
    data = pd.DataFrame(points, columns=["x", "y"]).assign(kind=list("abcd") * 15, one="only")
    model = rbfcli.fit(data, data.x + (data.kind == "a"), **EXACT)
    new = [[0.3, 0.3, "a", "only"], [0.6, 0.6, "a", "only"], [0.3, 0.3, "a", "other"]]
    assert model.extrapolates(new).tolist() == [False, True, True]


def test_an_input_that_is_an_angle_wraps_round(tmp_path):
    angles, new = np.arange(5.0, 360, 15), np.array([0.0, 359.0, 100.0, 720.0, -90.0])
    model = reloaded(rbfcli.fit(angles, np.sin(np.radians(2 * angles + 30)), angles=0), tmp_path)
    turns = np.radians(2 * new + 30)
    np.testing.assert_allclose(model(new), np.sin(turns), atol=0.01)
    np.testing.assert_allclose(model.gradient(new)[:, 0], np.radians(2) * np.cos(turns), atol=2e-3)
    assert not model.extrapolates(new).any()
    assert rbfcli.fit([0, 90, 180, 270, 360], [1, 2, 3, 2, 1], angles=0).diagnostics["sites"] == 4


def test_an_angle_off_the_arc_of_the_data_is_extrapolated():
    angles = np.mod(np.arange(-40.0, 41, 5), 360)
    model = rbfcli.fit(angles, np.sin(np.radians(angles)), angles="x1")
    assert model.extrapolates([2, 320, 40, 45, 180]).tolist() == [False] * 3 + [True] * 2
    assert model.diagnostics["bounds"] == [[-40, 40]]


def test_a_value_that_is_an_angle_comes_back_in_degrees(tmp_path):
    random = np.random.default_rng(3)
    sites, new = random.random((200, 2)), random.uniform(0.05, 0.95, (1000, 2))
    noisy = pd.Series(np.mod(wind(sites) + 5 * random.normal(size=200), 360), name="heading")
    model = reloaded(rbfcli.fit(sites, noisy, angles="heading"), tmp_path)
    found, readings = model(new), wind(new) + 5 * random.normal(size=1000)
    assert ((found >= 0) & (found < 360)).all()
    assert rms(apart(found, wind(new))) < 3
    assert model.diagnostics["expected_error"] == pytest.approx(rms(apart(found, readings)), 0.25)
    lower, upper = model.interval(new)
    np.testing.assert_allclose(upper - lower, 2 * 1.96 * model.std(new))
    assert 0.88 < np.mean(np.mod(readings - lower, 360) < upper - lower) < 0.995
    slopes = [apart(model(new + step), model(new - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(model.gradient(new), np.transpose(slopes), atol=1)


def test_the_zero_of_an_angle_makes_no_difference_and_signs_are_kept(tmp_path):
    sites, new = np.random.default_rng(4).random((2, 40, 2))
    values = pd.DataFrame({"speed": sites[:, 0], "a": wind(sites), "b": apart(wind(sites), 123)})
    model = reloaded(
        rbfcli.fit(sites, values, angles=["a", "b"], scaling="none", **EXACT), tmp_path
    )
    speed, a, b = model(new).T
    assert np.load(tmp_path / "model.npz")["format"] == 4
    assert model.diagnostics["value_is_angle"] == [False, True, True]
    np.testing.assert_allclose(speed, new[:, 0], atol=1e-6)
    np.testing.assert_allclose(b, apart(a, 123), atol=1e-6)


def test_a_note_suggests_an_angle_only_where_a_column_looks_like_one():
    def notes(points, values):
        return " ".join(rbfcli.fit(points, values, **EXACT).diagnostics["notes"])

    x = np.linspace(0, 1, 100)
    assert "angles='value'" in notes(x, np.mod(80 * x - 40, 360))
    assert "angles='aspect'" in notes(pd.DataFrame({"aspect": 355 * x}), x)
    assert "angles" not in notes(pd.DataFrame({"length": 355 * x}), 359 * x)
    assert "angles" not in notes(pd.DataFrame({"angle": 80 * x}), x)


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([*map(str, range(29)), "oops"], {}, "not an array of real numbers"),
        ([f"{i} mm" for i in range(30)], {}, "most rows have one of their own"),
        (["a", "b"] * 15, {"angles": 0}, "cannot be an angle"),
        (range(30), {"angles": "x2"}, "no column"),
        (range(30), {"angles": True}, "no column"),
        (range(30), {"angles": "value", "transform": "log"}, "takes no `transform`"),
        (np.ones((30, 2)), {"angles": 0, "lonlat": True}, "needs a longitude and a latitude"),
        (np.ones((30, 5001)), {}, "5,001 inputs are past the limit of 5,000"),
    ],
)
def test_what_cannot_be_fitted_is_refused(points, options, cause):
    with pytest.raises(ValueError, match=cause):
        rbfcli.fit(points, np.arange(1.0, 31), **options)


def test_a_damaged_encoding_is_refused(solvents, tmp_path):
    solvents.save(path := tmp_path / "model.npz")
    arrays = dict(np.load(path))
    about = json.loads(str(arrays["about"]))
    for change in ({"levels": [[0, [0, 1]]]}, {"levels": [[5, [0, 1, 2]]]}, {"lonlat": [0, 1]}):
        edited = json.dumps(about | {"encoding": about["encoding"] | change})
        np.savez(buffer := io.BytesIO(), **arrays | {"about": edited})
        path.write_bytes(buffer.getvalue())
        with pytest.raises(ValueError, match="damaged"):
            rbfcli.load(path)
