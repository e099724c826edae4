"""The problem of fitting values at scattered nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    is_precise,
    midpoints,
    promote,
    to_double,
)
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import Fitted
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.spaces.basis import blocks
from rbfcli.engine.spaces.operators import Operator
from rbfcli.engine.spaces.scales import Scale, lift, lift_operators


@dataclass(frozen=True)
class Problem:
    """Values at nodes, and the points at which their fit must be right.

    With a `scale` c, nodes and points are lifted already: each is (x, c(x)). The fit is then a
    function of x alone, and is evaluated and differentiated as such. For a basis with functionals,
    the nodes are its centres, and the values what is observed there.
    """

    nodes: Array  # (n, d)
    values: Array  # (n,)
    points: Array  # (m, d)
    originals: Originals | None = None  # without them, the arrays count as exact
    scale: Scale | None = None  # it works in the precision of the points that it is given

    @property
    def sources(self) -> Originals:
        """The originals, or else the arrays themselves in their place."""
        return self.originals or Originals.exact(self.nodes, self.values, self.points)

    def part(self, nodes: Array, points: Array) -> "Problem":
        """Give the problem that consists of the nodes and points with these indices."""
        originals = self.originals and self.originals.part(nodes, points)
        own = self.nodes[nodes], self.values[nodes], self.points[points]
        return Problem(*own, originals, self.scale)

    def cardinal_data(self) -> tuple[Array, Originals]:
        """Give the values (n, n) that are 1 at one node and 0 at the others, with originals."""
        unit = Arithmetic.of(self.nodes).exact(np.eye(len(self.nodes)))
        return unit, replace(
            self.sources,
            values=lambda digits, rows: promote(unit[rows]),
            value_error=0.0,
            value_digits=np.inf,
        )

    def evaluate(self, fitted: Fitted, points: Array) -> Array:
        """Give the values (m,) of a fit to this problem, at points that are not lifted."""
        return self._lifted(fitted, None, points)

    def apply(self, fitted: Fitted, operators: Sequence[Operator], points: Array) -> Array:
        """Give each operator's values (operators, m) on a fit, at points that are not lifted."""
        return self._lifted(fitted, operators, points)

    def integrate(self, fitted: Fitted, points: Array, weights: Array) -> Array:
        """Integrate each of a fit's k columns (k,) by a rule in doubles, on unlifted points."""
        own, total = Arithmetic.of(self.nodes).exact(points), 0
        if isinstance(fitted.interpolant, KernelSum) and not self.scale:
            found = fitted.interpolant.integrals(points, weights)
            return found if is_precise(own) else to_double(found)
        for rows in blocks(len(own), len(self.nodes) // 10):
            total += (weights[rows, None] * self._columns(fitted, None, own[rows])).sum(axis=0)
        return midpoints(total)

    def _lifted(self, fitted: Fitted, operators: Sequence[Operator] | None, points: Array) -> Array:
        return by_point(self._columns(fitted, operators, points)[..., 0], len(points))

    def _columns(
        self, fitted: Fitted, operators: Sequence[Operator] | None, points: Array
    ) -> Array:
        # A fit that took more digits can be so steep across the graph of c that c needs them too.
        digits = int(fitted.details.get("digits", 0))
        arithmetic = Arithmetic(digits) if self.scale and digits > 16 else Arithmetic.of(points)
        with arithmetic.active():
            flat = arithmetic.exact(points)
            if operators is None:
                found = fitted.interpolant(lift(flat, self.scale))
            else:
                own = lift_operators(operators, flat, self.scale) if self.scale else operators
                found = fitted.interpolant.apply(own, lift(flat, self.scale))
        return found if is_precise(points) else to_double(found)


def by_point(values: Array, count: int) -> Array:
    """Give values (…, m·k) at m points as (…, m, k), if they have several components."""
    return values if values.shape[-1] == count else values.reshape(*values.shape[:-1], count, -1)


def of_worst_component(sizes: Array, count: int) -> Array:
    """Give the largest of each point's sizes (m·k,)."""
    return sizes.reshape(count, -1).max(axis=1)
