"""RBF-FD weights: an operator at a point, as a sum over the nodes of its stencil."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rbfcli.engine.arithmetic import Arithmetic, Array, product, to_double
from rbfcli.engine.basis import Basis
from rbfcli.engine.derivatives import apply_operators
from rbfcli.engine.factors import factor_with_enough_digits, factorise
from rbfcli.engine.factors.factor import DIGITS_TO_KEEP, rounding_warning, trust_warning
from rbfcli.engine.operators import Operator
from rbfcli.engine.solvers import Solver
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
            data[:, slots], warning = _weights_of(basis, points[rows], own, solver)
            if warning:
                warnings.append((len(rows), rows[0], warning))
    shape = (len(points), len(local.space.centres))
    matrices = [csr_array((component, columns, ends), shape) for component in data]
    return matrices, summarise(warnings, points, solver)


def _weights_of(
    basis: Basis, points: Array, operators: Sequence[Operator], solver: Solver
) -> tuple[Array, str]:
    """Weights (operators, m, k) on one stencil, in more digits if the solver allows them."""
    factor, k = factorise(basis), len(basis.centres)
    if solver.extra_digits_cost and trust_warning(factor):
        factor = factor_with_enough_digits(factor, solver.extra_digits_cost, keep=12)
    arithmetic = Arithmetic(factor.digits if factor.basis.precise else None)
    with arithmetic.active():
        cardinal = factor.solve(arithmetic.exact(np.eye(k)))
        applied = apply_operators(factor.basis, arithmetic.exact(points), operators)
        return to_double([product(part, cardinal) for part in applied]), trust_warning(factor)
