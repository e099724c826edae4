"""Polynomials on cells and their integrals, against closed forms and scikit-fem."""

from math import factorial, prod

import numpy as np
import pytest
import skfem
from hypothesis import given
from hypothesis import strategies as st
from skfem.helpers import dot, grad

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import Quadrature
from rbfcli.engine.elements.lagrange import gauss_rule, lattice
from rbfcli.engine.formulas.functions import graph_of, partial_derivative, sample
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.filling import even_nodes
from rbfcli.engine.geometry.first_cells import cells_on
from rbfcli.engine.geometry.implicit import ImplicitRegion


def space_on(d, n, degree, region=None):
    region = ImplicitRegion.of(region and graph_of(region, d), np.array([[-1.0, 1]] * d))
    nodes, normals, on_corner = even_nodes(region, n, None, np.random.default_rng(0))
    borders = Borders(region)
    mesh = cells_on(nodes, normals.any(axis=1) * (1 + on_corner), borders, np.ones(d))
    return ElementSpace(mesh, borders, degree)


@given(st.integers(1, 3), st.integers(1, 5))
def test_a_gauss_rule_integrates_every_monomial_of_its_degree(d, count):
    places, weights = gauss_rule(d, count)
    for powers in lattice(d, 2 * count - 1):
        exact = prod(map(factorial, powers)) / factorial(d + powers.sum())
        assert weights @ (places**powers).prod(axis=1) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(("d", "degree"), [(1, 6), (2, 1), (2, 4), (3, 2), (3, 4)])
def test_a_polynomial_and_its_derivatives_are_reproduced(d, degree):
    space, text = space_on(d, 20 * d * d, degree), " + ".join(["1", "x", "2*y", "-z"][: d + 1])
    formula = graph_of(f"({text})^{degree}", d)
    points, derivatives = np.random.default_rng(1).uniform(-1, 1, (50, d)), [(), (0,), (0, d - 1)]
    for axes, matrix in zip(derivatives, space.matrices(points, derivatives), strict=True):
        expected = sample(partial_derivative(formula, axes), points)
        assert matrix @ sample(formula, space.points) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("d", [2, 3])
def test_the_matrix_of_quadratic_elements_is_scikit_fems(d):
    space = space_on(d, 15 * d * d, 2)
    terms = {(0, 0): "3", (0, 1): "y", **{(i, i): "2 + x" for i in range(1, d + 1)}}
    ours = Quadrature(space).matrix({k: graph_of(f, d) for k, f in terms.items()}, None, {})
    kind, element = [(skfem.MeshTri, skfem.ElementTriP2), (skfem.MeshTet, skfem.ElementTetP2)][
        d - 2
    ]
    basis = skfem.Basis(
        kind(space.mesh.points.T.copy(), space.mesh.cells.T.copy()), element(), intorder=6
    )
    theirs = skfem.BilinearForm(
        lambda u, v, w: 3 * u * v + w.x[1] * grad(u)[0] * v + (2 + w.x[0]) * dot(grad(u), grad(v))
    ).assemble(basis)
    order = np.linalg.norm(space.points[:, None] - basis.doflocs.T, axis=2).argmin(axis=1)
    assert np.abs(ours.toarray() - theirs.toarray()[order][:, order]).max() < 1e-10


@pytest.mark.parametrize(
    ("d", "degree", "region", "volume", "area", "error"),
    [
        (2, 3, "x^2 + y^2 < 1 and x^2 + y^2 > 0.01", 0.99 * np.pi, 2.2 * np.pi, 1e-5),
        (2, 3, "abs(x) > 1e-5 or y < 0", 4 - 2e-5, 10, 1e-10),
        (3, 2, "x^2 + y^2 + z^2 < 1", 4 * np.pi / 3, 4 * np.pi, 1e-3),
        (3, 2, "x < 0 or y < 0 or z < 0", 7, 24, 1e-3),
    ],
)
def test_cells_have_the_regions_volume_and_area(d, degree, region, volume, area, error):
    space, one = space_on(d, 300, degree, region), graph_of("1", d)
    inside, faces = Quadrature(space), Quadrature(space, space.mesh.boundary)
    assert inside.totals(one, None, {}).sum() == pytest.approx(volume, rel=error)
    assert faces.totals(one, None, {}).sum() == pytest.approx(area, rel=error)
    assert faces.totals(graph_of("x*nx", d), None, {}).sum() == pytest.approx(volume, rel=error)


def test_a_point_in_a_curved_cell_is_found():
    space, angles = space_on(2, 100, 4, "x^2 + y^2 < 1"), np.arange(100.0)
    points = 0.9999 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert space.located(points)[1].min() > -1e-9
    assert space.matrices(points, [()])[0] @ space.points == pytest.approx(points, abs=1e-10)
