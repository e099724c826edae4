"""Factorisations of the interpolation system, in double precision or with more digits."""

import math

import numpy as np

from rbfcli.engine import limbs
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, current_digits
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP, Factor, arithmetic_of
from rbfcli.engine.solvers.factors.precise import PreciseFactor
from rbfcli.engine.spaces.basis import Basis, blocks

MAX_COST = 2e11  # of one solve in more digits; about a minute on a current core
LIMBS_GAIN = 50  # limbs take this share of FLINT's time, up to `_LINEAR_DIGITS`
_LINEAR_DIGITS = 250
_FEWEST_DIGITS = 33  # three limbs
_SPARE_DIGITS = 4  # beyond those that seem to be needed


def factorise(basis: Basis) -> Factor:
    """Factorise the system in the precision of the basis."""
    if not basis.precise:
        return DoubleFactor(basis)
    if _suits_limbs(basis, current_digits()):
        from rbfcli.engine.solvers.factors.limb_factor import LimbFactor  # imports Numba

        if (factor := LimbFactor(basis)).has_room:
            return factor
    return PreciseFactor(basis)


def _suits_limbs(basis: Basis, digits: int) -> bool:
    n = len(basis.centres)
    return not basis.functionals and limbs.are_worthwhile(n * n / 2 + n**3 / 100, digits)


def cost(basis: Basis, digits: int, points: int = 0) -> float:
    """Give the work of solving for n nodes and evaluating at m points.

    FLINT's is digits·n·(n² + 200·m), and that of limbs is a fiftieth of it. Both grow as the square
    of the digits once those are many.
    """
    n = len(basis.centres)
    work = digits * n * (n**2 + 200 * points)
    if digits > limbs.MOST_DIGITS or basis.functionals:  # limbs take only tables of a kernel
        return work * max(1.0, digits / 2000)
    return work * max(1.0, digits / _LINEAR_DIGITS) / LIMBS_GAIN


def limit_for_flint(basis: Basis, limit: float) -> float:
    """Lower a limit on `cost` to the digits that FLINT could afford within it."""
    return min(limit, cost(basis, math.floor(min(limit / len(basis.centres) ** 3, 1e9))))


def in_more_digits(
    basis: Basis,
    factor: Factor,
    wanted: float,
    limit: float,
    originals: Originals | None = None,
    points: int = 0,
) -> Factor | None:
    """Factorise in the precision to try after this factor's, if the cost limit allows a useful one.

    `wanted` is the number of digits that would do, which is known only if the matrix was not
    singular. A factorisation that breaks down early tells about how many the next one needs.
    """

    def affordable(most: float, least: float) -> int:
        digits = limbs.filling_digits(max(math.ceil(most), _FEWEST_DIGITS))
        choices = range(digits, max(math.ceil(least), _FEWEST_DIGITS) - 1, -1)
        return next((d for d in choices if cost(basis, d, points) <= limit), 0)

    def foretold(broken: Factor) -> int:
        expected, more = broken.expected_log10_condition, broken.digits + 1
        return affordable(max(expected, more), max(0.9 * expected, more)) if expected else 0

    if factor.expected_log10_condition:
        digits = foretold(factor)
    elif factor.log10_condition < factor.digits - 2 and math.isfinite(wanted):
        digits = affordable(wanted + _SPARE_DIGITS, max(wanted, factor.digits + 1))
    elif isinstance(factor, PreciseFactor) and factor.is_nearly_resolved:
        digits = affordable(factor.log10_condition + 3 * _SPARE_DIGITS, factor.digits + 1)
    else:
        digits = affordable(2 * factor.digits + 1, 1.25 * factor.digits)
    found = None
    while digits:
        found = None  # frees its memory
        with Arithmetic(digits).active():
            found = factorise(basis.resampled(originals, digits) if originals else basis.promoted())
        digits = foretold(found)
    return found


def factor_with_enough_digits(
    factor: Factor, limit: float, keep: int = DIGITS_TO_KEEP, originals: Originals | None = None
) -> Factor:
    """A factorisation that keeps some digits despite the condition, or the best one affordable."""
    basis = factor.basis
    while (wanted := factor.log10_condition + keep) > factor.digits:
        better = in_more_digits(basis, factor, wanted, limit, originals)
        if not better or better.expected_log10_condition:  # it broke down, and more cost too much
            break
        factor = better
    return factor


def kriging_variances(factor: Factor, points: Array) -> tuple[Array, Array]:
    """Give the variance (m,) of a new value without its noise, if φ is the covariance.

    It is the square of the power function. The second array holds its rounding errors.
    """
    arithmetic, parts = arithmetic_of(factor), blocks(len(points), len(factor.basis.centres) // 8)
    with arithmetic.active():
        found = [factor.variances(arithmetic.exact(points[rows])) for rows in parts]
    variances, errors = zip(*found, strict=True) if found else ([np.empty(0)],) * 2
    return np.concatenate(variances), np.concatenate(errors)
