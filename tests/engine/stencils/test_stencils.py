"""Local methods against SciPy, brute force and mpmath."""

import itertools
from unittest import mock

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

import oracle
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.kernels import FAMILIES, make_kernel
from rbfcli.engine.numbers.arithmetic import Arithmetic, to_double
from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.per_stencil import choose_shapes
from rbfcli.engine.shapes.rules import RuleOptions
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces import operators
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.operators import VALUE
from rbfcli.engine.stencils import neighbours
from rbfcli.engine.stencils.interpolation import interpolate
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.shared import interpolate_shared
from rbfcli.engine.stencils.weights import sparse_weights

seeds = st.integers(0, 10**6)


def named(name, d):
    return {
        "value": [VALUE],
        "gradient": operators.gradient(d),
        "laplacian": [operators.laplacian(d)],
    }[name]


def local(name, nodes, points, k, epsilon=1.0, degree=-1, layout="points", solver="auto", **more):
    basis = Basis(make_kernel(name, nodes.shape[1]), nodes, Shape.constant(epsilon), degree, **more)
    return ShapedStencils(arrange(basis, points, k, layout), basis.shape, Solver(solver))


@given(st.integers(1, 3), st.integers(1, 20), st.sampled_from([0.0, 1e3]), seeds)
def test_ties_go_to_the_node_listed_first(d, k, offset, seed):
    whole = np.array(list(itertools.product(range({1: 30, 2: 7, 3: 4}[d]), repeat=d)))
    whole = np.random.default_rng(seed).permutation(whole)
    expected = np.argsort(cdist(whole, whole, "sqeuclidean"), axis=1, kind="stable")[:, :k]
    nodes = whole * 0.1 + offset  # rounding now breaks the ties at random
    assert (Neighbours(nodes).nearest(nodes, k) == expected).all()


@given(st.integers(1, 3), st.integers(4, 60), st.sampled_from(["first", "mixed"]), seeds)
def test_the_compiled_search_finds_what_scipys_does(d, k, ties, seed):
    random = np.random.default_rng(seed)
    lattice, cluster = random.integers(0, 12, (150, d)) / 10, random.normal(size=(300, d)) * 1e-4
    nodes = np.vstack([lattice, cluster, random.random((random.integers(50), d))])
    points = random.permutation(np.vstack([nodes, random.normal(size=(50, d)) * 10]))
    expected = Neighbours(nodes, ties).nearest(points, k)
    with mock.patch.object(neighbours, "_COMPILED_FROM", 0):
        assert (Neighbours(nodes, ties).nearest(points, k) == expected).all()


@given(st.sampled_from(["thin_plate_spline", "cubic", "gaussian"]), st.integers(0, 3), seeds)
def test_the_bound_of_shared_solves_holds(name, closeness, seed):
    random = np.random.default_rng(seed)
    nodes, values = random.random((12, 2)), random.normal(size=12)
    nodes[1] = nodes[0] + 10.0**-closeness / 10
    points = np.vstack([random.random((4, 2)), random.normal(size=(2, 2)) * 20])
    batch = local(name, nodes, points, 12, degree=1).layout.groups[0].batch
    found, errors = interpolate_shared(batch, 1.0, values[:, None], points)
    exact = oracle.interpolate(name, nodes, values, 1.0, points, 1).astype(float)
    assert (np.abs(found[:, 0] - exact) <= 10**errors * np.abs(values).max()).all()
    assert closeness or name == "gaussian" or np.median(errors[:4]) < -5


@pytest.mark.parametrize(
    ("name", "epsilon", "degree", "smoothing"),
    [
        ("thin_plate_spline", 1, 1, 0),
        ("cubic", 1, 2, 1e-3),
        ("gaussian", 9, -1, 0),
        ("multiquadric", 9, 0, 0.1),
        ("inverse_multiquadric", 9, 1, 0),
    ],
)
@pytest.mark.parametrize("d", [1, 2, 3])
def test_local_interpolation_equals_scipys(name, epsilon, degree, smoothing, d):
    random = np.random.default_rng(d)
    nodes, points = random.random((15 * 4 ** (d - 1), d)), random.random((203, d))
    values = np.sin(nodes @ np.arange(1, d + 1))
    method = local(name, nodes, points, 4 + 4 * d, epsilon, degree, smoothing=smoothing)
    peer = RBFInterpolator(nodes, values, 4 + 4 * d, smoothing, name, epsilon, degree)
    ours = interpolate(method, values, points)
    assert not ours.findings
    np.testing.assert_allclose(ours.values, peer(points), atol=1e-6 if d == 1 else 1e-9)


