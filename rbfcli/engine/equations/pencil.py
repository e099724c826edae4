"""The problem J·v = λ·mass·v of a discretised linear operator, with homogeneous conditions."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rbfcli.engine.equations.discrete import Discrete
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array

_SYMMETRIC = 1e-13  # of the largest entry; a smaller difference from the transpose is rounding


class Pencil:
    """Its vectors hold the entries with a mass. Conditions and steady equations give the rest."""

    def __init__(self, equation: Discrete) -> None:
        columns = equation.row_columns
        assert columns is not None
        size, mass = equation.numbering.size, sparse.csr_array(equation.mass)
        has_mass = abs(mass).sum(axis=1) > 0
        self._equation, self.size = equation, int(has_mass.sum())
        self._order = np.argsort(~has_mass, kind="stable")  # of the rows
        self._own, self._others = np.split(columns[self._order], [self.size])
        jacobian = equation.jacobian(np.zeros(size), 0.0)
        self._matrix, self._mass = sparse.csr_array(jacobian)[self._order], mass[self._order]
        self.stiffness = self._matrix[: self.size][:, self._own]
        self.mass = self._mass[: self.size][:, self._own]
        self.may_float = equation.numbering.count > 1 or not equation.given.any()

    @cached_property
    def is_symmetric(self) -> bool:
        return not len(self._others) and all(
            abs(part - part.T).max() <= _SYMMETRIC * abs(part).max()
            for part in (self.stiffness, self.mass)
        )

    @cached_property
    def row_sizes(self) -> Array:
        """Each row's size in the units of λ. The largest is about that of the largest λ."""
        return abs(self._matrix[: self.size]).sum(axis=1) / abs(self.mass.diagonal())

    @cached_property
    def direction(self) -> float:
        """It is +1 if the spectrum runs off to the right, and −1 if to the left.

        It runs from the quotient of a constant towards that of a spike at one node.
        """
        constant = self._matrix[: self.size].sum() / self._mass.sum()
        return 1.0 if self.stiffness.trace() / self.mass.trace() >= constant else -1.0

    @cached_property
    def drift(self) -> float:
        """The mean speed's square over the mean diffusion, from the moments of the rows.

        (Im λ)² grows about so fast with the distance from the bounded end of the spectrum.
        """
        if self.is_symmetric:
            return 0.0
        rows, speeds, diffusion = self._matrix[: self.size], np.zeros(self.size), 0.0
        lengths = np.diff(rows.indptr)
        owners = np.repeat(np.arange(self.size), lengths)
        for axis in (places := self._equation.numbering.places).T:
            offsets = axis[rows.indices] - np.repeat(axis[self._own], lengths)
            speeds += np.bincount(owners, rows.data * offsets, self.size) ** 2
            diffusion += abs(rows.data @ offsets**2) / 2 / places.shape[1]
        return float(np.sqrt(speeds).sum() ** 2 / (diffusion * abs(self._mass.sum()) + 1e-300))

    def dense(self) -> Array:
        """Give J as a square array, without the values that the conditions give."""
        reduced = self.stiffness.toarray()
        if len(self._others):
            reduced += self._matrix[: self.size][:, self._others] @ self._from_conditions()
        return reduced

    def inverse(self, shift: float) -> tuple[Callable[[Array], Array], Callable[[], Findings]]:
        """Give the map (J − shift·mass)⁻¹·mass, and what gives the doubts about its solves."""
        back, zeros = np.argsort(self._order), np.zeros(len(self._others))
        system = self._equation.solver((self._matrix - shift * self._mass)[back], repeated=True)
        return lambda x: system.solve(np.append(self.mass @ x, zeros)[back])[self._own], (
            lambda: system.findings
        )

    def at_all_nodes(self, vectors: Array) -> Array:
        """Extend vectors (size, k) by the conditions, and by 0 where values are given."""
        whole = np.zeros((self._equation.numbering.size, vectors.shape[1]), vectors.dtype)
        whole[self._own] = vectors
        if len(self._others):
            whole[self._others] = self._from_conditions(vectors.real)
            if np.iscomplexobj(vectors):
                whole[self._others] += 1j * self._from_conditions(vectors.imag)
        return whole

    def _from_conditions(self, vectors: Array | None = None) -> Array:
        """Give the other nodes' values for some vectors, or else for each unit vector."""
        conditions = self._matrix[self.size :]
        own = conditions[:, self._own]
        sides = own.toarray() if vectors is None else own @ vectors
        return -splu(conditions[:, self._others].tocsc()).solve(sides)
