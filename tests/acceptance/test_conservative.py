"""The conservative form, against closed forms, published values and scikit-fem."""

import numpy as np
import pytest
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvalsh
from scipy.optimize import brentq
from scipy.spatial import ConvexHull
from skfem.models.poisson import laplace, mass

import rbfcli
from rbfcli.engine.equations import element_systems
from rbfcli.engine.formulas.functions import sample

SQUARE, WIDE = {"domain": [[0, 1], [0, 1]]}, {"domain": [[-1, 1], [-1, 1]]}
L_SHAPE = {"region": {"polygon": [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]}}
ANGLE = "(atan2(-x - y, y - x) + 3*pi/4)"  # from 0 to 3π/2 in the L


def solved(place, n, seed=0, **equation):
    nodes = n if isinstance(n, dict) else {"type": "even", "n": n}
    found = rbfcli.solve(place | {"nodes": nodes, "equation": equation, "seed": seed})
    assert found.status == "ok", found.message
    return found


def solutions_of(found):
    return found._computed.prepared.method.solutions


def random_region(d, seed, folder):
    """A star-shaped polygon or solid, with inward corners."""
    random = np.random.default_rng(seed)
    if d == 2:
        angles = (np.arange(9) + random.random(9)) * 2 * np.pi / 9
        corners = random.uniform(0.2, 1, (9, 1)) * np.c_[np.cos(angles), np.sin(angles)]
        return {"region": {"polygon": corners.tolist()}}
    ways = np.vstack([np.eye(3), -np.eye(3), random.normal(size=(4, 3))])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    lines = [f"v {x} {y} {z}" for x, y, z in random.uniform(0.6, 1, (10, 1)) * ways]
    lines += [f"f {a} {b} {c}" for a, b, c in ConvexHull(ways).simplices + 1]
    (path := folder / f"{seed}.obj").write_text("\n".join(lines))
    return {"region": {"file": str(path)}}


@pytest.mark.parametrize("d", [2, 3])
@settings(max_examples=3)
@given(seed=st.integers(0, 10_000))
def test_an_insulated_body_keeps_its_heat_and_no_mode_grows(d, seed, tmp_path):
    equation = {"type": "heat", "initial": "2 + x + (y > 0.1)", "dt": 5, "until": 200}
    place = random_region(d, seed, tmp_path)
    found = solved(place, 50 * d, seed, **equation, conditions={"operator": "u_n"}, verify=False)
    rows = solutions_of(found).rows
    heat = rows.cells.totals(rows.problem.unknowns[0].start, None, {}).sum()
    assert found(found.nodes) * rows.masses[0].sum() == pytest.approx(heat, rel=1e-10)
    assert "conservative" in found.message
    stiffness = rows.jacobian(np.zeros(rows.space.size), 0.0).toarray()
    stiffness /= np.sqrt(np.outer(np.diag(stiffness), np.diag(stiffness)))
    assert rows.masses[0].diagonal().min() > 0
    assert eigvalsh(stiffness + stiffness.T, subset_by_index=[len(stiffness) - 1] * 2) < 1e-10


@pytest.mark.parametrize("d", [2, 3])
@settings(max_examples=3)
@given(seed=st.integers(0, 10_000))
def test_linear_elements_on_the_same_cells_are_less_accurate(d, seed, tmp_path):
    exact = "sin(2*x + 1)*cos(3*y)"
    place, equation = random_region(d, seed, tmp_path), {"operator": "div(grad(u)) - u"}
    found = solved(place, 100 * d, seed, **equation, exact=exact, conditions={"operator": "flux"})
    mesh = solutions_of(found).rows.space.mesh
    cells = (skfem.MeshTri, skfem.MeshTet)[d - 2](mesh.points.T.copy(), mesh.cells.T.copy())
    basis, truth = skfem.Basis(cells, cells.elem()), sample(exact, mesh.points)
    load = skfem.LinearForm(lambda v, w: 14 * np.sin(2 * w.x[0] + 1) * np.cos(3 * w.x[1]) * v)
    matrix = laplace.assemble(basis) + mass.assemble(basis)
    theirs = skfem.solve(*skfem.condense(matrix, load.assemble(basis), x=truth, D=basis.get_dofs()))
    assert np.abs(found(mesh.points) - truth).max() < np.abs(theirs - truth).max()


