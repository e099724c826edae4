"""Solve the linear system of Galerkin's equations: directly, or by multigrid from the vertices."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.sparse_solvers import (
    ENOUGH,
    Matrix,
    VCycle,
    bicgstab,
    direct_bytes,
    factorised,
    findings_on_condition,
    for_pyamg,
    stopped_short,
)
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.resources import granted_memory

_MULTIGRID_FROM = {2: 60_000, 3: 4_000}  # unknowns, in each dimension
_COARSE_DIRECT = {2: 50_000, 3: 6_000}  # vertices
_FLAT, _MOST_FLAT = 0.01, 20_000  # as `Mesh.fullness`, and a number of cells
_ROUGH = 4  # times fewer, if a few digits will do
_REPEATED = 8  # times as many, if one factorisation would serve many solves
_FLOATING = 1e-12  # of a row's diagonal: if no row's sum is larger, constants solve the equation


def iterates(unknowns: int, dimension: int, repeated: bool) -> bool:
    return unknowns >= _MULTIGRID_FROM.get(dimension, math.inf) * (_REPEATED if repeated else 1)


class ElementSystem:
    """matrix·δ = side, for a change δ of a function in a space that is 0 except at the `unknowns`.

    If `unit_source` is given and constants solve it, the first point keeps its value, and a
    multiple of that source becomes an unknown. That `imbalance` is 0 if there is a solution.
    An `accuracy` above 0 is the share of δ by which it may be wrong.
    """

    def __init__(
        self,
        space: ElementSpace,
        unknowns: Array,
        matrix: sparse.csr_array,
        repeated: bool = False,
        unit_source: Callable[[], Array] | None = None,
        accuracy: float = 0.0,
    ) -> None:
        self.findings: Findings = ()
        self._accuracy, count = accuracy, len(unknowns) * (_ROUGH if accuracy else 1)
        self.imbalance, self._space, self._unit_source = 0.0, space, unit_source
        self.method = "multigrid" if iterates(count, space.mesh.dimension, repeated) else "direct"
        sizes = np.maximum.reduceat(np.abs(np.append(matrix.data, 0)), matrix.indptr[:-1]) + 1e-300
        self.has_constant_nullspace = unit_source is not None and bool(
            (np.abs(matrix @ np.ones(space.size)) <= _FLOATING * sizes).all()
        )
        if self.has_constant_nullspace:
            self._first_row, matrix, unknowns, sizes = (
                matrix[:1],
                matrix[1:],
                unknowns[1:],
                sizes[1:],
            )
        self._unknowns, self._scales = unknowns, sizes**-0.5
        self._matrix = for_pyamg(matrix[:, unknowns])  # a copy, which is scaled from both sides
        self._matrix.data *= np.repeat(self._scales, np.diff(self._matrix.indptr))
        self._matrix.data *= self._scales[self._matrix.indices]

    def solve(self, side: Array) -> Array:
        if not self.has_constant_nullspace:
            return self._solved(side)
        change, (unit, response) = self._solved(side[1:]), self._unit_response
        self.imbalance = (
            (side[0] - self._first_row @ change) / (unit - self._first_row @ response)
        )[0]
        return np.asarray(change - self.imbalance * response)

    @cached_property
    def _unit_response(self) -> tuple[float, Array]:
        assert self._unit_source
        source = self._unit_source()
        return source[0], self._solved(source[1:])

    def _solved(self, side: Array) -> Array:
        side, change = self._scales * side, np.zeros(self._space.size)
        if self.method == "direct" or (found := self._iterated(side)) is None:
            found = self._factors.solve(side) if len(side) else side
        change[self._unknowns] = self._scales * found
        return change

    @cached_property
    def _factors(self) -> Any:
        try:
            factors, condition = factorised(self._matrix)
        except ZeroDivisionError:
            remedy = "Give every piece of the region a condition on u, and keep k above 0."
            raise EngineError("the discretised equation is singular", remedy) from None
        self.findings = findings_on_condition(condition)
        return factors

    @cached_property
    def _coarse(self) -> tuple[Matrix, Callable[[Array], Array]]:
        """The matrix from the vertices to all unknowns, and a solver for the linear elements."""
        vertices = self._unknowns[self._unknowns < len(self._space.mesh.points)]
        spread = sparse.diags_array(1 / self._scales) @ self._space.from_vertices[self._unknowns]
        spread = for_pyamg(spread[:, vertices])
        matrix = spread.T.tocsr() @ (self._matrix @ spread)
        is_small = len(vertices) < _COARSE_DIRECT[self._space.mesh.dimension]
        return spread, factorised(matrix)[0].solve if is_small else VCycle(matrix)

    @cached_property
    def _in_flat_cells(self) -> tuple[Array, Matrix, Any]:
        """The unknowns of the flattest cells, which sweeps hardly change; their rows; their LU."""
        fullness = self._space.mesh.fullness
        cells = np.argsort(fullness, kind="stable")[: min((fullness < _FLAT).sum(), _MOST_FLAT)]
        own = np.flatnonzero(np.isin(self._unknowns, self._space.numbers[cells]))
        rows = self._matrix[own]
        return own, rows, factorised(rows[:, own])[0] if len(own) else None

    def _cycle(self, side: Array) -> Array:
        from pyamg.relaxation.relaxation import gauss_seidel  # slow to import

        (spread, coarse), (own, rows, factors) = self._coarse, self._in_flat_cells
        found = np.zeros(len(side))
        gauss_seidel(self._matrix, found, side, sweep="forward")
        if factors:
            found[own] += factors.solve(side[own] - rows @ found)
        found += spread @ coarse(spread.T @ (side - self._matrix @ found))
        if factors:
            found[own] += factors.solve(side[own] - rows @ found)
        gauss_seidel(self._matrix, found, side, sweep="backward")
        return found

    def _iterated(self, side: Array) -> Array | None:
        """Solve by multigrid, or give None if that fails and the direct solve can take over."""
        try:
            found, error = bicgstab(self._matrix, side, self._cycle, self._accuracy)
        except (
            ArithmeticError,
            RuntimeError,
            ValueError,
            np.linalg.LinAlgError,
        ):  # a coarse level is singular
            found, error = 0 * side, math.inf
        if error <= ENOUGH:
            return found
        needed = direct_bytes(len(side), self._matrix.nnz / len(side), self._space.mesh.dimension)
        if needed < granted_memory():
            self.method = "direct"
            return None
        self.findings = stopped_short(error)
        return found
