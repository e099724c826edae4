"""A box whose opposite faces are one and the same, along some of its axes.

Nodes fill the closed box. Those on an upper face are copies of the ones on the lower face.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.numbers.arithmetic import Array

_ON = 1e-10  # of a side: the distance within which a point lies on a face, or at another point
_MOST_ROUNDS = 60
_AT_ONCE = 2_000_000  # pairs of a point and an edge


@dataclass(frozen=True, eq=False)
class Periods:
    """A box (d, 2), and the axes along which it repeats."""

    box: Array
    axes: tuple[int, ...]

    @property
    def is_closed(self) -> bool:
        """Whether it repeats along all axes, so that the box has no boundary."""
        return len(self.axes) == len(self.box)

    @property
    def _slack(self) -> Array:
        return np.asarray(_ON * np.ptp(self.box, axis=1) + 4e-16 * np.abs(self.box).max(axis=1))

    def on_faces(self, points: Array) -> Array:
        """Tell which points (…, d) lie on the lower and upper face of each such axis: (…, d, 2)."""
        is_near = np.abs(points[..., None] - self.box) <= self._slack[:, None]
        return np.asarray(is_near & np.isin(np.arange(len(self.box)), self.axes)[:, None])

    def are_copies(self, points: Array) -> Array:
        return np.asarray(self.on_faces(points)[..., 1].any(axis=-1))

    def wrapped(self, points: Array) -> Array:
        """Move the copies among some points onto their originals."""
        return np.where(self.on_faces(points)[..., 1], self.box[:, 0], points)

    def lattice(self, count: int) -> Array:
        """Give the grid with nearly square cells that has about so many different nodes."""
        sides = np.ptp(self.box, axis=1)
        steps = np.maximum(np.round(sides * (count / sides.prod()) ** (1 / len(sides))), 2)
        axes = zip(self.box, steps.astype(int), strict=True)
        return tensor_product([np.linspace(low, high, n + 1) for (low, high), n in axes])

    def is_lattice(self, nodes: Array) -> bool:
        """Whether some nodes are a grid that looks the same from each of them."""
        axes = [
            np.unique(np.round(own / slack))
            for own, slack in zip(nodes.T, self._slack, strict=True)
        ]
        is_even = all(np.ptp(np.diff(own)) <= 2 for own in axes)
        return self.is_closed and is_even and np.prod(list(map(len, axes))) == len(nodes)

    def matched(self, nodes: Array) -> tuple[Array, Array]:
        """Give opposite faces the same nodes. This gives them, and the row that each came from."""
        rows = np.arange(len(nodes))
        for axis in self.axes:
            lower, upper = self.on_faces(nodes)[:, axis].T
            own = np.flatnonzero(lower if lower.any() else upper)
            order = np.concatenate([np.flatnonzero(~(lower | upper)), own, own])
            nodes, rows = nodes[order], rows[order]
            nodes[len(nodes) - 2 * len(own) :, axis] = np.repeat(self.box[axis], len(own))
        return nodes, rows

    def originals(self, nodes: Array) -> Array:
        """Give for each of some matched nodes the row of its original, which may be its own."""
        found, are_copies = np.arange(len(nodes)), self.are_copies(nodes)
        found[are_copies] = KDTree(nodes).query(self.wrapped(nodes[are_copies]))[1]
        return found

    def images(self, points: Array, margin: float) -> tuple[Array, Array]:
        """Repeat some originals up to a margin beyond the box. This gives their rows too."""
        sides, found, rows = np.ptp(self.box, axis=1), [points[:0]], [np.empty(0, int)]
        turns = np.ceil(margin / sides + _ON).astype(int) * np.isin(
            np.arange(len(sides)), self.axes
        )
        for shift in filter(any, product(*(range(-n, n + 1) for n in turns))):
            moved = points + shift * sides
            outside = np.maximum(self.box[:, 0] - moved, moved - self.box[:, 1])[:, self.axes]
            rows.append(np.flatnonzero((outside <= margin).all(axis=1)))
            found.append(moved[rows[-1]])
        return np.vstack(found), np.concatenate(rows)

    def with_matching_faces(self, mesh: Mesh) -> Mesh:
        """Split edges on the faces, until each vertex that can have one opposite has one."""
        for _ in range(_MOST_ROUNDS):
            before = mesh
            for axis, side in product(self.axes, range(2)):
                edges, points = self._unmatched(mesh, axis, side)
                mesh = mesh.split(edges, points) if len(edges) else mesh
            if mesh is before:
                break
        return mesh

    def _unmatched(self, mesh: Mesh, axis: int, side: int) -> tuple[Array, Array]:
        """List edges on one face that lie opposite a vertex, with that place on each."""
        is_on, slack = self.on_faces(mesh.points)[:, axis], self._slack.max()
        wanted = mesh.points[is_on[:, 1 - side]]
        wanted[:, axis] = self.box[axis, side]
        edges = np.flatnonzero(is_on[mesh.edges.corners, side].all(axis=1))
        if not len(edges):
            return edges, wanted[:0]
        wanted = wanted[KDTree(mesh.points[is_on[:, side]]).query(wanted)[0] > slack]
        starts, ends = mesh.points[mesh.edges.corners[edges].T]
        ways, merits, places = ends - starts, np.zeros(len(edges)), starts.copy()
        for some in (
            np.array_split(wanted, 1 + len(wanted) * len(edges) // _AT_ONCE) if len(wanted) else ()
        ):
            offsets = some[:, None] - starts
            shares = (offsets * ways).sum(axis=2) / (ways * ways).sum(axis=1)
            is_on_line = np.linalg.norm(offsets - shares[..., None] * ways, axis=2) <= slack
            own = (
                np.minimum(shares, 1 - shares) * is_on_line
            )  # the nearest to the middle is the best
            is_better = own.max(axis=0) > merits
            merits[is_better], places[is_better] = (
                own.max(axis=0)[is_better],
                some[own.argmax(axis=0)[is_better]],
            )
        return edges[merits > 0], places[merits > 0]
