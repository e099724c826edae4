"""The states that a method has found, as functions that can be evaluated anywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import issparse

from rbfcli.engine.equations.discrete import States
from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.posed import PosedEquations
from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.equations.verification import Standard
from rbfcli.engine.findings import Checked
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, is_precise, midpoints, to_double
from rbfcli.engine.spaces.operators import VALUE, Operator

# This gives, for each unknown and each operator, the matrix from its entries to some points.
# Without points, the one operator is the value at the problem's nodes.
Matrices = Callable[[Sequence[Operator], Array | None], Checked[list[list[Matrix]]]]

_DIGITS_OF_A_PASS = 12  # of a level that is found by least squares in doubles


def applied(
    matrices: Matrices,
    numbering: Numbering,
    vectors: Array,
    operators: Sequence[Operator],
    points: Array | None,
) -> Checked[Array]:
    """Apply operators to states (T, size) at some points, which gives (T, operators, m, k)."""
    own, findings = matrices(operators, points)
    found = [
        [_times(matrix, vectors[:, part].T) for matrix in each]
        for each, part in zip(own, numbering.parts, strict=True)
    ]
    return Checked(midpoints(np.array(found)).transpose(3, 1, 2, 0), findings)


def _times(matrix: Matrix, vectors: Array) -> Array:
    """Multiply. A matrix in high precision is dense, and a sparse one then only picks entries."""
    return vectors[matrix.indices] if is_precise(vectors) and issparse(matrix) else matrix @ vectors


@dataclass(frozen=True)
class Approximation:
    """A problem's states at some times."""

    problem: PosedEquations
    states: States
    numbering: Numbering
    matrices: Matrices

    def at(self, points: Array | None) -> Checked[Array]:
        """Give the values (T, m, k) at some points, or else at the nodes."""
        values, findings = self.apply(self.states.values, [VALUE], points)
        return Checked(values[:, 0], findings)

    def apply(
        self, vectors: Array, operators: Sequence[Operator], points: Array | None
    ) -> Checked[Array]:
        return applied(self.matrices, self.numbering, vectors, operators, points)

    @cached_property
    def at_nodes(self) -> Array:
        return self.at(None).value

    @cached_property
    def standard(self) -> Standard:
        """What the values at the nodes are held to. A wave may pass through 0 everywhere."""
        problem, states, earlier = self.problem, self.states, None
        if problem.is_wave:
            earlier = states.extremes
        elif problem.schedule:
            starts = [
                sample(each.start, problem.nodes, t=0.0, **problem.variables) if each.start else own
                for each, own in zip(problem.unknowns, self.at_nodes[0].T, strict=True)
            ]
            earlier = np.column_stack(starts)
        names, in_full = (each.name for each in problem.unknowns), problem.keeps_all_times
        return Standard(
            problem.remedy, tuple(names), earlier, in_full or problem.is_wave, states.gains
        )

    def levelled(self, points: Array | None, wanted: Callable[[int], Array]) -> "Approximation":
        """Add what the problem leaves open, so as to come nearest to some values (m, k) at points.

        `wanted` gives them for the number of a time. For a constant, this makes the means equal.
        """
        null, size = self.states.null, self.numbering.size
        if not null.shape[1]:
            return self
        values, arithmetic = self.states.values.copy(), Arithmetic.of(self.states.values)
        shapes = to_double(self.apply(null.T, [VALUE], points).value).reshape(len(null.T), -1)
        weights = np.linalg.pinv(shapes @ shapes.T)
        for _ in range(1 + (arithmetic.digits or 0) // _DIGITS_OF_A_PASS):
            for i, own in enumerate(self.apply(values, [VALUE], points).value):
                misses = (own[0] - wanted(i)).ravel()
                values[i, :size] = midpoints(
                    values[i, :size] - null @ (weights @ (shapes @ misses))
                )
        return replace(self, states=self.states._replace(values=values))

    def levelled_by_truth(self) -> "Approximation":
        """Fix what the problem leaves open by the true solution at the nodes, or else by 0."""
        exact, nodes, times = self.problem.exact, self.problem.nodes, self.states.times
        own = nodes[~periods.are_copies(nodes)] if (periods := self.problem.periods) else None
        where = nodes if own is None else own
        return self.levelled(own, lambda i: exact(where, times[i]) if exact else np.zeros(1))
