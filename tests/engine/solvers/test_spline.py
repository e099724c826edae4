"""`auto` takes B-splines for polyharmonic kernels on a line."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracle import basis_of, interpolate
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.spaces.operators import gradient

POINTS = np.linspace(-0.3, 1.4, 12)[:, None]


def crowded(seed, gap, count):
    """Nodes of which some lie very close together, and noise."""
    random = np.random.default_rng(seed)
    nodes = random.random(14)
    nodes[1:count] = nodes[0] + gap * np.arange(1, count)
    return nodes[:, None], random.standard_normal(14)


@given(
    st.sampled_from(["cubic", "quintic"]), st.integers(0, 99), st.floats(3, 14), st.integers(2, 4)
)
def test_whatever_route_is_taken_gives_the_exact_interpolant(name, seed, closeness, count):
    nodes, values = crowded(seed, 10**-closeness, count)
    basis = basis_of(name, nodes, 1.0)
    found = fit(basis, values, POINTS, Solver())
    exact = interpolate(name, nodes, values, 1.0, POINTS, basis.degree, digits=150)
    assert not found.findings
    assert max(abs(found.values - exact)) < 1e-10 * max(abs(exact))


@pytest.mark.parametrize("name", ["cubic", "quintic"])
def test_a_close_pair_needs_no_more_digits_and_has_the_exact_slopes(name):
    nodes, values = crowded(1, 1e-4, 2)
    basis, step = basis_of(name, nodes, 1.0), 2.0**-30
    found = fit(basis, values, POINTS, Solver(max_cost=0))
    assert (found.method, found.findings) == ("spline", ())
    ahead, behind = (
        interpolate(name, nodes, values, 1.0, POINTS + h, basis.degree) for h in (step, -step)
    )
    with mp.workdps(60):
        exact = ((ahead - behind) / (2 * step)).astype(float)
    slopes = found.interpolant.apply(gradient(1), POINTS)[0, :, 0]
    np.testing.assert_allclose(slopes, exact, atol=1e-6 * abs(exact).max())
