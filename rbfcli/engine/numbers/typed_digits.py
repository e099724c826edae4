"""How much the numbers of a file were rounded when it was written."""

import math
from decimal import Decimal

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_LOOKED_AT = 200  # numbers of a column


def rounding_of(column: Array) -> Array:
    """Estimate the standard deviation (n,) of each number's rounding from the digits shown.

    A column has either a fixed number of decimals or a fixed number of significant digits.
    """
    sample = column[:: -(-len(column) // _LOOKED_AT)].tolist()
    typed = [Decimal(repr(number)).normalize().as_tuple() for number in sample]
    last_decimal = 10.0 ** min(0, *(int(number.exponent) for number in typed))
    significant = max(len(number.digits) for number in typed)
    last_significant = 10.0 ** (np.floor(np.log10(np.abs(column) + 1e-300)) + 1 - significant)
    steps = np.maximum(np.maximum(last_decimal, last_significant), np.spacing(np.abs(column)))
    return steps / math.sqrt(12)
