"""Grade a plane mesh towards the vertices at which the solution's gradient may be infinite.

Near a corner, or where materials or conditions meet, the solution behaves like r^λ·f(θ). The powers
solve −(k·f′)′ = λ²·k·f on the sectors round the vertex. Rings of ever smaller cells resolve them.
"""

import numpy as np
from scipy.linalg import eigvalsh
from scipy.spatial import KDTree

from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.findings import Cause, Checked, doubt
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.jumps import has_jumps
from rbfcli.engine.formulas.symbolic import ONE, derivative, substitute
from rbfcli.engine.formulas.unknowns import Partial, is_linear, slope_names
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.level_sets import signed_distances
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.geometry.splitting import bisected, can_be_bisected
from rbfcli.engine.numbers.arithmetic import Array

_CORNER = np.radians(30)  # a smaller turn belongs to a curve
_RINGS, _MOST_RINGS = 10, 30  # times 1/λ − ½: each ring has half the radius of the one before
_SPARE_CELLS = 4_000  # grading may add so many, and as many as there are
_PIECES = 4  # of a sector, on each of which f is linear
_MISSED = 0.02  # the share of the energy in the smallest cells from which they spoil the solution
_MOST_POINTS = 2_000


def graded(mesh: Mesh, borders: Borders, problem: WeakProblem) -> Checked[Mesh]:
    """Refine the cells round the singular points of a mesh in the plane. Others are kept.

    So is that for a flux that is not linear in the slopes: steep ones defeat Newton's method.
    Each unknown of a system counts as if it diffused alone.
    """
    ones = {Partial(field).name: ONE for field in range(2 * len(problem.equations))}
    fluxes = [[substitute(part, ones) for part in each.form.flux] for each in problem.equations]
    if mesh.dimension != 2 or not all(is_linear(part) for flux in fluxes for part in flux):
        return Checked(mesh)
    parts = BoundaryFaces.of(mesh, borders, problem.radial > 0).parts(problem)
    vertices, data_jump = _suspects(mesh, borders, problem, parts)
    powers = np.where(data_jump, 1.0, np.inf)
    for field, (flux, equation) in enumerate(zip(fluxes, problem.equations, strict=True)):
        terms = [derivative(f, [n]) for f, n in zip(flux, slope_names(field, 2), strict=True)]
        k = sum(np.abs(sample(term, mesh.centres, t=1.0, **problem.variables)) for term in terms)
        has_value = np.isin(
            parts[field], [i for i, p in enumerate(equation.parts) if not p.form.order]
        )
        given = set(map(frozenset, mesh.corners_of(mesh.boundary)[has_value].tolist()))
        if equation.parts:
            powers = np.minimum(
                powers, [_least_power(mesh, v, np.asarray(k), given) for v in vertices]
            )
    rounds = 2 * np.minimum(np.round(_RINGS * (1 / powers - 0.5)), _MOST_RINGS)
    most = 2 * len(mesh.cells) + _SPARE_CELLS
    for done in range(int(rounds.max(initial=0))):
        is_near = np.isin(mesh.cells, vertices[rounds > done]).any(axis=1)
        cells = np.flatnonzero(is_near & can_be_bisected(mesh, borders))
        if len(mesh.cells) > most or not len(cells):
            break
        mesh = bisected(mesh, cells, borders)
    shortest = np.full(len(mesh.points), np.inf)
    np.minimum.at(shortest, mesh.edges.corners, mesh.lengths[:, None])
    size = np.ptp(mesh.points / mesh.units, axis=0).max()
    for i in np.flatnonzero((shortest[vertices] / size) ** (2 * powers) > _MISSED):
        if powers[i] < 0.5:  # the second solution tells the error at a milder one
            place = describe_point(mesh.points[vertices[i]])
            text = f"the solution varies like r^{powers[i]:.2g} at {place}, which no cells resolve"
            return Checked(
                mesh,
                doubt(Cause.UNRESOLVED, text, "let the parts overlap there, or keep them apart"),
            )
    return Checked(mesh)


