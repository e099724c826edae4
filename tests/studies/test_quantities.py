"""Integrals, fluxes, extremes and point values, against closed forms and balances."""

import json
from decimal import Decimal
from math import e, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
import trimesh
from pytest import approx

import rbfcli

SQUARE = {"domain": [[0, 1], [0, 1]], "nodes": {"type": "even", "n": 60}}
DISC = {"domain": [[-1, 1], [-1, 1]], "region": "x^2 + y^2 < 1", "nodes": {"type": "even", "n": 90}}
WAYS = {
    "interpolant": {"function": "x*y", "kernel": "cubic", "degree": 2},
    "collocation": {"equation": {"type": "poisson", "exact": "x*y", "method": "collocation"}},
    "conservative": {"equation": {"type": "poisson", "exact": "x*y", "method": "conservative"}},
}
LINE = "function: x^2\ndomain: [0, 1]\nkernel: linear\nnodes: {type: grid, n: 5}\n"


def found(settings, *quantities):
    named = {f"q{i}": each for i, each in enumerate(quantities)}
    solution = rbfcli.solve(settings | {"quantities": named})
    return [solution.metric(name) for name in named]


def flux(where="1"):
    return {"boundary_integral": "flux", "where": where}


@pytest.mark.parametrize("way", WAYS)
def test_each_form_on_a_square(way):
    assert found(
        SQUARE | WAYS[way] | {"parameters": {"a": 0.3}},
        {"integral": 1},
        {"integral": "u*u_xy", "where": "x < a"},
        {"integral": "u*(x > y)"},
        {"boundary_integral": "u_n*nx", "where": "x == 1 and y > a"},
        {"max": "u", "where": "x^2 + y^2 < 0.64"},
        {"min": "(u - a)^2 + (x - 0.7)^2 - 1"},
        {"max": "u_y", "where": "x + 2*y == 0.9"},
        {"at": [0.6, "a"], "of": "u + u_x"},
    ) == approx([1, 0.0225, 0.125, 0.455, 0.32, -1, 0.9, 0.48], abs=1e-9)


@pytest.mark.parametrize("way", ["interpolant", "conservative"])
def test_curved_parts_however_small(way):
    small = {"integral": 1, "where": "(x - 0.3)^2 + (y - 0.4)^2 < 1e-6"}
    arc = {"boundary_integral": 1, "where": "x > 0.5 or nx < -0.5"}
    assert found(DISC | WAYS[way], {"integral": 1}, small, arc, {"max": "x + 2*y"}) == approx(
        [pi, 1e-6 * pi, 4 * pi / 3, sqrt(5)], rel=2e-5
    )


def test_a_polygon_and_a_ball():
    fit = {"function": "x", "kernel": "cubic", "nodes": {"type": "halton", "n": 30}}
    corners = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 1.7]]
    nearest = {"min": "(u - 1.5)^2 + (y - 1.2)^2"}
    assert found(
        fit | {"region": {"polygon": corners}}, {"boundary_integral": "u*nx"}, nearest
    ) == approx([2.85, 0.04])
    ball = {"domain": [[-1, 1]] * 3, "region": "x^2 + y^2 + z^2 < 1"}
    cap = {"boundary_integral": 1, "where": "z > 0.3"}
    assert found(fit | ball, {"integral": "u_x"}, cap) == approx([4 * pi / 3, 1.4 * pi], rel=1e-3)


def test_extremes_in_six_dimensions():
    settings = {
        "dimension": 6,
        "domain": [0, 1],
        "function": "1 - sum((x[k] - 0.3)^2, k, 1, d) - 9*(x1 - x2)^2",
        "nodes": {"type": "halton", "n": 60},
        "kernel": "cubic",
        "degree": 2,
    }
    assert found(settings, {"max": "u"}, {"min": "u"}) == approx([1, -10.54], abs=1e-8)


def test_a_point_value_has_all_digits():
    settings = {"function": "x^3", "nodes": [0, 1, 2, 3], "shape": 1e-20, "precision": 200}
    slope, area = found(settings, {"at": "1/3", "of": "u_x"}, {"integral": "u"})
    assert abs(3 * slope - 1) < Decimal("1e-26")
    assert area == approx(81 / 4)


@pytest.mark.parametrize(
    ("symmetry", "volume", "d"), [("axial", pi, 2), ("spherical", 4 * pi / 3, 3)]
)
def test_a_body_of_revolution(symmetry, volume, d):
    equation = {"type": "poisson", "exact": "x^2", "symmetry": symmetry}
    settings = {"domain": [0, 1], "nodes": {"type": "grid", "n": 5}, "equation": equation}
    assert found(settings, {"integral": 1}, {"boundary_integral": 1}, flux()) == approx(
        [volume, d * volume, 2 * d * volume]
    )


