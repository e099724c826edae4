"""The entries of a state in conservative form, and the functions of a space that they stand for.

An unknown such as a pressure has one degree less than the others, as in Taylor and Hood's elements.
Its functions lie in the same space, so all unknowns share one set of integrals. Periodic
functions lie in it too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.sparse_solvers import Matrix, rows_scaled
from rbfcli.engine.numbers.arithmetic import Array

_ROUNDING = 1e-8  # a smaller weight of a point in a copy's value


@dataclass(frozen=True)
class Carrier:
    """One unknown's own space, within a whole one."""

    whole: ElementSpace
    is_lower: bool

    @cached_property
    def space(self) -> ElementSpace:
        return replace(self.whole, degree=self.whole.degree - 1) if self.is_lower else self.whole

    @cached_property
    def held(self) -> Array:
        """The points of its space that have entries. Periodic copies have none."""
        if periods := self.space.borders.periods:
            return np.flatnonzero(~periods.are_copies(self.space.points))
        return np.arange(self.space.size)

    @cached_property
    def _copying(self) -> Matrix | None:
        """The matrix from its entries to all points of its own space, if there are copies.

        A copy has the function's value on the opposite face, even if the cells there do not match.
        """
        space, periods = self.space, self.space.borders.periods
        if not periods:
            return None
        copies = np.delete(np.arange(space.size), self.held)
        [opposite] = space.matrices(periods.wrapped(space.points[copies]), [()])
        opposite.data[np.abs(opposite.data) < _ROUNDING] = 0
        opposite.eliminate_zeros()
        own = sparse.eye_array(space.size, format="csr")[self.held]
        once = sparse.vstack([own, rows_scaled(1 / opposite.sum(axis=1), opposite)], "csr")
        found = once = once[np.argsort(np.append(self.held, copies))]
        for _ in periods.axes[1:]:  # a face has copies on its own edges
            found = found @ once
        return found[:, self.held]

    @cached_property
    def spread(self) -> Matrix | None:
        """The matrix from its entries to the values in the whole space; None if they are those."""
        if not self.is_lower:
            return self._copying
        raising = self.space.values_for(self.whole, sparse.eye_array(self.space.size, format="csr"))
        return raising if self._copying is None else raising @ self._copying

    def entries_of(self, values: Array) -> Array:
        """Give its entries for a function of the whole space."""
        return (self.whole.values_for(self.space, values) if self.is_lower else values)[self.held]

    @cached_property
    def from_vertices(self) -> tuple[Matrix, Array]:
        """The matrix that interpolates its entries linearly, and those that it starts from."""
        linear = Carrier(replace(self.space, degree=1), False)
        if linear.spread is None:
            return self.space.from_vertices, linear.held
        return self.space.from_vertices[self.held] @ linear.spread, np.arange(len(linear.held))


@dataclass(frozen=True)
class ElementNumbering(Numbering):
    """The entries of all unknowns."""

    carriers: Sequence[Carrier]

    @classmethod
    def of(cls, space: ElementSpace, are_lower: Sequence[bool]) -> "ElementNumbering":
        kinds = {is_lower: Carrier(space, is_lower) for is_lower in are_lower}
        carriers = [kinds[is_lower] for is_lower in are_lower]
        points = {each.is_lower: each.space.points[each.held] for each in kinds.values()}
        return cls([points[is_lower] for is_lower in are_lower], carriers)

    @property
    def space(self) -> ElementSpace:
        return self.carriers[0].whole

    @cached_property
    def sites(self) -> Array:
        """A number (size,) for each entry, which entries at one point of one space share."""
        return np.concatenate([own.held + own.is_lower * self.space.size for own in self.carriers])

    def functions(self, state: Array) -> Array:
        """Give the values (k, space.size) of a state's unknowns, and then of any velocities."""
        if all(own.spread is None for own in self.carriers):
            return state.reshape(-1, self.space.size)
        fields = range(self.count * len(state) // self.size)
        pairs = ((self.carriers[i % self.count].spread, state[self.part(i)]) for i in fields)
        return np.array([own if spread is None else spread @ own for spread, own in pairs])

    def state_of(self, functions: Array) -> Array:
        """Do the reverse of `functions`."""
        return np.concatenate(
            [self.carriers[i % self.count].entries_of(f) for i, f in enumerate(functions)]
        )

    def rows_of(self, field: int, tested: Matrix) -> Matrix:
        """Reduce integrals against all functions of the space to those against an unknown's."""
        spread = self.carriers[field].spread
        return tested if spread is None else spread.T.tocsr() @ tested

    def columns_of(self, field: int, matrix: Matrix) -> Matrix:
        """Make a matrix on the space's functions act on an unknown's entries."""
        spread = self.carriers[field % self.count].spread
        return matrix if spread is None else matrix @ spread
