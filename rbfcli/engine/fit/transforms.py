"""Scales on which skewed values are fitted, and the way back to the data's units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rbfcli.engine.numbers.arithmetic import Array

WIDTH_95 = 1.96  # standard deviations on each side of a normal mean that cover 95%
_HALVINGS = 40


class Transform(NamedTuple):
    """A rising map of the values. The way back gives medians, since it keeps the order."""

    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    back_slope: Callable[[Array], Array]
    allows: Callable[[Array], Array]
    needs: str  # what `allows` asks of a value

    def deviation(self, means: Array, deviations: Array) -> Array:
        """The size of which ±1.96, round the prediction, holds 95% of a normal sent back."""
        middle = self.back(means)
        low = np.zeros(len(means))
        high = self.back(means + WIDTH_95 * deviations) - middle  # the longer side is enough
        for _ in range(_HALVINGS):
            half = (low + high) / 2
            lower = np.where(middle > half, self.forward(np.abs(middle - half)), -np.inf)
            ends = (np.array([lower, self.forward(middle + half)]) - means) / deviations
            enough = ndtr(ends[1]) - ndtr(ends[0]) >= 0.95
            low, high = np.where(enough, low, half), np.where(enough, half, high)
        return high / WIDTH_95


TRANSFORMS = {
    "log": Transform(np.log, np.exp, np.exp, lambda values: values > 0, "above 0"),
    "sqrt": Transform(
        np.sqrt,
        lambda roots: np.maximum(roots, 0) ** 2,
        lambda roots: 2 * np.maximum(roots, 0),
        lambda values: values >= 0,
        "0 or more",
    ),
}
