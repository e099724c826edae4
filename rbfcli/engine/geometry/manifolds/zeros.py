"""Newton's method towards the zeros of a formula g in a box, and the mesh that resolves them."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import partial_derivative, sample
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.manifolds.flat_facets import dots, lengths_of
from rbfcli.engine.geometry.manifolds.marching import Marched, grid_lines, march
from rbfcli.engine.geometry.nodes import bounding_box, describe_point, tensor_product
from rbfcli.engine.numbers.arithmetic import Array

_SURVEY_CELLS, _MOST_ZOOMS, _MOST_WITNESSES = 40, 6, 4000
_FIRST_CELLS, _GROWTH, _LEAST_CELLS = 7, 1.3, 3  # along an axis
_MOST_CELLS, _LEAST_SHARE = 6_000_000, 0.004  # in all; and of the longest axis's, for another
_MOST_TRIANGLES = 60_000  # a crease is never resolved
_ALIKE = 0.7  # the least cosine between the normals at the corners of a resolved triangle
_OPPOSITE, _MOST_FOLDED = -0.5, 0.02  # such triangles join two sheets, or form a sharp rim
_MOST_STEPS = 40
_SMOOTH = "Give a formula that changes its sign there with a slope, like x^2 + y^2 + z^2 - 1."


def gradients_of(g: Node, points: Array) -> Array:
    return np.column_stack([sample(partial_derivative(g, (axis,)), points) for axis in range(3)])


def descended(g: Node, points: Array, box: Array) -> tuple[Array, Array]:
    """Move points along the gradient, within the box, and tell which of them (m,) reach a zero."""
    points, rows = points.clip(*box.T), np.arange(len(points))
    size, arrived = np.ptp(box, axis=1).max(), np.zeros(len(points), bool)
    tolerance = 1e-11 * size + 1e-15 * np.abs(box).max()
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            own = points[rows]
            values, slopes = sample(g, own)[:, None], gradients_of(g, own)
            steep = lengths_of(slopes)[:, None]
            is_there = (np.abs(values) <= tolerance * steep)[:, 0]
            free = np.where(is_held(own, -values * slopes, box), 0.0, slopes / steep)
            steps = values / steep * free / dots(free, free)[:, None]
            is_usable = np.isfinite(steps).all(axis=1) & ~(is_there & (dots(free, free) < 1e-6))
            points[rows[is_usable]] = (own - steps)[is_usable].clip(*box.T)
            arrived[rows[is_there]] = True
            if not len(rows := rows[is_usable & ~is_there]):
                break
    return points, arrived


def is_held(points: Array, moves: Array, box: Array) -> Array:
    """Tell which coordinates (m, 3) lie on a face of the box, and would move out through it."""
    return ((points <= box[:, 0]) & (moves < 0)) | ((points >= box[:, 1]) & (moves > 0))


def resolved_mesh(g: Node, box: Array) -> Marched:
    """March on ever finer grids, until the mesh is smooth and passes every zero of a survey."""
    witnesses, box = _surveyed(g, box)
    witnesses = witnesses[:: 1 + len(witnesses) // _MOST_WITNESSES]
    slopes = np.nan_to_num(gradients_of(g, witnesses))
    for cells in _grids(unit(slopes), box):
        mesh, missed = march(g, box, cells), witnesses
        if not len(mesh.triangles):
            continue
        gradients = gradients_of(g, mesh.vertices)
        if (is_flat := ~(lengths_of(gradients) > 1e-9 * mesh.slopes)).any():
            raise _no_slope(mesh.vertices[is_flat.argmax()])
        normals = unit(gradients * mesh.cell)
        corners = normals[mesh.triangles]
        cosines = dots(corners, corners[:, [1, 2, 0]]).min(axis=1)
        is_rough, is_folded = cosines < _ALIKE, cosines < _OPPOSITE
        distances, near = KDTree(mesh.vertices / mesh.cell).query(
            witnesses / mesh.cell, range(1, 13)
        )
        theirs = (slopes * mesh.cell)[:, None]
        is_alike = dots(theirs, normals.take(near, axis=0, mode="clip")) > 0
        missed = witnesses[~(is_alike & (distances < 1.5)).any(axis=1)]
        if not len(missed) and is_folded.mean() > _MOST_FOLDED:
            missed = mesh.vertices[mesh.triangles[is_folded, 0]]
        if not len(missed) and (not is_rough.any() or len(mesh.triangles) > _MOST_TRIANGLES):
            break
        if len(mesh.triangles) > 8 * _MOST_TRIANGLES:
            break
    if not len(mesh.triangles) and not len(witnesses):
        raise EngineError(
            "the surface's formula is 0 nowhere in the domain",
            "Correct the formula, or give a `domain` that holds the surface.",
        )
    if len(missed):
        raise EngineError(
            f"near {describe_point(missed[0])}, the surface's formula is 0 without changing its "
            "sign in the domain, or the surface has a part that is too thin to resolve",
            f"{_SMOOTH} Give a very thin shape as an STL or OBJ file.",
        )
    _refuse_singular_points(g, mesh.vertices[mesh.triangles[is_rough, 0]], box)
    return mesh


def _grids(normals: Array, box: Array) -> Iterator[Array]:
    """Yield ever more cells (3,), which are short along the axes that the normals favour."""
    shares = np.ptp(box, axis=1) * np.abs(normals).sum(axis=0)
    shares = np.maximum(shares / shares.max(), _LEAST_SHARE) if shares.any() else np.ones(3)
    most = float(_FIRST_CELLS)
    while (cells := np.ceil(most * shares).astype(int) + _LEAST_CELLS - 1).prod() < _MOST_CELLS:
        yield cells
        most *= _GROWTH


def _surveyed(g: Node, box: Array) -> tuple[Array, Array]:
    """Find zeros from the points of a grid, and shrink the box round them."""
    found, own = np.empty((0, 3)), box
    for _ in range(_MOST_ZOOMS):
        starts, widths = (
            tensor_product(grid_lines(own, np.full(3, _SURVEY_CELLS))),
            np.ptp(own, axis=1),
        )
        with np.errstate(all="ignore"):
            cells = np.abs(sample(g, starts)) / lengths_of(gradients_of(g, starts) * widths)
        points, arrived = descended(g, starts[cells * _SURVEY_CELLS < 1], box)
        if not len(found := np.vstack([found, points[arrived]])):
            break
        margins = widths[:, None] * [-1.5, 1.5] / _SURVEY_CELLS
        own = (bounding_box(found) + margins).clip(box[:, :1], box[:, 1:])
        if (np.ptp(own, axis=1) > widths / 2).all():
            break
    return found, own


def _refuse_singular_points(g: Node, starts: Array, box: Array) -> None:
    """Seek a zero of both g and its gradient, such as the tip of a cone, from some points."""
    if not len(points := starts[:: 1 + len(starts) // 200]):
        return
    size, slopes = np.ptp(box, axis=1).max(), lengths_of(gradients_of(g, points))
    for _ in range(_MOST_STEPS):
        rows = [gradients_of(partial_derivative(g, (axis,)), points) for axis in range(3)]
        inverses = np.linalg.pinv(np.nan_to_num(np.stack(rows, axis=1), posinf=0, neginf=0))
        steps = np.nan_to_num(dots(inverses, gradients_of(g, points)[:, None]))
        points = (points - steps).clip(*box.T)
    is_singular = lengths_of(gradients_of(g, points)) < 1e-7 * slopes
    is_singular &= np.abs(sample(g, points)) < 1e-12 * size * slopes
    if is_singular.any():
        raise _no_slope(np.round(points[is_singular.argmax()] / size, 9) * size + 0.0)


def _no_slope(point: Array) -> EngineError:
    cause = f"the gradient of the surface's formula vanishes at {describe_point(point)}"
    return EngineError(f"{cause}, so the surface has no normal there", _SMOOTH)
