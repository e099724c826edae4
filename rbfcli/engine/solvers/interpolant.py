"""What any solver's result can do, and the two plain forms that it takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, is_precise, product, to_double
from rbfcli.engine.solvers.factors import Factor
from rbfcli.engine.spaces.basis import Basis, blocks
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.few_points import MOST_VALUES, FewPoints
from rbfcli.engine.spaces.operators import Axes, Operator


class Interpolant(Protocol):
    """A fitted function for each of k columns of values. Results have the points' precision."""

    def __call__(self, points: Array) -> Array:
        """Give the values (m, k) at points (m, d)."""

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        """Give each operator's values (operators, m, k) at points (m, d)."""


@dataclass
class KernelSum:
    """s(x) = Σⱼ cⱼ·φ(rⱼ(x)) + p(x), whose basis may have more digits than the points do."""

    basis: Basis
    coefficients: Array  # (n + tail, k), in the precision of the basis
    digits: int = 16  # of that precision

    @classmethod
    def through(cls, values: Array, factor: Factor) -> "KernelSum":
        """Solve a factorised system for the values (n, k) at its centres."""
        return cls(factor.basis, factor.solve(values), factor.digits)

    def __call__(self, points: Array) -> Array:
        if len(points) * len(self.basis.centres) <= MOST_VALUES and self._few_points:
            return self._few_points(points)
        if not self.basis.precise:
            return self.basis.evaluate(self.coefficients, points)
        with self._arithmetic.active():
            evaluate = self.basis.evaluate if is_precise(points) else self.basis.evaluate_rounded
            return evaluate(self.coefficients, points)

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        k, columns = self.basis.components, self.coefficients.shape[1]
        found = np.empty((len(operators), k * len(points), columns), self.coefficients.dtype)
        with self._arithmetic.active():
            for rows in blocks(len(points), self.basis.centres.size):
                own = [operator.at(rows) for operator in operators]
                applied = apply_operators(self.basis, self._arithmetic.exact(points[rows]), own)
                found[:, k * rows.start : k * rows.stop] = [
                    product(matrix, self.coefficients) for matrix in applied
                ]
        return found if is_precise(points) else to_double(found)

    def integrals(self, points: Array, weights: Array) -> Array:
        """Integrate each column (k,) by a rule in doubles, through the basis functions."""
        basis, arithmetic = self.basis, self._arithmetic
        with arithmetic.active():
            points, weights = arithmetic.exact(points), arithmetic.exact(weights[None])

            def summed(functions: Callable[[Array], Array]) -> Array:
                parts = blocks(len(points), len(basis.centres))
                return np.sum([product(weights[:, r], functions(points[r])) for r in parts], axis=0)

            if basis.shape.shared and not basis.functionals:  # the kernel is symmetric
                rule = Basis(basis.kernel, points, basis.shape)
                found = rule.evaluate(weights.T, basis.centres).T
            else:
                found = summed(basis.translates)
            found = np.hstack([found, summed(basis.tail)]) if basis.tail else found
            return product(found, self.coefficients)[0]

    @cached_property
    def _few_points(self) -> FewPoints | None:
        return FewPoints.of(self.basis, self.coefficients)

    @property
    def _arithmetic(self) -> Arithmetic:
        return Arithmetic(self.digits if self.basis.precise else None)


@dataclass(frozen=True)
class SeriesSum:
    """A sum of other functions than a kernel's translates, such as polynomials."""

    partial: Callable[[Array, Axes], Array]  # gives a partial derivative (m, k) at points (m, d)

    def __call__(self, points: Array) -> Array:
        return self.partial(points, ())

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        return np.array(
            [each.on_polynomials(lambda axes: self.partial(points, axes).T).T for each in operators]
        )