@given(st.integers(1, 2), st.floats(-2, 1.3), st.booleans(), seeds)
def test_auto_is_exact_on_flat_stencils_and_direct_says_when_it_is_not(d, power, rough, seed):
    random, epsilon = np.random.default_rng(seed), 10**power
    nodes, points = random.random((25, d)), random.random((3, d))
    values = random.normal(size=25) if rough else np.exp(nodes.sum(axis=1))
    exact = []
    with mpmath.workdps(120):

        def row(x, centres):
            squares = (
                sum((mpmath.mpf(a) - b) ** 2 for a, b in zip(x, c, strict=True)) for c in centres
            )
            return [1 / mpmath.sqrt(1 + s * epsilon * epsilon) for s in squares]

        for x, near in zip(points, np.argsort(cdist(points, nodes))[:, :8], strict=True):
            matrix = mpmath.matrix([row(c, nodes[near]) for c in nodes[near]])
            exact.append(
                float(mpmath.fdot(row(x, nodes[near]), mpmath.lu_solve(matrix, values[near])))
            )
    size = max(np.abs(values).max(), np.abs(exact).max())
    for solver, tolerance in (("auto", 1e-10), ("direct", 1e-2)):
        method = local("inverse_multiquadric", nodes, points, 8, epsilon, solver=solver)
        found = interpolate(method, values, points)
        assert not (found.findings and solver == "auto")
        assert found.findings or np.abs(found.values - exact).max() <= tolerance * size


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("d", [2, 5])
def test_derivatives_of_every_kernel_match_differences(name, d):
    parameter = {"matern": 2.3, "generalized_multiquadric": -1.5, "polyharmonic": 7}.get(name)
    kernel, random = make_kernel(name, d, parameter), np.random.default_rng(1)
    rotations = np.linalg.qr(random.normal(size=(3, d, d)))[0]
    shape = Shape(random.uniform(0.3, 0.6, (3, d)), rotations)
    with (arithmetic := Arithmetic(60)).active():
        basis = Basis(kernel, arithmetic.exact(random.random((3, d))), shape, 3)
        point, h = arithmetic.exact(random.random((1, d))), 2.0**-40
        centre = apply_operators(basis, point, [VALUE])[0]
        up, down = (apply_operators(basis, point + np.eye(d) * s, [VALUE])[0] for s in (h, -h))
        expected = {
            "gradient": (up - down) / (2 * h),
            "laplacian": (up + down - 2 * centre).sum(0) / h**2,
        }
        for operator in ["gradient", "laplacian"][: 1 + (kernel.smoothness >= 2)]:
            for b, x in ((basis, point), (basis.rounded(), to_double(point))):
                found = to_double(apply_operators(b, x, named(operator, d))).ravel()
                np.testing.assert_allclose(
                    found, to_double(expected[operator]).ravel(), 1e-9, 1e-10
                )


@pytest.mark.parametrize("d", [1, 2, 3])
def test_weights_are_exact_on_the_tail_and_equal_the_general_path(d):
    nodes = np.random.default_rng(d).random((60 * d, d)) * 3 + 100
    x = nodes - 101
    values, k = (x**3).sum(axis=1) + x[:, 0] * x[:, -1] * (d > 1), [7, 20, 40][d - 1]
    fast = local("quintic", nodes, nodes, k, degree=3, layout="nodes")
    [laplacian], _ = sparse_weights(fast, nodes, named("laplacian", nodes.shape[1]))
    np.testing.assert_allclose(laplacian @ values, 6 * x.sum(axis=1), atol=1e-7)
    gradient, _ = sparse_weights(fast, nodes, named("gradient", nodes.shape[1]))
    np.testing.assert_allclose(
        gradient[0] @ values, 3 * x[:, 0] ** 2 + x[:, -1] * (d > 1), atol=1e-8
    )
    slow = ShapedStencils(fast.layout, Shape(np.ones((len(nodes), 1))), fast.solver)
    for operator in ("value", "gradient", "laplacian"):
        ours, general = (
            sparse_weights(m, nodes, named(operator, nodes.shape[1]))[0][-1] for m in (fast, slow)
        )
        assert abs(ours - general).max() <= 1e-6 * abs(general).max()


def test_flat_weights_become_finite_differences():
    nodes = np.arange(9.0)[:, None]
    method = local("gaussian", nodes, nodes, 5, 1e-5, layout="nodes")
    [weights], warning = sparse_weights(method, nodes, named("laplacian", nodes.shape[1]))
    np.testing.assert_allclose(weights.toarray()[4, 2:7] * 12, [-1, 16, -30, 16, -1], rtol=1e-8)
    assert not warning
    direct = local("gaussian", nodes, nodes, 5, 1e-5, layout="nodes", solver="direct")
    [finding] = sparse_weights(direct, nodes, named("laplacian", nodes.shape[1])).findings
    assert "singular" in finding.text


