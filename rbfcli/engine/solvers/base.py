"""What every solver takes and returns."""

import math
from dataclasses import dataclass, field

import numpy as np

from rbfcli.engine.arithmetic import Array, Real, largest, log10
from rbfcli.engine.factors import MAX_COST, Factor
from rbfcli.engine.factors.base import probes

PROMISED_DIGITS = 10  # of the interpolant's size, in double precision


@dataclass(frozen=True)
class Solver:
    """A method and its options. Those left as None are chosen by the method."""

    method: str = "auto"
    tolerance: Real | None = None
    alpha: float | None = None
    orthogonal: int | None = None  # choose α by the orthogonality of this many eigenfunctions
    terms: int | None = None
    leading_degree: int | None = None  # stands for the degree of RBF-QR's last leading term
    monomials: bool = False
    max_cost: float = MAX_COST

    @property
    def spare_cost(self) -> float:
        """What the matrix's properties may cost in more digits; `direct` and `svd` get none."""
        return 0.0 if self.method in ("direct", "svd") else self.max_cost


@dataclass(frozen=True)
class Solution:
    """Values (m,) at the evaluation points, and how far to trust them."""

    values: Array
    method: str
    warning: str = ""  # why rounding may dominate; empty if it does not
    details: dict[str, float] = field(default_factory=dict)
    factor: Factor | None = None  # of the basis as it was given, for the criteria to reuse
    log10_spread: float | None = None  # how far noise of size 1 in the values moves the result


def with_probes(values: Array) -> Array:
    """The values (n,) and two columns of noise, whose interpolants show how errors spread."""
    return np.column_stack([values, probes(len(values))[:, 1:]])


def log10_size(result: Array, values: Array) -> float:
    """The size that errors are relative to: the result's, or else a hundredth of the values'."""
    return max(log10(largest(result)), log10(largest(values)) - 2)


def log10_relative_error(log10_noise: float, columns: Array, values: Array) -> float:
    """The error to expect, relative to the interpolant's size, from noise at the nodes.

    `columns` (m, 3) are the interpolants of `with_probes(values)`. Rounding acts like random
    changes to the values, and those spread to the evaluation points as the probes do.
    """
    size = log10_size(columns[:, 0], values)
    if size == -math.inf:  # all values are zero, and so is the interpolant
        return -math.inf
    error = log10_noise + log10(1 + largest(columns[:, 1:])) - size
    return math.inf if math.isnan(error) else error


def error_warning(log10_error: float, promised: float = PROMISED_DIGITS) -> str:
    """Why a result with this estimated error is not to be trusted; empty if it is."""
    if log10_error <= -promised:
        return ""
    if log10_error > -1:
        return "rounding may have changed the result entirely"
    return f"rounding may have changed the result by 1e{math.ceil(log10_error)} of its size"
