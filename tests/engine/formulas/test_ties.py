"""The tolerance of comparisons."""

import numpy as np
import pytest

from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.kernels.typed_kernels import typed_family
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, to_double


@pytest.fixture(params=[DOUBLE, Arithmetic(40)], ids=["double", "precise"])
def at(request):
    def values(text, *xs):
        with request.param.active():
            points = request.param.exact(np.array(xs, float)[:, None])
            return to_double(sample(text, points, request.param)).tolist()

    return values


@pytest.mark.parametrize(("level", "off"), [(0, 4e-16), (0, 5e-13), (0.3, 5e-13), (1e6, 5e-7)])
def test_every_comparison_agrees_with_equality(at, level, off):
    xs = level + np.array([-1, -1e4 * off, -off, 0, off, 1e4 * off, 1])
    assert at(f"x == {level}", *xs) == [0, 0, 1, 1, 1, 0, 0]
    assert at(f"x <= {level}", *xs) == [1, 1, 1, 1, 1, 0, 0]
    assert at(f"x >= {level}", *xs) == [0, 0, 1, 1, 1, 1, 1]
    assert sample(f"x > {level}", xs[:, None]).tolist() == [0, 0, 0, 0, 0, 1, 1]
    assert sample(f"x < {level}", xs[:, None]).tolist() == [1, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "xs"),
    [
        ("x <= 1e-13", [0.9e-13, 1.1e-13, 1]),
        ("x - 1e-13 <= 0", [0.9e-13, 1.1e-13, 1]),
        ("x <= 0", [-1e-15, 1e-15, 1e-13]),
        ("x^2 - 1e-7^2 <= 0", [0.9e-7, 1.1e-7, 2e-7]),
        ("x > 1 - 1e-12", [1, 1 - 2e-12, 0]),
        ("x > 1 - 10^-13", [1, 1 - 2e-13, 0]),
        ("abs(x - 1) < 1e-14", [1, 1 + 1e-13, 0]),
        ("1/x >= 5", [0.1, 1, -1]),
    ],
)
def test_tiny_units_and_margins_keep_their_meaning(at, text, xs):
    assert at(text, *xs) == [1, 0, 0]


def test_numbers_below_the_range_of_doubles_do_not_tie():
    with (precise := Arithmetic(40)).active():
        assert sample("x > 0", np.array([[precise.number("1e-500")]]), precise)[0] == 1


def test_infinity_ties_with_no_number():
    assert sample("1/x <= 5", np.array([[0.0], [1.0]])).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("test", "r", "expected"),
    [
        ("r <= 1e-14", [0, 5e-15, 2e-14, 1], [1, 1, 0, 0]),
        ("r > 0", [0, 1e-20, 1], [0, 1, 1]),
        ("r <= 1", [0.5, 1 + 1e-13, 1 + 1e-11], [1, 1, 0]),
        ("r < 1", [0.5, 1 - 1e-13, 1 - 1e-11], [1, 0, 1]),
    ],
)
def test_typed_kernels_agree_in_arrays_digits_and_compiled_code(test, r, expected):
    kernel, s = typed_family(f"1 + ({test})").typed, np.array(r, float) ** 2
    family, parameters = kernel.compiled(0)
    assert [family.profiles[0](each, parameters) - 1 for each in s] == expected
    assert (kernel.profile(0, s) - 1).tolist() == expected
    in_all_digits = [1, 1, 1] if test == "r < 1" else expected
    with (precise := Arithmetic(40)).active():
        assert to_double(kernel.profile(0, precise.exact(s)) - 1).tolist() == in_all_digits


def test_a_condition_takes_a_node_that_was_rounded_past_its_end(rbf):
    rows = rbf.run("""
        kind: field
        domain: [[-1, 1], [0, 1]]
        nodes: [{type: grid, n: [8, 5]}, {points: [[4e-16, 0]]}]
        equation:
          type: poisson
          boundary: 0
          conditions: {where: y == 0 and x <= 0, value: 7}
    """)
    [row] = (r for r in rows if abs(float(r["x1"])) + abs(float(r["x2"])) < 1e-9)
    assert float(row["value"]) == pytest.approx(7)
