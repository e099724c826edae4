"""RBF-FD weights: an operator at a point, as a sum over the nodes of its stencil."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rbfcli.engine.findings import Checked
from rbfcli.engine.numbers.arithmetic import Array, product, to_double
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors import factor_with_enough_digits, factorise
from rbfcli.engine.solvers.factors.factor import arithmetic_of, factor_findings
from rbfcli.engine.solvers.registry import at_cost_limit
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.shaped import Doubted, ShapedStencils, summarise


def sparse_weights(
    local: ShapedStencils, points: Array, operators: Sequence[Operator]
) -> Checked[list[Any]]:
    """Find for each operator the sparse matrix (m, n) that takes nodal values to the points."""
    from scipy.sparse import csr_array  # slow to import

    for operator in operators:
        operator.require(local.space.kernel)
    parts = list(local.parts())
    sizes = np.zeros(len(points) + 1, dtype=np.int64)
    for part in parts:
        sizes[part.rows + 1] = part.batch.size
    ends: Array = np.cumsum(sizes, dtype=np.int32 if sizes.sum() < 2**31 else np.int64)
    data, columns = np.empty((len(operators), ends[-1])), np.empty(ends[-1], dtype=ends.dtype)

    def store(batch: StencilBatch, rows: Array, weights: Array) -> None:
        slots = ends[rows] + np.arange(batch.size)[:, None]
        columns[slots] = batch.members.T
        for component, own in zip(data, weights, strict=True):
            component[slots] = own

    doubts: list[Doubted] = []
    for part in parts:
        redo, left = part.sort_by_condition(part.solve_weights(points, operators, store))
        doubts += left
        for same, basis in part.one_by_one(redo):
            rows, dense = part.rows[same], DenseWeights(basis, local.solver)
            weights = dense(points[rows], [operator.at(rows) for operator in operators])
            store(part.batch.take(same), rows, weights.transpose(0, 2, 1))
            doubts.append(Doubted(len(rows), rows[0], dense.findings))
    shape = (len(points), len(local.space.centres))
    matrices = [csr_array((component, columns, ends), shape) for component in data]
    return Checked(matrices, summarise(doubts, local.layout.shown(points)))


class DenseWeights:
    """The weights on all nodes of one basis, in more digits if the solver allows them."""

    def __init__(self, basis: Basis, solver: Solver) -> None:
        factor, self._is_precise = factorise(basis), basis.precise
        if solver.extra_digits_cost and factor_findings(factor):
            keep = factor.digits if basis.precise else 12
            factor = factor_with_enough_digits(factor, solver.extra_digits_cost, keep)
        self._basis, self.findings = factor.basis, at_cost_limit(factor_findings(factor), solver)
        self._arithmetic = arithmetic_of(factor)
        with self._arithmetic.active():
            self._cardinal = factor.solve(self._arithmetic.exact(np.eye(len(basis.centres))))

    def __call__(self, points: Array, operators: Sequence[Operator]) -> Array:
        """The weights (operators, m, n), in the precision of the basis as it was given."""
        with self._arithmetic.active():
            applied = apply_operators(self._basis, self._arithmetic.exact(points), operators)
            found = np.array([product(part, self._cardinal) for part in applied])
        return found if self._is_precise else to_double(found)

    def matrices(self, points: Array, operators: Sequence[Operator]) -> list[Any]:
        """Give the weights as sparse matrices, or as dense arrays in high precision."""
        from scipy.sparse import csr_array  # slow to import

        found = self(points, operators)
        return list(found) if self._is_precise else list(map(csr_array, found))
