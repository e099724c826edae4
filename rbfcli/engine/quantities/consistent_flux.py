"""The flux through the boundary that balances the sources of Galerkin's equations.

Under a condition on a derivative, the condition gives it. Where an equation is untested, it is Φ·n
plus a correction, with which the equation holds at those points too.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import spsolve

from rbfcli.engine.elements.integrals import Quadrature
from rbfcli.engine.equations.element_systems import solve_with_mass
from rbfcli.engine.equations.weak_boundary import Piece
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.tensors import product
from rbfcli.engine.numbers.arithmetic import Array

_MOMENT = 1e-3  # of a time step, over which given values are differentiated
_BACKWARD = {
    1: (1.5, -2, 0.5),
    2: (2, -5, 4, -1),
}  # the weights of such differences, by their order


class WeakState(NamedTuple):
    """Galerkin's equations, and their state at one time."""

    rows: WeakRows
    u: Array
    time: float

    @property
    def functions(self) -> Array:
        """The unknowns' values (k, size) in the space."""
        return self.rows.numbering.functions(self.u)

    def flux(self, field: int, piece: Piece) -> Node:
        """Give an equation's flux on a piece without the correction, in the rows' `others`."""
        is_open, form = field in piece.conditions.untested, self.rows.problem.equations[field].form
        return self.rows.by_cells(form.outflow if is_open else piece.conditions.outflows[field])

    def correction(self, field: int, piece: Piece) -> Array:
        """Give the correction (size,) of that flux, as a function of the space."""
        rows, numbering, form = (
            self.rows,
            self.rows.numbering,
            self.rows.problem.equations[field].form,
        )
        found, part = np.zeros(numbering.size), numbering.parts[field]
        if field in piece.conditions.untested:
            pieces = rows.boundary.pieces
            faces = np.concatenate([own for own, its in pieces if field in its.untested])
            over = Quadrature(rows.space, rows.space.mesh.boundary.among(faces))
            others, outflow = (
                rows.others(self.time),
                rows.by_cells(product(form.density, form.outflow)),
            )
            plain = numbering.rows_of(field, over.vector([outflow], self.functions, others))
            mass = over.matrix({(0, 0): form.density}, None, others)
            mass = numbering.rows_of(field, numbering.columns_of(field, mass))
            own = rows.boundary.entries_on(field, faces)[0] - part.start
            missing = (self._tested_flux(field) - plain)[own]
            found[part.start + own] = spsolve(mass[own][:, own].tocsc(), missing)
        return numbering.functions(found)[field]

    def _tested_flux(self, field: int) -> Array:
        """Give ∮ (Φ·n)·v for the function v of each of an unknown's untested entries."""
        rows, t, part = self.rows, self.time, self.rows.numbering.parts[field]
        residual, problem = rows.whole_residual(self.u, t)[part], rows.problem
        if not problem.schedule or problem.unknowns[field].is_steady:
            return -residual
        h, order = _MOMENT * problem.schedule.ends[0], 1 + problem.is_wave
        changes = (rows.boundary.values(t - i * h) - rows.boundary.values(t) for i in range(4))
        rate = (
            sum(w * change for w, change in zip(_BACKWARD[order], changes, strict=False)) / h**order
        )
        rate, mass = np.asarray(rate)[part], rows.masses[field]  # the rate stores some heat
        own = rows.boundary.tested[rows.row_fields == field] - part.start
        rate[own] += solve_with_mass(mass[own][:, own], (residual - mass @ rate)[own])
        return np.asarray(mass @ rate - residual)
