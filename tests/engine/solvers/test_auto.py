"""`solver: auto` returns the exact interpolant, or says that it does not."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from oracle import basis_of, interpolate, scattered
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.solvers.factors import MAX_COST, cost
from rbfcli.engine.spaces.polynomials import require_unisolvent


def exact(name, basis, values, points):
    """mpmath's interpolant, in digits that are doubled until two results agree."""
    digits, before = 60, None
    while True:
        try:
            arguments = name, basis.centres, values, basis.shape.scales, points
            found = interpolate(*arguments, basis.degree, digits)
        except ZeroDivisionError:
            found = None
        if (
            found is not None
            and before is not None
            and max(abs(found - before)) <= 1e-14 * max(abs(found))
        ):
            return found.astype(float)
        digits, before = 2 * digits, found


@given(
    name=st.sampled_from([*FAMILIES, *["gaussian"] * 8]),
    dimension=st.integers(1, 3),
    n=st.integers(4, 40),
    gridded=st.booleans(),
    log_epsilon=st.floats(-6, 2),
    offset=st.sampled_from([0, -1e3, 5e6]),
    rough=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_every_row_is_ok_and_within_1e_10_of_mpmath(
    name, dimension, n, gridded, log_epsilon, offset, rough, seed
):
    n = min(n, 8) if name == "matern" else n  # mpmath's Bessel function is slow
    nodes, values, points = scattered(n, dimension, seed)
    if gridded:
        nodes = tensor_product([np.linspace(0, 1, max(2, round(n ** (1 / dimension))))] * dimension)
        values = np.cos(nodes @ np.arange(1, dimension + 1))
    if rough:
        values = np.random.default_rng(seed).normal(size=len(nodes))
    basis = basis_of(name, nodes + offset, 10.0**log_epsilon)
    try:
        require_unisolvent(basis.centres, basis.degree)
    except EngineError:
        assume(False)
    solution = fit(basis, values, points + offset, Solver())
    true = exact(name, basis, values, points + offset)
    assert not solution.findings
    assert abs(solution.values - true).max() <= 1e-10 * max(
        abs(true).max(), abs(values).max() / 100
    )


def test_it_takes_the_cheapest_method_that_is_enough():
    nodes, values, points = scattered(30, 2)
    cases = [("gaussian", 5.0), ("gaussian", 0.01), ("inverse_quadratic", 0.01)]
    methods = [fit(basis_of(name, nodes, e), values, points, Solver()).method for name, e in cases]
    assert methods == ["direct", "qr", "extended"]


def test_a_large_condition_alone_does_not_rule_out_the_direct_solve():
    x, points = np.linspace(0, 1, 1500), np.linspace(0.003, 0.99, 20)
    solution = fit(basis_of("cubic", x[:, None], 1.0), np.sin(x), points[:, None], Solver())
    assert solution.factor.log10_condition > 12
    assert (solution.method, solution.findings) == ("direct", ())
    spline = CubicSpline(x, np.sin(x), bc_type="natural")
    assert solution.values == pytest.approx(spline(points), abs=1e-10)


def test_past_the_cost_limit_it_gives_its_best_and_says_so():
    nodes, values, points = scattered(30, 2)
    solution = fit(basis_of("multiquadric", nodes, 0.01), values, points, Solver(max_cost=1e3))
    assert "max_cost" in solution.findings[0].remedy
    assert np.isfinite(solution.values).all()
    assert cost(basis_of("gaussian", np.zeros((500, 1)), 1.0), 100, points=10_000) <= MAX_COST


def test_zero_values_need_no_digits():
    nodes, values, points = scattered(30, 2)
    solution = fit(basis_of("multiquadric", nodes, 1e-4), 0 * values, points, Solver())
    assert (solution.method, solution.findings, solution.values.any()) == ("direct", (), False)


def test_criteria_and_rules_find_the_true_minimum_where_doubles_give_noise(rbf):
    text = "function: sin(x)\ndomain: [0, 1]\nnodes: {type: chebyshev, n: 12}\n"
    text += "kernel: inverse_quadratic\n"
    scan = text + "sweep: {shape: {log: [0.02, 2], n: 30}}\nmetrics: [loocv, mle, cond]\n"
    ours = rbf.run(scan)
    for row in ours[::10]:
        x, epsilon = (0.5 - np.cos(np.pi * np.arange(12) / 11) / 2)[:, None], float(row["shape"])
        y = np.sin(x[:, 0])
        errors = [
            interpolate(
                "inverse_quadratic",
                np.delete(x, i, 0),
                np.delete(y, i),
                epsilon,
                x[[i]],
                digits=150,
            )[0]
            - y[i]
            for i in range(12)
        ]
        assert float(row["loocv"]) == pytest.approx(float(sum(e * e for e in errors)), rel=0.05)
    assert {row["status"] for row in ours} == {"ok"}
    best = min(ours, key=lambda row: float(row["mle"]))
    assert float(best["cond"]) > 1e20
    [chosen] = rbf.run(text + "shape: mle\nmetrics: [mle, epsilon]")
    assert float(chosen["mle"]) <= float(best["mle"])
    [limited] = rbf.run(text + "shape: mle\nsolver: {max_cost: 1}")
    assert limited["status"] == "ill_conditioned"
    assert "flatter shapes may be better" in limited["message"]
