"""Solve the linear system of a discretised equation: directly, or by algebraic multigrid."""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.rows import Discretised, Matrix, rows_scaled
from rbfcli.engine.findings import Cause, Findings, doubt, located
from rbfcli.engine.numbers.arithmetic import (
    Array,
    current_digits,
    is_precise,
    log10,
    midpoints,
    norm,
    promote,
)
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.solvers.factors.factor import condition_findings, probes
from rbfcli.engine.solvers.factors.precise import divide

_MULTIGRID_FROM = {2: 12_000, 3: 2_500}  # unknowns, in each dimension
_REPEATED = 8  # times as many, if one factorisation would serve many solves
_MOST_STEPS, _WINDOW = 120, 12  # the residual must halve in each window of steps
_GOAL, _ENOUGH = 2e-16, 1e-13  # backward errors, on rows that are scaled to a size of 1
_FLOATING = 1e-9  # of a row's size: if no row's sum is larger, constants solve the equation
_DENSE_SHARE = 0.3


def direct_bytes(n: int, row_length: float, dimension: int) -> float:
    """Estimate the memory that the sparse factors take."""
    growth = 1 if dimension == 1 else math.log2(n + 1) if dimension == 2 else 3 * n ** (1 / 3)
    return 12 * n * min(row_length * growth, n)


def takes_multigrid(n: int, dimension: int, repeated: bool) -> bool:
    return n >= _MULTIGRID_FROM.get(dimension, math.inf) * (_REPEATED if repeated else 1)


class LinearSystem:
    """J·δ = side, for a change δ (n,) that is 0 where values are given. Least squares if J is tall.

    If constants solve it, one node keeps its value, and a constant source takes its place as an
    unknown. That `imbalance` is 0 if the problem has a solution.
    """

    def __init__(self, equation: Discretised, matrix: Matrix, repeated: bool = False) -> None:
        self.findings: Findings = ()
        self.imbalance, self.method = 0.0, "direct"
        self._size, self._dimension = equation.nodes.shape
        self._is_tall, sizes = equation.row_nodes is None, abs(matrix).sum(axis=1)
        self._unknowns = (
            np.flatnonzero(~equation.given) if equation.row_nodes is None else equation.row_nodes
        )
        self._rows: Any = slice(None)
        self.has_constant_nullspace = not equation.given.any() and bool(
            (abs(matrix.sum(axis=1)) <= _FLOATING * sizes).all()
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

    def _note_condition(self, log10_condition: float, digits: int) -> None:
        known = math.inf if math.isnan(log10_condition) else log10_condition
        self.findings = located("in the discretised equation,", condition_findings(known, digits))

    @cached_property
    def _inverse(self) -> Array:
        try:
            inverse = divide(self._matrix, promote(np.eye(len(self._matrix))))
        except ZeroDivisionError:
            raise _singular() from None
        self._note_condition(log10(norm(inverse)), current_digits())
        return inverse

    @cached_property
    def _factors(self) -> Any:
        square = self._left(self._matrix).tocsc()
        try:
            factors = splu(square, "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True})
        except RuntimeError:
            raise _singular() from None
        vector = probes(square.shape[1])[:, 0]
        for transposed in "NTN":
            vector = factors.solve(vector / np.linalg.norm(vector), transposed)
        condition = log10(np.linalg.norm(vector) * abs(square).sum(axis=1).max())
        self._note_condition(condition, 16)
        self._refinements = (1 + self._is_tall) if condition > 4 else 0
        return factors

    @cached_property
    def _cycle(self) -> Any:
        import pyamg  # slow to import

        matrix = sparse.csr_matrix(self._matrix)
        matrix.indices, matrix.indptr = (
            a.astype(np.int32, copy=False) for a in (matrix.indices, matrix.indptr)
        )
        self._signs = np.where(matrix.diagonal() < 0, -1.0, 1.0)
        matrix = sparse.csr_matrix(rows_scaled(self._signs, matrix))
        with warnings.catch_warnings(action="ignore"):
            levels = pyamg.ruge_stuben_solver(
                matrix,
                strength=("classical", {"theta": 0.25, "norm": "min"}),
                presmoother=("gauss_seidel", {"sweep": "forward"}),
                postsmoother=("gauss_seidel", {"sweep": "backward"}),
                max_coarse=800,
                coarse_solver="splu",
            )
        return _VCycle(levels)

    def _iterated(self, side: Array) -> Array | None:
        """Solve by multigrid, or give None if that fails and the direct solve can take over."""
        try:
            cycle = self._cycle
            found, error = _bicgstab(self._matrix, side, lambda r: cycle(self._signs * r))
        except (RuntimeError, ValueError, np.linalg.LinAlgError):  # a coarse level is singular
            found, error = 0 * side, math.inf
        if error <= _ENOUGH:
            return found
        needed = direct_bytes(len(side), self._matrix.nnz / len(side), self._dimension)
        if needed < granted_memory():
            self.method = "direct"
            self.__dict__.pop("_cycle", None)
            return None
        text = (
            f"the iterative solve stopped short, at a residual of {error:.0e}, and a direct one "
            "would not fit in memory"
        )
        self.findings = doubt(
            Cause.NOT_CONVERGED, text, "use fewer or more even nodes", residual=error
        )
        return found


class _VCycle:
    """PyAMG's own cycle also measures residuals, which a preconditioner does not need."""

    def __init__(self, hierarchy: Any) -> None:
        self._hierarchy = hierarchy

    def __call__(self, side: Array, depth: int = 0) -> Array:
        level, found = self._hierarchy.levels[depth], np.zeros(len(side))
        if depth + 1 == len(self._hierarchy.levels):
            return self._hierarchy.coarse_solver(level.A, side)
        level.presmoother(level.A, found, side)
        found += level.P @ self(level.R @ (side - level.A @ found), depth + 1)
        level.postsmoother(level.A, found, side)
        return found


def _bicgstab(matrix: Matrix, side: Array, precondition: Any) -> tuple[Array, float]:
    """The solution and its backward error. Unlike SciPy's, it stops by that error or a stall."""
    found, direction, product, residual = 0 * side, 0 * side, 0 * side, side
    shadow, progress = probes(len(side))[:, 0], Progress(f"multigrid on {len(side):,} nodes")
    rho = alpha = omega = 1.0
    errors: list[float] = []

    def backward_error(residual: Array) -> float:
        return float(
            np.linalg.norm(residual) / (np.linalg.norm(found) + np.linalg.norm(side) + 1e-300)
        )

    while len(errors) < _MOST_STEPS and side.any():
        before, rho = rho, float(shadow @ residual)
        direction = residual + (rho / before) * (alpha / omega) * (direction - omega * product)
        product = matrix @ (first := precondition(direction))
        half = residual - (alpha := rho / (shadow @ product)) * product
        pushed = matrix @ (second := precondition(half))
        omega = (pushed @ half) / (pushed @ pushed)
        found, residual = found + alpha * first + omega * second, half - omega * pushed
        errors.append(min([backward_error(residual), *errors[-1:]]))
        progress.report(f"step {len(errors)}, residual {errors[-1]:.0e}")
        has_stalled = len(errors) > _WINDOW and 2 * errors[-1] > errors[-1 - _WINDOW]
        if has_stalled or not errors[-1] > _GOAL:
            break
    return found, float(np.nan_to_num(backward_error(side - matrix @ found), nan=np.inf))


def _singular() -> EngineError:
    return EngineError(
        "the discretised equation is singular", "Use a flatter shape, larger stencils or a tail."
    )