def where_conditions_meet(mesh: Mesh, borders: Borders, problem: WeakProblem) -> Array:
    """Tell which nodes of a plane problem lie at a corner, or where the conditions change."""
    parts = BoundaryFaces.of(mesh, borders, problem.radial > 0).parts(problem)
    if mesh.dimension != 2 or not len(vertices := _suspects(mesh, borders, problem, parts)[0]):
        return np.zeros(len(problem.nodes), bool)
    return np.asarray(KDTree(mesh.points[vertices]).query(problem.nodes)[0] <= borders.tolerance)


def _suspects(
    mesh: Mesh, borders: Borders, problem: WeakProblem, parts: Array
) -> tuple[Array, Array]:
    """List the vertices that may be singular, and tell at which of them the data may jump."""
    count, ends = len(mesh.points), mesh.corners_of(mesh.boundary)
    corners = mesh.points[mesh.cells] / mesh.units @ [1, 1j]
    turns = (np.roll(corners, 1, axis=1) - corners) / (np.roll(corners, 2, axis=1) - corners)
    angles = np.bincount(mesh.cells.ravel(), np.abs(np.angle(turns)).ravel(), count)
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    pieces = np.unique(parts, axis=1, return_inverse=True)[1].reshape(-1, 1)
    np.minimum.at(low, ends, pieces)
    np.maximum.at(high, ends, pieces)
    on_jump = borders.lie_on([*borders.interfaces, *borders.part_ends], mesh.points)
    on_jump &= ~on_jump[ends].all(axis=1).any(axis=0)  # a side may lie in such a surface
    is_corner, is_outer = np.abs(angles - np.pi) > _CORNER, np.isfinite(low)
    data_jump = (low < high) | on_jump.any(axis=1)
    data_jump |= is_corner & any(has_jumps(part.value) for part in problem.parts)
    gram = np.zeros((count, 2, 2))
    for g in borders.interfaces:
        distances, normals = signed_distances(g, mesh.points)
        is_on = np.abs(distances) <= borders.tolerance
        gram += is_on[:, None, None] * normals[:, :, None] * normals[:, None]
    spokes = np.bincount(
        mesh.edges.corners[borders.followed_by_edges(mesh).any(axis=1)].ravel(), minlength=count
    )
    are_junctions = (np.linalg.det(gram) > np.sin(_CORNER) ** 2) | (spokes > 2)
    if borders.periods:
        is_outer &= ~borders.periods.on_faces(mesh.points).any(axis=(1, 2))
    found = np.flatnonzero((is_outer & (is_corner | data_jump)) | are_junctions)[:_MOST_POINTS]
    return found, (data_jump & is_outer)[found]


def _least_power(mesh: Mesh, vertex: int, k: Array, given: set[frozenset[int]]) -> float:
    """Find the least λ above 0, with f = 0 on the edges that have given values."""
    cells = np.flatnonzero((mesh.cells == vertex).any(axis=1))
    ends = mesh.cells[cells][mesh.cells[cells] != vertex].reshape(-1, 2)
    ways = (mesh.points[ends] - mesh.points[vertex]) / mesh.units @ [1, 1j]
    spokes, numbers = np.unique(ends, return_inverse=True)
    inner = len(spokes) + np.arange(len(cells) * (_PIECES - 1)).reshape(len(cells), -1)
    chains = np.insert(inner, [0, _PIECES - 1], numbers.reshape(-1, 2), axis=1)
    unit = np.eye(chains.max() + 1)
    before, after = unit[chains[:, :-1].ravel()], unit[chains[:, 1:].ravel()]
    steps = np.repeat(np.abs(np.angle(ways[:, 0] / ways[:, 1])) / _PIECES + 1e-6, _PIECES)
    weights = np.repeat(np.nan_to_num(k[cells] / k[cells].max(), nan=1.0) + 1e-8, _PIECES)
    stiffness = (after - before).T * (weights / steps) @ (after - before)
    mass = np.diag((after + before).T @ (weights * steps / 2))
    fixed = [i for i, spoke in enumerate(spokes.tolist()) if frozenset((vertex, spoke)) in given]
    free = np.ix_(*[np.delete(np.arange(len(unit)), fixed)] * 2)
    return float(np.sqrt(max(eigvalsh(stiffness[free], mass[free])[0 if fixed else 1], 1e-8)))
