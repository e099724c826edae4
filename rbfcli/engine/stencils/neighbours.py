"""The nearest nodes of each point, with ties that rounding cannot decide."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from rbfcli.engine.arithmetic import ROUNDOFF, Array
from rbfcli.engine.threads import for_rows

_TIE = 1e-9  # distances within this share of each other are equal
_CHUNK = 4096
_PROBES = 32
_COMPILED_FROM = 500_000  # neighbours in all
_MOST_COMPILED = 200  # neighbours of one point; the compiled search sorts them by insertion
_LARGEST = 1e100  # coordinate for that search, whose squares must not overflow
TIES = ("first", "mixed")

_Search = Callable[[Array, int], tuple[Array, Array]]  # points and k to distances and indices


class Neighbours:
    """A k-d tree on nodes (n, d). Of equally distant nodes, `ties` says which are nearer."""

    def __init__(self, nodes: Array, ties: str = "first") -> None:
        self.nodes, self._mixed = nodes, ties == "mixed"
        self._rounding = 16 * ROUNDOFF * float(np.abs(nodes).max())

    @cached_property
    def _tree(self) -> Any:
        return _build(self.nodes)

    @cached_property
    def _compiled_tree(self) -> Any:
        from rbfcli.engine.compiled.ordering import PointTree  # importing Numba is slow

        return PointTree.of(self.nodes)

    def order(self, points: Array) -> Array:
        """An order of the points in which neighbours stay together, and so in the cache."""
        if points is self.nodes:
            return self._tree.indices
        return _build(points).indices if len(points) > _CHUNK else np.arange(len(points))

    def nearest(self, points: Array, k: int, in_order: bool = False) -> Array:
        """Indices (m, k) of the k nearest nodes, for points that may be in `order` already."""
        found, search = np.empty((len(points), k), np.int32), self._search_for(points, k)
        order = np.arange(len(points)) if in_order else self.order(points)
        extra = self._usual_extra(points[:: len(points) // _PROBES], k) if len(points) > 1000 else 1

        def fill(rows: slice) -> None:
            for start in range(rows.start, rows.stop, _CHUNK):
                part = order[start : min(start + _CHUNK, rows.stop)]
                found[part] = self._query(search, points[part], k, extra)

        for_rows(fill, len(points), 40 * k)
        return found

    def _search_for(self, points: Array, k: int) -> _Search:
        """Our compiled search where it repays its start, or else SciPy's. Both find the same."""
        tree, (m, d) = self._tree, points.shape
        is_large = m * k >= _COMPILED_FROM and m * k >= 2 * len(self.nodes)
        if not (is_large and d <= 3 and 4 <= k <= _MOST_COMPILED):
            return tree.query
        if not np.max([np.abs(points).max(), np.abs(self.nodes).max()]) < _LARGEST:
            return tree.query
        from rbfcli.engine.compiled.nearest import nearest

        return partial(nearest, self._compiled_tree)

    def _usual_extra(self, points: Array, k: int) -> int:
        """How many nodes past the k-th most points need to see its tie end, as on a lattice."""
        distances = self._tree.query(points, range(k, k + _PROBES))[0]
        tied = distances <= distances[:, :1] * (1 + _TIE) + self._rounding
        return int(np.quantile(tied.sum(axis=1), 0.75))

    def _query(self, search: _Search, points: Array, k: int, extra: int) -> Array:
        count = min(k + extra, len(self.nodes))
        distances, indices = (a.reshape(-1, count) for a in search(points, count))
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
            indices[unsure, :k] = self._query(self._tree.query, points[unsure], k, 8 * extra)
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


def _build(points: Array) -> Any:
    from scipy.spatial import KDTree  # slow to import

    return KDTree(points, 16, balanced_tree=False, compact_nodes=False)
