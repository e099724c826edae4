"""Shape rules on stencils, the network and the fallback."""

import itertools
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist, pdist

import rbfcli
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.shapes import RULES, network
from rbfcli.engine.shapes.adam import Trainer
from rbfcli.engine.shapes.condition import into_band
from rbfcli.engine.shapes.rules import RuleOptions
from rbfcli.engine.shapes.stencil_searches import LISTED_SHAPES
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.stencils.batch import StencilBatch

seeds = st.integers(0, 10**6)
PROFILES = {
    "gaussian": lambda r: mpmath.exp(-r * r),
    "inverse_multiquadric": lambda r: 1 / mpmath.sqrt(1 + r * r),
    "matern_c0": lambda r: mpmath.exp(-r),
    "matern_c4": lambda r: (3 + 3 * r + r * r) * mpmath.exp(-r),
}


def batch_of(clouds, name="inverse_multiquadric", degree=-1, values=None):
    count, k, d = clouds.shape
    basis = Basis(make_kernel(name, d), clouds.reshape(-1, d), Shape.constant(1.0), degree)
    return StencilBatch(basis, np.arange(count * k).reshape(count, k), values)


def true_condition(points, epsilon, name="inverse_multiquadric"):
    with mpmath.workdps(80):
        exact = [mpmath.matrix(list(point)) for point in points]
        matrix = mpmath.matrix(
            [[PROFILES[name](mpmath.norm(a - b) * epsilon) for a in exact] for b in exact]
        )
        return mpmath.mnorm(matrix, "f") * mpmath.mnorm(matrix**-1, "f")


@given(
    st.sampled_from(list(PROFILES)),
    st.integers(1, 3),
    st.integers(2, 16),
    st.floats(-8, 8),
    st.sampled_from([(11, 11.5), (4, 4.1), (20, 20.5)]),
    seeds,
)
def test_every_stencil_lands_in_the_band(name, d, k, power, band, seed):
    clouds = np.random.default_rng(seed).random((3, k, d)) ** 3 * 10**power
    shapes, missed = into_band(batch_of(clouds, name), band)
    assert not missed.any()
    assert band[0] <= mpmath.log10(true_condition(clouds[0], shapes[0], name)) <= band[1]


def test_a_large_set_lands_in_the_band_and_an_impossible_band_is_reported(rbf):
    rows = rbf.run("""
        function: franke
        nodes: {type: halton, n: 300}
        shape: condition
        metrics: [log10_cond_frobenius, in_band]
        variants:
          whole: {}
          local: {stencil: 30}
          impossible: {stencil: 30, shape.band: [0.5, 1]}
    """)
    for row in rows[:2]:
        assert 11 <= float(row["log10_cond_frobenius"]) <= 11.5
        assert (row["in_band"], row["status"]) == ("1.0", "ok")
    assert rows[2]["status"] != "ok"  # the Frobenius condition of 30 nodes is at least 30
    assert "2,500 of 2,500 stencils" in rows[2]["message"]


def smallest_ball(points):
    best = math.inf
    for size in range(2, points.shape[1] + 2):
        for first, *others in itertools.combinations(points, size):
            edges = np.array(others) - first
            offset = np.linalg.lstsq(edges, (edges**2).sum(axis=1) / 2)[0]
            best = min(best, np.linalg.norm(points - first - offset, axis=1).max())
    return 2 * best


@given(st.integers(1, 4), st.integers(2, 8), st.booleans(), seeds)
def test_hardy_and_franke_follow_their_formulas(d, k, on_grid, seed):
    random = np.random.default_rng(seed)
    points = random.random((k, d))
    if on_grid:
        points = np.column_stack(
            np.unravel_index(random.permutation(9 * 2 ** (d - 1))[:k], [9] + [2] * (d - 1))
        )
    batch, ball = batch_of(points[None] * 1.0), smallest_ball(points)
    nearest = np.sort(cdist(points, points))[:, 1].mean()
    expected = {"hardy": 1 / (0.815 * nearest), "franke": 0.8 * k**0.5 / ball}
    for name, value in (expected | {"modified_franke": 0.8 * k**0.25 / ball}).items():
        assert RULES[name].each(batch, RuleOptions())[0] == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("degree", [-1, 1])
