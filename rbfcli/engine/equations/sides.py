"""The sides and corners of an equation's boundary, as its nodes show them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.boundary import Region, unit
from rbfcli.engine.geometry.corners import adjacent_sides, point_inward
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.numbers.arithmetic import Array

_ALONG = 1e-6  # of the way from a corner to the next node


@dataclass(frozen=True)
class Sides:
    """The nodes (n, d) of an equation in doubles, with what is known of their boundary."""

    nodes: Array
    normals: Array  # (n, d): outward; zero where there is none
    on_corner: Array  # (n,): which nodes lie on more than one side
    region: Region | None

    @classmethod
    def of(cls, nodes: Array, on_boundary: Array, faces: Array, region: Region | None) -> "Sides":
        """Find the normals of given nodes: from a region's formula, or else from a box.

        `faces` (n, d, 2) tells which nodes lie on each of the box's faces.
        """
        if isinstance(region, ImplicitRegion):
            _, normals, counts = region.nearest_sides(nodes)
            return cls(nodes, normals * on_boundary[:, None], counts > 1, region)
        return cls(nodes, unit(faces @ [-1.0, 1.0]), faces.sum(axis=(1, 2)) > 1, region)

    def inward_corners(self, rows: Array) -> Array:
        """Give the indices, among these, of the nodes at corners that point into the region."""
        corners = rows[self.on_corner[rows]]
        sides = np.flatnonzero(self.normals.any(axis=1) & ~self.on_corner)
        if not (len(corners) and len(sides)) or self.nodes.shape[1] == 1:
            return rows[:0]
        return corners[point_inward(*self._corners_and_sides(corners, sides))]

    def for_condition(
        self, rows: Array, form: Form, value: str, n: int | None
    ) -> tuple[Array, Array, Array]:
        """Let each corner among a condition's nodes stand for the end of a side that has it too.

        This gives the normals (rows, d), in which a corner has that side's. It also gives the
        corners at which the condition's formulas jump, and points just along the side from them.
        """
        normals = self.normals.copy()
        corners, sides = rows[self.on_corner[rows]], rows[~self.on_corner[rows]]
        if not (len(corners) and len(sides) and normals.shape[1] > 1):
            return normals[rows], rows[:0], self.nodes[:0]
        near = adjacent_sides(*self._corners_and_sides(corners, sides))
        first = near[np.arange(len(near)), np.argmax(near >= 0, axis=1)]
        corners, sides = corners[first >= 0], sides[first[first >= 0]]
        at, _, others, normals[corners] = self._corners_and_sides(corners, sides)
        if isinstance(self.region, ImplicitRegion):  # a side may be curved
            normals[corners] = self.region.side_normals(at, others, normals[corners])
        named: dict[str, Any] = dict.fromkeys(NORMALS, 0) | {"t": 1.0, "n": n}
        named |= dict(zip(NORMALS, normals[corners].T, strict=False))
        named |= {name: 0.7**i for i, name in enumerate(form.unknowns)}  # any values, if unalike
        moved = at + _ALONG * (others - at)
        with np.errstate(all="ignore"):
            own, beside, far = (
                sample(form.formula, points, **named) - sample(value, points, **named)
                for points in (at, moved, others)
            )
            jumps = np.abs(own - beside) > np.abs(beside - far) + 1e-9 * np.abs(far)
        return normals[rows], corners[jumps], moved[jumps]

    def _corners_and_sides(self, corners: Array, sides: Array) -> tuple[Array, ...]:
        return self.nodes[corners], self.normals[corners], self.nodes[sides], self.normals[sides]
