"""The cells between the points of a field."""

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, to_double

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


def filling_cells(points: Array) -> Array | None:
    """Fill the convex hull of the points that are not NaN with cells; None if it is flat."""
    from scipy.spatial import Delaunay, QhullError  # slow to import

    rows = np.flatnonzero(~np.isnan(points).any(axis=1))
    try:
        return rows[Delaunay(points[rows] - points[rows].mean(axis=0)).simplices]
    except (QhullError, ValueError):
        return None


def is_surface(cells: Table | None, table: Table) -> bool:
    """Tell whether the cells are triangles in 3-D."""
    return cells is not None and "x3" in table.columns and "corner4" not in cells.columns
