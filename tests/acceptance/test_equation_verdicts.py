"""Which method an equation gets, when its row is `ok`, and whether the advice helps."""

import re

import numpy as np
import pytest

import rbfcli

LINE = {"domain": [0, 1], "nodes": {"type": "even", "n": 60}}
SQUARE = {"domain": [[0, 1], [0, 1]], "nodes": {"type": "even", "n": 150}}
L_SHAPE = {"region": "x < 0.5 or y < 0.5"} | SQUARE
ADAPTIVE = {"nodes": {"type": "adaptive"}}
POISSON = {"type": "poisson", "source": 1, "boundary": 0}
FLUX = {"conditions": {"where": "y == 0", "operator": "u_n"}}


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (L_SHAPE | {"equation": POISSON}, "inward corner"),
        (
            SQUARE
            | {"equation": POISSON | {"conditions": {"where": "x < 0.4", "operator": "u_n"}}},
            "patch",
        ),
        (SQUARE | {"domain": [[0, 40], [0, 1]], "equation": POISSON}, "thin"),
        (SQUARE | {"equation": {"operator": "u_xx + u_yy/1000", "boundary": "x"}}, "anisotropic"),
        (
            SQUARE
            | {
                "equation": {"type": "heat", "initial": 1, "boundary": 1, "dt": 1, "until": 1}
                | FLUX
            },
            "conserved",
        ),
        (SQUARE | {"equation": POISSON | FLUX}, None),
        (L_SHAPE | {"equation": {"type": "poisson", "exact": "sin(x + y)"} | FLUX}, None),
        (L_SHAPE | {"equation": POISSON, "kernel": "cubic"}, None),
        (L_SHAPE | {"equation": POISSON, "stencil": 30}, None),
        (L_SHAPE | {"equation": POISSON | {"method": "collocation"}}, None),
        (L_SHAPE | {"equation": {"operator": "(1 + u_x^2)*laplacian", "boundary": "x"}}, None),
    ],
)
def test_the_conservative_form_is_taken_only_where_collocation_is_in_doubt(case, reason):
    found = re.search("conservative form, since ([^;]*)", rbfcli.solve(case).message)
    assert reason in found[1] if reason else found is None


def test_a_file_for_collocation_keeps_the_metrics_of_its_stencils():
    case = L_SHAPE | {"equation": POISSON}
    kept = rbfcli.solve(case, overrides={"equation.method": "collocation"})
    assert rbfcli.solve(case).metric("cond") == kept.metric("cond")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"kernel": "cubic"}, ["`kernel`", "a jump"]),
        ({"kernel": "cubic", "equation.operator": "div((1 + (u > 0))*grad(u))"}, ["a jump"]),
        ({"equation.operator": "div(grad(u))^2", **ADAPTIVE}, ["not linear in its `div`"]),
        ({"equation.operator": "div(grad(u)) + (x < 0.5)*div(x*grad(u))"}, ["jumps outside `div`"]),
        ({"equation.operator": "div([[1, 0, 0]]*grad(u))"}, ["2 entries"]),
        ({"equation.operator": "grad(u)"}, ["is a vector"]),
        ({"equation.operator": "div(grad(u) + 1)"}, ["a vector and a number"]),
        ({"equation.operator": "u_xx - u_yy"} | ADAPTIVE, ["elliptic"]),
        ({"equation.symmetry": "spherical"}, ["does not apply in 2-D"]),
        ({"equation.symmetry": "axial", "domain": [-1, 1], "dimension": 2}, ["x < 0"]),
        ({"equation.conditions": {"where": "x > 2"}}, ["no part of the boundary"]),
        ({"equation.conditions": {"operator": "u^3"}}, ["gives u, u_n or `flux`"]),
        (
            {
                "equation.operator": "u_xx + u_x/x + u_yy",
                "equation.conditions": {"operator": "u_n"},
            },
            ["symmetry"],
        ),
        ({"evaluate": [[2, 2]]}, ["none of these points"]),
        ({"metrics": ["cond"]}, ["conservative form"]),
    ],
)
def test_what_the_conservative_form_cannot_do_is_refused(change, words):
    case = SQUARE | {"equation": {"operator": "div((1 + (x < 0.5))*grad(u))", "boundary": 0}}
    with pytest.raises(ValueError, match=".*".join(map(re.escape, words))):
        rbfcli.solve(case, overrides=change)


def test_a_jump_outside_div_is_obeyed_with_a_note():
    found = rbfcli.solve(
        LINE | {"equation": {"operator": "where(x < 0.5, 1, 10)*u_xx", "boundary": "x"}}
    )
    assert (found.status, found([0.5])) == ("ok", pytest.approx(0.5))
    assert "div(k*grad(u))" in found.message


@pytest.mark.parametrize(("method", "few"), [("collocation", 20), ("conservative", 5)])
@pytest.mark.parametrize("key", ["exact", "boundary"])
def test_an_error_of_a_tenth_of_the_range_is_not_ok_and_the_advice_helps(method, few, key):
    """An offset of 1,000 makes the error small beside the values, and the one point has none."""
    equation = {"operator": "u_xx + 1600*(u - 1000)", "method": method, key: "1000 + sin(40*x)"}
    case = LINE | {"equation": equation, "evaluate": [0.0]}
    found = rbfcli.solve(case, overrides={"nodes.n": few})
    assert found.status == "ill_conditioned"
    assert "add nodes" in found.message
    assert rbfcli.solve(case, overrides={"nodes.n": 200}).status == "ok"
    if "adaptive" in found.message:
        assert rbfcli.solve(case | ADAPTIVE).status == "ok"


