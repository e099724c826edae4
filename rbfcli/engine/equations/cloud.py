"""The nodes among which an unknown's stencils are chosen, and the weights from those stencils."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.findings import Checked
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.walls import Walls
from rbfcli.engine.stencils.weights import DenseWeights, sparse_weights


@dataclass(frozen=True, eq=False)
class Cloud:
    """An equation's own nodes, and after them any ghost nodes. Each holds one entry of a state."""

    nodes: Array
    ghosted: Array  # for each ghost, the boundary node that it lies beside
    walls: Walls | None = None  # stencils keep to their side of these

    @property
    def real_count(self) -> int:
        return len(self.nodes) - len(self.ghosted)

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
        """Extend values at the equation's nodes. A ghost takes that of its boundary node."""
        return np.concatenate([values, values[self.ghosted]])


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
        return sparse_weights(replace(self.stencils, layout=layout), points, operators)

    def at(self, points: Array, operators: Sequence[Operator]) -> Checked[list[Matrix]]:
        """Give each operator's matrix at any points, from the stencil of the nearest node."""
        return self(points, self.cloud.real_search.nearest(to_double(points), 1)[:, 0], operators)

    def picking(self, nodes: Array, factors: Array | float = 1.0) -> Matrix:
        """Give the sparse matrix that takes the values at some nodes, times some factors."""
        entries = factors * np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)
        return sparse.csr_array(entries, (len(nodes), len(self.cloud.nodes)))

    @cached_property
    def _dense(self) -> DenseWeights | None:
        return DenseWeights(self.whole, self.stencils.solver) if self.whole else None
