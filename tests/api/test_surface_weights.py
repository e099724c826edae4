"""`rbfcli.weights` on surfaces, against closed forms."""

import numpy as np
import pytest
import trimesh
from scipy.linalg import LinAlgWarning

import rbfcli
from rbfcli.engine.geometry.manifolds.ellipsoid import Ellipsoid
from rbfcli.engine.geometry.manifolds.level_set import LevelSet
from rbfcli.engine.geometry.manifolds.triangle_surface import TriangleSurface
from rbfcli.engine.geometry.nodes import sphere_points
from rbfcli.engine.numbers.arithmetic import DOUBLE

NODES = sphere_points(2000, DOUBLE)
TORUS = "(sqrt(x^2 + y^2) - 1)^2 + z^2 - 0.4^2"


def harmonic_error(n, **options):
    nodes = sphere_points(n, DOUBLE)
    values = nodes.prod(axis=1)
    matrix = rbfcli.weights(nodes, "laplacian", surface="sphere", **options)
    return np.abs(matrix @ values + 12 * values).max()


@pytest.mark.parametrize("degree", [2, 4])
def test_the_laplacian_converges_at_the_order_of_its_degree(degree):
    coarse, fine = (harmonic_error(n, degree=degree) for n in (1000, 4000))
    assert np.log2(coarse / fine) > degree - 1.2
    assert fine < 0.1 ** (degree - 1) * 2


def test_a_kernel_with_a_shape_gets_one_for_each_stencil():
    assert harmonic_error(2000, kernel="gaussian", stencil=30) < 0.02


@pytest.mark.parametrize("radius", [1e-9, 1.0, 6.4e6])
def test_a_part_of_a_sphere_of_any_centre_and_radius(radius):
    nodes = NODES[NODES[:, 2] > 0.2]
    matrix = rbfcli.weights(radius * (nodes + 3), "u_z", surface="sphere")
    assert radius * (matrix @ nodes[:, 0]) == pytest.approx(-nodes[:, 0] * nodes[:, 2], abs=5e-3)


def test_mixed_derivatives_are_taken_from_left_to_right():
    x, y, z = NODES.T
    matrix = rbfcli.weights(NODES, "u_xz", surface="sphere")
    assert matrix @ z == pytest.approx(x * (2 * z * z - 1), abs=2e-3)  # of −xz
    matrix = rbfcli.weights(NODES, "y*u_zx", surface="sphere")
    assert matrix @ z == pytest.approx(y * 2 * x * z * z, abs=2e-3)  # of 1 − z²


def test_the_square_of_the_laplacian():
    text = " + ".join(f"u_{a}{a}{b}{b}" for a in "xyz" for b in "xyz")
    matrix = rbfcli.weights(NODES, text, surface="sphere", at=NODES[::50])
    assert matrix @ NODES[:, 2] == pytest.approx(4 * NODES[::50, 2], abs=0.02)


def test_the_torus_by_its_formula_and_by_its_normals():
    torus = LevelSet.of(TORUS, np.array([[-2.0, 2.0]] * 3))
    nodes = torus.even_points(4000, np.random.default_rng(0))
    rings, z = np.hypot(nodes[:, 0], nodes[:, 1]), nodes[:, 2]
    expected = -z * (2 * rings - 1) / (0.16 * rings)
    by_formula = rbfcli.weights(nodes, "laplacian", surface=TORUS)
    assert by_formula @ z == pytest.approx(expected, abs=0.03)
    by_normals = rbfcli.weights(nodes, "laplacian", surface=-7 * torus.normals(nodes), at=nodes[:9])
    assert by_normals @ z == pytest.approx((by_formula @ z)[:9], abs=1e-8)


def test_the_two_sides_of_a_thin_body_stay_apart():
    lens = Ellipsoid.in_box(np.outer([1, 1, 0.01], [-1, 1]))
    nodes = lens.even_points(1500, np.random.default_rng(0))
    at = nodes[np.hypot(nodes[:, 0], nodes[:, 1]) < 0.6]
    matrix = rbfcli.weights(nodes, "u_x", surface="x^2 + y^2 + (100*z)^2 - 1", at=at)
    assert matrix @ (nodes[:, 0] * np.sign(nodes[:, 2])) == pytest.approx(
        np.sign(at[:, 2]), abs=1e-3
    )


def test_the_vertices_of_a_mesh(tmp_path):
    mesh = trimesh.creation.icosphere(4)
    mesh.export(tmp_path / "ball.stl")
    values = mesh.vertices.prod(axis=1)
    matrix = rbfcli.weights(mesh.vertices, "laplacian", surface=tmp_path / "ball.stl")
    assert matrix @ values == pytest.approx(-12 * values, abs=2e-3)


def test_the_faces_of_a_cube_are_planes(tmp_path):
    (mesh := trimesh.creation.box()).export(tmp_path / "cube.obj")
    cube = TriangleSurface.of(mesh.vertices, mesh.faces)
    nodes = cube.even_points(900, np.random.default_rng(0))
    matrix = rbfcli.weights(nodes, "laplacian", surface=str(tmp_path / "cube.obj"))
    assert matrix @ (nodes**2).sum(axis=1) == pytest.approx(4, abs=1e-6)


def test_stencils_end_at_a_blunt_crease(tmp_path):
    vertices = np.array([[x, y, -0.4 * abs(x)] for x in (-1, 0, 1) for y in (0, 1)])
    faces = [[0, 2, 3], [0, 3, 1], [2, 4, 5], [2, 5, 3]]
    trimesh.Trimesh(vertices, faces).export(tmp_path / "roof.obj")
    nodes = TriangleSurface.of(vertices, faces).even_points(400, np.random.default_rng(0))
    matrix = rbfcli.weights(nodes, "laplacian", surface=tmp_path / "roof.obj")
    assert matrix @ ((nodes + 1) ** 2).sum(axis=1) == pytest.approx(4, abs=1e-6)
    with pytest.warns(LinAlgWarning, match="reach over a crease"):
        rbfcli.weights(nodes[nodes[:, 0] < 0.07], "u_x", surface=tmp_path / "roof.obj", stencil=30)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"nodes": NODES[:, :2], "surface": "sphere"}, "nodes are 2-D"),
        ({"nodes": NODES * [1, 1, 2], "surface": "sphere"}, "of `nodes` is about"),
        ({"surface": "sphere", "at": [[0, 0, 2]]}, "row 0 of `at` is about 1 away"),
        ({"surface": TORUS}, "away from the `surface`"),
        ({"surface": "torus"}, "uses torus"),
        ({"surface": "0"}, "no normal"),
        ({"surface": "missing.stl"}, "no such file"),
        ({"surface": NODES[1:]}, "a normal for each node"),
        ({"surface": NODES, "operator": "u_xy"}, "need the curvature"),
        ({"surface": NODES, "at": [[0, 0, 1]]}, "is no node"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rbfcli.weights(**{"nodes": NODES, "operator": "laplacian"} | arguments)
