"""Which nodes lie on the boundary, which condition each takes, and the ghost nodes outside."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.equations.forms import NORMALS, Form
from rbfcli.engine.equations.ghosts import ghost_nodes
from rbfcli.engine.equations.sides import Sides
from rbfcli.engine.findings import Cause, Findings, doubt, note
from rbfcli.engine.geometry.nodes import describe_point, on_faces
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.operator import operator_of
from rbfcli.studies.setup.samples import Samples


@dataclass(frozen=True)
class BoundaryParts:
    """The boundary of an equation's nodes, in the parts that its conditions apply to."""

    samples: Samples
    equation: EquationSpec

    @classmethod
    def of(cls, samples: Samples, equation: EquationSpec) -> "BoundaryParts":
        """Give the one that all cases with these samples share."""
        return samples.memo.setdefault("boundary", cls(samples, equation))

    @cached_property
    def mask(self) -> Array:
        """Which nodes (n,) lie on the boundary."""
        samples, text = self.samples, self.equation.on_boundary
        if text:
            found = samples.sample(text, samples.nodes, "equation.on_boundary") != 0
            if not found.any():
                raise SettingError("equation.on_boundary", "it is true at no node", "Loosen it.")
        elif samples.filled:
            found = samples.filled.normals.any(axis=1)
        else:
            faces = on_faces(to_double(samples.nodes), to_double(samples.domain))
            found = faces.any(axis=(1, 2))
            for axis, side in np.argwhere(faces.sum(axis=0) < min(samples.numbers.d, 2)):
                raise SettingError(
                    "nodes",
                    f"too few lie on the face x{axis + 1} = {float(samples.domain[axis, side]):g}",
                    "Add {type: boundary, n: 20}, or give `region` or equation.on_boundary.",
                )
        if found.all():
            raise SettingError("nodes", "all of them lie on the boundary", "Add inner nodes.")
        return found

    @cached_property
    def sides(self) -> Sides:
        """The normals and corners: those of `even` nodes, or else the region's or the box's."""
        samples, nodes = self.samples, to_double(self.samples.nodes)
        if filled := samples.filled:
            return Sides(nodes, filled.normals, filled.on_corner, samples.region)
        return Sides.of(nodes, self.mask, to_double(samples.domain), samples.region)

    @property
    def normals(self) -> Array:
        return self.sides.normals

    def condition_at(self, number: int, rows: Array) -> tuple[Array, dict[str, Array]]:
        """Give the points at which a condition is sampled for some nodes, and the normals there."""
        numbers, value = self.samples.numbers, self.equation.conditions[number].value or "0"
        with blame(("equation", "conditions", number)):
            normals, jumping, beside = self.sides.for_condition(
                rows, self.forms[number], value, numbers.n
            )
        points = self.samples.nodes.copy()
        points[jumping] = numbers.arithmetic.exact(beside)
        return points[rows], self._named(normals)

    def _named(self, normals: Array) -> dict[str, Array]:
        exact = self.samples.numbers.arithmetic.exact
        return {name: exact(part) for name, part in zip(NORMALS, normals.T, strict=False)}

    @cached_property
    def forms(self) -> list[Form]:
        found, operator = [], operator_of(self.equation, self.samples.numbers)
        for number, condition in enumerate(self.equation.conditions):
            with blame(("equation", "conditions", number, "operator")):
                found.append(operator.condition(condition.operator))
        return found

    @cached_property
    def parts(self) -> list[Array]:
        """The nodes of each condition, and last those that take `boundary`."""
        left, found = np.flatnonzero(self.mask), []
        for number, (condition, form) in enumerate(
            zip(self.equation.conditions, self.forms, strict=True)
        ):
            key, nodes = ("equation", "conditions", number, "where"), self.samples.nodes
            normal: dict[str, Any] = dict.fromkeys(NORMALS, 0) | self._named(self.normals[left])
            applies = self.samples.sample(condition.where, nodes[left], key, **normal) != 0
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
    def _with_derivative(self) -> Array:
        parts = [part for part, form in zip(self.parts, self.forms, strict=False) if form.order]
        rows = np.concatenate([np.empty(0, int), *parts])
        return rows[self.normals[rows].any(axis=1)]

    @cached_property
    def singular(self) -> Array:
        """The nodes at inward corners with a condition on a derivative, which is infinite there."""
        return self.sides.inward_corners(self._with_derivative)

    @cached_property
    def ghosts(self) -> tuple[Array, Array]:
        """The nodes that have a condition on a derivative and room for a ghost, and those."""
        nodes, rows = to_double(self.samples.nodes), self._with_derivative
        if not len(rows := rows[~np.isin(rows, self.singular)]):
            return rows, nodes[:0]
        return ghost_nodes(nodes, self.normals, rows, self.samples.region)

    @property
    def findings(self) -> Findings:
        """A note on inward corners, and a doubt about an edge that no boundary node marks."""
        findings: Findings = ()
        nodes, footprint = self.samples.nodes, self.samples.footprint
        if footprint and len(rows := footprint.unmarked_edge(self.mask)) >= 2:
            text = (
                f"{len(rows)} nodes, such as {describe_point(nodes[rows[0]])}, lie on an edge "
                "that is not marked as boundary"
            )
            findings += doubt(Cause.BAD_INPUT, text, "give `region` or equation.on_boundary")
        if len(self.singular):
            findings += note(
                f"at an inward corner, such as {describe_point(nodes[self.singular[0]])}, "
                "a condition on a derivative makes most solutions singular, and their errors large"
            )
        return findings
