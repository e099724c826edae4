"""The sides of a region's narrow gaps, such as slits and small holes, which no stencil may cross.

A solution can differ freely between the two sides of a gap. Each boundary node that faces another
stands for a small disc of wall. One point is hidden from another if the way between them leaves the
region through one disc, and comes back through an opposite one. The two sides of an inward
corner count as opposite too: a solution is seldom smooth round it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.boundary import face_each_other
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.spaces.basis import blocks

_OPPOSITE = 0.3  # two normals with a lower cosine belong to opposite sides
_ALIKE = 0.5  # and with a higher one, to the same side
_RADIUS = 1.7  # spacings along the wall; so the discs also cover its edges and corners
_LEAST_SIZE = 6  # times d² nodes, which span any gap that a ghost can cross
_ON = 1e-6  # of a disc's radius: a point this near to its plane lies on it
_ROUNDINGS = 100  # of the coordinates, likewise


@dataclass(frozen=True)
class Walls:
    centres: Array  # (w, d)
    normals: Array  # (w, d): out of the region, into the gap
    radii: Array  # (w,)
    places: Array  # (n, d): where each node counts as lying; a ghost, at its boundary node

    @classmethod
    def of(cls, places: Array, normals: Array, size: int) -> "Walls | None":
        """The gaps that stencils of this size would span; None if there are none.

        The first nodes have `normals`, which are 0 away from the boundary.
        """
        nodes, edge = places[: len(normals)], np.flatnonzero(normals.any(axis=1))
        if not len(edge):
            return None
        count = range(1, min(max(size, _LEAST_SIZE * nodes.shape[1] ** 2), len(nodes)) + 1)
        distances, near = KDTree(nodes, balanced_tree=False).query(nodes[edge], count)
        faces = face_each_other(nodes, normals, edge, near, _OPPOSITE)
        if not (is_wall := faces.any(axis=1)).any():
            return None
        cosines = np.einsum("bkd,bd->bk", normals[near], normals[edge])
        same_side = np.sort(np.where(cosines > _ALIKE, distances, np.inf), axis=1)
        spacings = same_side[:, min(nodes.shape[1], len(count) - 1)]
        radii = _RADIUS * np.minimum(spacings, distances[:, -1] / 2)
        return cls(nodes[edge[is_wall]], normals[edge[is_wall]], radii[is_wall], places)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.centres)

    def hide(self, points: Array, nodes: Array) -> Array:
        """Which of the nodes with indices (m, k) each point cannot see."""
        hidden = np.zeros(nodes.shape, bool)
        ways = self.places[nodes] - points[:, None]
        reach = np.sqrt(np.einsum("mkd,mkd->mk", ways, ways).max(axis=1)) + self.radii.max()
        counts = self._tree.query_ball_point(points, reach, return_length=True)
        rows = np.flatnonzero(counts)
        for part in blocks(len(rows), nodes.shape[1] * counts.max(initial=0)):
            own = rows[part]
            discs = self._tree.query(points[own], range(1, counts[own].max() + 1))[1]
            hidden[own] = self._crosses(points[own], ways[own], discs)
        return hidden

    def _crosses(self, points: Array, ways: Array, discs: Array) -> Array:
        """Which ways (m, k, d) from the points cross a gap between some discs (m, w)."""
        normals, radii = self.normals[discs], self.radii[discs][:, None]
        offsets = self.centres[discs] - points[:, None]
        on = _ON * radii + _ROUNDINGS * ROUNDOFF * np.abs(self.centres).max()
        start = -np.einsum("mwd,mwd->mw", offsets, normals)[:, None] - on  # heights over each disc
        end = start + ways @ normals.transpose(0, 2, 1)
        passes = (start > 0) != (end > 0)
        share = start / np.where(passes, start - end, np.inf)  # of the way, up to the disc's plane
        lengths = np.einsum("mkd,mkd->mk", ways, ways)[:, :, None]
        squares = share * (share * lengths - 2 * ways @ offsets.transpose(0, 2, 1))
        passes &= squares + np.einsum("mwd,mwd->mw", offsets, offsets)[:, None] < radii**2
        opposite = (normals @ normals.transpose(0, 2, 1) < _OPPOSITE).astype(np.float32)
        leaves, enters = passes & (end > 0), passes & (start > 0)
        return ((leaves.astype(np.float32) @ opposite > 0) & enters).any(axis=2)
