"""Stencils with their shapes, and what interpolation and RBF-FD weights share.

The compiled solver does all that it can vouch for. The other stencils go one by one through the
same solvers as a global problem.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors import cost
from rbfcli.engine.spaces.basis import Basis, Shape, Space
from rbfcli.engine.spaces.operators import Operator, is_finite_at_centre
from rbfcli.engine.stencils.batch import StencilBatch, compiled
from rbfcli.engine.stencils.layout import Layout

_OVERHEAD = 2e7  # of one stencil in more digits, in the units of `factors.cost`


Warned = tuple[int, int, str]  # a number of points, the first of them, and the cause


@dataclass(frozen=True)
class ShapedStencils:
    """Stencils with their shapes: one ε for each stencil, or else the shapes of the centres."""

    layout: Layout
    shapes: Array | Shape
    solver: Solver
    originals: Originals | None = None  # of all nodes and points; without them, these are exact
    compiled: bool = True  # False spares a small job the compilation

    @property
    def space(self) -> Space:
        return self.layout.groups[0].batch.space

    def shape_of(self, number: int, members: Array) -> Shape:
        if not isinstance(shapes := self.shapes, Shape):
            return Shape.constant(shapes[number])
        rotations = None if shapes.rotations is None else shapes.rotations[members]
        return Shape(shapes.scales[members] if len(shapes.scales) > 1 else shapes.scales, rotations)

    def epsilons(self) -> Array | None:
        """One double for each stencil, if that describes the shapes."""
        if not isinstance(self.shapes, Shape):
            return self.shapes
        scales = self.shapes.scales
        return np.full(len(self.layout.places), float(scales.item())) if scales.size == 1 else None

    def parts(self) -> Iterator["Part"]:
        """For each group, the points that it serves, each with its own copy of its stencil."""
        owners, epsilons = self.layout.owners, self.epsilons()
        plain = self.compiled and self.solver.facts.factorises and not self.space.precise
        for batch, numbers in self.layout.groups:
            rows = numbers
            if not np.array_equal(owners, np.arange(len(self.layout.places))):
                index = np.full(len(self.layout.places), -1)
                index[numbers] = np.arange(len(numbers))
                rows = np.flatnonzero(index[owners] >= 0)
                rows = rows[np.argsort(index[owners[rows]], kind="stable")]
                batch = batch.take(index[owners[rows]])
            fast = plain and batch.is_fast and epsilons is not None
            own = epsilons[owners[rows]] if fast else None  # type: ignore[index]
            yield Part(self, batch, rows, own)


@dataclass(frozen=True)
class Part:
    local: ShapedStencils
    batch: StencilBatch
    rows: Array  # the points, with those of one stencil side by side
    epsilon: Array | None  # None where the compiled solver does not apply

    def take(self, which: Array | slice) -> "Part":
        epsilon = None if self.epsilon is None else self.epsilon[which]
        return Part(self.local, self.batch.take(which), self.rows[which], epsilon)

    def one_by_one(self, which: Array) -> Iterator[tuple[Array, Basis]]:
        """The places in this part that share a stencil, and its basis."""
        owners = self.local.layout.owners[self.rows[which]]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        for start, same in zip(starts, np.split(which, starts[1:]), strict=False):
            shape = self.local.shape_of(owners[start], self.batch.members[same[0]])
            yield same, self.batch.one(same[0], shape)

    def to_redo(self, doubtful: Array, broken: Array) -> Array:
        """The stencils to solve again: broken ones, and with `auto` doubtful ones if affordable."""
        solver, count = (
            self.local.solver,
            len(np.unique(self.local.layout.owners[self.rows[doubtful]])),
        )
        if count and solver.facts.is_exact:
            each = _OVERHEAD + cost(self.batch.one(0, Shape.constant(1.0)), 37, self.batch.size)
            if count * each <= solver.max_cost:
                return doubtful | broken
        return broken


def sides_of(
    batch: StencilBatch, epsilon: Array, points: Array, operators: Sequence[Operator]
) -> Array:
    """Each operator on each stencil's functions at its point (s, d): (operators, k + m, s)."""
    at, kernel, weight = np.ascontiguousarray(points.T)[:, None], batch.space.kernel, epsilon**2
    offsets = at - batch.points
    squares = np.einsum("aks,aks->ks", offsets, offsets)
    gradients = offsets * weight if any(operator.order for operator in operators) else offsets

    @cache
    def profile(times: int) -> Array:
        values = compiled()[0].profile(kernel, squares, epsilon, times)
        return values if is_finite_at_centre(kernel, times) else np.where(squares > 0, values, 0.0)

    monomials = batch.monomials(at)
    sides = np.empty((len(operators), batch.size + len(monomials), len(batch)))
    for side, operator in zip(sides, operators, strict=True):
        side[: batch.size] = operator.on_translates(
            gradients, lambda i, j: weight if i == j else None, profile
        )
        side[batch.size :] = operator.on_polynomials(
            lambda axes: batch.differentiated(monomials, axes)[:, 0]
        )
    return sides


def summarise(warnings: list[Warned], points: Array, solver: Solver) -> str:
    """One line for all warnings."""
    if not warnings:
        return ""
    (_, first, cause), count = warnings[0], sum(warning[0] for warning in warnings)
    if solver.facts.is_exact and "max_cost" not in cause:
        cause += "; more digits would pass solver.max_cost"
    place = describe_point(points[first])
    return f"at {count:,} of {len(points):,} points, such as {place}, {cause}"
