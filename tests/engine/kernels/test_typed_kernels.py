"""Kernels from a formula, and the derivatives of formulas."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import rbfcli
from rbfcli.engine.formulas.formula_operations import FUNCTIONS
from rbfcli.engine.formulas.functions import graph_of, partial_derivative, sample
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import Arithmetic

SITES = np.random.default_rng(0).random((60, 2))
VALUES = np.sin(3 * SITES[:, 0]) * SITES[:, 1]
TWINS = {
    "gaussian": "exp(-r^2)",
    "inverse_multiquadric": "1/sqrt(1 + r*r)",
    "matern_c4": "(3 + 3*r + r^2)*exp(-r)",
    "wendland_c2": "max(1 - r, 0)^4*(4*r + 1)",
    "thin_plate_spline": "r^2*log(r); order 2",
    "linear": "r; order 1",
    "cubic": "r^3; order 2",
}


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"gamma"}))
def test_each_function_is_differentiated_as_differences_show(name):
    inner = "1.3 + x*y" if "acosh" in name or "arccosh" in name else "0.3 + x*y"
    text = f"{name}({', '.join([*['2', 'x'][3 - FUNCTIONS[name].arguments :], inner])})"
    text = text.replace("(x, ", "(2, ") if "bessel" in name else text
    with (precise := Arithmetic(60)).active():
        step, point = precise.number("1e-20"), precise.typed([[0.4, 0.7]])
        ahead, behind = (
            sample(text, point + s * np.array([1, 0]), precise)[0] for s in (step, -step)
        )
        found = sample(partial_derivative(graph_of(text, 2), (0,)), point, precise)[0]
        assert abs(float(found - (ahead - behind) / (2 * step))) < 1e-30


@given(st.integers(1, 6), st.integers(0, 99))
def test_indexed_coordinates_follow_the_dimension(d, seed):
    x = np.random.default_rng(seed).random((5, d))
    found = sample("prod(x[k], k, 1, d) + sum((x[k + 1] - x[k])^2, k, 1, d - 1)", x)
    np.testing.assert_allclose(found, x.prod(axis=1) + (np.diff(x) ** 2).sum(axis=1))
    logic = sample("0.2 < x < 0.6 or not x[d] < 0.5 and x[1] != 2", x)
    assert (logic == (((x[:, 0] > 0.2) & (x[:, 0] < 0.6)) | (x[:, -1] >= 0.5))).all()
    assert sample("0.1 + 0.2 == 0.3", x).all()


@pytest.mark.parametrize("name", TWINS)
def test_a_typed_twin_has_the_facts_and_derivatives_of_the_built_in_kernel(name):
    ours, typed = make_kernel(name, 2), make_kernel(TWINS[name], 2)
    assert (typed.smoothness, typed.sign) == (ours.smoothness, ours.sign)
    assert (typed.family.scale_free, typed.family.compact) == (
        ours.family.scale_free,
        ours.family.compact,
    )
    s = np.array([0, 0.01, 0.3, 1.7])
    for times in range(len(ours.family.profiles)):
        own = s if 2 * times <= ours.smoothness else s[1:]
        np.testing.assert_allclose(
            typed.of_squared(own, times), ours.of_squared(own, times), 1e-8, 1e-30
        )


def test_a_limit_at_the_centre_holds_in_high_precision():
    with (precise := Arithmetic(80)).active():
        centre = make_kernel("sin(r)/r", 3).of_squared(precise.exact([0.0]), 1)[0]
        assert abs(float(centre + precise.number(1) / 3)) < 1e-75


def test_a_typed_gaussian_gives_the_built_in_table(rbf):
    rows = rbf.run("""
        function: franke
        nodes: {type: halton, n: 30}
        evaluate: {type: grid, n: 6}
        metrics: [max_error, gradient_error, laplacian_error]
        sweep: {kernel: [gaussian, exp(-r^2)]}
        variants:
          peaked: {shape: 4}
          flat: {shape: 0.05}
          precise: {shape: 1, precision: 40}
          local: {shape: 1, stencil: 12}
    """)
    assert {row["status"] for row in rows} == {"ok"}
    for ours, typed in zip(rows[::2], rows[1::2], strict=True):
        for metric in ("max_error", "gradient_error", "laplacian_error"):
            assert float(typed[metric]) == pytest.approx(float(ours[metric]), rel=1e-6)


def test_swept_parameters_share_their_compiled_code():
    first, second = (make_kernel(f"exp(-r^2) + ({w})*r^3; order 2", 2).compiled() for w in (0.1, 7))
    assert first[0] is second[0]
    assert (first[1][-1], second[1][-1]) == (0.1, 7)


def test_a_typed_kernel_works_in_the_class_a_model_and_the_fast_solver(tmp_path):
    kernel, points = {"formula": "-w*r", "order": 1}, SITES[::-1] * 0.9
    expected = RBFInterpolator(SITES, VALUES, kernel="linear", smoothing=0.1)(points)
    found = rbfcli.RBFInterpolator(SITES, VALUES, kernel=kernel, smoothing=0.2, w=2)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(found))(points), expected, atol=1e-10)
    rbfcli.fit(SITES, VALUES, kernel={"formula": "r", "order": 1}, smoothing=0.1).save(
        tmp_path / "m.npz"
    )
    np.testing.assert_allclose(rbfcli.load(tmp_path / "m.npz")(points), expected, atol=1e-10)
    many = np.random.default_rng(1).random((6500, 2))
    typed, ours = (
        rbfcli.RBFInterpolator(many, many[:, 0] ** 2, kernel=k)
        for k in (TWINS["thin_plate_spline"], "thin_plate_spline")
    )
    np.testing.assert_allclose(typed(points), ours(points), atol=1e-8)


def test_a_formula_that_cancels_is_not_trusted_in_doubles(rbf):
    rows = rbf.run(
        """
        function: sin(3*x)
        domain: [0, 1]
        nodes: {type: grid, n: 8}
        shape: 2
        metrics: [max_error]
        sweep: {kernel: [gaussian, (exp(-r^2) + 1e9) - 1e9]}
    """.replace("1e9", "1e6")
    )
    assert rows[1]["status"] == "ok"
    assert float(rows[1]["max_error"]) == pytest.approx(float(rows[0]["max_error"]), abs=1e-10)


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        ("1/r", "no finite limit at r = 0"),
        ("sqrt(2 - r)", "not finite at r = 2."),
        ("r^3", "Declare `order: 2`"),
        ("-exp(-r^2)", "Change its sign"),
        ("'max(1 - r, 0)'", "not positive definite in 2-D"),
        ("exp(-w*r^2)", "uses w"),
        ("{name: polyharmonic, power: 0}", "0 < power"),
    ],
)
def test_what_is_no_kernel_is_refused(rbf, kernel, cause):
    assert cause in rbf.refuse(f"function: franke\nnodes: {{type: grid, n: 4}}\nkernel: {kernel}")


@pytest.mark.parametrize("power", [4, 7, 1.5])
def test_polyharmonic_kernels_of_any_power(power):
    kernel, r = make_kernel("polyharmonic", 2, power), mp.mpf("0.7")
    expected = r**power * (mp.log(r) if power == 4 else 1)
    assert kernel.of_squared(np.array([0, 0.49])) == pytest.approx([0, float(expected)])
    assert (kernel.order, kernel.family.scale_free) == (power // 2 + 1, True)


CANCELLING = {
    "(1 - exp(-r^2))/r^2": lambda r: -mp.expm1(-r * r) / r**2,
    "log(1 + r^2)/r^2": lambda r: mp.log1p(r * r) / r**2,
    "besselj(1, r)/r": lambda r: mp.besselj(1, r) / r,
    "(sin(r) - r*cos(r))/r^3": lambda r: (mp.sin(r) - r * mp.cos(r)) / r**3,
    "(1 + r)*exp(-r)": lambda r: (1 + r) * mp.exp(-r),
    "r^2.3*besselk(2.3, r)": lambda r: r ** mp.mpf("2.3") * mp.besselk(mp.mpf("2.3"), r),
    "(1 - exp(-(r/50)^2))/r^2": lambda r: -mp.expm1(-((r / 50) ** 2)) / r**2,
}


@pytest.mark.parametrize("formula", CANCELLING)
@pytest.mark.parametrize("times", [0, 1, 2])
def test_a_formula_that_cancels_near_the_centre_is_accurate_in_every_precision(formula, times):
    kernel, squares = make_kernel(formula, 1), np.geomspace(1e-36, 3, 12)
    with mp.workdps(220):
        exact = [
            2**times * mp.diff(lambda s: CANCELLING[formula](mp.sqrt(s)), s, times, h=1e-70)
            for s in map(mp.mpf, squares)
        ]
        with (precise := Arithmetic(30)).active():
            found = kernel.of_squared(precise.exact(squares), times)
            errors = [
                mp.mpf(a.str(35, radius=False)) / b - 1 for a, b in zip(found, exact, strict=True)
            ]
    assert max(map(abs, errors)) < 1e-25
    np.testing.assert_allclose(kernel.of_squared(squares, times), np.array(exact, float), 1e-12)


def test_compiled_loops_are_accurate_next_to_a_node(rbf):
    [row] = rbf.run("""
        function: sin(3*x)
        domain: [0, 1]
        nodes: {type: grid, n: 6}
        evaluate: {points: [0.2 + 1e-16, 0.4 - 1e-9, 0.6 + 1e-5]}
        kernel: (1 - exp(-r^2))/r^2
        shape: 9
        metrics: [max_error, lebesgue_constant]
    """)
    assert row["status"] == "ok"
    assert float(row["max_error"]) < 1e-5
    assert float(row["lebesgue_constant"]) == pytest.approx(1, abs=1e-3)


def test_a_kernel_of_too_many_terms_is_refused_before_it_is_compiled(rbf):
    study = "function: x\nnodes: [0, 1]\nkernel: sum(exp(-k*r^2)/k^2, k, 1, 1500)"
    assert "line 3: kernel: the kernel has 7,499 operations" in rbf.refuse(study, "--dry-run")
