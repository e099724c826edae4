"""Read a surface, or the closed surface of a solid, from an STL or OBJ file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfcli.data.files import decode
from rbfcli.data.obj_files import obj_triangles
from rbfcli.data.stl_files import stl_triangles
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_SURFACES = (".stl", ".obj")
_OTHER_SOLIDS = (".3mf", ".glb", ".gltf", ".iges", ".igs", ".msh", ".off", ".ply", ".step", ".stp")


class ClosedSurface(NamedTuple):
    vertices: Array  # (v, 3)
    triangles: Array  # (t, 3)


def names_a_solid(name: str) -> bool:
    """Tell whether a file's ending is that of a solid, even one that cannot be read."""
    return name.lower().endswith(_SURFACES + _OTHER_SOLIDS)


def parse_surface(content: bytes, path: Path) -> ClosedSurface:
    """Read the surface of the union of a file's bodies."""
    return _closed(*_corners(content, path), Place(str(path)))


def parse_mesh(content: bytes, path: Path) -> tuple[Array, Array]:
    """Read a file's vertices (v, 3) and triangles (t, 3) as they are. The surface may be open."""
    return _welded(_corners(content, path)[0])


def _corners(content: bytes, path: Path) -> tuple[Array, Array]:
    """Give the corners (3t, 3) of the triangles, and each triangle's rank (t,) in the file."""
    source, kind = str(path), path.suffix.lower()
    if kind not in _SURFACES:
        raise InputError(
            "a solid's file is an STL or OBJ surface", "Export it as .stl or .obj.", Place(source)
        )
    if kind == ".obj":
        corners, ranks = obj_triangles(decode(content, source), source)
    else:
        corners = stl_triangles(content, source)
        ranks = np.arange(len(corners))
    if not len(corners) or not np.isfinite(corners).all():
        fault = "a number that is not finite" if len(corners) else "no triangles"
        cause = f"this is no {kind[1:].upper()} surface (it holds {fault})"
        raise InputError(cause, "Export it again.", Place(source))
    return corners.reshape(-1, 3), ranks


def _welded(corners: Array) -> tuple[Array, Array]:
    """Join the corners that coincide, and give the vertices and the triangles."""
    rounded = np.round(corners / (np.ptp(corners, axis=0).max() or 1.0), 9) + 0.0
    _, first, numbers = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return corners[first], numbers.reshape(-1, 3)


def _closed(corners: Array, ranks: Array, place: Place) -> ClosedSurface:
    """Join the corners that coincide, and unite the bodies that meet."""
    from rbfcli.data.shells import shells_of  # slow to import
    from rbfcli.data.solid_union import united

    vertices, triangles = _welded(corners)
    is_proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    if not len(triangles := triangles[is_proper]):
        raise InputError("the surface encloses nothing", "Export a solid body.", place)
    shells = shells_of(vertices, triangles, ranks[is_proper], place)
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)) @ [len(vertices), 1]
    share_edges = 2 * len(np.unique(edges)) < len(edges)
    return ClosedSurface(*(united(shells, share_edges, place) or (vertices, triangles)))
