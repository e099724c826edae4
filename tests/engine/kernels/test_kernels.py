import mpmath as mp
import numpy as np
import pytest

from oracle import PROFILES, basis_of
from rbfcli.engine.compiled.vector_math import exponential, logarithm
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.kernels import FAMILIES
from rbfcli.engine.numbers.arithmetic import Arithmetic, promote, to_decimal
from rbfcli.engine.runtime import threads

DISTANCES = np.array([0, 1e-9, 1e-3, 0.3, 0.99, 1, 2.5, 20])


@pytest.mark.parametrize("name", FAMILIES)
def test_every_form_of_a_kernel_is_the_textbook_formula(name):
    basis = basis_of(name, np.zeros((1, 1)), 1.0)
    with mp.workdps(60):
        exact = [mp.mpf(PROFILES[name](mp.mpf(r))) for r in DISTANCES]
        with Arithmetic(50).active():
            precise = basis.promoted().translates(promote(DISTANCES[:, None]))[:, 0]
        for ours, true in zip(precise, exact, strict=True):
            assert abs(mp.mpf(str(to_decimal(ours, 55))) - true) <= 1e-45 * abs(true)
    expected = pytest.approx(np.array(exact, dtype=float), rel=1e-13, abs=1e-300)
    assert basis.translates(DISTANCES[:, None])[:, 0] == expected
    assert basis.kernel.of_squared(DISTANCES**2) == expected
    p = basis.kernel.parameter
    shown = parse(basis.kernel.family.formula)({"r": DISTANCES[1:], "p": p, "nu": p, "beta": p})
    assert shown == pytest.approx(np.array(exact[1:], dtype=float), rel=1e-12, abs=1e-300)


@pytest.mark.parametrize("dimension", [1, 3, 6])
@pytest.mark.parametrize("name", FAMILIES)
def test_kernels_are_definite_to_their_order(name, dimension):
    from scipy.linalg import null_space

    nodes = np.random.default_rng(1).random((40 if dimension > 1 else 6, dimension))
    basis = basis_of(name, nodes, 0.9 if "wendland" in name else 4.0)
    basis = basis_of(name, nodes, basis.shape, degree=basis.kernel.order - 1)
    free = null_space(basis.tail(nodes).T) if basis.tail else np.eye(len(nodes))
    assert np.linalg.eigvalsh(basis.kernel.sign * free.T @ basis.matrix() @ free).min() > 0


def test_compiled_exp_and_log_are_within_two_units_in_the_last_place():
    random = np.random.default_rng(0)
    for x in -(10 ** random.uniform(-18, np.log10(700), 3000)):
        assert abs(exponential(x) - mp.exp(x)) <= 2 * np.spacing(np.exp(x))
    for x in [*10 ** random.uniform(-300, 300, 1500), *random.uniform(0.5, 2, 1500)]:
        assert abs(logarithm(x) - mp.log(x)) <= 2 * abs(np.spacing(np.log(x)))
    assert [exponential(0.0), exponential(-1e9), exponential(-np.inf), logarithm(0.0)] == [
        1,
        0,
        0,
        0,
    ]


def test_sums_equal_the_matrix_product_whatever_the_threads(monkeypatch):
    random = np.random.default_rng(0)
    basis = basis_of("gaussian", random.random((700, 3)), [[2.0, 3.0, 4.0]])
    points, weights = random.random((2001, 3)), random.normal(size=(700, 2))
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "_limit", count)
        results.append(basis.evaluate(weights, points))
    offsets = (points[:, None] - basis.centres) * [2, 3, 4]
    assert results[0] == pytest.approx(np.exp(-(offsets**2).sum(-1)) @ weights, abs=1e-12)
    assert np.array_equal(*results)
