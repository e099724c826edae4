"""`rbfcli.solve`, and `rbfcli.run` with a mapping."""

from decimal import Decimal
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import rbfcli
from rbfcli import plugins

FRANKE = {"function": "franke", "nodes": {"type": "halton", "n": 40}, "shape": 3}
POINTS = np.random.default_rng(0).random((7, 2))


@pytest.mark.parametrize("stencil", [None, 12])
def test_the_solution_is_scipys_interpolant(stencil):
    nodes = np.random.default_rng(1).random((40, 2))
    case = {"function": "sin(x)*y", "nodes": nodes, "shape": np.float64(3), "stencil": stencil}
    s = rbfcli.solve(case)
    values = np.sin(nodes[:, 0]) * nodes[:, 1]
    peer = RBFInterpolator(nodes, values, stencil, kernel="gaussian", epsilon=3, degree=-1)
    assert (s.status, s.cause, s.message, s.epsilon) == ("ok", "", "", 3)
    np.testing.assert_array_equal(s.nodes, nodes)
    np.testing.assert_allclose(s(POINTS), peer(POINTS), atol=1e-8)
    step = np.array([1e-4, 0])
    second = (peer(POINTS + step) - 2 * peer(POINTS) + peer(POINTS - step)) / 1e-8
    np.testing.assert_allclose(
        s.apply("y*u_xx - u", POINTS), POINTS[:, 1] * second - peer(POINTS), atol=1e-3
    )
    assert s(POINTS[0]).shape == (1,)
    assert s(POINTS[:0]).shape == s.apply("u_x", POINTS[:0]).shape == (0,)


def test_solve_and_run_give_the_same_numbers(rbf):
    names = ["max_error", "loocv", "cond", "epsilon", "solver_used", "positive_definite"]
    case, changes = FRANKE | {"metrics": names, "plot": []}, {"nodes.n": 25, "shape": "loocv"}
    table = rbfcli.run(case, overrides=changes)["experiment"]["table"]
    s = rbfcli.solve(case, overrides=changes)
    assert len(s.nodes) == 25
    for name in names[:5]:
        assert s.metric(name) == table[name][0]
    assert s.metric("positive_definite") is True
    assert case["nodes"]["n"] == 40


def test_an_equation_gives_a_function():
    s = rbfcli.solve(
        {
            "domain": [(0, 1), (0, 1)],
            "nodes": {"type": "even", "n": 500},
            "equation": {"type": "poisson", "source": "2*exp(x + y)", "boundary": "exp(x + y)"},
        }
    )
    assert s.status == "ok"
    for found in (s(POINTS), s.apply("u_x", POINTS), s.apply("laplacian", POINTS) / 2):
        np.testing.assert_allclose(found, np.exp(POINTS.sum(axis=1)), 1e-4)
    assert s.metric("error_estimate") < 1e-5
    with pytest.raises(ValueError, match="loocv is not defined for an `equation`"):
        s.metric("loocv")


def test_a_metric_keeps_the_digits_of_the_precision():
    case = {"function": "exp(x)", "nodes": [0, 1], "kernel": "linear", "evaluate": [0.5]}
    found = rbfcli.solve(case | {"precision": 40}).metric("max_error")
    with mp.workdps(50):
        assert isinstance(found, Decimal)
        assert abs(mp.mpf(str(found)) - ((1 + mp.e) / 2 - mp.sqrt(mp.e))) < 1e-38


def test_a_doubt_is_a_status_or_else_a_warning():
    flat = rbfcli.solve(FRANKE | {"shape": 0.01, "solver": "direct"})
    assert (flat.status, flat.cause) == ("ill_conditioned", "rounding")
    close = {"function": "x", "nodes": [0, 1e-7, 2e-7, 1, 2, 3], "evaluate": [2.5], "stencil": 3}
    sound = rbfcli.solve(close | {"shape": 1, "solver": "direct"})
    with pytest.warns(RuntimeWarning, match="at 1 of 1 points"):
        sound([0.1])
    assert sound.status == "ok"


def test_plugins_stay_with_their_solution():
    @plugins.method
    def mean(nodes, values, points):
        return np.full(len(points), values.mean())

    @plugins.metric
    def first(result):
        return result.predicted[0]

    s = rbfcli.solve({"function": "x", "nodes": [0, 1, 5], "method": "mean"}, plugins=[mean, first])
    assert (s([7]), s.metric("first")) == (2, 2)
    with pytest.raises(ValueError, match="u_x is not defined with a plug-in's `method`"):
        s.apply("u_x", [7])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sweep": {"shape": [1, 2]}}, "settings: sweep: `solve` takes one case"),
        ({"kind": "spectrum"}, "settings: kind: this gives no solution"),
        ({"kernel": "gausian"}, "settings: kernel: unknown kernel 'gausian'. Did you mean"),
        ({"function": np.sin}, "a ufunc cannot be a setting"),
        ({"function": None, "domain": [0, 1]}, "no values to interpolate"),
        ({"nodes": {"file": Path("absent.csv")}}, "absent.csv"),
    ],
)
def test_bad_settings_raise_value_errors(change, message):
    with pytest.raises(ValueError, match=message):
        rbfcli.solve(FRANKE | change)


def test_bad_points_and_overrides_are_named(rbf):
    for points in ([0.1, 0.2, 0.3], [[np.nan, 0]], np.zeros((2, 3))):
        with pytest.raises(ValueError, match=r"shape \(m, 2\)"):
            rbfcli.solve(FRANKE)(points)
    with pytest.raises(ValueError, match=r"overrides: nodes\.m: unknown key"):
        rbfcli.run(FRANKE, overrides={"nodes.m": 3})
    assert not Path("results").exists()
