"""Under `auto`, `ok` says that the same experiment in many more digits gives the same result."""

import json
import re
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from oracle import interpolate
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import Arithmetic
from rbfcli.engine.numbers.double_double import DoubleDouble
from rbfcli.studies import compute

FUNCTIONS = {
    "exp(U + V/2)": lambda u, v: mp.exp(u + v / 2),
    "abs(U - 0.3)": lambda u, v: abs(u - mp.mpf("0.3")),
    "(1 - cos(U/1e4 + 1e-5))/(U/1e4 + 1e-5)^2": lambda u, v: (
        (1 - mp.cos(t := u / 10**4 + mp.mpf("1e-5"))) / t**2
    ),
}
# Node j of n, in the unit square, as formulas and in mpmath.
LAYOUTS = {
    "even": (["J/(N - 1)"], lambda j, n: [j / (n - 1)]),
    "cluster": (["(J/N)^9"], lambda j, n: [(j / n) ** 9]),
    "circle": (
        ["(1 + cos(2*pi*J/N))/2", "(1 + sin(2*pi*J/N))/2"],
        lambda j, n: [(1 + mp.cospi(2 * j / n)) / 2, (1 + mp.sinpi(2 * j / n)) / 2],
    ),
    "nearly a line": (
        ["J/N", "J/N/3 + sin(J)/1e12"],
        lambda j, n: [j / n, j / n / 3 + mp.sin(j) / 10**12],
    ),
}
POINTS = [[0.02, 0.4], [0.37, 0.1], [0.5, 0.5], [0.99, 0.7]]


def true_interpolant(kernel, layout, n, function, epsilon, points):
    """From the true nodes and values, in digits that are doubled until two results agree."""
    digits, before = 100, None
    while True:
        with mp.workdps(digits):
            nodes = [LAYOUTS[layout][1](mp.mpf(j), n) for j in range(n)]
            values = [FUNCTIONS[function](node[0], node[-1]) for node in nodes]
            at = [[mp.mpf(str(x)) for x in point] for point in points]
            try:
                found = interpolate(kernel, nodes, values, epsilon, at, -1, digits)
            except ZeroDivisionError:
                found = None
            agree = found is not None and before is not None
            if agree and max(abs(found - before)) <= 1e-14 * max(abs(found)):
                return found.astype(float), float(max(map(abs, values)))
        digits, before = 2 * digits, found


@given(
    kernel=st.sampled_from(["gaussian"] * 3 + ["inverse_quadratic", "multiquadric", "matern_c2"]),
    layout=st.sampled_from(list(LAYOUTS)),
    n=st.integers(3, 30),
    function=st.sampled_from(list(FUNCTIONS)),
    epsilon=st.sampled_from([2.0**power for power in range(-7, 6)]),
    offset=st.sampled_from([0, 0, 1000]),
)
@example("gaussian", "circle", 24, "exp(U + V/2)", 2.0**-7, 0)
def test_ok_rows_equal_the_interpolant_of_the_true_samples(
    kernel, layout, n, function, epsilon, offset
):
    formulas, d = LAYOUTS[layout][0], len(LAYOUTS[layout][0])
    points = [point[:d] for point in POINTS]
    nodes = [
        [f"{offset} + {text}".replace("J", str(j)).replace("N", str(n)) for text in formulas]
        for j in range(n)
    ]
    case = {
        "kind": "field",
        "function": function.replace("U", f"(x - {offset})").replace("V", f"(x{d} - {offset})"),
        "nodes": {"points": nodes},
        "evaluate": {"points": [[f"{offset} + {x}" for x in point] for point in points]},
        "kernel": kernel,
        "shape": epsilon,
    }
    if layout == "cluster" and offset:
        return  # the first nodes would be one double
    true, size = true_interpolant(kernel, layout, n, function, epsilon, points)
    for solver in ["auto", "qr"] if kernel == "gaussian" else ["auto"]:
        result = compute(json.dumps(case | {"solver": solver}), 1, {})
        assert result.status == "ok" or solver == "qr", result.message
        if result.status == "ok":
            found = np.array([float(row[d]) for row in result.rows["table"]])
            assert abs(found - true).max() <= 1e-10 * max(abs(true).max(), size / 100)


@pytest.mark.parametrize(
    "settings",
    [
        "nodes: {type: grid, n: 70}\nshape: 3",
        "nodes: {type: grid, n: 70}\nshape: 3 + x^2",
        "nodes: {type: grid, n: 50}\nshape: 1\nscale: sqrt(1 - x^2)",
        "nodes: {type: grid, n: 50}\nshape: 2\nnoise: 1e-20",
        "nodes: {type: grid, n: 60}\nshape: 1\nstencil: 45",
    ],
)
def test_samples_are_taken_again_in_the_digits_of_the_solve(rbf, settings):
    text = "function: exp(x)\ndomain: [-1, 1]\nevaluate: {type: grid, n: 31}\nkind: field\n"
    ours = rbf.run(text + settings)
    precise = rbf.run(text + settings + "\nprecision: 300\nsolver: direct")
    assert {row["status"] for row in ours + precise} == {"ok"}
    found, true = ([float(row["value"]) for row in rows] for rows in (ours, precise))
    assert found == pytest.approx(true, abs=1e-10 * max(map(abs, true)))


def test_criteria_of_a_flat_kernel_do_not_see_the_rounding_of_the_values(rbf):
    text = "function: exp(x)\ndomain: [-1, 1]\nnodes: {type: grid, n: 40}\nshape: 0.5\n"
    [ours] = rbf.run(text + "metrics: [loocv, mle]")
    [precise] = rbf.run(text + "metrics: [loocv, mle]\nprecision: 300\nsolver: direct")
    for name in ("loocv", "mle"):
        assert float(ours[name]) == pytest.approx(float(precise[name]), rel=1e-4, abs=0)


