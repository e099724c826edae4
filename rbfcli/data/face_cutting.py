"""Cut the faces of a surface into triangles."""

from functools import cache

import numpy as np

from rbfcli.data.solid_packages import package_for
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_NEGLIGIBLE = 1e-9  # of a face's area, or of a side's length


@cache
def fan(count: int) -> tuple[tuple[int, int, int], ...]:
    """Give the triangles that spread from the first of a face's corners."""
    return (
        ((0, 1, 2), (2, 3, 0)) if count == 4 else tuple((0, k, k + 1) for k in range(1, count - 1))
    )


def _fan_normals(faces: Array) -> Array:
    spokes = faces[..., 1:, :] - faces[..., :1, :]
    return np.cross(spokes[..., :-1, :], spokes[..., 1:, :])


def fan_folds(faces: Array) -> Array:
    """Tell in which faces (f, corners, 3) a triangle of the fan is turned over."""
    normals = _fan_normals(faces)
    whole = normals.sum(axis=1, keepdims=True)
    return ((normals * whole).sum(axis=2) < -_NEGLIGIBLE * (whole**2).sum(axis=2)).any(axis=1)


def cut_concave(face: Array, place: Place) -> Array:
    """Give triangles (t, 3) of a face's corners (c, 3), which turn the same way as it does."""
    earcut = package_for("a concave face", "mapbox_earcut", place)
    normal = _fan_normals(face).sum(axis=0)
    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray((face - face[0])[:, [(axis + 1) % 3, (axis + 2) % 3]])
    ends = np.array([len(flat)], np.uint32)
    triangles = earcut.triangulate_float64(flat, ends).reshape(-1, 3).astype(int)
    areas = np.linalg.det(flat[triangles[:, 1:]] - flat[triangles[:, :1]]) / normal[axis]
    if abs(np.abs(areas).sum() - 1) > 1e-6:
        raise InputError("this face crosses itself", "Export the surface as triangles.", place)
    return _through_every_corner(triangles if areas.sum() > 0 else triangles[:, ::-1], flat)


def _through_every_corner(triangles: Array, flat: Array) -> Array:
    """Split triangles at the corners on their sides, which earcut may skip and other faces use."""
    for corner in range(len(flat) if len(triangles) < len(flat) - 2 else 0):
        rays = (flat[triangles] - flat[corner]) @ [1, 1j]
        turns = rays.conj() * np.roll(rays, -1, axis=1)
        on_side = (turns.real < 0) & (np.abs(turns.imag) <= -_NEGLIGIBLE * turns.real)
        for row in np.flatnonzero(on_side.sum(axis=1) == 1):
            start, end, apex = np.roll(triangles[row], -on_side[row].argmax())
            triangles = np.vstack([triangles, [corner, end, apex]])
            triangles[row] = start, corner, apex
    return triangles
