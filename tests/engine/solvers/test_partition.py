"""The partition of unity on many patches, against SciPy on each patch."""

import numpy as np
from scipy.interpolate import RBFInterpolator

import rbfcli
from rbfcli.engine.solvers.partition import Partition

CASE = {
    "function": "sin(3*x)*y",
    "domain": [[0, 1], [0, 1]],
    "nodes": {"type": "halton", "n": 120},
    "kernel": "quintic",
    "solver": {"method": "partition", "patch": 50},
}


def test_loocv_leaves_each_node_out_of_every_patch_that_holds_it():
    s = rbfcli.solve(CASE)
    nodes, partition = s.nodes, Partition.of(s.nodes, 50)
    values = np.sin(3 * nodes[:, 0]) * nodes[:, 1]

    def without(i):
        def local(patch, points):
            rows = np.setdiff1d(partition.sites_of(patch), i)
            return RBFInterpolator(nodes[rows], values[rows], kernel="quintic")(points)

        return partition.blend(nodes[[i]], local)[0]

    assert len(partition) > 3
    expected = sum((values[i] - without(i)) ** 2 for i in range(len(nodes)))
    np.testing.assert_allclose(s.metric("loocv"), expected, 1e-5)


def test_derivatives_are_those_of_the_blend():
    s, points = rbfcli.solve(CASE), np.random.default_rng(0).random((50, 2))
    step = np.array([0, 1e-6])
    for operator, lower in [("u_y", "u"), ("u_xy", "u_x")]:
        differences = (s.apply(lower, points + step) - s.apply(lower, points - step)) / 2e-6
        np.testing.assert_allclose(s.apply(operator, points), differences, atol=1e-4)
