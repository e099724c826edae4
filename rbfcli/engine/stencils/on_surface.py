"""Stencils and RBF-FD weights on a surface, by the tangent-plane method."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.charts import Charts, tangents_of
from rbfcli.engine.stencils.layout import MAX_GROWTH, Group, Layout, require_size, support_tail
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.sheets import Sheets
from rbfcli.engine.stencils.weights import sparse_weights


class Sided(Protocol):
    """A surface as far as stencils need to know it. Every `Manifold` is one."""

    def normals(self, points: Array) -> Array: ...

    def patches(self, points: Array) -> Array | None: ...


def arrange_on_surface(
    space: Space,
    points: Array,
    size: int,
    kind: str,
    surface: Sided,
    ties: str = "first",
) -> Layout:
    """Find stencils round each point, or each node, and lay each flat in its tangent plane.

    The layout's batches are in a planar space, with a planar tail of the space's degree. Its
    `charts` lead there from the nodes and points (m, 3).
    """
    require_size(space, size, kind)
    if space.centres.shape[1] != 3:
        raise EngineError("stencils on a surface need 3-D nodes", "Use no `scale` with them.")
    nodes = to_double(space.centres)
    points = nodes if points is space.centres else to_double(points)
    sheets = Sheets(
        Neighbours(nodes, ties), _checked(surface.normals(nodes), nodes), surface.patches(nodes)
    )
    normals, patches = sheets.normals, sheets.patches
    if points is not nodes:
        normals, patches = _checked(surface.normals(points), points), surface.patches(points)
    frames, places, owners = _frames(normals), points, np.arange(len(points))
    if kind != "points" and points is not nodes:
        order = sheets.search.order(points)
        nearest = sheets.nearest(points[order], frames[order], _among(patches, order), 1)[0]
        owners[order] = nearest[:, 0]
        frames, places, patches = _frames(sheets.normals), nodes, sheets.patches
    numbers, members, flat = zip(*_grown(space, sheets, places, frames, patches, size), strict=True)
    homes = _joined([np.repeat(own, m.shape[1]) for own, m in zip(numbers, members, strict=True)])
    sources, copies = _joined([m.ravel() for m in members]), _joined([*flat])
    crossing = homes[:0]
    if patches is not None and sheets.patches is not None:
        crossing = np.unique(homes[sheets.patches[sources] != patches[homes]])
    charts = Charts(places, frames[:, :2], sources, homes, copies, points, owners, crossing)
    planar, groups, start = Space(space.kernel, copies, space.degree), [], 0
    for own, their_nodes in zip(numbers, members, strict=True):
        groups.append(Group(StencilBatch(planar, start + _counted(their_nodes)), own))
        start += their_nodes.size
    return Layout(groups, places, owners, charts).on(space, None)


def surface_weights(
    local: ShapedStencils, operators: Sequence[Operator], n: int
) -> Checked[list[Any]]:
    """Find the sparse matrices (m, n) of ambient operators, at the points of a surface's layout."""
    from scipy.sparse import csr_array  # slow to import

    charts = local.layout.charts
    assert charts
    planar = charts.operators(operators, charts.served)
    of_copies, findings = sparse_weights(local, charts.points(charts.served), planar)
    shape = len(charts.served), n
    return Checked(
        [csr_array((w.data, charts.sources.take(w.indices), w.indptr), shape) for w in of_copies],
        findings,
    )


def _grown(
    space: Space, sheets: Sheets, places: Array, frames: Array, patches: Array | None, size: int
) -> list[tuple[Array, Array, Array]]:
    """Give for each size the stencils' numbers (s,), nodes (s, k) and planar nodes (s·k, 2)."""
    waiting, limit = sheets.search.order(places), min(MAX_GROWTH * size, len(space.centres))
    found = []
    while True:
        members, flat = sheets.nearest(
            places[waiting], frames[waiting], _among(patches, waiting), size
        )
        planar = Space(space.kernel, flat.reshape(-1, 2), space.degree)
        sound = support_tail(StencilBatch(planar, _counted(members)), True)
        kept: Any = slice(None) if sound.all() else sound
        found.append((waiting[kept], members[kept], flat[kept].reshape(-1, 2)))
        if not len(waiting := waiting[~sound]):
            return found
        if size == limit:
            raise EngineError(
                f"the {size} nodes nearest to {describe_point(places[waiting.min()])} do not "
                f"determine a tail of degree {space.degree}: they lie on a curve of the surface",
                "Lower `degree`, or enlarge `stencil`.",
            )
        size = min(limit, max(size + 1 + size // 4, tail_size(2, space.degree)))


def _among(patches: Array | None, rows: Array) -> Array | None:
    return None if patches is None else patches[rows]


def _frames(normals: Array) -> Array:
    return np.concatenate([tangents_of(normals), normals[:, None]], axis=1)


def _counted(members: Array) -> Array:
    return np.arange(members.size).reshape(members.shape)


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _checked(normals: Array, points: Array) -> Array:
    if not (is_unit := np.einsum("md,md->m", normals, normals) > 0.5).all():
        place = describe_point(points[is_unit.argmin()])
        raise EngineError(f"the surface has no normal at {place}", "Keep to its smooth parts.")
    return normals
