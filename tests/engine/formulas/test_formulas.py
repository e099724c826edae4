import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.formula_operations import FUNCTIONS
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry import nodes
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, to_decimal, to_double
from rbfcli.engine.numbers.sequences import halton


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^3**2", 512),
        ("2*x^2 + 1e-1", 18.1),
        ("(-x)^3", -27),
        ("where(x > 2, 1, 1/0) + (x <= 2)", 1),
        ("sum(k*x, k, 1, 4)", 30),
        ("sinc(0) + sinc(0.5)*pi - log(e)", 2),
    ],
)
def test_values_in_both_precisions(text, value):
    assert parse(text)({"x": 3}) == pytest.approx(value)
    with (precise := Arithmetic(30)).active():
        assert float(parse(text)({"x": 3}, precise)) == pytest.approx(value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_agrees_between_numpy_and_flint(name):
    x = "1.5" if name.endswith("cosh") else "0.625"
    formula = parse(f"{name}({', '.join([x, '0.25', '2'][: FUNCTIONS[name].arguments])})")
    with (precise := Arithmetic(30)).active():
        assert float(formula({}, precise)) == pytest.approx(float(formula({})), rel=1e-13)


def test_typed_decimals_hold_in_high_precision():
    with (precise := Arithmetic(60)).active(), mp.workdps(70):
        value = sample("sin(0.1*x) + pi", precise.typed([[0.3]]), precise)[0]
        assert abs(mp.mpf(str(to_decimal(value, 65))) - mp.sin(mp.mpf("0.03")) - mp.pi) < 1e-58


@pytest.mark.parametrize(
    "text",
    [
        *("__import__('os')", "x.real", "[x]", "x[0]", "lambda: 1", "'a'", "1j", "True", "0x10"),
        *(
            "open(x)",
            "sin(x, x)",
            "sin(x=1)",
            "x if x else 1",
            "(y := 2)",
            "2x",
            "",
            "x; x",
            "x & 1",
        ),
        *(
            "-" * 150 + "x",
            "x+" * 1500 + "x",
            "sum(sum(x, j, 1, 999), k, 1, 999)",
            "sum(x, k, 1, n)",
        ),
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(EngineError):
        parse(text)


@given(st.text("x1e.+-*/^()<, sin", max_size=20))
def test_any_text_is_a_formula_or_a_clear_error(text):
    try:
        formula = parse(text)
    except EngineError as error:
        assert error.remedy
    else:
        assert np.asarray(formula(dict.fromkeys(formula.variables, 0.5))).dtype == np.float64


def test_towers_of_powers_overflow_at_once():
    assert parse("9^9^9^9")({}) == np.inf


def test_node_types_against_their_definitions():
    interval, k = np.array([1.0, 3.0]), np.arange(7)
    expected = {
        "grid": 1 + k / 3,
        "chebyshev": 2 - np.cos(np.pi * k / 6),
        "chebyshev_zeros": 2 + np.polynomial.chebyshev.chebpts1(7),
    }
    for arithmetic in (DOUBLE, Arithmetic(30)):
        with arithmetic.active():
            for kind, points in expected.items():
                found = nodes.axis_points(kind, 7, arithmetic.typed(interval), arithmetic)
                assert to_double(found) == pytest.approx(points, abs=1e-15)
            drawn = to_double(halton(50, 5, arithmetic, skip=3))
        assert drawn == pytest.approx(qmc.Halton(5, scramble=False).random(54)[4:], abs=1e-15)


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        ("−x² – 2×y", "-x^2 - 2*y"),
        ("sin(2πx)·cos(π y)", "sin(2*pi*x)*cos(pi*y)"),
        ("10⁻³ ÷ x¹² + 1e−2", "10^-3/x^12 + 0.01"),
        ("π²⋅x + 2π(x + y)", "pi^2*x + 2*pi*(x + y)"),
        ("2√x + √(x + y) − √π", "2*sqrt(x) + sqrt(x + y) - sqrt(pi)"),
        ("x ≤ π and π ≥ y and not π ≠ x", "x <= pi and pi >= y and not pi != x"),
    ],
)
def test_signs_that_are_pasted_from_a_paper(pasted, typed):
    values = {"x": 0.7, "y": 0.3}
    assert parse(pasted)(values) == pytest.approx(parse(typed)(values))


def test_pasted_signs_work_in_numbers_parameters_and_kernels(rbf):
    study = """
        parameters: {a: −2}
        domain: [−1, π]
        function: a²·x − 1
        nodes: {type: grid, n: 5}
        kernel: {formula: r³, order: 2}
        evaluate: {points: [−0.5]}
        kind: field
    """
    assert float(rbf.run(study)[0]["value"]) == pytest.approx(-3)
