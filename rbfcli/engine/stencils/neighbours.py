"""The nearest nodes of each point, with ties that rounding cannot decide."""

from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.arithmetic import ROUNDOFF, Array
from rbfcli.engine.threads import for_rows

_TIE = 1e-9  # distances within this share of each other are equal
_CHUNK = 4096
_PROBES = 32
TIES = ("first", "mixed")


class Neighbours:
    """A k-d tree on nodes (n, d). Of equally distant nodes, `ties` says which are nearer."""

    def __init__(self, nodes: Array, ties: str = "first") -> None:
        self.nodes, self._mixed = nodes, ties == "mixed"
        self._rounding = 16 * ROUNDOFF * float(np.abs(nodes).max())

    @cached_property
    def _tree(self) -> Any:
        return _build(self.nodes)

    def order(self, points: Array) -> Array:
        """An order of the points in which neighbours stay together, and so in the cache."""
        if points is self.nodes:
            return self._tree.indices
        return _build(points, 256).indices if len(points) > _CHUNK else np.arange(len(points))

    def nearest(self, points: Array, k: int, in_order: bool = False) -> Array:
        """Indices (m, k) of the k nearest nodes, for points that may be in `order` already."""
        found, _ = np.empty((len(points), k), np.int32), self._tree
        order = np.arange(len(points)) if in_order else self.order(points)

        extra = self._usual_extra(points[:: len(points) // _PROBES], k) if len(points) > 1000 else 1

        def fill(rows: slice) -> None:
            for start in range(rows.start, rows.stop, _CHUNK):
                part = order[start : min(start + _CHUNK, rows.stop)]
                found[part] = self._query(points[part], k, extra)

        for_rows(fill, len(points), 40 * k)
        return found

    def _usual_extra(self, points: Array, k: int) -> int:
        """How many nodes past the k-th most points need to see its tie end, as on a lattice."""
        distances = self._tree.query(points, range(k, k + _PROBES))[0]
        tied = distances <= distances[:, :1] * (1 + _TIE) + self._rounding
        return int(np.quantile(tied.sum(axis=1), 0.75))

    def _query(self, points: Array, k: int, extra: int) -> Array:
        count = min(k + extra, len(self.nodes))
        distances, indices = (a.reshape(-1, count) for a in self._tree.query(points, count))
        apart = np.diff(distances) > _TIE * distances[:, 1:] + self._rounding
        unsure = ~apart[:, k - 1 :].any(axis=1) & (count < len(self.nodes))
        if len(tied := np.flatnonzero(~apart.all(axis=1) & ~unsure)):
            own = indices[tied]
            keys = (
                _scrambled(own, ~np.cumsum(apart[tied], axis=1).astype(bool))
                if self._mixed
                else own.copy()
            )
            keys[:, 1:] += np.cumsum(apart[tied], axis=1) << 32
            indices[tied] = np.take_along_axis(own, np.argsort(keys, axis=1), axis=1)
        if unsure.any():  # the last tie may go on beyond what was asked for
            indices[unsure, :k] = self._query(points[unsure], k, 8 * extra)
        return indices[:, :k]


def _scrambled(indices: Array, as_near: Array) -> Array:
    """A 32-bit hash of each candidate (m, k) and of its row's nearest node.

    `as_near` (m, k − 1) marks the candidates that tie with the first. The mixing is SplitMix64's.
    """
    nearest = np.minimum(indices[:, 0], indices[:, 1:].min(axis=1, where=as_near, initial=2**31))
    bits = (indices + (nearest[:, None] << 32)).astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits >> np.uint64(32)).astype(np.int64)


def _build(points: Array, leaf: int = 16) -> Any:
    from scipy.spatial import KDTree  # slow to import

    return KDTree(points, leaf, balanced_tree=False, compact_nodes=False)
