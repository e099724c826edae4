"""Stencils with their shapes, and what interpolation and RBF-FD weights share.

The compiled solver does all that it can vouch for. The other stencils go one by one through the
same solvers as a global problem.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.findings import Findings, located
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors import LIMBS_GAIN, cost
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP, condition_findings
from rbfcli.engine.solvers.registry import at_cost_limit
from rbfcli.engine.spaces.basis import Basis, Shape, Space
from rbfcli.engine.spaces.operators import Operator, is_finite_at_centre
from rbfcli.engine.stencils.batch import StencilBatch, compiled
from rbfcli.engine.stencils.layout import Layout

_OVERHEAD = 2e7  # of one stencil in more digits, in the units of `factors.cost`


class Doubted(NamedTuple):
    """Some points whose results have the same doubts."""

    number: int
    first: int  # the index of one of them
    findings: Findings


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

    def basis_of(self, number: int) -> tuple[Basis, Array]:
        """Give a stencil's basis, and the indices of its nodes."""
        batch, index = self.layout.locate(number)
        members = batch.members[index]
        return batch.one(index, self.shape_of(number, members)), members

    def worst_system(self) -> KernelSystem:
        """Give the system of the stencil whose condition is largest."""
        basis, members = self.basis_of(int(np.argmax(self.log10_conditions)))
        originals = self.originals and self.originals.part(members, np.arange(0))
        return KernelSystem(basis, self.solver, originals)

    @cached_property
    def log10_conditions(self) -> Array:
        """log₁₀ of each stencil's Frobenius condition, in more digits if the solver allows them."""
        exact = self.solver.extra_digits_cost > 0
        if (epsilons := self.epsilons()) is not None:
            return self.layout.log10_conditions(epsilons, exact)
        found = np.empty(len(self.layout.places))
        for batch, numbers in self.layout.groups:
            for i, number in enumerate(numbers):
                found[number] = batch.condition_of(
                    i, self.shape_of(number, batch.members[i]), exact
                )
        return found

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
        """Yield the points that each group serves, each with its own copy of its stencil."""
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
    """The points that the stencils of one group serve, with a copy of its stencil for each."""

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
            each = _OVERHEAD + LIMBS_GAIN * cost(
                self.batch.one(0, Shape.constant(1.0)), 37, self.batch.size
            )
            if count * each <= solver.max_cost:
                return doubtful | broken
        return broken

    def sort_by_condition(self, conditions: Array) -> tuple[Array, list[Doubted]]:
        """Give the places to solve again, and the doubts about those that stay as they are.

        `conditions` holds log₁₀ of each compiled solve's, or NaN where it gave no finite weights.
        """
        doubtful = conditions > 16 - DIGITS_TO_KEEP
        redo, doubts = self.to_redo(doubtful, np.isnan(conditions)), []
        if len(left := np.flatnonzero(doubtful & ~redo)):
            worst = left[np.argmax(conditions[left])]
            findings = at_cost_limit(condition_findings(conditions[worst], 16), self.local.solver)
            doubts.append(Doubted(len(left), self.rows[worst], findings))
        return np.flatnonzero(redo), doubts

    def solve_weights(
        self,
        points: Array,
        operators: Sequence[Operator],
        use: Callable[[StencilBatch, Array, Array], object],
    ) -> Array:
        """Pass `use` each chunk, its rows and its compiled weights (operators, k, s), in threads.

        Returns the conditions, as `sort_by_condition` takes them.
        """
        conditions, epsilons = np.full(len(self.rows), np.nan), self.epsilon
        if epsilons is None:
            return conditions

        def run(batch: StencilBatch, where: slice) -> None:
            rows, epsilon = self.rows[where], epsilons[where]
            own = [operator.at(rows) for operator in operators]
            solved = batch.solve(epsilon, sides_of(batch, epsilon, points[rows], own))
            use(batch, rows, solved.solutions)
            conditions[where] = solved.log10_condition + 0 * solved.solutions.sum(axis=(0, 1))

        self.batch.in_chunks(run)
        return conditions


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


def summarise(doubts: list[Doubted], points: Array) -> Findings:
    """Count the points that are in doubt, and give the findings about the first of them."""
    if not (doubts := [each for each in doubts if each.findings]):
        return ()
    count, place = sum(each.number for each in doubts), describe_point(points[doubts[0].first])
    return located(
        f"at {count:,} of {len(points):,} points, such as {place},", doubts[0].findings[:1]
    )
