"""Radial kernels φ(r), where r is ε times the distance.

A profile is written once, from `elementary`, and runs on doubles, in high precision and in
compiled loops. To add a kernel, add a line to `FAMILIES`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rbfcli.engine.arithmetic import Array, Real
from rbfcli.engine.elementary import cutoff, exp, log0, matern, sqrt
from rbfcli.engine.errors import EngineError

Profile = Callable[[Any, Any], Any]  # of r (or of s = r²) and the family's parameter p

MAX_NU = 25


@dataclass(frozen=True)
class Family:
    """A profile and its order of conditional definiteness (0: positive definite)."""

    name: str
    formula: str
    profile: Profile
    squared: bool = False  # the profile takes s = r², which spares a square root
    order: int = 0
    parameter: str | None = None  # the name under which users give p
    scale_free: bool = False  # ε does not change the interpolant
    compact: bool = False  # zero for r ≥ 1; p is then 2 up to three dimensions and grows beyond


_FAMILIES = [
    Family("gaussian", "exp(-r^2)", lambda s, p: exp(-s), squared=True),
    Family("multiquadric", "sqrt(1 + r^2)", lambda s, p: sqrt(1 + s), squared=True, order=1),
    Family("inverse_multiquadric", "1/sqrt(1 + r^2)", lambda s, p: 1 / sqrt(1 + s), squared=True),
    Family("inverse_quadratic", "1/(1 + r^2)", lambda s, p: 1 / (1 + s), squared=True),
    Family(
        "generalized_multiquadric",
        "(1 + r^2)^beta",
        lambda s, p: (1 + s) ** p,
        squared=True,
        parameter="beta",
    ),
    Family("matern_c0", "exp(-r)", lambda r, p: exp(-r)),
    Family("matern_c2", "(1 + r)*exp(-r)", lambda r, p: (1 + r) * exp(-r)),
    Family("matern_c4", "(3 + 3*r + r^2)*exp(-r)", lambda r, p: (3 + r * (3 + r)) * exp(-r)),
    Family(
        "matern",
        "2^(1 - nu)/gamma(nu)*r^nu*besselk(nu, r)",
        lambda r, p: matern(p, r),
        parameter="nu",
    ),
    Family("wendland_c0", "max(1 - r, 0)^p", lambda r, p: cutoff(r, p), compact=True),
    Family(
        "wendland_c2",
        "max(1 - r, 0)^(p + 2)*((p + 2)*r + 1)",
        lambda r, p: cutoff(r, p + 2) * ((p + 2) * r + 1),
        compact=True,
    ),
    Family(
        "wendland_c4",
        "max(1 - r, 0)^(p + 4)*((p + 3)*(p + 5)*r^2 + 3*(p + 4)*r + 3)",
        lambda r, p: cutoff(r, p + 4) * (((p + 3) * (p + 5) * r + 3 * (p + 4)) * r + 3),
        compact=True,
    ),
    Family("linear", "r", lambda r, p: r, order=1, scale_free=True),
    Family("cubic", "r^3", lambda r, p: r * r * r, order=2, scale_free=True),
    Family("quintic", "r^5", lambda r, p: r * r * r * r * r, order=3, scale_free=True),
    Family(
        "thin_plate_spline",
        "r^2*log(r)",
        lambda s, p: s * log0(s) / 2,
        squared=True,
        order=2,
        scale_free=True,
    ),
]
FAMILIES = {family.name: family for family in _FAMILIES}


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
        if self.family.parameter == "beta":
            return max(0, math.ceil(float(self.parameter)))
        return self.family.order

    @property
    def sign(self) -> int:
        """The sign that makes the kernel (conditionally) positive definite."""
        return -1 if self.order % 2 else 1

    @property
    def default_degree(self) -> int:
        """The least tail that guarantees a solution; multiquadrics of order 1 need none."""
        return -1 if self.order == 1 and not self.family.scale_free else self.order - 1

    def of_squared(self, s: Array) -> Array:
        """φ(r) from s = r², in the precision of s."""
        return self.family.profile(s if self.family.squared else sqrt(s), self.parameter)


def make_kernel(name: str, dimension: int, parameter: Real | None = None) -> Kernel:
    """The kernel of a family for a dimension, with its ν or β if it has one."""
    family = FAMILIES[name]
    if family.compact:
        return Kernel(family, max(dimension, 3) // 2 + 1)
    if family.parameter is None or parameter is None:
        return Kernel(family)
    value = float(parameter)
    if family.parameter == "nu" and not 0 < value <= MAX_NU:
        raise EngineError(
            f"nu is {value:g}", f"Give 0 < nu <= {MAX_NU}; beyond that, use the Gaussian."
        )
    if family.parameter == "beta" and value >= 0 and value.is_integer():
        raise EngineError(
            f"beta = {value:g} makes the kernel a polynomial, whose matrix is singular",
            "Give a negative or a fractional beta.",
        )
    return Kernel(family, parameter)
