"""Derivatives of formulas that have a constant branch."""

import mpmath as mp
import numpy as np
import pytest

from rbfcli.engine.formulas.functions import graph_of, partial_derivative, sample
from rbfcli.engine.kernels.typed_kernels import typed_family
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, to_double

# Each formula is 0 where x < 0, and the function beside it where x > 0.
KINKED = {
    "max(x, 0)^1.1": lambda x, y: x**1.1,
    "max(0, x*y)^0.5": lambda x, y: (x * y) ** 0.5,
    "(-min(-x, 0))^(1.5)": lambda x, y: x**1.5,
    "sqrt(where(x < 0, 0, x*y))": lambda x, y: (x * y) ** 0.5,
    "(y*max(x, 0.0)/2)^1.1": lambda x, y: (y * x / 2) ** 1.1,
    "sqrt(max(x, 0)^3 + sin(max(x*y, 0)))": lambda x, y: mp.sqrt(x**3 + mp.sin(x * y)),
    "max(x, 0)^y": lambda x, y: x**y,
    "((x > 0)*x*y)^1.1": lambda x, y: (x * y) ** 1.1,
    "((x + abs(x))/2)^1.1": lambda x, y: x**1.1,
    "max(x, 0)*sqrt((x + 0.5)^2 + (y - 0.75)^2)": lambda x, y: x * mp.hypot(x + 0.5, y - 0.75),
    "acos(min(1 - x, 1))": lambda x, y: mp.acos(1 - x),
}


def derived(text, axes, points, arithmetic=DOUBLE):
    with arithmetic.active():
        graph = partial_derivative(graph_of(text, 2), axes)
        return to_double(sample(graph, arithmetic.exact(np.array(points)), arithmetic))


@pytest.mark.parametrize("arithmetic", [DOUBLE, Arithmetic(30)], ids=["double", "precise"])
@pytest.mark.parametrize("text", KINKED)
def test_a_constant_branch_contributes_zero_at_every_order(text, arithmetic):
    for axes in [(0,), (1,), (0, 0), (0, 1), (1, 0), (1, 1), (0, 1, 0), (0, 0, 0, 0)]:
        flat, curved = derived(text, axes, [[-0.5, 0.75], [0.5, 0.75]], arithmetic)
        expected = mp.diff(KINKED[text], (0.5, 0.75), (axes.count(0), axes.count(1)))
        assert flat == 0, axes
        assert curved == pytest.approx(float(expected), rel=1e-9, abs=1e-9), axes


@pytest.mark.parametrize("text", ["(x^3)^(1/3)", "sqrt(x^2 + y^2)", "sqrt(abs(x))"])
def test_a_mere_root_does_not_hide_a_singular_point(text):
    assert not np.isfinite(derived(text, (0,), [[0.0, 0.0]])).any()


def test_the_slope_of_max_is_that_of_the_side_which_gives_its_value():
    assert derived("log(max(x^9, 0))", (0,), [[0.01, 0], [1, 0]]) == pytest.approx([900, 9])


def test_kernels_keep_their_limits_and_have_slopes_outside_their_support():
    masked = typed_family("(r > 0)*sin(r)/r + (r == 0)").typed
    assert masked.profile(1, np.zeros(1)) == pytest.approx(-1 / 3)
    assert typed_family("max(1 - r^2, 0)^1.5").typed.profile(2, np.array([4.0])) == 0


def test_an_equation_takes_a_solution_with_a_kink(rbf):
    [row] = rbf.run("""
        kind: pde
        domain: [-1, 1]
        nodes: {type: grid, n: 200}
        equation: {type: poisson, exact: "max(x, 0)^1.9"}
    """)
    assert float(row["max_error"]) < 1e-2
