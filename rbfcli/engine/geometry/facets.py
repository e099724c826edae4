"""Questions about a boundary of flat facets (f, d, d): segments in 2-D, or triangles in 3-D."""

from itertools import combinations

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_EDGE_ON = 1e-9  # of a facet's size: a crossing this near to its rim still counts


def facet_crossings(facets: Array, segments: Array, tolerance: float) -> tuple[Array, Array]:
    """Find the segments (m, 2, d) that pass clearly through a facet, and one such point on each."""
    rows, own = _overlapping(segments.min(axis=1), segments.max(axis=1), facets)
    origins, sides = facets[own, 0], facets[own, 1:] - facets[own, :1]
    normals = (
        sides[:, 0, ::-1] * [1, -1] if facets.shape[1] == 2 else np.cross(*sides.swapaxes(0, 1))
    )
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    heights = np.einsum("med,md->me", segments[rows] - origins[:, None], normals)
    passes = (heights.min(axis=1) < -tolerance) & (heights.max(axis=1) > tolerance)
    rows, own, heights = rows[passes], own[passes], heights[passes]
    shares = heights[:, :1] / (heights[:, :1] - heights[:, 1:])
    points = segments[rows, 0] + shares * (segments[rows, 1] - segments[rows, 0])
    hits = _barycentric(facets[own], points).min(axis=1) > -_EDGE_ON
    rows, first = np.unique(rows[hits], return_index=True)
    return rows, points[hits][first]


def nearest_on_facets(facets: Array, points: Array, reach: Array) -> Array:
    """Find the facets' nearest point to each point (m, d); beyond its `reach` (m,), perhaps NaN."""
    rows, own = _overlapping(points - reach[:, None], points + reach[:, None], facets)
    d, least, found = facets.shape[1], np.full(len(rows), np.inf), points[rows]
    for size in range(1, d + 1):  # the nearest point is on a corner, on an edge, or inside
        for part in combinations(range(d), size):
            corners = facets[own][:, part]
            shares = _barycentric(corners, points[rows])
            feet = np.einsum("mk,mkd->md", shares, corners)
            distances = np.linalg.norm(feet - points[rows], axis=1)
            is_nearer = (distances < least) & (shares.min(axis=1) >= 0)
            least[is_nearer], found[is_nearer] = distances[is_nearer], feet[is_nearer]
    order = np.argsort(least, kind="stable")
    rows, first = np.unique(rows[order], return_index=True)
    nearest = np.full_like(points, np.nan)
    nearest[rows] = found[order[first]]
    return nearest


def _barycentric(corners: Array, points: Array) -> Array:
    """Give the barycentric coordinates (m, k) of each point's foot in a simplex (m, k, d)."""
    sides, offsets = corners[:, 1:] - corners[:, :1], points - corners[:, 0]
    gram = sides @ sides.swapaxes(1, 2)
    gram += np.eye(sides.shape[1]) * (1e-15 * gram + 1e-300)  # a facet may have no area
    shares = np.linalg.solve(gram, sides @ offsets[..., None])[..., 0]
    return np.column_stack([1 - shares.sum(axis=1), shares])


def _overlapping(lows: Array, highs: Array, facets: Array) -> tuple[Array, Array]:
    """List the pairs of a box and a facet whose own box meets it."""
    import shapely  # slow to import

    below, above = facets.min(axis=1), facets.max(axis=1)
    tree = shapely.STRtree(shapely.box(*below.T[:2], *above.T[:2]))
    pairs = [np.empty((2, 0), int)]
    for start in range(0, len(lows), step := 20_000):
        part = slice(start, start + step)
        rows, own = tree.query(shapely.box(*lows[part].T[:2], *highs[part].T[:2]))
        meet = (lows[part][rows, -1] <= above[own, -1]) & (below[own, -1] <= highs[part][rows, -1])
        pairs.append(np.array([rows[meet] + start, own[meet]]))
    rows, own = np.hstack(pairs)
    return rows, own
