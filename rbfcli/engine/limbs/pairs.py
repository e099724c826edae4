"""Points and centres in limbs, and the squared distances between them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from flint import ctx

from rbfcli.engine.limbs import BASE, BITS, LANES, loops
from rbfcli.engine.limbs.calls import compiled
from rbfcli.engine.limbs.conversion import exponent_above, from_limbs, to_limbs, zeros
from rbfcli.engine.numbers.arithmetic import Array, is_precise, midpoints, to_double


@dataclass(frozen=True)
class UnitFrame:
    """Coordinates X = (x − origin)/2^exponent, in which no two points are 0.7 apart."""

    origin: Array  # (d,), doubles
    exponent: int
    diameter: float  # of the points' box, as it was given

    @classmethod
    def around(cls, *sets: Array) -> "UnitFrame":
        points = np.vstack([to_double(each).reshape(-1, each.shape[-1]) for each in sets])
        low, high = points.min(axis=0), points.max(axis=0)
        # Rounding to doubles may have hidden a part of each side.
        diameter = math.hypot(*(high - low + 4 * np.spacing(np.maximum(high, -low))))
        return cls(low / 2 + high / 2, exponent_above(diameter / 0.7), diameter)

    def limbs(self, points: Array, count: int) -> Array:
        """Give the limbs (..., d, count) of X, for points (..., d) in either precision."""
        if is_precise(points):
            with ctx.workprec(BITS * count):
                return to_limbs(points - self.origin, self.exponent, count)
        offsets = points - self.origin
        share = offsets - points  # Knuth's sum finds what the subtraction has rounded away
        lost = (points - (offsets - share)) - (self.origin + share)
        return to_limbs(offsets, self.exponent, count) + to_limbs(lost, self.exponent, count)


@dataclass(frozen=True)
class Pairs:
    """Panels of points, each with its n centres. `squared_distances` gives the arrays' shapes."""

    points: Array
    centres: Array
    maps: Array

    @classmethod
    def of(cls, points: Array, centres: Array, maps: Array | None) -> "Pairs":
        """Repeat centres (n, d, limbs) for each panel, and maps for each centre, without copies."""
        d, limbs = centres.shape[-2:]
        maps = np.empty((d, 0, limbs)) if maps is None else maps
        each = (len(points), centres.shape[-3])
        return cls(points, _repeated(centres, each, 2), _repeated(maps, each, 3))

    def __getitem__(self, index: tuple[slice, slice]) -> "Pairs":
        """Take some of the panels, and some of the centres."""
        own = self.points[index[0]]
        return replace(self, points=own, centres=self.centres[index], maps=self.maps[index])

    @property
    def shape(self) -> tuple[int, int]:
        return self.centres.shape[0], self.centres.shape[1]

    def squares(self) -> Array:
        """Compute σ as panels."""
        d, limbs = self.points.shape[1:3]
        out, work = zeros(*self.shape, limbs), zeros(2 * d, limbs)
        compiled(loops.squared_distances, self.points, self.centres, self.maps, out, work)
        return out

    def sampled_keys(self, count: int) -> Array:
        """Give ⌊2⁴⁴σ⌋ roughly, and in rising order, for a fixed random choice of pairs."""
        draw = np.random.default_rng(0).integers
        panels, columns, lanes = (draw(size, size=count) for size in (*self.shape, LANES))
        offsets = self.points[panels, :, 0, lanes] - self.centres[panels, columns, :, 0]
        return np.sort(_mapped_squares(offsets, self.maps[panels, columns, ..., 0] / BASE) / BASE)

    def offsets(self, indices: Array) -> Array:
        """Give the limbs (k, d, limbs) of point − centre, for flat indices into σ's numbers."""
        panels, columns, lanes = np.unravel_index(indices, (*self.shape, LANES))
        return self.points[panels, :, :, lanes] - self.centres[panels, columns]

    def exact_squares(self, indices: Array) -> Array:
        """Give σ as FLINT's numbers, which keep their digits however small it is."""
        maps = self.maps[np.unravel_index(indices // LANES, self.shape)]
        offsets = from_limbs(self.offsets(indices), 0)
        return np.asarray(midpoints(_mapped_squares(offsets, from_limbs(maps, 0))))


def _repeated(array: Array, leading: tuple[int, int], own_axes: int) -> Array:
    """Broadcast as NumPy does, but leave the view writable, since Numba tells the two apart."""
    view = np.broadcast_to(array, leading + array.shape[-own_axes:])
    return np.lib.stride_tricks.as_strided(array, view.shape, view.strides)


def _mapped_squares(offsets: Array, maps: Array) -> Array:
    if maps.shape[-1] == 1:
        offsets = offsets * maps[..., 0]
    elif maps.shape[-1]:
        offsets = (maps * offsets[:, None]).sum(axis=-1)
    return np.asarray((offsets * offsets).sum(axis=-1))
