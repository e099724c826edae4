"""The nodes among which an unknown's stencils are chosen, and the weights from those stencils."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.findings import Checked
from rbfcli.engine.geometry.periods import Periods
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.on_surface import surface_weights
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.walls import Walls
from rbfcli.engine.stencils.weights import DenseWeights, sparse_weights

_MARGIN = 1.3  # times the largest stencil's radius
_PROBED = 5_000  # nodes
_SAME = 1e-7  # of that radius


@dataclass(frozen=True, eq=False)
class Cloud:
    """An equation's own nodes, after them any ghost nodes, and last any periodic images of both."""

    nodes: Array
    real_count: int  # the equation's own
    ghosted: Array  # for each ghost, the boundary node that it lies beside
    originals: Array  # for each node, the one whose value it has: itself, unless it is a copy
    walls: Walls | None = None  # stencils keep to their side of these

    @classmethod
    def of(
        cls, nodes: Array, ghosted: Array, ghosts: Array, periods: Periods | None, stencil: int
    ) -> "Cloud":
        """Join nodes and ghosts, with the images that stencils of some size can reach."""
        own = np.vstack([nodes, ghosts]) if len(ghosts) else nodes
        if not periods:
            return cls(own, len(nodes), ghosted, np.arange(len(own)))
        originals = np.append(periods.originals(nodes), np.arange(len(nodes), len(own)))
        held = np.flatnonzero(originals == np.arange(len(own)))
        some = nodes[:: 1 + len(nodes) // _PROBED]
        margin = _MARGIN * KDTree(nodes).query(some, [min(stencil, len(nodes))])[0].max()
        images, rows = periods.images(own[held], margin)
        is_new = KDTree(own).query(images)[0] > _SAME * margin  # the copies are there already
        everything = np.vstack([own, images[is_new]])
        return cls(everything, len(nodes), ghosted, np.append(originals, held[rows[is_new]]))

    @cached_property
    def held(self) -> Array:
        """The nodes that have an entry in a state."""
        return np.flatnonzero(self.originals == np.arange(len(self.nodes)))

    @cached_property
    def entries(self) -> Array:
        """The entry that has each node's value."""
        return np.searchsorted(self.held, self.originals)

    def folded(self, matrix: Matrix) -> Matrix:
        """Make a matrix on all nodes act on the entries."""
        if len(self.held) == len(self.nodes):
            return matrix
        parts = matrix.data, self.entries[matrix.indices], matrix.indptr
        found = sparse.csr_array(parts, (matrix.shape[0], len(self.held)), copy=True)
        found.sum_duplicates()  # in place, and the matrices of several operators share their rows
        return found

    @cached_property
    def real_search(self) -> Neighbours:
        """A search among the nodes without their ghosts."""
        return Neighbours(to_double(self.nodes[: self.real_count]), walls=self.walls)

    @cached_property
    def ghost_of(self) -> Array:
        """For each of the equation's nodes, the ghost beside it; or else the node itself."""
        found = np.arange(self.real_count)
        found[self.ghosted] = self.real_count + np.arange(len(self.ghosted))
        return found

    def state_from(self, values: Array) -> Array:
        """Give the entries for values at the equation's nodes. A ghost takes that of its node."""
        return np.concatenate([values, values[self.ghosted]])[self.held]


@dataclass(frozen=True, eq=False)
class CloudWeights:
    """RBF-FD with a stencil at each node of a cloud, or global collocation on `whole`."""

    cloud: Cloud
    stencils: ShapedStencils
    whole: Basis | None = None

    def __call__(
        self, points: Array, owners: Array, operators: Sequence[Operator]
    ) -> Checked[list[Matrix]]:
        """Give each operator's matrix at some points, from the stencils of those nodes."""
        if self._dense:
            return Checked(self._dense.matrices(points, operators), self._dense.findings)
        is_at_nodes = np.array_equal(points, self.cloud.nodes[owners])
        if is_at_nodes and not (
            any(each.order for each in operators) or self.stencils.space.smooths
        ):
            factors = (sum(term.coefficient for term in each.terms) for each in operators)
            return Checked([self.picking(owners, factor) for factor in factors])
        layout = self.stencils.layout._replace(owners=owners)
        if layout.charts:
            layout = layout._replace(charts=replace(layout.charts, served=points, owners=owners))
            return surface_weights(
                replace(self.stencils, layout=layout), operators, len(self.cloud.nodes)
            )
        found, findings = sparse_weights(replace(self.stencils, layout=layout), points, operators)
        return Checked(list(map(self.cloud.folded, found)), findings)

    def at(self, points: Array, operators: Sequence[Operator]) -> Checked[list[Matrix]]:
        """Give each operator's matrix at any points, from the stencil of the nearest node."""
        return self(points, self.cloud.real_search.nearest(to_double(points), 1)[:, 0], operators)

    def picking(self, nodes: Array, factors: Array | float = 1.0) -> Matrix:
        """Give the sparse matrix that takes the values at some nodes, times some factors."""
        entries = (
            factors * np.ones(len(nodes)),
            self.cloud.entries[nodes],
            np.arange(len(nodes) + 1),
        )
        return sparse.csr_array(entries, (len(nodes), len(self.cloud.held)))

    @cached_property
    def _dense(self) -> DenseWeights | None:
        return DenseWeights(self.whole, self.stencils.solver) if self.whole else None
