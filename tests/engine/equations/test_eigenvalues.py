"""The eigenvalue solver, on finite elements and differences whose spectra have closed forms."""

from functools import partial, reduce
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from rbfcli.engine.equations import eigenvalues as solver
from rbfcli.engine.equations.eigenvalues import Wanted, eigenvalues, with_unit_peak
from rbfcli.engine.equations.linear_systems import LinearSystem
from rbfcli.engine.equations.numbering import Numbering


@pytest.fixture(params=["dense", "iterated"])
def path(request, monkeypatch):
    monkeypatch.setattr(solver, "_takes_dense", lambda size, count: request.param == "dense")


def rows_of(matrix, mass, nodes, given):
    """Offer only what the solver may use."""
    free = np.flatnonzero(~given)
    matrix, mass = sparse.csr_array(matrix)[free], sparse.csr_array(mass)[free]
    rows = SimpleNamespace(
        numbering=Numbering([nodes]),
        given=given,
        row_columns=free,
        row_fields=0 * free,
        jacobian=lambda u, t: matrix,
        mass=mass,
    )
    rows.solver = partial(LinearSystem, rows)
    return rows


def elements(n, d, potential=0.0, signs=(1, 1), is_fixed=True):
    """Give multilinear elements for −Δ + potential on the unit cube, and their eigenvalues."""
    ends = np.diag(np.r_[0.5, np.ones(n - 1), 0.5])
    beside = np.eye(n + 1, k=1) + np.eye(n + 1, k=-1)
    stiffness, mass = n * (2 * ends - beside), (4 * ends + beside) / (6 * n)
    whole = reduce(np.kron, [mass] * d)
    matrix = potential * whole + sum(
        reduce(np.kron, [stiffness if i == j else mass for j in range(d)]) for i in range(d)
    )
    nodes = np.indices([n + 1] * d).reshape(d, -1).T / n
    cosines = np.cos(np.pi / n * (np.arange(1, n) if is_fixed else np.arange(n + 1)))
    exact = reduce(np.add.outer, [6 * n * n * (1 - cosines) / (2 + cosines)] * d).ravel()
    given = (nodes % 1 == 0).any(axis=1) & is_fixed
    rows = rows_of(signs[0] * matrix, signs[1] * whole, nodes, given)
    return rows, signs[0] * signs[1] * np.sort(exact + potential)


def assert_solves(rows, values, functions):
    matrix = rows.jacobian(None, 0)
    residual = matrix @ functions - rows.mass @ functions * values
    assert np.abs(residual).max() < 1e-8 * abs(matrix).max() * np.abs(functions).max()
    assert not functions[rows.given].any()
    assert np.linalg.cond(functions / np.linalg.norm(functions, axis=0)) < 1e4


@pytest.mark.parametrize("count", [1, 4, 7, 17])
@pytest.mark.parametrize("is_fixed", [True, False])
def test_every_copy_of_a_repeated_eigenvalue_is_found(path, count, is_fixed):
    rows, exact = elements(7, 3, is_fixed=is_fixed)
    (values, functions), findings = eigenvalues(rows, Wanted(count, functions=True))
    assert values == pytest.approx(exact[:count], abs=1e-7)
    assert not findings
    assert_solves(rows, values, functions)


@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (1, -1), (-1, -1)])
@pytest.mark.parametrize("potential", [0, -300, -1e5, 1e4])
def test_the_lowest_are_at_the_bounded_end_for_either_sign(path, signs, potential):
    rows, exact = elements(14, 2, potential, signs)
    (values, functions), findings = eigenvalues(rows, Wanted(6, lowest=True))
    assert values == pytest.approx(exact[:6], rel=1e-9)
    assert (functions, findings) == (None, ())


def test_the_nearest_lie_on_both_sides_of_zero(path):
    rows, exact = elements(14, 2, -300)
    nearest = exact[np.argsort(np.abs(exact))]
    assert eigenvalues(rows, Wanted(7)).value.values == pytest.approx(nearest[:7])


def differences(n, d, speed):
    """Give central differences for −Δ + speed·Σ∂ on the unit cube, and their eigenvalues."""
    before, after = -n * n - speed * n / 2, -n * n + speed * n / 2
    size = n + 1
    line = np.eye(size, k=-1) * before + np.eye(size) * 2 * n * n + np.eye(size, k=1) * after
    exact = 2 * n * n - 2 * np.sqrt(before * after) * np.cos(np.pi * np.arange(1, n) / n)
    nodes = np.indices([size] * d).reshape(d, -1).T / n
    matrix = reduce(sparse.kronsum, [sparse.csr_array(line)] * d)
    rows = rows_of(matrix, sparse.eye_array(size**d), nodes, (nodes % 1 == 0).any(axis=1))
    return rows, np.sort(reduce(np.add.outer, [exact] * d).ravel())


@pytest.mark.parametrize("lowest", [False, True])
@pytest.mark.parametrize("count", [4, 17])
def test_an_unsymmetric_matrix_keeps_its_repeated_eigenvalues(path, count, lowest):
    rows, exact = differences(8, 3, 3.0)
    wanted = Wanted(count, lowest, functions=True)
    (values, functions), findings = eigenvalues(rows, wanted)
    assert values == pytest.approx(exact[:count], rel=1e-9)
    assert not findings
    assert_solves(rows, values, functions)
    assert (eigenvalues(rows, wanted).value.values == values).all()


def test_a_general_mass_matrix_serves_an_unsymmetric_problem(path):
    rows, exact = differences(14, 2, 3.0)
    size = len(rows.row_fields)
    mixing = sparse.diags_array([-1, -4, -1], offsets=[-1, 0, 1], shape=(size, size), dtype=float)
    matrix = mixing @ rows.jacobian(None, 0)
    rows.jacobian, rows.mass = lambda u, t: matrix, sparse.csr_array(mixing @ rows.mass)
    assert eigenvalues(rows, Wanted(5)).value.values == pytest.approx(exact[:5])


def test_functions_are_scaled_by_their_peak_among_nodes_and_points():
    nodes, points = np.array([[1, 2j], [-4, 1]]), np.array([[2, -4j], [0, 1j]])
    assert with_unit_peak(points, nodes) == pytest.approx(np.array([[-0.5, 1], [0, -0.25]]))
