"""A region given by a formula: the part of a box where some comparisons hold.

Each comparison is a surface g = 0, and g/‖∇g‖ is nearly the distance from it. `and` takes the
larger of two such distances and `or` the smaller. Edges and corners are where surfaces meet.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.expression import Node, node, number, variable
from rbfcli.engine.formulas.functions import axis_of, sample
from rbfcli.engine.formulas.symbolic import substitute
from rbfcli.engine.geometry.boundary import (
    CORNER,
    EDGE,
    FACE,
    Boundary,
    Spacing,
    face_each_other,
    thinned,
    unit,
)
from rbfcli.engine.geometry.level_sets import ON, signed_distances
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.geometry.relaxation import neighbours_of, pushes
from rbfcli.engine.numbers.arithmetic import Array

# Cells along each axis, in each dimension. A part much smaller than one cell may be missed.
_FIRST_CELLS = {1: 1001, 2: 61, 3: 21}
_CELLS_PER_SPACING = 2.5
_MOST_LEVELS = 30
_NEWTON_STEPS, _SLIDES = 8, {1: 0, 2: 16, 3: 4}
_LEAST_ANGLE = 0.02  # as a sine; surfaces that meet at a smaller one touch without an edge
_COMPARISONS = {"less": 1, "at_most": 1, "greater": -1, "at_least": -1}


class _Join(NamedTuple):
    is_intersection: bool
    parts: list["_Join | int"]  # a number stands for that surface


@dataclass(frozen=True)
class ImplicitRegion:
    box: Array
    surfaces: list[Node]  # each g is negative on the inner side
    tree: _Join
    planes: dict[int, tuple[Array, float]]  # the normal and offset of each face of the box

    @classmethod
    def of(cls, formula: Node | None, box: Array) -> "ImplicitRegion":
        """Make the region where a formula holds; or without one, the whole box."""
        surfaces: list[Node] = []
        parts = [] if formula is None else [_parsed(formula, True, surfaces)]
        planes = {}
        for axis, (low, high) in enumerate(box.tolist()):
            x, along = variable(f"x{axis + 1}"), np.eye(len(box))[axis]
            planes[len(surfaces)] = -along, low
            parts.append(_below(number(low), x, surfaces))
            planes[len(surfaces)] = along, -high
            parts.append(_below(x, number(high), surfaces))
        return cls(box, surfaces, _Join(True, parts), planes)

    @property
    def _size(self) -> float:
        return float(np.abs(self.box).max())

    def contains(self, points: Array) -> Array:
        def holds(part: _Join | int) -> Array:
            if isinstance(part, int):
                return sample(self.surfaces[part], points) <= 0
            return (np.all if part.is_intersection else np.any)(
                [holds(p) for p in part.parts], axis=0
            )

        return holds(self.tree)

    @property
    def facets(self) -> Array:
        return np.empty((0, len(self.box), len(self.box)))

    def in_units(self, units: Array) -> "ImplicitRegion":
        scaled = {
            name: node("multiply", number(units[axis]), variable(name))
            for g in self.surfaces
            for name in g.variables
            if (axis := axis_of(name)) is not None
        }
        planes = {i: (n, offset / (np.abs(n) @ units)) for i, (n, offset) in self.planes.items()}
        surfaces = [substitute(g, scaled) for g in self.surfaces]
        return ImplicitRegion(self.box / units[:, None], surfaces, self.tree, planes)

    def may_meet(self, cells: Array) -> Array:
        centres = cells.mean(axis=1)
        radii = np.linalg.norm(cells - centres[:, None], axis=2).max(axis=1, initial=0.0)
        return self.nearest_sides(centres)[0] < 1.5 * radii

    def _surface(self, index: int, points: Array) -> tuple[Array, Array]:
        """Estimate the signed distance (m,) from one surface, and give its normal (m, d)."""
        if plane := self.planes.get(index):
            normal, offset = plane
            return points @ normal + offset, np.broadcast_to(normal, points.shape)
        return signed_distances(self.surfaces[index], points)

    def nearest_sides(self, points: Array) -> tuple[Array, Array, Array]:
        """The signed distance (m,), the normal, and the number of surfaces that are that far."""

        def visit(part: _Join | int) -> tuple[Array, Array, Array]:
            if isinstance(part, int):
                return (*self._surface(part, points), np.ones(len(points)))
            distances, normals, counts = zip(*map(visit, part.parts), strict=True)
            best = (np.max if part.is_intersection else np.min)(distances, axis=0)
            tied = np.abs(distances - best) <= ON * self._size
            return best, np.einsum("pm,pmd->md", tied, normals), (tied * counts).sum(axis=0)

        with np.errstate(all="ignore"):
            distances, normals, counts = visit(self.tree)
        return distances, unit(normals), counts

    def side_normals(self, corners: Array, others: Array, guesses: Array) -> Array:
        """Find, at each corner (c, d), the normal of the surface shared with another point."""
        found = guesses.copy()
        for index in range(len(self.surfaces)):
            with np.errstate(all="ignore"):
                (own, normals), (theirs, _) = (self._surface(index, p) for p in (corners, others))
            shared = np.maximum(np.abs(own), np.abs(theirs)) <= ON * self._size
            found[shared] = normals[shared]
        return found

    def boundary(self, spacing: Spacing, random: np.random.Generator) -> Boundary:
        centres, widths = self._crossed_cells(spacing)
        faces, is_sound = self._described(self._projected(centres), FACE, 1)
        # The cells may all lie on one side of a gap that is narrower than they are.
        beyond = (faces.points + widths[:, None] / 2 * faces.normals)[is_sound]
        across = self._projected(beyond[self.contains(beyond)])
        parts = [faces.among(is_sound), self._checked(across, FACE)]
        near = [
            np.abs(self._surface(i, centres)[0]) < 2 * widths for i in range(len(self.surfaces))
        ]
        for count in range(2, len(self.box) + 1):
            for group in combinations(range(len(near)), count):
                if (rows := np.all([near[i] for i in group], axis=0)).any():
                    kind = CORNER if count == len(self.box) else EDGE
                    parts.append(self._checked(self._meeting(group, centres[rows]), kind, count))
        found = thinned(Boundary.joined(parts), spacing, random)
        return self._evened(found, spacing) if len(found.points) > 2 * len(self.box) else found

    def _crossed_cells(self, spacing: Spacing) -> tuple[Array, Array]:
        """The centres and widths of the small cubes that the boundary passes through."""
        d, sizes = len(self.box), np.ptp(self.box, axis=1)
        width = float(sizes.max()) / (_FIRST_CELLS[d] - 1.3)
        axes = [np.arange(low - 0.137 * width, high + width / 2, width) for low, high in self.box]
        centres, found = tensor_product(axes), []
        children = tensor_product([np.array([-0.25, 0.25])] * d)
        for _ in range(_MOST_LEVELS):
            distances, normals, _ = self.nearest_sides(centres)
            near = np.abs(distances) < width * d**0.5
            centres, distances = centres[near], distances[near]
            is_fine = _CELLS_PER_SPACING * width < spacing(
                centres - distances[:, None] * normals[near]
            )
            last = centres[is_fine & (np.abs(distances) < 0.6 * width)]
            found.append((last, np.full(len(last), width)))
            if is_fine.all():
                break
            centres, width = (centres[~is_fine, None] + width * children).reshape(-1, d), width / 2
        return np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])

    def _projected(self, points: Array) -> Array:
        points, rows = points.copy(), np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            distances, normals, _ = self.nearest_sides(points[rows])
            points[rows] -= np.nan_to_num(distances)[:, None] * normals
            if not len(rows := rows[np.abs(distances) > ON * self._size]):
                break
        return points

    def _meeting(self, group: tuple[int, ...], points: Array) -> Array:
        """Points on all of some surfaces, by the method of Gauss and Newton."""
        for _ in range(_NEWTON_STEPS):
            distances, normals = (
                np.stack(a, axis=1)
                for a in zip(*(self._surface(i, points) for i in group), strict=True)
            )
            gram = normals @ normals.transpose(0, 2, 1)
            cross = (np.linalg.det(gram) > _LEAST_ANGLE**2) & np.isfinite(distances).all(axis=1)
            shares = np.linalg.solve(gram[cross], distances[cross, :, None])
            points = points[cross] - (shares * normals[cross]).sum(axis=1)
        return points

    def _checked(self, points: Array, kind: int, sides: int = 1) -> Boundary:
        """Keep the points on so many sides that have the region behind them and not before."""
        found, is_sound = self._described(points, kind, sides)
        return found.among(is_sound)

    def _described(self, points: Array, kind: int, sides: int) -> tuple[Boundary, Array]:
        distances, normals, counts = self.nearest_sides(points)
        step = 1e-7 * np.ptp(self.box, axis=1).min() * normals
        is_sound = (np.abs(distances) <= ON * self._size) & (counts >= sides)
        is_sound &= self.contains(points - step) & ~self.contains(points + step)
        return Boundary(points, normals, np.full(len(points), kind)), is_sound

    def _evened(self, found: Boundary, spacing: Spacing) -> Boundary:
        """The nodes on faces slide along them, away from each other."""
        points, normals, d = found.points.copy(), found.normals.copy(), len(self.box)
        rows, wanted = np.flatnonzero(found.kinds == FACE), 1.5 * spacing(found.points)
        count = 2 if d == 2 else 6
        near = neighbours_of(points, rows, 3 * count)
        across = face_each_other(points, normals, rows, near)
        near = np.take_along_axis(near, np.argsort(across, axis=1, kind="stable")[:, :count], 1)
        for _ in range(_SLIDES[d] if len(rows) else 0):
            moves, own = pushes(points, wanted, rows, near), normals[rows]
            moves -= own * np.einsum("md,md->m", moves, own)[:, None]
            moved, is_sound = self._described(self._projected(points[rows] + moves), FACE, 1)
            is_sound &= np.einsum("md,md->m", moved.normals, own) > 0.8
            points[rows[is_sound]], normals[rows[is_sound]] = (
                moved.points[is_sound],
                moved.normals[is_sound],
            )
        return Boundary(points, normals, found.kinds)


def _parsed(formula: Node, holds: bool, surfaces: list[Node]) -> _Join | int:
    """The tree of where a formula holds, or else of where it does not."""
    name, operands = formula.operation, formula.operands
    if name == "not":
        return _parsed(operands[0], not holds, surfaces)
    if name in ("and", "or", "multiply"):
        return _Join((name != "or") == holds, [_parsed(part, holds, surfaces) for part in operands])
    if name not in _COMPARISONS:
        remedy = "Write it like x^2 + y^2 < 1 and not (abs(x) < 0.2 and y > 0)."
        raise EngineError("a region is made of < and >, joined by `and`, `or` and `not`", remedy)
    low, high = operands[:: _COMPARISONS[name] if holds else -_COMPARISONS[name]]
    return _below(low, high, surfaces)


def _below(low: Node, high: Node, surfaces: list[Node]) -> _Join | int:
    """Where low ≤ high. A side that is a `max`, `min` or `abs` is two surfaces, with an edge."""
    for is_low, side in ((True, low), (False, high)):
        if side.operation in ("max", "min", "abs"):
            parts = (*side.operands, node("negative", side.operands[0]))[:2]
            pairs = ((part, high) if is_low else (low, part) for part in parts)
            return _Join(
                (side.operation != "min") == is_low, [_below(*pair, surfaces) for pair in pairs]
            )
    surfaces.append(node("subtract", low, high))
    return len(surfaces) - 1
