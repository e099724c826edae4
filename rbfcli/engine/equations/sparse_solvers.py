"""The parts of a sparse solve that both discretisations use: factors, multigrid and BiCGStab."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rbfcli.engine.findings import Cause, Findings, doubt, located
from rbfcli.engine.numbers.arithmetic import Array, is_precise, largest, log10, midpoints, promote
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.solvers.factors.factor import condition_findings, probes

Matrix = Any  # sparse, or a dense array in high precision

ENOUGH = 1e-13  # a backward error, on rows that are scaled to a size of 1
_WEAK = 0.01  # of a column's largest entry
_LOST = 1e-4  # of the largest unknown: the residual's norm says little about a smaller one
_GOAL = 2e-16  # the backward error at which steps end
_MOST_STEPS, _WINDOW = 120, 12  # the residual must halve in each window of steps


def rows_scaled(factors: Array, matrix: Matrix) -> Matrix:
    if is_precise(matrix):
        return midpoints(factors[:, None] * matrix)
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def columns_scaled(factors: Array, matrix: Matrix) -> Matrix:
    """Scale the columns in place."""
    if is_precise(matrix):
        matrix *= factors
    elif (factors != 1).any():
        matrix.data *= factors[matrix.indices]
    return matrix


def stacked(parts: list[Matrix]) -> Matrix:
    """Put matrices one below the other."""
    if len(parts) == 1:
        return parts[0]
    return np.vstack(parts) if is_precise(parts[0]) else sparse.vstack(parts, "csr")


def widened(matrix: Matrix, first: int, width: int) -> Matrix:
    """Add columns of zeros, so many of them before the matrix's own."""
    (rows, columns), after = matrix.shape, width - first - matrix.shape[1]
    if columns == width:
        return matrix
    if is_precise(matrix):
        return np.hstack(
            [promote(np.zeros((rows, first))), matrix, promote(np.zeros((rows, after)))]
        )
    return sparse.csr_array((matrix.data, matrix.indices + first, matrix.indptr), (rows, width))


def direct_bytes(n: int, row_length: float, dimension: int) -> float:
    """Estimate the memory that the sparse factors take."""
    growth = 1 if dimension == 1 else math.log2(n + 1) if dimension == 2 else 3 * n ** (1 / 3)
    return 12 * n * min(row_length * growth, n)


