"""Solve the linear system of collocated equations: directly, or by algebraic multigrid."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.coupling import field_scales
from rbfcli.engine.equations.discrete import Discrete
from rbfcli.engine.equations.floating import null_vectors, pivots_of
from rbfcli.engine.equations.sparse_solvers import (
    ENOUGH,
    BlockCycle,
    Matrix,
    columns_scaled,
    direct_bytes,
    factorised,
    findings_on_condition,
    rows_scaled,
    solved_by_fields,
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
    to_double,
)
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.solvers.factors.precise import divide

_MULTIGRID_FROM = {2: 12_000, 3: 2_500}  # unknowns, in each dimension
_REPEATED = 8  # times as many, if one factorisation would serve many solves
_DENSE_SHARE = 0.3
_FLOATING = 1e-9  # of a row's size: if no row gives more for a function, that solves the equation


def takes_multigrid(n: int, dimension: int, repeated: bool) -> bool:
    return n >= _MULTIGRID_FROM.get(dimension, math.inf) * (_REPEATED if repeated else 1)


class LinearSystem:
    """J·δ = side, by least squares if J is tall. It is a `System`.

    For each null vector, one entry keeps its value, and a source takes its place as an unknown.
    """

    def __init__(
        self, equation: Discrete, matrix: Matrix, repeated: bool = False, may_float: bool = False
    ) -> None:
        self.findings: Findings = ()
        numbering, columns, fields = equation.numbering, equation.row_columns, equation.row_fields
        self._size, self._dimension = numbering.places.shape
        self._is_tall, self._units = columns is None, field_scales(matrix, fields, numbering)
        self._unknowns = np.flatnonzero(~equation.given) if columns is None else columns
        sizes = abs(matrix) @ self._units + 1e-300
        self.null, self.method = np.empty((self._size, 0)), "direct"
        if may_float:
            limits = _FLOATING * to_double(sizes)
            self.null = null_vectors(matrix, limits, equation.given, numbering, self._units)
        self.imbalance, self._scales = np.zeros(self.null.shape[1]), 1 / sizes
        for field in range(
            numbering.count * self._is_tall
        ):  # an equation's rows keep their weights
            rows = np.flatnonzero(fields == field)
            self._scales[rows] = 1 / np.median(sizes[rows])
        matrix = rows_scaled(self._scales, matrix)
        self._rows: Any = slice(None)
        is_sparse = not is_precise(matrix) and matrix.nnz < _DENSE_SHARE * self._size**2
        if (
            is_sparse
            and not (self._is_tall or len(self.imbalance))
            and takes_multigrid(self._size, self._dimension, repeated)
        ):
            self.method = "multigrid"
            # Neighbours side by side, for the cache and for Gauss and Seidel's sweeps.
            self._rows = KDTree(numbering.places[self._unknowns], 32, balanced_tree=False).indices
            matrix, self._unknowns = matrix[self._rows], self._unknowns[self._rows]
        self._fields = numbering.fields[self._unknowns]
        self._matrix = columns_scaled(self._units[self._unknowns], matrix[:, self._unknowns])
        self._pins = pivots_of(self.null[self._unknowns] / self._units[self._unknowns, None])
        if len(self._pins):
            self._replace_pins(self._scales[:, None] * (equation.weighing @ self.null))

    def _replace_pins(self, sources: Array) -> None:
        self._source_units = 1 / np.abs(to_double(sources)).max(axis=0)
        order = np.arange(len(self._unknowns)) + len(self._pins)
        order[self._pins] = np.arange(len(self._pins))
        parts = [sources * self._source_units, self._matrix]
        both = np.hstack(parts) if is_precise(self._matrix) else sparse.hstack(parts, "csr")
        self._matrix = both[:, order]

    def solve(self, side: Array) -> Array:
        side = (self._scales * side)[self._rows]
        if is_precise(self._matrix):
            found = midpoints(self._inverse @ side)
        elif self.method == "direct" or (found := self._iterated(side)) is None:
            found = self._factors.solve(self._left(side))
            for _ in range(self._refinements):
                found += self._factors.solve(self._left(side - self._matrix @ found))
        if len(self._pins):
            self.imbalance = to_double(found[self._pins]) * self._source_units
            found[self._pins] *= 0
        change = np.zeros(self._size, found.dtype)
        change[self._unknowns] = found
        return change * self._units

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
            factors, condition = factorised(self._left(self._matrix), bool(self._fields.any()))
        except ZeroDivisionError:
            raise _singular() from None
        self.findings = findings_on_condition(condition)
        self._refinements = (1 + self._is_tall) if condition > 4 else 0
        return factors

    @cached_property
    def _cycle(self) -> BlockCycle:
        return BlockCycle(self._matrix, self._fields)

    def _iterated(self, side: Array) -> Array | None:
        """Solve by multigrid, or give None if that fails and the direct solve can take over."""
        try:
            found, error = solved_by_fields(self._matrix, side, self._cycle, self._fields)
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
