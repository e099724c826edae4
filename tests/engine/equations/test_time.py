"""Waves, snapshots, constraints in time, and steps from a tolerance."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.linalg import expm

import rbfcli

LINE = {"domain": [0, 1], "nodes": {"type": "even", "n": 20}}
STRING = {"type": "wave", "operator": "u_xx", "boundary": 0}
INSULATED = {"conditions": {"operator": "u_n"}}


def solved(equation, **settings):
    return rbfcli.solve(LINE | settings | {"equation": equation})


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_a_plucked_string_keeps_its_energy_even_with_steps_that_are_far_too_long(rbf):
    rows = rbf.run("""
        kind: pde
        domain: [0, 1]
        nodes: {type: even, n: 20}
        equation: {type: wave, operator: u_xx, boundary: 0, initial: 'min(x, 1 - x)', dt: 0.3,
                   until: 60, times: {n: 5}}
        quantities: {energy: {integral: u_t^2 + u_x^2}}
    """)
    energy = column(rows, "energy")
    assert energy[0] == pytest.approx(1, rel=0.02)
    assert energy[1:] == pytest.approx(energy[1], rel=1e-10)


@pytest.mark.parametrize("operator", ["u_xx", "u_xx - u_t"])
def test_the_steps_of_a_wave_have_order_four(operator):
    wave = STRING | {
        "operator": operator,
        "initial": "sin(pi*x)",
        "velocity": "2*sin(pi*x)",
        "until": 1.3,
    }
    true = expm(1.3 * np.array([[0, 1], [-(np.pi**2), -("u_t" in operator)]]))[0] @ [1, 2]
    errors = [abs(solved(wave | {"dt": dt})([0.5])[0] - true) for dt in (0.1, 0.05)]
    assert 13 < errors[0] / errors[1] < 19


def test_a_pulse_leaves_by_an_absorbing_end():
    wave = {"type": "wave", "operator": "u_xx", "initial": "exp(-100*(x - 0.5)^2)", "until": 1.2}
    found = solved(wave | {"conditions": {"operator": "u_t + u_n"}})
    assert found.status == "ok"
    assert np.abs(found(found.nodes)).max() < 1e-4


@pytest.mark.parametrize("method", ["conservative", "collocation"])
def test_a_wave_follows_moving_values_and_gives_their_flux(method):
    wave = {"type": "wave", "operator": "u_xx", "exact": "sin(3*(x - t))", "source": 0, "until": 1}
    quantities = {
        "out": {"boundary_integral": "flux", "where": "x == 1"},
        "speed": {"at": 0.5, "of": "u_t"},
    }
    found = solved(
        wave | {"method": method}, quantities=quantities, nodes={"type": "even", "n": 40}
    )
    assert found.metric("max_error") < 2e-5
    assert [found.metric(n) for n in quantities] == pytest.approx([3, -3 * np.cos(1.5)], abs=1e-3)


def test_a_pulse_is_split_where_the_wave_speed_doubles():
    pulse = "exp(-200*(x - 0.5)^2)"
    wave = STRING | {"operator": "div(where(x < 1, 1, 4)*grad(u))", "until": 0.8, "dt": 0.005}
    found = solved(
        wave | {"initial": pulse, "velocity": f"400*(x - 0.5)*{pulse}", "verify": False},
        domain=[0, 2],
        nodes={"type": "even", "n": 60},
        quantities={"T": {"max": "u"}, "R": {"min": "u"}},
    )
    assert [found.metric("T"), found.metric("R")] == pytest.approx([2 / 3, -1 / 3], rel=1e-3)


def test_a_beam_vibrates_at_its_frequency():
    beam = {
        "type": "wave",
        "operator": "-u_xxxx",
        "initial": "sin(pi*x)",
        "until": 1,
        "boundary": 0,
    }
    found = solved(beam | {"conditions": {"operator": "u_xx"}}, nodes={"type": "even", "n": 40})
    assert found([0.5]) == pytest.approx(np.cos(np.pi**2), abs=1e-4)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-7])
def test_the_error_follows_the_tolerance(tolerance):
    """Each node turns round the origin, at a speed that depends on its radius."""
    unknowns = {
        "u": {"operator": "-(u^2 + v^2)*v", "exact": "(1 + x)*cos((1 + x)^2*t)", "source": 0},
        "v": {"operator": "(u^2 + v^2)*u", "exact": "(1 + x)*sin((1 + x)^2*t)", "source": 0},
    }
    equation = {"type": "evolution", "until": 3, "tolerance": tolerance, "method": "collocation"}
    error = solved(equation | {"unknowns": unknowns}).metric("max_error") / 4
    assert tolerance / 300 < error < 10 * tolerance


@pytest.mark.parametrize("method", ["conservative", "collocation"])
@pytest.mark.parametrize(
    ("source", "heat"),
    [("100*exp(-((t - 0.37)/1e-3)^2)", np.sqrt(np.pi) / 10), ("1e4*(0.37 < t < 0.3701)", 1)],
)
def test_steps_from_a_tolerance_find_a_short_pulse(method, source, heat):
    equation = {"type": "heat", "source": source, "initial": 0, "until": 1, "tolerance": 1e-3}
    found = solved(equation | INSULATED | {"method": method, "verify": False})
    assert found([0.3]) == pytest.approx(heat, rel=1e-3)


def test_a_solution_that_blows_up_is_flagged():
    equation = {
        "type": "evolution",
        "operator": "u_xx + u^2",
        "initial": 2,
        "until": 1,
        "tolerance": 1e-2,
    }
    found = solved(equation | INSULATED)
    assert found.cause == "not_converged"
    assert "t = 0.5" in found.message


def test_a_pressure_is_right_from_the_start(rbf):
    rows = rbf.run("""
        kind: pde
        domain: [[0, 2*pi], [0, 2*pi]]
        periodic: [x, y]
        nodes: {type: even, n: 100}
        equation:
          type: evolution
          times: [0, 0.5]
          dt: 0.25
          verify: false
          unknowns:
            u: {operator: laplacian/10 - u*u_x - v*u_y - p_x, initial: sin(x)*cos(y)}
            v: {operator: laplacian/10 - u*v_x - v*v_y - p_y, initial: -cos(x)*sin(y)}
            p: {operator: u_x + v_y, steady: true}
        metrics: [node_count]
        quantities: {mode: {integral: p*cos(2*x)/(2*pi^2)}}
    """)
    assert column(rows, "mode") == pytest.approx(np.exp([0, -0.2]) / 4, rel=1e-2)


@pytest.mark.parametrize("method", ["conservative", "collocation"])
def test_each_time_has_its_rows_its_errors_and_its_order(rbf, method):
    rows = rbf.run(f"""
        kind: pde
        domain: [0, 3]
        nodes: {{type: even}}
        equation: {{type: heat, exact: exp(-t)*sin(x), times: [0.1, 0.25, 1], dt: 0.002,
                   method: {method}}}
        quantities: {{heat: {{integral: u}}, clock: {{max: t}}}}
        sweep: {{nodes.n: [20, 30]}}
    """)
    times = column(rows, "t")
    assert times.tolist() == column(rows, "clock").tolist() == [0.1, 0.25, 1] * 2
    assert column(rows, "heat") == pytest.approx(np.exp(-times) * (1 - np.cos(3)), rel=1e-4)
    assert [bool(row["order"]) for row in rows] == [False] * 3 + [True] * 3


def test_a_field_shows_a_jump_as_typed_at_the_start_and_becomes_a_movie(rbf):
    rows = rbf.run("""
        kind: field
        domain: [0, 1]
        nodes: {type: even, n: 20}
        evaluate: [0.49, 0.51]
        equation:
          type: evolution
          times: {n: 3}
          until: 2
          unknowns:
            a: {operator: a_xx, initial: x < 0.5, conditions: {operator: a_n}}
            b: {operator: a, initial: 0}
        plot: {x: x1, y: value_a, formats: [gif]}
    """)
    assert column(rows, "value_a") == pytest.approx([1, 0, 0.5, 0.5, 0.5, 0.5], abs=1e-4)
    assert column(rows, "value_b").reshape(3, 2).sum(axis=1) == pytest.approx([0, 1, 2], abs=1e-4)
    assert Image.open(Path("results/study/study.gif")).n_frames == 3


def test_a_time_that_is_not_resolved_is_named_although_the_end_is():
    heat = {"type": "heat", "exact": "exp(-3000*t)*sin(20*pi*x) + x", "source": 0, "dt": 0.01}
    assert solved(heat | {"until": 1}, nodes={"type": "even", "n": 200}).status == "ok"
    found = solved(
        heat | {"times": [0.01, 1], "exact": "exp(-(20*pi)^2*t)*sin(20*pi*x) + x"},
        nodes={"type": "even", "n": 200},
    )
    assert found.message.startswith("at t = 0.01, the error")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"times": [0.5, 2]}, "after `until`"),
        ({"times": [0.5, 0.2]}, "do not rise"),
        ({"times": []}, "0 times"),
        ({"dt": 0.1, "tolerance": 1e-3}, "`dt` and `tolerance`"),
        ({"dt": 0.1, "average": True, "times": 1}, "`average` and `times`"),
        ({"average": True}, "`average` needs `dt`"),
        ({"type": "evolution", "velocity": 1}, "does not apply"),
        ({"operator": "u_tt"}, "derivative in time"),
    ],
)
def test_bad_times_are_refused(change, words):
    with pytest.raises(ValueError, match=words):
        solved(STRING | {"initial": 0, "until": 1} | change)
