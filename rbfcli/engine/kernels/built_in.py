"""The built-in kernels. To add one, add a `Family` here; nothing else needs an edit."""

import math
from collections.abc import Callable
from typing import Any

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.kernels.family import MOST_DERIVATIVES, Family, Parameter, Profile, register
from rbfcli.engine.numbers.elementary import (
    cutoff,
    exp,
    inverse_sqrt,
    log0,
    matern,
    matern_derived,
    sqrt,
)

MAX_NU = 25
MAX_POWER = 21


def _check_nu(nu: float) -> None:
    if not 0 < nu <= MAX_NU:
        raise EngineError(
            f"nu is {nu:g}", f"Give 0 < nu <= {MAX_NU}; beyond that, use the Gaussian."
        )


def _check_beta(beta: float) -> None:
    if beta >= 0 and beta.is_integer():
        raise EngineError(
            f"beta = {beta:g} makes the kernel a polynomial, whose matrix is singular",
            "Give a negative or a fractional beta.",
        )


def _check_power(power: float) -> None:
    if not 0 < power <= MAX_POWER:
        raise EngineError(f"the power is {power:g}", f"Give 0 < power <= {MAX_POWER}.")


def _polyharmonic(power: float) -> tuple[str, int]:
    return f"r^{power!r}" + ("" if power % 2 else "*log(r)"), int(power // 2) + 1


def _wendland_power(dimension: int) -> int:
    return dimension // 2 + 1


def _from_fifth(derived: Callable[[int], Profile]) -> list[Profile]:
    """List Dᵏφ from k = 5 on, which only derivative data needs."""
    return [derived(times) for times in range(5, MOST_DERIVATIVES + 1)]


def _of_gaussian(times: int) -> Profile:
    return lambda s, p: (-2) ** times * exp(-s)


def _of_power(times: int, power: float | None = None) -> Profile:
    """Give Dᵏ of (1 + s) to a power, or else to the kernel's parameter."""

    def profile(s: Any, p: Any) -> Any:
        exponent = p if power is None else power
        return math.prod(2 * (exponent - j) for j in range(times)) * (1 + s) ** (exponent - times)

    return profile


def _of_matern(times: int) -> Profile:
    return lambda r, p: matern_derived(p, times, r)


def _of_wendland_c6(r: Any, p: Any, times: int) -> Any:
    """Give D⁵φ or D⁶φ."""
    size = math.prod(p + j for j in range(3, 10))
    if times == 5:
        return -size * cutoff(r, p + 1) * ((p + 1) * r + 1) / r**3
    return size * cutoff(r, p) * (((p * p - 1) * r + 3 * p) * r + 3) / r**5


_INVERSE_MULTIQUADRIC: tuple[Profile, ...] = (
    lambda s, p: inverse_sqrt(1 + s),
    lambda s, p: -(inverse_sqrt(1 + s) ** 3),
    lambda s, p: 3 * inverse_sqrt(1 + s) ** 5,
    lambda s, p: -15 * inverse_sqrt(1 + s) ** 7,
    lambda s, p: 105 * inverse_sqrt(1 + s) ** 9,
    *_from_fifth(lambda times: _of_power(times, -0.5)),
)

register(
    Family(
        "gaussian",
        "exp(-r^2)",
        (
            lambda s, p: exp(-s),
            lambda s, p: -2 * exp(-s),
            lambda s, p: 4 * exp(-s),
            lambda s, p: -8 * exp(-s),
            lambda s, p: 16 * exp(-s),
            *_from_fifth(_of_gaussian),
        ),
        squared=True,
    ),
    Family(
        "multiquadric",
        "sqrt(1 + r^2)",
        (lambda s, p: sqrt(1 + s), *_INVERSE_MULTIQUADRIC[:-1]),
        order=1,
        squared=True,
    ),
    Family("inverse_multiquadric", "1/sqrt(1 + r^2)", _INVERSE_MULTIQUADRIC, squared=True),
    Family(
        "inverse_quadratic",
        "1/(1 + r^2)",
        (
            lambda s, p: 1 / (1 + s),
            lambda s, p: -2 / (1 + s) ** 2,
            lambda s, p: 8 / (1 + s) ** 3,
            lambda s, p: -48 / (1 + s) ** 4,
            lambda s, p: 384 / (1 + s) ** 5,
            *_from_fifth(lambda times: _of_power(times, -1)),
        ),
        squared=True,
    ),
    Family(
        "generalized_multiquadric",
        "(1 + r^2)^beta",
        (
            lambda s, p: (1 + s) ** p,
            lambda s, p: (1 + s) ** (p - 1) * (2 * p),
            lambda s, p: (1 + s) ** (p - 2) * (4 * p * (p - 1)),
            lambda s, p: (1 + s) ** (p - 3) * (8 * p * (p - 1) * (p - 2)),
            lambda s, p: (1 + s) ** (p - 4) * (16 * p * (p - 1) * (p - 2) * (p - 3)),
            *_from_fifth(_of_power),
        ),
        order=lambda beta: max(0, math.ceil(beta)),
        parameter=Parameter("beta", "The exponent β of `generalized_multiquadric`.", _check_beta),
        squared=True,
    ),
    Family("matern_c0", "exp(-r)", (lambda r, p: exp(-r), lambda r, p: -exp(-r) / r), smoothness=0),
    Family(
        "matern_c2",
        "(1 + r)*exp(-r)",
        (lambda r, p: (1 + r) * exp(-r), lambda r, p: -exp(-r), lambda r, p: exp(-r) / r),
        smoothness=2,
    ),
    Family(
        "matern_c4",
        "(3 + 3*r + r^2)*exp(-r)",
        (
            lambda r, p: (3 + r * (3 + r)) * exp(-r),
            lambda r, p: -(1 + r) * exp(-r),
            lambda r, p: exp(-r),
            lambda r, p: -exp(-r) / r,
            lambda r, p: (1 + r) * exp(-r) / (r * r * r),
        ),
        smoothness=4,
    ),
    Family(
        "matern",
        "2^(1 - nu)/gamma(nu)*r^nu*besselk(nu, r)",
        (
            lambda r, p: matern(p, r),
            lambda r, p: matern_derived(p, 1, r),
            lambda r, p: matern_derived(p, 2, r),
            lambda r, p: matern_derived(p, 3, r),
            lambda r, p: matern_derived(p, 4, r),
            *_from_fifth(_of_matern),
        ),
        smoothness=lambda nu: math.ceil(2 * nu) - 1,
        parameter=Parameter("nu", f"The smoothness ν of `matern`, at most {MAX_NU}.", _check_nu),
        special=True,
    ),
    Family(
        "wendland_c0",
        "max(1 - r, 0)^p",
        (lambda r, p: cutoff(r, p), lambda r, p: -p * cutoff(r, p - 1) / r),
        smoothness=0,
        from_dimension=_wendland_power,
        compact=True,
    ),
    Family(
        "wendland_c2",
        "max(1 - r, 0)^(p + 2)*((p + 2)*r + 1)",
        (
            lambda r, p: cutoff(r, p + 2) * ((p + 2) * r + 1),
            lambda r, p: -(p + 2) * (p + 3) * cutoff(r, p + 1),
            lambda r, p: (p + 1) * (p + 2) * (p + 3) * cutoff(r, p) / r,
        ),
        smoothness=2,
        from_dimension=_wendland_power,
        compact=True,
    ),
    Family(
        "wendland_c4",
        "max(1 - r, 0)^(p + 4)*((p + 3)*(p + 5)*r^2 + 3*(p + 4)*r + 3)",
        (
            lambda r, p: cutoff(r, p + 4) * (((p + 3) * (p + 5) * r + 3 * (p + 4)) * r + 3),
            lambda r, p: -(p + 5) * (p + 6) * cutoff(r, p + 3) * ((p + 3) * r + 1),
            lambda r, p: (p + 3) * (p + 4) * (p + 5) * (p + 6) * cutoff(r, p + 2),
            lambda r, p: -(p + 2) * (p + 3) * (p + 4) * (p + 5) * (p + 6) * cutoff(r, p + 1) / r,
            lambda r, p: (
                (p + 2) * (p + 3) * (p + 4) * (p + 5) * (p + 6) * cutoff(r, p) * (p * r + 1) / r**3
            ),
        ),
        smoothness=4,
        from_dimension=_wendland_power,
        compact=True,
    ),
    Family(
        "wendland_c6",
        "max(1 - r, 0)^(p + 6)*((p + 4)*(p + 6)*(p + 8)*r^3"
        " + (6*(p + 6)^2 - 9)*r^2 + 15*(p + 6)*r + 15)",
        (
            lambda r, p: (
                cutoff(r, p + 6)
                * (
                    (
                        ((p + 4) * (p + 6) * (p + 8) * r + 6 * (p + 6) * (p + 6) - 9) * r
                        + 15 * (p + 6)
                    )
                    * r
                    + 15
                )
            ),
            lambda r, p: (
                -(p + 8)
                * (p + 9)
                * cutoff(r, p + 5)
                * (((p + 4) * (p + 6) * r + 3 * (p + 5)) * r + 3)
            ),
            lambda r, p: (
                (p + 6) * (p + 7) * (p + 8) * (p + 9) * cutoff(r, p + 4) * ((p + 4) * r + 1)
            ),
            lambda r, p: (
                -(p + 4) * (p + 5) * (p + 6) * (p + 7) * (p + 8) * (p + 9) * cutoff(r, p + 3)
            ),
            lambda r, p: (
                (p + 3)
                * (p + 4)
                * (p + 5)
                * (p + 6)
                * (p + 7)
                * (p + 8)
                * (p + 9)
                * cutoff(r, p + 2)
                / r
            ),
            lambda r, p: _of_wendland_c6(r, p, 5),
            lambda r, p: _of_wendland_c6(r, p, 6),
        ),
        smoothness=6,
        from_dimension=_wendland_power,
        compact=True,
    ),
    Family(
        "polyharmonic",
        "r^power, times log(r) if the power is even",
        (),
        smoothness=lambda power: math.ceil(power) - 1,
        order=lambda power: _polyharmonic(power)[1],
        parameter=Parameter(
            "power", f"The power of r in `polyharmonic`, at most {MAX_POWER}.", _check_power
        ),
        scale_free=True,
        as_formula=_polyharmonic,
    ),
    Family(
        "linear", "r", (lambda r, p: r, lambda r, p: 1 / r), smoothness=0, order=1, scale_free=True
    ),
    Family(
        "cubic",
        "r^3",
        (lambda r, p: r * r * r, lambda r, p: 3 * r, lambda r, p: 3 / r),
        smoothness=2,
        order=2,
        scale_free=True,
    ),
    Family(
        "quintic",
        "r^5",
        (
            lambda r, p: r * r * r * r * r,
            lambda r, p: 5 * r * r * r,
            lambda r, p: 15 * r,
            lambda r, p: 15 / r,
            lambda r, p: -15 / (r * r * r),
        ),
        smoothness=4,
        order=3,
        scale_free=True,
    ),
    Family(
        "thin_plate_spline",
        "r^2*log(r)",
        (lambda s, p: s * log0(s) * 0.5, lambda s, p: log0(s) + 1),
        smoothness=1,
        order=2,
        squared=True,
        scale_free=True,
    ),
)
