"""Solve the linear system of a collocated equation: directly, or by algebraic multigrid."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.sparse_solvers import (
    ENOUGH,
    FLOATING,
    Matrix,
    VCycle,
    bicgstab,
    direct_bytes,
    factorised,
    findings_on_condition,
    rows_scaled,
    stopped_short,
)
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import (
    Array,
    current_digits,
    is_precise,
    log10,
    midpoints,
    norm,
    promote,
)
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.solvers.factors.precise import divide

if TYPE_CHECKING:
    from rbfcli.engine.equations.rows import Discretised

_MULTIGRID_FROM = {2: 12_000, 3: 2_500}  # unknowns, in each dimension
_REPEATED = 8  # times as many, if one factorisation would serve many solves
_DENSE_SHARE = 0.3


def takes_multigrid(n: int, dimension: int, repeated: bool) -> bool:
    return n >= _MULTIGRID_FROM.get(dimension, math.inf) * (_REPEATED if repeated else 1)


class LinearSystem:
    """J·δ = side, for a change δ (n,) that is 0 where values are given. Least squares if J is tall.

    If constants solve it, one node keeps its value, and a constant source takes its place as an
    unknown. That `imbalance` is 0 if the problem has a solution.
    """

    def __init__(self, equation: "Discretised", matrix: Matrix, repeated: bool = False) -> None:
        self.findings: Findings = ()
        self.imbalance, self.method = 0.0, "direct"
        self._size, self._dimension = equation.nodes.shape
        self._is_tall, sizes = equation.row_nodes is None, abs(matrix).sum(axis=1)
        self._unknowns = (
            np.flatnonzero(~equation.given) if equation.row_nodes is None else equation.row_nodes
        )
        self._rows: Any = slice(None)
        self.has_constant_nullspace = not (repeated or equation.given.any()) and bool(
            (abs(matrix.sum(axis=1)) <= FLOATING * sizes).all()
        )
        self._scales = 1 / (sizes + 1e-300)
        if self._is_tall:  # the equation's own rows keep their weights
            self._scales[: equation.equation_rows] = 1 / np.median(sizes[: equation.equation_rows])
        matrix = rows_scaled(self._scales, matrix)
        is_sparse = not is_precise(matrix) and matrix.nnz < _DENSE_SHARE * self._size**2
        if (
            is_sparse
            and not (self._is_tall or self.has_constant_nullspace)
            and takes_multigrid(self._size, self._dimension, repeated)
        ):
            self.method = "multigrid"
            # Neighbours side by side, for the cache and for Gauss and Seidel's sweeps.
            self._rows = KDTree(equation.nodes[self._unknowns], 32, balanced_tree=False).indices
            matrix, self._unknowns = matrix[self._rows], self._unknowns[self._rows]
        self._matrix = matrix[:, self._unknowns]
        if self.has_constant_nullspace:
            source = (self._scales * (np.arange(len(sizes)) < equation.equation_rows))[:, None]
            rest = self._matrix[:, 1:]
            self._matrix = (
                np.hstack([source, rest])
                if is_precise(rest)
                else sparse.hstack([source, rest], "csr")
            )

    def solve(self, side: Array) -> Array:
        side = (self._scales * side)[self._rows]
        if is_precise(self._matrix):
            found = midpoints(self._inverse @ side)
        elif self.method == "direct" or (found := self._iterated(side)) is None:
            found = self._factors.solve(self._left(side))
            for _ in range(self._refinements):
                found += self._factors.solve(self._left(side - self._matrix @ found))
        if self.has_constant_nullspace:
            self.imbalance, found[0] = float(found[0]), 0 * found[0]
        change = np.zeros(self._size, found.dtype)
        change[self._unknowns] = found
        return change

    def _left(self, side: Any) -> Any:
        return self._matrix.T @ side if self._is_tall else side

    @cached_property
    def _inverse(self) -> Array:
        try:
            inverse = divide(self._matrix, promote(np.eye(len(self._matrix))))
        except ZeroDivisionError:
            raise _singular() from None
        self.findings = findings_on_condition(log10(norm(inverse)), current_digits())
        return inverse

    @cached_property
    def _factors(self) -> Any:
        try:
            factors, condition = factorised(self._left(self._matrix))
        except ZeroDivisionError:
            raise _singular() from None
        self.findings = findings_on_condition(condition)
        self._refinements = (1 + self._is_tall) if condition > 4 else 0
        return factors

    @cached_property
    def _cycle(self) -> VCycle:
        return VCycle(self._matrix)

    def _iterated(self, side: Array) -> Array | None:
        """Solve by multigrid, or give None if that fails and the direct solve can take over."""
        try:
            found, error = bicgstab(self._matrix, side, self._cycle)
        except (RuntimeError, ValueError, np.linalg.LinAlgError):  # a coarse level is singular
            found, error = 0 * side, math.inf
        if error <= ENOUGH:
            return found
        needed = direct_bytes(len(side), self._matrix.nnz / len(side), self._dimension)
        if needed < granted_memory():
            self.method = "direct"
            self.__dict__.pop("_cycle", None)
            return None
        self.findings = stopped_short(error)
        return found


def _singular() -> EngineError:
    return EngineError(
        "the discretised equation is singular", "Use a flatter shape, larger stencils or a tail."
    )
