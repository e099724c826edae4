"""RBF-FD weights: an operator at a point, as a sum over the nodes of its stencil."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, product, to_double
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors import factor_with_enough_digits, factorise
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP, rounding_warning, trust_warning
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.shaped import Part, ShapedStencils, Warned, sides_of, summarise


def sparse_weights(
    local: ShapedStencils, points: Array, operators: Sequence[Operator]
) -> tuple[list[Any], str]:
    """For each operator, the sparse matrix (m, n) that acts on nodal values; and a warning."""
    from scipy.sparse import csr_array  # slow to import

    for operator in operators:
        operator.require(local.space.kernel)
    parts, solver = list(local.parts()), local.solver
    sizes = np.zeros(len(points) + 1, dtype=np.int64)
    for part in parts:
        sizes[part.rows + 1] = part.batch.size
    ends: Array = np.cumsum(sizes, dtype=np.int32 if sizes.sum() < 2**31 else np.int64)
    data, columns = np.empty((len(operators), ends[-1])), np.empty(ends[-1], dtype=ends.dtype)
    warnings: list[Warned] = []
    for part in parts:
        conditions = np.full(len(part.rows), math.nan)  # NaN: no finite weights yet

        def run(
            batch: StencilBatch, where: slice, part: Part = part, out: Array = conditions
        ) -> None:
            rows = part.rows[where]
            slots = ends[rows] + np.arange(batch.size)[:, None]
            columns[slots] = batch.members.T
            if part.epsilon is not None:
                epsilon = part.epsilon[where]
                own = [operator.at(rows) for operator in operators]
                solved = batch.solve(epsilon, sides_of(batch, epsilon, points[rows], own))
                for component, weights in zip(data, solved.solutions, strict=True):
                    component[slots] = weights
                out[where] = solved.log10_condition + 0 * solved.solutions.sum(axis=(0, 1))

        part.batch.in_chunks(run)
        doubtful = conditions > 16 - DIGITS_TO_KEEP
        redo = part.to_redo(doubtful, np.isnan(conditions))
        if len(left := np.flatnonzero(doubtful & ~redo)):
            worst = left[np.argmax(conditions[left])]
            warnings.append((len(left), part.rows[worst], rounding_warning(conditions[worst], 16)))
        for same, basis in part.one_by_one(np.flatnonzero(redo)):
            rows = part.rows[same]
            slots = ends[rows, None] + np.arange(part.batch.size)
            own = [operator.at(rows) for operator in operators]
            data[:, slots] = (dense := DenseWeights(basis, solver))(points[rows], own)
            if dense.warning:
                warnings.append((len(rows), rows[0], dense.warning))
    shape = (len(points), len(local.space.centres))
    matrices = [csr_array((component, columns, ends), shape) for component in data]
    return matrices, summarise(warnings, points, solver)


class DenseWeights:
    """The weights on all nodes of one basis, in more digits if the solver allows them."""

    def __init__(self, basis: Basis, solver: Solver) -> None:
        factor, self._is_precise = factorise(basis), basis.precise
        if solver.extra_digits_cost and trust_warning(factor):
            keep = factor.digits if basis.precise else 12
            factor = factor_with_enough_digits(factor, solver.extra_digits_cost, keep)
        self._basis, self.warning = factor.basis, trust_warning(factor)
        self._arithmetic = Arithmetic(factor.digits if factor.basis.precise else None)
        with self._arithmetic.active():
            self._cardinal = factor.solve(self._arithmetic.exact(np.eye(len(basis.centres))))

    def __call__(self, points: Array, operators: Sequence[Operator]) -> Array:
        """The weights (operators, m, n), in the precision of the basis as it was given."""
        with self._arithmetic.active():
            applied = apply_operators(self._basis, self._arithmetic.exact(points), operators)
            found = np.array([product(part, self._cardinal) for part in applied])
        return found if self._is_precise else to_double(found)

    def matrices(self, points: Array, operators: Sequence[Operator]) -> list[Any]:
        """As `sparse_weights` gives them; but dense in high precision."""
        from scipy.sparse import csr_array  # slow to import

        found = self(points, operators)
        return list(found) if self._is_precise else list(map(csr_array, found))
