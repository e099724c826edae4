from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.linalg import null_space

from oracle import basis_of, scattered
from rbfcli.engine.analysis.criteria import CRITERIA, Criteria, pseudoinverse_diagonal
from rbfcli.engine.analysis.search import minimise
from rbfcli.engine.analysis.smoothing import SmoothingPath
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.solvers.factors import factorise

IN_SCIPY = ["gaussian", "multiquadric", "inverse_multiquadric", "inverse_quadratic"]
IN_SCIPY += ["linear", "cubic", "quintic", "thin_plate_spline"]


@pytest.mark.parametrize("smoothing", [0, 0.3])
@pytest.mark.parametrize("name", IN_SCIPY)
@pytest.mark.filterwarnings("ignore:`degree` should not be below")
def test_agrees_with_scipy(name, smoothing):
    for dimension, degree in [(1, None), (2, None), (2, 3), (4, 2)]:
        nodes, values, points = scattered(30 if dimension > 1 else 7, dimension)
        basis = basis_of(name, nodes, 5.0, degree, smoothing)
        peer = RBFInterpolator(
            nodes, values, kernel=name, epsilon=5.0, degree=basis.degree, smoothing=smoothing
        )
        for method in ("auto", "direct", "svd"):
            solution = fit(basis, values, points, Solver(method))
            assert solution.values == pytest.approx(peer(points), abs=1e-8)
            assert not solution.findings


@given(st.sampled_from(list(FAMILIES)), st.integers(1, 3), st.integers(0, 10**6))
def test_a_tail_reproduces_its_polynomials_anywhere(name, dimension, seed):
    nodes, _, points = scattered(6 if dimension == 1 else 25, dimension, seed)

    def quadratic(x):
        return 1 + x[:, 0] * x[:, -1] - 2 * x.sum(axis=1)

    basis = basis_of(name, nodes + 1000, 6.0, degree=2)
    solution = fit(basis, quadratic(basis.centres - 1000), points + 1000, Solver("direct"))
    assert solution.values == pytest.approx(quadratic(points), abs=1e-7)


def test_as_many_nodes_as_polynomials_gives_the_polynomial():
    basis = basis_of("cubic", np.array([[0.0], [2.0]]), 1.0)
    for method in ("auto", "direct", "svd"):
        assert fit(
            basis, np.array([1.0, 5.0]), np.array([[1.0]]), Solver(method)
        ).values == pytest.approx(3)


@pytest.mark.parametrize("method", ["direct", "svd"])
@pytest.mark.parametrize("epsilon", [0.3, 1e-200])
def test_a_singular_matrix_gives_a_warning_and_finite_values(method, epsilon):
    nodes, values, points = scattered(60, 2)
    solution = fit(basis_of("gaussian", nodes, epsilon), values, points, Solver(method))
    assert solution.findings
    assert np.isfinite(solution.values).all()


@given(
    st.sampled_from(["gaussian", "multiquadric", "matern_c2"]), st.floats(2, 30), st.integers(0, 99)
)
def test_the_condition_estimate_is_within_a_factor_of_ten(name, epsilon, seed):
    basis = basis_of(name, scattered(40, 2, seed)[0], epsilon)
    true = np.log10(np.linalg.cond(basis.matrix()))
    assert true - 1 < factorise(basis).log10_condition < true + 0.01


