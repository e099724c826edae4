"""What a radial kernel φ(r) is, where r is ε times the distance. `built_in` lists them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Protocol

from rbfcli.engine.numbers.arithmetic import Array, Real
from rbfcli.engine.numbers.elementary import sqrt

Profile = Callable[[Any, Any], Any]  # of r (or of s = r²) and the family's parameter p

FAMILIES: dict[str, "Family"] = {}
MOST_DERIVATIVES = 8  # of a kernel: four for an observation, and four for what is measured


class Parameter(NamedTuple):
    """A number that users give with a kernel, and that its profiles take as p."""

    name: str
    summary: str
    check: Callable[[float], None]  # raises `EngineError` for a value that is not allowed


class TypedProfile(Protocol):
    """What only a kernel from a formula has; see `typed_kernels`."""

    @property
    def sign(self) -> Callable[[int], int]:
        """The sign in a dimension. It raises `EngineError` if the kernel is not definite there."""

    @property
    def compiled(self) -> Callable[[int], tuple["Family", Any]]:
        """The function that does the work of `Kernel.compiled`."""

    def rounding(self, reach: float) -> float: ...


@dataclass(frozen=True)
class Family:
    """A kernel's profiles and all facts about it. A fact may be a function of its parameter p."""

    name: str
    formula: str
    # φ, Dφ, D²φ, … for D = (1/r)·d/dr: one more than `smoothness` calls for, and at least two.
    # Each is written once, from `elementary`, and runs in every precision. The first five also run
    # in compiled loops.
    profiles: tuple[Profile, ...]
    smoothness: float | Callable[[float], float] = math.inf  # continuous derivatives at the centre
    order: int | Callable[[float], int] = 0  # of conditional definiteness; 0: positive definite
    parameter: Parameter | None = None
    from_dimension: Callable[[int], int] | None = None  # gives p for a Wendland function's own
    squared: bool = False  # the profiles take s = r², which spares a square root
    scale_free: bool = False  # ε does not change the interpolant
    compact: bool = False  # it is 0 from r = 1 on
    special: bool = False  # it needs a special function, which double-doubles do not have
    typed: TypedProfile | None = None
    # In place of profiles: the formula and the order for a value of the parameter.
    as_formula: Callable[[float], tuple[str, int]] | None = None
    # A family ψ with which compiled loops take p as (p, a, b), and run φ(s) + a·ψ(b·s).
    added: "Family | None" = None

    @cache  # noqa: B019 (families live as long as the program)
    def derived(self, times: int) -> "Family":
        """The family whose φ is Dφ of this one, taken some times."""
        return replace(self, name=self.name + "_d" * times, profiles=self.profiles[times:])

    def __hash__(self) -> int:
        return hash(self.name)


def register(*families: Family) -> None:
    FAMILIES.update({family.name: family for family in families})


@dataclass(frozen=True)
class Kernel:
    """A family with its parameter fixed."""

    family: Family
    parameter: Real = 0.0
    flipped: bool = False  # it has the other sign than those of its order usually do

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
        return -1 if self.order % 2 != self.flipped else 1

    @property
    def default_degree(self) -> int:
        """The least tail that guarantees a solution; multiquadrics of order 1 need none."""
        needs_none = self.order == 1 and not (self.family.scale_free or self.family.typed)
        return -1 if needs_none else self.order - 1

    @property
    def is_steerable(self) -> bool:
        """Whether the condition rises steadily as ε falls."""
        return not self.family.scale_free and self.order <= 1

    def compiled(self, times: int = 0) -> tuple[Family, Any]:
        """The family whose φ compiled loops run for Dφ taken some times, and the p to pass them."""
        if self.family.typed:
            return self.family.typed.compiled(times)
        return self.family.derived(times), float(self.parameter)

    def of_squared(self, s: Array, times: int = 0) -> Array:
        """φ, or Dφ taken some times, from s = r², in the precision of s."""
        return self.family.profiles[times](s if self.family.squared else sqrt(s), self.parameter)
