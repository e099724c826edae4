"""The rows of collocated equations: their residual and Jacobian at any state.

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
from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.sparse_solvers import Matrix, rows_scaled, stacked
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.unknowns import Partial
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, is_precise, largest, midpoints
from rbfcli.engine.spaces.operators import Operator, Term, partial_operator

Data = Callable[[float], Array]  # given values, at a time


@dataclass(frozen=True)
class Rows:
    """One form, imposed at some points: form = target."""

    form: Form
    points: Array  # (m, d)
    others: Mapping[str, Any]  # its further variables there, such as the normal's components
    target: Data
    weights: Callable[[int, Sequence[Operator]], list[Matrix]]  # on one unknown, from the state
    added: Matrix | None = None  # a further linear term, such as hyperviscosity

    def sample(self, formula: Node, t: float, unknowns: Mapping[str, Any] | None = None) -> Array:
        """Sample a formula at the points, with these values of the form's variables, or with 0."""
        unknowns = unknowns or dict.fromkeys(self.form.unknowns, 0)
        return sample(
            formula, self.points, Arithmetic.of(self.points), t=t, **self.others, **unknowns
        )

    def residual(self, u: Array, t: float) -> Array:
        remainder = self.form.remainder
        if self.form.is_fixed and "t" not in remainder.variables:
            found = self._free_term
        else:
            found = self.sample(remainder, t, self._derivatives(u))
        if self._fixed_matrix is not None:
            found = self._fixed_matrix @ u + found
        return midpoints(found - self.target(t))

    def jacobian(self, u: Array, t: float) -> Matrix:
        known = self._derivatives(u)
        terms = [
            rows_scaled(self.sample(self.form.coefficients[name], t, known), matrix)
            for name, matrix in self._matrices.items()
        ]
        return _sum([*terms, self._fixed_matrix])

    def coefficients(self, u: Array, t: float) -> dict[Partial, Array]:
        """Give each derivative's coefficient in the operator, linearised at a state."""
        known = self._derivatives(u)
        return {
            partial: self.sample(self.form.coefficients[name], t, known)
            for name, partial in self.form.unknowns.items()
        }

    @cached_property
    def _fixed_matrix(self) -> Matrix | None:
        """The terms that are the same for every state and time."""
        terms: dict[int, list[Term]] = {}
        for name in self.form.fixed_terms:
            (field, axes), values = (
                self.form.unknowns[name],
                self.sample(self.form.coefficients[name], 0.0),
            )
            is_constant = not is_precise(values) and not np.ptp(values)
            terms.setdefault(field, []).append(
                Term(axes, float(values[0]) if is_constant else values)
            )
        found = [self.weights(field, [Operator(tuple(own))])[0] for field, own in terms.items()]
        return _sum([*found, self.added])

    @cached_property
    def _free_term(self) -> Array:
        return self.sample(self.form.remainder, 0.0)

    @cached_property
    def _matrices(self) -> dict[str, Matrix]:
        """The matrix of each derivative whose coefficient varies."""
        varying: dict[int, dict[str, Operator]] = {}
        for name, (field, axes) in self.form.unknowns.items():
            if name not in self.form.fixed_terms:
                varying.setdefault(field, {})[name] = partial_operator(axes)
        return {
            name: matrix
            for field, own in varying.items()
            for name, matrix in zip(own, self.weights(field, list(own.values())), strict=True)
        }

    def _derivatives(self, u: Array) -> dict[str, Array]:
        return {name: midpoints(matrix @ u) for name, matrix in self._matrices.items()}


def _sum(matrices: list[Matrix | None]) -> Matrix | None:
    first, *others = [each for each in matrices if each is not None] or [None]
    return sum(others, first)


@dataclass(frozen=True)
class Discretised:
    """The equations, and the conditions that are no plain values. It is a `Discrete`."""

    numbering: Numbering
    blocks: list[Rows]  # each unknown's equation, and then the conditions
    row_columns: Array | None
    given: Array
    data: Data
    weighing_of: Callable[[Rows], Matrix]  # from its own unknown's entries to an equation's points
    are_constraints: Array  # (k,): which unknowns have no mass
    has_moving_values: bool

    @property
    def equations(self) -> list[Rows]:
        return self.blocks[: self.numbering.count]

    @cached_property
    def row_fields(self) -> Array:
        return np.repeat(np.arange(self.numbering.count), [len(b.points) for b in self.equations])

    @cached_property
    def is_linear(self) -> bool:
        return all(block.form.is_linear for block in self.blocks)

    @cached_property
    def is_fixed(self) -> bool:
        return all(block.form.is_fixed for block in self.blocks)

    def residual(self, u: Array, t: float) -> Array:
        return np.concatenate([block.residual(u, t) for block in self.blocks])

    def jacobian(self, u: Array, t: float) -> Matrix:
        return stacked([block.jacobian(u, t) for block in self.blocks])

    @cached_property
    def weighing(self) -> Matrix:
        others = sum(len(block.points) for block in self.blocks[self.numbering.count :])
        zeros = sparse.csr_array((others, self.numbering.size))
        return stacked([*map(self.weighing_of, self.equations), zeros])

    @cached_property
    def mass(self) -> Matrix:
        return self.weighing @ sparse.diags_array(1.0 - self.are_constraints[self.numbering.fields])

    @property
    def feels_level(self) -> bool:
        return any("u" in block.form.unknowns for block in self.blocks)

    @property
    def keeps_energy(self) -> bool:
        k, used = self.numbering.count, (p for b in self.blocks for p in b.form.unknowns.values())
        is_damped = any(p.field >= k for p in used) or any(b.added is not None for b in self.blocks)
        has_constraints = (
            len(self.blocks) > k or self.are_constraints.any() or self.row_columns is None
        )
        return not (is_damped or has_constraints or self.has_moving_values)

    @property
    def source_sizes(self) -> Array:
        width, found = (
            np.ptp(self.numbering.places, axis=0).max(),
            np.zeros((2, self.numbering.count)),
        )
        for number, block in enumerate(self.blocks):
            size = float(largest(block.sample(block.form.formula, 0.0) - block.target(0.0)))
            own = int(number >= self.numbering.count), block.form.field
            found[own] = max(found[own], size)
        return np.asarray(found[0] + found[1] / width)

    def solver(
        self, matrix: Matrix, repeated: bool = False, may_float: bool = False
    ) -> LinearSystem:
        return LinearSystem(self, matrix, repeated, may_float)
