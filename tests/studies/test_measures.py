"""The field's usual measures, and centres apart from the nodes, against plain NumPy."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import qmc

NODES = qmc.Halton(2, scramble=False).random(41)[1:]
POINTS = np.array([(a, b) for a in np.linspace(0, 1, 7) for b in np.linspace(0, 1, 7)])
SQUARE = """
    function: sin(3*x)*exp(y)
    domain: [[0, 1], [0, 1]]
    nodes: {type: halton, n: 40}
    evaluate: {type: grid, n: 7}
    shape: 3
"""


def f(points):
    return np.sin(3 * points[:, 0]) * np.exp(points[:, 1])


def gaussian(points, centres):
    return np.exp(-9 * cdist(points, centres) ** 2)


def numbers(rows, column):
    return [float(row[column]) for row in rows]


@pytest.mark.parametrize("precision", ["double", 30])
def test_each_measure_is_its_definition(rbf, precision):
    inverse, across = np.linalg.inv(gaussian(NODES, NODES)), gaussian(POINTS, NODES)
    weights = inverse @ f(NODES)
    errors, offsets = across @ weights - f(POINTS), POINTS[:, None] - NODES
    slopes = np.einsum("mn,mnd->md", -18 * across * weights, offsets)
    true_slopes = np.column_stack([3 * np.cos(3 * POINTS[:, 0]) * np.exp(POINTS[:, 1]), f(POINTS)])
    laplacians = (across * (324 * (offsets**2).sum(axis=2) - 36)) @ weights
    expected = {
        "mean_abs_error": np.abs(errors).mean(),
        "relative_l2_error": np.linalg.norm(errors) / np.linalg.norm(f(POINTS)),
        "relative_max_error": np.abs(errors).max() / np.abs(f(POINTS)).max(),
        "gradient_error": np.linalg.norm(slopes - true_slopes, axis=1).max(),
        "laplacian_error": np.abs(laplacians + 8 * f(POINTS)).max(),
        "lebesgue_constant": np.abs(across @ inverse).sum(axis=1).max(),
        "power_function": np.sqrt(1 - ((across @ inverse) * across).sum(axis=1).min()),
        "native_norm": np.sqrt(weights @ f(NODES)),
    }
    [row] = rbf.run(SQUARE + f"    precision: {precision}\n    metrics: [{', '.join(expected)}]")
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=1e-7)


def test_the_power_function_of_the_linear_kernel_is_a_brownian_bridge(rbf):
    rows = rbf.run("{kind: field, show: power_function, nodes: [0, 1], kernel: linear}")
    x = np.array(numbers(rows, "x1"))
    np.testing.assert_allclose(numbers(rows, "value"), np.sqrt(2 * x * (1 - x)), atol=1e-7)


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        (
            "function: sin(x), domain: [0, 2*pi], nodes: {type: grid, n: 8}, shape: 0.5",
            0.00663145101903,
        ),
        (
            "function: 'where(x <= -0.5, exp(-x), where(x <= 0.5, x^3, 1))', domain: [-1, 1], "
            "nodes: {type: grid, n: 79}, kernel: matern_c0, shape: 1",
            0.86689053644069,
        ),
    ],
)
def test_two_results_of_kernelinterpolation_jl(rbf, settings, error):
    assert numbers(rbf.run(f"{{{settings}}}"), "max_error") == pytest.approx([error], rel=1e-10)


def test_least_squares_is_numpys_and_keeps_its_digits_when_flat(rbf):
    rows = rbf.run(
        SQUARE
        + """    centres: {type: halton, n: 15}
    metrics: [max_error]
    variants:
      plain: {}
      flat: {shape: 0.03}
      precise: {shape: 0.03, precision: 120}
      all centres: {kernel: cubic, centres.n: 40}
      interpolant: {kernel: cubic, centres: null}
      doubles: {shape: 0.03, solver: direct}
    """
    )
    weights = np.linalg.lstsq(gaussian(NODES, NODES[:15]), f(NODES))[0]
    plain, flat, precise, square, interpolant, _ = numbers(rows, "max_error")
    assert plain == pytest.approx(np.abs(gaussian(POINTS, NODES[:15]) @ weights - f(POINTS)).max())
    assert (flat, square) == pytest.approx((precise, interpolant), abs=1e-9)
    assert [row["status"] for row in rows] == ["ok"] * 5 + ["ill_conditioned"]


@pytest.mark.parametrize("rule", ["p", "f", "f_over_p"])
def test_greedy_steps_are_those_of_solving_anew(rbf, rule):
    rows = rbf.run(
        SQUARE + f"    centres: {{greedy: {rule}, n: 12}}\n    metrics: [max_error, cond]"
    )
    chosen, errors = [], []
    residuals, squares = f(NODES), np.ones(40)
    for _ in range(12):
        scores = {
            "p": squares,
            "f": residuals**2,
            "f_over_p": residuals**2 / np.maximum(squares, 1e-9),
        }[rule]
        chosen.append(int(np.argmax(scores >= scores.max() * (1 - 1e-9))))
        inverse, across = (
            np.linalg.inv(gaussian(NODES[chosen], NODES[chosen])),
            gaussian(NODES, NODES[chosen]),
        )
        weights = inverse @ f(NODES[chosen])
        residuals, squares = (
            f(NODES) - across @ weights,
            1 - ((across @ inverse) * across).sum(axis=1),
        )
        errors.append(np.abs(gaussian(POINTS, NODES[chosen]) @ weights - f(POINTS)).max())
    assert numbers(rows, "centre_count") == list(range(1, 13))
    assert numbers(rows, "max_error") == pytest.approx(errors, rel=1e-7)
    assert float(rows[-1]["cond"]) == pytest.approx(np.linalg.cond(inverse))


def test_greedy_with_a_tail_ends_at_the_interpolant_and_a_flat_one_says_when_it_must_stop(rbf):
    text = SQUARE + "    kernel: thin_plate_spline\n    metrics: [max_error]\n"
    [whole] = numbers(rbf.run(text), "max_error")
    steps = numbers(rbf.run(text + "    centres: {greedy: f, n: 40}"), "max_error")
    assert (len(steps), steps[-1]) == (38, pytest.approx(whole))
    rows = rbf.run(SQUARE.replace("shape: 3", "shape: 0.1") + "    centres: {greedy: p, n: 40}")
    assert (rows[0]["status"], rows[-1]["status"]) == ("ok", "ill_conditioned")
    assert "no candidate" in rows[-1]["message"]


def test_errors_on_the_sphere_are_measured_there(rbf):
    rows = rbf.run("""
        function: exp(x)*y + 1000*(x^2 + y^2 + z^2 - 1)
        nodes: {type: sphere}
        kernel: quintic
        sweep: {nodes.n: [100, 400]}
        metrics: [relative_l2_error, order, fill_distance, separation_distance]
    """)
    assert float(rows[1]["order"]) > 5
    assert float(rows[1]["fill_distance"]) < float(rows[1]["separation_distance"])


def test_sobol_nodes_and_the_order_over_files(rbf):
    for n in (9, 17):
        np.savetxt(f"{n}.csv", np.linspace(0, 1, n))
    rows = rbf.run(
        "{function: x^2, kernel: linear, sweep: {nodes.file: [9.csv, 17.csv]},"
        " metrics: [mean_abs_error, order]}"
    )
    assert float(rows[1]["order"]) == pytest.approx(2, abs=0.01)
    rbf.run(
        "{kind: field, function: x, domain: [0, 1], nodes: {type: sobol, n: 4}, kernel: linear}"
    )
    assert numbers(rbf.rows("results/study/nodes.csv"), "x1") == [0, 0.5, 0.75, 0.25]
