"""Regions, and the nodes that fill them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from rbfcli.engine.formulas.functions import graph_of
from rbfcli.engine.geometry.filling import even_nodes
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.polygon import PolygonRegion

FIELD = """
    kind: field
    function: x
    kernel: cubic
"""
TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def fill(region, n, density=None, seed=0):
    return even_nodes(region, n, density, np.random.default_rng(seed))


def gaps(nodes):
    return KDTree(nodes).query(nodes, [2])[0][:, 0]


def shell(d):
    formula = graph_of("sum(x[k]^2, k, 1, d) < 1 and sum(x[k]^2, k, 1, d) > 0.16", d)
    return ImplicitRegion.of(formula, np.array([[-1.0, 1.0]] * d))


@pytest.mark.parametrize("d", [2, 3])
def test_a_shell_gets_spaced_nodes_and_radial_normals(d):
    nodes, normals, _ = fill(shell(d), 1500)
    radii, on_edge = np.linalg.norm(nodes, axis=1), normals.any(axis=1)
    assert len(nodes) == 1500
    assert ((radii[~on_edge] > 0.4) & (radii[~on_edge] < 1)).all()
    assert np.abs(radii[on_edge] - 0.7) == pytest.approx(0.3, abs=1e-9)
    outward = nodes * (np.sign(radii - 0.7) / radii)[:, None]
    assert normals[on_edge] == pytest.approx(outward[on_edge], abs=1e-4)
    assert gaps(nodes).min() > 0.4 * np.median(gaps(nodes))


def test_the_seed_decides_the_nodes():
    first, again, other = (fill(shell(2), 300, seed=seed).nodes for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@settings(max_examples=10)
@given(st.lists(st.floats(0.5, 1), min_size=4, max_size=9), st.integers(400, 1500))
def test_a_star_keeps_its_corners_and_has_no_gap(radii, n):
    angles = 2 * np.pi * np.arange(len(radii)) / len(radii)
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) * np.array(radii)[:, None]
    region = PolygonRegion(corners, [])
    nodes, normals, _ = fill(region, n)
    probes = np.random.default_rng(0).uniform(-1, 1, (4000, 2))
    spacing, edge = np.median(gaps(nodes)), normals.any(axis=1)
    assert len(nodes) == n
    assert KDTree(nodes).query(probes[region.contains(probes)])[0].max() < 1.2 * spacing
    assert KDTree(nodes).query(corners)[0].max() < spacing
    assert not region.contains(nodes[edge] + 1e-6 * normals[edge]).any()


def test_nodes_follow_the_density():
    square = ImplicitRegion.of(None, np.array([[0.0, 1.0]] * 2))
    nodes, _, _ = fill(square, 4000, lambda points: 1 + 8 * points[:, 0])
    assert np.mean(nodes[:, 0] < 0.5) == pytest.approx(1.5 / 5, abs=0.02)
    assert KDTree(nodes).query([[0, 0], [0, 1], [1, 0], [1, 1]])[0].max() < 1e-9


def test_other_nodes_and_the_points_are_clipped(rbf):
    points = rbf.run(f"""{FIELD}
    region: {{polygon: [[0, 0], [1, 0], [0, 1]]}}
    nodes: {{type: halton, n: 100}}
    """)
    for rows in (points, rbf.rows("results/study/nodes.csv")):
        assert len(rows) > 40
        assert max(float(row["x1"]) + float(row["x2"]) for row in rows) < 1 + 1e-9


@pytest.mark.parametrize("name", ["part.obj", "part.stl", "text.STL"])
def test_a_closed_surface_is_filled_and_takes_a_flux(rbf, name):
    trimesh = pytest.importorskip("trimesh")
    mesh = trimesh.load(rbf.write(TETRAHEDRON, "part.obj"))
    mesh.export("part.stl")
    mesh.export("text.STL", "stl_ascii")
    [row] = rbf.run(f"""
        kind: pde
        region: {{file: {name}}}
        nodes: {{type: even, n: 500}}
        degree: 2
        equation:
          type: poisson
          exact: x^2 + z
          conditions: {{where: x + y + z > 0.999 and x*y*z > 1e-9, operator: u_n,
                       value: (2*x + 1)/sqrt(3)}}
    """)
    assert (row["status"], row["message"]) == ("ok", "")
    assert float(row["max_error"]) < 1e-9


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ("x^2 + y^2 < -1\n    domain: [[0, 1], [0, 1]]", "empty"),
        ("x + y\n    domain: [[0, 1], [0, 1]]", "made of < and >"),
        ("{polygon: [[0, 0], [1, 1], [1, 0], [0, 1]]}", "self-intersection"),
        ("{polygon: [[0, 0], [1, 0], [0, 1]], holes: [[[2, 2], [3, 2], [2, 3]]]}", "hole"),
        ("{file: open.obj}", "not closed"),
        ("{file: words.stl}", "words.stl"),
    ],
)
def test_a_bad_region_is_refused(rbf, region, cause):
    pytest.importorskip("trimesh")
    rbf.write(TETRAHEDRON.removesuffix("f 2 3 4\n"), "open.obj")
    rbf.write("no surface at all", "words.stl")
    assert cause in rbf.refuse(f"{FIELD}    nodes: {{type: even, n: 200}}\n    region: {region}")
