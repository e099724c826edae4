"""The fill distance, against closed forms and against the vertices of Voronoi's cells."""

import numpy as np
import pytest
import shapely
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull, KDTree, Voronoi

import rbfcli
from rbfcli.engine.geometry.fill_distance import box_cover, fill_distance
from rbfcli.engine.geometry.polygon import PolygonRegion


def fill(name="fill_distance", **case):
    return rbfcli.solve({"function": "x", "kernel": "linear", **case}).metric(name)


@settings(max_examples=12)
@given(st.integers(1, 3), st.integers(3, 400), st.integers(0, 99))
def test_in_a_box(d, n, seed):
    """With the nodes mirrored in each face, the farthest point is a vertex of a cell."""
    nodes = np.random.default_rng(seed).random((n, d))
    mirrored = [np.where(axis, 2 * end - nodes, nodes) for axis in np.eye(d) for end in (0, 1)]
    everything = np.vstack([nodes, *mirrored])
    if d == 1:
        vertices = np.convolve(np.sort(everything[:, 0]), [0.5, 0.5], "valid")[:, None]
    else:
        vertices = Voronoi(everything).vertices
    exact = KDTree(nodes).query(vertices.clip(0, 1))[0].max()
    found = fill_distance(nodes, box_cover(np.array([[0.0, 1]] * d)))
    assert found == pytest.approx(exact, rel=1e-3)


@settings(max_examples=10)
@given(st.integers(0, 99))
def test_in_a_polygon_with_sharp_corners(seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 10, endpoint=False)
    outline = (np.tile([1, 0.1], 5) + 0.3 * random.random(10))[:, None] * np.c_[
        np.cos(angles), np.sin(angles)
    ]
    nodes, polygon = random.uniform(-1, 1, (200, 2)), shapely.Polygon(outline)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.MultiPoint(nodes), extend_to=polygon)
    )
    exact = KDTree(nodes).query(shapely.get_coordinates(shapely.intersection(cells, polygon)))[0]
    region = PolygonRegion(outline, [])
    assert fill_distance(nodes, box_cover(region.box, region)) == pytest.approx(
        exact.max(), rel=1e-3
    )


@pytest.mark.parametrize(("n", "d"), [(33, 2), (201, 2), (7, 3), (3, 5)])
def test_on_a_grid(n, d):
    found = fill(domain=[0, 1], dimension=d, nodes={"type": "grid", "n": n}, stencil=3)
    assert found == pytest.approx(d**0.5 / (n - 1) / 2)


def test_on_a_grid_in_a_formula_s_region_whose_holes_all_tie():
    found = fill(domain=[[0, 1], [0, 1]], region="x < 2", nodes={"type": "grid", "n": 41})
    assert found == pytest.approx(2**0.5 / 80, rel=1e-3)


@pytest.mark.parametrize(
    ("region", "d", "farthest"),
    [
        ("x^2 + y^2 < 0.49", 2, 0.7 + np.hypot(0.1, 0.1)),
        ("x^2 + y^2 + z^2 < 0.49", 3, 0.7 + 0.1 * 3**0.5),
        ("y > 0.3*x - 0.6 and y < 0.5*x - 0.45 and x < 0", 2, np.hypot(0.85, 0.925)),
    ],
)
def test_in_a_formula_s_region(region, d, farthest):
    found = fill(domain=[[-1, 1]] * d, region=region, nodes={"points": [[0.1] * d]})
    assert found == pytest.approx(farthest, rel=1e-3)


def test_in_a_solid(tmp_path):
    corners = np.array([[0, 0, 0], [1, 0.25, 0], [0.25, 1, 0.125], [0.375, 0.5, 3]])
    trimesh.Trimesh(corners, ConvexHull(corners).simplices).export(tmp_path / "spike.stl")
    found = fill(region={"file": tmp_path / "spike.stl"}, nodes={"points": [[0.3, 0.3, 0.2]]})
    assert found == pytest.approx(np.linalg.norm(corners[3] - [0.3, 0.3, 0.2]), rel=1e-3)


def test_on_the_sphere_it_is_the_chord_of_the_largest_empty_cap():
    solution = rbfcli.solve({"function": "x", "nodes": {"type": "sphere", "n": 150}, "shape": 5})
    poles = ConvexHull(solution.nodes).equations[:, :3]
    exact = KDTree(solution.nodes).query(poles)[0].max()
    assert solution.metric("fill_distance") == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("scale", "height"), [("sin(9*x)", lambda x: np.sin(9 * x)), ("x > 0.43", lambda x: x > 0.43)]
)
@pytest.mark.parametrize("d", [1, 2])
def test_on_the_graph_of_a_scale_function_that_may_jump(scale, height, d):
    x, nodes = np.linspace(0, 1, 200_001), np.linspace(0, 1, 6)
    along = KDTree(np.c_[nodes, height(nodes)]).query(np.c_[x, height(x)])[0].max()
    case = {"domain": [0, 1], "dimension": d, "nodes": {"type": "grid", "n": 6}, "scale": scale}
    exact = np.hypot(along, 0.1 * (d - 1))
    assert fill("lifted_fill_distance", **case) == pytest.approx(exact, rel=1e-3)
