"""What a factorisation offers in any precision, and when it can be trusted."""

from functools import lru_cache
from typing import Protocol

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, Real
from rbfcli.engine.spaces.basis import Basis

# A result is ill-conditioned when the condition leaves fewer digits than this (1e12 in double).
DIGITS_TO_KEEP = 4


class Factor(Protocol):
    """What solvers, criteria and metrics ask of a factorisation in any precision."""

    basis: Basis

    @property
    def digits(self) -> int: ...

    @property
    def log10_condition(self) -> float: ...

    @property
    def positive_definite(self) -> bool: ...

    def solve(self, values: Array) -> Array:
        """Coefficients (n + tail, k) for values (n, k)."""

    def inverse_diagonal(self) -> Array:
        """The first n diagonal entries of the inverse of the system."""

    def log_determinant(self) -> Real:
        """log|det ZᵀKZ|, which is log|det K| without a tail."""

    def variances(self, points: Array) -> Array:
        """±(φ(0) − bᵀA⁻¹b) (m,), for the bordered matrix A and the basis b at each point."""


def rounding_warning(log10_condition: float, digits: int) -> str:
    """Why results from a system of this condition cannot be trusted; empty if they can."""
    if log10_condition <= digits - DIGITS_TO_KEEP:
        return ""
    if log10_condition >= digits:
        return f"the matrix is singular to {digits} digits"
    return f"the condition is about 1e{log10_condition:.0f}, of {digits} digits"


def trust_warning(factor: Factor) -> str:
    return rounding_warning(factor.log10_condition, factor.digits)


@lru_cache(maxsize=16)
def probes(n: int) -> Array:
    """Fixed standard normal vectors (n, 3), for estimates that must be repeatable."""
    return np.random.default_rng(n).standard_normal((n, 3))
