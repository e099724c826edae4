"""The outline of given nodes, which may be concave. It serves where no region is stated.

It is their Delaunay triangulation, without the simplices that are far larger than the spacing of
their nodes and are joined to the outside by others like them.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree, QhullError

from rbfcli.engine.numbers.arithmetic import Array

_BAY, _HOLE = 2.5, 4.0  # times the spacing: a simplex's longest edge, at the outside and anywhere
_MOST_NODES = 200_000


class Footprint:
    """The part of the plane or of space that lies within the nodes' outline."""

    def __init__(self, nodes: Array) -> None:
        self._nodes, self._mesh = nodes, Delaunay(nodes)
        self._spacing = KDTree(nodes).query(nodes, [2 * nodes.shape[1] + 1])[0][:, 0]

    @classmethod
    def of(cls, nodes: Array) -> "Footprint | None":
        """Give None unless there are enough nodes to fill a plane or space, and not too many."""
        n, d = nodes.shape
        try:
            return cls(nodes) if d in (2, 3) and 5 * d < n <= _MOST_NODES else None
        except QhullError:
            return None

    @cached_property
    def _sizes(self) -> Array:
        corners = self._nodes[self._mesh.simplices]
        longest = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=-1).max(axis=(1, 2))
        return longest / self._spacing[self._mesh.simplices].mean(axis=1)

    @cached_property
    def _kept(self) -> Array:
        """Whether each simplex belongs to it. The last entry is the outside, simplex −1."""
        is_large, neighbours = np.append(self._sizes > _BAY, True), self._mesh.neighbors
        own, side = np.nonzero(is_large[:-1, None] & is_large[neighbours])
        count = len(is_large)
        links = coo_array((np.ones(len(own)), (own, neighbours[own, side] % count)), (count, count))
        parts = connected_components(links, directed=False)[1]
        return np.asarray(parts != parts[-1])

    @property
    def simplices(self) -> Array:
        """The corners (c, d + 1, d) of the simplices that it consists of."""
        return self._nodes[self._mesh.simplices[self._kept[:-1]]]

    def contains(self, points: Array) -> Array:
        on_node = KDTree(self._nodes).query(points)[0] <= 1e-9 * self._spacing.min()
        return np.asarray(self._kept[self._mesh.find_simplex(points, tol=1e-10)] | on_node)

    def unmarked_edge(self, marked: Array) -> Array:
        """The indices of the nodes on the rim, or a hole's, that are far from any marked node."""
        kept = self._kept & np.append(self._sizes < _HOLE, False)
        own, side = np.nonzero(kept[:-1, None] & ~kept[self._mesh.neighbors])
        simplices = self._mesh.simplices[own]
        rim = np.unique(simplices[np.arange(simplices.shape[1]) != side[:, None]])
        return rim[KDTree(self._nodes[marked]).query(self._nodes[rim])[0] > 2 * self._spacing[rim]]
