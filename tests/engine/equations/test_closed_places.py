"""Equations in periodic boxes, on surfaces, and of third and fourth order."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import rbfcli

CELL = {"domain": [[0, 1], [0, 1]], "periodic": ["x", "y"], "nodes": {"type": "even", "n": 200}}
SPHERE = {"surface": "sphere", "nodes": {"type": "even", "n": 500}}
WAVE = "sin(2*pi*x + 1)"


@pytest.mark.parametrize("method", ["conservative", "collocation"])
@pytest.mark.parametrize(
    ("periodic", "exact", "nodes"),
    [
        (["x", "y"], f"{WAVE}*cos(2*pi*y)", "even"),
        (["x", "y"], f"{WAVE}*cos(2*pi*y)", "halton"),
        (["x"], f"{WAVE}*exp(y)", "even"),
    ],
)
def test_a_periodic_solution_is_found_and_is_the_same_on_both_faces(method, periodic, exact, nodes):
    walls = {} if periodic[1:] else {"conditions": {"where": "y == 1", "operator": "u_n + u"}}
    equation = {"operator": "laplacian + u_x - u", "exact": exact, "method": method} | walls
    found = rbfcli.solve(
        CELL | {"periodic": periodic, "nodes": {"type": nodes, "n": 700}, "equation": equation}
    )
    assert found.metric("max_error") < 1e-3
    left, right = (found.nodes[found.nodes[:, 0] == x] for x in (0, 1))
    assert found(left[left[:, 1].argsort()]) == pytest.approx(
        found(right[right[:, 1].argsort()]), abs=1e-9
    )


def test_stencils_that_are_wider_than_the_period_serve_several_derivatives():
    strip = {"domain": [[0, 1], [0, 0.1]], "nodes": {"type": "grid", "n": [41, 8]}}
    equation = {"operator": "laplacian + u*(u_x + u_y) - u", "exact": WAVE}
    assert rbfcli.solve(CELL | strip | {"equation": equation}).metric("max_error") < 1e-4


def test_a_wave_that_a_periodic_grid_takes_for_a_constant_is_flagged():
    line = {"domain": [0, 1], "periodic": "x", "nodes": {"type": "grid", "n": 33}}
    heat = {"type": "heat", "initial": "cos(64*pi*x)", "until": 0.01}
    assert rbfcli.solve(line | {"equation": heat}).cause == "unresolved"


def test_a_box_repeats_in_three_dimensions():
    cube = {"domain": [0, 1], "dimension": 3, "periodic": ["x", "y", "z"]}
    equation = {"operator": "div(grad(u)) - 30*u", "exact": f"{WAVE} + cos(2*pi*y) + sin(2*pi*z)"}
    found = rbfcli.solve(cube | {"nodes": {"type": "even", "n": 512}, "equation": equation})
    assert found.metric("max_error") < 0.01


@settings(max_examples=4)
@given(x=st.floats(0, 1), y=st.floats(0, 1))
def test_a_composite_conducts_alike_wherever_its_cell_is_cut(x, y):
    """Rayleigh's formula for a square array of discs, whose next term is below 1e-5."""
    squares = " + ".join(
        f"(abs(abs({a} - {c:.3f}) - 0.5) - 0.5)^2" for a, c in (("x", x), ("y", y))
    )
    k = f"where({squares} < 0.09, 10, 1)"
    case = {"equation": {"operator": f"div({k}*(grad(u) + [1, 0]))", "verify": False}}
    found = rbfcli.solve(CELL | case | {"quantities": {"k": {"integral": f"{k}*(u_x + 1)"}}})
    share, contrast = 0.09 * np.pi, 11 / 9
    assert found.metric("k") == pytest.approx(
        1 + 2 * share / (contrast - share - 0.305827 * share**4 / contrast), rel=2e-3
    )


def test_flow_through_an_array_of_cylinders_has_sangani_and_acrivos_drag():
    unknowns = {
        "u": {"operator": "laplacian - p_x", "source": -1, "boundary": 0},
        "v": {"operator": "laplacian - p_y", "boundary": 0},
        "p": {"operator": "u_x + v_y"},
    }
    case = {
        "region": "(x - 0.5)^2 + (y - 0.5)^2 > 0.1/pi",
        "quantities": {"speed": {"integral": "u"}},
    }
    found = rbfcli.solve(CELL | case | {"equation": {"unknowns": unknowns}})
    assert 1 / found.metric("speed") == pytest.approx(24.83, abs=0.02)


def test_adaptive_cells_meet_their_tolerance_across_the_faces():
    equation = {"operator": "div(grad(u))", "exact": "exp(4*cos(2*pi*x - 0.3))*cos(2*pi*y)"}
    found = rbfcli.solve(
        CELL | {"nodes": {"type": "adaptive", "tolerance": 1e-4}, "equation": equation}
    )
    assert found.metric("max_error") < 1e-4 * 2 * np.exp(4)


