"""The coordinates in which a fit works."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import Array

THIN = 1e-3  # sites this much thinner across than along lie on a line or a plane
_FLAT, _STRIP = 1e-7, 0.2  # between these, their width may still matter as much as their length
_STRIP_SITES = 20
_MOST_STRIP_DIMENSIONS = 3


@dataclass(frozen=True)
class Frame:
    """u = ((x − centre)·scales)·axes, where `axes` (d, r) may drop, turn and stretch directions.

    A logged input x first becomes centre·(1 + log(x/centre)). Below its knee, which lies well
    under every site, that goes on as a straight line.
    """

    centre: Array
    scales: Array
    axes: Array
    knees: Array | None = None  # (d,), with 0 for an input that is not logged

    @classmethod
    def of(
        cls, sites: Array, standardise: bool, owners: Array | None = None, may_turn: bool = True
    ) -> "Frame":
        """Centred, without the directions in which the sites do not vary.

        Unless it may turn, a frame leaves out only whole inputs.
        """
        low, high = bounding_box(sites).T
        centre = low + (high - low) / 2
        varies = high - low > 1e-14 * np.abs(centre)
        spread = np.where(varies, high - low, 1.0)
        spread *= np.where(varies, ((sites - centre) / spread).std(axis=0), 1.0)
        axes = np.eye(len(centre))[:, varies]
        scales = 1 / spread if standardise else np.ones(len(centre))
        if owners is not None and len(np.unique(owners)) < len(owners):
            # Coordinates that share a length keep one scale, and none of them is left out alone.
            alike = (owners[:, None] == owners) & varies
            scales = np.where(alike.any(axis=1), np.where(alike, scales, np.inf).min(axis=1), 1.0)
            return cls(centre, scales, np.eye(len(centre))[:, alike.any(axis=1)])
        if not may_turn:
            return cls(centre, scales, axes)
        unit = ((sites - sites.mean(axis=0)) / spread) @ axes
        variances, directions = np.linalg.eigh(unit.T @ unit)
        if not (wide := variances > THIN**2 * variances.max(initial=0)).all():
            axes = np.linalg.qr((axes @ directions[:, wide]) * (spread * scales)[:, None])[0]
        return cls(centre, scales, axes)

    @classmethod
    def along_strip(cls, sites: Array) -> "Frame | None":
        """Find the axes of a thin slanted strip or slab of sites, each scaled to a spread of 1."""
        frame = cls.of(sites, standardise=True)
        varies = np.ptp(sites, axis=0) > 1e-14 * np.abs(frame.centre)
        if not 1 < varies.sum() <= _MOST_STRIP_DIMENSIONS or len(sites) < _STRIP_SITES:
            return None
        unit = ((sites - sites.mean(axis=0)) * frame.scales)[:, varies]
        _, widths, directions = np.linalg.svd(unit / len(sites) ** 0.5, full_matrices=False)
        if not _FLAT < widths[-1] / widths[0] < _STRIP:
            return None
        return replace(frame, axes=np.eye(len(varies))[:, varies] @ directions.T / widths)

    @property
    def rank(self) -> int:
        return self.axes.shape[1]

    def times(self, matrix: Array | float) -> "Frame":
        """Give the frame whose coordinates are these times a matrix (r, r') or a number."""
        return replace(self, axes=np.dot(self.axes, matrix))

    def uneven_inputs(self, sites: Array) -> Array:
        """Tell which inputs (d,) span a decade, and are spread more evenly once they are logged."""
        low, middle, high = np.quantile(sites, [0, 0.5, 1], axis=0)
        with np.errstate(all="ignore"):
            shares = (middle - low) / (high - low), np.log(middle / low) / np.log(high / low)
            uneven = (high > 10 * low) & (np.abs(shares[1] - 0.5) < 0.5 - shares[0])
        return uneven & (np.count_nonzero(self.axes) == self.rank)

    def logging(self, sites: Array, columns: Array) -> "Frame":
        """Give the frame that logs some inputs (d,), each with the spread that it had."""
        if not columns.any():
            return self
        logged = replace(self, knees=np.where(columns, sites.min(axis=0) / 10, 0.0))
        scales = self.scales.copy()
        scales[columns] *= sites[:, columns].std(0) / logged.straightened(sites)[:, columns].std(0)
        return replace(logged, scales=scales)

    def straightened(self, points: Array) -> Array:
        """Give the points with their logarithms taken."""
        if self.knees is None:
            return points
        points, own = points.copy(), self.knees > 0
        x, centre = points[:, own], self.centre[own]
        above = np.maximum(x, self.knees[own])
        points[:, own] = centre * (x / above + np.log(above / centre))
        return points

    def pull_back(self, points: Array, slopes: Array) -> Array:
        """Give the derivatives (m, d) by the inputs, from those (m, r) by the coordinates."""
        slopes = slopes @ self.matrix.T
        if self.knees is not None:
            own = self.knees > 0
            slopes[:, own] *= self.centre[own] / np.maximum(points[:, own], self.knees[own])
        return slopes

    def rates(self, points: Array) -> Array:
        """Give the derivative (m, r) of each coordinate by its input, if the frame turns none."""
        return self.pull_back(points, np.ones((len(points), self.rank)))[:, self.axes.any(axis=1)]

    def placed(self, readings: Readings) -> Readings:
        """Give readings in these coordinates. If they have gradients, the frame must not turn."""
        slopes = readings.slopes
        if slopes is not None:
            slopes = slopes[:, self.axes.any(axis=1)] / self.rates(readings.sites)
        return readings._replace(sites=self(readings.sites), slopes=slopes)

    @cached_property
    def _keeps_axes(self) -> bool:
        return np.array_equal(self.axes, np.eye(len(self.axes)))

    @cached_property
    def matrix(self) -> Array:
        return self.scales[:, None] * self.axes

    @property
    def input_scales(self) -> Array:
        """How far a unit of each input (d,) moves a point; 0 for an input that is left out."""
        lengths = np.linalg.norm(self.axes, axis=1)
        only_turns = np.allclose(self.axes.T @ self.axes, np.eye(self.axes.shape[1]))
        return self.scales * (lengths > 0 if only_turns else lengths)

    def __call__(self, points: Array) -> Array:
        points = self.straightened(points)
        if self._keeps_axes:
            return (points - self.centre) * self.scales
        # Summed without BLAS, so that a point's coordinates do not depend on the other points.
        return np.einsum("md,dr->mr", points - self.centre, self.matrix)
