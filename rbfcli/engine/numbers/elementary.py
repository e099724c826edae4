"""The functions from which kernel profiles are written.

Each runs on arrays of doubles and on high-precision arrays, and all but the Matérn functions run
on double-doubles. `compiled.vector_math` gives each a further form for compiled loops.
"""

import math
from typing import Any

import numpy as np
from flint import arb, ctx
from scipy import special

from rbfcli.engine.numbers.arithmetic import each, is_precise
from rbfcli.engine.numbers.double_double import DoubleDouble

# Below this r the Matérn function of any permitted ν ≥ 1 rounds to 1 and K_ν may overflow.
MATERN_FLAT = 1e-10
# A table has a series of so many terms for each octave of r, from r = 2 to this power on.
OCTAVE_TERMS, LOWEST_OCTAVE = 28, -70


def exp(x: Any) -> Any:
    return x.exp() if isinstance(x, DoubleDouble) else np.exp(x)


def sqrt(x: Any) -> Any:
    return x.sqrt() if isinstance(x, DoubleDouble) else np.sqrt(x)


def inverse_sqrt(x: Any) -> Any:
    """1/√x for x ≥ 1e-300."""
    return 1 / sqrt(x)


def log0(x: Any) -> Any:
    """log x for x > 0, and 0 at 0, where a power of x always multiplies it."""
    if isinstance(x, DoubleDouble):
        return x.where(x.high != 0, 1.0).log()
    return np.log(np.where(x == 0, x + 1, x) if is_precise(x) else np.where(x, x, 1.0))


def cutoff(r: Any, power: Any) -> Any:
    """max(1 − r, 0) to a whole power below 64. It is 0 from r = 1 on, even to the power 0."""
    if is_precise(r):
        return each(lambda x: (1 - x).mid() ** int(power) if x.mid() < 1 else arb(0), r)
    if isinstance(r, DoubleDouble):
        rest = 1 - r
        return (rest ** int(power) if power else rest * 0.0 + 1).where(rest.high > 0, 0.0)
    return np.maximum(1 - r, 0) ** int(power) * (r < 1)


def matern(nu: Any, r: Any) -> Any:
    """2^(1−ν)/Γ(ν) · r^ν · K_ν(r), which is 1 at r = 0."""
    if is_precise(r):
        return each(lambda x: _precise_matern(arb(nu), x.mid()), r)
    flat = r <= (MATERN_FLAT if nu >= 1 else 0)
    safe = np.where(flat, 1.0, np.minimum(r, 1e3))
    return np.where(flat, 1.0, 2 ** (1 - nu) / special.gamma(nu) * safe**nu * special.kv(nu, safe))


def matern_derived(nu: Any, times: int, r: Any) -> Any:
    """(1/r)·d/dr of `matern`, taken some times: ±2^(1−ν)/Γ(ν) · r^(ν−times) · K_(ν−times)(r).

    Unless ν > times, r must not be 0.
    """
    if is_precise(r):
        nu = arb(nu)
    if nu > times:
        return matern(nu - times, r) / math.prod(2 * j - 2 * nu for j in range(1, times + 1))
    if is_precise(r):
        return each(lambda x: (-1) ** times * _precise_matern(nu, x.mid(), times), r)
    size = (-1) ** times * 2 ** (1 - nu) / special.gamma(nu)
    return size * r ** (nu - times) * special.kv(nu - times, r)


def _precise_matern(nu: Any, r: Any, lowered: int = 0) -> Any:
    if r == 0:
        return arb(1)
    # FLINT's series for K_ν cancels; its error radius tells when enough digits were carried.
    wanted, extra, nu = ctx.prec, 32, nu.mid()
    while True:
        with ctx.workprec(wanted + extra):
            value = 2 ** (1 - nu) / nu.gamma() * r ** (nu - lowered) * r.bessel_k(nu - lowered)
        if value.rel_accuracy_bits() >= wanted:
            return value
        extra *= 4


def besselj(order: Any, x: Any) -> Any:
    """Give the Bessel function J, for the compiled form of a typed kernel."""
    return special.jv(order, x)


def besselk(order: Any, x: Any) -> Any:
    """Give the Bessel function K, for the compiled form of a typed kernel."""
    return special.kv(order, x)


def tabulated(s: Any, table: Any, start: int) -> Any:
    """Sum the Chebyshev series of the octave in which r = √s lies, by Clenshaw's recurrence.

    The series follow `table[start]`. An r below the lowest octave counts as its lower end.
    """
    fraction, exponent = np.frexp(np.maximum(np.sqrt(s), 2.0**LOWEST_OCTAVE))
    first, t = start + 1 + (exponent - 1 - LOWEST_OCTAVE) * OCTAVE_TERMS, 4 * fraction - 3
    later = latest = 0 * t
    for k in range(OCTAVE_TERMS - 1, 0, -1):
        later, latest = table[first + k] + 2 * t * later - latest, later
    return table[first] + t * later - latest
