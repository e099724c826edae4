"""Derivative data, vector fields, `measure`, levels and integrals, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline, KroghInterpolator

import rbfcli

SQUARE = {"domain": [[0, 1], [0, 1]], "nodes": {"type": "halton", "n": 25}, "shape": 3}
WAVE = SQUARE | {"function": "sin(3*x)*cos(2*y)"}
SLOPES = {"observe": ["u", "u_x", "u_y"]}
LINE = np.array([0, 0.2, 0.45, 0.8, 1])


def test_the_cubic_kernel_with_slopes_is_hermites_spline():
    case = {"function": "exp(2*x)", "nodes": LINE.tolist(), "observe": ["u", "u_x"]}
    found, x = rbfcli.solve(case | {"kernel": "cubic"}), np.linspace(0, 1, 50)
    spline = CubicHermiteSpline(LINE, np.exp(2 * LINE), 2 * np.exp(2 * LINE))
    assert found(x) == pytest.approx(spline(x), abs=1e-11)
    assert found.apply("u_x", x) == pytest.approx(spline(x, 1), abs=1e-10)


def test_a_flat_hermite_interpolant_is_hermites_polynomial():
    case = {"function": "1/(1 + x)", "nodes": LINE.tolist(), "observe": ["u", "u_x"]}
    found, x = rbfcli.solve(case | {"shape": 1e-7}), np.linspace(0, 1, 50)
    values = np.c_[1 / (1 + LINE), -1 / (1 + LINE) ** 2].ravel()
    assert (found.status, found.metric("solver_used")) == ("ok", "extended")
    assert found(x) == pytest.approx(KroghInterpolator(np.repeat(LINE, 2), values)(x), abs=1e-11)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_units_of_derivative_data_cost_no_digits(unit):
    own = {"function": f"sin(3*x/{unit})*cos(2*y/{unit})", "domain": [[0, unit]] * 2}
    plain = rbfcli.solve(WAVE | SLOPES | {"shape": 8})
    scaled = rbfcli.solve(WAVE | SLOPES | own | {"shape": 8 / unit})
    assert scaled.metric("solver_used") == plain.metric("solver_used") == "direct"
    assert scaled.metric("max_error") == pytest.approx(plain.metric("max_error"), rel=1e-8)


@pytest.mark.parametrize(
    "kernel",
    [
        "gaussian",
        "multiquadric",
        "inverse_quadratic",
        {"name": "matern", "nu": 5.5},
        "wendland_c6",
        "exp(-r^2)/(2 + r^2)",
    ],
)
def test_derivatives_past_the_fourth_of_a_kernel_are_those_of_differences(kernel):
    operator, order = ("u_xx", "u_xxy") if kernel == "wendland_c6" else ("u_xxyy", "u_xxy")
    found = rbfcli.solve(
        WAVE
        | {
            "kernel": kernel,
            "observe": ["u", operator],
            "shape": 1.5,
            "nodes": {"type": "halton", "n": 6},
            "evaluate": [[0.3, 0.4]],
        }
    )
    point, step = np.array([[0.31, 0.42]]), np.array([0, 1e-5])
    difference = (found.apply(order, point + step) - found.apply(order, point - step)) / 2e-5
    assert found.apply(order + "y", point) == pytest.approx(difference, rel=1e-5)
    x, y = found.nodes.T
    true = np.sin(3 * x) * np.cos(2 * y) * (-9 if operator == "u_xx" else 36)
    assert found.apply(operator, found.nodes) == pytest.approx(true, abs=1e-7)


@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    d=st.sampled_from([2, 3]),
    kernel=st.sampled_from(["gaussian", "quintic", "matern_c4"]),
)
def test_a_constrained_fit_to_any_field_has_no_divergence_or_no_curl(seed, d, kernel):
    case = {"function": ["x + sin(y)", "x*y", "cos(x + z)"][:d], "domain": [0, 1], "seed": seed}
    case |= {"nodes": {"type": "random", "n": 14}, "kernel": kernel, "shape": 4}
    case |= {"evaluate": {"type": "halton", "n": 5}}
    points = np.random.default_rng(seed).random((20, d))
    for constraint in ("divergence_free", "curl_free"):
        found = rbfcli.solve(case | {"constraint": constraint})
        slopes = np.stack([found.apply(f"u_{axis}", points) for axis in "xyz"[:d]], axis=1)
        left = slopes - slopes.mT if constraint == "curl_free" else slopes.trace(axis1=1, axis2=2)
        assert np.abs(left).max() < 1e-9 * np.abs(slopes).max()
        assert found(found.nodes)[:, 1] == pytest.approx(found.nodes[:, :2].prod(axis=1), abs=1e-8)


def test_a_file_holds_slopes_with_gaps_and_their_errors_are_measured(rbf):
    rbf.write("x,height,slope\n0,0,0\n1,1,\n2,,12\n2,8,\n3,,\n", "d.csv")
    rbf.write("x,slope\n0.5,0.75\n1.5,6.75\n", "t.csv")
    [row] = rbf.run("""
        data: {file: d.csv, inputs: x, value: {u: height, u_x: slope}}
        test: {file: t.csv, inputs: x, value: {u_x: slope}}
        measure: u_x
        kernel: quintic
        degree: 3
        metrics: [max_error, centre_count]
    """)
    assert "left out 1 row with a missing value: line 6" in rbf.output
    assert (float(row["max_error"]) < 1e-10, row["centre_count"]) == (True, "5")


def test_several_columns_are_a_field_whose_errors_are_lengths(rbf):
    rbf.write("x,y,p,q\n0,0,0,0\n1,0,1,0\n0,1,0,1\n1,1,1,1\n", "d.csv")
    rbf.write("x,y,p,q\n0.5,0.5,3.5,4.5\n", "t.csv")
    [row] = rbf.run("""
        kind: field
        data: {file: d.csv, inputs: [x, y], value: [p, q]}
        test: {file: t.csv, inputs: [x, y], value: [p, q]}
        kernel: cubic
        metrics: max_error
    """)
    found = [float(row[name]) for name in ("max_error", "value", "value1", "exact2")]
    assert found == pytest.approx([5, 0.5**0.5, 0.5, 4.5])


def test_each_operator_has_its_own_noise_and_smoothing():
    own = {"operator": "u_x", "noise": 0.5}
    found = rbfcli.solve(WAVE | {"observe": ["u", own], "shape": 8})
    x, y = found.nodes.T
    true = np.sin(3 * x) * np.cos(2 * y), 3 * np.cos(3 * x) * np.cos(2 * y)
    assert 0.3 < np.std(found.apply("u_x", found.nodes) - true[1]) < 0.7
    ignored = rbfcli.solve(WAVE | {"observe": ["u", own | {"smoothing": 1e14}], "shape": 8})
    assert found(found.nodes) == pytest.approx(true[0], abs=1e-9)
    assert ignored([0.3, 0.6]) == pytest.approx(rbfcli.solve(WAVE | {"shape": 8})([0.3, 0.6]))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (SLOPES | {"kernel": "thin_plate_spline"}, "no derivative of order 2 .* `observe`"),
        ({"observe": ["u_x", "u_y"], "kernel": "cubic"}, "fix 2 of the 3 polynomials"),
        ({"observe": ["u_xx", "u_yy", "laplacian"]}, "one observation follows from the others"),
        ({"observe": ["u", "(x - 0.5)*u_x"]}, r"at \(0.5, 0.33"),
        ({"observe": ["u", "u_x^2"]}, "not linear"),
        (SLOPES | {"kernel": "matern_c2", "measure": "u_xy"}, "no derivative of order 3"),
        ({"constraint": "curl_free"}, "`function` is a scalar"),
        ({"function": ["x", "y", "x*y"]}, "3 components"),
        ({"function": ["franke", "peaks"]}, "under `sweep`"),
        ({"nodes": {"type": "halton", "n": "10/h"}}, "h is not yet known"),
        ({"kernel": {"name": "wendland_c2", "dimension": 1}}, "not definite in 2-D"),
    ],
)
def test_what_cannot_be_fitted_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        rbfcli.solve(WAVE | changes)


def test_formulas_know_the_fill_and_separation_distances():
    case = {"function": "x", "domain": [0, 1], "nodes": [0, 0.1, 0.7, 1]}
    assert rbfcli.solve(case | {"shape": "0.6/h"}).epsilon == pytest.approx(2)
    assert rbfcli.solve(case | {"shape": "1/q"}).epsilon == pytest.approx(10)
    assert rbfcli.solve(case | {"shape": "(1 + x)/q"}).epsilon == pytest.approx(14)
    assert rbfcli.solve(case | {"shape": "1/q", "parameters": {"q": 4}}).epsilon == 0.25


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("wendland_c0", lambda r: 1 - r),
        ("wendland_c6", lambda r: (1 - r) ** 7 * (21 * r**3 + 19 * r**2 + 7 * r + 1)),
    ],
)
def test_wendlands_functions_of_one_dimension(name, profile):
    case = {"function": "1", "nodes": [0], "domain": [0, 2], "shape": 1}
    found = rbfcli.solve(case | {"kernel": {"name": name, "dimension": 1}})
    assert found([0.3, 1.4]) == pytest.approx([profile(0.3), 0])
    assert found.apply("u_x", [1.4]) == 0


def test_the_weights_of_a_flat_rule_on_gausss_nodes_are_gausss(rbf):
    nodes, weights = np.polynomial.legendre.leggauss(4)
    [row] = rbf.run(f"""
        function: x^8
        domain: [-1, 1]
        nodes: {nodes.tolist()}
        shape: 1e-6
        metrics: integral_error
    """)
    found = [float(row["weight"]) for row in rbf.rows("results/study/weights.csv")]
    assert found == pytest.approx(weights)
    assert float(row["integral_error"]) == pytest.approx(2 / 9 - weights @ nodes**8)


def test_an_integral_that_does_not_settle_is_flagged(rbf, monkeypatch):
    monkeypatch.setattr("rbfcli.studies.error_integral._MOST_POINTS", 20_000)
    [row] = rbf.run("""
        function: abs(x - 0.3)^-0.9
        domain: [0, 1]
        nodes: [0, 1]
        shape: 1
        metrics: integral_error
    """)
    assert row["cause"] == "unresolved"


def test_levels_on_a_grid_are_its_coarser_grids():
    def hat(x, nodes):  # Wendland's function of one dimension, with a support of two steps
        return np.maximum(1 - np.abs(x[:, None] - nodes) / (2 * nodes[1]), 0)

    x, nodes = np.linspace(0, 1, 33), [np.linspace(0, 1, n) for n in (3, 5, 9)]
    case = {"function": "exp(x)", "domain": [0, 1], "nodes": {"type": "grid", "n": 9}}
    case |= {"kernel": {"name": "wendland_c0", "dimension": 1}, "shape": "0.25/h", "levels": 3}
    expected = np.zeros(33)
    for own in nodes:
        left = (np.exp(x) - expected)[:: 32 // (len(own) - 1)]
        expected += hat(x, own) @ np.linalg.solve(hat(own, own), left)
    assert rbfcli.solve(case)(x) == pytest.approx(expected, abs=1e-12)


def test_flat_levels_take_more_digits_or_say_that_they_lack_them():
    case = WAVE | {"levels": 3, "shape": 0.01, "evaluate": {"type": "grid", "n": 3}}
    found, exact = rbfcli.solve(case), rbfcli.solve(case | {"precision": 150})
    assert (found.status, found.metric("solver_used")) == ("ok", "extended")
    assert found.metric("max_error") == pytest.approx(float(exact.metric("max_error")), abs=1e-10)
    assert rbfcli.solve(case | {"solver": {"max_cost": 1}}).cause == "rounding"


def test_symmetric_collocation_meets_its_equation_and_its_conditions():
    equation = {"operator": "laplacian - (1 + x)*u + 2", "exact": "sin(2*x)*exp(y)"}
    equation |= {"conditions": {"where": "x == 1", "operator": "u_n + u"}, "method": "symmetric"}
    case = {"domain": [[0, 1], [0, 1]], "equation": equation, "shape": 1, "kernel": "gaussian"}
    found = rbfcli.solve(case | {"nodes": {"type": "grid", "n": 10}})
    assert (found.status, found.metric("max_error") < 1e-5) == ("ok", True)
    x, y = (inner := found.nodes[((found.nodes > 0) & (found.nodes < 1)).all(axis=1)]).T
    source = (-4 - x) * np.sin(2 * x) * np.exp(y)
    assert found.apply("laplacian - (1 + x)*u", inner) == pytest.approx(source, abs=1e-8)
    assert (
        rbfcli.solve(case | {"nodes": {"type": "grid", "n": 4}, "shape": 30}).cause == "unresolved"
    )


def test_symmetric_collocation_without_the_truth_is_checked_by_a_second_solution():
    equation = {"type": "poisson", "source": "-2*pi^2*sin(pi*x)*sin(pi*y)", "boundary": 0}
    case = {"domain": [[0, 1], [0, 1]], "equation": equation | {"method": "symmetric"}}
    found = rbfcli.solve(case | {"nodes": {"type": "even", "n": 100}})
    error = np.abs(found(found.nodes) - np.sin(np.pi * found.nodes).prod(axis=1)).max()
    assert (found.status, error < 1e-3) == ("ok", True)
    assert 0.3 < found.metric("error_estimate") / error < 3
    assert rbfcli.solve(case | {"nodes": {"type": "even", "n": 40}, "shape": 30}).status != "ok"


@pytest.mark.parametrize(
    "data",
    [
        SLOPES,
        {"observe": ["u", "laplacian - 50*u"]},
        {"function": ["sin(3*y)", "x*y"], "constraint": "divergence_free"},
        {"levels": 3},
    ],
    ids=["slopes", "second order", "constraint", "levels"],
)
@settings(max_examples=6)
@given(
    seed=st.integers(0, 1000),
    kernel=st.sampled_from(["gaussian", "multiquadric", "matern_c4", "quintic"]),
    shape=st.floats(-1, 1),
    start=st.sampled_from([0, 30.1]),
)
def test_an_ok_result_is_that_of_many_more_digits(data, seed, kernel, shape, start):
    case = WAVE | data | {"kernel": kernel, "shape": 10**shape, "seed": seed}
    case |= {"domain": [[start, start + 1]] * 2, "nodes": {"type": "halton", "n": 14, "skip": seed}}
    case |= {"evaluate": {"type": "grid", "n": 3}}
    points = start + np.array([[0, 0], [0.5, 0.5], [1, 0.5], [1, 1]])
    found, exact = rbfcli.solve(case), rbfcli.solve(case | {"precision": 90})(points)
    assert found.status == "ok"
    assert found(points) == pytest.approx(exact, abs=2e-10 * np.abs(exact).max())
