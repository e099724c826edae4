"""The interpolant: what every solver returns, and what `run`, `fit` and the Python classes use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, is_precise, product, to_double
from rbfcli.engine.solvers.factors import MAX_COST, Factor, factor_with_enough_digits, factorise
from rbfcli.engine.spaces.basis import Basis, blocks
from rbfcli.engine.spaces.derivatives import apply_operators
from rbfcli.engine.spaces.few_points import MOST_VALUES, FewPoints
from rbfcli.engine.spaces.operators import Operator, gradient


class Status(NamedTuple):
    """How an interpolant was computed, and how far to trust it."""

    method: str  # `direct`, `qr`, `extended` (with more digits), or another solver's name
    warning: str = ""  # why rounding may dominate; empty if it does not
    details: Mapping[str, float] = {}  # such as `digits`, `terms` and `alpha`
    log10_spread: float | None = None  # how far noise of size 1 in the values moves the result


@dataclass
class Interpolant:
    """s(x) = Σⱼ cⱼ·φ(rⱼ(x)) + p(x) for each of k columns of values.

    It takes points, and gives results, in the precision of `values`, even if `basis` has more
    digits. Everything beyond the coefficients is computed when it is first asked for.
    """

    basis: Basis
    values: Array  # (n, k)
    coefficients: Array  # (n + tail, k), in the precision of the basis
    status: Status
    known_factor: Factor | None = None  # of `basis`, if the solver made one

    @classmethod
    def from_factor(cls, factor: Factor, values: Array, warning: str = "") -> "Interpolant":
        """The direct solve."""
        status = Status("direct", warning, {"digits": factor.digits})
        return cls(factor.basis, values, factor.solve(values), status, factor)

    def __call__(self, points: Array) -> Array:
        """The values (m, k) at points (m, d)."""
        if len(points) * len(self.values) <= MOST_VALUES and self._few_points:
            return self._few_points(points)
        if not self.basis.precise:
            return self.basis.evaluate(self.coefficients, points)
        with self._arithmetic.active():
            return self._rounded(
                self.basis.evaluate(self.coefficients, self._arithmetic.exact(points))
            )

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        """Each operator on the interpolant: (operators, m, k) at points (m, d)."""
        found = np.empty(
            (len(operators), len(points), self.values.shape[1]), self.coefficients.dtype
        )
        with self._arithmetic.active():
            for rows in blocks(len(points), self.basis.centres.size):
                own = [operator.at(rows) for operator in operators]
                applied = apply_operators(self.basis, self._arithmetic.exact(points[rows]), own)
                found[:, rows] = [product(matrix, self.coefficients) for matrix in applied]
        return self._rounded(found)

    def gradient(self, points: Array) -> Array:
        """The derivatives (m, k, d) at points (m, d)."""
        return self.apply(gradient(points.shape[1]), points).transpose(1, 2, 0)

    @cached_property
    def factor(self) -> Factor:
        """The factorisation of the system, in the precision of the basis."""
        with self._arithmetic.active():
            return self.known_factor or factorise(self.basis)

    def variances(self, points: Array) -> Array:
        """The kriging variance (m,) of a new value, without its noise, if φ is the covariance.

        This is the square of the power function.
        """
        with self._arithmetic.active():
            parts = blocks(len(points), len(self.values) // 8)
            found = [self.factor.variances(self._arithmetic.exact(points[rows])) for rows in parts]
        return self._rounded(np.concatenate(found)) if found else np.empty(0)

    @cached_property
    def _few_points(self) -> FewPoints | None:
        return FewPoints.of(self.basis, self.coefficients)

    @cached_property
    def _arithmetic(self) -> Arithmetic:
        return Arithmetic(int(self.status.details["digits"]) if self.basis.precise else None)

    def _rounded(self, results: Array) -> Array:
        return results if is_precise(self.values) else to_double(results)


@dataclass
class SeriesInterpolant(Interpolant):
    """One that is held in other functions than the kernel's translates, as RBF-QR's is.

    Its values come from `series`. For anything else, the same function is found in translates.
    """

    series: Callable[[Array], Array] = field(kw_only=True)
    is_kernel_interpolant: bool = field(kw_only=True, default=False)  # and not a regression

    @classmethod
    def of(
        cls,
        basis: Basis,
        values: Array,
        series: Callable[[Array], Array],
        status: Status,
        interpolates: bool = False,
    ) -> "SeriesInterpolant":
        return cls(
            basis, values, np.empty(0), status, series=series, is_kernel_interpolant=interpolates
        )

    def __call__(self, points: Array) -> Array:
        return self.series(points)

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        return self._in_translates.apply(operators, points)

    def variances(self, points: Array) -> Array:
        return self._in_translates.variances(points)

    @cached_property
    def factor(self) -> Factor:
        return self._in_translates.factor

    @cached_property
    def _in_translates(self) -> Interpolant:
        if not self.is_kernel_interpolant:
            raise EngineError(f"{self.status.method} gives values only", "Use `solver: auto`.")
        factor = factor_with_enough_digits(factorise(self.basis), MAX_COST, _SPARE_DIGITS)
        if factor.log10_condition + _SPARE_DIGITS > factor.digits:
            raise EngineError(
                "this needs more digits than the cost limit allows", "Use a larger shape."
            )
        return Interpolant.from_factor(factor, self.values)


_SPARE_DIGITS = 12  # beyond those that the condition takes
