"""`precision: DIGITS`, against mpmath."""

from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

from oracle import PROFILES, design, interpolate
from rbfcli.engine.kernels import FAMILIES

KERNELS = {
    "matern": "{name: matern, nu: 2.25}",
    "generalized_multiquadric": "{name: generalized_multiquadric, beta: 1.5}",
    "polyharmonic": "{name: polyharmonic, power: 2.5}",
}
PROBLEM = "function: exp(0.1*x)\ndomain: [0.1, 0.7]\nnodes: {type: chebyshev, n: 6}\nshape: 0.3\n"


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(120):
        yield


def problem():
    nodes = np.array([[mp.mpf("0.4") - mp.mpf("0.3") * mp.cospi(mp.mpf(k) / 5)] for k in range(6)])
    return nodes, [mp.exp(x / 10) for x in nodes[:, 0]], mp.mpf("0.3")


def close(cell, true, digits):
    return abs(mp.mpf(cell) - true) <= abs(true) * mp.mpf(10) ** -digits


@pytest.mark.parametrize("name", FAMILIES)
def test_values_in_60_digits_for_every_kernel(rbf, name):
    text = (
        PROBLEM
        + f"kernel: {KERNELS.get(name, name)}\n"
        + "kind: field\nevaluate: [0.33]\nprecision: 60\ndegree: 2\n"
    )
    rows = rbf.run(text + "sweep: {solver: [auto, direct, svd]}")
    [true] = interpolate(name, *problem(), [[mp.mpf("0.33")]], degree=2, digits=120)
    assert [
        close(row["value"], true, digits) for row, digits in zip(rows, [54, 40, 40], strict=True)
    ] == [True] * 3
    assert close(rows[0]["exact"], mp.exp(mp.mpf("0.033")), 58)


@pytest.mark.parametrize("name", ["gaussian", "multiquadric"])
def test_metrics_and_criteria_in_80_digits(rbf, name):
    metrics = "[loocv, gcv, mle, cond, determinant, log10_cond_frobenius, rank, positive_definite]"
    [row] = rbf.run(PROBLEM + f"kernel: {name}\nprecision: 80\nmetrics: {metrics}")
    nodes, values, epsilon = problem()
    matrix = mp.matrix(design(name, nodes, epsilon, nodes))
    inverse, singular = matrix**-1, mp.svd_r(matrix, compute_uv=False)
    c, diagonal = inverse * mp.matrix(values), [inverse[i, i] for i in range(6)]
    assert close(row["loocv"], sum((c[i] / diagonal[i]) ** 2 for i in range(6)), 50)
    assert close(row["gcv"], mp.norm(c) ** 2 / (sum(diagonal) / 6) ** 2, 50)
    assert close(row["mle"], mp.log(abs(mp.fdot(c, values))) + mp.log(abs(mp.det(matrix))) / 6, 50)
    assert close(row["determinant"], mp.det(matrix), 50)
    assert close(
        row["log10_cond_frobenius"], mp.log10(mp.mnorm(matrix, "f") * mp.mnorm(inverse, "f")), 50
    )
    assert close(row["cond"], singular[0] / singular[5], 13)
    assert (row["rank"], row["positive_definite"]) == ("6", str(name == "gaussian").lower())


def test_criteria_with_a_tail_agree_between_the_precisions(rbf):
    text = "function: franke\nnodes: {type: halton, n: 15}\nkernel: quintic\nsmoothing: 0.01\n"
    low, high = rbf.run(
        text
        + "sweep: {precision: [double, 40]}\n"
        + "metrics: [loocv, gcv, mle, rms_error, relative_error]\n"
        + "evaluate: {type: random, n: 9}"
    )
    for name in ("loocv", "gcv", "mle", "rms_error", "relative_error"):
        assert float(low[name]) == pytest.approx(float(high[name]), rel=1e-9)


def test_a_value_outside_the_range_of_doubles_survives(rbf):
    rows = rbf.run("""
        function: 1e-500*sin(x)
        domain: [0, 1]
        nodes: {type: grid}
        evaluate: {type: grid, n: 12}
        shape: 1
        precision: 40
        sweep: {nodes.n: [4, 8]}
        metrics: [max_error]
        plot: {x: nodes.n, y: max_error}
        expect: {of: max_error, below: 1e-501}
    """)
    assert 1e-9 < mp.mpf(rows[1]["max_error"]) * mp.mpf("1e500") < 1e-3
    assert Path("results/study/study.png").exists()


def test_a_spectrum_in_both_precisions_marks_each_value_that_is_rounding(rbf):
    text = "kind: spectrum\ndomain: [-1, 1]\nnodes: {type: grid, n: 12}\nshape: 0.25\n"
    rows = rbf.run(text + "sweep: {precision: [double, 60]}")
    x = mp.linspace(-1, 1, 12)
    true = mp.eigsy(mp.matrix([[PROFILES["gaussian"]((a - b) / 4) for a in x] for b in x]))[0][::-1]
    for low, high, value in zip(rows[:12], rows[12:], true, strict=True):
        assert close(high["singular_value"], value, 30)
        assert close(high["eigenvalue_real"], value, 30)
        assert high["status"] == "ok"
        assert (low["status"] == "ok") == (value > 1e-12 * true[0])
        assert low["status"] != "ok" or close(low["singular_value"], value, 3)


def test_too_few_digits_are_ill_conditioned_under_a_named_solver(rbf):
    text = (
        PROBLEM.replace("0.3", "1e-30")
        + "precision: 20\nsweep: {solver: [direct, auto]}\nevaluate: [0.3]"
    )
    assert [row["status"] for row in rbf.run(text)] == ["ill_conditioned", "ok"]
