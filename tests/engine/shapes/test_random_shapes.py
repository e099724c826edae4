"""Shapes that differ from centre to centre."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from oracle import basis_of, interpolate, scattered
from rbfcli.engine.analysis.bounds import largest_singular_value_bound
from rbfcli.engine.analysis.matrix import DoubleMatrix, matrix_of
from rbfcli.engine.numbers.arithmetic import Arithmetic, to_double
from rbfcli.engine.shapes import arc_length, distributions
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.solvers.factors import factorise
from rbfcli.engine.spaces.basis import Shape


@pytest.mark.parametrize(
    ("law", "variance"),
    [
        ("uniform", 2),
        ("chi_squared", 6),
        ("log_uniform", 1e-9),
        *[(law, v) for law in ("log_uniform", "log_normal", "gamma") for v in (0.1, 10)],
    ],
)
def test_sample_moments(law, variance):
    parameters = distributions.LAWS[law].from_moments(3.0, variance)
    sample = distributions.draw(law, np.random.default_rng(0), (1_000_000,), parameters)
    assert (sample.mean(), sample.var()) == pytest.approx((3, variance), rel=0.02)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_arc_length_law_against_quadrature(scale):
    nodes = np.vstack([scattered(25, 2)[0], [[0.5, 0.5], [0.501, 0.5]]])
    squares = np.square(nodes - nodes[-1]).sum(axis=1)
    drawn = arc_length.draw_squares(
        np.tile(squares * scale**2, (20_000, 1)), np.random.default_rng(1)
    )

    def density(log_t):
        return np.exp(log_t) * np.linalg.norm(squares * np.exp(-np.exp(log_t) * squares))

    edges = np.array([-30, *np.linspace(-1, 15, 17), 30])
    masses = np.array([quad(density, a, b)[0] for a, b in pairwise(edges)])
    counts = np.histogram(np.log(drawn * scale**2), edges)[0]
    assert stats.chisquare(counts, masses / masses.sum() * len(drawn)).pvalue > 0.01


def test_arc_length_shapes_are_roots_of_the_draws():
    shapes = [
        arc_length.draw(np.array([[0.0], [2.0]]), np.random.default_rng(s), False, None)
        for s in range(500)
    ]
    assert stats.kstest(np.ravel(shapes) ** 2, stats.expon(scale=1 / 4).cdf).pvalue > 0.01


def test_rotated_gaussians_against_their_definition_in_both_precisions():
    nodes, _, points = scattered(9, 3)
    random = np.random.default_rng(0)
    scales, turns = random.uniform(1, 3, (9, 3)), distributions.rotations(random, 9, 3)
    assert turns @ turns.transpose(0, 2, 1) == pytest.approx(np.tile(np.eye(3), (9, 1, 1)))
    forms = [r.T @ np.diag(s**2) @ r for r, s in zip(turns, scales, strict=True)]
    expected = [
        [np.exp(-(x - z) @ e @ (x - z)) for z, e in zip(nodes, forms, strict=True)] for x in points
    ]
    basis = basis_of("gaussian", nodes, Shape(scales, turns))
    assert basis.translates(points) == pytest.approx(np.array(expected))
    with (precise := Arithmetic(30)).active():
        assert to_double(basis.promoted().translates(precise.exact(points))) == pytest.approx(
            np.array(expected)
        )


@given(
    st.sampled_from(["gaussian", "multiquadric", "matern_c2"]),
    st.floats(-4, 1),
    st.sampled_from([-1, 1]),
    st.integers(0, 999),
)
def test_auto_is_exact_with_a_shape_for_each_centre_and_axis(name, log_size, degree, seed):
    nodes, values, points = scattered(12, 2, seed)
    scales = 10**log_size * np.random.default_rng(seed).lognormal(size=(12, 2))
    solution = fit(basis_of(name, nodes, Shape(scales), degree), values, points, Solver())
    true = interpolate(name, nodes, values, scales, points, degree, digits=120).astype(float)
    assert not solution.findings
    assert solution.values == pytest.approx(true, abs=1e-10 * abs(true).max())


@given(st.integers(2, 14), st.integers(1, 3), st.integers(0, 10**6))
def test_theorems_4_2_and_4_4(n, dimension, seed):
    scales = 1 + np.random.default_rng(seed).chisquare(3, (n, 1))
    basis = basis_of("gaussian", scattered(n, dimension, seed)[0], Shape(scales))
    with Arithmetic(60).active():
        matrix = matrix_of(factorise(basis.promoted()))
    singular, moduli = (
        to_double(matrix.singular_values),
        np.hypot(*map(to_double, matrix.eigenvalues)),
    )
    assert singular[0] <= largest_singular_value_bound(basis)
    kappa = matrix.eigenvector_condition * (1 + 1e-9)
    assert (singular / kappa <= moduli).all()
    assert (moduli <= singular * kappa).all()
    assert singular == pytest.approx(DoubleMatrix(basis).singular_values, abs=1e-13)


def test_the_checked_conditions_and_roots(rbf):
    rows = rbf.run("nodes: [0, 1e-10, 1]\nsweep: {shape: [0.5, 1, 2, {per_centre: [0.5, 2, 1]}]}")
    assert [float(r["cond"]) for r in rows] == pytest.approx(
        [4.728e21, 3.234e20, 5.015e19, 8.186e10], rel=2e-4
    )
    rows = rbf.run("""
        nodes: [1, 2, 3]
        shape: {per_centre: [t, 0.3, 0.4]}
        sweep: {parameters.t: [0.310019, 0.310021, 0.742537, 0.742539]}
        metrics: determinant
    """)
    assert [float(row["determinant"]) > 0 for row in rows] == [True, False, False, True]


GRID = "function: sin(3*x)\ndomain: [0, 1]\nnodes: {type: grid, n: 5}\nevaluate: [0.1]\n"


def test_the_ways_to_give_shapes_agree(rbf):
    shapes = "[2 + 4*x, {per_centre: 2 + 4*x}, {per_centre: [2, 3, 4, 5, 6]}]"
    assert len({row["max_error"] for row in rbf.run(GRID + f"sweep: {{shape: {shapes}}}")}) == 1
    shapes = (
        "[loocv, {random: gamma, mean: loocv, variance: 0}, "
        + "{random: log_normal, mean: loocv, variance: 1e-8}]"
    )
    found = [float(row["epsilon"]) for row in rbf.run(GRID + f"sweep: {{shape: {shapes}}}")]
    assert found == pytest.approx([found[0]] * 3, rel=1e-3)


@pytest.mark.parametrize("axes", ["isotropic", "per_axis", "rotated"])
@pytest.mark.parametrize("law", ["arc_length", "chi2, mean: log(n)"])
def test_draws_change_with_the_trial_and_not_with_the_precision(rbf, law, axes):
    text = (
        f"function: franke\nnodes: {{type: halton, n: 9}}\nshape: {{random: {law}, axes: {axes}}}\n"
    )
    rows = rbf.run(
        text + "trials: 2\nevaluate: {type: grid, n: 4}\nsweep: {precision: [double, 30]}"
    )
    errors = [float(row["rms_error"]) for row in rows]
    assert errors[:2] == pytest.approx(errors[2:], rel=1e-8)
    assert errors[0] != errors[1]


def test_equal_distances_are_mentioned_only_when_the_matrix_is_singular(rbf):
    rows = rbf.run(GRID + "solver: direct\nsweep: {shape: [2 + x, 1e-9*(2 + x)]}")
    assert ["Theorem 2.2" in row["message"] for row in rows] == [False, True]
    [row] = rbf.run(GRID.replace("grid", "random") + "solver: direct\nshape: 1e-9*(2 + x)")
    assert row["status"] == "ill_conditioned"
    assert "Theorem" not in row["message"]


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ("{per_centre: [1, 2]}", "shape.per_centre: 2 shapes for 5 nodes"),
        ("{per_centre: [1, 2, 0, 1, 1]}", "shape.per_centre: 0 is not positive"),
        ("x - 0.5", "not positive at the node x = 0"),
        ("{random: uniform, mean: 1, variance: 1}", "shape.variance: a positive uniform law"),
        ("{random: chi_squared, mean: 3, variance: 9}", "has variance 6, not 9"),
        ("{random: gamma, mean: loocv, variance: -1}", "shape.variance: -1 is negative"),
        ("{random: gamma, mean: 2}", "needs `variance`"),
        ("{random: gama, mean: 2}", "Did you mean 'gamma'?"),
        ("{random: log_uniform, low: 2, high: 1}", "shape.high"),
    ],
)
def test_bad_shapes_are_refused_with_their_key(rbf, shape, expected):
    assert expected in rbf.refuse(GRID + f"shape: {shape}")
