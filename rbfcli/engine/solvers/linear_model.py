"""A linear least-squares problem in either precision, with its leave-one-out errors."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import eigh, qr, solve_triangular, svdvals

from rbfcli.engine.findings import Checked
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    Real,
    current_digits,
    is_precise,
    largest,
    log10,
    midpoints,
    norm,
    product,
    promote,
)
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.solvers.registry import PROMISED_DIGITS, LeftOut, error_findings
from rbfcli.engine.solvers.svd import decompose

_SAFETY = 1.0  # in digits


class LinearModel:
    """Minimises ‖Ac − y‖² + cᵀGc, for a matrix A (n, k) and a semidefinite penalty G (k, k).

    With a `tolerance`, singular values below that share of the largest are dropped.
    """

    def __init__(
        self, matrix: Array, penalty: Array | None = None, tolerance: Real | None = None
    ) -> None:
        self.matrix, self._penalty, self._tolerance = matrix, penalty, tolerance
        self.digits = current_digits() if is_precise(matrix) else 16
        # The normal equations square the condition, so they get twice the digits.
        self._doubled = Arithmetic(2 * self.digits if is_precise(matrix) else None).active
        self.kept = matrix.shape[1]
        with self._doubled():
            largest_value, self._log10_least = (
                self._invert_normal_matrix() if is_precise(matrix) else self._decompose()
            )
        self.log10_condition = largest_value - self._log10_least

    def _decompose(self) -> tuple[float, float]:
        """Factorise in doubles. Give log₁₀ of the largest and the least singular value."""
        stacked = self.matrix
        if self._penalty is not None:
            sizes, vectors = eigh(self._penalty, check_finite=False)
            stacked = np.vstack([stacked, np.sqrt(np.maximum(sizes, 0))[:, None] * vectors.T])
        if self._tolerance is None:
            left, triangle = qr(stacked, mode="economic", check_finite=False)
            triangle += np.diag(np.where(triangle.diagonal(), 0.0, 1e-100))
            singular = svdvals(triangle)
            self._divide = lambda right: solve_triangular(triangle, right, check_finite=False)
        else:
            left, singular, transposed = decompose(stacked)
            kept = self.kept = int(np.count_nonzero(singular > self._tolerance * singular[0]))
            self._divide = lambda right: transposed[:kept].T @ (right / singular[:kept, None])
        self._left = left[: len(self.matrix), : self.kept]
        return log10(singular[0]), log10(singular[-1])

    def _invert_normal_matrix(self) -> tuple[float, float]:
        """Factorise in high precision. Give log₁₀ of about the largest and least singular value."""
        normal = product(self.matrix.T, self.matrix)
        if self._penalty is not None:
            normal = midpoints(normal + self._penalty)
        if self._tolerance is None:
            try:
                inverse = divide(normal, promote(np.eye(len(normal))))
            except ZeroDivisionError:  # a ridge of rounding size leaves the condition to tell
                size = largest(normal)  # it is 0 if a compact kernel reaches no node
                ridge = (1 if size == 0 else size) * Arithmetic(1).number(
                    f"1e-{2 * self.digits - 1}"
                )
                inverse = divide(normal + np.eye(len(normal)) * ridge, promote(np.eye(len(normal))))
        else:
            left, squares, _ = decompose(normal)
            least = midpoints(self._tolerance * squares[0] * self._tolerance)
            kept = self.kept = int(np.count_nonzero(squares > least))
            inverse = product(left[:, :kept] / squares[:kept], left[:, :kept].T)
        self._left, self._divide = self.matrix, lambda right: product(inverse, right)
        return log10(norm(normal)) / 2, -log10(norm(inverse)) / 2

    def solve(self, values: Array) -> Array:
        """Give the coefficients (k, columns) for values (n, columns)."""
        with self._doubled():
            right = promote(values) if is_precise(self.matrix) else values
            return self._divide(product(self._left.T, right))

    def log10_noise(self, coefficients: Array, values: Array) -> float:
        """Estimate log₁₀ of the change of the values that the rounding of this solve acts like."""
        if not self.log10_condition < self.digits - 1:
            return math.inf
        length, residual = norm(coefficients), largest(product(self.matrix, coefficients) - values)
        sizes = [log10(largest(self.matrix) * length), self.log10_condition + log10(residual) - 1]
        if self._penalty is not None:
            sizes.append(log10(largest(self._penalty) * length) - self._log10_least)
        return max(sizes) - self.digits

    @cached_property
    def leverages(self) -> Array:
        """The diagonal (n,) of the matrix H that takes the values to the fit at the nodes."""
        with self._doubled():
            right = self._divide(self._left.T).T if is_precise(self.matrix) else self._left
            return midpoints((self._left * right).sum(axis=1))

    def leave_one_out(self, values: Array) -> Checked[LeftOut]:
        """Find the errors rᵢ/(1 − Hᵢᵢ), and GCV = Σrᵢ²/(1 − tr H/n)², for the residuals r."""
        coefficients = self.solve(values)
        residuals = midpoints(values - product(self.matrix, coefficients))
        slack = midpoints(1 - self.leverages)
        errors = midpoints(residuals / slack[:, None])
        gcv = midpoints(np.square(residuals * len(slack) / slack.sum()).sum())
        size, floor = log10(largest(errors)), log10(largest(values)) - PROMISED_DIGITS
        of_slack = size + self.log10_condition - self.digits
        error = max(self.log10_noise(coefficients, values), of_slack) + _SAFETY
        error += log10(largest(1 / slack))
        if error <= floor:
            return Checked(LeftOut(errors, gcv))
        return Checked(LeftOut(errors, gcv), error_findings(error - size, DIGITS_TO_KEEP))
