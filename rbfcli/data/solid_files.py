"""Read a closed surface from an STL or OBJ file."""

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place


class ClosedSurface(NamedTuple):
    vertices: Array  # (v, 3)
    triangles: Array  # (t, 3)


def parse_surface(content: bytes, path: Path) -> ClosedSurface:
    place, kind = Place(str(path)), path.suffix.lower().lstrip(".")
    if kind not in ("stl", "obj"):
        raise InputError(
            "a region's file is an STL or OBJ surface", "End its name in .stl or .obj.", place
        )
    try:
        import trimesh
    except ImportError:
        raise InputError(
            "solids need the package trimesh", "Install it with: pip install trimesh"
        ) from None
    is_binary = kind == "stl" and len(content) == 84 + 50 * int.from_bytes(content[80:84], "little")
    try:
        stream = io.BytesIO(content if is_binary else _as_plain_text(content))
        corners = np.asarray(
            trimesh.load_mesh(stream, kind, process=False, skip_materials=True).triangles, float
        )
        if not len(corners) or not np.isfinite(corners).all():
            raise ValueError("it holds no triangles, or a number that is not finite")
    except Exception as error:  # the library raises whatever its parser runs into
        raise InputError(
            f"this is no {kind.upper()} surface ({error})", "Export it again.", place
        ) from None
    return _closed(corners.reshape(-1, 3), place)


def _as_plain_text(content: bytes) -> bytes:
    """Convert to ASCII with Unix line ends. Only names and comments hold other characters."""
    text = content.decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "ignore"
    )
    return "\n".join(" ".join(line.split()) for line in text.splitlines()).encode("ascii", "ignore")


def _closed(corners: Array, place: Place) -> ClosedSurface:
    """Join the corners that coincide, and refuse an edge that has not exactly two triangles."""
    rounded = np.round(corners / (np.ptp(corners, axis=0).max() or 1.0), 9) + 0.0
    _, first, numbers = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    triangles = numbers.reshape(-1, 3)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    edges, counts = np.unique(
        np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_counts=True
    )
    for edge in edges[counts != 2]:
        middle = describe_point(corners[first[edge]].mean(axis=0))
        count = np.count_nonzero(counts != 2)
        cause = f"the surface is not closed at {count:,} edges, such as the one at {middle}"
        raise InputError(cause, "Repair it, so that each edge joins two triangles.", place)
    return ClosedSurface(corners[first], triangles)
