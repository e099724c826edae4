"""RBF-QR, its regression, and the polynomial limit."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import BarycentricInterpolator
from scipy.stats import gmean

from oracle import basis_of, interpolate, scattered
from rbfcli.engine.analysis.measures import fasshauer_mccourt_error
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.solvers import Solver, fit, qr
from rbfcli.engine.solvers.qr_alpha import Orthogonal
from rbfcli.engine.spaces.eigenfunctions import Expansion


def chebyshev(n, half):
    return -half * np.cos(np.pi * np.arange(n) / (n - 1))[:, None]


def test_the_expansion_sums_to_the_gaussian():
    expansion = Expansion(np.array([0.7, 1e-9]), np.array([1.3, 0.8]), np.array([0.1, 0.0]))
    indices = expansion.down_to(45, 10_000)
    x, z = np.random.default_rng(0).uniform(-1, 1, (2, 5, 2))
    first = np.prod(
        expansion.alpha
        / np.sqrt(expansion.alpha**2 + expansion.delta_squared + expansion.epsilon**2)
    )
    series = (expansion(x, indices) * expansion(z, indices)) @ (
        first * np.exp(-indices @ expansion.decay)
    )
    assert series == pytest.approx(
        np.exp(-np.sum((expansion.epsilon * (x - z)) ** 2, axis=1)), abs=1e-13
    )


@pytest.mark.parametrize(("n", "error"), [(10, 1.401e-4), (20, 1.511e-8), (30, 1.61e-12)])
def test_the_checked_errors_of_the_first_example(n, error):
    nodes, points = chebyshev(n, 3), np.linspace(-3, 3, 100)[:, None]
    solution = fit(
        basis_of("gaussian", nodes, 0.1), np.tanh(nodes[:, 0] / 2), points, Solver("qr", alpha=1)
    )
    assert abs(solution.values - np.tanh(points[:, 0] / 2)).max() == pytest.approx(error, rel=4e-3)


GRID = tensor_product([np.linspace(0, 1, 6), np.linspace(0, 1, 5)])
NODE_SETS = {
    "scattered": scattered(28, 2)[0],
    "3-D": scattered(30, 3)[0],
    "grid": GRID[::-1],
    "3-D grid": tensor_product([np.linspace(0, 1, 3)] * 3),
    "grid with holes": np.delete(GRID, [7, 22], axis=0),
    "diagonal": np.repeat(np.arange(7)[:, None] / 8, 2, axis=1),
}


@pytest.mark.parametrize("epsilon", [1e-5, 0.5, "per axis"])
@pytest.mark.parametrize("kind", NODE_SETS)
def test_qr_is_the_exact_interpolant_on_any_nodes(kind, epsilon):
    nodes = NODE_SETS[kind]
    scales = np.geomspace(0.02, 0.3, nodes.shape[1]) if epsilon == "per axis" else epsilon
    values, points = np.sin(2 * nodes.sum(axis=1)), scattered(3, nodes.shape[1])[2] + 4096
    solution = fit(basis_of("gaussian", nodes + 4096, scales), values, points, Solver("qr"))
    true = interpolate("gaussian", nodes + 4096, values, scales, points, digits=160).astype(float)
    # Off a line of nodes the interpolant is so sensitive that the solver must flag it.
    assert solution.values == pytest.approx(true, abs=1e-7 if solution.findings else 1e-10)
    assert not solution.findings or kind == "diagonal"


def test_a_poor_alpha_is_flagged():
    nodes = chebyshev(55, 3)
    basis, values = basis_of("gaussian", nodes, 0.1), np.exp(-(nodes[:, 0] ** 2))
    assert fit(basis, values, nodes / 2, Solver("qr", alpha=3)).findings
    assert not fit(basis, values, nodes / 2, Solver("qr", alpha=1)).findings


def f4(x):
    return 10 * np.exp(-(x**2)) + x**2


EXAMPLES = {
    "f1": (lambda x: np.tanh(x / 2), 3),
    "f2": (lambda x: np.sin(x / 2) - 2 * np.cos(x) + 4 * np.sin(np.pi * x), 4),
    "f4": (f4, 3),
    "bumps": (lambda x: np.cos(x) + np.exp(-((x - 1) ** 2)) + np.exp(-((x + 1) ** 2)), 3),
    "runge": (lambda x: 1 / (1 + x**2), 4),
}


def error_of(example, nodes, epsilon, solver):
    f, half = EXAMPLES[example]
    points = np.linspace(-half, half, 300)[:, None]
    solution = fit(basis_of("gaussian", nodes, epsilon), f(nodes[:, 0]), points, solver)
    return np.nan_to_num(fasshauer_mccourt_error(solution.values, f(points[:, 0])), nan=np.inf)


@pytest.mark.parametrize("epsilon", [0.01, 0.3, 1, 2])
@pytest.mark.parametrize(
    ("example", "n"), [("f1", 30), ("f2", 30), ("f4", 55), ("bumps", 150), ("runge", 150)]
)
def test_the_automatic_alpha_is_within_ten_times_of_the_best(example, n, epsilon):
    nodes = chebyshev(n, EXAMPLES[example][1])

    def typical(solver):  # rounding moves the error of one solve a hundredfold
        return gmean([error_of(example, nodes, epsilon + k * 1e-10, solver) for k in range(7)])

    best = min(typical(Solver("qr", alpha=a)) for a in np.geomspace(0.3, 3, 15))
    assert typical(Solver("qr")) <= max(10 * best, 1e-12)


@pytest.mark.parametrize("epsilon", [0.01, 0.7, 1.5])
@pytest.mark.parametrize(("example", "even"), [("f4", True), ("bumps", True), ("runge", False)])
def test_the_automatic_terms_are_within_ten_times_of_the_best(example, even, epsilon):
    half = EXAMPLES[example][1]
    nodes = np.linspace(-half, half, 200)[:, None] if even else chebyshev(150, half)
    solvers = [
        Solver("qr_regression", alpha=a, terms=m)
        for a in (0.5, 0.7, 1, 1.5, 2)
        for m in range(20, 150, 12)
    ]
    best = min(error_of(example, nodes, epsilon, solver) for solver in solvers)
    assert error_of(example, nodes, epsilon, Solver("qr_regression")) <= max(10 * best, 1e-12)


def test_the_orthogonality_rule_against_quadrature():
    [expansion] = qr.candidates(
        chebyshev(30, 3), np.array([0.8]), Solver("qr", alpha=Orthogonal(5))
    )
    alpha = expansion.alpha[0]

    def density(x):
        value = expansion(np.array([[x]]), np.array([[4]])).item()
        return value**2 * alpha / np.sqrt(np.pi) * np.exp(-((alpha * x) ** 2))

    assert quad(density, -3, 3)[0] == pytest.approx(0.99, abs=1e-5)


def test_the_polynomial_is_the_flat_limit():
    nodes, points = chebyshev(12, 2), np.linspace(-2, 2, 9)[:, None]
    basis, values = basis_of("gaussian", nodes, 1e-7), f4(nodes[:, 0])
    lagrange = BarycentricInterpolator(nodes[:, 0], values)(points[:, 0])
    for method in ("polynomial", "qr", "auto"):
        assert fit(basis, values, points, Solver(method)).values == pytest.approx(
            lagrange, rel=1e-11
        )
    cubic = np.polyval(np.polyfit(nodes[:, 0], values, 3), points[:, 0])
    assert fit(basis, values, points, Solver("polynomial", terms=4)).values == pytest.approx(cubic)


@pytest.mark.parametrize(
    "settings",
    ["kernel: matern_c2\nshape: 1", "shape: 500", "shape: 1\ndegree: 1", "shape: 1\nprecision: 30"],
)
def test_where_qr_cannot_serve_the_message_points_to_auto(rbf, settings):
    message = rbf.refuse(
        f"solver: {{method: qr, alpha: 1}}\nfunction: franke\n"
        f"nodes: {{type: halton, n: 20}}\n{settings}"
    )
    assert "line 1:" in message
    assert "`solver: auto`" in message
