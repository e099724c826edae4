"""Variably scaled kernels, and nodes that follow a density."""

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import RBFInterpolator

LINE = "function: runge\nnodes: {type: chebyshev, n: 12}\nevaluate: {type: grid, n: 41}\n"


def columns(rows, *names):
    return np.array([[float(row[name]) for name in names] for row in rows])


@pytest.mark.parametrize(
    "method",
    [
        "shape: 2",
        "shape: 2\nprecision: 30",
        "shape: 2\nsolver: svd",
        "shape: 0.8\nsolver: qr",
        "shape: loocv",
    ],
)
def test_it_is_scipys_interpolant_on_the_lifted_points(rbf, method):
    rows = rbf.run(LINE + f"kind: field\nscale: x^2 + (x > 0.3)\nmetrics: epsilon\n{method}")
    points, nodes = (
        columns(rows, "x1", "scale"),
        columns(rbf.rows("results/study/nodes.csv"), "x1", "scale", "value"),
    )
    assert nodes[:, 1] == pytest.approx(nodes[:, 0] ** 2 + (nodes[:, 0] > 0.3))
    epsilon = float(rows[0]["epsilon"])
    peer = RBFInterpolator(nodes[:, :2], nodes[:, 2], kernel="gaussian", epsilon=epsilon, degree=-1)
    assert columns(rows, "value")[:, 0] == pytest.approx(peer(points), abs=1e-6)


def test_a_constant_scale_changes_nothing_even_with_a_tail(rbf):
    plain, lifted = rbf.run(LINE + "kernel: cubic\nvariants: {plain: {}, lifted: {scale: 3}}")
    assert float(lifted["max_error"]) == pytest.approx(float(plain["max_error"]))


def test_the_semicircle_has_length_pi_and_evenly_spaced_nodes(rbf):
    names = [
        "epsilon",
        "separation_distance",
        "fill_distance",
        "lifted_separation_distance",
        "lifted_fill_distance",
    ]
    rows = rbf.run(LINE + f"scale: sqrt(1 - x^2)\nshape: support\nmetrics: {names}")
    half = np.pi / 22
    expected = [
        1 / np.pi,
        1 - np.cos(2 * half),
        np.sin(half),
        2 * np.sin(half),
        2 * np.sin(half / 2),
    ]
    assert columns(rows, *names)[0] == pytest.approx(expected, rel=1e-3)


def test_the_support_in_two_dimensions_is_the_root_of_the_area(rbf):
    text = (
        "function: franke\nnodes: {type: grid, n: 3}\n"
        + "scale: 2*x + 2*y\nshape: support\nmetrics: epsilon"
    )
    assert float(rbf.run(text)[0]["epsilon"]) == pytest.approx(3**-0.5)


@pytest.mark.parametrize("precision", ["double", 30])
def test_the_monotone_scale_makes_neighbours_equally_far(rbf, precision):
    rbf.run(
        "kind: field\nfunction: x\nnodes: [0, 0.9, 0.1, 0.11, 0.5, 1]\n"
        + f"shape: 3\nscale: monotone\nprecision: {precision}"
    )
    lifted = np.sort(columns(rbf.rows("results/study/nodes.csv"), "x1", "scale"), axis=0)
    assert np.linalg.norm(np.diff(lifted, axis=0), axis=1) == pytest.approx([0.4] * 5)


def test_the_fitted_and_the_density_driven_scales(rbf):
    text = (
        "kind: field\nfunction: franke\nnodes: {type: halton, n: 15}\n"
        + "evaluate: {type: grid, n: 5}\nshape: 2\n"
    )
    rows = rbf.run(text + "scale: {type: fit, shape: 4, factor: 2.5}")
    points, nodes = (
        columns(rows, "x1", "x2"),
        columns(rbf.rows("results/study/nodes.csv"), "x1", "x2", "value"),
    )
    first = RBFInterpolator(nodes[:, :2], nodes[:, 2], kernel="multiquadric", epsilon=4, degree=-1)
    assert columns(rows, "scale")[:, 0] == pytest.approx(2.5 * first(points))
    gaps = np.sort(np.linalg.norm(nodes[:, None, :2] - nodes[:, :2], axis=-1), axis=1)[:, 1:4].mean(
        axis=1
    )
    expected = [
        np.sum(
            (np.arctan((x - nodes[:, 0]) / gaps) / np.pi + 0.5)
            * np.exp(-5 * (y - nodes[:, 1]) ** 2)
        )
        for x, y in points
    ]
    for precision in ("double", 25):
        rows = rbf.run(text + f"scale: density\nprecision: {precision}")
        assert columns(rows, "scale")[:, 0] == pytest.approx(expected)


def test_the_checked_values_of_table_1(rbf):
    text = "function: runge\nnodes: {type: chebyshev, n: 55}\nevaluate: {type: grid, n: 5000}\n"
    rows = rbf.run(
        text + "shape: 1/(0.1*sqrt(2))\nscale: sqrt(1 - x^2)\nmetrics: [cond, max_error]"
    )
    assert columns(rows, "cond", "max_error")[0] == pytest.approx([7.1e5, 1.2e-4], rel=0.01)


@pytest.mark.parametrize(
    ("kind", "dimension"), [("grid", 1), ("random", 2), ("halton", 2), ("spread", 2)]
)
def test_nodes_follow_their_density(rbf, kind, dimension):
    rbf.run(f"""
        kind: field
        function: 1
        domain: [1, 2]
        dimension: {dimension}
        nodes: {{type: {kind}, n: 400, density: x^3}}
        evaluate: {{type: grid, n: 2}}
        shape: 100
    """)
    x = columns(rbf.rows("results/study/nodes.csv"), "x1")[:, 0]
    assert (
        stats.kstest(x, lambda t: (t**4 - 1) / 15).statistic
        < 0.08
        < stats.kstest(x - 1, "uniform").statistic
    )


def test_a_scale_that_is_not_finite_on_the_domain_is_refused(rbf):
    text = (
        "function: x\ndomain: [-1, 1]\nnodes: [-1, 1]\n"
        + "evaluate: [0.9]\nshape: 1\nscale: sqrt(x^2 - 0.25)"
    )
    assert "line 6: scale: it is not finite" in rbf.refuse(text)
