"""Which nodes lie on the boundary, which condition each takes, and the ghost nodes outside."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.equations.forms import NORMALS, Form
from rbfcli.engine.equations.ghosts import ghost_nodes
from rbfcli.engine.findings import Cause, Findings, doubt, note
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.corners import adjacent_sides, point_inward
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.nodes import describe_point, on_faces
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.samples import Samples

_ALONG = 1e-6  # of the way from a corner to the next node


@dataclass(frozen=True)
class BoundaryParts:
    """The boundary of an equation's nodes, in the parts that its conditions apply to."""

    samples: Samples
    equation: EquationSpec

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
            found = self._faces.any(axis=(1, 2))
            for axis, side in np.argwhere(self._faces.sum(axis=0) < min(samples.numbers.d, 2)):
                raise SettingError(
                    "nodes",
                    f"too few lie on the face x{axis + 1} = {float(samples.domain[axis, side]):g}",
                    "Add {type: boundary, n: 20}, or give `region` or equation.on_boundary.",
                )
        if found.all():
            raise SettingError("nodes", "all of them lie on the boundary", "Add inner nodes.")
        return found

    @cached_property
    def _faces(self) -> Array:
        return on_faces(to_double(self.samples.nodes), to_double(self.samples.domain))

    @cached_property
    def normals(self) -> Array:
        """The outward normals (n, d); zero where there is none."""
        samples = self.samples
        if samples.filled:
            return samples.filled.normals
        if isinstance(samples.region, ImplicitRegion):
            return samples.region.nearest_sides(to_double(samples.nodes))[1] * self.mask[:, None]
        return unit(self._faces @ [-1.0, 1.0])

    @cached_property
    def _on_corner(self) -> Array:
        """Which nodes (n,) lie on more than one side."""
        samples = self.samples
        if samples.filled:
            return samples.filled.on_corner
        if isinstance(samples.region, ImplicitRegion):
            return samples.region.nearest_sides(to_double(samples.nodes))[2] > 1
        return self._faces.sum(axis=(1, 2)) > 1

    def _corners_and_sides(self, corners: Array, sides: Array) -> tuple[Array, ...]:
        nodes = to_double(self.samples.nodes)
        return nodes[corners], self.normals[corners], nodes[sides], self.normals[sides]

    def condition_at(self, number: int, rows: Array) -> tuple[Array, dict[str, Array]]:
        """Where a condition's formulas are sampled for some of its nodes, and the normals there.

        A corner stands for the end of a side that has this condition. It takes that side's normal,
        and if the formulas jump at the corner, their values from just along the side.
        """
        points, normals = self.samples.nodes.copy(), self.normals.copy()
        corners, sides = rows[self._on_corner[rows]], rows[~self._on_corner[rows]]
        if len(corners) and len(sides) and normals.shape[1] > 1:
            near = adjacent_sides(*self._corners_and_sides(corners, sides))
            first = near[np.arange(len(near)), np.argmax(near >= 0, axis=1)]
            corners, sides = corners[first >= 0], sides[first[first >= 0]]
            at, _, others, normals[corners] = self._corners_and_sides(corners, sides)
            if isinstance(region := self.samples.region, ImplicitRegion):  # a side may be curved
                normals[corners] = region.side_normals(at, others, normals[corners])
            jumping = self._jumps(number, at, others, normals[corners])
            moved = at + _ALONG * (others - at)
            points[corners[jumping]] = self.samples.numbers.arithmetic.exact(moved[jumping])
        return points[rows], self._named(normals[rows])

    def _jumps(self, number: int, corners: Array, others: Array, normals: Array) -> Array:
        """Tell at which corners a condition differs from its limit from another point."""
        form, value = self.forms[number], self.equation.conditions[number].value or "0"
        named: dict[str, Any] = dict.fromkeys(NORMALS, 0) | dict(
            zip(NORMALS, normals.T, strict=False)
        )
        named |= {name: 0.7**i for i, name in enumerate(form.unknowns)}  # any values, if unalike
        named |= {"t": 1.0, "n": self.samples.numbers.n}
        with blame(("equation", "conditions", number)), np.errstate(all="ignore"):
            own, beside, far = (
                sample(form.formula, points, **named) - sample(value, points, **named)
                for points in (corners, corners + _ALONG * (others - corners), others)
            )
            rounding = 1e-9 * np.abs(far)
            return np.abs(own - beside) > np.abs(beside - far) + rounding

    def _named(self, normals: Array) -> dict[str, Array]:
        exact = self.samples.numbers.arithmetic.exact
        return {name: exact(part) for name, part in zip(NORMALS, normals.T, strict=False)}

    @cached_property
    def forms(self) -> list[Form]:
        found = []
        for number, condition in enumerate(self.equation.conditions):
            with blame(("equation", "conditions", number, "operator")):
                found.append(Form.of(condition.operator, self.samples.numbers.d, on_boundary=True))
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
        if not len(rows := self._with_derivative) or self.samples.numbers.d == 1:
            return rows[:0]
        corners = rows[self._on_corner[rows]]
        sides = np.flatnonzero(self.normals.any(axis=1) & ~self._on_corner)
        if not (len(corners) and len(sides)):
            return rows[:0]
        return corners[point_inward(*self._corners_and_sides(corners, sides))]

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
