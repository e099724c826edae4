"""General equations, conditions and spectra, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from rbfcli.engine.equations import linear_systems, sparse_solvers

SQUARE = """
    kind: pde
    domain: [[0, 1], [0, 1]]
    nodes: {type: even, n: 400}
    metrics: [max_error]
"""
LINE = """
    kind: pde
    domain: [0, 1]
    nodes: {type: grid, n: 41}
    metrics: [max_error]
"""


def column(rows, name="max_error"):
    assert {row["status"] for row in rows} == {"ok"}, rows
    return np.array([float(row[name]) for row in rows])


def flagged(rows):
    assert rows
    assert "ok" not in {row["status"] for row in rows}, rows
    return rows[0]["message"]


@pytest.mark.parametrize(
    "condition",
    ["{operator: u}", "{where: x > 0, operator: u_n}", "{operator: u_n + 2*u}", "{operator: u_n}"],
)
def test_the_defaults_converge_at_fourth_order(rbf, condition):
    rows = rbf.run(f"""
        kind: pde
        domain: [[-1, 1], [-1, 1]]
        region: x^2 + y^2 < 1
        nodes: {{type: even}}
        equation:
          operator: (1 + x^2)*u_xx + 0.5*u_xy + u_yy + u_x
          exact: sin(2*x + 1)*cos(3*y)
          conditions: {condition}
        sweep: {{nodes.n: [300, 1200]}}
        metrics: [max_error, error_estimate]
    """)
    errors = column(rows)
    assert errors[0] / errors[1] > 2**4
    assert np.abs(np.log(column(rows, "error_estimate") / errors)).max() < np.log(5)


def test_data_that_are_written_by_hand_agree_with_the_exact_solution(rbf):
    [row] = rbf.run(f"""{SQUARE}
    equation:
      operator: x*u_xy + laplacian - u^3
      exact: x^2*y
      source: 2*x^2 + 2*y - x^6*y^3
      boundary: y*x*x
      conditions: {{where: x == 1 and y > 0 and y < 1, operator: u_n + u^2, value: 2*y + y^2}}
    """)
    assert row["message"] == ""
    assert column([row]) < 1e-9


def test_a_source_that_disagrees_is_named(rbf):
    [row] = rbf.run(f"{SQUARE}    equation: {{type: poisson, exact: x^2, source: -2}}")
    assert "`source` disagrees with `exact`" in row["message"]


def test_a_tail_that_cannot_converge_is_obeyed_and_named(rbf):
    text = f"{SQUARE}    equation: {{type: poisson, exact: x^2}}"
    [row] = rbf.run(text, "--set", "kernel=cubic", "--set", "degree=1")
    assert "cannot converge" in row["message"]
    assert float(row["max_error"]) > 1e-6


def test_a_flux_that_does_not_balance_the_source_is_never_ok(rbf):
    rows = rbf.run(
        f"{SQUARE}    equation: {{type: poisson, source: 1, conditions: {{operator: u_n}}}}",
        *("--set", "metrics=[seconds]"),
    )
    assert "does not balance" in flagged(rows)


@pytest.mark.parametrize(
    "equation",
    [
        "{operator: laplacian + 2*pi^2*u, source: 1, boundary: 0}",
        "{operator: laplacian + 5*pi^2*u, source: 0, boundary: x}",
        "{operator: laplacian + pi^2*u, source: x, conditions: {operator: u_n, value: 0}}",
        "{operator: u_xx - 4*u_yy, source: 1, boundary: 0}",
        "{operator: u_xy, source: 1, boundary: 0}",
    ],
)
def test_a_problem_without_a_solution_is_flagged_unasked(rbf, equation):
    assert flagged(rbf.run(f"{SQUARE}    equation: {equation}", "--set", "metrics=[steps]"))


def test_a_large_solution_next_to_a_resonance_is_ok_if_it_is_resolved(rbf):
    exact = "100*sin(pi*x)*sin(pi*y)"
    text = f"{SQUARE}    equation: {{operator: laplacian + 19.7*u, exact: {exact}}}"
    assert column(rbf.run(text)) < 1


ROBIN_CUBE = "{operator: u_n + tan(0.5)*u"
# It is smooth on each side of the slit at x = 0.5, and jumps across it above y = 0.5.
TWO_SIDED = "sin(x)*exp(y) + (y > 0.5)*(2*y - 1)^8*sign(x - 0.5)"
SLIT = "[[0, 0], [1, 0], [1, 1], [0.501, 1], [0.501, 0.3], [0.499, 0.3], [0.499, 1], [0, 1]]"


@pytest.mark.parametrize(
    ("region", "conditions"),
    [
        (f"{{polygon: {SLIT}}}", "[]"),
        ("abs(x - 0.5) > 1e-5 or y < 0.3", "[]"),
        ("abs(x - 0.5) > 0.02 or y < 0.3", "{where: y > 0, operator: u_n}"),
    ],
)
def test_stencils_do_not_reach_across_a_slit(rbf, region, conditions):
    rows = rbf.run(f"""
        kind: pde
        {"" if "polygon" in region else "domain: [[0, 1], [0, 1]]"}
        region: {region}
        nodes: {{type: even, n: 1000}}
        equation: {{type: poisson, exact: {TWO_SIDED}, conditions: {conditions}}}
        metrics: [max_error]
    """)
    assert column(rows) < 0.01  # of a jump of 2


@pytest.mark.parametrize(
    ("place", "exact", "conditions"),
    [
        ("domain: [[0, 1], [0, 1]]", "cos(pi*y)*exp(x)", "{where: y == 0 or y == 1, operator: u_n"),
        (
            "region: {polygon: [[-1, -1], [1, -1], [1, 1], [-1, 1]]}",
            "cos(x)*cos(y)",
            "{operator: u_n + tan(1)*u",
        ),
        (
            "domain: [[0, 1], [0, 1]]\nregion: x^2 + y^2 < 1",
            "(x + y)*(3 - x^2 - y^2) + cos(pi*(x^2 + y^2))/9",
            "{where: x^2 + y^2 > 0.999999, operator: u_n",
        ),
        ("domain: [[0, 1], [0, 1]]", "x^2", "{where: x > 0, operator: u_n - 2*(x == 1)"),
        ("domain: [[0, 1], [0, 1], [0, 1]]", "cos(x - 0.5)*cos(y - 0.5)*cos(z - 0.5)", ROBIN_CUBE),
    ],
)
def test_a_condition_at_a_corner_is_that_of_its_own_side(rbf, place, exact, conditions):
    """The value is typed: one that followed from `exact` would fit any normal."""
    text = f"kind: pde\n{place}\nnodes: {{type: even, n: 500}}\nmetrics: [max_error]\nequation:\n"
    text += f"  operator: laplacian\n  exact: {exact}\n  conditions: {conditions}, value: 0}}"
    rows = rbf.run(text)
    assert column(rows) < 1e-4
    assert "disagrees" not in rows[0]["message"]


def test_collocation_at_an_insulated_inward_corner_is_pointed_out_with_its_error(rbf):
    rows = rbf.run("""
        kind: pde
        region: {polygon: [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]}
        nodes: {type: even, n: 700}
        equation:
          type: poisson
          source: 0
          exact: (x^2 + y^2)^(1/3)*cos(2/3*(atan2(-x - y, y - x) + 3*pi/4))
          conditions: {where: "max(abs(x), abs(y)) < 1", operator: u_n, value: 0}
          method: collocation
        metrics: [max_error, error_estimate]
        trials: 3
    """)
    for row in rows:
        assert "inward corner, such as (0, 0)" in row["message"]
        assert float(row["max_error"]) < min(5 * float(row["error_estimate"]), 0.3)


def test_bratus_problem_is_solved_below_its_fold_and_flagged_above(rbf):
    root = brentq(lambda a: a - np.sqrt(2 * 3) * np.cosh(a / 4), 0, 4)
    text = f"""{LINE}
    equation:
      operator: u_xx + 3*exp(u)
      source: 0
      boundary: 0
      exact: -2*log(cosh((x - 0.5)*{root}/2)/cosh({root}/4))
    """
    assert column(rbf.run(text)) < 1e-6
    assert "Newton" in flagged(rbf.run(text.replace("3*exp", "4*exp")))


def test_global_collocation_passes_double_precision(rbf):
    rows = rbf.run(f"""{LINE}
    stencil: all
    kernel: gaussian
    shape: 0.5
    precision: 150
    equation:
      {{operator: u_xx + u*u_x, exact: sin(x), conditions: {{where: x == 1, operator: u_n}}}}
    """)
    assert column(rows) < 1e-30


def test_evolution_is_fourth_order_in_time(rbf):
    rows = rbf.run(f"""{LINE}
    equation:
      type: evolution
      operator: 0.01*(1 + t)*u_xx - u^2
      exact: (1 + x^2)*cos(3*t)
      until: 1
    sweep: {{equation.dt: [0.05, 0.025]}}
    """)
    coarse, fine = column(rows)
    assert fine < 1e-5
    assert coarse / fine > 6  # boundary data that move cost SDIRK some of its order


@pytest.mark.parametrize("operator", ["-u_xx", "u^2 + 0.001*u_xx"])
def test_an_evolution_that_blows_up_is_never_ok(rbf, operator):
    rows = rbf.run(
        f"""{LINE}
    equation:
      {{type: evolution, operator: {operator}, initial: 3*x*(1 - x), boundary: 0,
       dt: 0.01, until: 2}}
    """.replace("max_error", "node_count, seconds")
    )
    assert flagged(rows)


def test_hyperviscosity_moves_advections_eigenvalues_to_the_left(rbf):
    text = """
        kind: spectrum
        domain: [[-1, 1], [-1, 1]]
        region: x^2 + y^2 < 1
        nodes: {type: even, n: 500}
        equation: {type: evolution, operator: y*u_x - x*u_y}
    """
    assert column(rbf.run(text), "eigenvalue_real").max() < 0.02
    undamped = rbf.run(text, "--set", "equation.hyperviscosity=0")
    assert column(undamped, "eigenvalue_real").max() > 0.1


@pytest.mark.parametrize("count", ["", "eigenvalues: 4"])
@pytest.mark.parametrize(("condition", "squares"), [("u", [2, 5, 5, 8]), ("u_n", [0, 1, 1, 2])])
def test_the_squares_eigenvalues(rbf, count, condition, squares):
    rows = rbf.run(f"""
        kind: spectrum
        domain: [[0, pi], [0, pi]]
        nodes: {{type: even, n: 500}}
        equation: {{operator: -laplacian, conditions: {{operator: {condition}}}}}
        {count}
    """)
    assert column(rows, "eigenvalue_real")[:4] == pytest.approx(squares, abs=2e-3)


def test_multigrid_agrees_with_the_direct_solve_and_falls_back_to_it(rbf, monkeypatch):
    text = f"{SQUARE}    equation: {{type: poisson, exact: sin(9*x)*cos(7*y)}}"
    options = ("--set", "nodes.n=2500", "--set", "metrics=[max_error, solver_used]", "--force")
    [direct] = rbf.run(text, *options)
    monkeypatch.setitem(linear_systems._MULTIGRID_FROM, 2, 100)
    [iterated] = rbf.run(text, *options)
    monkeypatch.setattr(sparse_solvers, "_MOST_STEPS", 1)
    [fallen] = rbf.run(text, *options)
    rows = [direct, iterated, fallen]
    assert [row["solver_used"] for row in rows] == ["direct", "multigrid", "direct"]
    assert column(rows) == pytest.approx(float(direct["max_error"]), rel=1e-4)
    monkeypatch.setattr(linear_systems, "granted_memory", lambda: 0)
    assert "stopped short" in flagged(rbf.run(text, *options))


def test_an_edge_that_is_not_marked_is_pointed_out(rbf):
    x, y = np.mgrid[-1:1:21j, -1:1:21j].reshape(2, -1)
    np.savetxt("l.txt", np.column_stack([x, y])[(x < 0.01) | (y > -0.01)])
    rows = rbf.run("""
        kind: pde
        nodes: {file: l.txt}
        equation: {type: poisson, exact: x^2}
    """)
    assert "not marked as boundary" in flagged(rows)


@pytest.mark.parametrize("d", [2, 3])
def test_a_field_opens_as_vtu_with_the_regions_volume(rbf, d):
    meshio = pytest.importorskip("meshio")
    rbf.run(f"""
        kind: field
        domain: [0, 1]
        dimension: {d}
        region: x < 0.5 or y < 0.5
        nodes: {{type: even, n: 700}}
        degree: 2
        equation: {{type: poisson, exact: x*y}}
        plot: {{type: heatmap, x: x1, y: x2, z: value, formats: [vtu]}}
    """)
    mesh = meshio.read(next(Path("results/study").glob("*.vtu")))
    corners = mesh.points[mesh.cells[0].data, :d]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / (2 if d == 2 else 6)
    assert volumes.sum() == pytest.approx(0.75, rel=0.01)
    assert mesh.point_data["value"] == pytest.approx(mesh.points[:, :2].prod(axis=1), abs=1e-9)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("{operator: x + y, exact: x}", "does not act on u"),
        ("{operator: u_xxxxx, exact: x}", "order 4"),
        ("{operator: u_zz, exact: x}", "2-D"),
        ("{operator: u_n, exact: x}", "Use it in `conditions`"),
        ("{operator: laplacian}", "needs `boundary`"),
        ("{operator: laplacian, exact: x, conditions: {where: x > 2}}", "no boundary node"),
        ("{operator: laplacian, conditions: {where: x == 0}}", "no condition applies"),
        ("{operator: laplacian, conditions: {value: t}}", "no time"),
    ],
)
def test_a_bad_equation_is_refused(rbf, equation, cause):
    assert cause in rbf.refuse(f"{SQUARE}    equation: {equation}", "--set", "metrics=[seconds]")
