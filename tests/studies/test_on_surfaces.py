"""Experiments on the sphere, on the zeros of a formula and on a mesh."""

from pathlib import Path

import numpy as np
import pytest

import rbfcli

SPHERE = {"function": "x*y + exp(z)", "nodes": {"type": "sphere", "n": 200}, "shape": 2}
TORUS = """
    surface: (sqrt(x^2 + y^2) - 1)^2 + z^2 - 1/9
    domain: [[-1.5, 1.5], [-1.5, 1.5], [-0.5, 0.5]]
    nodes: {type: even, n: 150}
    kernel: matern_c4
    shape: 2
"""


def test_nodes_on_a_sphere_imply_that_derivatives_are_along_it():
    case = SPHERE | {"kernel": "matern_c4", "evaluate": {"type": "sphere", "n": 333}}
    errors = [
        rbfcli.solve(case, overrides={"nodes.n": n}).metric("gradient_error") for n in (100, 400)
    ]
    assert errors[1] < errors[0] / 20 < 1e-3
    inside = rbfcli.solve(case | {"evaluate": [[0.5, 0, 0]]})
    assert inside.apply("u_x", [0.5, 0, 0]) == pytest.approx(
        (inside([0.50001, 0, 0]) - inside([0.49999, 0, 0])) / 2e-5
    )


@pytest.mark.parametrize(
    "method",
    [
        {"kernel": "cubic", "degree": 3},
        {"stencil": 30, "kernel": "quintic", "degree": 4, "nodes": {"type": "even", "n": 3000}},
    ],
)
def test_a_harmonics_laplacian_on_a_sphere_of_radius_two(method):
    case = SPHERE | {"function": "x*y*z", "surface": "sphere", "domain": [-2, 2]}
    found = rbfcli.solve(case | method | {"evaluate": {"type": "sphere", "n": 20}})
    points = found.nodes[::40]
    assert found.apply("laplacian", points) == pytest.approx(-3 * points.prod(axis=1), abs=1e-3)


def test_the_weights_on_a_torus_add_up_to_its_area(rbf):
    rbf.run(TORUS + "    function: x^2\n    degree: 0\n    metrics: integral_error")
    rows = rbf.rows("results/study/weights.csv")
    x, weights = np.array([[row["x1"], row["weight"]] for row in rows], float).T
    assert weights.sum() == pytest.approx(4 * np.pi**2 / 3, rel=1e-4)
    assert weights @ x**2 == pytest.approx(2 * np.pi**2 / 3 * (1 + 1 / 6), rel=1e-3)


def test_a_field_on_a_torus_has_its_triangles_and_a_picture(rbf):
    settings = "    kind: field\n    function: [-y, x, 0]\n    evaluate: {type: even, n: 400}\n"
    rbf("run", rbf.write(TORUS + settings))
    x, y, z = np.array([[r["x1"], r["x2"], r["x3"]] for r in rbf.rows()], float).T
    assert np.hypot(np.hypot(x, y) - 1, z) == pytest.approx(1 / 3, abs=1e-12)
    assert len(rbf.rows("results/study/cells.csv")) == 800  # Euler's number is 0
    assert Path("results/study/study.png").exists()


def test_measurements_are_moved_onto_a_mesh_or_refused(rbf):
    rbf.write("v 0 0 0\nv 1 0 1\nv 0 1 0\nv 1 1 1\nf 1 2 4\nf 1 4 3\n", "roof.obj")
    rows = [f"{x},{y},{x + 0.001},{x + 2 * y}" for x in (0, 0.5, 0.9) for y in (0, 0.4, 1)]
    data = {"file": rbf.write("\n".join(["x,y,z,f", *rows]), "d.csv"), "inputs": list("xyz")}
    case = {"surface": "roof.obj", "data": data | {"value": "f"}, "kernel": "cubic"}
    found = rbfcli.solve(case)
    assert found.nodes[:, 2] == pytest.approx(found.nodes[:, 0], abs=1e-15)
    assert found.apply("u_z", [0.3, 0.3, 0.3]) == pytest.approx(0.5, abs=1e-6)
    rbf.write("\n".join(["x,y,z,f", *rows, "0.5,0.5,0.9,1"]), "d.csv")
    with pytest.raises(ValueError, match=r"\(0.5, 0.5, 0.9\) does not lie on the `surface`"):
        rbfcli.solve(case)