@pytest.mark.parametrize("nodes", ["even", "grid"])
def test_an_inclusion_converges_at_third_order_or_better(nodes):
    """A circle that conducts a hundred times better, in a uniform field."""
    equation = {
        "operator": "div(where(x^2 + y^2 < 0.25, 100, 1)*grad(u))",
        "exact": "where(x^2 + y^2 < 0.25, 2/101*x, x - 99/101*0.25*x/(x^2 + y^2))",
        "source": 0,
    }
    counts = (400, 1600) if nodes == "even" else (20, 40)
    coarse, fine = (solved(WIDE, {"type": nodes, "n": n}, **equation) for n in counts)
    assert coarse.metric("rms_error") / fine.metric("rms_error") > 2**3
    assert coarse.metric("error_estimate") == pytest.approx(coarse.metric("max_error"), rel=0.5)
    if nodes == "even":
        assert len(coarse.nodes) == 400
        assert (np.abs(np.hypot(*coarse.nodes.T) - 0.5) < 1e-9).sum() > 20


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_layered_wall_has_the_sum_of_its_resistances(d):
    """The middle layer is far thinner than the spacing."""
    found = solved(
        {"domain": [0, 1], "dimension": d},
        15 * d * d,
        operator="div(where(x < 0.3, 2, where(x < 0.301, 0.001, 5))*grad(u))",
        conditions=[
            {"where": "x == 0", "value": 20},
            {"where": "x == 1", "operator": "flux + 25*(u + 5)"},
            *[{"operator": "u_n"}] * (d > 1),
        ],
    )
    flux = 25 / (0.3 / 2 + 0.001 / 0.001 + 0.699 / 5 + 1 / 25)
    points = np.pad([[0.3], [0.301], [1.0]], ((0, 0), (0, d - 1)), constant_values=0.4)
    assert found(points) == pytest.approx([20 - 0.15 * flux, 20 - 1.15 * flux, flux / 25 - 5])


@pytest.mark.parametrize(
    "equation",
    [
        {"exact": f"(x^2 + y^2)^(1/3)*sin(2/3*{ANGLE})"},
        {
            "exact": f"(x^2 + y^2)^(1/3)*cos(2/3*{ANGLE})",
            "conditions": {"where": "max(abs(x), abs(y)) < 1", "operator": "u_n", "value": 0},
        },
    ],
)
def test_the_l_is_right_to_a_hundredth_of_a_percent(equation):
    assert solved(L_SHAPE, 1000, type="poisson", source=0, **equation).metric("max_error") < 1e-4


def test_motzs_problem_is_right_to_a_hundredth_of_a_percent():
    """The coefficients are those of Li, Mathon and Sermer (1987)."""
    sides = [{"where": "y == 0 and x <= 0", "value": 0}, {"where": "x == 1", "value": 500}]
    place = {"domain": [[-1, 1], [0, 1]]}
    found = solved(place, 1000, type="poisson", conditions=[*sides, {"operator": "u_n"}])
    z = np.outer([0.003, 0.03, 0.1], np.exp(1j * np.linspace(0, 3, 7))).ravel()
    terms = (401.162454, 87.655920, 17.237915, -8.071215, 1.440273)
    series = sum(a * (z ** (k + 0.5)).real for k, a in enumerate(terms))
    assert found(np.c_[z.real, z.imag]) == pytest.approx(series, abs=1e-4 * 500)


