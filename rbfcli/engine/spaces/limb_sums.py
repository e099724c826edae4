"""Evaluate a sum of translates and polynomials in many digits, in limbs."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import arb, ctx

from rbfcli.engine.limbs import BITS, HEADROOM, MOST_LIMBS, limbs_for
from rbfcli.engine.limbs.conversion import exponent_above, from_limbs, rounded, to_limbs
from rbfcli.engine.limbs.translates import Polynomials, Translates
from rbfcli.engine.numbers.arithmetic import Array, is_finite, largest, product, promote, to_double
from rbfcli.engine.spaces.polynomials import monomial_factors

if TYPE_CHECKING:
    from rbfcli.engine.spaces.basis import Basis

_FARTHEST = 1e150  # of a coordinate, so that its square is a double


class Sums(NamedTuple):
    """Values at m points for k columns of coefficients."""

    limbs: Array  # (m, k, limbs)
    exponents: list[int]  # each column is over 2 to this power

    def precise(self) -> Array:
        return np.column_stack(list(map(from_limbs, self.limbs.swapaxes(0, 1), self.exponents)))

    def rounded(self) -> Array:
        return np.column_stack(list(map(rounded, self.limbs.swapaxes(0, 1), self.exponents)))


def limb_sums(basis: "Basis", coefficients: Array, points: Array) -> Sums | None:
    """Give s at the points, or None if the numbers span more than fixed point can hold.

    The error is that of floating point: a roundoff of the largest coefficient's largest term.
    """
    n, shape, coefficients = len(basis.centres), basis.shape, promote(coefficients)
    if not (coefficients.size and is_finite(coefficients).all() and is_within_reach(basis, points)):
        return None
    translates = Translates(basis.kernel, basis.centres, shape.scales, shape.rotations, points)
    weights, powers = coefficients[:n], coefficients[n:]
    if (tail := basis.tail) is not None:
        degree = int(tail.powers.sum(axis=1).max())
        frame = translates.frame
        stretch = max(frame.exponent - math.log2(tail.radius.min()), 0) + 3
        with ctx.workprec(ctx.prec + math.ceil(degree * stretch) + BITS):
            powers = product(tail.in_monomials(frame.origin, arb(2) ** frame.exponent), powers)
    count = math.ceil(math.log2(n + len(powers))) + 1  # bits for the sum of so many terms
    exponents, spare = [], 0.0
    for own, terms, chebyshev in zip(weights.T, powers.T, coefficients[n:].T, strict=True):
        size = _exponent(own)
        whole = max(translates.exponent + size + 1, _exponent(terms) + count)
        whole = max(whole, translates.exponent + size + count - HEADROOM)
        usual = max(translates.usual_exponent + size, _exponent(chebyshev))
        exponents.append(int(whole) if whole > -math.inf else 0)
        spare = max(spare, whole - usual - HEADROOM if whole > -math.inf else 0)
    limbs = limbs_for(ctx.prec + spare)
    if max(limbs, translates.limbs) >= MOST_LIMBS:
        return None

    def in_limbs(columns: Array, shift: int) -> Array:
        scaled = zip(columns.T, exponents, strict=True)
        return np.array([to_limbs(own, exponent - shift, limbs) for own, exponent in scaled])

    polynomials = None
    if tail is not None:
        factors = np.array(monomial_factors(points.shape[1], degree), np.int64).reshape(-1, 2)
        polynomials = Polynomials(factors, in_limbs(powers, 0))
    return Sums(translates.sums(in_limbs(weights, translates.exponent), polynomials), exponents)


def is_within_reach(basis: "Basis", points: Array) -> bool:
    """Whether doubles can describe the box round the centres and some points."""
    return all((np.abs(to_double(each)) < _FARTHEST).all() for each in (basis.centres, points))


def _exponent(values: Array) -> float:
    size = largest(values)
    return exponent_above(size) if size != 0 else -math.inf
