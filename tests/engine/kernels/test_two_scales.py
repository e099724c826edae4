"""A kernel with a second scale, in NumPy, in compiled loops and in the fast solver."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.kernels.two_scales import TwoScaleKernel
from rbfcli.engine.solvers.iterative import iterate
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.operators import gradient


def covariance(points, sites):
    r = 2 * cdist(points, sites)
    return -r + 0.3 * (1 + 7 * r) * np.exp(-7 * r)


@pytest.mark.parametrize("count", [20, 1200])
def test_the_fast_solver_gives_the_kriging_surface_and_its_slopes(count):
    random = np.random.default_rng(0)
    sites, points = random.random((600, 2)), random.random((count, 2))
    values = np.sin(9 * sites[:, 0]) + sites[:, 1]
    system = np.pad(covariance(sites, sites) + 0.01 * np.eye(600), (0, 1), constant_values=1)
    system[-1, -1] = 0
    *weights, mean = np.linalg.solve(system, np.append(values, 0))

    def kriged(x):
        return covariance(x, sites) @ weights + mean

    kernel = TwoScaleKernel(FAMILIES["linear"], weight=0.3, ratio=7.0)
    basis = Space(kernel, sites, 0, 0.01).with_epsilon(2.0)
    np.testing.assert_allclose(-basis.translates(points), covariance(points, sites), atol=1e-12)
    found = iterate(basis, values[:, None], 1e-10).interpolant
    np.testing.assert_allclose(found(points)[:, 0], kriged(points), atol=1e-7)
    slopes = [(kriged(points + step) - kriged(points - step)) / 2e-7 for step in 1e-7 * np.eye(2)]
    np.testing.assert_allclose(found.apply(gradient(2), points)[..., 0], slopes, atol=1e-4)