def test_the_fluxes_through_all_parts_balance_the_source():
    source = "-exp(x) - 9*(x^2 + y^2 < 0.1)"
    equation = {
        "operator": "div(where(x < 0.2, 1, 10)*(1 + u^2)*grad(u))",
        "source": source,
        "boundary": "x*y",
        "conditions": {"where": "y > 0.5", "operator": "flux + 3*u", "value": 1},
    }
    cooling = {"boundary_integral": "1 - 3*u", "where": "y > 0.5"}
    made, top, law, *parts = found(
        DISC | {"equation": equation},
        *({"integral": source}, flux("y > 0.5"), cooling, flux("x < -0.4"), flux("x >= -0.4")),
    )
    assert sum(parts) == approx(made, rel=1e-10)
    assert top == approx(law, rel=1e-10)


def test_the_flux_through_one_side_is_more_accurate_than_the_slope():
    equation = {"type": "poisson", "exact": "exp(x)*y^4", "method": "conservative"}
    plain = {"boundary_integral": "u_n", "where": "y == 1"}
    own, slope = found(SQUARE | {"equation": equation}, flux("y == 1"), plain)
    assert abs(own - 4 * (e - 1)) < abs(slope - 4 * (e - 1)) / 5


def test_the_flux_in_time_counts_the_heat_that_is_stored():
    equation = {"type": "heat", "exact": "x^2*(1 + t) + y*t", "diffusivity": 2}
    equation |= {"dt": 0.1, "until": 0.5, "method": "conservative"}
    assert found(
        SQUARE | {"equation": equation}, flux(), flux("ny > 0.5"), {"integral": "u/t"}
    ) == approx([6, 1, 1.5], abs=1e-8)


def test_an_insulated_body_keeps_its_heat():
    equation = {"type": "heat", "initial": "exp(-9*(x - 0.3)^2)", "conditions": {"operator": "u_n"}}
    (start, early), (_, late) = (
        found(
            DISC | {"equation": equation | {"dt": 0.01, "until": until}},
            *({"integral": equation["initial"]}, {"integral": "u"}),
        )
        for until in (0.01, 0.3)
    )
    assert [early, late] == approx([start, start], rel=1e-10)


def test_orders_in_a_sweep_serve_plots_and_expectations(rbf):
    """A broken line through x² has the trapezoidal rule's error, which is h²/6."""
    rows = rbf.run(f"""{LINE}degree: 0
metrics: [node_count, order]
quantities: {{type: {{integral: a*u}}, Size: {{integral: 1}}}}
parameters: {{a: 6}}
sweep: {{nodes.n: [3, 4, 8, 11]}}
plot: {{x: nodes.n, y: type_order}}
expect: {{of: type_order, where: {{nodes.n: 11}}, between: [1.99, 2.01]}}
""")
    assert [float(row["type"]) for row in rows] == approx([2 + n**-2 for n in (2, 3, 7, 10)])
    assert [row["type_order"] and float(row["type_order"]) for row in rows] == [
        "",
        "",
        approx(2),
        approx(2),
    ]
    assert {row[name] for row in rows for name in ("Size_order", "order")} == {""}


def test_names_stay_text_and_join_the_default_plot(rbf):
    name = r"=$\bad{$"
    rbf("run", rbf.write(f"{LINE}quantities: {{'{name}': {{max: u}}}}\nsweep.degree: [0, 1]"))
    assert list(rbf.rows()[0])[3:-3] == ["max_error", "rms_error", f"'{name}"]
    [plot] = json.loads(Path("results/study/run.json").read_text("utf-8"))["plots"]
    assert plot["panels"][-1] == {"y": name}


@pytest.mark.parametrize("known", ["exact: x^4", "source: 12*x^2, boundary: x"])
def test_a_value_between_the_nodes_is_held_to_their_standard(rbf, known):
    # On a line, linear elements are exact at the nodes. At 0.75 they give 0.531 for 0.316.
    [row] = rbf.run(
        "kind: pde\ndomain: [0, 1]\nnodes: {type: grid, n: 3}\ndegree: 1\n"
        f"equation: {{type: poisson, method: conservative, {known}}}\n"
        "quantities: {near: {at: [0.25]}, far: {at: [0.75]}, gap: {max: u - x^4}, x: {max: x}}"
    )
    assert (row["status"], row["far"], row["gap"]) == ("ok", "", "")
    assert [float(row["near"]), float(row["x"])] == approx([1 / 32, 1])
    assert "far has no value: at " in row["message"]


