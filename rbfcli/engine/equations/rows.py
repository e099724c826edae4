"""The rows of a discretised equation: its residual and Jacobian at any nodal values.

Matrices are sparse, or dense arrays in high precision.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.linear_systems import LinearSystem
from rbfcli.engine.equations.sparse_solvers import Matrix as Matrix
from rbfcli.engine.equations.sparse_solvers import rows_scaled
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    is_precise,
    largest,
    midpoints,
    to_double,
)
from rbfcli.engine.spaces.operators import Axes, Operator, Term, partial_operator

Data = Callable[[float], Array]  # given values, at a time


@dataclass(frozen=True)
class Rows:
    """One form, imposed at some points: form(u) = target."""

    form: Form
    points: Array  # (m, d)
    others: Mapping[str, Any]  # its further variables there, such as the normal's components
    target: Data
    weights: Callable[[Sequence[Operator]], list[Matrix]]  # from all nodal values to the points
    added: Matrix | None = None  # a further linear term, such as hyperviscosity

    def sample(self, formula: Node, t: float, unknowns: Mapping[str, Any] | None = None) -> Array:
        """Sample a formula at the points, with these values of u and its derivatives, or with 0."""
        unknowns = unknowns or dict.fromkeys(self.form.unknowns, 0)
        return sample(
            formula, self.points, Arithmetic.of(self.points), t=t, **self.others, **unknowns
        )

    def residual(self, u: Array, t: float) -> Array:
        if self.form.is_fixed:
            return midpoints(self._matrix @ u + self._free_term(t) - self.target(t))
        found = self.sample(self.form.formula, t, self._derivatives(u)) - self.target(t)
        return found if self.added is None else found + self.added @ u

    def jacobian(self, u: Array, t: float) -> Matrix:
        if self.form.is_fixed:
            return self._matrix
        coefficients = self.coefficients(u, t)
        terms = [
            rows_scaled(coefficients[self.form.unknowns[name]], matrix)
            for name, matrix in self._matrices.items()
        ]
        return sum(terms[1:], terms[0] if self.added is None else terms[0] + self.added)

    def coefficients(self, u: Array, t: float) -> dict[Axes, Array]:
        """Give each derivative's coefficient in the operator, linearised at the nodal values u."""
        unknowns = None if self.form.is_linear else self._derivatives(u)
        return {
            axes: self.sample(self.form.coefficients[name], t, unknowns)
            for name, axes in self.form.unknowns.items()
        }

    @cached_property
    def _matrix(self) -> Matrix:
        terms = []
        for axes, values in self.coefficients(np.empty(0), 0.0).items():
            is_constant = not is_precise(values) and not np.ptp(values)
            terms.append(Term(axes, float(values[0]) if is_constant else values))
        [matrix] = self.weights([Operator(tuple(terms))])
        return matrix if self.added is None else matrix + self.added

    def _free_term(self, t: float) -> Array:
        return (
            self.sample(self.form.formula, t)
            if "t" in self.form.formula.variables
            else self._at_start
        )

    @cached_property
    def _at_start(self) -> Array:
        return self.sample(self.form.formula, 0.0)

    @cached_property
    def _matrices(self) -> dict[str, Matrix]:
        operators = list(map(partial_operator, self.form.unknowns.values()))
        return dict(zip(self.form.unknowns, self.weights(operators), strict=True))

    def _derivatives(self, u: Array) -> dict[str, Array]:
        return {name: midpoints(matrix @ u) for name, matrix in self._matrices.items()}


@dataclass(frozen=True)
class Discretised:
    """The equation and the conditions that are no plain values, for the nodes that have none."""

    nodes: Array  # (n, d), with any ghost nodes
    blocks: list[Rows]  # the equation, and then each condition
    row_nodes: Array | None  # the node that each row solves for; None if there are more rows
    given: Array  # (n,): which nodes have their values given
    data: Data  # those values
    value: Callable[[], Matrix]  # from nodal values to those at the equation's points

    @property
    def is_linear(self) -> bool:
        return all(block.form.is_linear for block in self.blocks)

    @property
    def is_fixed(self) -> bool:
        return all(block.form.is_fixed for block in self.blocks)

    @property
    def equation_rows(self) -> int:
        return len(self.blocks[0].points)

    def residual(self, u: Array, t: float) -> Array:
        return np.concatenate([block.residual(u, t) for block in self.blocks])

    def jacobian(self, u: Array, t: float) -> Matrix:
        parts = [block.jacobian(u, t) for block in self.blocks]
        if len(parts) == 1:
            return parts[0]
        return np.vstack(parts) if is_precise(parts[0]) else sparse.vstack(parts, "csr")

    @cached_property
    def mass(self) -> Matrix:
        """The matrix `value`, with rows of zeros for the conditions."""
        others = sum(len(block.points) for block in self.blocks[1:])
        return sparse.vstack([self.value(), sparse.csr_array((others, len(self.nodes)))], "csr")

    @property
    def feels_level(self) -> bool:
        """Whether the equation or a condition depends on u itself."""
        return any("u" in block.form.unknowns for block in self.blocks)

    @property
    def source_size(self) -> float:
        """The constant source that is as large as the data."""
        zero, width = 0 * self.nodes[:, 0], np.ptp(to_double(self.nodes), axis=0).max()
        source, *fluxes = (float(largest(block.residual(zero, 0.0))) for block in self.blocks)
        return float(source + max(fluxes, default=0.0) / width)

    def solver(self, matrix: Matrix, repeated: bool = False) -> LinearSystem:
        """Prepare to solve with a matrix like the Jacobian, once or many times."""
        return LinearSystem(self, matrix, repeated)
