"""Read the triangles of a binary or a text STL file."""

import io

import numpy as np

from rbfcli.data.files import decode
from rbfcli.data.obj_files import point_of
from rbfcli.data.solid_packages import package_for
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_HEADER_BYTES, _TRIANGLE_BYTES = 84, 50


def stl_triangles(content: bytes, source: str) -> Array:
    """Give the corners (t, 3, 3) of the triangles. Bytes past a binary file's last are padding."""
    place = Place(source)
    trimesh = package_for("an STL file", "trimesh", place)
    count = int.from_bytes(content[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    end = _HEADER_BYTES + _TRIANGLE_BYTES * count
    is_binary = end == len(content) or (end < len(content) and not _has_vertices(content))
    if not is_binary and b"\0" in content[_HEADER_BYTES:] and not _has_vertices(content):
        cause = f"it announces {count:,} triangles, and ends before the last"
        raise InputError(f"this is no STL surface ({cause})", "Copy or export it again.", place)
    stream = io.BytesIO(content[:end] if is_binary else _checked_text(content, source))
    try:
        mesh = trimesh.load_mesh(stream, "stl", process=False)
        return np.asarray(mesh.triangles, float)
    except Exception as error:  # the library raises whatever its parser runs into
        raise InputError(f"this is no STL surface ({error})", "Export it again.", place) from None


def _has_vertices(content: bytes) -> bool:
    """Tell whether the word of a text file occurs past the header, in any encoding."""
    return b"vertex" in content[_HEADER_BYTES:].replace(b"\0", b"").lower()


def _checked_text(content: bytes, source: str) -> bytes:
    """Convert to ASCII with Unix line ends, and name the line of a bad vertex."""
    lines = [line.split() for line in decode(content, source).split("\n")]
    for number, words in enumerate(lines, 1):
        if words and words[0].lower() == "vertex":
            point_of(words[1:], source, number)
    return "\n".join(map(" ".join, lines)).encode("ascii", "ignore")
