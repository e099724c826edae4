"""The fast solver, against dense sums and SciPy's dense solve."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import LinAlgWarning
from scipy.spatial.distance import cdist

import rbfcli
from rbfcli.engine.compiled.ordering import PointTree
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.runtime import threads
from rbfcli.engine.solvers import iterative
from rbfcli.engine.solvers.factors import factorise
from rbfcli.engine.solvers.fast.box_tree import Cube, SortedPoints
from rbfcli.engine.solvers.fast.summation import Expansions, Summation
from rbfcli.engine.solvers.fast.system import FastSystem
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.spaces.operators import gradient


def field(points):
    return np.sin(5 * points[:, 0] + 2 * points[:, -1]) * np.cos(4 * points[:, -1])


def layout(name, n, d=2, seed=0):
    random = np.random.default_rng(seed)
    points = random.random((n, d))
    if name == "lines":  # exactly straight, and two of them very close
        points[:, 0] = np.linspace(0, 1, n)
        points[:, 1] = np.resize([0, 0.2, 0.201, 0.5, 0.7, 0.85, 1], n)
    elif name == "cluster":
        points = 0.5 + (points - 0.5) * 10 ** random.uniform(-2.5, 0, (n, 1))
    return points


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@given(st.integers(1, 3), st.integers(12, 300), st.sampled_from([4, 10**9]), st.integers(0, 99))
def test_the_order_and_the_neighbours_are_those_of_brute_force(d, n, levels, seed):
    tree = PointTree.of(np.floor(levels * np.random.default_rng(seed).random((n, d))))
    ranks = tree.farthest_first()
    assert sorted(ranks) == list(range(n))
    earlier = np.where(ranks < ranks[:, None], cdist(tree.points, tree.points), np.inf)
    assert (np.diff(earlier.min(axis=1)[np.argsort(ranks)][1:]) <= 1e-9 * levels).all()
    rows = np.flatnonzero(ranks >= 5)
    found = np.take_along_axis(earlier[rows], tree.nearest_earlier(ranks, rows, 5), axis=1)
    np.testing.assert_allclose(found, np.sort(earlier[rows], axis=1)[:, :5])


@settings(max_examples=10)
@given(
    st.sampled_from([("thin_plate_spline", 2), ("wendland_c2", 2), ("linear", 1)]),
    st.sampled_from(["scattered", "cluster"]),
    st.floats(0.3, 8),
    st.sampled_from([1e-5, 1e-11]),
)
@pytest.mark.parametrize("at_sources", [False, True])
def test_fast_sums_keep_to_their_error(at_sources, case, name, scale, error):
    kernel, d = make_kernel(*case), case[1]
    sources, targets = scale * layout(name, 5000, d), scale * layout(name, 4000, d, 1)
    weights = np.random.default_rng(2).normal(size=5000)
    cube = Cube.around(np.vstack([sources, targets]))
    sorted_sources, sorted_targets = SortedPoints.of(sources, cube), SortedPoints.of(targets, cube)
    if at_sources:
        targets, sorted_targets = sources, sorted_sources
    total = Summation(Expansions(kernel, cube, error), sorted_sources, sorted_targets)
    exact = kernel.of_squared(cdist(targets[::10], sources, "sqeuclidean")) @ weights
    assert np.abs(total(weights)[::10] - exact).max() < 20 * error * np.linalg.norm(weights)


@pytest.mark.parametrize(
    ("kernel", "d", "name", "shape", "degree", "smoothing"),
    [
        ("thin_plate_spline", 2, "lines", [1], 1, 0),
        ("thin_plate_spline", 2, "cluster", [1, 3], 2, 0),
        ("thin_plate_spline", 2, "scattered", [1], 1, 0.3),
        ("linear", 1, "scattered", [1], 0, 1e-3),
        ("cubic", 3, "scattered", [1], 1, 0),
        ("matern_c2", 2, "scattered", [20], -1, 0),
        ("multiquadric", 2, "scattered", [80], -1, 0),
        ("wendland_c2", 2, "scattered", [4], 0, 0),
    ],
)
def test_values_and_gradients_are_those_of_the_dense_solve(
    kernel, d, name, shape, degree, smoothing
):
    sites, points = layout(name, 2500, d), 1.2 * layout("scattered", 5000, d, 1) - 0.1
    values = np.column_stack([field(sites), 100 + sites[:, 0] ** 2])
    each = smoothing * (1 + sites[:, 0])
    basis = Basis(make_kernel(kernel, d), sites, Shape(np.array([shape], float)), degree, each)
    fitted = FastSystem(basis).solve(values, 1e-9)
    fast, dense = fitted.interpolant, KernelSum.through(values, factorise(basis))
    assert not fitted.findings
    assert fitted.details["steps"] < 100
    np.testing.assert_allclose(fast(points)[::20], dense(points[::20]), atol=3e-6, rtol=0)
    np.testing.assert_allclose(fast(points[:9]), dense(points[:9]), atol=3e-6, rtol=0)
    if kernel == "thin_plate_spline":
        np.testing.assert_allclose(
            fast.apply(gradient(d), points)[:, ::20],
            dense.apply(gradient(d), points[::20]),
            atol=1e-4,
        )


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    sites, found = layout("cluster", 12_000), []
    for count in (1, 3):
        monkeypatch.setattr(threads, "_limit", count)
        found.append(rbfcli.RBFInterpolator(sites, field(sites))(layout("scattered", 5000)))
    np.testing.assert_array_equal(*found)


def test_a_flat_kernel_stalls_soon_and_names_the_remedy(monkeypatch):
    monkeypatch.setattr(iterative, "granted_memory", lambda: 0)  # no dense solve can step in
    sites = layout("scattered", 4000)
    with pytest.warns(LinAlgWarning, match=r"stalled after \d\d? steps.*larger shape"):
        found = rbfcli.RBFInterpolator(sites, field(sites), kernel="multiquadric", epsilon=1)
    assert found.status == "ill_conditioned"
