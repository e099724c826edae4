"""The private attributes of SciPy's `RBFInterpolator` that other packages read."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.interpolate import RBFInterpolator as SciPy
from scipy.linalg import LinAlgWarning
from scipy.spatial.distance import cdist

from oracle import scattered
from rbfcli import RBFInterpolator

pytestmark = pytest.mark.filterwarnings("error")
Y, D, X = scattered(30, 2)


def summed(s, profile, x):
    """Evaluate as downstream code does, from the attributes alone."""
    monomials = (((x - s._shift) / s._scale)[:, None, :] ** s.powers).prod(axis=2)
    return np.hstack([profile(s.epsilon * cdist(x, s.y)), monomials]) @ s._coeffs


@pytest.mark.parametrize("degree", [None, -1, 2, 4])
@pytest.mark.parametrize(
    "kernel",
    ["linear", "thin_plate_spline", "cubic", "quintic", "multiquadric", "inverse_quadratic"],
)
def test_they_equal_scipys(kernel, degree):
    y, d = Y * [1, 3] + [5, -2], np.column_stack([D + 1j * Y[:, 0], D**2])
    arguments = y, d, None, 0.01 * Y[:, 1], kernel, 2.5, degree
    ours, theirs = RBFInterpolator(*arguments), SciPy(*arguments)
    for name in ("_coeffs", "_shift", "_scale"):
        expected = getattr(theirs, name)
        np.testing.assert_allclose(
            getattr(ours, name), expected, atol=1e-6 * abs(expected).max(), strict=True
        )


def test_a_flat_axis_and_a_missing_value_give_what_they_do_in_scipy():
    y, d = Y * [10, 0], np.column_stack([D, np.where(np.arange(30) == 3, np.nan, D)])
    ours, theirs = (each(y, d, smoothing=0.1, kernel="linear") for each in (RBFInterpolator, SciPy))
    np.testing.assert_array_equal(ours._scale, theirs._scale)
    np.testing.assert_allclose(ours._coeffs, theirs._coeffs, atol=1e-9)


def test_they_exist_where_b_splines_do_the_work():
    y = np.linspace(0, 1, 400)
    s, x = RBFInterpolator(y[:, None], np.sin(9 * y), kernel="cubic"), X[:, :1]
    expected = CubicSpline(y, np.sin(9 * y), bc_type="natural")(x)
    np.testing.assert_allclose(summed(s, lambda r: r**3, x), expected, atol=1e-8)


@pytest.mark.parametrize("degree", [-1, 0])
def test_flat_kernels_give_them_then_warn_then_have_none(degree):
    sound, doubtful, lost = (
        RBFInterpolator(Y, D, kernel="gaussian", epsilon=epsilon, degree=degree)
        for epsilon in (0.8, 0.35, 0.01)
    )
    found = summed(sound, lambda r: np.exp(-(r**2)), X)[:, 0]
    np.testing.assert_allclose(found, sound(X), atol=1e-5)
    with pytest.warns(LinAlgWarning, match="keeps about [2-4] digits"):
        assert doubtful._coeffs.shape == (31 + degree, 1)
    with pytest.raises(AttributeError, match=r"keeps no digit.*larger `epsilon`"):
        _ = lost._coeffs


@pytest.mark.parametrize("name", ["_coeffs", "_shift", "_scale"])
def test_neighbours_have_none_and_none_can_be_assigned(name):
    assert not hasattr(SciPy(Y, D, 9), name)
    with pytest.raises(AttributeError, match="with `neighbors`"):
        getattr(RBFInterpolator(Y, D, 9), name)
    with pytest.raises(AttributeError):
        setattr(RBFInterpolator(Y, D), name, 0)