@pytest.mark.parametrize(
    ("name", "degree"),
    [("gaussian", -1), ("inverse_multiquadric", 0), ("multiquadric", 1), ("matern_c4", 2)],
)
def test_double_doubles_gain_digits_before_high_precision_is_needed(name, degree):
    random = np.random.default_rng(0)
    nodes, points, values = random.random((60, 2)), random.random((40, 2)), random.normal(size=60)
    layout = local(name, nodes, points, 12, degree=degree).layout
    shapes = choose_shapes(layout, RULES["condition"], RuleOptions(band=(8, 8.5))).final
    with (arithmetic := Arithmetic(60)).active():
        precise = ShapedStencils(
            layout.on(layout.groups[0].batch.space.promoted(), None), shapes, Solver("direct")
        )
        exact = to_double(
            interpolate(precise, arithmetic.exact(values), arithmetic.exact(points)).values
        )
    direct, refined = (
        interpolate(ShapedStencils(layout, shapes, solver), values, points).values
        for solver in (Solver("direct"), Solver(max_cost=1))
    )
    changed = refined != direct
    assert changed.sum() > 20
    assert np.abs(refined - exact)[changed].max() < min(
        1e-10, np.abs(direct - exact)[changed].max() / 100
    )


def test_blocks_share_their_ends_and_refinement_adds_midpoints(rbf):
    rows = rbf.run("""
        kind: field
        function: abs(x - 0.5)^3
        domain: [0, 1]
        nodes: {type: grid, n: 4, refine: 1}
        stencil: {size: 4, layout: blocks}
        solver: polynomial
        oversampling: 4
    """)
    nodes = [float(row["x1"]) for row in rbf.rows("results/study/nodes.csv")]
    assert nodes == pytest.approx(np.linspace(0, 1, 7))
    assert len(rows) == 28  # each block lies on one side of the kink, where f is a cubic
    assert max(abs(float(row["value"]) - float(row["exact"])) for row in rows) < 1e-14


LINES = """
    function: x*y
    domain: [[0, 1], [0, 1]]
    nodes: {type: grid, n: [%d, 3]}
    stencil: {size: 5, layout: nodes}
    kernel: cubic
"""


def test_a_stencil_on_a_line_grows_or_is_named(rbf):
    message = rbf.refuse(LINES % 200)
    assert "line 4" in message
    assert "nearest to (0, 0)" in message
    assert "larger than the 6 nodes" in rbf.refuse(LINES % 2, "--set", "stencil=7")
    [row] = rbf.run(LINES % 20)
    assert row["status"] == "ok"
    assert "stencils grew" in row["message"]
    assert float(row["max_error"]) < 0.02


def test_stencils_combine_with_digits_random_shapes_and_scales(rbf):
    rows = rbf.run("""
        function: sin(x)
        domain: [0, 1]
        nodes: {type: grid, n: 8}
        evaluate: {type: grid, n: 13}
        sweep: {stencil: [8, null]}
        variants:
          digits: {precision: 40, shape: hardy}
          random: {shape: {random: uniform, low: 2, high: 4}}
          scaled: {scale: x^2, shape: franke}
        metrics: [max_error, cond]
    """)
    for on_stencils, whole in zip(rows[::2], rows[1::2], strict=True):
        for metric in ("max_error", "cond"):
            assert float(on_stencils[metric]) == pytest.approx(float(whole[metric]), rel=1e-4)


def test_mixed_ties_lean_no_way_and_do_not_hang_on_rounding():
    nodes = tensor_product([np.linspace(0, 1, 40)] * 2)
    inner = np.flatnonzero((np.abs(nodes - 0.5) < 0.4).all(axis=1))

    def tenth(nodes, ties):
        return Neighbours(nodes, ties).nearest(nodes, 10)[inner, 9]

    steps = {ties: (nodes[tenth(nodes, ties)] - nodes[inner]) * 39 for ties in ("first", "mixed")}
    np.testing.assert_allclose(np.linalg.norm(steps["mixed"], axis=1), 2)
    assert np.linalg.norm(steps["first"].mean(axis=0)) == pytest.approx(2)
    assert np.linalg.norm(steps["mixed"].mean(axis=0)) < 0.2
    assert (tenth(nodes * 0.3 + 7, "mixed") == tenth(nodes, "mixed")).all()
