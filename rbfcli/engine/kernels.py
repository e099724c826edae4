"""Radial kernels φ(r), where r is ε times the distance.

A profile is written once, from `elementary`, and runs on doubles, in high precision and in
compiled loops. To add a kernel, add an entry to `FAMILIES`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from rbfcli.engine.arithmetic import Array, Real
from rbfcli.engine.elementary import cutoff, exp, inverse_sqrt, log0, matern, matern_slope, sqrt
from rbfcli.engine.errors import EngineError

Profile = Callable[[Any, Any], Any]  # of r (or of s = r²) and the family's parameter p

MAX_NU = 25


@dataclass(frozen=True)
class Family:
    """A profile and its order of conditional definiteness (0: positive definite)."""

    name: str
    formula: str
    profile: Profile
    slope: Profile  # φ′(r)/r
    curvature: Profile | None = None  # φ″(r), if the kernel is twice differentiable at its centre
    squared: bool = False  # the profile takes s = r², which spares a square root
    order: int = 0
    parameter: str | None = None  # the name under which users give p
    scale_free: bool = False  # ε does not change the interpolant
    compact: bool = False  # zero for r ≥ 1; p is then 2 up to three dimensions and grows beyond

    @cache  # noqa: B019 (families live as long as the program)
    def derived(self, derivative: int) -> "Family":
        """The family whose profile is this one's (0), its slope (1) or its curvature (2)."""
        profile = (self.profile, self.slope, self.curvature)[derivative]
        assert profile is not None
        return replace(self, name=self.name + "_d" * derivative, profile=profile)


_FAMILIES = [
    Family(
        "gaussian",
        "exp(-r^2)",
        lambda s, p: exp(-s),
        lambda s, p: -2 * exp(-s),
        lambda s, p: (4 * s - 2) * exp(-s),
        squared=True,
    ),
    Family(
        "multiquadric",
        "sqrt(1 + r^2)",
        lambda s, p: sqrt(1 + s),
        lambda s, p: inverse_sqrt(1 + s),
        lambda s, p: inverse_sqrt(1 + s) ** 3,
        squared=True,
        order=1,
    ),
    Family(
        "inverse_multiquadric",
        "1/sqrt(1 + r^2)",
        lambda s, p: inverse_sqrt(1 + s),
        lambda s, p: -(inverse_sqrt(1 + s) ** 3),
        lambda s, p: (2 * s - 1) * inverse_sqrt(1 + s) ** 5,
        squared=True,
    ),
    Family(
        "inverse_quadratic",
        "1/(1 + r^2)",
        lambda s, p: 1 / (1 + s),
        lambda s, p: -2 / (1 + s) ** 2,
        lambda s, p: (6 * s - 2) / (1 + s) ** 3,
        squared=True,
    ),
    Family(
        "generalized_multiquadric",
        "(1 + r^2)^beta",
        lambda s, p: (1 + s) ** p,
        lambda s, p: (1 + s) ** (p - 1) * (2 * p),
        lambda s, p: (1 + s) ** (p - 2) * (1 + s * (2 * p - 1)) * (2 * p),
        squared=True,
        parameter="beta",
    ),
    Family("matern_c0", "exp(-r)", lambda r, p: exp(-r), lambda r, p: -exp(-r) / r),
    Family(
        "matern_c2",
        "(1 + r)*exp(-r)",
        lambda r, p: (1 + r) * exp(-r),
        lambda r, p: -exp(-r),
        lambda r, p: (r - 1) * exp(-r),
    ),
    Family(
        "matern_c4",
        "(3 + 3*r + r^2)*exp(-r)",
        lambda r, p: (3 + r * (3 + r)) * exp(-r),
        lambda r, p: -(1 + r) * exp(-r),
        lambda r, p: (r * (r - 1) - 1) * exp(-r),
    ),
    Family(
        "matern",
        "2^(1 - nu)/gamma(nu)*r^nu*besselk(nu, r)",
        lambda r, p: matern(p, r),
        lambda r, p: matern_slope(p, r),
        lambda r, p: matern(p, r) + matern_slope(p, r) * (2 * p - 1),
        parameter="nu",
    ),
    Family(
        "wendland_c0",
        "max(1 - r, 0)^p",
        lambda r, p: cutoff(r, p),
        lambda r, p: -p * cutoff(r, p - 1) / r,
        compact=True,
    ),
    Family(
        "wendland_c2",
        "max(1 - r, 0)^(p + 2)*((p + 2)*r + 1)",
        lambda r, p: cutoff(r, p + 2) * ((p + 2) * r + 1),
        lambda r, p: -(p + 2) * (p + 3) * cutoff(r, p + 1),
        lambda r, p: (p + 2) * (p + 3) * cutoff(r, p) * ((p + 2) * r - 1),
        compact=True,
    ),
    Family(
        "wendland_c4",
        "max(1 - r, 0)^(p + 4)*((p + 3)*(p + 5)*r^2 + 3*(p + 4)*r + 3)",
        lambda r, p: cutoff(r, p + 4) * (((p + 3) * (p + 5) * r + 3 * (p + 4)) * r + 3),
        lambda r, p: -(p + 5) * (p + 6) * cutoff(r, p + 3) * ((p + 3) * r + 1),
        lambda r, p: (
            (p + 5) * (p + 6) * cutoff(r, p + 2) * (((p + 3) * (p + 5) * r - (p + 2)) * r - 1)
        ),
        compact=True,
    ),
    Family("linear", "r", lambda r, p: r, lambda r, p: 1 / r, order=1, scale_free=True),
    Family(
        "cubic",
        "r^3",
        lambda r, p: r * r * r,
        lambda r, p: 3 * r,
        lambda r, p: 6 * r,
        order=2,
        scale_free=True,
    ),
    Family(
        "quintic",
        "r^5",
        lambda r, p: r * r * r * r * r,
        lambda r, p: 5 * r * r * r,
        lambda r, p: 20 * r * r * r,
        order=3,
        scale_free=True,
    ),
    Family(
        "thin_plate_spline",
        "r^2*log(r)",
        lambda s, p: s * log0(s) / 2,
        lambda s, p: log0(s) + 1,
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

    @property
    def has_laplacian(self) -> bool:
        rough = self.family.parameter == "nu" and self.parameter <= 1
        return self.family.curvature is not None and not rough

    def of_squared(self, s: Array, derivative: int = 0) -> Array:
        """φ(r), φ′(r)/r or φ″(r) from s = r², in the precision of s."""
        family = self.family.derived(derivative) if derivative else self.family
        return family.profile(s if family.squared else sqrt(s), self.parameter)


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
