"""Derivatives along a surface, against spherical harmonics and nested differences."""

import mpmath
import numpy as np
import pytest

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.functions import graph_of, partial_derivative, sample
from rbfcli.engine.geometry.manifolds.ellipsoid import Ellipsoid
from rbfcli.engine.geometry.manifolds.level_set import LevelSet
from rbfcli.engine.numbers.arithmetic import Arithmetic, largest, promote
from rbfcli.engine.spaces.operators import Operator, Term, laplacian, partial_operator
from rbfcli.engine.spaces.tangential import along_surface

CUBE = np.array([[-1.0, 1.0]] * 3)
STARTS = np.random.default_rng(0).standard_normal((6, 3))
HARMONIC = "x^3*y - x*y^3"  # of degree 4


def applied(operator, text, points, manifold):
    [ambient] = along_surface([operator], points, manifold)
    assert len({axes for axes, _ in ambient.terms}) == len(ambient.terms)
    root, arithmetic = graph_of(text, 3), Arithmetic.of(points)
    return sum(
        c * sample(partial_derivative(root, a), points, arithmetic) for a, c in ambient.terms
    )


@pytest.mark.parametrize("radius", [1.0, 1e-30, 1e30])
def test_a_harmonic_is_an_eigenfunction_of_the_laplacian_and_its_square(radius):
    sphere = Ellipsoid.in_box(radius * CUBE)
    points = sphere.project(radius * STARTS)
    values = sample(HARMONIC, points)
    twice = Operator(tuple(Term((i, i, j, j)) for i in range(3) for j in range(3)))
    for operator, factor in ((laplacian(3), -20 / radius**2), (twice, 400 / radius**4)):
        found = applied(operator, HARMONIC, points, sphere)
        assert found / factor == pytest.approx(values, abs=1e-12 * radius**4)


def test_the_laplacian_is_exact_in_many_digits():
    with Arithmetic(50).active():
        sphere = Ellipsoid.in_box(CUBE)
        points = sphere.project(promote(STARTS))
        values = sample(HARMONIC, points, Arithmetic(50))
        assert largest(applied(laplacian(3), HARMONIC, points, sphere) + 20 * values) < 1e-45


@pytest.mark.parametrize("axes", [(1,), (0, 2), (2, 0), (1, 0, 1), (0, 1, 2, 0)])
def test_products_of_derivatives_are_nested_differences(axes):
    def slopes(f, p):
        step = mpmath.mpf(10) ** -15
        shifts = [step * mpmath.eye(3)[:, axis] for axis in range(3)]
        return mpmath.matrix([(f(p + shift) - f(p - shift)) / (2 * step) for shift in shifts])

    def along(f, axis):
        def derivative(p):
            normal = mpmath.matrix([2 * p[0] + p[1] * p[2], 4 * p[1] + p[0] * p[2], 0])
            normal[2] = mpmath.exp(p[2]) + p[0] * p[1]
            gradient, normal = slopes(f, p), normal / mpmath.norm(normal)
            return gradient[axis] - normal[axis] * (normal.T * gradient)[0]

        return derivative

    def nested(p):
        return mpmath.sin(p[0] + 2 * p[1]) * mpmath.exp(p[2])

    manifold = LevelSet.of("x^2 + 2*y^2 + exp(z) + x*y*z - 2", CUBE)
    points = manifold.project(STARTS[:1])
    with mpmath.workdps(100):
        for axis in axes:
            nested = along(nested, axis)
        expected = float(nested(mpmath.matrix(points[0].tolist())))
    found = applied(partial_operator(axes), "sin(x + 2*y)*exp(z)", points, manifold)
    assert found[0] == pytest.approx(expected, rel=1e-10)


def test_coefficients_stay_outside_of_the_derivatives():
    sphere = Ellipsoid.in_box(CUBE)
    points = sphere.project(STARTS)
    x, _, z = points.T
    operator = Operator((Term((2,), x), Term((), 3.0)))
    assert applied(operator, "z", points, sphere) == pytest.approx(x * (1 - z * z) + 3 * z)


def test_a_point_without_a_normal_is_refused():
    with pytest.raises(EngineError, match=r"no normal at \(0, 0, 0\)"):
        along_surface([laplacian(3)], np.zeros((1, 3)), Ellipsoid.in_box(CUBE))
