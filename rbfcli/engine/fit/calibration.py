"""Turn a surface's kriging deviation into a `std`, and say what error to expect.

    std(x) = local(x)·max(factor(dev)·√(dev(x)² + offset), floor)

The factor makes 1.96 `std` cover 95% of the tested errors. It is measured next to the data by
leaving out single rows, and in the gaps by the folds that match the use. `local` follows the sizes
of the errors from place to place, if they clearly vary. The floor is the noise that the likelihood
cannot rule out.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from rbfcli.engine.fit.transforms import WIDTH_95
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.basis import blocks

_MOST_WITNESSES = 1_500
_HARDEST, _EASIER = 8, 30  # a test counts unless so many have deviations so many times larger
_FEW_SITES = 4  # with so many, the factor of a fit to gradients is doubled
_CLEAR_GAIN = 6.0  # of log likelihood, for errors whose size varies by place


class Tested(NamedTuple):
    """Errors of predictions at some sites (n, r), with the deviations that the surface gave."""

    sites: Array
    errors: Array
    deviations: Array


@dataclass(frozen=True)
class Calibration:
    """All sizes are for values with a spread of 1."""

    knots: Array  # (2, k): deviations, and the factors there
    offset: float = 0.0  # the variance of a new group's offset, in the deviation's units
    floor: float = 0.0
    # (w, r + 1): sites in units of a bandwidth, each with the square of its relative error.
    witnesses: Array = field(default_factory=lambda: np.empty((0, 1)))
    bandwidth: float = 1.0

    def __call__(self, points: Array, deviations: Array, is_new: Array | bool = True) -> Array:
        """Give the `std` at points (m, r), of which some lie in a new group."""
        sizes = np.interp(deviations, *self.knots) * np.sqrt(deviations**2 + is_new * self.offset)
        return self.local(points) * np.maximum(sizes, self.floor)

    def local(self, points: Array) -> Array:
        found, sites = np.ones(len(points)), self.witnesses[:, :-1]
        for rows in blocks(len(points), len(sites)) if len(sites) else ():
            squares = cdist(points[rows] / self.bandwidth, sites, "sqeuclidean")
            found[rows] = _local_means(squares, self.witnesses[:, -1], sites.shape[1]) ** 0.5
        return found


def _local_means(squares: Array, values: Array, rank: int) -> Array:
    """Average values with weights that fall with the squared distance, and one more value of 1."""
    weights = (1 + squares / (rank + 3)) ** -(rank // 2 + 3.0)
    return (np.einsum("mw,w->m", weights, values) + 1) / (weights.sum(axis=1) + 1)


def _by_place(sites: Array, relative: Array) -> tuple[Array, float, Array]:
    """Find the bandwidth at which errors best foretell the size of others, if any clearly does.

    Gives the witnesses, the bandwidth, and the local size at each site without its own error.
    """
    best, least = (np.empty((0, 1)), 1.0, np.ones(len(sites))), -_CLEAR_GAIN
    if len(sites) < 40 or not relative.any():
        return best
    sizes = relative**2
    sizes = np.minimum(sizes, np.quantile(sizes, 0.99))  # a blunder says nothing of its place
    sizes /= sizes.mean() or 1.0
    squares = cdist(sites, sites, "sqeuclidean")
    ranked = np.sort(squares, axis=1)
    # The errors of next neighbours mirror each other, and so are no evidence.
    squares[squares <= ranked[:, 1:2] * 1.0001] = np.inf
    for neighbours in (5, 15, 45, 135):
        if 2 * neighbours < len(sites) and (square := np.median(ranked[:, neighbours])):
            means = _local_means(2 * squares / square, sizes, sites.shape[1])
            if (loss := np.sum(np.log(means) + sizes / means - sizes) / 2) < least:
                bandwidth = math.sqrt(square / 2)
                witnesses = np.column_stack([sites / bandwidth, sizes])
                best, least = (witnesses, bandwidth, means**0.5), loss
    return best


def _covering(relative: Array) -> float:
    return float(np.quantile(np.abs(relative), 0.95, method="weibull")) / WIDTH_95


def rms(numbers: Array) -> float:
    return float(np.sqrt(np.mean(numbers**2)))


def calibrate(
    near: Tested,
    far: Tested | None,
    offset: float,
    floor: float,
    places: Tested | None,
    groups: int,
) -> tuple[Calibration, float]:
    """Give the calibration, and the RMS error at the places or else at the tested sites.

    `near` are single rows that were left out, and `far` the folds' tests. `places` have no errors.
    """
    relative = near.errors / near.deviations
    some = np.random.default_rng(0).permutation(len(relative))[:_MOST_WITNESSES]
    witnesses, bandwidth, local = _by_place(near.sites[some], relative[some])
    relative = relative[some] / local if len(witnesses) else relative
    knots = np.array([[np.median(near.deviations)], [_covering(relative)]])
    found, used = Calibration(knots, offset, floor, witnesses, bandwidth), far or near
    if far:
        relative = far.errors / np.sqrt(far.deviations**2 + offset) / found.local(far.sites)
        # The errors within a group go together, so few groups say little of the rare ones.
        factor = max(_covering(relative), rms(relative)) * (1 + 1.2 / groups if groups else 1)
        start = np.quantile((places or far).deviations, 0.25)
        knots = np.array([[min(knots[0, 0], start / 2), start], [knots[1, 0], factor]])
        found = replace(found, knots=knots)
    if not places:
        return found, rms(used.errors)
    sizes = found.local(places.sites) * np.sqrt(places.deviations**2 + offset)
    return found, rms(relative) * rms(sizes)


def are_telling(deviations: Array) -> Array:
    """Tell which tests say much of new places. Those where an optimiser came to rest do not."""
    return deviations >= np.sort(deviations)[-_HARDEST:][0] / _EASIER


def calibrate_with_gradients(
    near: Tested, size: float, floor: float, places: Tested | None
) -> tuple[Calibration, float]:
    """Calibrate by single sites that are left out with their gradients.

    Such a fit learns all its lengths even from a few sites. Their errors are then too few to show
    the rare ones, and smaller than those at new places, so the factor is widened. It is at least
    the `size` that the likelihood gives, as a site of a grid is all too easy to predict.
    """
    near = Tested(*(each[are_telling(near.deviations)] for each in near))
    found, expected = calibrate(near, None, 0.0, floor, places, 0)
    relative = near.errors / near.deviations / found.local(near.sites)
    widening = 1 + _FEW_SITES / len(relative)
    factors = np.maximum(widening * np.maximum(found.knots[1], rms(relative)), size)
    if places:
        expected = max(expected, size * rms(found.local(places.sites) * places.deviations))
    else:
        expected *= widening
    return replace(found, knots=np.array([found.knots[0], factors])), expected