def test_nodes_far_from_the_origin_are_not_taken_for_exact_on_stencils(rbf):
    text = "function: sin(9*(x - 1e8))\ndomain: [1e8, 1e8 + 1]\nnodes: {type: grid, n: 31}\n"
    text += "kernel: cubic\nstencil: 6\nevaluate: {type: grid, n: 8}\nkind: field\n"
    ours, precise = rbf.run(text), rbf.run(text + "precision: 50\nsolver: direct")
    for row, true in zip(ours, precise, strict=True):
        assert float(row["value"]) == pytest.approx(float(true["value"]), abs=1e-10)


def test_a_node_on_a_jump_falls_on_the_same_side_in_every_precision(rbf):
    """In doubles the node 0.3 is 0.30000000000000004."""
    text = "function: (x > 0.3) + floor(10*x) + sign(x - 0.7)\ndomain: [0, 1]\nkind: field\n"
    text += "nodes: {type: grid, n: 11}\nevaluate: [0.5]\nkernel: linear\n"
    for precision in ("double", 20, 37, 50, 64, 100):
        rbf.run(text + f"precision: {precision}")
        values = [float(row["value"]) for row in rbf.rows("results/study/nodes.csv")]
        assert values == [(i > 3) + i + np.sign(i - 7) for i in range(11)]
    with (arithmetic := Arithmetic(30)).active():
        assert sample("x > 0.3", arithmetic.typed([["0.30000000000000000001"]]), arithmetic)[0] == 1


def save(name, *columns, digits=17):
    rows = (
        ",".join(repr(float(f"{x:.{digits}g}")) for x in row) for row in zip(*columns, strict=True)
    )
    Path(name).write_text("\n".join(rows))


def moved_by(row, what):
    found = re.search(rf"the file's {what} moves the result, .*? by about ([^;]+)", row["message"])
    return found and float(found[1])


FROM_FILES = """
    data: {file: data.csv, inputs: [1], value: 2}
    test: {file: test.csv, inputs: [1], value: 2}
    shape: 1
    metrics: [max_error]
"""


def test_a_file_counts_as_typed_and_its_last_digit_is_named(rbf):
    x, points = np.linspace(-1, 1, 70), np.linspace(-1, 1, 51)
    save("data.csv", x, np.exp(x))
    save("test.csv", points, np.exp(points))
    with mp.workdps(200):
        nodes, values, at, exact = (
            np.array([mp.mpf(repr(v)) for v in column.tolist()])
            for column in (x, np.exp(x), points, np.exp(points))
        )
        found = interpolate("gaussian", nodes[:, None], values, 1, at[:, None], digits=200)
        true = float(max(abs(found - exact)))
    auto, qr = rbf.run(FROM_FILES + "    sweep: {solver: [auto, qr]}")
    assert (auto["status"], qr["status"]) == ("ok", "ill_conditioned")
    assert float(auto["max_error"]) == pytest.approx(true, rel=1e-9)
    assert true / 100 < moved_by(auto, "values") < true * 100


def test_the_stated_effect_of_a_last_digit_is_that_of_rounding_the_file(rbf):
    x, points = np.linspace(-1, 1, 33), np.linspace(-1, 1, 201)
    save("data.csv", x, np.exp(x), digits=9)
    save("test.csv", points, np.exp(points))
    [row] = rbf.run(FROM_FILES)  # all of its error comes from the nine digits
    assert 1 / 30 < moved_by(row, "values") / float(row["max_error"]) < 30


def test_nodes_that_only_rounding_keeps_off_a_circle_are_named(rbf):
    angles = np.arange(20) * np.pi / 10
    save("nodes.csv", np.cos(angles), np.sin(angles))
    text = "function: exp(x + y/2)\nnodes: {file: nodes.csv}\nevaluate: [[0, 0]]\nshape: 0.01\n"
    ours, precise = rbf.run(text + "sweep: {precision: [double, 120]}")
    assert float(ours["max_error"]) == pytest.approx(float(precise["max_error"]), rel=1e-9)
    assert moved_by(ours, "nodes") > float(ours["max_error"]) / 1000


@pytest.mark.parametrize("method", ["kernel: thin_plate_spline", "shape: 8", "stencil: 12"])
def test_ordinary_measurements_get_no_note(rbf, method):
    x, y = np.random.default_rng(0).random((2, 80))
    save("data.csv", x, y, np.sin(3 * x) + y, digits=4)
    [row] = rbf.run("data: {file: data.csv, inputs: [1, 2], value: 3}\nholdout: 0.2\n" + method)
    assert (row["status"], row["message"]) == ("ok", "")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda x: (-x).exp(), lambda x: mp.exp(-x)),
        (lambda x: x.log(), mp.log),
        (lambda x: 1 / (1 + x).sqrt(), lambda x: 1 / mp.sqrt(1 + x)),
        (lambda x: x**-1.5, lambda x: x**-1.5),
        (lambda x: (2 - x) ** 7, lambda x: (2 - x) ** 7),
    ],
)
def test_double_doubles_keep_24_digits(ours, theirs):
    thirds = np.geomspace(1e-8, 900, 50)
    found = ours(DoubleDouble.of(thirds) / 3.0)
    with mp.workdps(50):
        for third, high, low in zip(thirds, found.high, found.low, strict=True):
            assert abs((mp.mpf(high) + low) / theirs(mp.mpf(third) / 3) - 1) < 1e-24
