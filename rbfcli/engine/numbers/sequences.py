"""The low-discrepancy sequences of Halton and Sobol, in the unit cube."""

import math
import warnings

import numpy as np

from rbfcli.engine.numbers.arithmetic import Arithmetic, Array

_PRIMES = [p for p in range(2, 600) if all(p % q for q in range(2, math.isqrt(p) + 1))]


def halton(n: int, dimension: int, arithmetic: Arithmetic, skip: int = 0) -> Array:
    """Points skip + 1 to skip + n of the unscrambled Halton sequence, in the unit cube.

    Built as exact fractions, which SciPy's generator does not offer, to hold in any precision.
    """
    columns = []
    for base in _PRIMES[:dimension]:
        index = np.arange(skip + 1, skip + n + 1)
        numerator, denominator = np.zeros_like(index), 1
        while index.any():
            index, digit = np.divmod(index, base)
            numerator, denominator = numerator * base + digit, denominator * base
        columns.append(arithmetic.exact(numerator) / denominator)
    return np.column_stack(columns)


def sobol(n: int, dimension: int, skip: int = 0) -> Array:
    """Points skip to skip + n − 1 of the unscrambled Sobol sequence, which starts at the origin."""
    from scipy.stats import qmc  # slow to import

    sequence = qmc.Sobol(dimension, scramble=False)
    with warnings.catch_warnings(action="ignore"):  # that n is no power of 2
        return np.asarray((sequence.fast_forward(skip) if skip else sequence).random(n))
