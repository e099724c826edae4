"""What a factorisation offers in any precision, and when it can be trusted."""

from functools import lru_cache
from typing import Protocol

import numpy as np

from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, Real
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
    def expected_log10_condition(self) -> float:
        """What the pivots foretell, if they sank into the rounding before the end; else 0."""

    @property
    def positive_definite(self) -> bool: ...

    def solve(self, values: Array) -> Array:
        """Coefficients (n + tail, k) for values (n, k)."""

    def inverse_diagonal(self) -> Array:
        """The first n diagonal entries of the inverse of the system."""

    def log_determinant(self) -> Real:
        """log|det ZᵀKZ|, which is log|det K| without a tail."""

    def variances(self, points: Array) -> tuple[Array, Array]:
        """±(φ(0) − bᵀA⁻¹b) (m,), for the bordered matrix A and the basis b at each point.

        The second array estimates their rounding errors, and no variance is below its own.
        """


def condition_findings(log10_condition: float, digits: int) -> Findings:
    """Doubt the results of a system whose condition leaves too few of these digits."""
    if log10_condition <= digits - DIGITS_TO_KEEP:
        return ()
    text = f"the condition is about 1e{log10_condition:.0f}, of {digits} digits"
    if log10_condition >= digits:
        text = f"the matrix is singular to {digits} digits"
    return doubt(Cause.ROUNDING, text, log10_condition=log10_condition, digits=digits)


def factor_findings(factor: Factor) -> Findings:
    """Doubt the results of a factorisation whose condition leaves too few of its digits."""
    return condition_findings(factor.log10_condition, factor.digits)


def arithmetic_of(factor: Factor) -> Arithmetic:
    """Give the arithmetic in which a factorisation works."""
    return Arithmetic(factor.digits if factor.basis.precise else None)


@lru_cache(maxsize=16)
def probes(n: int) -> Array:
    """Fixed standard normal vectors (n, 3), for estimates that must be repeatable."""
    return np.random.default_rng(n).standard_normal((n, 3))