def test_dispersion_on_a_lattice_neither_grows_nor_decays(rbf):
    rows = rbf.run("""
        kind: spectrum
        domain: [0, 2*pi]
        periodic: x
        nodes: {type: even, n: 48}
        equation: {type: evolution, operator: -u_xxx}
    """)
    real, imaginary = (
        np.array([float(row[f"eigenvalue_{p}"]) for row in rows]) for p in ("real", "imag")
    )
    assert np.abs(real).max() < 1e-6 * np.abs(imaginary).max()
    assert np.sort(imaginary[imaginary > 0.5])[:3] == pytest.approx([1, 8, 27], rel=1e-3)


def test_a_cantilever_has_its_frequencies(rbf):
    rows = rbf.run("""
        kind: spectrum
        domain: [0, 1]
        nodes: {type: even, n: 50}
        eigenvalues: {n: 2, which: lowest}
        equation:
          operator: u_xxxx
          conditions:
            [{where: x == 0}, {where: x == 0, operator: u_x}, {operator: u_xx}, {operator: u_xxx}]
    """)
    found = [float(row["eigenvalue_real"]) ** 0.25 for row in rows]
    assert found == pytest.approx([1.8751041, 4.6940911], rel=1e-5)


def test_a_simply_supported_disc_sinks_as_timoshenko_has_it():
    disc = {"domain": [[-1, 1]] * 2, "region": "x^2 + y^2 < 1", "nodes": {"type": "even", "n": 300}}
    moment = {"operator": "0.3*laplacian + 0.7*u_nn"}
    plate = {"operator": "laplacian(laplacian)", "source": 64, "boundary": 0, "conditions": moment}
    assert rbfcli.solve(disc | {"equation": plate})([0, 0]) == pytest.approx(5.3 / 1.3)


@pytest.mark.parametrize(
    ("operator", "factor"),
    [("laplacian", -6), ("laplacian(laplacian) + u", 37), ("div(grad(u)) - u", -7)],
)
def test_a_harmonic_solves_equations_on_the_sphere(operator, factor):
    quantities = {"top": {"max": "u"}, "energy": {"integral": "grad(u)*grad(u)"}}
    equation = {"operator": operator, "source": f"{factor}*x*y", "verify": False}
    found = rbfcli.solve(SPHERE | {"equation": equation, "quantities": quantities})
    assert [found.metric(n) for n in quantities] == pytest.approx([0.5, 1.6 * np.pi], rel=2e-2)


def test_diffusion_on_a_torus_has_the_closed_form():
    """With the tube's angle θ and the distance ρ from the axis, Δz = −sin θ·(1 + cos θ/ρ)."""
    rho = "sqrt(x^2 + y^2)"
    torus = {
        "surface": f"({rho} - 2)^2 + z^2 - 1",
        "domain": [-3.5, 3.5],
        "nodes": {"type": "even", "n": 1200},
    }
    equation = {
        "operator": "laplacian - u",
        "source": f"-z*(2 + ({rho} - 2)/{rho})",
        "verify": False,
    }
    found = rbfcli.solve(torus | {"equation": equation})
    assert found(found.nodes) == pytest.approx(found.nodes[:, 2], abs=5e-3)


def test_a_smooth_mesh_is_a_surface_and_one_with_creases_is_refused(tmp_path):
    trimesh.creation.icosphere(4).export(ball := tmp_path / "ball.stl")
    trimesh.creation.box().export(box := tmp_path / "box.stl")
    equation = {"operator": "laplacian - u", "source": "-7*x*y", "verify": False}
    found = rbfcli.solve(SPHERE | {"surface": str(ball), "equation": equation})
    assert found(found.nodes) == pytest.approx(found.nodes[:, :2].prod(axis=1), abs=0.02)
    with pytest.raises(ValueError, match="without creases"):
        rbfcli.solve(SPHERE | {"surface": str(box), "equation": equation})


def test_a_wave_on_the_sphere_stays_bounded_over_ten_periods():
    wave = {"type": "wave", "operator": "laplacian", "exact": "x*y*cos(sqrt(6)*t)", "source": 0}
    assert (
        rbfcli.solve(SPHERE | {"equation": wave | {"until": 26, "dt": 0.1}}).metric("max_error")
        < 2e-3
    )


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (CELL | {"equation.boundary": 0}, "`periodic` box has no boundary"),
        (CELL | {"periodic": "z"}, "names z"),
        (CELL | {"periodic": "r"}, "no axis"),
        (CELL | {"periodic": "x", "equation.conditions": {"where": "x == 0"}}, "applies to no"),
        (CELL | {"region": "x^2 + y^2 > 0.1", "equation.boundary": 0}, "opposite"),
        (CELL | {"stencil": "all"}, "`periodic` does not work with `stencil: all`"),
        (SPHERE | {"equation.boundary": 0}, "`surface` has no boundary"),
        (SPHERE | {"surface": "z - x*y", "domain": [-1, 1]}, "without a rim"),
        (SPHERE | {"equation.operator": "div((1 + (z > 0))*grad(u))"}, "needs collocation"),
    ],
)
def test_what_does_not_fit_a_closed_place_is_refused(case, words):
    with pytest.raises(ValueError, match=words):
        rbfcli.solve({"equation": {"operator": "laplacian - u", "source": 1}}, overrides=case)