def test_a_pin_that_the_cells_miss_gives_no_extrapolated_values(rbf):
    # The insulated pin stands on a face at which u = 1. Extrapolation gives u = x, up to 1.4.
    pin = trimesh.creation.cylinder(0.001, segment=[[0.9, 0.4, 0.4], [1.4, 0.4, 0.4]])
    (trimesh.creation.box(bounds=[[0, 0, 0], [1, 1, 1]]) + pin).export("pin.stl")
    [row] = rbf.run("""
        kind: pde
        region: {file: pin.stl}
        nodes: {type: even, n: 60}
        equation:
          operator: div(grad(u))
          conditions: [{where: x < 1e-6}, {where: abs(x - 1) < 1e-6, value: 1}, {operator: flux}]
        quantities: {top: {max: u}, tip: {at: [1.3, 0.4, 0.4]}, middle: {at: [0.5, 0.5, 0.5]}}
    """)
    assert float(row["middle"]) == approx(0.5, abs=1e-3)
    for name in ("top", "tip"):
        assert f"{name} has no value" in row["message"] or float(row[name]) == approx(1, abs=0.1)


def test_a_quantity_without_a_value_leaves_the_status(rbf):
    [row] = rbf.run(
        LINE + "quantities: {a: {integral: log(u - 1)}, b: {boundary_integral: u, where: x == 2}}"
    )
    assert (row["a"], row["b"], row["status"]) == ("", "", "ok")
    assert "a has no value" in row["message"]
    assert "true on no part of the boundary" in row["message"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{max_error: {max: u}}", "the name of another column"),
        ("{status: {max: u}}", "the name of another column"),
        ("{a: {max: u}, a_order: {min: u}}", "the name of another column"),
        ("{a: {max: u, min: u}}", "exclude each other"),
        ("{a: {at: 0.5, where: x > 0}}", "does not apply to `at`"),
        ("{a: {at: [0.5, 1]}}", "the point is 2-D"),
        ("{a: {integral: k*u}}", "'k' is neither"),
        ("{a: {integral: t*u}}", "t needs an `equation` with time"),
        ("{a: {integral: u_n}}", "in a `boundary_integral`"),
        ("{a: {boundary_integral: flux}}", "flux needs an `equation`"),
        ("{a: {integral: 1, where: u > 0}}", "cannot depend on the solution"),
        ("{a: {max: u, where: x > 2}}", "true in no part"),
        ("{a: {max: u_xx}}", "kernel has no"),
        ("{a: {max: u}}\nkind: spectrum", "`kind: spectrum`"),
    ],
)
def test_refusals(rbf, text, words):
    message = " ".join(rbf.refuse(f"{LINE}quantities: {text}").split())
    assert "quantities" in message
    assert words in message


def test_points_outside_the_region_keep_their_rows(rbf):
    axis = np.linspace(-1, 1, 7).tolist()
    points = [[x, y] for x in axis for y in axis]
    rows = rbf.run(f"""
        kind: field
        domain: [[-1, 1], [-1, 1]]
        region: x^2 + y^2 < 0.95
        nodes: {{type: even, n: 60}}
        equation: {{type: poisson, exact: x + 2*y}}
        evaluate: {{points: {points}}}
        quantities: {{top: {{max: u}}}}
        plot: {{type: heatmap, x: x1, y: x2, z: value}}
    """)
    assert [[float(row["x1"]), float(row["x2"])] for row in rows] == points
    for (x, y), row in zip(points, rows, strict=True):
        cells = [row[name] and float(row[name]) for name in ("value", "exact")]
        assert cells == [approx(x + 2 * y, abs=1e-9) if x * x + y * y < 0.95 else ""] * 2
        assert float(row["top"]) == approx(sqrt(5 * 0.95))
    cells = rbf.rows("results/study/cells.csv")
    used = {int(cell[f"corner{i}"]) - 1 for cell in cells for i in (1, 2, 3)}
    assert used == {i for i, row in enumerate(rows) if row["value"]}


def test_the_python_solution_is_nan_outside_an_equations_region():
    solution, points = rbfcli.solve(DISC | WAYS["collocation"]), [[1, 1], [0.5, 0.2]]
    assert solution(points) == approx([np.nan, 0.1], nan_ok=True)
    assert solution.apply("x*u_x", points) == approx([np.nan, 0.1], nan_ok=True)
    assert np.isnan(solution([[3, 3]])).all()
    assert np.isfinite(rbfcli.solve(DISC | WAYS["interpolant"])(points)).all()
