"""Read the faces of a Wavefront OBJ file as triangles."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rbfcli.data.face_cutting import cut_concave, fan, fan_folds
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place


class _ObjFace(NamedTuple):
    corners: list[int]  # from 0
    line: int
    numbers: int  # how many it is written with, counting those of textures and normals


def obj_triangles(text: str, source: str) -> tuple[Array, Array]:
    """Give the corners (t, 3, 3) of the triangles, and the line (t,) that each comes from.

    Nodes are drawn triangle by triangle, so their order is part of every result. It is trimesh's:
    the materials from last to first, and in one of only quadrilaterals, all first halves first.
    """
    vertices, materials = _parsed(text, source)
    triangles: list[list[int]] = []
    for faces in reversed(materials):
        folded, own = _folded(vertices, faces), []
        for face in faces:
            cuts = (
                cut_concave(vertices[face.corners], Place(source, face.line)).tolist()
                if face.line in folded
                else fan(len(face.corners))
            )
            own += [[*(face.corners[corner] for corner in cut), face.line] for cut in cuts]
        are_quads = all(len(f.corners) == 4 and f.numbers == faces[0].numbers for f in faces)
        triangles += own[::2] + own[1::2] if are_quads else own
    table = np.array(triangles, int).reshape(-1, 4)
    return vertices[table[:, :3]], table[:, 3]


def point_of(words: list[str], source: str, line: int) -> list[float]:
    """Read the three coordinates of a vertex."""
    try:
        x, y, z = map(float, words)
        if math.isfinite(x + y + z):
            return [x, y, z]
    except ValueError:
        pass
    remedy = "Give three finite numbers, with decimal points and with spaces between them."
    raise InputError(f"'{' '.join(words)[:60]}' is no vertex", remedy, Place(source, line))


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each statement's words and its last line. A backslash at the end continues a line."""
    words: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = line.partition("#")[0].rstrip()
        words += line.removesuffix("\\").split()
        if words and not (line.endswith("\\") and words[0] in ("v", "f")):
            yield number, words
            words = []


def _parsed(text: str, source: str) -> tuple[Array, list[list[_ObjFace]]]:
    """Give the vertices, and the faces of each material."""
    points: list[list[float]] = []
    materials: dict[str, list[_ObjFace]] = {}
    material = ""
    for line, (keyword, *words) in _statements(text):
        if keyword == "v":
            points.append(point_of(words[:3], source, line))  # a weight or a colour may follow
        elif keyword == "usemtl":
            material = " ".join(words)
        elif keyword == "f" and len(words) >= 3:  # a shorter one has no area
            corners = [_index(word, len(points), source, line) for word in words]
            numbers = len(" ".join(words).replace("/", " ").split())
            materials.setdefault(material, []).append(_ObjFace(corners, line, numbers))
    for faces in materials.values():
        for face in faces:
            if (last := max(face.corners) + 1) > len(points):
                cause = f"this face names vertex {last:,}, and the file has {len(points):,}"
                raise InputError(cause, "Export it again.", Place(source, face.line))
    return np.array(points, float).reshape(-1, 3), list(materials.values())


def _index(word: str, known: int, source: str, line: int) -> int:
    """Find the vertex that a corner names. A negative number counts back from the latest."""
    try:
        number = int(word.partition("/")[0])
    except ValueError:
        number = 0
    if number == 0 or number < -known:
        remedy = f"Count from 1, or back from -1 among the {known:,} vertices above this line."
        raise InputError(f"'{word[:60]}' names no vertex", remedy, Place(source, line))
    return number - 1 if number > 0 else known + number


def _folded(vertices: Array, faces: list[_ObjFace]) -> set[int]:
    """Find the lines of the faces that a fan does not cover properly."""
    found = set()
    for count in {len(face.corners) for face in faces} - {3}:
        alike = [face for face in faces if len(face.corners) == count]
        folds = fan_folds(vertices[[face.corners for face in alike]])
        found |= {alike[row].line for row in np.flatnonzero(folds)}
    return found
