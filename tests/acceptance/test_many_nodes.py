"""The solvers' property tests against mpmath, at sizes that take it many seconds."""

import pytest

from engine.solvers import test_auto, test_verdicts


@pytest.mark.parametrize(
    "case",
    [
        ("gaussian", 2, 100, True, -6, 5e6, False, 0),
        ("inverse_multiquadric", 3, 100, False, -3, 0, True, 1),
        ("matern_c4", 1, 100, False, -6, -1e3, False, 2),
    ],
)
def test_a_flat_kernel_on_100_nodes_is_ok_and_within_1e_10_of_mpmath(case):
    test_auto.test_every_row_is_ok_and_within_1e_10_of_mpmath.hypothesis.inner_test(*case)


@pytest.mark.parametrize(
    ("kernel", "layout", "n", "epsilon"),
    [
        ("gaussian", "even", 100, 4.0),
        ("gaussian", "even", 80, 0.25),
        ("inverse_quadratic", "nearly a line", 100, 8.0),
    ],
)
def test_ok_rows_of_many_nodes_equal_the_interpolant_of_the_true_samples(
    kernel, layout, n, epsilon
):
    check = test_verdicts.test_ok_rows_equal_the_interpolant_of_the_true_samples
    check.hypothesis.inner_test(kernel, layout, n, "exp(U + V/2)", epsilon, 0)
