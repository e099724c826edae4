"""The nearest nodes of each point, with ties that rounding cannot decide."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.runtime.threads import for_rows

if TYPE_CHECKING:
    from rbfcli.engine.stencils.walls import Walls

_TIE = 1e-9  # distances within this share of each other are equal
_CHUNK = 4096
_PROBES = 32
_COMPILED_FROM = 500_000  # neighbours in all
_MOST_COMPILED = 200  # neighbours of one point; the compiled search sorts them by insertion
_LARGEST = 1e100  # coordinate for that search, whose squares must not overflow
_MOST_SEEN = 16  # times k: the search behind walls ends there, and takes hidden nodes after all
TIES = ("first", "mixed")

_Search = Callable[[Array, int], tuple[Array, Array]]  # points and k to distances and indices


class Neighbours:
    """A k-d tree on nodes (n, d). Of equally distant nodes, `ties` says which are nearer.

    Nodes that `walls` hide from a point count as farther than all others.
    """

    def __init__(self, nodes: Array, ties: str = "first", walls: "Walls | None" = None) -> None:
        self.nodes, self._mixed, self._walls = nodes, ties == "mixed", walls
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
                if self._walls:
                    found[part] = self._in_sight(self._walls, points[part], found[part])

        for_rows(fill, len(points), 40 * k)
        return found

    def _in_sight(self, walls: "Walls", points: Array, found: Array) -> Array:
        """The nearest nodes (m, k), with the next ones in the place of those that are hidden."""
        rows, k = np.flatnonzero(walls.hide(points, found).any(axis=1)), found.shape[1]
        count = k
        while len(rows) and count < min(len(self.nodes), _MOST_SEEN * k):
            count = min(2 * count + 4, len(self.nodes))
            wider = self._query(self._tree.query, points[rows], count, 8)
            hidden = walls.hide(points[rows], wider)
            first = np.argsort(hidden, axis=1, kind="stable")[:, :k]
            found[rows] = np.take_along_axis(wider, first, axis=1)
            rows = rows[hidden.sum(axis=1) > count - k]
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
