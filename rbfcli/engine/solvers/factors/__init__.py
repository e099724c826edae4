"""Factorisations of the interpolation system, in double precision or with more digits."""

import math

import numpy as np

from rbfcli.engine.numbers.arithmetic import Arithmetic, Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP, Factor, arithmetic_of
from rbfcli.engine.solvers.factors.precise import PreciseFactor
from rbfcli.engine.spaces.basis import Basis, blocks

MAX_COST = 2e11  # of one solve in more digits; about 20 s on a current core
_FIRST_DIGITS = 37  # FLINT's numbers take two machine words up to here


def factorise(basis: Basis) -> Factor:
    """Factorise the system in the precision of the basis."""
    return PreciseFactor(basis) if basis.precise else DoubleFactor(basis)


def cost(basis: Basis, digits: int, points: int = 0) -> float:
    """digits·n·(n² + 200·m): the work of solving for n nodes and evaluating at m points."""
    n = len(basis.centres)
    return digits * n * (n**2 + 200 * points) * max(1.0, digits / 2000)


def more_digits(basis: Basis, factor: Factor, wanted: float, limit: float, points: int = 0) -> int:
    """The precision to try after this factor's; 0 if the cost limit allows no useful one.

    `wanted` is the number that would do, which is known only if the matrix was not singular.
    """
    known = factor.log10_condition < factor.digits - 2 and math.isfinite(wanted)
    digits = max(_FIRST_DIGITS, math.ceil(wanted) + 4 if known else 2 * factor.digits + 2)
    least = max(math.ceil(wanted), factor.digits + 1) if known else math.ceil(1.25 * factor.digits)
    affordable = (d for d in range(digits, least - 1, -1) if cost(basis, d, points) <= limit)
    return next((d for d in affordable if d >= _FIRST_DIGITS), 0)


def refactorise(basis: Basis, digits: int, originals: Originals | None = None) -> Factor:
    """Factorise the system with more digits, on the nodes' originals if they have any."""
    with Arithmetic(digits).active():
        return PreciseFactor(basis.resampled(originals, digits) if originals else basis.promoted())


def factor_with_enough_digits(
    factor: Factor, limit: float, keep: int = DIGITS_TO_KEEP, originals: Originals | None = None
) -> Factor:
    """A factorisation that keeps some digits despite the condition, or the best one affordable."""
    basis = factor.basis
    while (wanted := factor.log10_condition + keep) > factor.digits:
        if not (digits := more_digits(basis, factor, wanted, limit)):
            break
        factor = refactorise(basis, digits, originals)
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
