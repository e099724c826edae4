"""Node sets that are denser where a given function is large."""

from collections.abc import Callable

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array

Density = Callable[[Array], Array]  # points (m, d) to values (m,) that are not negative
_MOST_CANDIDATES = 20_000_000


def warp(points: Array, probes: Array, density: Array) -> Array:
    """Move 1-D points (n, 1) by the inverse of the density's distribution function."""
    x = probes[:, 0]
    mass = np.concatenate([[0], np.cumsum(density[1:] + density[:-1])])
    return np.interp((points - x[0]) / (x[-1] - x[0]), mass / mass[-1], x)


def thin(n: int, candidates: Callable[[int], Array], density: Density, highest: float) -> Array:
    """The first n candidates (k, d + 1) whose last coordinate, in [0, 1), passes the density."""
    count = 4 * n
    while True:
        drawn = candidates(count)
        kept = drawn[drawn[:, -1] * highest < density(drawn[:, :-1]), :-1]
        if len(kept) >= n:
            return kept[:n]
        if (count := 4 * count) > _MOST_CANDIDATES:
            raise EngineError("the density is nearly zero almost everywhere", "Use `type: spread`.")


def spread(n: int, candidates: Array, density: Array) -> Array:
    """Greedily, the candidate that is farthest from those taken, in units of the local spacing."""
    if 4 * n > np.count_nonzero(density):
        raise EngineError(
            f"{n:,} points are past the limit of {np.count_nonzero(density) // 4:,} for this type",
            "Use `type: halton`.",
        )
    weights = density ** (2 / candidates.shape[1])
    squares, taken = np.full(len(candidates), np.inf), [int(np.flatnonzero(density)[0])]
    while len(taken) < n:
        squares = np.minimum(squares, np.square(candidates - candidates[taken[-1]]).sum(axis=1))
        taken.append(int(np.argmax(squares * weights)))
    return candidates[taken]
