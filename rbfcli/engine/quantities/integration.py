"""Integrate a formula in a solution, over a part of its region or of the boundary."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import NORMALS, GaussBatch, Quadrature
from rbfcli.engine.equations.forms import unknowns_in
from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.formulas.expression import Node, evaluate, node, number, variable
from rbfcli.engine.formulas.functions import partial_derivative, sample
from rbfcli.engine.formulas.jumps import fixed_steps, jump_surfaces, replaced
from rbfcli.engine.formulas.symbolic import simplified, substitute
from rbfcli.engine.formulas.tensors import dot, product
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.mesh import Faces
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.quantities.consistent_flux import CORRECTION, WeakState
from rbfcli.engine.quantities.covering_cells import cut_at
from rbfcli.engine.quantities.probe import Probe

FLUX = "flux"  # the variable that stands for the consistent flux
_WHOLE_TURN = (1.0, 2 * math.pi, 4 * math.pi)  # the area at radius 1, for each radial power


@dataclass(frozen=True)
class Integrator:
    """A solution on cells. With a `state` they are its own, and formulas may use `FLUX`."""

    probe: Probe
    space: ElementSpace
    radial: int = 0  # with x as a radius, volumes grow as this power of it
    state: WeakState | None = None

    def over_region(self, formula: Node, where: Node) -> float:
        """Integrate over the part of the region in which `where` is true."""
        space = cut_at(self.space, jump_surfaces([formula, where]), on_boundary=False)
        # As in the equation, a cell takes the value of each step from its centre.
        steps = {step: f"step{i}" for i, step in enumerate(fixed_steps([formula]))}
        others = {name: sample(step, space.middles) for step, name in steps.items()}
        formula = replaced(formula, {step: variable(name) for step, name in steps.items()})
        totals = self._totals(Quadrature(space), formula, others)
        return float(totals[sample(where, space.middles) != 0].sum())

    def over_boundary(self, formula: Node, where: Node) -> float | None:
        """Integrate over the faces on which `where` is true, or give None if there are none."""
        curved = list(self._on_curved_sides(where))
        space = cut_at(self.space, jump_surfaces([formula, where, *curved]), on_boundary=True)
        faces = BoundaryFaces.of(space.mesh, space.borders, self.radial > 0)
        if curved and isinstance(region := space.borders.region, ImplicitRegion):
            faces = faces._replace(normals=region.nearest_sides(faces.middles)[1])
        if not (is_wanted := faces.holds(where, {})).any():
            return None
        if FLUX in formula.variables:
            return self._with_flux(formula, space, is_wanted)
        over = Quadrature(space, space.mesh.boundary.among(is_wanted))
        return float(self._totals(over, formula, {}).sum())

    def _on_curved_sides(self, where: Node) -> Iterator[Node]:
        """Write a formula in the normal as one in position, for each curved side of the region.

        A part that one of the equation's conditions names keeps its whole faces.
        """
        parts = self.state.rows.problem.parts if self.state else ()
        if where.variables.isdisjoint(NORMALS) or any(where is part.where for part in parts):
            return
        for g in self.space.borders.sides:
            slopes = [partial_derivative(g, (axis,)) for axis in range(self.space.mesh.dimension)]
            if any(slope.variables for slope in slopes):
                length = node("sqrt", dot(slopes, slopes))
                normal = (node("divide", slope, length) for slope in slopes)
                yield substitute(where, dict(zip(NORMALS, normal, strict=False)))

    def _with_flux(self, formula: Node, space: ElementSpace, is_wanted: Array) -> float:
        """Integrate part by part, since each condition has its own formula for the flux."""
        assert self.state
        rows, whole, found = self.state.rows, self.space.mesh.boundary, 0.0
        parents = self._parents(space)

        def sides(faces: Array) -> dict[str, Any]:
            assert self.state
            named = rows.others(self.state.time).items()
            return {k: each[whole.cells[faces]] if np.ndim(each) else each for k, each in named}

        for part, flux in enumerate(self.state.fluxes()):
            if not is_wanted[is_own := rows.face_parts[parents] == part].any():
                continue
            over, others = (
                Quadrature(space, space.mesh.boundary.among(is_own)),
                sides(parents[is_own]),
            )
            correction = self.state.correction(part)
            if space is not self.space:  # the pieces of a face share exactly the flux through it
                faces, own = np.unique(parents[is_own], return_inverse=True)
                uncut = Quadrature(self.space, whole.among(faces))
                missing = self._totals(uncut, flux, sides(faces), correction)
                missing -= np.bincount(own, self._totals(over, flux, others | {CORRECTION: 0.0}))
                areas = np.bincount(own, self._totals(over, number(1), {}))
                others[CORRECTION] = (missing / areas)[own]
            totals = self._totals(over, substitute(formula, {FLUX: flux}), others, correction)
            found += totals[is_wanted[is_own]].sum()
        return float(found)

    def _parents(self, space: ElementSpace) -> Array:
        """Find the face of the uncut boundary that each face of another one is a piece of."""
        whole, faces = self.space.mesh.boundary, space.mesh.boundary
        if space is self.space:
            return np.arange(len(faces.cells))
        cells, places = self.space.located(space.points[space.on_faces(faces)].mean(axis=1))
        numbers = np.full(self.space.mesh.cells.shape, -1)
        numbers[whole] = np.arange(len(whole.cells))
        found = numbers[cells, np.where(numbers[cells] < 0, np.inf, places).argmin(axis=1)]
        for lost in np.flatnonzero(found < 0):  # its middle lies in a cell behind a curved face
            found[lost] = self._nearest_face(space, faces.among(np.array([lost])))
        return found

    def _nearest_face(self, space: ElementSpace, face: Faces) -> int:
        mesh, middle = self.space.mesh, space.mesh.points[space.mesh.corners_of(face)].mean(axis=1)
        centres = mesh.points[mesh.corners_of(mesh.boundary)].mean(axis=1)
        return int(np.linalg.norm(centres - middle, axis=1).argmin())

    def _totals(
        self,
        over: Quadrature,
        formula: Node,
        others: Mapping[str, Any],
        correction: Array | None = None,
    ) -> Array:
        """Integrate over each cell or face. Arrays in `others` have a value for each of those."""
        formula = product(simplified("power", variable("x1"), number(self.radial)), formula)
        found = np.zeros(len(over.space.mesh.cells if over.faces is None else over.faces.cells))
        for batch in over.batches:
            values = {k: v[batch.rows, None] if np.ndim(v) else v for k, v in others.items()}
            values |= self._unknowns(formula, batch)
            if correction is not None and CORRECTION not in values:
                [values[CORRECTION]] = batch.sample([variable("u")], correction, {})
            for name in formula.variables - values.keys():  # the position and the normal
                [values[name]] = batch.sample([variable(name)], None, {})
            found[batch.rows] = (evaluate(formula, values) * batch.measures).sum(axis=1)
        return _WHOLE_TURN[self.radial] * found

    def _unknowns(self, formula: Node, batch: GaussBatch) -> dict[str, Array]:
        names = unknowns_in(formula)
        if self.state and batch.space is self.space and not any(a[1:] for a in names.values()):
            own = batch.sample(list(map(variable, names)), self.state.u, {})
            return dict(zip(names, own, strict=True))
        *shape, d = batch.points.shape
        found = self.probe.unknowns(formula, batch.points.reshape(-1, d))
        return {name: each.reshape(shape) for name, each in found.items()}
