"""The cells between the points of a field: for filled pictures, and as VTK files for ParaView."""

from pathlib import Path

import numpy as np

from rbfcli.data.files import replacing
from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import InputError

_EDGES = np.array([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)])  # of a tetrahedron


def points_of(table: Table) -> Array:
    return to_double([table.numbers(c) for c in ("x1", "x2", "x3") if c in table.columns]).T


def cells_of(cells: Table | None, table: Table) -> Array | None:
    """Give each cell's corners as rows of the table, or None unless it holds one whole case."""
    if cells is None or not len(cells):
        return None
    first = cells.columns.index("corner1")  # the columns before it name the case
    if len(table.groups(cells.columns[:first])) > 1:
        return None
    corners = to_double([cells.numbers(c) for c in cells.columns[first:]]).T.astype(int) - 1
    valued = sum(map(bool, table.cells("value"))) if "value" in table.columns else len(table)
    return corners if 0.9 * valued <= corners.max() + 1 <= len(table) else None


def section(points: Array, values: Array, cells: Array) -> tuple[Array, Array, Array, float]:
    """Points (m, 2), values and triangles where the plane half way along x3 cuts; and its x3."""
    level = (points[:, 2].min() + points[:, 2].max()) / 2
    heights = points[:, 2] - level - 1e-9 * np.ptp(points[:, 2])
    ends = cells[:, _EDGES]
    is_cut = heights[ends].prod(axis=2) < 0
    first, second = ends[is_cut].T
    shares = (heights[first] / (heights[first] - heights[second]))[:, None]
    table = np.column_stack([points[:, :2], values])
    table = table[first] + shares * (table[second] - table[first])
    counts = is_cut.sum(axis=1)
    starts = (np.cumsum(counts) - counts)[:, None]
    triangles = np.vstack(
        [starts[counts >= 3] + np.arange(3), starts[counts == 4] + np.arange(1, 4)]
    )
    return table[:, :2], table[:, 2], triangles, level


def _right_handed(points: Array, corners: Array) -> Array:
    """Order each cell's corners so that its signed area or volume is positive, as VTK expects."""
    if corners.shape[1] != points.shape[1] + 1:
        return corners
    is_inverted = np.linalg.det(points[corners[:, 1:]] - points[corners[:, :1]]) < 0
    return np.where(is_inverted[:, None], corners[:, [1, 0, *range(2, corners.shape[1])]], corners)


def is_surface(cells: Table | None, table: Table) -> bool:
    """Tell whether the cells are triangles in 3-D."""
    return cells is not None and "x3" in table.columns and "corner4" not in cells.columns


def _point_data(table: Table) -> dict[str, Array]:
    """Give `value` and `exact`, and their vectors with the three components that VTK expects."""
    data = {}
    for name in ("value", "exact"):
        if not np.isnan(numbers := to_double(table.numbers(name))).all():
            data[name] = numbers
        columns = [f"{name}{axis}" for axis in (1, 2, 3) if f"{name}{axis}" in table.columns]
        if not np.isnan(vectors := to_double([table.numbers(c) for c in columns]).T).all():
            data[f"{name}_vector"] = np.pad(vectors, ((0, 0), (0, 3 - len(columns))))
    return data


def write_vtu(table: Table, cells: Table | None, path: Path) -> None:
    """Write the values and the exact values of one case, on its cells."""
    try:
        import meshio
    except ImportError:
        raise InputError(
            "vtu needs the package meshio", "Install it with: pip install meshio"
        ) from None
    from scipy.spatial import Delaunay, QhullError

    if not {"x1", "value"} <= set(table.columns):
        raise InputError("vtu is for the table of a `field`", "Remove it from `formats`.")
    points = points_of(table)
    corners = cells_of(cells, table)
    if corners is None and is_surface(cells, table):  # tetrahedra would fill a part of a surface
        corners = np.arange(len(points))[:, None]
    elif corners is None:
        try:
            valued = np.flatnonzero(list(map(bool, table.cells("value"))))
            corners = valued[Delaunay(points[valued]).simplices]
        except (QhullError, ValueError):
            corners = np.arange(len(points))[:, None]
    kind = {1: "vertex", 3: "triangle", 4: "tetra"}[corners.shape[1]]
    known = _point_data(table)
    with replacing(path) as partial:
        padded = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        meshio.Mesh(padded, [(kind, _right_handed(points, corners))], known).write(partial, "vtu")