@pytest.mark.parametrize(
    ("operator", "condition"),
    [
        ("div((1 + u^2)*grad(u))", "flux + u^3"),
        ("-div([[2 + x, 1], [0.5, 2]]*grad(u)) + u_x", "u_n + u"),
        ("div(grad(u)/sqrt(9 + u_x^2 + u_y^2))", "flux"),
        ("(2 + y)*div(grad(u) - [1, x]*u)", "3*u_n + ny*u_x - nx*u_y"),
        ("(1 + x^2)*u_xx + 0.5*u_xy + u_yy + u_x - u^3", "2*u - 1"),
    ],
)
def test_both_methods_solve_a_smooth_problem(operator, condition):
    equation = {"operator": operator, "exact": "sin(x + 2*y)"}
    equation["conditions"] = {"where": "x > 0.2", "operator": condition}
    for method in ("conservative", "collocation"):
        found = solved(WIDE | {"region": "x^2 + y^2 < 1"}, 250, **equation, method=method)
        assert found.metric("max_error") < (1e-4 if method == "conservative" else 1e-2)


def test_a_checkerboard_conducts_as_the_geometric_mean():
    """That is Keller's theorem. At the centre the solution varies like r^0.39."""
    sides = [{"where": "x == 0 or x == 1", "value": "x"}, {"operator": "flux"}]
    operator = "div(where((x - 0.5)*(y - 0.5) > 0, 10, 1)*grad(u))"
    found, y = solved(SQUARE, 300, operator=operator, conditions=sides), np.arange(0.5, 200) / 200
    flux = np.where(y < 0.5, 10, 1) * found.apply("u_x", np.c_[0 * y, y])
    assert flux.mean() == pytest.approx(10**0.5, rel=1e-3)


def test_a_thin_curved_layer_has_its_resistance():
    operator = "div(where(abs(sqrt(x^2 + y^2) - 0.5) < 0.001, 0.001, 1)*grad(u))"
    pipe = WIDE | {"region": "x^2 + y^2 < 1 and x^2 + y^2 > 0.04"}
    found = solved(pipe, 300, operator=operator, boundary="x^2 + y^2 > 0.5")
    resistances = np.diff(np.log([0.2, 0.499, 0.501, 1])) / [1, 0.001, 1]
    assert found([0.499, 0]) == pytest.approx(resistances[0] / resistances.sum(), rel=1e-3)


@pytest.mark.parametrize("nodes", [200, {"type": "adaptive"}])
@pytest.mark.parametrize(
    "lid", [{"boundary": "y == 1"}, {"conditions": {"where": "y == 1", "value": 1}}]
)
def test_a_square_with_one_hot_side_has_a_quarter_at_its_centre(nodes, lid):
    found = solved(SQUARE, nodes, **{"type": "poisson", "boundary": 0} | lid)
    assert found([0.5, 0.5]) == pytest.approx(0.25, abs=1e-4)


def test_a_conductivity_that_depends_on_u_gives_kirchhoffs_solution():
    found = solved({"domain": [0, 1]}, 30, operator="div(u*grad(u))", boundary="1 + 2*x")
    assert found([0.25, 0.5]) == pytest.approx(np.sqrt([3, 5]))


def test_a_heat_capacity_that_jumps_weights_the_final_mean():
    operator = "div(grad(u))/where(x < 0.25, 9, 1)"
    equation = {"type": "evolution", "operator": operator, "initial": "x < 0.25"}
    found = solved(
        {"domain": [0, 1]}, 20, **equation, conditions={"operator": "flux"}, dt=1, until=40
    )
    assert found([0.1, 0.9]) == pytest.approx(0.75)


@pytest.mark.parametrize("method", ["collocation", "conservative"])
def test_a_slab_that_radiates_finds_its_level(method):
    sides = [
        {"where": "x == 0", "operator": "50*u_n", "value": 1000},
        {"operator": "50*u_n + 5.67e-8*(u^4 - 300^4)"},
    ]
    found = solved({"domain": [0, 0.1]}, 30, operator="50*u_xx", conditions=sides, method=method)
    surface = brentq(lambda u: 5.67e-8 * (u**4 - 300**4) - 1000, 300, 500)
    assert found([0, 0.1]) == pytest.approx([surface + 2, surface])


