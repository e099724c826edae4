"""Which nodes lie on the boundary, which condition each takes, and the ghost nodes outside."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.arithmetic import Array, to_double
from rbfcli.engine.equations.forms import NORMALS, Form
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.nodes import describe_point, on_faces
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.problem import Problem

_GHOST_DISTANCE = 0.8  # of the spacing
_GHOST_ROOM = 0.5  # of that distance; a ghost that is nearer to another point is left out


@dataclass(frozen=True)
class BoundaryParts:
    problem: Problem
    equation: EquationSpec

    @cached_property
    def mask(self) -> Array:
        """Which nodes (n,) lie on the boundary."""
        problem, text = self.problem, self.equation.on_boundary
        if text:
            found = problem.sample(text, problem.nodes, "equation.on_boundary") != 0
            if not found.any():
                raise SettingError("equation.on_boundary", "it is true at no node", "Loosen it.")
        elif problem.normals is not None:
            found = problem.normals.any(axis=1)
        else:
            found = self._faces.any(axis=(1, 2))
            for axis, side in np.argwhere(self._faces.sum(axis=0) < min(problem.numbers.d, 2)):
                raise SettingError(
                    "nodes",
                    f"too few lie on the face x{axis + 1} = {float(problem.domain[axis, side]):g}",
                    "Add {type: boundary, n: 20}, or give `region` or equation.on_boundary.",
                )
        if found.all():
            raise SettingError("nodes", "all of them lie on the boundary", "Add inner nodes.")
        return found

    @cached_property
    def _faces(self) -> Array:
        return on_faces(to_double(self.problem.nodes), to_double(self.problem.domain))

    @cached_property
    def normals(self) -> Array:
        """Outward (n, d); zero where there is none."""
        problem = self.problem
        if problem.normals is not None:
            return problem.normals
        if isinstance(problem.region, ImplicitRegion):
            return problem.region.nearest_sides(to_double(problem.nodes))[1] * self.mask[:, None]
        return unit(self._faces @ [-1.0, 1.0])

    def normal_at(self, rows: Array) -> dict[str, Array]:
        exact = self.problem.numbers.arithmetic.exact
        return {
            name: exact(part) for name, part in zip(NORMALS, self.normals[rows].T, strict=False)
        }

    @cached_property
    def forms(self) -> list[Form]:
        found = []
        for number, condition in enumerate(self.equation.conditions):
            with blame(("equation", "conditions", number, "operator")):
                found.append(Form.of(condition.operator, self.problem.numbers.d, on_boundary=True))
        return found

    @cached_property
    def parts(self) -> list[Array]:
        """The nodes of each condition, and last those that take `boundary`."""
        left, found = np.flatnonzero(self.mask), []
        for number, (condition, form) in enumerate(
            zip(self.equation.conditions, self.forms, strict=True)
        ):
            key, nodes = ("equation", "conditions", number, "where"), self.problem.nodes
            normal: dict[str, Any] = dict.fromkeys(NORMALS, 0) | self.normal_at(left)
            applies = self.problem.sample(condition.where, nodes[left], key, **normal) != 0
            if not applies.any():
                cause = "it applies to no boundary node" + (" that is left" if number else "")
                raise SettingError(key, cause, "Loosen it; `==` holds within 1e-12.")
            own, left = left[applies], left[~applies]
            without = own[~self.normals[own].any(axis=1)]
            if len(without) and form.formula.variables & set(NORMALS):
                cause = f"there is no normal at the node {describe_point(nodes[without[0]])}"
                raise SettingError(key, cause, "Give the `region`.")
            found.append(own)
        return [*found, left]

    @cached_property
    def ghosts(self) -> tuple[Array, Array]:
        """The nodes that have a condition on a derivative and room for a ghost, and those ghosts.

        The ghost lets the equation hold at such a node too, which keeps its stencils two-sided.
        """
        nodes = to_double(self.problem.nodes)
        parts = [part for part, form in zip(self.parts, self.forms, strict=False) if form.order]
        rows = np.concatenate([np.empty(0, int), *parts])
        if not len(rows := rows[self.normals[rows].any(axis=1)]):
            return rows, nodes[:0]
        tree = KDTree(nodes)
        near = range(2, min(2 * nodes.shape[1], len(nodes)) + 1)
        distances = _GHOST_DISTANCE * tree.query(nodes[rows], near)[0].mean(axis=1)
        points = nodes[rows] + distances[:, None] * self.normals[rows]
        kept = tree.query(points)[0] > _GHOST_ROOM * distances
        if self.problem.region:
            kept &= ~self.problem.region.contains(points)
        for i, crowd in enumerate(KDTree(points).query_ball_point(points, _GHOST_ROOM * distances)):
            kept[i] &= not any(kept[j] for j in crowd if j < i)
        return rows[kept], points[kept]

    @property
    def warning(self) -> str:
        """About an edge of nodes from a file that no boundary node marks."""
        footprint = self.problem.footprint
        if footprint is None or len(rows := footprint.unmarked_edge(self.mask)) < 2:
            return ""
        return (
            f"{len(rows)} nodes, such as {describe_point(self.problem.nodes[rows[0]])}, lie on an "
            "edge that is not marked as boundary; give `region` or equation.on_boundary"
        )
