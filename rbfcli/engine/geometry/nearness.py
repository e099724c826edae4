"""Tell which points lie in a region, or so near that they are meant to lie on its boundary."""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.facets import nearest_on_facets
from rbfcli.engine.geometry.footprint import Footprint
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.numbers.arithmetic import Array

_NEXT_TO = 1e-3  # of the box: a point on the boundary may be typed with few digits


def are_in_or_next_to(
    area: Region | Footprint | None, box: Array, nodes: Array, points: Array
) -> Array:
    """Test points (m, d) against an area with its nodes, or without one against the box."""
    margins = _NEXT_TO * np.ptp(box, axis=1)
    if area is None:
        return np.asarray(
            ((box[:, 0] - margins <= points) & (points <= box[:, 1] + margins)).all(1)
        )
    found = area.contains(points)
    rows = np.flatnonzero(~found)
    if isinstance(area, Footprint):
        for shift in product((-1, 0, 1), repeat=len(box)):
            found[rows] |= area.contains(points[rows] + shift * margins)
    elif isinstance(area, ImplicitRegion):
        distances, normals, _ = area.nearest_sides(points[rows])
        found[rows] = distances <= np.maximum(np.abs(normals) @ margins, margins.min())
    else:
        nearest = nearest_on_facets(area.facets, points[rows], np.full(len(rows), margins.max()))
        found[rows] = (np.abs(nearest - points[rows]) <= margins).all(axis=1)
    rows = np.flatnonzero(~found & np.isfinite(points).all(axis=1))
    if len(rows):  # a node may lie on a chord of the boundary
        found[rows] = KDTree(nodes / margins).query(points[rows] / margins)[0] <= 1
    return found
