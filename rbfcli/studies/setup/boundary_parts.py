"""Which nodes lie on the boundary, which condition each takes, and the ghost nodes outside."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.equations.ghosts import ghost_nodes
from rbfcli.engine.equations.sides import Sides
from rbfcli.engine.findings import Cause, Findings, doubt, note
from rbfcli.engine.geometry.nodes import describe_point, on_faces
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.equation_data import EquationData
from rbfcli.studies.setup.listed_conditions import Listed, require_enough, shared_out, unused
from rbfcli.studies.setup.numbers import blame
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
        if not samples.has_boundary:
            return np.zeros(len(samples.nodes), bool)
        if text:
            found = samples.sample(text, samples.nodes, "equation.on_boundary") != 0
            if not found.any():
                raise SettingError("equation.on_boundary", "it is true at no node", "Loosen it.")
        elif samples.filled:
            found = samples.filled.normals.any(axis=1)
        else:
            found, counts = self._on_walls.any(axis=(1, 2)), self._on_walls.sum(axis=0)
            counts[list(samples.periods.axes if samples.periods else ())] = len(samples.nodes)
            for axis, side in np.argwhere(counts < min(samples.numbers.d, 2)):
                raise SettingError(
                    "nodes",
                    f"too few lie on the face x{axis + 1} = {float(samples.domain[axis, side]):g}",
                    "Add {type: boundary, n: 20}, or give `region` or equation.on_boundary.",
                )
        if found.all():
            raise SettingError("nodes", "all of them lie on the boundary", "Add inner nodes.")
        return found

    @cached_property
    def _on_walls(self) -> Array:
        """Which nodes (n, d, 2) lie on each face of the box that is a boundary."""
        samples, nodes = self.samples, to_double(self.samples.nodes)
        found = on_faces(nodes, to_double(samples.domain)) & samples.has_boundary
        return np.asarray(found & ~samples.periods.on_faces(nodes) if samples.periods else found)

    @cached_property
    def sides(self) -> Sides:
        """The normals and corners: those of `even` nodes, or else the region's or the box's."""
        samples, nodes = self.samples, to_double(self.samples.nodes)
        if filled := samples.filled:
            return Sides(nodes, filled.normals, filled.on_corner, samples.region)
        return Sides.of(nodes, self.mask, self._on_walls, samples.region)

    @property
    def normals(self) -> Array:
        return self.sides.normals

    def condition_at(self, listed: Listed, rows: Array) -> tuple[Array, dict[str, Array]]:
        """Give the points at which a condition is sampled for some nodes, and the normals there."""
        numbers, points = self.samples.numbers, self.samples.nodes
        if not len(rows) or (listed.is_default and not listed.form.order):
            return points[rows], {}
        with blame(listed.key):
            normals, jumping, beside = self.sides.for_condition(
                rows, listed.form, listed.value or "0", numbers.n
            )
        points = points.copy()
        points[jumping] = numbers.arithmetic.exact(beside)
        return points[rows], self._named(normals)

    def _named(self, normals: Array) -> dict[str, Array]:
        exact = self.samples.numbers.arithmetic.exact
        return {name: exact(part) for name, part in zip(NORMALS, normals.T, strict=False)}

    @cached_property
    def data(self) -> EquationData:
        return EquationData(self.samples, self.equation)

    @property
    def listed(self) -> list[Listed]:
        return self.data.conditions

    @cached_property
    def parts(self) -> list[Array]:
        """The nodes that take each of the listed conditions."""
        rim, nodes = np.flatnonzero(self.mask), self.samples.nodes
        if periods := self.samples.periods:
            rim = rim[~periods.are_copies(nodes[rim])]

        def holds(listed: Listed, left: Array) -> Array:
            normal: dict[str, Any] = dict.fromkeys(NORMALS, 0) | self._named(
                self.normals[rim[left]]
            )
            key = (*listed.key, "where")
            found = self.samples.sample(listed.where, nodes[rim[left]], key, **normal) != 0
            if not found.any() or self._names_periodic_face(listed, nodes[rim[left[found]]]):
                raise unused(listed, self.equation, "boundary node")
            return found

        found = [rim[own] for own in shared_out(self.listed, len(rim), holds)]
        for listed, own in zip(self.listed, found, strict=True):
            without = (
                own[~self.normals[own].any(axis=1)] if len(own) and listed.form.order else own[:0]
            )
            if len(without) and listed.form.formula.variables & set(NORMALS):
                cause = f"there is no normal at the node {describe_point(nodes[without[0]])}"
                raise SettingError((*listed.key, "where"), cause, "Give the `region`.")
        return found

    def _names_periodic_face(self, listed: Listed, points: Array) -> bool:
        """Whether a condition holds on a periodic face, and on the boundary only at its ends."""
        periods, nodes = self.samples.periods, self.samples.nodes
        if not periods or not periods.on_faces(points).any(axis=(1, 2)).all():
            return False
        inner = nodes[~self.mask & periods.on_faces(nodes).any(axis=(1, 2))]
        normal: dict[str, Any] = dict.fromkeys(NORMALS, 0)
        return bool(self.samples.sample(listed.where, inner, listed.key, **normal).any())

    def require_enough(self) -> None:
        """Refuse an unknown with too few or too many conditions."""
        places = to_double(self.samples.nodes)
        require_enough(self.equation, self.data.orders, self.listed, self.parts, places)

    def _nodes_with(
        self, parts: list[Array], on_derivative: bool, subject: int | None = None
    ) -> Array:
        """List the nodes with a condition on a derivative or on a value, of one or any unknown."""
        own = (
            part
            for part, (form, *_) in zip(parts, self.listed, strict=True)
            if bool(form.order) == on_derivative and subject in (None, form.subject)
        )
        rows = np.unique(np.concatenate([np.empty(0, int), *own]))
        return rows[self.normals[rows].any(axis=1)] if len(rows) else rows

    @cached_property
    def singular(self) -> Array:
        """The nodes at inward corners with a condition on a derivative, which is infinite there."""
        rows = self._nodes_with(self.parts, True)
        return self.sides.inward_corners(rows) if len(rows) else rows

    @cached_property
    def _away_from_corners(self) -> list[Array]:
        """The parts, without the corners at which a condition on a derivative says nothing.

        That is so at an inward corner, and at any corner where the same unknown has a value.
        """
        found = []
        for listed, own in zip(self.listed, self.parts, strict=True):
            if listed.form.order and len(own):
                valued = self._nodes_with(self.parts, False, listed.form.subject)
                own = np.setdiff1d(
                    own, np.append(valued[self.sides.on_corner[valued]], self.singular)
                )
            found.append(own)
        return found

    @cached_property
    def ghosts(self) -> list[tuple[Array, Array]]:
        """For each unknown, the nodes that need a ghost and have room for one, and those ghosts."""
        nodes, region = to_double(self.samples.nodes), self.samples.region
        needy = (
            self._nodes_with(self._away_from_corners, True, i) for i in range(len(self.data.forms))
        )
        return [
            ghost_nodes(nodes, self.normals, own, region) if len(own) else (own, nodes[:0])
            for own in needy
        ]

    @cached_property
    def imposed(self) -> list[Array]:
        """The nodes at which collocation imposes each condition. A second one needs a ghost."""
        found, taken = [], np.zeros((len(self.equation.names), len(self.mask)), bool)
        for listed, own in zip(self.listed, self._away_from_corners, strict=True):
            if taken[field := listed.form.field, own].any():
                own = own[~taken[field, own] | np.isin(own, self.ghosts[field][0])]
            taken[field, own] = True
            found.append(own)
        return found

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