def test_materials_that_touch_at_a_point_are_flagged_unless_they_overlap():
    def touching(overlap):
        parts = f"x < {0.5 + overlap} and y < {0.5 + overlap} or x > 0.5 and y > 0.5"
        equation = {"operator": f"div(where({parts}, 1e4, 1)*grad(u))", "boundary": "x + y"}
        return rbfcli.solve(SQUARE | {"equation": equation})

    assert "r^0.013 at (0.5, 0.5)" in touching(0).message
    assert [touching(overlap).cause for overlap in (0, 0.02)] == ["unresolved", ""]


def test_values_that_vanish_on_a_curve_are_not_taken_for_narrow_ones():
    equation = {"type": "poisson", "source": -4, "boundary": "1 - x^2 - y^2"}
    disc = {"domain": [-1, 1], "dimension": 2, "region": "x^2 + y^2 < 1"}
    assert rbfcli.solve(SQUARE | disc | {"equation": equation}).message == ""


def test_a_flat_solution_and_one_that_has_decayed_are_ok():
    assert rbfcli.solve(SQUARE | {"equation": {"type": "poisson", "boundary": 300}}).status == "ok"
    cooled = {"type": "heat", "initial": "sin(pi*x)", "boundary": 0, "dt": 0.1, "until": 5}
    assert rbfcli.solve(LINE | {"equation": cooled}).status == "ok"


@pytest.mark.parametrize("width", [1e-3, 1e-6])
def test_a_narrow_source_is_integrated_or_flagged(width):
    source = f"-exp(-((x - 0.3)/{width})^2)/({width}*sqrt(pi))"
    case = LINE | {"equation": {"type": "poisson", "source": source, "boundary": 0}}
    found = rbfcli.solve(case)
    assert (found.status, found([0.5])) == ("ok", pytest.approx(0.15, rel=1e-3))
    kept = rbfcli.solve(case | {"kernel": "quintic"})
    assert kept.cause == "unresolved"
    assert re.search("narrow part of `source`.*remove `kernel`", kept.message)


def test_a_small_heater_in_the_plane_is_found():
    heater = "-where((x - 0.01)^2 + y^2 < 1e-6, 1e6, 0)"
    disc = {"domain": [-1, 1], "dimension": 2, "region": "(x - 0.01)^2 + y^2 < 0.81"}
    found = rbfcli.solve(
        SQUARE | disc | {"equation": {"type": "poisson", "source": heater, "boundary": 0}}
    )
    assert (found.status, found([0.01, 0.45])) == ("ok", pytest.approx(np.log(2) / 2, rel=1e-3))


def heated_by(pulse, **others):
    sides = [{"where": "x == 0", "operator": "u_n", "value": pulse}, {"operator": "u_n"}]
    equation = {"type": "heat", "initial": 0, "conditions": sides, "dt": 0.05, "until": 1.5}
    return LINE | {"equation": equation | others}


def test_a_pulse_within_one_step_gives_all_its_heat():
    found = rbfcli.solve(heated_by("where(t > 0.11 and t < 0.1101, 1e4, 0)"))
    assert (found.status, found([0.5])) == ("ok", pytest.approx(1, rel=1e-4))


@pytest.mark.parametrize("method", ["collocation", "conservative"])
def test_a_smooth_pulse_that_the_steps_miss_names_a_step_that_works(method):
    case = heated_by("exp(-((t - 0.123)/0.003)^2)/(0.003*sqrt(pi))", method=method, until=0.5)
    found = rbfcli.solve(case)
    assert found.cause == "unresolved"
    step = float(re.search("`dt: ([^`]*)`", found.message)[1])
    found = rbfcli.solve(case, overrides={"equation.dt": step})
    assert (found.status, found([0.5])) == ("ok", pytest.approx(1, rel=1e-3))


@pytest.mark.parametrize(
    "case",
    [
        SQUARE
        | {"equation": {"type": "poisson", "exact": "exp(-1e5*((x - 0.51)^2 + (y - 0.117)^2))"}},
        SQUARE
        | {
            "equation": {
                "type": "poisson",
                "exact": "atan(60*(sqrt((x + 0.05)^2 + (y + 0.05)^2) - 0.7))",
            }
        },
        SQUARE
        | {
            "equation": {
                "operator": "u_x - 0.02*laplacian",
                "exact": "(x - exp(50*(x - 1)))*sin(pi*y)",
            }
        },
        LINE
        | {
            "equation": {
                "type": "heat",
                "exact": "exp(-30*t)*sin(9*x) + x",
                "dt": 0.1,
                "until": 0.1,
            }
        },
    ],
)
def test_adaptive_nodes_meet_their_tolerance_and_know_their_error(case):
    found = rbfcli.solve(case | ADAPTIVE)
    error, span = found.metric("max_error"), np.ptp(found(found.nodes))
    assert (found.status, found.metric("node_count")) == ("ok", len(found.nodes))
    assert error < 1e-3 * span
    assert 1 / 3 < found.metric("error_estimate") / error < 3


def test_adaptive_nodes_are_unresolved_at_their_limit():
    case = SQUARE | {"equation": {"type": "poisson", "exact": "tanh(40*(x - y))"}}
    found = rbfcli.solve(case | {"nodes": {"type": "adaptive", "tolerance": 1e-6, "n": 5000}})
    assert (found.cause, len(found.nodes) <= 5000) == ("unresolved", True)
    assert "raise `nodes.n` or `nodes.tolerance`" in found.message
    assert (
        rbfcli.solve(case | {"nodes": {"type": "adaptive", "tolerance": 0.05, "n": 5000}}).status
        == "ok"
    )


def test_a_problem_without_a_solution_ends_refinement():
    equation = {"type": "poisson", "source": 1, "conditions": {"operator": "u_n"}}
    assert rbfcli.solve(LINE | ADAPTIVE | {"equation": equation}).cause == "no_solution"
