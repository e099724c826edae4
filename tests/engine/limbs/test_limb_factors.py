"""Systems that are built, factorised and evaluated in limbs, against mpmath and FLINT."""

import threading
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from oracle import PROFILES, basis_of, interpolate, scattered
from rbfcli.engine import limbs
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    largest,
    log10,
    midpoints,
    product,
    promote,
)
from rbfcli.engine.runtime.threads import for_rows, set_threads
from rbfcli.engine.shapes.distributions import rotations
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.solvers.factors import MAX_COST, factor_with_enough_digits, factorise
from rbfcli.engine.solvers.factors.limb_factor import LimbFactor
from rbfcli.engine.solvers.factors.precise import PreciseFactor
from rbfcli.engine.spaces.basis import Basis, Shape

pytestmark = pytest.mark.usefixtures("always_in_limbs")
TYPED = ["(1 - exp(-r^2))/r^2", "besselj(1, r)/r", "exp(-r^1.3)", "max(1 - r, 0)^3.5"]


def kernel_named(name, dimension):
    return (
        basis_of(name, np.zeros((1, dimension)), 1.0).kernel
        if name in PROFILES
        else make_kernel(name, dimension)
    )


def summed_by_flint(basis, coefficients, points):
    matrix = basis.translates(promote(points))
    if basis.tail:
        matrix = np.hstack([matrix, basis.tail(promote(points))])
    return product(matrix, coefficients), largest(matrix)


@pytest.mark.parametrize("name", [*PROFILES, *TYPED])
def test_the_table_of_a_kernel_has_every_digit(name):
    """There are enough values for pieces. Some points lie on a centre, or very near one."""
    nodes, digits = scattered(40, 2)[0], 46
    points = np.random.default_rng(1).random((300, 2))
    points[:4] = nodes[:4] + np.array([[0], [1e-16], [1e-12], [1e-5]])
    basis = Basis(kernel_named(name, 2), nodes, Shape.constant(1.7)).promoted()
    columns = promote(np.eye(40)[:, :4])
    with Arithmetic(digits).active():
        found = basis.evaluate(columns, promote(points))
    with Arithmetic(2 * digits).active():
        exact = replace(basis, centres=basis.centres[:4]).translates(promote(points))
        assert log10(largest(found - exact) / largest(exact)) < 0.5 - digits


@given(
    st.sampled_from(["gaussian", "multiquadric", "matern_c0", "quintic", "wendland_c2"]),
    st.integers(1, 3),
    st.integers(-1, 3),
    st.sampled_from(["one", "per axis", "per centre", "rotated"]),
    st.sampled_from([(1, 0), (1e-9, 1), (1e7, -3e9)]),
    st.sampled_from([1e-3, 1, 300]),
    st.sampled_from([0, 1e3]),
)
def test_sums_lose_no_more_than_floating_point_would(name, d, degree, kind, box, epsilon, far):
    random, (width, corner), digits = np.random.default_rng(d), box, 33
    nodes, points = (corner + width * random.random((n, d)) for n in (21, 40))
    points[0] += far * width
    size = {"one": (1, 1), "per axis": (1, d), "per centre": (21, 1), "rotated": (21, d)}[kind]
    turns = rotations(random, 21, d) if kind == "rotated" else None
    shape = Shape(epsilon / width * random.uniform(0.3, 3, size), turns)
    basis = basis_of(name, nodes, shape, degree).promoted()
    columns = promote(random.standard_normal((21 + len(basis.tail or ()), 3)) * [1e-200, 0, 1e90])
    with Arithmetic(digits).active():
        found = basis.evaluate(columns, promote(points))
        in_doubles = basis.evaluate_rounded(columns, points)
    with Arithmetic(3 * digits).active():
        for rows in (slice(1), slice(1, None)):  # the far point costs the others nothing
            exact, size = summed_by_flint(basis, columns, points[rows])
            size = max(size, largest(basis.translates(basis.centres)))
            for k in range(3):
                bound = size * largest(columns[:, k]) * 10.0 ** (1 - digits)
                assert largest(found[rows, k] - exact[:, k]) <= bound.mid()
                error = largest(in_doubles[rows, k] - exact[:, k])
                assert error <= (bound + 1e-15 * largest(exact[:, k])).mid()


