"""Limbs against Python's whole numbers and fractions."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from rbfcli.engine.limbs import BASE, BITS, LANES, filling_digits, limbs_for, loops
from rbfcli.engine.limbs.calls import compiled
from rbfcli.engine.limbs.conversion import (
    from_limbs,
    from_panels,
    in_panels,
    rounded,
    to_limbs,
    zeros,
)
from rbfcli.engine.limbs.substitution import whole_limbs
from rbfcli.engine.limbs.triangles import LU, Triangles
from rbfcli.engine.numbers.arithmetic import Arithmetic


def whole(limbs):
    """The numbers (..., limbs) in units of their last limb."""
    weights = np.array([1 << BITS * i for i in reversed(range(limbs.shape[-1]))], object)
    return limbs.astype(np.int64).astype(object) @ weights


def fraction(number):
    mantissa, exponent = map(int, number.man_exp())
    return mantissa * Fraction(2) ** exponent


def random_limbs(seed, *shape, extreme=False):
    """Carried numbers. Extreme ones have every limb at its bound, so that sums are largest."""
    if extreme:
        return np.full(shape, BASE / 2 - 1)
    return np.random.default_rng(seed).integers(-(2**43), 2**43, shape).astype(float)


@given(st.integers(-(2**700), 2**700), st.integers(-3000, 3000), st.integers(1, 20))
def test_a_number_of_flint_comes_back_to_the_last_limb(mantissa, power, count):
    exponent = power + 702
    limbs = to_limbs(np.array([arb((mantissa, power))]), exponent, count)
    assert np.abs(limbs).max() <= BASE / 2
    unit = Fraction(2) ** (exponent - BITS * count)
    assert abs(whole(limbs)[0] * unit - mantissa * Fraction(2) ** power) < unit
    assert fraction(from_limbs(limbs, exponent)[0]) == whole(limbs)[0] * unit


@given(st.floats(-1e300, 1e300).filter(lambda x: abs(x) > 1e-250), st.integers(1, 100))
def test_a_double_comes_back_exactly(number, headroom):
    exponent = np.frexp(number)[1].item() + headroom
    limbs = to_limbs(np.array([number]), exponent, 4)
    assert whole(limbs)[0] * Fraction(2) ** (exponent - 4 * BITS) == Fraction(number)
    assert rounded(limbs, exponent)[0] == number


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize(("n", "count"), [(1, 3), (37, 2), (50, 17), (20, 255)])
def test_products_are_exact_but_for_what_lies_beyond_the_last_limb(n, count, extreme):
    left, right = (
        random_limbs(seed, rows, n, count, extreme=extreme) for seed, rows in [(1, 33), (2, 2)]
    )
    left[..., 0] = np.rint(left[..., 0] / n)
    out = zeros(2, 2, count)
    compiled(loops.multiply, in_panels(left), right, out)
    exact = whole(left) @ whole(right).T
    errors = whole(from_panels(out, 33)) - (exact >> BITS * count)
    assert max(map(abs, errors.flat)) <= n * (count / 4 + 1) + 1


@pytest.mark.parametrize("negatives", [0, 1, LU])
@pytest.mark.parametrize("n", [1, 16, 45, 140])
def test_each_solution_has_a_residual_of_its_own_size(n, negatives):
    """Hilbert's matrix has a condition of 1e213 at n = 140, and one side's solution is small."""
    count, orders = 4 + n // 9, np.arange(n)
    with Arithmetic(300).active():
        matrix = 1 / (orders[:, None] + orders + arb(1))
        if negatives == 1:
            matrix = matrix - 2
        if negatives == LU:
            matrix = (matrix * (1 + orders / arb(n)))[::-1]
        matrix = to_limbs(matrix, 13, count)
    sides = np.stack([matrix[:, 0], random_limbs(3, n, count)], axis=1)
    triangles = Triangles(in_panels(matrix), negatives)
    assert triangles.is_complete
    solved = triangles.solve(sides)
    assert solved.shape[2] == count + whole_limbs(count)
    one, solved = 1 << BITS * count, whole(solved)
    residuals = (whole(matrix) @ solved >> BITS * count) - whole(sides)
    for residual, solution in zip(residuals.T, solved.T, strict=True):
        assert max(map(abs, residual)) <= 30 * n * (1 + max(map(abs, solution)) // one)


def test_cholesky_ends_at_the_first_pivot_that_is_not_positive():
    matrix = np.diag(np.where(np.arange(2 * LANES) == 40, -1e-3, 1e-3))
    assert Triangles(in_panels(to_limbs(matrix, 0, 3)), 0).columns == 40


def test_lu_ends_where_its_entries_outgrow_their_room():
    """Wilkinson's matrix doubles its last column at each step."""
    matrix = np.eye(40) - np.tri(40, k=-1)
    matrix[:, -1] = 1
    assert not Triangles(in_panels(to_limbs(matrix, 13, 3)), LU).is_complete


@given(st.integers(1, 3000))
def test_digits_fill_their_limbs(digits):
    def count(digits):
        with Arithmetic(digits).active():
            return limbs_for(ctx.prec)

    filled = filling_digits(digits)
    assert filled >= digits
    assert count(filled) - count(digits) in (0, 1)
    assert count(filled) < count(filled + 2)
