"""Stencils that are too flat for doubles, against mpmath."""

import numpy as np
import pytest

from oracle import basis_of, interpolate, scattered
from rbfcli.engine.solvers import Solver
from rbfcli.engine.stencils import interpolation
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils

pytestmark = pytest.mark.usefixtures("always_in_limbs")


def stencils(name, nodes, points, size, epsilon, degree, solver=None, smoothing=0.0):
    space = basis_of(name, nodes, 1.0, degree, smoothing)
    layout = arrange(space, points, size, "points", Neighbours(nodes), True)
    return ShapedStencils(layout, np.broadcast_to(epsilon, len(points)), solver or Solver())


@pytest.mark.parametrize(
    ("name", "dimension", "size", "epsilon", "degree"),
    [
        ("multiquadric", 2, 30, 0.3, 0),
        ("gaussian", 2, 32, np.geomspace(1e-3, 0.5, 12), -1),
        ("inverse_quadratic", 3, 35, 0.01, 2),
        ("gaussian", 1, 9, 0.1, 1),
        ("matern_c4", 2, 12, 1e-3, -1),
    ],
)
def test_limbs_alone_give_the_exact_values(name, dimension, size, epsilon, degree, monkeypatch):
    monkeypatch.setattr(interpolation, "fit", None)
    nodes, _, points = scattered(150, dimension)
    values = np.random.default_rng(0).standard_normal((150, 33)) * np.geomspace(1e-20, 1e20, 33)
    local = stencils(name, nodes + 100, points + 100, size, epsilon, degree)
    found = interpolation.interpolate(local, values, points + 100)
    assert "extended" in found.method
    assert not found.findings
    for i, column in [(0, 0), (11, 32)]:
        near = np.argsort(np.linalg.norm(nodes - points[i], axis=1))[:size]
        own = nodes[near] + 100, values[near, column], local.shapes[i], points[i : i + 1] + 100
        exact = float(interpolate(name, *own, degree, digits=150)[0])
        assert abs(found.values[i, column] - exact) < 1e-10 * abs(values[:, column]).max()


def test_smoothing_is_that_of_the_global_solver():
    nodes, values, points = scattered(20, 2)
    smoothing = np.geomspace(1e-26, 1e-18, 20)
    local = stencils("multiquadric", nodes, points, 20, 0.02, 0, smoothing=smoothing)
    found = interpolation.interpolate(local, values, points)
    whole = interpolation.fit(
        basis_of("multiquadric", nodes, 0.02, 0, smoothing), values, points, Solver()
    )
    assert "extended" in found.method
    np.testing.assert_allclose(found.values, whole.values, atol=1e-10)


def test_stencils_beyond_the_cost_limit_stay_in_doubt():
    nodes, values, points = scattered(150, 2)
    local = stencils("multiquadric", nodes, points, 30, 1e-3, 0, Solver(max_cost=1.5e7))
    assert "cost limit" in interpolation.interpolate(local, values, points).findings[0].text
