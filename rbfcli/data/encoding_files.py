"""How a saved model describes the way from its inputs to its coordinates."""

from typing import Any

from rbfcli.engine.fit.encoding import Encoding
from rbfcli.engine.fit.sphere import Sphere


def describe_encoding(encoding: Encoding) -> dict[str, Any]:
    """Give the key `sphere` if there is one, and `encoding` if that does not say all."""
    about: dict[str, Any] = {}
    if encoding.sphere:
        about["sphere"] = {"middle": encoding.sphere.middle, "swapped": encoding.lonlat == (1, 0)}
    if encoding.arcs or encoding.levels or encoding.lonlat not in ((), (0, 1), (1, 0)):
        about["encoding"] = {
            "dimension": encoding.dimension,
            "lonlat": encoding.lonlat,
            "arcs": list(encoding.arcs.items()),
            "levels": list(encoding.levels.items()),
        }
    return about


def restore_encoding(about: dict[str, Any], width: int) -> Encoding:
    """Undo `describe_encoding`, for so many coordinates. Damage raises `ValueError`."""
    sphere = Sphere(about["sphere"]["middle"]) if "sphere" in about else None
    if own := about.get("encoding"):
        arcs = {int(i): (float(start), float(length)) for i, (start, length) in own["arcs"]}
        levels = {int(i): tuple(sorted(map(int, numbers))) for i, numbers in own["levels"]}
        lonlat = tuple(map(int, own["lonlat"]))
        encoding = Encoding(int(own["dimension"]), sphere, lonlat, arcs, levels)
    elif sphere:
        lonlat = (1, 0) if about["sphere"]["swapped"] else (0, 1)
        encoding = Encoding(width - (sphere.middle is None), sphere, lonlat)
    else:
        encoding = Encoding(width)
    changed = [*encoding.lonlat, *encoding.arcs, *encoding.levels]
    if (
        len({i for i in changed if 0 <= i < encoding.dimension}) < len(changed)
        or encoding.dimension > width + len(encoding.levels)
        or len(encoding.lonlat) != (2 if sphere else 0)
        or not all(encoding.levels.values())
        or encoding.width != width
    ):
        raise ValueError("the inputs do not match the coordinates")
    return encoding
