"""`rbfcli.RBFInterpolator` against SciPy's class, and against mpmath where that one fails."""

import doctest
import os
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from scipy.interpolate import CubicSpline
from scipy.interpolate import RBFInterpolator as SciPy
from scipy.linalg import LinAlgWarning

import rbfcli
from oracle import interpolate, scattered
from rbfcli import RBFInterpolator

SCIPYS = [
    "linear",
    "thin_plate_spline",
    "cubic",
    "quintic",
    "multiquadric",
    "inverse_multiquadric",
    "inverse_quadratic",
    "gaussian",
]
pytestmark = pytest.mark.filterwarnings("error")


@given(
    kernel=st.sampled_from(SCIPYS),
    dimension=st.integers(2, 4),
    trailing=st.sampled_from([(), (1,), (2, 3)]),
    is_complex=st.booleans(),
    neighbors=st.sampled_from([None, None, 32, 1000]),
    smoothing=st.sampled_from([0.0, 0.1, "array"]),
    degree=st.sampled_from([None, None, 2, -1]),
    seed=st.integers(0, 10**6),
)
def test_it_gives_scipys_values(
    kernel, dimension, trailing, is_complex, neighbors, smoothing, degree, seed
):
    random = np.random.default_rng(seed)
    y, x = random.random((50, dimension)), random.random((9, dimension))
    d = random.normal(size=(50, *trailing))
    d = d + 1j * random.normal(size=d.shape) if is_complex else d
    smoothing = random.random(50) * (random.random(50) < 0.7) if smoothing == "array" else smoothing
    arguments = y, d, neighbors, smoothing, kernel, 6.0, degree
    ours, theirs = RBFInterpolator(*arguments), SciPy(*arguments)
    found, expected = ours(x), theirs(x)
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_allclose(found, expected, atol=1e-6 * abs(expected).max())
    for name in ("y", "d", "d_shape", "neighbors", "smoothing", "kernel", "epsilon", "powers"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
    assert ours(np.empty((0, dimension))).shape == (0, *trailing)


@pytest.mark.parametrize("neighbors", [None, 20])
def test_large_jobs_are_compiled_and_give_the_same(neighbors):
    random = np.random.default_rng(0)
    y, x, d = random.random((500, 2)), random.random((700, 2)), random.normal(size=(500, 2))
    arguments = y, d, neighbors, random.random(500) * 1e-3
    np.testing.assert_allclose(RBFInterpolator(*arguments)(x), SciPy(*arguments)(x), atol=1e-8)


Y, D, X = scattered(30, 2)
LINE = np.linspace(0, 1, 8)[:, None] * [1, 1]


@pytest.mark.parametrize(
    ("arguments", "kind"),
    [
        ({"y": Y[:, 0]}, ValueError),
        ({"d": D[1:]}, ValueError),
        ({"smoothing": np.ones(3)}, ValueError),
        ({"kernel": "other"}, ValueError),
        ({"kernel": "gaussian"}, ValueError),
        ({"degree": -2}, ValueError),
        ({"degree": 9}, ValueError),
        ({"neighbors": 2}, ValueError),
        ({"x": X[0]}, ValueError),
        ({"x": X[:, :1]}, ValueError),
        ({"x": X * np.nan, "neighbors": 9}, ValueError),
        ({"unknown": 1}, TypeError),
        ({"y": LINE, "d": D[:8]}, LinAlgError),
        ({"y": LINE, "d": D[:8], "neighbors": 5}, LinAlgError),
        ({"y": [[0.0], [1.0], [1.0]], "d": D[:3], "x": [[0.9]]}, LinAlgError),
        ({"y": [[0.0], [1.0], [1.0]], "d": D[:3], "x": [[0.9]], "neighbors": 3}, LinAlgError),
        ({"kernel": "quintic", "degree": 1}, UserWarning),
    ],
)
def test_it_raises_what_scipy_does(arguments, kind):
    arguments = {"y": Y, "d": D, "x": X} | arguments
    x = arguments.pop("x")
    for interpolator in (SciPy, RBFInterpolator):
        with pytest.raises(kind):
            interpolator(**arguments)(x)


@pytest.mark.parametrize("neighbors", [None, 8])
def test_a_missing_value_spreads_as_in_scipy(neighbors):
    d = np.column_stack([D, np.where(np.arange(30) == 3, np.nan, D)])
    np.testing.assert_allclose(RBFInterpolator(Y, d, neighbors)(X), SciPy(Y, d, neighbors)(X))


@pytest.mark.parametrize(
    ("kernel", "degree"), [("gaussian", -1), ("gaussian", 0), ("multiquadric", 0)]
)
@pytest.mark.parametrize("neighbors", [None, 30])
def test_flat_kernels_are_exact_also_in_threads_and_after_pickling(kernel, degree, neighbors):
    s = RBFInterpolator(
        Y, np.column_stack([D, 2 * D]), neighbors, kernel=kernel, epsilon=0.003, degree=degree
    )
    true = interpolate(kernel, Y, D, 0.003, X, degree, digits=150).astype(float)
    copy = pickle.loads(pickle.dumps(s))
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda each: each(X), [s, copy] * 4):
            np.testing.assert_allclose(found, np.column_stack([true, 2 * true]), atol=1e-9)
    assert s.status == "ok"
    slopes = [(s(X + step) - s(X - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(s.gradient(X), np.stack(slopes, axis=-1), atol=1e-4)


def test_it_warns_where_it_cannot_be_exact(monkeypatch):
    y, d, _ = scattered(1900, 2)
    monkeypatch.setattr("rbfcli.engine.solvers.factors.LIMBS_GAIN", 1)  # or it takes 7,000 sites
    with pytest.warns(LinAlgWarning, match="rounding may have changed.*larger `epsilon`"):
        s = RBFInterpolator(y, d, kernel="inverse_quadratic", epsilon=0.1)
    assert s.status == "ill_conditioned"


def test_it_keeps_its_own_copy_of_the_data_and_pickles_without_solving(monkeypatch):
    y, d = Y.copy(), D.copy()
    s = RBFInterpolator(y, d, kernel="matern", epsilon=3, nu=2.25)
    y[:] = d[:] = 0
    monkeypatch.setattr("rbfcli.engine.solvers.auto.interpolate", None)
    true = interpolate("matern", Y, D, 3, X[:2], 0, digits=25).astype(float)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(s))(X[:2]), true, atol=1e-9)


@pytest.mark.parametrize("neighbors", [None, 40])
def test_automatic_smoothing_removes_noise(neighbors):
    y, d, x = scattered(300, 2)
    noisy, true = (
        d + 0.1 * np.random.default_rng(1).normal(size=300),
        np.sin(3 * x.sum(axis=1)) + x[:, 0],
    )
    plain, smooth = (RBFInterpolator(y, noisy, neighbors, smoothing) for smoothing in (0, "auto"))
    assert np.std(smooth(x) - true) < 0.6 * np.std(plain(x) - true)


@pytest.mark.parametrize("rule", ["loocv", "MLE", "rippa", "hardy", "condition"])
@pytest.mark.parametrize("neighbors", [None, 12])
def test_a_rule_chooses_what_it_does_in_an_experiment(rbf, rule, neighbors):
    np.savetxt("data.csv", np.column_stack([Y, D]), delimiter=",")
    text = (
        f"data: {{file: data.csv, inputs: [1, 2], value: 3}}\nkind: field\nevaluate: {X.tolist()}\n"
    )
    text += f"kernel: matern_c4\ndegree: 0\nshape: {rule}\nstencil: {neighbors or 'null'}"
    expected = [float(row["value"]) for row in rbf.run(text)]
    s = RBFInterpolator(Y, D, neighbors, kernel="matern_c4", epsilon=rule)
    np.testing.assert_allclose(s(X), expected, atol=1e-5)


def test_fit_run_and_the_class_agree_also_where_doubles_do_not_reach(rbf):
    y, _, x = scattered(40, 2)
    d = np.exp(y[:, 0] - y[:, 1] / 2)
    np.savetxt("data.csv", np.column_stack([y, d]), delimiter=",")
    text = (
        f"data: {{file: data.csv, inputs: [1, 2], value: 3}}\nkind: field\nevaluate: {x.tolist()}\n"
    )
    rows = rbf.run(text + "degree: 0\nshape: loocv\nmetrics: [epsilon, loocv, solver_used]")
    s = RBFInterpolator(y, d, kernel="gaussian", epsilon="loocv")
    model = rbfcli.fit(y, d, kernel="gaussian", smoothing=0, scaling="none")
    assert rows[0]["solver_used"] == "extended"
    assert [s.epsilon, model.diagnostics["shape"]] == pytest.approx(
        [float(rows[0]["epsilon"])] * 2, rel=0.02
    )
    assert 40 * model.diagnostics["expected_error"] ** 2 == pytest.approx(
        float(rows[0]["loocv"]), rel=0.02
    )
    model.save("model.npz")
    for found in (
        s(x),
        model(x),
        rbfcli.load("model.npz")(x),
        pickle.loads(pickle.dumps(model))(x),
    ):
        np.testing.assert_allclose(found, [float(row["value"]) for row in rows], atol=1e-8)
    assert (model.std(x) < 1e-5).all()
    np.testing.assert_allclose(model.gradient(x), s.gradient(x), atol=1e-6)


def test_small_jobs_compile_nothing(tmp_path):
    code = "import sys, numpy as np, rbfcli; y = np.random.default_rng(0).random((60, 2))\n"
    code += "rbfcli.RBFInterpolator(y, y[:, 0] ** 2)(y); rbfcli.RBFInterpolator(y, y, 9)(y)\n"
    code += "rbfcli.fit(y, np.sin(9 * y[:, 0])).std(y); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], env=os.environ, check=True)


@pytest.mark.parametrize("name", [name for name in rbfcli.__all__ if name[0] != "_"])
def test_each_public_name_has_an_example_that_runs(with_workers, name):
    tests = doctest.DocTestFinder().find(getattr(rbfcli, name))
    results = [doctest.DocTestRunner().run(test) for test in tests]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("neighbors", [None, 25])
def test_it_says_when_it_adds_digits_and_what_doing_without_them_costs(neighbors):
    y, d, x = scattered(60, 2)
    settings = {"kernel": "multiquadric", "epsilon": 0.05, "neighbors": neighbors}
    exact = RBFInterpolator(y, d, **settings)
    values = exact(x)
    assert exact.status == "ok"
    assert "digits" in exact.message
    with pytest.warns(LinAlgWarning, match="rounding may have changed.*no digits may be added"):
        rough = (plain := RBFInterpolator(y, d, **settings, exact=False))(x)
    assert plain.status == "ill_conditioned"
    assert abs(rough - values).max() > 1e-8
    sound = RBFInterpolator(y, d, **settings | {"epsilon": 5}, exact=False)
    np.testing.assert_array_equal(sound(x), RBFInterpolator(y, d, **settings | {"epsilon": 5})(x))
    assert (sound.status, sound.message) == ("ok", "")


def test_without_more_digits_a_rule_stays_where_doubles_can_judge():
    y, d, x = scattered(60, 2)
    with warnings.catch_warnings(action="ignore"):
        s = RBFInterpolator(y, d, kernel="gaussian", epsilon="loocv", exact=False)
    assert "digits, since" not in s.message
    assert abs(s(x) - np.sin(3 * x.sum(axis=1)) - x[:, 0]).max() < 0.01


def test_a_long_noisy_line_needs_no_more_digits():
    random = np.random.default_rng(0)
    y, d = np.sort(1000 * random.random(500)), random.standard_normal(500)
    x = np.linspace(y[0], y[-1], 999)
    s = RBFInterpolator(y[:, None], d, kernel="cubic")
    exact = CubicSpline(y, d, bc_type="natural")(x)
    assert (s.status, s.message) == ("ok", "")
    for each in (s, pickle.loads(pickle.dumps(s))):
        np.testing.assert_allclose(each(x[:, None]), exact, atol=1e-9 * abs(exact).max())
    with pytest.raises(np.linalg.LinAlgError, match="coincide"):
        RBFInterpolator(np.append(y, y[3])[:, None], np.append(d, 0), kernel="cubic")


@pytest.mark.parametrize(
    "arguments",
    [
        {"y": [[0.0], [1.0], [2.0]], "d": [1, 2, 3]},  # r²·log r is 0 at both 0 and 1
        {"y": [[0.0]], "d": [1], "kernel": "linear"},
        {"y": [[0.0]], "d": [1], "kernel": "gaussian", "epsilon": 1, "smoothing": -1.0},
    ],
)
def test_a_matrix_that_is_singular_on_distinct_sites_is_refused(arguments):
    for interpolator in (SciPy, RBFInterpolator):
        with pytest.raises(LinAlgError, match="Singular"):
            interpolator(**arguments, degree=-1)
