"""Longitude and latitude as coordinates in which straight distances are those on the globe.

Lengths are in degrees of a great circle. A small region is projected to a plane, since its points
in space would lie too nearly in one. A larger region is fitted in space, by chords.
"""

from dataclasses import dataclass

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

RADIUS = 180 / np.pi  # of a circle whose arc lengths are degrees
_WIDEST_PLANE = np.radians(15)  # from the middle; the projection then distorts lengths by under 1%
_DECIMALS = 10  # of a degree; 185.1 − 360 and −174.9 differ in the last place of a double


@dataclass(frozen=True)
class Sphere:
    """Maps (longitude, latitude) to (x, y) or to (x, y, z)."""

    middle: tuple[float, float] | None  # of Lambert's azimuthal projection; None: in space

    @classmethod
    def around(cls, points: Array) -> "Sphere":
        directions = _local_axes(points[:, 0], points[:, 1])[2]
        x, y, z = (directions.min(axis=0) + directions.max(axis=0)) / 2
        middle = (
            float(np.degrees(np.arctan2(y, x))),
            float(np.degrees(np.arctan2(z, np.hypot(x, y)))),
        )
        is_small = (directions @ _local_axes(*middle)[2]).min() > np.cos(_WIDEST_PLANE)
        return cls(middle if is_small else None)

    def __call__(self, points: Array) -> Array:
        """A latitude beyond a pole gives NaN."""
        up = _local_axes(points[:, 0], points[:, 1])[2]
        up[np.abs(points[:, 1]) > 90] = np.nan
        if self.middle is not None:
            turned = self._turned(up)
            up = turned[:, :2] * _stretch(turned)
        return RADIUS * up

    def pull_back(self, points: Array, slopes: Array) -> Array:
        """The derivatives by the degrees, from those by the coordinates that `self` gives."""
        east, north, up = _local_axes(points[:, 0], points[:, 1])
        steps = [east * np.cos(np.radians(points[:, 1:2])), north]
        if self.middle is not None:
            turned = self._turned(up)
            factor = _stretch(turned)
            steps = [
                factor * step[:, :2] - factor**3 / 4 * step[:, 2:] * turned[:, :2]
                for step in map(self._turned, steps)
            ]
        return np.column_stack([(step * slopes).sum(axis=1) for step in steps])

    def _turned(self, vectors: Array) -> Array:
        """Give the vectors' components eastward, northward and upward at the middle."""
        assert self.middle is not None
        return np.einsum("md,rd->mr", vectors, np.array(_local_axes(*self.middle)))


def _stretch(turned: Array) -> Array:
    return np.sqrt(2 / np.maximum(1 + turned[:, 2:], 1e-16))


def _local_axes(longitude: Array | float, latitude: Array | float) -> tuple[Array, Array, Array]:
    """The unit vectors (…, 3) that point east, north and up."""
    lon, lat = np.radians(np.mod(longitude, 360)), np.radians(latitude)
    east = np.stack([-np.sin(lon), np.cos(lon), 0 * lon], axis=-1)
    north = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return east, north, up


def within_turn(degrees: Array) -> Array:
    """Give each direction one number, from 0 up to 360."""
    return np.mod(np.mod(degrees, 360).round(_DECIMALS), 360)


def canonical(points: Array) -> Array:
    """The points with one pair of numbers for each place, so that repeats can be compared."""
    longitude = np.where(np.abs(points[:, 1]) == 90, 0.0, within_turn(points[:, 0]))
    return np.column_stack([longitude, points[:, 1]])


def unbroken(longitudes: Array) -> Array:
    """The longitudes, with turns added so that their range leaves out their widest gap."""
    ranked = np.sort(np.mod(longitudes, 360))
    gaps = np.diff(ranked, prepend=ranked[-1] - 360)
    # A survey of the whole globe keeps its own numbers.
    if 360 - np.ptp(longitudes) >= gaps.max() - 20:
        return longitudes
    west = ranked[gaps.argmax()] - gaps.max() / 2
    moved = longitudes - 360 * np.floor((longitudes - west) / 360)
    return moved - 360 * np.floor((moved.min() + 180) / 360)
