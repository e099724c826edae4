"""What a radial kernel φ(r) is, where r is ε times the distance. `kernel_families` lists them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from rbfcli.engine.arithmetic import Array, Real
from rbfcli.engine.elementary import sqrt

Profile = Callable[[Any, Any], Any]  # of r (or of s = r²) and the family's parameter p

FAMILIES: dict[str, "Family"] = {}


class Parameter(NamedTuple):
    """A number that users give with a kernel, and that its profiles take as p."""

    name: str
    summary: str
    check: Callable[[float], None]  # raises `EngineError` for a value that is not allowed


@dataclass(frozen=True)
class Family:
    """A kernel's profiles and all facts about it. A fact may be a function of its parameter p."""

    name: str
    formula: str
    # φ, Dφ, D²φ, … for D = (1/r)·d/dr: one more than `smoothness` calls for, and at least two.
    # Each is written once, from `elementary`, and runs in every precision and in compiled loops.
    profiles: tuple[Profile, ...]
    smoothness: float | Callable[[float], float] = math.inf  # continuous derivatives at the centre
    order: int | Callable[[float], int] = 0  # of conditional definiteness; 0: positive definite
    parameter: Parameter | None = None
    from_dimension: Callable[[int], int] | None = None  # gives p, if users do not
    squared: bool = False  # the profiles take s = r², which spares a square root
    scale_free: bool = False  # ε does not change the interpolant
    compact: bool = False  # it is 0 from r = 1 on
    special: bool = False  # it needs a special function, which double-doubles do not have

    @cache  # noqa: B019 (families live as long as the program)
    def derived(self, times: int) -> "Family":
        """The family whose φ is Dφ of this one, taken some times."""
        return replace(self, name=self.name + "_d" * times, profiles=self.profiles[times:])

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled by name, since its profiles cannot be."""
        return _family_named, (self.name,)


def _family_named(name: str) -> Family:
    return FAMILIES[name]


def register(*families: Family) -> None:
    FAMILIES.update({family.name: family for family in families})


@dataclass(frozen=True)
class Kernel:
    """A family with its parameter fixed."""

    family: Family
    parameter: Real = 0.0

    @property
    def name(self) -> str:
        return self.family.name

    @property
    def order(self) -> int:
        """±φ is positive definite on coefficients orthogonal to polynomials of lower degree."""
        order = self.family.order
        return order(float(self.parameter)) if callable(order) else order

    @property
    def smoothness(self) -> float:
        """The highest order of derivative that is continuous at the kernel's centre."""
        smoothness = self.family.smoothness
        return smoothness(float(self.parameter)) if callable(smoothness) else smoothness

    @property
    def sign(self) -> int:
        """The sign that makes the kernel (conditionally) positive definite."""
        return -1 if self.order % 2 else 1

    @property
    def default_degree(self) -> int:
        """The least tail that guarantees a solution; multiquadrics of order 1 need none."""
        return -1 if self.order == 1 and not self.family.scale_free else self.order - 1

    @property
    def is_steerable(self) -> bool:
        """Whether the condition rises steadily as ε falls."""
        return not self.family.scale_free and self.order <= 1

    def of_squared(self, s: Array, times: int = 0) -> Array:
        """φ, or Dφ taken some times, from s = r², in the precision of s."""
        return self.family.profiles[times](s if self.family.squared else sqrt(s), self.parameter)


def make_kernel(name: str, dimension: int, parameter: Real | None = None) -> Kernel:
    """The kernel of a family for a dimension, with its parameter if it has one."""
    family = FAMILIES[name]
    if family.from_dimension:
        return Kernel(family, family.from_dimension(dimension))
    if family.parameter is None or parameter is None:
        return Kernel(family)
    family.parameter.check(float(parameter))
    return Kernel(family, parameter)
