"""The coordinates in which a fit works, and the region that its sites cover."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import blocks
from rbfcli.engine.nodes import bounding_box

_THIN = 1e-3  # sites this much thinner across than along lie on a line or a plane
_FLAT, _STRIP = 1e-7, 0.2  # between these, their width may still matter as much as their length
_STRIP_SITES = 20
_MAX_HULL_DIMENSION = 3


@dataclass(frozen=True)
class Frame:
    """u = ((x − centre)·scales)·axes, where `axes` (d, r) spans the sites' line or plane."""

    centre: Array
    scales: Array
    axes: Array

    @classmethod
    def of(cls, sites: Array, standardise: bool) -> "Frame":
        """Centred, without the directions in which the sites do not vary."""
        low, high = bounding_box(sites).T
        centre = low + (high - low) / 2
        varies = high - low > 1e-14 * np.abs(centre)
        spread = np.where(varies, high - low, 1.0)
        spread *= np.where(varies, ((sites - centre) / spread).std(axis=0), 1.0)
        axes = np.eye(len(centre))[:, varies]
        scales = 1 / spread if standardise else np.ones(len(centre))
        unit = ((sites - sites.mean(axis=0)) / spread) @ axes
        variances, directions = np.linalg.eigh(unit.T @ unit)
        if not (wide := variances > _THIN**2 * variances.max(initial=0)).all():
            axes = np.linalg.qr((axes @ directions[:, wide]) * (spread * scales)[:, None])[0]
        return cls(centre, scales, axes)

    @classmethod
    def along_strip(cls, sites: Array) -> "Frame | None":
        """For sites in a thin slanted strip or slab: its own axes, each scaled to a spread of 1."""
        frame = cls.of(sites, standardise=True)
        varies = np.ptp(sites, axis=0) > 1e-14 * np.abs(frame.centre)
        if not 1 < varies.sum() <= _MAX_HULL_DIMENSION or len(sites) < _STRIP_SITES:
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

    def stretched(self, axis: int, factor: float) -> "Frame":
        """The frame with one input counting for more or less, for sites that fill their space."""
        return replace(
            self, scales=self.scales * np.where(np.arange(len(self.scales)) == axis, factor, 1)
        )

    def __call__(self, points: Array) -> Array:
        if self._keeps_axes:
            return (points - self.centre) * self.scales
        # Summed without BLAS, so that a point's coordinates do not depend on the other points.
        return np.einsum("md,dr->mr", points - self.centre, self.matrix)


def hull_of(sites: Array) -> Array:
    """Half-spaces (h, d + 1) with n·x + b ≤ 0 on the sites: their convex hull, or else a box."""
    from scipy.spatial import ConvexHull, QhullError  # slow to import

    frame, d = Frame.of(sites, standardise=True), sites.shape[1]
    rank = frame.axes.shape[1]
    normals = np.linalg.qr(frame.axes, "complete")[0].T if rank < d else np.eye(d)
    normals = np.vstack([normals, -normals])
    if 1 < rank <= _MAX_HULL_DIMENSION:
        with suppress(QhullError):
            facets = ConvexHull(frame(sites)).equations[:, :-1]
            normals = np.vstack([normals, facets[:: 1 + len(facets) // 500] @ frame.axes.T])
    normals = normals * frame.scales
    parts = (
        ((sites[rows] - frame.centre) @ normals.T).max(axis=0)
        for rows in blocks(len(sites), len(normals))
    )
    reach = np.max(list(parts), axis=0) + (_THIN if rank < d else 1e-6)
    return np.column_stack([normals, -reach])


def outside(hull: Array, offsets: Array) -> Array:
    """Which points (m, d), given from the frame's centre, lie outside a hull."""
    found = np.empty(len(offsets), dtype=bool)
    for rows in blocks(len(offsets), len(hull)):
        found[rows] = (offsets[rows] @ hull[:, :-1].T + hull[:, -1] > 0).any(axis=1)
    return found
