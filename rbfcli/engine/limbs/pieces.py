"""Approximate any function of one variable by polynomials on pieces, to the last limb.

The function is given in FLINT's numbers, so a kernel needs no code for limbs. Pieces are halved
until interpolation at Chebyshev's points converges on them, which grades them towards a singular
point. Where too few values are wanted to repay a piece, a gap is left.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpz_poly

from rbfcli.engine.limbs import BASE, BITS
from rbfcli.engine.limbs.conversion import to_limbs
from rbfcli.engine.limbs.loops import CELL_BITS, Pieces
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    from_flint,
    is_finite,
    midpoints,
    promote,
    to_flint,
)

_NARROWEST = 2  # log₂ of the keys in a piece
_CHECKED = 3  # last terms, which must all be negligible
_FIRST_BITS = 5  # that each degree must gain on the first pieces


def fit_pieces(
    function: Callable[[Array], Array], keys: Array, count: int, limbs: int, effort: float
) -> Pieces:
    """Approximate a function of σ in [0, 1/2], whose values are far below 1/2.

    It is to be evaluated `count` times, and the rising `keys` are a sample of where. One of its
    values takes FLINT `effort` times as long as a few multiplications do.
    """
    bits, direct = limbs * BITS, (8_000 + 10 * limbs**2) * effort  # rough times, in nanoseconds

    def making(degree: float) -> float:
        return degree * 1.5 * direct + degree * degree * (80 + 8 * limbs)

    def using(degree: float) -> float:
        return count * degree * (limbs * limbs / 6 + 2.5 * limbs + 8) / 6

    def fitted(degree: int) -> Pieces:
        saved = count * direct - using(degree)
        least = len(keys) * making(degree) / saved if saved > 0 else math.inf
        return _fit(function, keys, least, degree, limbs)

    table = fitted(math.ceil(bits / _FIRST_BITS) + _CHECKED)
    if (terms := int(table.terms.max())) <= _CHECKED:
        return table
    # Halving all pieces gains a bit for each degree, which may repay a second table.
    pieces, degrees = (table.terms >= 0).sum(), bits / (bits / terms + np.arange(1, 9))
    times = [using(d) + pieces * 2 ** (i + 1) * making(d) for i, d in enumerate(degrees)]
    if min(times) > using(terms):
        return table
    return fitted(math.ceil(degrees[np.argmin(times)]) + _CHECKED)


def _fit(
    function: Callable[[Array], Array], keys: Array, least: float, degree: int, limbs: int
) -> Pieces:
    """Halve each piece on which that degree does not do, if it holds the `least` number of keys."""
    starts, width = np.zeros(1, np.int64), BITS - 1
    found: dict[int, tuple[int, Array]] = {}
    # Turning values into powers of u magnifies their errors by (1 + √2)^degree.
    with Arithmetic(math.ceil((limbs * BITS + 1.3 * degree) * math.log10(2)) + 6).active():
        while width >= _NARROWEST:
            inside = np.searchsorted(keys, starts + 2**width) - np.searchsorted(keys, starts)
            if not len(starts := starts[inside >= least]):
                break
            fitted = _interpolate(function, starts, width, degree, limbs)
            found |= {int(starts[i]): (width, own) for i, own in fitted.items()}
            width, failed = width - 1, np.delete(starts, list(fitted))
            starts = np.concatenate([failed, failed + 2**width])
    return _packed(found, degree, limbs)


def _interpolate(
    function: Callable[[Array], Array], starts: Array, width: int, degree: int, limbs: int
) -> dict[int, Array]:
    """Give the coefficients (degree + 1, limbs) of those pieces on which they converge."""
    places, last_terms, to_chebyshev, to_powers = _transforms(degree, ctx.prec)
    values = function(midpoints((promote(starts)[:, None] + places * 2**width) / BASE))
    finite = np.flatnonzero(is_finite(values).all(axis=1))
    if not len(finite):
        return {}
    negligible = arb(2) ** -(BITS * limbs)
    last = np.abs(from_flint(to_flint(values[finite]) * last_terms))
    converged = finite[(last < negligible).all(axis=1)]
    if not len(converged):
        return {}
    series = from_flint(to_flint(values[converged]) * to_chebyshev)
    powers = from_flint(to_flint(np.where(np.abs(series) < negligible, 0, series)) * to_powers)
    fits = np.abs(powers).sum(axis=1) < 0.25  # so no sum in Horner's rule overflows
    return dict(zip(converged[fits].tolist(), to_limbs(powers[fits], 0, limbs), strict=True))


@lru_cache(maxsize=16)
def _transforms(degree: int, bits: int) -> tuple[Array, Any, Any, Any]:
    """Give Chebyshev's extreme points on [0, 1], and the matrices that act on rows of values there.

    They give the last terms of the Chebyshev series, all of its terms, and from those the powers.
    """
    cosines = np.array([(arb(k) / degree).cos_pi().mid() for k in range(2 * degree)])
    orders = np.arange(degree + 1)
    halved = np.where(orders % degree, 1.0, 0.5)
    transform = (cosines * 2 / degree)[np.outer(orders, orders) % (2 * degree)]
    transform = midpoints(transform * np.outer(halved, halved))
    powers = [fmpz_poly.chebyshev_t(k).coeffs() + [0] * (degree - k) for k in range(degree + 1)]
    places = midpoints((1 + cosines[: degree + 1]) / 2)
    return places, to_flint(transform[:, -_CHECKED:]), to_flint(transform), arb_mat(powers)


def _packed(found: dict[int, tuple[int, Array]], degree: int, limbs: int) -> Pieces:
    """Put the pieces in order, with a gap wherever one does not begin at the end of another."""
    starts = sorted({0, *found, *(start + 2**width for start, (width, _) in found.items())})
    widths = np.array([found[start][0] if start in found else 0 for start in starts], np.int64)
    coefficients = np.zeros((len(starts), degree + 1, limbs))
    for row in np.flatnonzero(widths):
        coefficients[row] = found[starts[row]][1]
    # Each of Horner's sums is below the sum of its terms' sizes, which is taken in logarithms.
    with np.errstate(divide="ignore"):
        sizes = (np.log2(np.abs(coefficients)) + 1 - BITS * np.arange(1, limbs + 1)).max(axis=2)
    bounds = np.logaddexp2.accumulate(sizes[:, ::-1], axis=1)[:, ::-1]
    zeros = np.clip(np.floor((-np.maximum(bounds, -1e9) - 2) / BITS), 0, limbs).astype(np.int64)
    terms = np.where(widths > 0, np.isfinite(bounds).sum(axis=1), -1).astype(np.int64)
    octaves, steps = np.divmod(np.arange((BITS + 1) << CELL_BITS), 1 << CELL_BITS)
    least_keys = np.ceil(np.ldexp(1 + steps / 2**CELL_BITS, octaves)) - 1
    guide = np.searchsorted(starts, least_keys, "right").astype(np.int64) - 1
    return Pieces(np.array(starts, np.int64), widths, terms, coefficients, zeros, guide)