def test_symmetry_makes_x_a_radius():
    sides = [{"where": "x == 1", "value": 0}, {"operator": "u_n"}]
    rod = solved(SQUARE, 60, type="poisson", symmetry="axial", source=-1, conditions=sides)
    assert rod([[0, 0.5], [0.5, 0.2]]) == pytest.approx([0.25, 0.1875])
    ball = solved(
        {"domain": [0, 1]}, 20, type="heat", symmetry="spherical", initial="sinc(x)", boundary=0,
        dt=1e-3, until=0.1,
    )  # fmt: skip
    assert ball([0]) == pytest.approx(np.exp(-(np.pi**2) / 10), rel=1e-4)


@pytest.mark.parametrize("nodes", [{"type": "even", "n": 300}, {"type": "halton", "n": 300}])
def test_axes_in_unlike_units_are_as_accurate_as_a_square(nodes):
    errors = [
        solved(
            {"domain": [[0, width], [0, 1]]},
            nodes,
            operator=f"{width}^2*u_xx + u_yy",
            exact=f"sin(pi*x/{width})*sin(pi*y)",
            method=method,
        ).metric("max_error")
        for width, method in ((1, "conservative"), (400, "auto"), (1e6, "auto"))
    ]
    assert max(errors[1:]) < 5 * errors[0] < 1e-3


@pytest.mark.parametrize("d", [2, 3])
def test_a_margin_in_where_names_the_side(d):
    sides = [{"where": "x < 1e-9", "value": 0}, {"where": "x > 0.999", "value": 1}]
    place, equation = {"domain": [0, 1], "dimension": d}, {"operator": "div(grad(u))"}
    found = solved(place, 100, **equation, conditions=[*sides, {"operator": "u_n"}])
    assert found(found.nodes) == pytest.approx(found.nodes[:, 0], abs=1e-9)


def test_a_value_at_one_corner_fixes_the_level():
    sides = [{"where": "x == 0 and y == 0", "value": 7}, {"operator": "flux", "value": "nx"}]
    assert solved(SQUARE, 50, operator="div(grad(u))", conditions=sides)([1, 1]) == pytest.approx(8)


@pytest.mark.parametrize("conditions", [[], {"operator": "flux"}])
def test_multigrid_agrees_with_the_direct_solve(conditions, monkeypatch):
    equation = {"operator": "div((2 + x)*grad(u))", "exact": "sin(3*x + y*z)"}
    place = {"domain": [-1, 1], "dimension": 3, "region": "x < 0 or y < 0"}
    direct = solved(place, 250, **equation, conditions=conditions)
    monkeypatch.setitem(element_systems._MULTIGRID_FROM, 3, 100)
    monkeypatch.setitem(element_systems._COARSE_DIRECT, 3, 10)
    iterated = solved(place, 250, **equation, conditions=conditions)
    assert [each.metric("solver_used") for each in (direct, iterated)] == ["direct", "multigrid"]
    assert iterated(direct.nodes) == pytest.approx(direct(direct.nodes), abs=1e-9)


def test_the_ls_first_eigenvalue_and_a_whole_spectrum(rbf):
    text = f"""
        kind: spectrum
        region: {L_SHAPE["region"]}
        nodes: {{type: even, n: 100}}
        equation: {{operator: -laplacian}}
        variants:
          nearest: {{eigenvalues: 1, nodes.n: 400}}
          lowest: {{eigenvalues: {{n: 1, which: lowest}}, equation.operator: -laplacian - 20*u}}
          all: {{}}
    """
    nearest, lowest, *everything = (float(row["eigenvalue_real"]) for row in rbf.run(text))
    assert nearest == pytest.approx(9.6397238, rel=1e-5)  # Fox, Henrici and Moler
    assert lowest == pytest.approx(9.6397238 - 20, abs=1e-3)
    assert 9.6397238 < min(everything) < 9.7
