"""Grade a plane mesh towards the vertices at which the solution's gradient may be infinite.

At a corner with the angle ω, the solution behaves like r^λ with λ = π/ω, or half of that where
given values meet a given flux. Rings of ever smaller cells resolve any such power.
"""

import numpy as np

from rbfcli.engine.equations.forms import is_linear
from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.formulas.symbolic import ONE, substitute
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.level_sets import signed_distances
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.splitting import bisected, can_be_bisected
from rbfcli.engine.numbers.arithmetic import Array

_CORNER = np.radians(30)  # a smaller turn belongs to a curve
_RINGS = 10  # times 1/λ − ½: each ring has half the radius of the one before
_WHERE_MATERIALS_MEET = 2 / 3  # the power that is assumed there
_SPARE_CELLS = 4_000  # grading may add so many, and as many as there are


def graded(mesh: Mesh, borders: Borders, problem: WeakProblem) -> Mesh:
    """Refine the cells round the singular points of a mesh in the plane. Others are kept.

    So is that for a flux that is not linear in the slopes: steep ones defeat Newton's method.
    """
    at_one = (substitute(part, {"u": ONE}) for part in problem.form.flux)
    if mesh.dimension != 2 or not all(map(is_linear, at_one)):
        return mesh
    rounds = 2 * np.round(_RINGS * (1 / _powers(mesh, borders, problem) - 0.5))
    most = 2 * len(mesh.cells) + _SPARE_CELLS
    for done in range(int(rounds.max())):
        is_near = np.isin(mesh.cells, np.flatnonzero(rounds > done)).any(axis=1)
        cells = np.flatnonzero(is_near & can_be_bisected(mesh, borders))
        if len(mesh.cells) > most or not len(cells):
            break
        mesh = bisected(mesh, cells, borders)
    return mesh


def _powers(mesh: Mesh, borders: Borders, problem: WeakProblem) -> Array:
    """Estimate λ at each vertex. It is infinite where nothing suggests a singularity."""
    count, ends = len(mesh.points), mesh.corners_of(mesh.boundary)
    corners = mesh.points[mesh.cells] / mesh.units @ [1, 1j]
    turns = (np.roll(corners, 1, axis=1) - corners) / (np.roll(corners, 2, axis=1) - corners)
    angles = np.bincount(mesh.cells.ravel(), np.abs(np.angle(turns)).ravel(), count)
    parts = BoundaryFaces.of(mesh, borders, problem.form.radial > 0).parts(problem)
    has_value = np.isin(parts, [i for i, part in enumerate(problem.parts) if not part.form.order])

    def changes(labels: Array) -> Array:
        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(low, ends, labels[:, None])
        np.maximum.at(high, ends, labels[:, None])
        return low < high

    rows = np.unique(ends)
    on_jump = borders.lie_on([*borders.interfaces, *borders.part_ends], mesh.points)
    on_jump &= ~on_jump[ends].all(axis=1).any(axis=0)  # a side may lie in such a surface
    is_special = (np.abs(angles - np.pi) > _CORNER) | changes(parts) | on_jump.any(axis=1)
    rows, powers = rows[is_special[rows]], np.full(count, np.inf)
    powers[rows] = (np.pi / angles / (1 + changes(has_value)))[rows]
    gram = np.zeros((count, 2, 2))
    for g in borders.interfaces:
        distances, normals = signed_distances(g, mesh.points)
        normals[np.abs(distances) > borders.tolerance] = 0
        gram += normals[:, :, None] * normals[:, None]
    are_junctions = np.linalg.det(gram) > np.sin(_CORNER) ** 2
    return np.where(are_junctions, np.minimum(powers, _WHERE_MATERIALS_MEET), powers)