def test_loocv_on_stencils_equals_leaving_each_node_out(degree):
    clouds = np.random.default_rng(0).random((11, 9, 2))
    values, candidates = np.sin(4 * clouds[..., 0] * clouds[..., 1]), (0.7, 1.5, 3, 6)

    def score(x, y, epsilon):
        options = {"kernel": "inverse_multiquadric", "epsilon": epsilon, "degree": degree}
        fits = (RBFInterpolator(np.delete(x, i, 0), np.delete(y, i), **options) for i in range(9))
        return sum((fit(x[[i]])[0] - y[i]) ** 2 for i, fit in enumerate(fits))

    batch = batch_of(clouds, degree=degree, values=values.ravel())
    expected = [
        min(candidates, key=lambda e: score(x, y, e)) for x, y in zip(clouds, values, strict=True)
    ]
    assert len(set(expected)) > 1
    assert list(RULES["loocv"].each(batch, RuleOptions(candidates=candidates)).epsilon) == expected


@pytest.mark.parametrize("shape", [0.01, 3])
def test_the_derivative_of_the_condition_matches_differences(rbf, shape):
    points = np.random.default_rng(0).random((7, 2))
    [row] = rbf.run(
        f"{{nodes: {points.tolist()}, kernel: inverse_multiquadric, shape: {shape}, "
        "metrics: [cond_derivative]}"
    )
    with mpmath.workdps(80):
        h = mpmath.mpf(10) ** -20
        slope = (true_condition(points, shape + h) - true_condition(points, shape - h)) / (2 * h)
    assert float(row["cond_derivative"]) == pytest.approx(float(slope), rel=1e-7)


def test_the_features_are_inverse_distances_of_sorted_points():
    clouds = np.random.default_rng(0).integers(0, 1000, (5, 10, 2)) * [0.01, 1] // 1 + [0, 0.5]
    expected = [1 / pdist(sorted(cloud.tolist())) for cloud in clouds]
    np.testing.assert_allclose(network.features(batch_of(clouds)), expected)


def test_the_shipped_network_imitates_the_condition_rule():
    batch = batch_of(np.random.default_rng(0).random((500, 10, 2)) * 0.01)
    ratio = network.shipped()(network.features(batch)) / into_band(batch, (11, 11.5))[0]
    assert 0.7 < np.median(ratio) < 1.4


FALLBACK = """
    kind: fallback
    kernel: inverse_multiquadric
    domain: [0, 1]
    nodes: {type: random, n: 40}
    stencil: 10
    shape: learned
    sweep: {shape.threshold: [8, 12, 16, .inf]}
"""


def test_no_final_condition_passes_the_threshold(rbf):
    rates = [float(row["fallback_rate"]) for row in rbf.run(FALLBACK)]
    assert rates == sorted(rates, reverse=True)
    assert (rates[0] > 0.5, rates[-1]) == (True, 0)
    rows = rbf.rows("results/study/stencils.csv")
    nodes = np.array([[float(row["x1"])] for row in rows[:40]])
    for row in rows[::3]:
        near = nodes[np.argsort(np.abs(nodes[:, 0] - float(row["x1"])))[:10]]
        before, after = (
            float(mpmath.log10(true_condition(near, float(row[f"{stage}_shape"]))))
            for stage in ("predicted", "final")
        )
        assert float(row["predicted_log10_cond"]) == pytest.approx(before, abs=0.02)
        assert float(row["final_log10_cond"]) == pytest.approx(after, abs=0.02)
        assert after <= float(row["shape.threshold"])
        assert (row["corrected"] == "true") == (before > float(row["shape.threshold"]))


