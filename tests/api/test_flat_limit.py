"""`shape: 0`, searches that end in the flat limit, and false alarms of RBF-QR."""

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator, CubicSpline

import rbfcli
from oracle import interpolate

SQUARE = {"function": "sin(x+2*y)*exp(x*y)", "domain": [[0, 1], [0, 1]]}
LINE = {"function": "exp(x)*sin(4*x)", "domain": [0, 1], "nodes": {"type": "halton", "n": 9}}
GRID = SQUARE | {"nodes": {"type": "grid", "n": 5}, "evaluate": {"type": "halton", "n": 9}}
X = np.linspace(0.1, 0.85, 7)[:, None]


def on_line(x):
    return np.exp(x) * np.sin(4 * x)


def on_square(points):
    return np.sin(points[:, 0] + 2 * points[:, 1]) * np.exp(points.prod(axis=1))


@pytest.mark.parametrize("kernel", ["gaussian", "multiquadric", "1/(1 + r^2)^2"])
def test_on_a_line_a_smooth_kernel_tends_to_the_polynomial(kernel):
    s = rbfcli.solve(LINE | {"kernel": kernel, "shape": 0})
    x = s.nodes[:, 0]
    polynomial = BarycentricInterpolator(x, on_line(x))
    assert (s.status, s.epsilon) == ("ok", 0)
    np.testing.assert_allclose(s(X), polynomial(X[:, 0]), atol=1e-10)
    np.testing.assert_allclose(s.apply("u_x", X), polynomial.derivative(X[:, 0]), atol=1e-8)
    left_out = [
        BarycentricInterpolator(np.delete(x, i), on_line(np.delete(x, i)))(x[i]) for i in range(9)
    ]
    assert s.metric("loocv") == pytest.approx(np.sum((on_line(x) - left_out) ** 2), rel=1e-7)


def test_a_matern_kernel_tends_to_the_natural_spline():
    s = rbfcli.solve(LINE | {"kernel": "matern_c2", "shape": 0})
    x = np.sort(s.nodes[:, 0])
    assert s.status == "ok"
    np.testing.assert_allclose(
        s(X), CubicSpline(x, on_line(x), bc_type="natural")(X[:, 0]), atol=1e-10
    )


def test_the_multiquadric_diverges_on_a_grid_of_five_by_five_but_not_of_four_by_four():
    s = rbfcli.solve(GRID | {"kernel": "multiquadric", "shape": 0})
    assert (s.status, s.cause) == ("ill_conditioned", "no_solution")
    assert "diverges" in s.message
    assert np.isnan(s.metric("max_error"))
    point, values = np.array([[0.3, 0.15]]), on_square(s.nodes)
    flat, flatter = (
        interpolate("multiquadric", s.nodes, values, e, point, digits=300)[0] for e in (1e-6, 1e-8)
    )
    assert abs(flatter) > 1000 * abs(flat)
    s = rbfcli.solve(
        GRID | {"kernel": "multiquadric", "shape": 0, "nodes": {"type": "grid", "n": 4}}
    )
    assert s.status == "ok"


def test_the_gaussian_tends_to_the_product_of_polynomials_on_that_grid():
    s, axis = rbfcli.solve(GRID | {"kernel": "gaussian", "shape": 0}), np.linspace(0, 1, 5)
    values = np.sin(axis[:, None] + 2 * axis) * np.exp(np.outer(axis, axis))
    exact = BarycentricInterpolator(axis, BarycentricInterpolator(axis, values)(0.3))(0.15)
    assert s([[0.3, 0.15]])[0] == pytest.approx(exact, abs=1e-10)


def test_a_limit_that_is_approached_like_a_logarithm_is_not_ok():
    s = rbfcli.solve(LINE | {"kernel": {"name": "matern", "nu": 1}, "shape": 0})
    assert s.cause == "not_converged"


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ({"stencil": 5}, "stencil"),
        ({"solver": "direct"}, "solver"),
        ({"metrics": ["cond"]}, "cond"),
    ],
)
def test_what_has_no_flat_limit_is_refused(more, named):
    with pytest.raises(ValueError, match=f"(?s)(?=.*shape)(?=.*{named})"):
        rbfcli.solve(LINE | {"shape": 0} | more)


def searched(function, max_cost):
    nodes = {"type": "chebyshev", "n": 30}
    solver = {"method": "auto", "max_cost": max_cost}
    return rbfcli.solve(
        {
            "function": function,
            "domain": [-1, 1],
            "nodes": nodes,
            "kernel": "inverse_quadratic",
            "solver": solver,
        }
    )


def test_a_search_ends_where_the_errors_come_down_to_rounding():
    s = searched("exp(x)", 2e8)
    assert s.status == "ok"
    assert "come down to the values' rounding" in s.message
    assert s.metric("max_error") < 1e-14


def test_a_search_spends_more_while_its_errors_still_fall():
    """The middle limit pays for no more digits in the search's first stage."""
    blocked, extended, free = (searched("sin(9*x)", limit) for limit in (5e5, 4e7, 2e11))
    assert "flatter shapes may be better" in blocked.message
    assert extended.status == "ok"
    assert extended.epsilon == pytest.approx(free.epsilon, rel=0.03)
    assert extended.epsilon < 0.8 * blocked.epsilon


@pytest.mark.parametrize(("alpha", "status"), [(4, "ok"), (0.1, "ill_conditioned")])
def test_more_digits_decide_whether_a_doubt_of_rbf_qr_was_right(alpha, status, monkeypatch):
    monkeypatch.setattr("rbfcli.engine.solvers.qr._TWIN_SAFETY", 1e12)  # it doubts everything
    settings = {"function": "cos(9*x)", "domain": [-1, 1], "kernel": "gaussian", "shape": 0.5}
    settings |= {"nodes": {"type": "chebyshev", "n": 40}, "evaluate": {"points": X.tolist()}}
    unchecked, checked = (
        rbfcli.solve(settings | {"solver": {"method": "qr", "max_cost": limit, "alpha": alpha}})
        for limit in (1, 2e11)
    )
    assert (unchecked.status, checked.status) == ("ill_conditioned", status)
    exact = interpolate(
        "gaussian", checked.nodes, np.cos(9 * checked.nodes[:, 0]), 0.5, X, digits=150
    )
    error = max(abs(checked(X) - exact))
    assert error < 1e-11 if status == "ok" else error > 1e-9


def test_a_search_tells_of_its_progress(monkeypatch, caplog):
    monkeypatch.setattr("rbfcli.engine.runtime.progress._QUIET_SECONDS", 0)
    with caplog.at_level("INFO", "rbfcli"):
        rbfcli.solve(LINE | {"function": "cos(5.5*x)", "shape": "loocv"})
    assert "searching for the shape: shape 3 is " in caplog.text
