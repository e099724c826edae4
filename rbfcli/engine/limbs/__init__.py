"""Numbers of many digits as arrays of doubles, for compiled vector loops.

A number is in fixed point: x = Σᵢ xᵢ·2^(−44(i+1)), for whole numbers xᵢ, its limbs. It is *carried*
if no limb exceeds 2⁴³ in size, so that a small number begins with zero limbs, which products skip.
The caller scales an array by a power of two to bring it below 1/2. Errors are thus relative to the
largest entry, which is all that a factorisation of a kernel matrix keeps in floating point too.

Loops work on `LANES` numbers at once. A *panel* (columns, limbs, LANES) holds so many rows of a
matrix. Every sum is exact down to the last limb, so no result depends on the number of threads.

This module does not import Numba.
"""

import math

from rbfcli.engine.compiled import is_worth_compiling

BITS = 44  # of a limb; the other 9 of a double leave room for sums
BASE = 2.0**BITS
LANES = 32  # enough independent sums to keep a processor's multipliers busy
MOST_LIMBS = 256  # so many products of limbs can be summed exactly
MOST_DIGITS = 3_000  # leaves some of those limbs for a matrix whose entries differ in size
HEADROOM = 12  # bits above a matrix's largest entry, for growth in its elimination
_GUARD = 6  # bits below the promised ones, for the errors that add up
_FEWEST_VALUES = 2_000  # FLINT gives fewer sooner than the loops can be set up


def limbs_for(bits: float) -> int:
    """Count the limbs that keep so many bits of a matrix's largest entry."""
    return math.ceil((bits + HEADROOM + _GUARD) / BITS)


def filling_digits(digits: int) -> int:
    """Give the most digits that take no more limbs than these."""
    bits = limbs_for((digits + 1) * math.log2(10)) * BITS - HEADROOM - _GUARD
    return math.floor(bits / math.log2(10)) - 1


def are_worthwhile(kernel_values: float, digits: int) -> bool:
    """Whether limbs do a job better than FLINT, if it takes as long as so many kernel values."""
    if kernel_values < _FEWEST_VALUES or not is_worth_compiling(int(kernel_values * digits / 10)):
        return False
    from rbfcli.engine.compiled.cache import has_fused_multiply_add  # imports Numba

    return digits <= MOST_DIGITS and has_fused_multiply_add()
