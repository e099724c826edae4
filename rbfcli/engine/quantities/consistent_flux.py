"""The flux through the boundary that balances the sources of Galerkin's equations.

Under a condition on a derivative, the condition gives it. Where values are given, it is Φ·n plus a
correction, with which the equations hold at those points too.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import spsolve

from rbfcli.engine.elements.integrals import Quadrature
from rbfcli.engine.equations.element_systems import ElementSystem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.formulas.expression import Node, variable
from rbfcli.engine.formulas.tensors import product, total
from rbfcli.engine.numbers.arithmetic import Array

CORRECTION = "correction"  # the variable that stands for it
_MOMENT = 1e-3  # of a time step, over which given values are differentiated


class WeakState(NamedTuple):
    """Galerkin's equations, and their solution (size,) at the last time."""

    rows: WeakRows
    u: Array

    @property
    def time(self) -> float:
        times = self.rows.problem.times
        return 0.0 if times is None else float(times[-1])

    def fluxes(self) -> list[Node]:
        """Give the flux on each part of the boundary, in `CORRECTION` and the rows' `others`."""
        form, parts = self.rows.problem.form, self.rows.problem.parts
        found = (
            form.outflow_under(part.form, part.value) if part.form.order else form.outflow
            for part in parts
        )
        return [total([self.rows.by_cells(each), variable(CORRECTION)]) for each in found]

    def correction(self, part: int) -> Array:
        """Give the correction (size,) on one part of the boundary, as a function of the space."""
        rows, form, found = self.rows, self.rows.problem.form, np.zeros(self.rows.space.size)
        valued = [i for i, each in enumerate(rows.problem.parts) if not each.form.order]
        if part not in valued:
            return found
        faces = rows.space.mesh.boundary.among(np.isin(rows.face_parts, valued))
        over, others = Quadrature(rows.space, faces), rows.others(self.time)
        plain = over.vector([rows.by_cells(product(form.density, form.outflow))], self.u, others)
        points = np.unique(rows.space.on_faces(faces))
        mass = over.matrix({(0, 0): form.density}, None, others)[points][:, points]
        found[points] = spsolve(mass.tocsc(), (self._tested_flux() - plain)[points])
        return found

    def _tested_flux(self) -> Array:
        """Give ∮ (Φ·n)·v for the function v of each point whose value is given."""
        rows, t, times = self.rows, self.time, self.rows.problem.times
        residual = rows.whole_residual(self.u, t)
        if times is None:
            return -residual
        rate, h = np.zeros(rows.space.size), _MOMENT * times[0]  # ∂u/∂t, which stores some heat
        now, before, earlier = (rows.data(t - k * h) for k in range(3))
        rate[rows.given] = (3 * (now - before) - (before - earlier)) / (2 * h)
        system = ElementSystem(rows.space, rows.row_nodes, rows.mass)
        rate += system.solve(residual[rows.row_nodes] - rows.mass @ rate)
        return np.asarray(rows.whole_mass @ rate - residual)
