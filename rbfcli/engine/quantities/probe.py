"""Evaluate formulas in a solution and its derivatives, at any points."""

import math
from dataclasses import dataclass, field

import numpy as np

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.along_surface import level_values
from rbfcli.engine.findings import Finding
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.unknowns import Partial, unknowns_in
from rbfcli.engine.geometry.manifolds.manifold import Levelled
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, Array, midpoints, to_double
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.operators import Axes, partial_operator

_BATCH = 20_000  # points


@dataclass(frozen=True)
class Probe:
    """A solution, with the doubts that its evaluations have raised so far."""

    solution: Solution
    arithmetic: Arithmetic
    surface: Levelled | None = None  # along which a formula's derivatives are taken
    doubts: list[Finding] = field(default_factory=list)

    def __call__(self, formula: Node, points: Array) -> Array:
        """Give a formula's values (m,) at points (m, d), in doubles."""
        known = self.unknowns(formula, points) | level_values(self.surface, points, formula)
        return sample(formula, points, DOUBLE, **known)

    def in_all_digits(self, formula: Node, points: Array) -> Array:
        """Give a formula's values (m,) at points (m, d), both in the solution's precision."""
        known = dict(zip(unknowns_in(formula), self._derivatives(formula, points), strict=True))
        known |= level_values(self.surface, points, formula)
        return midpoints(sample(formula, points, self.arithmetic, **known))

    def unknowns(self, formula: Node, points: Array) -> dict[str, Array]:
        """Give the unknowns and derivatives that a formula uses, at points (m, d), in doubles."""
        names = unknowns_in(formula)
        found = np.empty((len(names), len(points)))
        for start in range(0, len(points) if names else 0, _BATCH):
            own = self.arithmetic.exact(points[start : start + _BATCH])
            found[:, start : start + _BATCH] = to_double(self._derivatives(formula, own))
        return dict(zip(names, found, strict=True))

    def check_place(self, formula: Node, place: Array) -> None:
        """Raise `EngineError` if an unknown of a formula is wrong at a place (d,).

        An equation's status speaks of its nodes, and an extreme is drawn to any fault between them.
        """
        if Capability.LOCAL_CHECK not in self.solution.capabilities:
            return
        are_wrong = self.solution.are_wrong_at(self.arithmetic.exact(place[None])).value
        if any(are_wrong[each.field % len(are_wrong)] for each in unknowns_in(formula).values()):
            raise EngineError(
                f"at {describe_point(place)} the solution may err by over a tenth of its range, "
                "so add nodes"
            )

    def _derivatives(self, formula: Node, points: Array) -> Array:
        count, wanted = math.prod(self.solution.values.shape[1:]), unknowns_in(formula)
        found: dict[Partial, Array] = {}
        for are_velocities in {each.field >= count for each in wanted.values()}:
            own = [each for each in wanted.values() if (each.field >= count) == are_velocities]
            all_axes = list(dict.fromkeys(each.axes for each in own))
            values = self._applied(all_axes, are_velocities, points).reshape(
                len(all_axes), -1, count
            )
            found |= {
                each: values[all_axes.index(each.axes), :, each.field % count] for each in own
            }
        return np.array([found[each] for each in wanted.values()]).reshape(-1, len(points))

    def _applied(self, all_axes: list[Axes], are_velocities: bool, points: Array) -> Array:
        operators = list(map(partial_operator, all_axes))
        if are_velocities:
            found, findings = self.solution.velocity(operators, points)
        elif any(all_axes):
            found, findings = self.solution.derivatives(operators, points)
        else:
            found, findings = self.solution.evaluate(points)
        self.doubts.extend(finding for finding in findings if finding.cause)
        return found
