"""Stencils on a surface, each laid flat in the tangent plane at its place.

A stencil's fit is p(E·(x − o)), for a planar fit p, the place o and two tangents E (2, 3). That is
a function in space too, so an ambient operator acts on it by the chain rule. Every stencil has its
own copies of its nodes, which makes the whole an ordinary planar problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, midpoints
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.spaces.basis import Shape, Space
from rbfcli.engine.spaces.operators import Axes, Operator, Term


def tangents_of(normals: Array) -> Array:
    """Give two orthonormal tangents (m, 2, 3) for each unit normal."""
    first = unit(np.cross(np.eye(3)[np.abs(normals).argmin(axis=1)], normals))
    return np.stack([first, np.cross(normals, first)], axis=1)


@dataclass(frozen=True, eq=False)
class Charts:
    """The planes of s stencils, the c copies of nodes in them, and the m points that they serve."""

    origins: Array  # (s, 3)
    tangents: Array  # (s, 2, 3)
    sources: Array  # (c,): the node of which each is a copy
    homes: Array  # (c,): the stencil of each copy
    copies: Array  # (c, 2), in doubles
    served: Array  # (m, 3), in doubles
    owners: Array  # (m,): the stencil of each point
    crossing: Array  # the stencils that reach over a crease, for want of nodes on their own patch

    def space(self, space: Space) -> Space:
        """Give the planar space whose centres are the copies, in the precision of the given one."""
        centres = self.copies
        if space.precise:
            centres = self._flat(space.centres[self.sources], self.homes)
        smoothing = space.smoothing[self.sources] if np.ndim(space.smoothing) else space.smoothing
        return Space(space.kernel, centres, space.degree, smoothing)

    def points(self, points: Array) -> Array:
        """Lay the served points (m, 3) flat, in their precision."""
        return self._flat(points, self.owners)

    def shape(self, shape: Shape) -> Shape:
        """Give the copies the shapes of their nodes."""
        if shape.rotations is not None or shape.scales.shape[1] > 1:
            raise EngineError(
                "a stencil on a surface lies in a tangent plane, which has no fixed axes",
                "Give one shape for all axes.",
            )
        return shape if shape.shared else Shape(shape.scales[self.sources])

    def originals(self, given: Originals) -> Originals:
        """Give the samplers of the planar problem, which project the true nodes in any digits."""

        def nodes(digits: int, rows: Any) -> Array:
            with Arithmetic(digits).active():
                return self._flat(given.nodes(digits, self.sources[rows]), self.homes[rows])

        def points(digits: int, rows: Any) -> Array:
            with Arithmetic(digits).active():
                return self._flat(given.points(digits, rows), self.owners[rows])

        error = np.linalg.norm(given.coordinate_errors) / 3**0.5 + self._reach
        copied = given.part(self.sources, np.arange(len(self.owners)))
        return replace(copied, nodes=nodes, points=points, coordinate_errors=np.full(2, error))

    def operators(self, operators: Sequence[Operator], points: Array) -> list[Operator]:
        """Write ambient operators at the served points as planar ones, in the points' precision."""
        tangents = Arithmetic.of(points).exact(np.ascontiguousarray(self.tangents[self.owners].T))
        found = []
        for operator in operators:
            total: dict[Axes, Any] = {}
            for axes, coefficient in operator.terms:
                parts: list[tuple[Axes, Any]] = [((), coefficient)]
                for axis in axes:
                    parts = [((*a, b), tangents[axis, b] * c) for a, c in parts for b in range(2)]
                for own, part in parts:
                    key = tuple(sorted(own))
                    total[key] = total[key] + part if key in total else part
            found.append(Operator(tuple(Term(axes, midpoints(c)) for axes, c in total.items())))
        return found

    @cached_property
    def _reach(self) -> float:
        """The largest planar coordinate, in proportion to which the projection rounds."""
        return float(np.abs(self.copies).max())

    def _flat(self, points: Array, stencils: Array) -> Array:
        exact = Arithmetic.of(points).exact
        offsets = points - exact(self.origins[stencils])
        return midpoints((exact(self.tangents[stencils]) * offsets[:, None]).sum(axis=2))
