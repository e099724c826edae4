"""Surfaces in 3-D, against closed forms and brute force."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from rbfcli.data.solid_files import parse_mesh
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.manifolds.ellipsoid import Ellipsoid
from rbfcli.engine.geometry.manifolds.level_set import LevelSet
from rbfcli.engine.geometry.manifolds.triangle_surface import TriangleSurface
from rbfcli.engine.geometry.nodes import sphere_points
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, largest, promote, to_double

TORUS = "(sqrt(x^2 + y^2) - 1)^2 + z^2 - 0.4^2"


def box(*radii):
    return np.outer(radii, [-1.0, 1.0])


def of_mesh(mesh):
    return TriangleSurface.of(mesh.vertices, mesh.faces)


def spheroid_area(a, c):
    e = math.sqrt(1 - (c / a) ** 2)
    return 2 * math.pi * a * a * (1 + (1 - e * e) / e * math.atanh(e))


# Each has its maker, its area, and Euler's characteristic.
SURFACES = {
    "sphere": (lambda: Ellipsoid.in_box(box(2, 2, 2) + 5), 16 * math.pi, 2),
    "spheroid": (lambda: Ellipsoid.in_box(box(1, 0.4, 1)), spheroid_area(1, 0.4), 2),
    "torus": (lambda: LevelSet.of(TORUS, box(2, 2, 2)), 1.6 * math.pi**2, 0),
    "touching": (lambda: LevelSet.of("1 - x^2 - y^2 - z^2", box(1, 1, 1)), 4 * math.pi, 2),
    "tube": (lambda: LevelSet.of("x^2 + y^2 - 0.25", box(1, 1, 1)), 2 * math.pi, 0),
    "cap": (
        lambda: LevelSet.of("x^2 + y^2 + z^2 - 1", np.array([[-2, 2], [-2, 2], [0.3, 2]])),
        1.4 * math.pi,
        1,
    ),
    "tiny": (
        lambda: LevelSet.of("x^2 + y^2 + z^2 - 1e-18", box(1e-7, 1e-7, 1e-7)),
        4e-18 * math.pi,
        2,
    ),
    "two": (
        lambda: LevelSet.of(
            "((x - 1)^2 + y^2 + z^2 - 0.25)*((x + 1)^2 + y^2 + z^2 - 0.09)", box(2, 2, 2)
        ),
        1.36 * math.pi,
        4,
    ),
    "cube": (lambda: of_mesh(trimesh.creation.box([1e6] * 3)), 6e12, None),
}


@cache
def surface(name):
    return SURFACES[name][0]()


@cache
def even(name):
    return surface(name).even_points(600, np.random.default_rng(1))


@pytest.mark.parametrize("name", SURFACES)
def test_the_area_is_the_closed_form(name):
    assert surface(name).area == pytest.approx(SURFACES[name][1], rel=1e-7, abs=0)


@pytest.mark.parametrize("name", SURFACES)
def test_even_points_are_apart_and_leave_no_hole(name):
    points, spacing = even(name), math.sqrt(SURFACES[name][1] / 600)
    assert points.shape == (600, 3)
    assert surface(name).distances(points).max() < 1e-10 * spacing
    assert KDTree(points).query(points, 2)[0][:, 1].min() > 0.5 * spacing
    assert surface(name).fill_distance(points) < 1.1 * spacing


@pytest.mark.parametrize("name", [name for name in SURFACES if name != "cube"])
def test_triangles_have_the_topology_and_the_side_of_the_surface(name):
    points = even(name)
    triangles = surface(name).triangles_of(points)
    edges = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    assert len(points) - len(edges) + len(triangles) == SURFACES[name][2]
    a, b, c = points[triangles].swapaxes(0, 1)
    assert ((np.cross(b - a, c - a) * surface(name).normals(a)).sum(axis=1) > 0).all()


def test_triangles_cover_each_side_of_a_thin_body_once():
    lens = LevelSet.of("x^2 + y^2 + (z/0.01)^2 - 1", box(2, 2, 2))
    points = lens.even_points(800, np.random.default_rng(0))
    a, b, c = points[lens.triangles_of(points)].swapaxes(0, 1)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(6.28, rel=0.1)
    is_inner = np.hypot(a[:, 0], a[:, 1]) < 0.7
    assert (np.minimum(a[:, 2] * b[:, 2], a[:, 2] * c[:, 2])[is_inner] > 0).all()


@pytest.mark.parametrize("name", ["spheroid", "torus", "cap", "cube"])
def test_the_fill_distance_is_that_of_brute_force(name):
    nodes = even(name)[::20]
    brute = KDTree(nodes).query(surface(name).quadrature(300_000)[0])[0].max()
    assert brute <= 1.001 * surface(name).fill_distance(nodes) <= 1.02 * brute


def test_even_points_of_the_unit_sphere_are_the_lattice():
    points = Ellipsoid.in_box(box(1, 1, 1)).even_points(50, np.random.default_rng(0))
    assert points == pytest.approx(sphere_points(50, DOUBLE), abs=1e-15)


@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_few_points_are_exactly_that_many(n):
    points = surface("torus").even_points(n, np.random.default_rng(0))
    assert len(np.unique(points, axis=0)) == n


def test_a_weight_sets_the_share_of_points():
    sphere, random = Ellipsoid.in_box(box(1, 1, 1)), np.random.default_rng(0)
    heights = sphere.even_points(1000, random, lambda p: np.exp(2 * p[:, 2]))[:, 2]
    assert (heights > 0).mean() == pytest.approx(1 / (1 + math.exp(-2)), abs=0.02)
    assert sphere.even_points(200, random, lambda p: 1.0 * (p[:, 2] > 0))[:, 2].min() > -0.05
    with pytest.raises(EngineError, match="negative"):
        sphere.even_points(10, random, lambda p: p[:, 2])


def test_rules_integrate_more_than_constants():
    points, weights = surface("torus").quadrature(100_000)
    assert weights @ points[:, 2] ** 2 == pytest.approx(1.6 * math.pi**2 * 0.08, rel=1e-7)
    points, weights = Ellipsoid.in_box(box(1, 1, 1)).quadrature(500)
    assert weights @ np.exp(points[:, 1]) == pytest.approx(4 * math.pi * math.sinh(1), rel=1e-13)
    points, weights = of_mesh(trimesh.creation.box([2] * 3)).quadrature(2000)
    assert weights @ np.exp(points[:, 0]) == pytest.approx(16 * math.sinh(1) + 8 * math.cosh(1))


@pytest.mark.parametrize("name", ["sphere", "torus", "cube"])
def test_four_times_the_count_is_another_rule(name):
    sizes = [len(surface(name).quadrature(count)[1]) for count in (1000, 4000, 16_000)]
    assert sizes[0] < sizes[1] < sizes[2]


def test_projection_reaches_all_digits():
    with Arithmetic(60).active():
        x, y, z = surface("torus").project(promote(even("torus")[:20])).T
        assert (
            largest((np.sqrt(x * x + y * y) - 1) ** 2 + z * z - Arithmetic(60).number(0.16)) < 1e-55
        )
        third = Arithmetic(60).exact(box(1, 2, 3)) / 3
        x, y, z = Ellipsoid.in_box(third).project(promote(even("torus")[:20])).T
        assert largest(9 * x * x + 9 * y * y / 4 + z * z - 1) < 1e-55
        slanted = TriangleSurface.of(np.eye(3), [[0, 1, 2]])
        assert largest(slanted.project(promote(even("torus")[:20])).sum(axis=1) - 1) < 1e-55
        rim = surface("cap").project(promote(np.array([[0.9, 0.2, 0.0]])))
    assert to_double(rim)[0, 2] == 0.3


@pytest.mark.parametrize("name", ["spheroid", "torus", "cube"])
def test_distances_are_those_of_brute_force(name):
    size = np.ptp(even(name))
    points = np.vstack([np.random.default_rng(2).uniform(-size, size, (200, 3)), np.zeros(3)])
    brute = KDTree(surface(name).quadrature(200_000)[0]).query(points)[0]
    assert surface(name).distances(points) == pytest.approx(brute, abs=0.01 * size)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x^2 + 1", "0 nowhere"),
        ("1/x", "0 nowhere"),
        ("(x^2 + y^2 + z^2 - 0.5)^2", "without changing its sign"),
        ("(x^2 + y^2 + z^2 - 0.5)^3", "gradient"),
        ("x^2 + y^2 - z^2", r"vanishes at \(0, 0, 0\)"),
        ("z - sqrt(0.5 - x^2 - y^2)", "no value"),
        ("(x^2 + y^2 + z^2 - 0.5)*(x^2 + y^2 + z^2 - 0.499)", "too thin"),
        ("x + t", "uses t"),
        ("x == 0", "comparison"),
    ],
)
def test_a_formula_that_is_no_surface_is_refused(text, cause):
    with pytest.raises(EngineError, match=cause):
        LevelSet.of(text, box(1, 1, 1))


@pytest.mark.parametrize("triangles", [[], [[0, 1, 1]], [[0, 1, 3]]])
def test_a_mesh_without_an_area_is_refused(triangles):
    with pytest.raises(EngineError, match="mesh"):
        TriangleSurface.of(np.eye(3), triangles)


def test_a_mesh_with_mixed_sides_has_the_normals_and_curvature_of_its_sphere():
    mesh, random = trimesh.creation.icosphere(3, radius=2), np.random.default_rng(0)
    faces = np.where(random.random((len(mesh.faces), 1)) < 0.7, mesh.faces[:, ::-1], mesh.faces)
    ball = TriangleSurface.of(mesh.vertices, faces)
    points = ball.even_points(100, random)
    assert ball.normals(points) == pytest.approx(points / 2, abs=0.01)
    for axes in [(0, 0), (0, 1), (2, 2)]:
        assert ball.level(points, axes) == pytest.approx(0.5 * (axes[0] == axes[1]), abs=0.01)


def test_the_faces_of_a_cube_stay_flat():
    points = even("cube")[np.sort(np.abs(even("cube")))[:, 1] < 4.99e5]
    assert surface("cube").normals(points) == pytest.approx(np.trunc(points / 4.999e5))
    assert not surface("cube").level(points, (0, 0)).any()


def test_an_open_mesh_is_read():
    text = b"v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3 4\n"
    sheet = TriangleSurface.of(*parse_mesh(text, Path("sheet.obj")))
    assert sheet.area == pytest.approx(2)
    assert sheet.project(np.array([[3.0, 0.5, 1]])) == pytest.approx(np.array([[2, 0.5, 0]]))
    assert sheet.fill_distance(np.zeros((1, 3))) == pytest.approx(5**0.5, rel=1e-3)
