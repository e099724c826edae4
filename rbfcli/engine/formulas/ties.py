"""When the two sides of a comparison count as equal.

`==` has a fixed tolerance. The other comparisons share it, but narrow it where the quantities are
small, so that a formula in tiny units, or one with a margin of its own, keeps its meaning.
"""

import math
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import to_double

EQUAL = 1e-12  # absolute, or relative to a number above 1
NARROWED = 1e-9  # the largest share of a small quantity that a tie may span


def is_equal(a: Any, b: Any) -> Any:
    """Compare within `EQUAL`, so that x^2 + y^2 == 1 holds at nodes that were rounded."""
    return (abs(a - b) <= EQUAL) | (abs(a - b) <= EQUAL * abs(a))


def widest_tie(a: Any, b: Any, finest: float, pooled: bool) -> Any:
    """Give the gap below which two sides tie, as doubles.

    `finest` is the smallest fraction that is written in them. The size of a side is its largest
    value at any point if they are `pooled`, and else its own at each. A size of 0 says nothing.
    """
    sizes = [np.abs(to_double(side)) for side in (a, b)]
    widest = EQUAL * np.maximum(1.0, np.maximum(*sizes))
    if pooled:
        sizes = [size.max(initial=0.0, where=np.isfinite(size)) for size in sizes]
    first, second = (np.where(size > 0, size, math.inf) for size in sizes)
    smallest = np.minimum(first, second)  # infinite if both are too small for doubles
    narrowed = np.minimum(widest, NARROWED * np.minimum(smallest, finest))
    return np.where(np.isfinite(smallest), narrowed, 0.0)
