"""A polygon with holes as a region."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.boundary import CORNER, FACE, Boundary, Spacing, has_corner_in, unit
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import Array

_SHARP = np.radians(25)  # a smaller turn between short sides belongs to a curve
_LONG = 3  # spacings; between two such sides, every turn is a corner
_PIECES_PER_SPACING = 3
_MOST_HALVINGS = 30


class PolygonRegion:
    def __init__(self, outline: Array, holes: Sequence[Array]) -> None:
        """The vertices (v, 2) of each ring go round in either direction."""
        import shapely  # slow to import
        from shapely.geometry.polygon import orient

        if min(len(np.unique(ring, axis=0)) for ring in (outline, *holes)) < 3:
            raise EngineError("a polygon needs three different vertices", "Add some.")
        polygon = shapely.remove_repeated_points(shapely.Polygon(outline, holes))
        if not polygon.is_valid:
            what, _, where = shapely.is_valid_reason(polygon).rstrip("]").partition("[")
            raise EngineError(
                f"the polygon is not valid: {what.lower()} at ({where.replace(' ', ', ')})",
                "List the vertices in their order round it, and keep the holes inside and apart.",
            )
        self._polygon, self.box = orient(polygon), bounding_box(outline)
        shapely.prepare(self._polygon)
        self._rings = [
            np.array(r.coords) for r in (self._polygon.exterior, *self._polygon.interiors)
        ]
        self.facets = np.concatenate([np.stack([r[:-1], r[1:]], axis=1) for r in self._rings])

    def contains(self, points: Array) -> Array:
        import shapely

        return np.asarray(shapely.intersects_xy(self._polygon, *points.T))

    def in_units(self, units: Array) -> "PolygonRegion":
        return PolygonRegion(self._rings[0] / units, [ring / units for ring in self._rings[1:]])

    def may_meet(self, cells: Array) -> Array:
        return has_corner_in(self, cells)

    def boundary(self, spacing: Spacing, random: np.random.Generator) -> Boundary:
        return Boundary.joined([_along(ring, spacing) for ring in self._rings])


def _along(ring: Array, spacing: Spacing) -> Boundary:
    """Nodes at equal numbers of spacings between the corners of a closed ring (v + 1, 2).

    The region lies to its left.
    """
    sides, count = np.diff(ring, axis=0), len(ring) - 1
    normals = unit(sides[:, ::-1] * [1, -1])

    def at(places: Array) -> Array:
        """Place 2.5 is the middle of the side from vertex 2 to vertex 3."""
        side = np.minimum(places.astype(int), count - 1)
        return ring[side] + (places - side)[:, None] * sides[side]

    places = np.arange(2 * count + 1) / 2
    for halvings in range(_MOST_HALVINGS + 1):
        points, middles = at(places), (places[1:] + places[:-1]) / 2
        lengths, ends = np.linalg.norm(np.diff(points, axis=0), axis=1), spacing(points)
        steps = lengths / spacing(at(middles))
        coarse = (
            np.maximum(steps, lengths / np.minimum(ends[1:], ends[:-1])) > 1 / _PIECES_PER_SPACING
        )
        if not coarse.any() or halvings == _MOST_HALVINGS:
            break
        places = np.sort(np.concatenate([places, middles[coarse]]))
    walked = np.concatenate([[0], np.cumsum(steps)])
    at_vertices = np.interp(np.arange(count + 1), places, walked)
    before, is_long = np.roll(normals, 1, axis=0), np.diff(at_vertices) > _LONG
    turns = np.arccos(np.clip((before * normals).sum(axis=1), -1, 1))
    corners = np.flatnonzero((turns > _SHARP) | ((turns > 1e-6) & is_long & np.roll(is_long, 1)))
    corners = corners if len(corners) else np.zeros(1, int)
    stops = np.append(at_vertices[corners], at_vertices[corners[0]] + walked[-1])
    least = -(-3 // len(corners))
    between = [np.linspace(a, b, max(round(b - a), least) + 1)[1:-1] for a, b in pairwise(stops)]
    others = np.interp(np.concatenate(between) % walked[-1], walked, places)
    return Boundary(
        np.vstack([ring[corners], at(others)]),
        np.vstack([unit(before + normals)[corners], normals[others.astype(int) % count]]),
        np.repeat([CORNER, FACE], [len(corners), len(others)]),
    )
