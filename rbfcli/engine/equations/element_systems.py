"""Solve the linear system of Galerkin's equations: directly, or by multigrid from the vertices."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.coupling import field_scales
from rbfcli.engine.equations.discrete import Discrete
from rbfcli.engine.equations.element_numbering import ElementNumbering
from rbfcli.engine.equations.floating import null_vectors, pivots_of
from rbfcli.engine.equations.sparse_solvers import (
    ENOUGH,
    BlockCycle,
    Matrix,
    bicgstab,
    condition_at,
    direct_bytes,
    factorised,
    findings_on_condition,
    for_pyamg,
    solved_by_fields,
    stopped_short,
)
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.resources import granted_memory

_MULTIGRID_FROM = {2: 60_000, 3: 4_000}  # unknowns, in each dimension
_COARSE_DIRECT = {2: 50_000, 3: 6_000}  # unknowns at vertices
_FLAT, _MOST_FLAT = 0.01, 20_000  # as `Mesh.fullness`, and a number of cells
_ROUGH = 4  # times fewer, if a few digits will do
_REPEATED = 8  # times as many, if one factorisation would serve many solves
_FLOATING = 1e-12  # of a row's size: if no row gives more for a function, that solves the equation


def iterates(unknowns: int, dimension: int, repeated: bool) -> bool:
    return unknowns >= _MULTIGRID_FROM.get(dimension, math.inf) * (_REPEATED if repeated else 1)


def solve_with_mass(mass: Matrix, side: Array) -> Array:
    """Solve with a mass matrix, whose condition is small once it has ones on its diagonal."""
    scales = np.abs(mass.diagonal()) ** -0.5
    scaled = sparse.diags_array(scales) @ mass @ sparse.diags_array(scales)
    found, error = bicgstab(scaled, scales * side, lambda residual: residual)
    return scales * (found if error <= ENOUGH / 100 else factorised(scaled)[0].solve(scales * side))


class ElementSystem:
    """matrix·δ = side. It is a `System`.

    For each null vector, one entry keeps its value, and its row finds the factor of a source.
    An `accuracy` above 0 is the share of δ by which it may be wrong.
    """

    def __init__(
        self,
        equation: Discrete,
        numbering: ElementNumbering,
        matrix: sparse.csr_array,
        repeated: bool = False,
        may_float: bool = False,
        accuracy: float = 0.0,
    ) -> None:
        self.findings: Findings = ()
        self._is_unreviewed = False
        unknowns, self._equation, self._numbering = equation.row_columns, equation, numbering
        assert unknowns is not None
        self._accuracy, count = accuracy, len(unknowns) * (_ROUGH if accuracy else 1)
        self._dimension, self.null = numbering.places.shape[1], np.empty((numbering.size, 0))
        self.method = "multigrid" if iterates(count, self._dimension, repeated) else "direct"
        units = field_scales(matrix, equation.row_fields, numbering)
        entries = (
            np.abs(matrix.data)
            if numbering.count == 1
            else np.abs(matrix.data) * units[matrix.indices]
        )
        sizes = np.maximum.reduceat(np.append(entries, 0), matrix.indptr[:-1]) + 1e-300
        del entries
        if may_float:
            self.null = null_vectors(matrix, _FLOATING * sizes, equation.given, numbering, units)
        self._pins = pivots_of(self.null[unknowns] / units[unknowns, None])
        self.imbalance, self._rows = (
            np.zeros(len(self._pins)),
            np.delete(np.arange(len(sizes)), self._pins),
        )
        if len(self._pins):
            self._pinned_rows, matrix = matrix[self._pins], matrix[self._rows]
        self._unknowns, sizes = unknowns[self._rows], sizes[self._rows]
        # Rows and columns share the scaling within an unknown, which keeps a symmetric matrix so.
        fields = numbering.fields[self._unknowns]
        within = (sizes / _means(sizes, fields)) ** -0.5
        self._column_scales, self._row_scales = units[self._unknowns] * within, 1 / (sizes * within)
        self._matrix = for_pyamg(matrix[:, self._unknowns])  # a copy
        self._matrix.data *= np.repeat(self._row_scales, np.diff(self._matrix.indptr))
        self._matrix.data *= self._column_scales[self._matrix.indices]

    def solve(self, side: Array) -> Array:
        if not len(self._pins):
            return self._solved(side)
        change, (responses, balance) = self._solved(side[self._rows]), self._to_sources
        self.imbalance = balance @ (side[self._pins] - self._pinned_rows @ change)
        return np.asarray(change - responses @ self.imbalance)

    @cached_property
    def _to_sources(self) -> tuple[Array, Array]:
        """The response (size, m) to each source, and the matrix from pins' rows to factors."""
        sources = self._equation.weighing @ self.null
        responses = np.column_stack([self._solved(own[self._rows]) for own in sources.T])
        try:
            return responses, np.linalg.inv(sources[self._pins] - self._pinned_rows @ responses)
        except np.linalg.LinAlgError:
            raise _singular() from None

    def _solved(self, side: Array) -> Array:
        side, change = self._row_scales * side, np.zeros(self._numbering.size)
        if self.method == "direct" or (found := self._iterated(side)) is None:
            found = self._factors.solve(side) if len(side) else side
            if (
                self._is_unreviewed and found.any()
            ):  # the unknowns' sizes may differ from cell to cell
                self.findings = findings_on_condition(
                    condition_at(self._matrix, self._factors, found)
                )
                self._is_unreviewed = False
        change[self._unknowns] = self._column_scales * found
        return change

    @cached_property
    def _factors(self) -> Any:
        try:
            factors, condition = factorised(self._matrix, self._numbering.count > 1)
        except ZeroDivisionError:
            raise _singular() from None
        self.findings = findings_on_condition(condition)
        self._is_unreviewed = bool(self.findings) and self._numbering.count > 1
        return factors

    @cached_property
    def _coarse(self) -> tuple[Matrix, Callable[[Array], Array]]:
        """The matrix from the vertices to all unknowns, and a solver for the linear elements."""
        numbering = self._numbering
        if not self._matrix.diagonal().all():
            raise ValueError("sweeps need a diagonal without zeros")
        parts = [carrier.from_vertices for carrier in numbering.carriers]
        starts = (part.start for part in numbering.parts)
        vertices = np.concatenate(
            [start + own for start, (_, own) in zip(starts, parts, strict=True)]
        )
        are_free = np.isin(vertices, self._unknowns)
        spread = sparse.block_diag([matrix for matrix, _ in parts], "csr")[self._unknowns]
        scales = _means(self._column_scales, numbering.fields[self._unknowns]) / self._column_scales
        spread = sparse.diags_array(scales) @ spread
        spread = for_pyamg(spread[:, are_free])
        matrix = spread.T.tocsr() @ (self._matrix @ spread)
        if are_free.sum() < _COARSE_DIRECT[self._dimension]:
            return spread, factorised(matrix, numbering.count > 1)[0].solve
        return spread, BlockCycle(matrix, numbering.fields[vertices[are_free]])

    @cached_property
    def _in_flat_cells(self) -> tuple[Array, Matrix, Any]:
        """The unknowns of the flattest cells, which sweeps hardly change; their rows; their LU."""
        space = self._numbering.space
        fullness = space.mesh.fullness
        cells = np.argsort(fullness, kind="stable")[: min((fullness < _FLAT).sum(), _MOST_FLAT)]
        own = np.flatnonzero(np.isin(self._numbering.sites[self._unknowns], space.numbers[cells]))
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
            fields = self._numbering.fields[self._unknowns]
            found, error = solved_by_fields(self._matrix, side, self._cycle, fields, self._accuracy)
        except (ArithmeticError, RuntimeError, ValueError, np.linalg.LinAlgError):
            found, error = 0 * side, math.inf  # a coarse level is singular, or sweeps cannot start
        if error <= ENOUGH:
            return found
        needed = direct_bytes(len(side), self._matrix.nnz / len(side), self._dimension)
        if needed < granted_memory():
            self.method = "direct"
            return None
        self.findings = stopped_short(error)
        return found


def _means(values: Array, fields: Array) -> Array:
    """Replace each of some positive values by the geometric mean of those of its unknown."""
    return np.exp(np.bincount(fields, np.log(values))[fields] / np.bincount(fields)[fields])


def _singular() -> EngineError:
    remedy = "Give every piece of the region a condition on u, and keep k above 0."
    return EngineError("the discretised equation is singular", remedy)
