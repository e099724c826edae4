"""Operators up to the fourth order, against mpmath's derivatives, and `rbfcli.weights`."""

import mpmath as mp
import numpy as np
import pytest

import rbfcli
from oracle import PROFILES, basis_of
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.numbers.arithmetic import Arithmetic, promote, to_double
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.spaces.basis import Shape
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.operators import Operator, Term
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.shaped import sides_of

AXES = [(0,), (0, 1), (1, 1), (0, 0, 1), (0, 0, 1, 1), (1, 1, 1, 1), (0, 1, 1, 1)]
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])


@pytest.mark.parametrize("name", FAMILIES)
def test_every_derivative_that_a_kernel_has_is_mpmaths(name):
    point, scales = np.array([[0.3, -0.2]]), np.array([[1.5, 0.7]])
    basis = basis_of(name, np.zeros((1, 2)), Shape(scales, TURN[None]), degree=-1)

    def translate(x, y):
        return PROFILES[name](mp.norm(list(scales[0] * (TURN @ [x, y]))))

    for axes in AXES:
        operator = [Operator((Term(axes),))]
        if len(axes) > max(basis.kernel.smoothness, 1):
            with pytest.raises(EngineError, match="at its centre"):
                apply_operators(basis, point, operator)
            continue
        with mp.workdps(25):
            true = float(mp.diff(translate, tuple(point[0]), (axes.count(0), axes.count(1))))
        assert apply_operators(basis, point, operator).item() == pytest.approx(true, rel=1e-11)
        with Arithmetic(30).active():
            precise = apply_operators(basis.promoted(), promote(point), operator)
        assert to_double(precise).item() == pytest.approx(true, rel=1e-14)
        if len(axes) <= basis.kernel.smoothness:  # the value at the centre is the limit
            centre, near = apply_operators(
                basis, np.array([[0, 0], [1e-9, 1e-9]]), operator
            ).ravel()
            assert centre == pytest.approx(near, abs=0.01, rel=1e-6)


@pytest.mark.parametrize("name", ["quintic", "inverse_multiquadric", "matern"])
def test_stencils_take_the_same_derivatives_as_a_dense_basis(name):
    nodes = np.random.default_rng(0).random((7, 2))
    basis = basis_of(name, nodes, 2.0, degree=-1)
    operator = [Operator(tuple(Term(axes, 1.0 + i) for i, axes in enumerate(AXES)))]
    found = sides_of(
        StencilBatch(basis, np.tile(np.arange(7), (2, 1))), np.full(2, 2.0), nodes[:2], operator
    )
    np.testing.assert_allclose(
        found[0].T, apply_operators(basis, nodes[:2], operator)[0], rtol=1e-11
    )


def wave(points):
    return np.sin(2 * points[:, 0] + points[:, 1])


@pytest.mark.parametrize(
    ("operator", "exact"),
    [
        ("u", wave),
        ("laplacian", lambda p: -5 * wave(p)),
        (
            "(1 + x^2)*u_xy - 3*u + y*u_x2x2",
            lambda p: (-2 * (1 + p[:, 0] ** 2) - 3 - p[:, 1]) * wave(p),
        ),
        ("u_xxxx + 2*u_xxyy + u_yyyy", lambda p: 25 * wave(p)),
    ],
)
def test_the_default_weights_converge_at_the_third_order(operator, exact):
    at, errors = 0.2 + 0.6 * np.random.default_rng(0).random((200, 2)), []
    for n in (300, 4800):
        nodes = halton(n, 2, Arithmetic())
        matrix = rbfcli.weights(nodes, operator, at=at)
        assert (matrix.format, matrix.shape) == ("csr", (200, n))
        errors.append(np.std(matrix @ wave(nodes) - exact(at)))
    assert errors[1] < errors[0] / 4**2.5


def test_the_smallest_stencils_are_the_textbook_differences():
    x = np.arange(7.0)[:, None]
    second = rbfcli.weights(x, "u_xx", stencil=3, degree=2).toarray()
    np.testing.assert_allclose(second[3], [0, 0, 1, -2, 1, 0, 0], atol=1e-12)
    flat = rbfcli.weights(x, "u_xxxx", stencil=5, kernel="gaussian", epsilon=1e-5).toarray()
    np.testing.assert_allclose(flat[3], [0, 1, -4, 6, -4, 1, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("operator", "options", "cause"),
    [
        ("u_x*u", {}, "not linear"),
        ("u_xx + 1", {}, "not linear"),
        ("abs(u)", {}, "not linear"),
        ("divergence", {}, "neither a coordinate nor"),
        ("x + y", {}, "does not act on u"),
        ("u_z", {}, "2-D"),
        ("z*u", {}, "2-D"),
        ("u_xxxxx", {}, "order 4"),
        ("u/(x - x)", {}, "not finite"),
        ("u_xxx", {"kernel": "cubic"}, "no derivative of order 3"),
        ("u_x", {"stencil": 99}, "larger than"),
        ("u_x", {"kernel": "gaussian", "epsilon": "loocv"}, "does not work here"),
    ],
)
def test_what_makes_no_sense_is_refused(operator, options, cause):
    with pytest.raises(ValueError, match=cause):
        rbfcli.weights(halton(50, 2, Arithmetic()), operator, **options)
