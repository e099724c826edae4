"""The spectra of equations, as a user asks for them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jn_zeros

from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.spec_types import validate
from rbfcli.figures import maps
from rbfcli.studies.kinds.spectrum import STUDY
from rbfcli.studies.study import Job

ROD = """
    kind: spectrum
    domain: [0, 1]
    nodes: {type: even, n: 260}
    equation: {operator: -laplacian}
"""


def column(rows, name):
    assert {row["status"] for row in rows} == {"ok"}
    return np.array([float(row[name]) for row in rows])


def test_a_symmetric_cloud_gives_the_same_few_as_all(rbf):
    text = """
        kind: spectrum
        domain: [[0, 2], [0, 2], [0, 2]]
        nodes: {type: grid, n: 9}
        equation: {operator: -laplacian}
        stencil: 27
        degree: 2
    """
    whole = column(rbf.run(text), "eigenvalue_real")
    few = column(rbf.run(text, "--set", "eigenvalues=4"), "eigenvalue_real")
    assert few == pytest.approx(whole[:4])
    assert few[1:] == pytest.approx([few[1]] * 3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("n", [120, 400])
def test_the_lowest_levels_of_a_sunken_well(rbf, sign, n):
    rows = rbf.run(f"""
        kind: spectrum
        domain: [-7, 7]
        nodes: {{type: even, n: {n}}}
        equation: {{operator: {sign}*(-u_xx + (x^2 - 30)*u)}}
        eigenvalues: {{n: 4, which: lowest}}
    """)
    assert sign * column(rows, "eigenvalue_real") == pytest.approx([-29, -27, -25, -23], abs=1e-3)


def test_a_negative_robin_coefficient_binds_a_state_to_the_end(rbf):
    rows = rbf.run(
        ROD + "    eigenvalues: {n: 1, which: lowest}\n    show: eigenfunctions",
        *("--set", "equation.conditions={where: x == 1, operator: u_n - 12*u}"),
    )
    k = brentq(lambda k: k - 12 * np.tanh(k), 1, 20)
    assert column(rows, "eigenvalue_real") == pytest.approx(-k * k, rel=1e-5)
    exact = np.sinh(k * column(rows, "x1")) / np.sinh(k)
    assert column(rows, "value") == pytest.approx(exact, abs=1e-5)


def test_the_lowest_of_a_turning_disc_are_not_the_nearest(rbf):
    rows = rbf.run("""
        kind: spectrum
        domain: [[-1, 1], [-1, 1]]
        region: x^2 + y^2 < 1
        nodes: {type: even, n: 400}
        equation: {operator: -laplacian + 40*(y*u_x - x*u_y)}
        eigenvalues: {n: 3, which: lowest}
    """)
    exact = [jn_zeros(order, 1)[0] ** 2 for order in (0, 1, 1)]
    assert column(rows, "eigenvalue_real") == pytest.approx(exact, abs=0.05)
    assert column(rows, "eigenvalue_imag") == pytest.approx([0, -40, 40], abs=0.05)


def test_eigenfunctions_at_given_points_are_drawn_as_curves(rbf):
    text = ROD + "    eigenvalues: 2\n    show: eigenfunctions\n    evaluate: {type: grid, n: 21}"
    rbf("run", rbf.write(text))
    rows = rbf.rows()
    values = column(rows, "value").reshape(2, 21)
    exact = np.sin(np.pi * column(rows, "index") * column(rows, "x1")).reshape(2, 21)
    assert values[0] == pytest.approx(exact[0], abs=1e-6)
    assert values[1] * np.sign(values[1, 5]) == pytest.approx(exact[1], abs=1e-6)
    assert values.max(axis=1) == pytest.approx(1)
    assert Path("results/study/study.png").exists()


def test_eigenfunctions_on_nodes_fill_their_cells_in_a_panel_each(rbf, monkeypatch):
    filled, fill = [], maps._fill_cells
    monkeypatch.setattr(maps, "_fill_cells", lambda *given: filled.append(1) or fill(*given))
    text = """
        kind: spectrum
        domain: [[0, pi], [0, pi]]
        nodes: {type: even, n: 300}
        equation: {operator: -laplacian}
        eigenvalues: 3
        show: eigenfunctions
    """
    rbf("run", rbf.write(text))
    values, x, y = (column(rbf.rows(), name).reshape(3, 300) for name in ("value", "x1", "x2"))
    first = np.sin(x[0]) * np.sin(y[0])
    assert values[0] == pytest.approx(first / first.max(), abs=1e-3)
    pair = np.c_[first * np.cos(x[0]), first * np.cos(y[0])]
    weights = np.linalg.lstsq(pair, values[1:].T, rcond=None)[0]
    assert pair @ weights == pytest.approx(values[1:].T, abs=5e-3)
    assert np.linalg.cond(weights) < 20
    assert max(int(row["corner3"]) for row in rbf.rows("results/study/cells.csv")) <= 300
    assert len(filled) == 3


def test_each_eigenfunction_gets_a_file_for_paraview(rbf):
    meshio = pytest.importorskip("meshio")
    rbf.run("""
        kind: spectrum
        domain: [[0, 2], [0, 1]]
        nodes: {type: even, n: 80}
        equation: {operator: laplacian}
        eigenvalues: 2
        show: eigenfunctions
        plot: {type: heatmap, x: x1, y: x2, z: value, panel: index, formats: [vtu]}
    """)
    meshes = [meshio.read(f"results/study/study-case{number}.vtu") for number in (1, 2)]
    assert [mesh.point_data["value"].min() < -0.5 for mesh in meshes] == [False, True]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["show=eigenfunctions", "kind=field"], ["show", "kind: spectrum"]),
        (["show=power_function"], ["show", "kind: field"]),
        (["eigenvalues={n: 2, which: least}"], ["which", "lowest"]),
        (["eigenvalues={which: lowest}"], ["eigenvalues.n", "missing"]),
        (["eigenvalues=0"], ["eigenvalues"]),
        (["eigenvalues={n: 2, which: lowest}", "equation.operator=u_x"], ["which", "equation"]),
        (["eigenvalues={n: 2, which: lowest}", "equation.operator=(x-0.5)*u_xx"], ["elliptic"]),
    ],
)
def test_bad_settings_are_refused(rbf, changes, words):
    message = rbf.refuse(ROD, *(part for change in changes for part in ("--set", change)))
    assert all(word in message for word in words)


def test_the_krylov_basis_counts_against_the_memory():
    def outline(count):
        nodes, equation = {"type": "grid", "n": 20_000}, {"operator": "u_xx"}
        settings = {"kind": "spectrum", "domain": [0, 1], "nodes": nodes, "equation": equation}
        return STUDY.outline(Job(validate(Case, settings | {"eigenvalues": count}), 1, {}, 1e9))

    assert outline(201).memory - outline(1).memory > 8 * 20_000 * 400
    with pytest.raises(SettingError, match="3,000 `eigenvalues` of these `nodes`"):
        outline(3000)
