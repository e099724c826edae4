"""The coordinates in which a fit works."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import Array

THIN = 1e-3  # sites this much thinner across than along lie on a line or a plane
_FLAT, _STRIP = 1e-7, 0.2  # between these, their width may still matter as much as their length
_STRIP_SITES = 20
_MOST_STRIP_DIMENSIONS = 3


@dataclass(frozen=True)
class Frame:
    """u = ((x − centre)·scales)·axes, where `axes` (d, r) may drop, turn and stretch directions."""

    centre: Array
    scales: Array
    axes: Array

    @classmethod
    def of(cls, sites: Array, standardise: bool, on_globe: bool = False) -> "Frame":
        """Centred, without the directions in which the sites do not vary."""
        low, high = bounding_box(sites).T
        centre = low + (high - low) / 2
        varies = high - low > 1e-14 * np.abs(centre)
        spread = np.where(varies, high - low, 1.0)
        spread *= np.where(varies, ((sites - centre) / spread).std(axis=0), 1.0)
        axes = np.eye(len(centre))[:, varies]
        scales = 1 / spread if standardise else np.ones(len(centre))
        if on_globe:  # its three coordinates keep one scale, and none of them is left out
            scales[:3] = scales[:3][varies[:3]].min(initial=np.inf) if varies[:3].any() else 1.0
            return cls(
                centre, scales, np.eye(len(centre))[:, varies | (np.arange(len(centre)) < 3)]
            )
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
        if self._keeps_axes:
            return (points - self.centre) * self.scales
        # Summed without BLAS, so that a point's coordinates do not depend on the other points.
        return np.einsum("md,dr->mr", points - self.centre, self.matrix)