def test_users_train_their_own_network_and_mismatches_are_refused(rbf):
    assert "trained for the inverse_multiquadric" in rbf.refuse(
        FALLBACK, "--set", "kernel=gaussian"
    )
    assert "10 nodes, not 6" in rbf.refuse(FALLBACK, "--set", "stencil=6")
    assert "band [11.0, 11.5]" in rbf.refuse(FALLBACK, "--set", "shape.band=[8, 9]")
    Path("broken.npz").write_bytes(network.SHIPPED.read_bytes()[:5000])
    assert "damaged" in rbf.refuse(FALLBACK, "--set", "shape.weights=broken.npz")
    flags = ["--kernel", "gaussian", "--stencil", 6, "--band", 8, 9, "--epochs", 3]
    assert "fresh stencils" in rbf("train", *flags, "--set", "training.samples=0.05")
    rbf.run("""
        kind: training
        kernel: gaussian
        stencil: 6
        training: {band: [8, 9], epochs: 3, samples: 0.05,
                   decay: 0.99, validation: 0.1, start: fan_in, sorting: distance, stratified: 0.5}
    """)
    paths = ("weights.npz", "results/study/weights.npz")
    first, second = (network.Network.from_bytes(Path(path).read_bytes()) for path in paths)
    assert (first.layers[0][0] == second.layers[0][0]).all()
    changes = ["kernel=gaussian", "stencil=6", "shape.weights=weights.npz"]
    rbf.run(FALLBACK, *(word for change in changes for word in ("--set", change)))
    rows = rbf.rows("results/study/stencils.csv")
    corrected = [r for r in rows if (r["shape.threshold"], r["corrected"]) == ("12", "true")]
    assert all(8 <= float(row["final_log10_cond"]) <= 9 for row in corrected)


def test_rippas_rule_can_count_the_constants_entry_and_skip_by_another_condition():
    clouds = np.random.default_rng(1).random((30, 6, 2))
    values = 3 + np.sign(clouds[..., 0] - 0.5)

    def score(x, y, epsilon):
        kernel = 1 / np.sqrt(1 + epsilon**2 * np.square(x[:, None] - x).sum(axis=-1))
        inverse = np.linalg.inv(np.block([[kernel, np.ones((6, 1))], [np.ones(6), 0]]))
        return np.linalg.norm(inverse[:, :6] @ y / np.diagonal(inverse))

    batch = batch_of(clouds, degree=0, values=values.ravel())
    options = RuleOptions(tail_entries=True, max_condition=6)
    chosen, plain = (RULES["rippa"].each(batch, o).epsilon for o in (options, RuleOptions()))
    assert (chosen != plain).any()
    for x, y, epsilon in zip(clouds, values, chosen, strict=True):
        larger = [score(x, y, other) for other in LISTED_SHAPES if other >= epsilon]
        assert score(x, y, epsilon) <= min(larger) * (1 + 1e-6)
    assert (batch.log10_condition(chosen, np.arange(30)) < 7).all()


def test_the_trainers_gradient_is_that_of_its_loss():
    random = np.random.default_rng(0)
    trainer, inputs, targets = (
        Trainer([4, 5, 3, 1], "fan_in", random),
        random.random((9, 4)),
        random.random(9),
    )

    def loss():
        outputs = inputs
        for i, (weights, biases) in enumerate(trainer.layers):
            outputs = (np.maximum(outputs, 0) if i else outputs) @ weights + biases
        penalty = sum(np.sum(weights**2) for weights, _ in trainer.layers)
        return np.mean((outputs[:, 0] - targets) ** 2) + 0.1 * penalty

    gradient, before = trainer.gradient(inputs, targets, 0.1), loss()
    trainer.step(gradient, 1e-7)  # Adam's first step is the rate, against each slope's sign
    assert (before - loss()) / 1e-7 == pytest.approx(np.abs(gradient).sum(), rel=1e-3)


def test_the_shipped_network_keeps_fine_meshes_solvable_in_doubles(rbf):
    text = "function: x\ndomain: [0, 1]\nkernel: inverse_multiquadric\nshape: learned\n"
    text += "stencil: {size: 10, layout: blocks}\nmetrics: [log10_cond_frobenius]\nnodes: {n: 10}\n"
    rows = rbf.run(text + "sweep: {nodes.type: [grid, chebyshev], nodes.refine: [0, 3, 6]}")
    assert max(float(row["log10_cond_frobenius"]) for row in rows) < 16


def test_rbf_train_follows_the_recipe_of_the_shipped_network(rbf):
    rbf("train", "--epochs", 2, "--set", "training.samples=0.01")
    paper = Path(rbfcli.__file__).parent / "papers" / "veiga.yaml"
    changes = ["training.epochs=2", "training.samples=0.01", "plot=[]", "expect=[]"]
    rbf("run", paper, "veiga-training", *(word for change in changes for word in ("--set", change)))
    ours, shipped = np.load("weights.npz"), np.load("results/veiga-training/weights.npz")
    np.testing.assert_array_equal(ours["weights0"], shipped["weights0"])
