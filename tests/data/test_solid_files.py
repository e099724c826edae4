"""STL and OBJ files, judged by the volumes and areas that they enclose."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.spatial.transform import Rotation

from rbfcli.data.solid_files import parse_surface
from rbfcli.errors import InputError

trimesh = pytest.importorskip("trimesh")
pytest.importorskip("manifold3d")
pytest.importorskip("mapbox_earcut")

TURN = Rotation.from_rotvec([0.4, -0.7, 0.2]).as_matrix()
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def box(low, high):
    return trimesh.creation.box(bounds=[np.broadcast_to(c, 3) for c in (low, high)]).triangles


def inward(corners):
    return corners[:, ::-1]


def stl(*bodies):
    corners = np.concatenate(bodies)
    records = np.zeros(len(corners), "(3,)<f4, (3, 3)<f4, <u2")
    records["f1"] = corners
    return (
        b"solid of a binary file".ljust(80) + len(corners).to_bytes(4, "little") + records.tobytes()
    )


def prism(ring, start=None, turn=None):
    """Write a prism of height 1 as OBJ, with relative indices unless it has a `start`."""
    n = len(ring)
    points = np.array([(x, y, z) for z in (0, 1) for x, y in ring]) @ (
        np.eye(3) if turn is None else turn
    )
    faces = [[0, *range(n - 1, 0, -1)], range(n, 2 * n)]
    faces += [(k, (k + 1) % n, (k + 1) % n + n, k + n) for k in range(n)]
    lines = [f"v {x} {y} {z}" for x, y, z in points]
    lines += ["f " + " ".join(str(k + (start or -2 * n)) for k in face) for face in faces]
    return "\n".join(lines) + "\n"


def read(content, name="part.stl"):
    return parse_surface(content.encode() if isinstance(content, str) else content, Path(name))


def measures(surface):
    mesh = trimesh.Trimesh(*surface, process=False)
    assert mesh.is_watertight
    return abs(mesh.volume), mesh.area


BODIES = {
    "overlapping": ([box(0, 2), box(1, 3)], 15, 42),
    "overlapping, one mirrored": ([box(0, 2), inward(box(1, 3))], 15, 42),
    "standing on another": ([box(0, 3), box([1, 1, 3], [2, 2, 4])], 28, 58),
    "sharing a face": ([box(0, 1), box([1, 0, 0], [2, 1, 1])], 2, 10),
    "sharing an edge": ([box(0, 1), box([1, 1, 0], [2, 2, 1])], 2, 12),
    "flush inside another": ([box(0, 1), box(0, [2, 1, 1])], 2, 10),
    "repeated": ([box(0, 1), box(0, 1)], 1, 6),
    "inside another": ([box(0, 3), box(1, 2)], 27, 54),
    "hollow": ([box(0, 3), inward(box(1, 2))], 26, 60),
    "hollow, all mirrored": ([inward(box(0, 3)), box(1, 2)], 26, 60),
    "hollow, with a handle": ([box(0, 3), inward(box(1, 2)), box([1, 1, 2.5], [2, 2, 4])], 27, 64),
    "with an island": ([box(0, 5), inward(box(1, 4)), box(2, 3)], 99, 210),
    "with a cavity in two": (
        [box(0, 3), box([3, 0, 0], [6, 3, 3]), inward(box([2, 1, 1], [4, 2, 2]))],
        52,
        100,
    ),
}


@pytest.mark.parametrize("is_slanted", [False, True])
@pytest.mark.parametrize("name", BODIES)
def test_bodies_are_united_and_cavities_kept(name, is_slanted):
    bodies, volume, area = BODIES[name]
    found = read(stl(*(body @ TURN if is_slanted else body for body in bodies)))
    assert measures(found) == pytest.approx((volume, area), rel=1e-4 if is_slanted else 1e-12)


def test_touching_bodies_may_be_listed_in_any_order():
    corners = np.concatenate([box([x, y, 0], [x + 1, y + 1, 1]) for x, y in SQUARE])
    assert measures(read(stl(np.random.default_rng(0).permutation(corners)))) == pytest.approx(
        (4, 16)
    )


def test_triangles_may_face_either_way():
    first, second = box(0, 2).copy(), box(1, 3).copy()
    first[::3], second[::2] = inward(first[::3]), inward(second[::2])
    assert measures(read(stl(first, second))) == pytest.approx((15, 42))


@pytest.mark.parametrize(
    "bodies",
    [
        [box(0, 1)],
        [box(0, 1), box(1, 2)],
        [box(0, 1), inward(box(2, 3))],
        BODIES["hollow"][0],
        BODIES["with an island"][0],
        [box(0, 3), box(1, 2)[:5], inward(box(1, 2)[5:])],
    ],
)
def test_a_sound_surface_keeps_its_triangles(bodies):
    vertices, triangles = read(stl(*bodies))
    assert np.array_equal(vertices[triangles], np.concatenate(bodies))


@pytest.mark.parametrize(
    "text",
    [
        prism(SQUARE, 1),
        prism([(0, 0), (2, 0), (3, 1), (1, 2), (-1, 1)], 1),
        prism([(1, 1), (1, 2), (0, 2), (0, 0), (2, 0), (2, 1)], 1),
        prism(SQUARE, 1)
        .replace("f 5", "usemtl a\nf 5")
        .replace("f 2", "usemtl b\nf 2")
        .replace("f 4", "usemtl a\nf 4"),
    ],
)
def test_faces_that_a_fan_covers_give_the_triangles_of_trimesh(text):
    vertices, triangles = read(text, "part.obj")
    mesh = trimesh.load_mesh(io.BytesIO(text.encode()), "obj", process=False, skip_materials=True)
    assert np.array_equal(vertices[triangles], mesh.triangles)


@pytest.mark.parametrize("turn", [None, TURN])
@pytest.mark.parametrize(
    "ring",
    [
        [(0, 0), (2, 1), (4, 0), (2, 3)],
        [(0, 0), (5, 0), (5, 3), (4, 3), (4, 1), (3, 1), (3, 3), (2, 3), (2, 1), (0, 1)],
        [
            (0, 0),
            (1, 0),
            (2, 0),
            (3, 0),
            (3, 1),
            (3, 2),
            (2, 2),
            (2, 1),
            (1, 1),
            (1, 2),
            (0, 2),
            (0, 1),
        ],
    ],
)
def test_concave_faces_are_cut_within_their_outline(ring, turn):
    polygon = shapely.Polygon(ring)
    for shift in range(len(ring)):
        found = read(prism(ring[shift:] + ring[:shift], 1, turn), "part.obj")
        assert measures(found) == pytest.approx((polygon.area, 2 * polygon.area + polygon.length))


def test_relative_indices_count_back_from_their_own_line():
    text = prism(SQUARE) + prism([(x + 1, y) for x, y in SQUARE]) + prism([(5, 0), (8, 0), (8, 4)])
    assert measures(read(text, "part.obj")) == pytest.approx((2 + 6, 10 + 24))


@pytest.mark.parametrize("padding", [b"\0\0", b"\r\n", bytes(500), b"endsolid part\n"])
def test_a_binary_file_may_be_padded(padding):
    assert measures(read(stl(box(0, 2)) + padding)) == pytest.approx((8, 24))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_may_be_in_any_usual_encoding(encoding):
    text = trimesh.creation.box().export(file_type="stl_ascii").replace("solid", "solid Düse", 1)
    for name, own in (("part.stl", text), ("part.obj", "# Düse\n" + prism(SQUARE))):
        assert measures(read(own.replace("\n", "\r\n").encode(encoding), name)) == pytest.approx(
            (1, 6)
        )


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (prism(SQUARE) + "f 1 2 9", "a.obj", "line 15: this face names vertex 9"),
        (prism(SQUARE) + "f 1 2 -9", "a.obj", "line 15: '-9' names no vertex"),
        ("v 0 0,5 1", "a.obj", "line 1: '0 0,5 1' is no vertex"),
        (prism([(0, 0), (4, 3), (4, 0), (0, 1)]), "a.obj", "line 9: this face crosses itself"),
        ("solid\nfacet\nvertex 0 nan 1\n", "a.stl", "line 3: '0 nan 1' is no vertex"),
        (stl(box(0, 1))[:-60], "a.stl", "announces 12 triangles"),
        (stl(box(0, 1)[1:]), "a.stl", "not closed at 3 edges"),
        (stl(np.zeros((1, 3, 3))), "a.stl", "encloses nothing"),
        ("", "a.stl", "no STL surface"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused(content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


def test_the_packages_are_asked_for_only_when_needed(monkeypatch):
    for name in ("manifold3d", "mapbox_earcut"):
        monkeypatch.setitem(sys.modules, name, None)
    read(prism(SQUARE) + prism([(5, 0), (8, 0), (8, 4)]), "part.obj")
    with pytest.raises(InputError, match="pip install manifold3d"):
        read(stl(box(0, 2), box(1, 3)))
    with pytest.raises(InputError, match="pip install mapbox-earcut"):
        read(prism([(0, 0), (2, 1), (4, 0), (2, 3)]), "part.obj")


def test_no_boundary_node_lies_on_a_wall_between_bodies(rbf):
    Path("part.stl").write_bytes(stl(box(0, 1), box([0.5, 0, 0], [2, 1, 1])))
    rows = rbf.run("""
        kind: field
        region: {file: part.stl}
        nodes: {type: even, n: 400}
        equation: {type: poisson, source: -1, boundary: 0, verify: false}
    """)
    points = np.array([[float(row[f"x{axis}"]) for axis in (1, 2, 3)] for row in rows])
    is_inner = np.minimum(points, [2, 1, 1] - points).min(axis=1) > 1e-6
    assert [float(row["value"]) > 1e-6 for row in rows] == is_inner.tolist()
