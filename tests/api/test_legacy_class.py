"""`rbfcli.Rbf` against SciPy's legacy class, and against mpmath where that one fails."""

import copy
import functools
import pickle
import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from scipy.interpolate import Rbf as SciPy
from scipy.linalg import LinAlgWarning
from scipy.spatial.distance import cdist

from oracle import design, eliminate, interpolate, scattered
from rbfcli import Rbf

pytestmark = pytest.mark.filterwarnings("error")
NAMES = [
    *("multiquadric", "inverse", "inverse multiquadric", "inverse_multiquadric", "Gaussian"),
    *("linear", "cubic", "quintic", "thin_plate", "THIN-PLATE"),
]
Y, D, X = scattered(25, 2)


def assert_close(found, expected, share=1e-7):
    np.testing.assert_allclose(
        found, expected, rtol=0, atol=share * np.abs(expected).max(), strict=True
    )


def chebyshev(u, v):
    return np.abs(u - v).max()


def scaled_exponential(self, r):
    return np.exp(-self.rate * r / self.epsilon)


@given(
    function=st.sampled_from([*NAMES, scaled_exponential, lambda r: 1 / (1 + 9 * r)]),
    norm=st.sampled_from(["euclidean", "euclidean", "minkowski", "cityblock", chebyshev]),
    dimension=st.integers(1, 4),
    columns=st.sampled_from([None, 1, 3]),
    is_complex=st.booleans(),
    smooth=st.sampled_from([0, 0.01, -0.1, "array"]),
    epsilon=st.sampled_from([None, 0.2]),
    shape=st.sampled_from([(), (5,), (2, 3)]),
    seed=st.integers(0, 10**6),
)
def test_it_gives_scipys_values_and_attributes(
    function, norm, dimension, columns, is_complex, smooth, epsilon, shape, seed
):
    random = np.random.default_rng(seed)
    y, x = random.random((dimension, 3, 4)), random.random((dimension, *shape))
    d = random.normal(size=(12, columns) if columns else (3, 4))
    d = d + 1j * random.normal(size=d.shape) if is_complex else d
    settings = {"function": function, "norm": norm, "epsilon": epsilon, "rate": 2}
    settings |= {"smooth": random.random(12) if smooth == "array" else smooth}
    settings |= {"mode": "N-D"} if columns else {}
    with warnings.catch_warnings(action="ignore"):
        try:
            theirs = SciPy(*y, d, **settings)
        except LinAlgError:
            assume(False)
    assume(np.linalg.cond(theirs.A) < 1e6)
    ours = Rbf(*y, d, **settings)
    for each in (ours, copy.deepcopy(ours)):
        assert_close(each(*x), theirs(*x), 1e-7 * max(1, 1 / np.abs(theirs(*x)).max()))
    for name in ("xi", "di", "A", "nodes", "epsilon"):
        assert_close(getattr(ours, name), getattr(theirs, name))
    for name in ("N", "function", "norm", "mode", "smooth", "rate", "_target_dim"):
        assert np.all(getattr(ours, name) == getattr(theirs, name))
    assert ours(*np.empty((dimension, 0))).shape == theirs(*np.empty((dimension, 0))).shape


def test_lists_whole_numbers_and_a_flat_axis_are_taken_as_in_scipy():
    arguments = [0, 1, 3, 7], [2, 2, 2, 2], [1, 4, 2, 8]
    ours, theirs = Rbf(*arguments), SciPy(*arguments)
    assert (ours.epsilon, ours.di.dtype) == (theirs.epsilon, theirs.di.dtype)
    assert_close(ours([2, 5], [2, 3]), theirs([2, 5], [2, 3]))
    assert np.isnan(ours([np.nan, 1], [2, 2])).tolist() == [True, False]


def test_whole_values_in_several_columns_are_met():
    d = np.arange(50).reshape(25, 2) % 7
    assert_close(Rbf(*Y.T, d, mode="N-D")(*Y.T), d.astype(float))


def test_the_default_width_does_not_overflow_in_many_dimensions():
    y = 1e9 * np.array([np.zeros(40), np.ones(40)])
    assert Rbf(*y.T, [1, 2]).epsilon == pytest.approx(1e9 / 2 ** (1 / 40))


def test_large_jobs_give_scipys_values():
    y, d, _ = scattered(400, 3)
    x = np.random.default_rng(1).random((3, 700))
    for norm in ("euclidean", "chebyshev"):
        settings = {"function": "linear", "smooth": 0.1, "norm": norm}
        assert_close(Rbf(*y.T, d, **settings)(*x), SciPy(*y.T, d, **settings)(*x))


