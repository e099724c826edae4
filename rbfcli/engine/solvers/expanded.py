"""The Gaussian interpolant as RBF-QR holds it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors import MAX_COST, factor_with_enough_digits, factorise
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Operator

SPARE_DIGITS = 12  # beyond those that the condition takes


@dataclass
class ExpandedInterpolant:
    """Values come from a series of eigenfunctions, and derivatives from a solve in more digits."""

    basis: Basis
    values: Array  # (n, k)
    series: Callable[[Array], Array]

    def __call__(self, points: Array) -> Array:
        return self.series(points)

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        return self._in_translates.apply(operators, points)

    @cached_property
    def _in_translates(self) -> KernelSum:
        factor = factor_with_enough_digits(factorise(self.basis), MAX_COST, SPARE_DIGITS)
        if factor.log10_condition + SPARE_DIGITS > factor.digits:
            raise EngineError(
                "derivatives need more digits than the cost limit allows", "Use a larger shape."
            )
        return KernelSum.through(self.values, factor)
