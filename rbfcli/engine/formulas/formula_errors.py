"""Estimate how far rounding takes a formula's values from the true ones.

The formula is evaluated with its coordinates and every intermediate result slightly disturbed.
That reveals cancellation, as in (1 − cos x)/x² near 0, and a jump that rounding could cross.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Arithmetic, Array, Real

_MAGNIFICATION = 64  # of the disturbances, so that they are not themselves rounded away
_OFFSETS = 997  # places at which an operation's run of noise may start


@dataclass(frozen=True)
class _Disturbed(Arithmetic):
    """Double precision in which each result is multiplied by its own 1 + noise."""

    factors: Array = field(default_factory=lambda: np.ones(0))
    operations: list[None] = field(default_factory=list)  # one entry for each so far

    def rounded(self, result: Any) -> Any:
        self.operations.append(None)
        start = 37 * len(self.operations) % _OFFSETS
        if result.ndim:
            return result * self.factors[start : start + len(result)]
        return result if result == np.rint(result) else result * self.factors[start]  # x^(1 + 1)


def rounding_errors(
    text: str | Node, points: Array, coordinate_errors: Array, **others: Real
) -> Array:
    """The errors (m,) to expect of a function's values at points (m, d), in double precision.

    Each coordinate is taken to be off by the unit roundoff times its axis's `coordinate_errors`.
    """
    m, d = points.shape
    noise = np.random.default_rng(0).standard_normal(m + _OFFSETS + d) * _MAGNIFICATION * ROUNDOFF
    noise += np.copysign(4 * ROUNDOFF, noise)  # none may vanish
    shifts = np.column_stack([noise[axis : axis + m] for axis in range(d)]) * coordinate_errors
    above, below = (
        sample(text, points + sign * shifts, _Disturbed(factors=1 + sign * noise), **others)
        for sign in (1, -1)
    )
    middle = sample(text, points, **others)
    errors = np.maximum(np.abs(above - middle), np.abs(below - middle)) / _MAGNIFICATION
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