@pytest.mark.parametrize(
    ("function", "kernel"),
    [("gaussian",) * 2, ("multiquadric",) * 2, ("inverse", "inverse_multiquadric")],
)
def test_flat_kernels_are_exact_also_after_pickling(function, kernel):
    s = Rbf(*Y.T, D * (1 + 2j), function=function, epsilon=64)
    true = interpolate(kernel, Y, D, 1 / 64, X, digits=100).astype(float) * (1 + 2j)
    for each in (s, pickle.loads(pickle.dumps(s))):
        assert_close(each(*X.T), true, 1e-9)
    with pytest.warns(LinAlgWarning, match="keeps no digit"):
        assert s.nodes.shape == (25,)
    assert s.status == "ok"
    with pytest.warns(LinAlgWarning, match="rounding may have.*smaller `epsilon`") as caught:
        rough = Rbf(*Y.T, D, function=function, epsilon=64, exact=False)
    assert (rough.status, caught[0].filename) == ("ill_conditioned", __file__)


@pytest.mark.parametrize("count", [25, 70])
@pytest.mark.parametrize("smooth", [1e-14, -1e-14])
@pytest.mark.parametrize("function", ["gaussian", "multiquadric", "quintic"])
def test_smoothing_of_either_sign_is_exact_in_a_nearly_singular_system(function, smooth, count):
    y, d, x = scattered(count, 2)
    y[1] = y[0] + 1e-7
    with mp.workdps(60):
        rows = design(function, y, 1 if function == "quintic" else 0.25, y)
        for i, row in enumerate(rows):
            row[i] -= mp.mpf(smooth)
        weights = eliminate(rows, d)
        at = design(function, y, 1 if function == "quintic" else 0.25, x)
        true = np.array([float(mp.fdot(row, weights)) for row in at])
    s = Rbf(*y.T, d, function=function, epsilon=4, smooth=smooth)
    assert_close(s(*x.T), true, 1e-5 if function == "quintic" else 1e-8)


@pytest.mark.parametrize("width", [0.3, 0.6, 1, 1.5, 2, 3, 5, 10, 100])
def test_a_callable_is_right_or_warns(width):
    true = interpolate("gaussian", Y, D, 1 / width, X, digits=100).astype(float)
    with warnings.catch_warnings(record=True, action="always") as caught:
        s = Rbf(*Y.T, D, function=lambda r: np.exp(-((r / width) ** 2)))
        found = s(*X.T)
    assert {each.category for each in caught} <= {LinAlgWarning}
    assert s.status == ("ill_conditioned" if caught else "ok")
    if not caught or width <= 1:
        assert not caught
        assert_close(found, true, 1e-5)


@pytest.mark.parametrize("function", ["multiquadric", lambda r: np.exp(-r)])
@pytest.mark.parametrize("norm", ["seuclidean", "mahalanobis"])
def test_norms_that_depend_on_the_data_are_fixed_by_the_sites(norm, function):
    y, x = (each @ [[1, 30], [0, 50]] for each in (Y, X))
    fixed = {"V": y.var(axis=0, ddof=1)}
    fixed = fixed if norm == "seuclidean" else {"VI": np.linalg.inv(np.cov(y.T))}
    ours, theirs = (each(*y.T, D, norm=norm, function=function, epsilon=1) for each in (Rbf, SciPy))
    assert_close(ours.nodes, theirs.nodes)
    assert_close(ours(*x.T), theirs._function(cdist(x, y, norm, **fixed)) @ theirs.nodes)
    with pytest.raises(ValueError, match="spread in every direction"):
        Rbf(y[:, 0], 0 * D, D, norm=norm, function=function)


class Falling:
    def __call__(self, r):
        return np.exp(-r)

    def method(self, r):
        return np.exp(-r)


@pytest.mark.parametrize(
    "function",
    [Falling(), Falling().method, functools.partial(scaled_exponential), lambda r, a=1: np.exp(-r)],
)
def test_any_kind_of_callable_serves(function):
    expected = SciPy(*Y.T, D, function=lambda r: np.exp(-r))(*X.T)
    assert_close(Rbf(*Y.T, D, function=function, epsilon=1, rate=1)(*X.T), expected)


def test_a_callable_and_a_width_for_each_site_survive_pickling():
    for settings in ({"function": scaled_exponential, "rate": 3}, {"epsilon": 0.1 + Y[:, 0] / 9}):
        s = pickle.loads(pickle.dumps(Rbf(*Y.T, D, **settings)))
        assert_close(s(*X.T), SciPy(*Y.T, D, **settings)(*X.T))


