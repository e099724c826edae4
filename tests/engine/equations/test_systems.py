"""Systems of equations, against closed forms."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbfcli
from rbfcli.engine.equations import element_systems, linear_systems, sparse_solvers

LINE = {"domain": [0, 1], "nodes": {"type": "even", "n": 20}}
SQUARE = {"domain": [[0, 1], [0, 1]], "nodes": {"type": "even", "n": 100}}
RING = {"domain": [[-2, 2]] * 2, "region": "1 < x^2 + y^2 < 4", "nodes": {"type": "even", "n": 300}}
STRESS = {"u": "div([3*u_x + v_y, u_y + v_x])", "v": "div([u_y + v_x, 3*v_y + u_x])"}
STOKES = {"u": "laplacian(u) - p_x", "v": "laplacian(v) - p_y", "p": "u_x + v_y"}
FREE = {"operator": "flux"}
METHODS = ["conservative", "collocation"]


def system(place, operators, equation=None, **each):
    """Solve a system. Each further key gives a setting for the unknowns that it names."""
    unknowns = {
        name: {"operator": operator} | {key: own[name] for key, own in each.items() if name in own}
        for name, operator in operators.items()
    }
    return rbfcli.solve(place | {"equation": {"unknowns": unknowns, **(equation or {})}})


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=5)
@given(seed=st.integers(0, 10_000))
def test_cubics_solve_a_random_coupled_system_exactly(method, seed):
    a, b, c, d = np.random.default_rng(seed).uniform(-0.4, 0.4, 4).round(2)
    operators = {"f": f"laplacian + ({a})*g_xy + ({b})*g - f^3", "g": f"2*g_xx + g_yy + ({c})*f_x"}
    found = system(
        SQUARE | {"seed": seed},
        operators,
        {"method": method},
        exact={"f": "x*y + 1", "g": "x^3 - x*y^2"},
        conditions={"g": {"where": "x == 1", "operator": f"g_n + 2*g + ({d})*f_y"}},
    )
    x, y = (points := np.random.default_rng(0).random((20, 2))).T
    assert found.status == "ok"
    assert found(points) == pytest.approx(np.c_[x * y + 1, x**3 - x * y**2], abs=1e-8)
    assert found.apply("f*g_y", points) == pytest.approx(-2 * x * y * (x * y + 1), abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_system_of_one_is_the_single_equation(method):
    own = {"operator": "laplacian - u^3", "source": "sin(5*x)", "boundary": "x"}
    single, listed = (
        rbfcli.solve(SQUARE | {"equation": equation | {"method": method}})
        for equation in (own, {"unknowns": {"u": own}})
    )
    assert (single(single.nodes) == listed(single.nodes)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-14, 1e14])
def test_the_units_of_an_unknown_change_nothing(method, unit):
    def solved(unit):
        operators = {"u": f"u_xx - u*v/{unit}", "v": f"v_xx + {unit}*exp(u)"}
        return system(LINE, operators, {"method": method}, boundary={"u": "x", "v": unit})

    plain, scaled = solved(1), solved(unit)
    assert scaled.status == "ok"
    assert scaled(plain.nodes) / [1, unit] == pytest.approx(plain(plain.nodes), abs=1e-9)


def test_a_free_ring_has_lames_displacement_and_a_smooth_bore_has_none_across():
    inside = {
        n: {"where": "x^2 + y^2 < 2", "operator": "flux", "value": f"-n{a}"}
        for n, a in ("ux", "vy")
    }
    free = system(RING, STRESS, conditions={n: [inside[n], FREE] for n in "uv"})
    bore = {"u": "u*nx + v*ny", "v": "flux(v)*nx - flux(u)*ny"}
    held = system(RING, STRESS, conditions={n: [inside[n], {"operator": bore[n]}] for n in "uv"})
    squares = (free.nodes**2).sum(axis=1, keepdims=True)
    assert (free.status, held.status) == ("ok", "ok")
    strains = [each.apply("u_x + v_y", [[1.5, 0]])[0] for each in (free, held)]
    assert strains == pytest.approx([1 / 6, -1 / 6], abs=2e-3)
    assert held(held.nodes) == pytest.approx(held.nodes * (4 / squares - 1) / 12, abs=1e-4)


def test_the_reactions_balance_the_load_to_rounding():
    quantities = {n: {"boundary_integral": f"flux({n})", "where": "x == 0 and y < 2"} for n in "uv"}
    found = system(
        SQUARE | {"quantities": quantities},
        STRESS,
        source={"u": "x", "v": "3"},
        conditions={n: [{"where": "x == 0"}, FREE] for n in "uv"},
    )
    assert [found.metric(n) for n in "uv"] == pytest.approx([0.5, 3], rel=1e-10)


def test_stokes_flow_has_a_stable_pressure():
    exact = {"u": "sin(x)*cos(y)", "v": "-cos(x)*sin(y)", "p": "exp(x*y)"}
    errors = [
        system(SQUARE | {"nodes": {"type": "even", "n": n}}, STOKES, exact=exact).metric(
            "rms_error"
        )
        for n in (100, 400)
    ]
    assert errors[1] < errors[0] / 4 < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_a_condition_may_stand_under_another_unknown(method):
    """A clamped beam as two equations of second order: u = x²(1 − x)²/24."""
    found = system(
        LINE,
        {"u": "u_xx - w", "w": "w_xx"},
        {"method": method},
        source={"w": 1},
        boundary={"u": 0},
        conditions={"w": {"operator": "u_n"}},
    )
    assert found([0.0, 0.5]) == pytest.approx(np.array([[0, 1 / 12], [1 / 384, -1 / 24]]), abs=1e-9)


def test_counterflow_takes_each_condition_where_it_flows_in():
    found = system(
        LINE,
        {"hot": "hot_x + 2*(hot - cold)", "cold": "-cold_x + cold - hot"},
        conditions={"hot": {"where": "x == 0", "value": 1}, "cold": {"where": "x == 1"}},
    )
    assert 1 - found([1.0])[0, 0] == pytest.approx((1 - 1 / np.e) / (1 - 0.5 / np.e))


def test_adaptive_nodes_meet_the_tolerance_for_a_tiny_unknown():
    exact = {"u": "x", "v": "1e-9*tanh(80*(x - 0.4))"}
    nodes = {"type": "adaptive", "tolerance": 1e-5}
    found = system(LINE | {"nodes": nodes}, {"u": "u_xx", "v": "v_xx + 1e-9*u"}, exact=exact)
    x = np.linspace(0, 1, 2001)
    assert found(x)[:, 1] == pytest.approx(1e-9 * np.tanh(80 * (x - 0.4)), abs=2e-14, rel=0)


@pytest.mark.parametrize("method", METHODS)
def test_the_spectrum_of_a_system(rbf, method):
    rows = rbf.run(f"""
        kind: spectrum
        domain: [0, pi]
        nodes: {{type: even, n: 60}}
        eigenvalues: {{n: 4, which: lowest}}
        show: eigenfunctions
        evaluate: [pi/2]
        equation:
          method: {method}
          unknowns: {{u: {{operator: -u_xx + v/2}}, v: {{operator: -v_xx + u/2}}}}
    """)
    assert [float(row["eigenvalue_real"]) for row in rows] == pytest.approx(
        [0.5, 1.5, 3.5, 4.5], rel=1e-5
    )
    assert [float(row["value_u"]) * float(row["value_v"]) for row in rows[:2]] == pytest.approx(
        [-1, 1]
    )


@pytest.mark.parametrize("method", METHODS)
def test_multigrid_by_blocks_agrees_with_the_direct_solve_that_backs_it(monkeypatch, method):
    def solved():
        exact = {"u": "sin(x + y)", "v": "exp(x*y)"}
        return system(
            SQUARE | {"nodes": {"type": "even", "n": 1000}}, STRESS, {"method": method}, exact=exact
        )

    direct = solved()
    monkeypatch.setitem(element_systems._MULTIGRID_FROM, 2, 100)
    monkeypatch.setitem(element_systems._COARSE_DIRECT, 2, 10)
    monkeypatch.setitem(linear_systems._MULTIGRID_FROM, 2, 100)
    iterated = solved()
    monkeypatch.setattr(sparse_solvers, "_MOST_STEPS", 1)
    used = [each.metric("solver_used") for each in (direct, iterated, solved())]
    assert used == ["direct", "multigrid", "direct"]
    assert iterated(direct.nodes) == pytest.approx(direct(direct.nodes), abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_multigrid_does_not_stop_before_a_tiny_unknown_is_solved(monkeypatch, method):
    monkeypatch.setitem(element_systems._MULTIGRID_FROM, 2, 100)
    monkeypatch.setitem(linear_systems._MULTIGRID_FROM, 2, 100)
    found = system(
        SQUARE | {"nodes": {"type": "even", "n": 1000}},
        {"big": "big", "tiny": "laplacian"},
        {"method": method},
        exact={"big": "1 + x", "tiny": "1e-20*x^2*y"},
    )
    x, y = found.nodes.T
    assert found.metric("solver_used") == "multigrid"
    assert 1e20 * found(found.nodes)[:, 1] == pytest.approx(x**2 * y, abs=1e-8)


def test_a_steady_unknown_takes_no_part_in_a_spectrum(rbf):
    """A clamped beam, whose least eigenvalue is the fourth power of a root of cos·cosh = 1."""
    text = """
        kind: spectrum
        domain: [0, 1]
        nodes: {type: even, n: 20}
        eigenvalues: 1
        equation:
          type: evolution
          unknowns:
            u: {operator: -w_xx, boundary: 0}
            w: {operator: u_xx - w, conditions: {operator: u_n}, steady: true}
    """
    assert "conditions of its own" in rbf.refuse(
        text.replace("-w_xx", "w").replace("- w, conditions: {operator: u_n}, steady: true", "")
    )
    assert float(rbf.run(text)[0]["eigenvalue_real"]) == pytest.approx(-(4.7300407**4))


def test_many_digits_serve_a_system():
    place = {"domain": [0, 1], "nodes": {"type": "chebyshev", "n": 20}, "stencil": "all"}
    found = system(
        place | {"kernel": "gaussian", "shape": 0.1, "precision": 100},
        {"u": "u_xx + v*u", "v": "v_xx - u"},
        exact={"u": "sin(x)", "v": "exp(x)"},
    )
    assert found.metric("max_error") < 1e-22


def test_a_tiny_unknown_that_is_not_resolved_is_flagged_by_its_name():
    found = system(
        LINE | {"nodes": {"type": "even", "n": 6}},
        {"big": "big_xx", "tiny": "tiny_xx + 8000*tiny + 1e-12*big"},
        boundary={"big": "1e6*x", "tiny": 1e-3},
    )
    assert found.cause == "unresolved"
    assert "error of tiny" in found.message


def test_an_unknown_that_is_zero_by_symmetry_is_no_alarm():
    found = system(SQUARE, STOKES, exact={"u": "sin(pi*y)", "v": 0, "p": "-x"})
    assert (found.status, found.message[:15]) == ("ok", "v is negligible")


@pytest.mark.parametrize(
    ("operators", "settings"),
    [
        (STRESS, {"conditions": {"u": {**FREE, "value": "x == 1"}, "v": FREE}}),  # a net force
        (STRESS, {"conditions": {"u": {**FREE, "value": "ny"}, "v": FREE}}),  # a net torque
        (STOKES, {"boundary": {"u": "(1 - x)*y*(1 - y)", "v": 0}}),  # a net inflow
    ],
)
def test_data_that_do_not_balance_have_no_solution(operators, settings):
    assert system(SQUARE, operators, **settings).cause == "no_solution"


@pytest.mark.parametrize("boundary", [{}, {"u": 0, "v": 1}])
def test_first_order_equations_with_the_wrong_count_of_conditions_are_not_ok(boundary):
    found = system(LINE, {"u": "u_x - v", "v": "v_x + u"}, boundary=boundary, source={"u": 1})
    assert found.status != "ok"


@pytest.mark.parametrize(
    ("unknowns", "words"),
    [
        ("{u: {operator: u_xx + v, boundary: 0}, v: {operator: v_xx}}", "v has too few conditions"),
        ("{u: {operator: u_xx, boundary: 0}, v: {operator: v - u, boundary: 0}}", "v has too many"),
        (
            "{u: {operator: u_xx, boundary: 0, conditions: {operator: u_n}}}",
            "u takes one condition",
        ),
        (
            "{u: {operator: u_xx, conditions: [{operator: u}, {operator: u_n}]}}",
            "u takes one condition",
        ),
        ("{u: {operator: u_xxxx, boundary: 0}}", "of fourth order, it needs two"),
        ("{x: {operator: x_xx}}", "'x' is a coordinate"),
        ("{t: {operator: 1}}", "'t' already has a meaning"),
        ("{u: {operator: u}, u_x: {operator: u}}", "'u_x' reads as a derivative"),
        (
            "{k: {operator: k_xx, boundary: 0}}",
            "both one of the `parameters` and one of the `unknowns`",
        ),
        ("{u: {operator: u_xx + w, boundary: 0}}", "'w' is neither a coordinate nor a derivative"),
        ("{u: {operator: u_xx, exact: x}, v: {operator: v - u}}", "only some"),
        ("{u: {operator: u_xx, boundary: 0}, v: {operator: u}}", "no `operator` uses v"),
        ("{u: {operator: u_xx - u_t, boundary: 0}}", "derivative in time"),
        ("{u: {operator: u_xx, steady: true}}", "does not apply to the steady equation"),
        ("[u, v]", "not a mapping"),
    ],
)
def test_a_bad_system_is_refused_with_its_line(rbf, unknowns, words):
    message = rbf.refuse(f"""
        kind: pde
        domain: [0, 1]
        nodes: {{type: even, n: 20}}
        parameters: {{k: 2}}
        equation:
          unknowns: {unknowns}
    """)
    assert words in " ".join(message.split())
    assert re.search(r"line [46]:", message)
