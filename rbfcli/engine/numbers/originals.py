"""The true numbers of which a problem's nodes, values and points are roundings.

A flat kernel can magnify the rounding of its samples by any factor. More digits in the solve then
help only if the samples are taken again in those digits, which is what this module provides for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, promote

ALL = slice(None)
_SHORT_BITS = 10  # after the binary point; a rounded number has far more, but for a rare chance

# Takes a number of digits and an index of rows. Gives those rows, to at least that many digits.
Sampler = Callable[[int, Any], Array]


@dataclass(frozen=True)
class Originals:
    """Samplers of a problem, and how much rounding its samples bear in any precision.

    With a unit roundoff u, a coordinate is off by about u times its axis's `coordinate_errors`,
    and a value by up to u times `value_error`.
    """

    nodes: Sampler
    values: Sampler
    points: Sampler
    coordinate_errors: Array  # (d,); 0 for an axis whose numbers are exact
    value_error: float
    scales: Sampler | None = None  # the shapes, if each centre was given its own
    value_digits: float = math.inf  # the most that the values have, however they are sampled
    functionals: Callable[[int], Any] | None = None  # gives those of a basis, to so many digits

    @classmethod
    def exact(cls, nodes: Array, values: Array, points: Array) -> "Originals":
        """The originals of arrays that are themselves the true numbers."""
        samplers = [_of_array(array) for array in (nodes, values, points)]
        return cls(samplers[0], samplers[1], samplers[2], np.zeros(nodes.shape[1]), 0.0)

    def part(self, nodes: Array, points: Array) -> "Originals":
        """The problem that consists of the nodes and points with these indices."""
        return replace(
            self,
            nodes=_among(self.nodes, nodes),
            values=_among(self.values, nodes),
            points=_among(self.points, points),
            scales=self.scales and _among(self.scales, nodes),
        )


def _of_array(array: Array) -> Sampler:
    return lambda digits, rows: promote(array[rows])


def _among(sampler: Sampler, indices: Array) -> Sampler:
    return lambda digits, rows: sampler(digits, indices[rows])


def coordinate_errors(points: Array) -> Array:
    """How far rounding may have moved points (m, d) along each axis, in units of the roundoff.

    An axis that holds only whole numbers, halves, quarters and the like has not been rounded.
    """
    sizes, scaled = np.abs(points).max(axis=0), points * 2**_SHORT_BITS
    return np.where((scaled == np.rint(scaled)).all(axis=0) & (sizes < 2**30), 0.0, sizes)


def rounding_pattern(points: Array) -> Array:
    """Fixed standard normal numbers (m, d) that stand for the rounding of some points.

    Equal coordinates get equal numbers, as they are rounded alike: a grid stays a grid.
    """
    levels, positions = np.unique(points, return_inverse=True)
    return np.random.default_rng(0).standard_normal(len(levels))[positions.reshape(points.shape)]
