"""Unite the bodies of a surface that touch or overlap, and keep their cavities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rbfcli.data.shells import Shell
from rbfcli.data.solid_packages import package_for
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_ROUNDING = 1e-6  # of the largest coordinate; files hold six or seven digits
_WIDEST_GAP = 1e-5  # of the solid's size; a wider one is meant, however large the coordinates are
_PROTRUDING = 1e-4  # the share of its volume by which a shell may stick out and still be inside


def united(shells: Sequence[Shell], share_edges: bool, place: Place) -> tuple[Array, Array] | None:
    """Give the vertices and triangles of the union; or None if the shells bound it as they are."""
    points = np.concatenate([shell.vertices for shell in shells])
    size = np.ptp(points, axis=0).max()
    gap = min(_ROUNDING * np.abs(points).max(), _WIDEST_GAP * size)
    shells = [s for s in shells if s.volume > 1e-12 * np.ptp(s.vertices, axis=0).max() ** 3]
    if not shells and share_edges:
        raise InputError("the surface encloses nothing", "Export a solid body.", place)
    near = _near(shells, 2 * gap)
    if not (share_edges or any(map(len, near))):
        return None
    library = package_for("a surface with several shells", "manifold3d", place)
    solids = [_solid(library, shell.vertices, shell.triangles, place) for shell in shells]
    owners = _owners(library, shells, solids, near)
    union, hidden = _combined(library, solids, owners)
    # Rounding leaves a slit between slanted walls that touch. Slightly larger bodies close it.
    grown = [
        _solid(library, _offset(shell, -gap if own else gap), shell.triangles, place)
        for shell, own in zip(shells, owners, strict=True)
    ]
    closed, more_hidden = _combined(library, grown, owners)
    if more_hidden - hidden > 100 * gap * size:
        union = closed.simplify(gap)
    elif not share_edges and hidden < 1e-10 * union.surface_area():
        return None
    mesh = union.to_mesh64()
    return np.array(mesh.vert_properties[:, :3], float), np.array(mesh.tri_verts, int)


def _near(shells: Sequence[Shell], gap: float) -> list[Array]:
    """List, for each shell, the larger ones whose boxes come within a gap of its own."""
    lows = np.array([shell.vertices.min(axis=0) for shell in shells])
    highs = np.array([shell.vertices.max(axis=0) for shell in shells]) + gap
    return [
        np.flatnonzero(((lows[:k] <= highs[k]) & (lows[k] <= highs[:k])).all(axis=1))
        for k in range(len(shells))
    ]


def _solid(library: Any, vertices: Array, triangles: Array, place: Place) -> Any:
    mesh = library.Mesh64(
        np.ascontiguousarray(vertices), np.ascontiguousarray(triangles, np.uint64)
    )
    try:
        solid = library.Manifold(mesh)
    except getattr(library, "ManifoldError", ()):  # before version 4, the result is just empty
        solid = library.Manifold()
    if solid.is_empty():
        raise InputError(
            "one of its shells has no inside and outside", "Repair it, or export it again.", place
        )
    return solid


def _owners(
    library: Any, shells: Sequence[Shell], solids: list[Any], near: list[Array]
) -> list[list[int]]:
    """List, for each shell, the bodies in which it is a cavity. A body has none.

    A cavity lies inside a body, or inside several together, and does not face the same way.
    """
    owners: list[list[int]] = []
    for shell, solid, others in zip(shells, solids, near, strict=True):
        limit = _PROTRUDING * shell.volume
        parent = next((k for k in others[::-1] if (solid - solids[k]).volume() < limit), None)
        bodies = [
            k
            for k in (others if parent is None else [parent])
            if not owners[k] and shells[k].facing * shell.facing != 1
        ]
        if parent is None and bodies:
            rest = [solid, *(solids[k] for k in bodies)]
            if library.Manifold.batch_boolean(rest, library.OpType.Subtract).volume() >= limit:
                bodies = []
        owners.append(bodies)
    return owners


def _combined(library: Any, solids: list[Any], owners: list[list[int]]) -> tuple[Any, float]:
    """Give the union of the hollowed bodies, and the area of the walls that vanish in it."""
    bodies = {k: solid for k, solid in enumerate(solids) if not owners[k]}
    for solid, own in zip(solids, owners, strict=True):
        for k in own:
            bodies[k] -= solid
    union = library.Manifold.batch_boolean(list(bodies.values()), library.OpType.Add)
    return union, sum(solid.surface_area() for solid in solids) - union.surface_area()


def _offset(shell: Shell, distance: float) -> Array:
    """Move the vertices so that each triangle moves outwards by about a distance."""
    first, second, third = shell.vertices[shell.triangles].transpose(1, 0, 2)
    normals = np.cross(second - first, third - first)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), np.finfo(float).tiny)
    matrices = np.tile(1e-3 * np.eye(3), (len(shell.vertices), 1, 1))
    sums = np.zeros_like(shell.vertices)
    for corners in shell.triangles.T:
        np.add.at(matrices, corners, normals[:, :, None] * normals[:, None, :])
        np.add.at(sums, corners, normals)
    return shell.vertices + distance * np.linalg.solve(matrices, sums[:, :, None])[:, :, 0]
