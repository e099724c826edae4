"""A kernel plus a second one of another length, for fields that vary on two scales."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from rbfcli.engine.kernels import FAMILIES, Family, Kernel
from rbfcli.engine.numbers.arithmetic import Array

ADDED = Kernel(FAMILIES["matern_c2"])


@dataclass(frozen=True)
class TwoScaleKernel(Kernel):
    """φ(r) ± weight·ψ(ratio·r), for a built-in φ and ψ(r) = (1 + r)·e⁻ʳ. The sign is that of φ."""

    weight: float = 0.0
    ratio: float = 1.0

    @property
    def smoothness(self) -> float:
        return min(super().smoothness, ADDED.smoothness)

    def compiled(self, times: int = 0) -> tuple[Family, Any]:
        numbers = float(self.parameter), self._factor(times), self.ratio**2
        return _with_added(self.family, times), numbers

    def of_squared(self, s: Array, times: int = 0) -> Array:
        added = ADDED.of_squared(self.ratio**2 * s, times)
        return super().of_squared(s, times) + self._factor(times) * added

    def _factor(self, times: int) -> float:
        return self.sign * self.weight * self.ratio ** (2 * times)


@cache
def _with_added(family: Family, times: int) -> Family:
    own = family.derived(times)
    return replace(own, name=f"{own.name}_two", added=ADDED.family.derived(times))