@pytest.mark.parametrize("smoothing", [0, 0.05])
@pytest.mark.parametrize(
    ("name", "degree"),
    [
        ("gaussian", -1),
        ("multiquadric", -1),
        ("multiquadric", 0),
        ("cubic", 1),
        ("cubic", 0),
        ("quintic", 2),
    ],
)
def test_criteria_against_refits_and_their_definitions(name, degree, smoothing):
    nodes, values, _ = scattered(20, 2)
    basis = basis_of(name, nodes, 3.0, degree, smoothing)
    found = Criteria(factorise(basis), values)
    errors = []
    for i in range(20):
        rest = replace(basis, centres=np.delete(nodes, i, 0))
        errors.append(
            fit(rest, np.delete(values, i), nodes[[i]], Solver("direct")).values - values[i]
        )
    assert found["loocv"] == pytest.approx(np.sum(np.square(errors)), rel=1e-7)

    free = null_space(basis.tail(nodes).T) if basis.tail else np.eye(20)
    core = free.T @ basis.matrix() @ free
    inverse = free @ np.linalg.inv(core) @ free.T
    c = inverse @ values
    assert found["gcv"] == pytest.approx(c @ c / np.diag(inverse).mean() ** 2, rel=1e-7)
    mle = np.log(abs(values @ c)) + np.log(np.abs(np.linalg.eigvalsh(core))).mean()
    assert found["mle"] == pytest.approx(mle, rel=1e-7)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("name", ["gaussian", "linear", "thin_plate_spline"])
def test_the_chosen_smoothing_beats_a_scan_of_factorisations(name, criterion):
    nodes, values, _ = scattered(60, 2)
    values += np.random.default_rng(5).normal(0, 0.2, 60)
    basis = basis_of(name, nodes, 2.0)

    def score(smoothing):
        return Criteria(factorise(replace(basis, smoothing=smoothing)), values)[criterion]

    best, least = SmoothingPath(basis, values).best(criterion)
    assert least == pytest.approx(score(best), rel=1e-6)
    assert least <= min(map(score, np.geomspace(1e-6, 100, 50))) + 1e-4


@given(st.floats(-2.5, 2.5))
def test_the_search_finds_the_deepest_of_several_minima(centre):
    def rugged(x):
        t = np.log10(x) - centre
        return 0.3 * t**2 - np.cos(7 * t)

    assert np.log10(minimise(rugged, 1e-3, 1e3).at) == pytest.approx(centre, abs=0.01)


def test_the_search_stops_at_a_barrier_and_says_so():
    found = minimise(lambda x: x if x > 0.37 else None, 1e-3, 1e3)
    assert found.at == pytest.approx(0.37, rel=0.03)
    assert found.blocked
    assert minimise(lambda x: None, 1, 10) is None


@pytest.mark.parametrize("epsilon", [8.0, np.linspace(7, 9, 150)[:, None]], ids=["Cholesky", "LU"])
@pytest.mark.parametrize("degree", [-1, 1])
def test_factoring_in_panels_gives_what_lapack_does(monkeypatch, epsilon, degree):
    nodes, values, _ = scattered(150, 3)
    basis = basis_of("inverse_quadratic", nodes, epsilon, degree)
    whole = factorise(basis)
    monkeypatch.setattr("rbfcli.engine.solvers.factors.blocked.LARGEST_WHOLE", 100)
    monkeypatch.setattr("rbfcli.engine.solvers.factors.blocked.PANEL", 32)
    panels = factorise(basis)
    assert panels.positive_definite == whole.positive_definite == np.isscalar(epsilon)
    np.testing.assert_allclose(
        panels.solve(values[:, None]), whole.solve(values[:, None]), atol=1e-10
    )
    np.testing.assert_allclose(panels.inverse_diagonal(), whole.inverse_diagonal(), rtol=1e-9)
    assert panels.log_determinant() == pytest.approx(whole.log_determinant(), rel=1e-10)
    assert not factorise(basis_of("gaussian", nodes, 1e-3)).positive_definite


@pytest.mark.parametrize("epsilon", [2.0, np.r_[2.0, 2.0, np.linspace(1, 3, 38)][:, None]])
def test_the_pseudoinverse_drops_the_singular_value_of_a_twin_node(epsilon):
    nodes = scattered(40, 3)[0] * 4
    nodes[1] = nodes[0] + 1e-12
    basis = basis_of("inverse_quadratic", nodes, epsilon)
    expected = np.diagonal(np.linalg.pinv(basis.matrix(), rtol=1e-10))
    np.testing.assert_allclose(pseudoinverse_diagonal(basis), expected, rtol=1e-6)