def factorised(square: Matrix, is_system: bool = False) -> tuple[Any, float]:
    """Give the LU factors of a matrix, and an estimate of the log10 of its condition.

    The order with the least fill counts on the diagonal for its pivots. Where that of a system is
    weak, as for a pressure, an order is taken whose fill is bounded whatever the pivots are.
    """
    columns = square.tocsc()
    is_weak = (
        is_system and (np.abs(square.diagonal()) < _WEAK * abs(columns).max(axis=0).toarray()).any()
    )
    try:
        if is_weak:
            factors = splu(columns, "COLAMD", 0.1)
        else:
            factors = splu(columns, "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True})
    except RuntimeError:
        raise ZeroDivisionError from None
    vector = probes(square.shape[1])[:, 0]
    for transposed in "NTN":
        vector = factors.solve(vector / np.linalg.norm(vector), transposed)
    return factors, log10(np.linalg.norm(vector) * abs(square).sum(axis=1).max())


def condition_at(square: Matrix, factors: Any, solution: Array) -> float:
    """Estimate the log10 of Skeel's condition at a solution, which the rows' units do not change.

    It is by how much the solution moves if each entry of the matrix moves by a share of itself.
    """
    signs = np.sign(probes(len(solution))[:, 0])
    sizes = abs(square) @ np.abs(solution)
    moves = (largest(factors.solve(each)) for each in (sizes, sizes * signs))
    return log10(max(moves) / (largest(solution) + 1e-300))


def findings_on_condition(log10_condition: float, digits: int = 16) -> Findings:
    known = math.inf if math.isnan(log10_condition) else log10_condition
    return located("in the discretised equation,", condition_findings(known, digits))


def stopped_short(error: float) -> Findings:
    text = (
        f"the iterative solve stopped short, at a residual of {error:.0e}, and a direct one "
        "would not fit in memory"
    )
    return doubt(Cause.NOT_CONVERGED, text, "use fewer or more even nodes", residual=error)


def for_pyamg(matrix: Matrix) -> Matrix:
    """Give the same entries in the form that PyAMG takes."""
    matrix = sparse.csr_matrix(matrix)
    matrix.indices, matrix.indptr = (
        a.astype(np.int32, copy=False) for a in (matrix.indices, matrix.indptr)
    )
    return matrix


class VCycle:
    """One cycle of algebraic multigrid. PyAMG's own also measures residuals, which is needless."""

    def __init__(self, matrix: Matrix) -> None:
        import pyamg  # slow to import

        self._signs = np.where(matrix.diagonal() < 0, -1.0, 1.0)
        with warnings.catch_warnings(action="ignore"):
            self._hierarchy = pyamg.ruge_stuben_solver(
                for_pyamg(rows_scaled(self._signs, for_pyamg(matrix))),
                strength=("classical", {"theta": 0.25, "norm": "min"}),
                presmoother=("gauss_seidel", {"sweep": "forward"}),
                postsmoother=("gauss_seidel", {"sweep": "backward"}),
                max_coarse=800,
                coarse_solver="splu",
            )

    def __call__(self, side: Array) -> Array:
        return self._on_level(self._signs * side, 0)

    def _on_level(self, side: Array, depth: int) -> Array:
        level, found = self._hierarchy.levels[depth], np.zeros(len(side))
        if depth + 1 == len(self._hierarchy.levels):
            return self._hierarchy.coarse_solver(level.A, side)
        level.presmoother(level.A, found, side)
        found += level.P @ self._on_level(level.R @ (side - level.A @ found), depth + 1)
        level.postsmoother(level.A, found, side)
        return found


class BlockCycle:
    """One sweep of Gauss and Seidel's method over a system's unknowns, with a `VCycle` for each."""

    def __init__(self, matrix: Matrix, fields: Array) -> None:
        """`fields` holds the unknown of each row, and of the column with its number."""
        if not matrix.diagonal().all():
            raise ValueError("multigrid needs a diagonal without zeros")
        parts = [np.flatnonzero(fields == field) for field in np.unique(fields)]
        self._parts: list[Any] = parts if len(parts) > 1 else [slice(None)]
        self._rows = [matrix[part] for part in parts] if len(parts) > 1 else [matrix]
        self._cycles = [
            VCycle(rows[:, part] if len(parts) > 1 else rows)
            for rows, part in zip(self._rows, parts, strict=True)
        ]

    def __call__(self, side: Array) -> Array:
        found = np.zeros(len(side))
        for number, (part, cycle) in enumerate(zip(self._parts, self._cycles, strict=True)):
            found[part] = cycle(side[part] - self._rows[number] @ found if number else side[part])
        return found


def solved_by_fields(
    matrix: Matrix,
    side: Array,
    precondition: Callable[[Array], Array],
    fields: Array,
    accuracy: float = 0.0,
) -> tuple[Array, float]:
    """Do as `bicgstab` does, and go on for any unknown that is lost beside a far larger one.

    `fields` holds the unknown of each row, and of the column with its number.
    """
    found, error = bicgstab(matrix, side, precondition, accuracy)
    for _ in range(fields.max(initial=0)):
        sizes = np.bincount(fields, np.abs(found) + np.abs(side))
        if error > ENOUGH or sizes.min() > _LOST * sizes.max():
            break
        residual, terms = side - matrix @ found, abs(matrix) @ np.abs(found) + np.abs(side)
        is_left = np.bincount(fields, np.abs(residual)) > ENOUGH * np.bincount(fields, terms)
        if not (is_left := is_left & (sizes <= _LOST * sizes.max())).any():
            break
        change, error = bicgstab(matrix, residual * is_left[fields], precondition, accuracy)
        found = found + change
    return found, error


def bicgstab(
    matrix: Matrix, side: Array, precondition: Callable[[Array], Array], accuracy: float = 0.0
) -> tuple[Array, float]:
    """Give the solution and its backward error. Unlike SciPy's, it stops by that or a stall.

    It also stops once the residual has fallen to the share `accuracy`, and two steps in turn change
    the solution by less than that share. The error is then given as 0.
    """
    found, direction, product, residual = 0 * side, 0 * side, 0 * side, side
    shadow, progress = probes(len(side))[:, 0], Progress(f"multigrid on {len(side):,} unknowns")
    rho = alpha = omega = 1.0
    errors: list[float] = []
    small_steps = 0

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
        change = alpha * first + omega * second
        found, residual = found + change, half - omega * pushed
        small_steps = (small_steps + 1) * (largest(change) < accuracy * largest(found))
        if small_steps >= 2 and np.linalg.norm(residual) <= accuracy * np.linalg.norm(side):
            return found, 0.0
        errors.append(min([backward_error(residual), *errors[-1:]]))
        progress.report(f"step {len(errors)}, residual {errors[-1]:.0e}")
        has_stalled = len(errors) > _WINDOW and 2 * errors[-1] > errors[-1 - _WINDOW]
        if has_stalled or not errors[-1] > _GOAL:
            break
    return found, float(np.nan_to_num(backward_error(side - matrix @ found), nan=np.inf))