SYSTEMS = {
    "definite": ("inverse_multiquadric", 0.2, -1, 0.0),
    "one negative pivot": ("multiquadric", 0.2, -1, 0.0),
    "peaked multiquadric": ("multiquadric", 500.0, -1, 1e-3),
    "a tail": ("gaussian", 0.5, 2, 0.0),
    "a negative kernel": ("quintic", 1.0, 2, 1e-9),
    "no definite one": ("cubic", 1.0, -1, 0.0),
    "a shape for each centre": ("gaussian", np.linspace(0.5, 1, 45)[:, None], 0, 0.0),
    "uneven smoothing": ("gaussian", 0.5, -1, np.geomspace(1e-30, 1e30, 45)),
    "negative smoothing": ("gaussian", 2.0, -1, -0.5),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_all_that_factors_give_agrees_with_flint_in_twice_the_digits(system):
    (name, epsilon, degree, smoothing), (nodes, values, points) = SYSTEMS[system], scattered(45, 2)
    basis = basis_of(name, nodes, epsilon, degree, smoothing).promoted()
    sides = np.column_stack([values, 1e-100 * nodes[:, 0] ** 7])
    with Arithmetic(73).active():
        ours = factorise(basis)
    with Arithmetic(200).active():
        flint = PreciseFactor(basis)
    assert isinstance(ours, LimbFactor)
    assert ours.log10_condition == pytest.approx(flint.log10_condition, abs=1e-6)
    assert ours.positive_definite == flint.positive_definite
    assert ours.expected_log10_condition == 0
    measures = [
        lambda factor: factor.solve(sides)[:, 0],
        lambda factor: factor.solve(sides)[:, 1],
        lambda factor: factor.inverse_diagonal(),
        lambda factor: np.array([factor.log_determinant()]),
    ]
    if flint.positive_definite:
        measures.append(lambda factor: np.append(factor.variances(promote(points))[0], arb(1)))
    for measure in measures:
        found, exact = measure(ours), measure(flint)
        with Arithmetic(200).active():
            error = log10(largest(found - exact) / largest(exact))
        assert error < ours.log10_condition - 70


@pytest.mark.parametrize(("name", "degree"), [("inverse_quadratic", -1), ("multiquadric", 1)])
def test_a_flat_interpolant_is_that_of_mpmath(name, degree):
    nodes, _, points = scattered(60, 2)
    values = np.random.default_rng(0).standard_normal(60)
    found = fit(basis_of(name, nodes, 0.01, degree), values, points, Solver())
    exact = interpolate(name, nodes, values, 0.01, points, degree, digits=120)
    assert (found.method, found.findings) == ("extended", ())
    assert max(abs(found.values - exact)) < mp.mpf("1e-10") * max(abs(exact))


@pytest.mark.parametrize("degree", [-1, 0])
def test_a_singular_matrix_is_known_as_such(degree):
    nodes, values, points = scattered(50, 2)
    nodes[7] = nodes[31]
    found = fit(
        basis_of("inverse_quadratic", nodes, 1.0, degree), values, points, Solver(max_cost=3e6)
    )
    assert found.details["digits"] > 100
    assert found.findings


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("degree", [-1, 1])
def test_the_first_pivots_foretell_the_condition(dimension, degree):
    nodes = scattered(70 * dimension, dimension, 5)[0]
    basis = basis_of("inverse_quadratic", nodes, 0.01, degree)
    with Arithmetic(33).active():
        expected = factorise(basis.promoted()).expected_log10_condition
    found = factor_with_enough_digits(factorise(basis), MAX_COST).log10_condition
    assert 0.7 < expected / found < 1.4


@pytest.mark.parametrize("degree", [-1, 0])
def test_no_digit_depends_on_the_number_of_threads(degree):
    nodes, values, _ = scattered(260, 2)
    basis, results = basis_of("multiquadric", nodes, 0.3, degree).promoted(), []
    for threads in (1, 3):
        set_threads(threads)
        try:
            with Arithmetic(73).active():
                factor = factorise(basis)
                found = basis.evaluate(factor.solve(values[:, None]), promote(nodes / 2))
                results.append(midpoints(np.append(found, factor.inverse_diagonal())))
        finally:
            set_threads(None)
    assert (results[0] == results[1]).all()


def test_flint_takes_over_where_fixed_point_has_no_room():
    nodes, values, points = scattered(12, 1)
    basis = basis_of("quintic", nodes, 1.0).promoted()
    with Arithmetic(limbs.MOST_DIGITS).active():
        factor = factorise(
            replace(basis, smoothing=np.append(np.zeros(11), 1e300) * promote(1e300))
        )
    assert type(factor) is PreciseFactor
    with Arithmetic(40).active():
        coefficients = factorise(basis).solve(values[:, None])
        points[0] = np.nan
        found = basis.evaluate_rounded(coefficients, points)[:, 0]
    assert np.isnan(found[0])
    exact = interpolate("quintic", nodes, values, 1.0, points[1:], 2).astype(float)
    np.testing.assert_allclose(found[1:], exact, atol=1e-14)


def test_tasks_that_wait_for_flint_do_not_hold_up_the_one_that_has_it():
    basis, conditions = basis_of("inverse_quadratic", scattered(260, 2)[0], 0.5), []

    def task(rows):
        conditions.append(factor_with_enough_digits(factorise(basis), MAX_COST).log10_condition)

    set_threads(2)
    try:
        waiting = threading.Thread(target=for_rows, args=(task, 3, 1e9), daemon=True)
        waiting.start()
        waiting.join(200)
    finally:
        set_threads(None)
    assert len(conditions) == 3
    assert len(set(conditions)) == 1