def subclasses(base):
    class NewName(base):
        def _h_cauchy(self, r):
            return 1 / (1 + (r / self.epsilon) ** 2)

        def __init__(self, *args):
            super().__init__(*args, function="cauchy")

    class OtherProfile(base):
        def _h_multiquadric(self, r):
            return super()._h_multiquadric(r) ** 0.5

    class OtherMatrix(base):
        @property
        def A(self):
            return super().A - 0.1 * np.eye(self.N)

    class OwnSum(base):
        def __call__(self, *args):
            return 2 * self._function(self._call_norm(np.array(args), self.xi)) @ self.nodes

    class OwnSolve(base):
        def __init__(self, *args):
            self.xi, self.di, self.N, self._target_dim = np.array(args[:-1]), args[-1], 25, 1
            self.norm, self.function, self.epsilon, self.smooth = "euclidean", "cubic", 1, 0
            self.nodes = np.linalg.solve(self.A.T @ self.A + np.eye(25), self.A.T @ self.di)

    return NewName, OtherProfile, OtherMatrix, OwnSum, OwnSolve


@pytest.mark.parametrize("number", range(5))
def test_subclasses_work_as_those_of_scipys_class(number):
    ours, theirs = (subclasses(base)[number](*Y.T, D) for base in (Rbf, SciPy))
    assert_close(ours(*X.T), theirs(*X.T))


@pytest.mark.parametrize(
    ("name", "value"),
    [("epsilon", 0.1), ("smooth", 0.2), ("function", "Inverse"), ("norm", "chebyshev")],
)
def test_a_changed_setting_takes_effect(name, value):
    s = Rbf(*Y.T, D)
    assert s.nodes.shape == (25,)
    setattr(s, name, value)
    fresh = SciPy(*Y.T, D, **{name: value})
    assert_close(s(*X.T), fresh(*X.T))
    assert_close(s.nodes, fresh.nodes)


def test_changed_data_and_weights_take_effect():
    s, theirs = Rbf(*Y.T, D, epsilon=0.2), SciPy(*Y.T, D, epsilon=0.2)
    for each in (s, theirs):
        each.nodes[:5] = 0
    assert_close(s(*X.T), theirs(*X.T))
    s.di[:] = D**2
    s.xi *= 2
    assert_close(s(*X.T), SciPy(*2 * Y.T, D**2, epsilon=0.2)(*X.T))
    s.xi, s.di = Y[:9].T, D[:9]
    assert s.N == 9
    assert_close(s.nodes, SciPy(*Y[:9].T, D[:9], epsilon=0.2).nodes)


@pytest.mark.parametrize(
    ("arguments", "settings", "kind"),
    [
        ((Y[:, 0], D[1:]), {}, ValueError),
        ((Y[:, 0], Y[1:, 1], D), {}, ValueError),
        ((Y[:, 0], Y), {}, ValueError),
        ((Y[:, 0], D * np.nan), {}, ValueError),
        ((Y[:, 0] * np.nan, D), {}, ValueError),
        ((*Y.T, D), {"mode": "2-D"}, ValueError),
        ((*Y.T, D), {"function": "other"}, ValueError),
        ((*Y.T, D), {"function": lambda a, b, c: a}, ValueError),
        ((*Y.T, D), {"function": lambda r: r[0]}, ValueError),
        ((*Y.T, D), {"function": lambda r: r + np.inf}, ValueError),
        ((*Y.T, D), {"norm": "other"}, ValueError),
        ((*Y.T, D), {"smooth": [1, 2]}, ValueError),
        ((*Y.T, D), {"function": lambda r: 0 * r}, LinAlgError),
        (([0, 1, 1], [1, 2, 3]), {"function": "linear"}, LinAlgError),
        (([0, 1, 2], [1, 2, 3]), {"function": "thin_plate"}, LinAlgError),
    ],
)
def test_it_raises_what_scipy_does(arguments, settings, kind):
    for each in (SciPy, Rbf):
        with pytest.raises(kind):
            each(*arguments, **settings)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Rbf(D), "one for each axis"),
        (lambda: Rbf([1], [2]), "no default"),
        (lambda: Rbf(*Y.T, D, epsilon=0), "above 0"),
        (lambda: Rbf(*Y.T, D, mode="N-D"), r"needs \(25, m\)"),
        (lambda: Rbf(*Y.T, np.ma.masked_greater(D, 1)), "not finite"),
        (lambda: Rbf(*Y.T, D)(X), "Give 2 of equal shape"),
        (lambda: Rbf(*Y.T, D)(X[:, 0], 0.5), "Give 2 of equal shape"),
    ],
)
def test_other_faults_are_explained(attempt, words):
    with pytest.raises(ValueError, match=words):
        attempt()
