"""Integrate a formula in a solution, over a part of its region or of the boundary."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import NORMALS, GaussBatch, Quadrature
from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.formulas.expression import Node, evaluate, node, number, variable
from rbfcli.engine.formulas.functions import partial_derivative, sample
from rbfcli.engine.formulas.jumps import fixed_steps, jump_surfaces, replaced
from rbfcli.engine.formulas.symbolic import simplified, substitute
from rbfcli.engine.formulas.tensors import dot, product, total
from rbfcli.engine.formulas.unknowns import order_of, unknowns_in
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.mesh import Faces
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.quantities.consistent_flux import WeakState
from rbfcli.engine.quantities.covering_cells import cut_at
from rbfcli.engine.quantities.probe import Probe

_FLUX = "flux "  # with an unknown's number, the variable that stands for its consistent flux
_WHOLE_TURN = (1.0, 2 * math.pi, 4 * math.pi)  # the area at radius 1, for each radial power


def flux_variable(field: int) -> Node:
    return variable(f"{_FLUX}{field}")


def fluxes_in(formula: Node) -> dict[str, int]:
    """Name the variables of a formula that stand for a flux, with the unknown of each."""
    return {n: int(n.removeprefix(_FLUX)) for n in formula.variables if n.startswith(_FLUX)}


@dataclass(frozen=True)
class Integrator:
    """A solution on cells. With a `state` they are its own, and formulas may use fluxes."""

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
        if fluxes_in(formula):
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
        """Integrate piece by piece, since each has its own formulas for the fluxes."""
        assert self.state
        state, whole, found = self.state, self.space.mesh.boundary, 0.0
        parents, named = self._parents(space), state.rows.others(state.time).items()

        def sides(faces: Array) -> dict[str, Any]:
            return {k: each[whole.cells[faces]] if np.ndim(each) else each for k, each in named}

        for piece in state.rows.boundary.pieces:
            if not is_wanted[is_own := np.isin(parents, piece.faces)].any():
                continue
            over, others = (
                Quadrature(space, space.mesh.boundary.among(is_own)),
                sides(parents[is_own]),
            )
            fluxes, corrections = {}, {}
            for name, field in fluxes_in(formula).items():
                flux, key = state.flux(field, piece), f"correction {field}"
                fluxes[name], corrections[key] = (
                    total([flux, variable(key)]),
                    state.correction(field, piece),
                )
                if space is not self.space:  # the parts of a face share exactly the flux through it
                    faces, own = np.unique(parents[is_own], return_inverse=True)
                    uncut = Quadrature(self.space, whole.among(faces))
                    missing = self._totals(uncut, fluxes[name], sides(faces), corrections)
                    missing -= np.bincount(own, self._totals(over, flux, others))
                    areas = np.bincount(own, self._totals(over, number(1), {}))
                    others[key] = (missing / areas)[own]
            totals = self._totals(over, substitute(formula, fluxes), others, corrections)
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
        functions: Mapping[str, Array] | None = None,
    ) -> Array:
        """Integrate over each cell or face. Arrays in `others` have a value for each of those.

        Any further variables are `functions` of the space.
        """
        formula = product(simplified("power", variable("x1"), number(self.radial)), formula)
        found = np.zeros(len(over.space.mesh.cells if over.faces is None else over.faces.cells))
        for batch in over.batches:
            values = {k: v[batch.rows, None] if np.ndim(v) else v for k, v in others.items()}
            values |= self._unknowns(formula, batch)
            for name, function in (functions or {}).items():
                if name not in values:
                    [values[name]] = batch.sample([variable("u")], function[None], {})
            for name in formula.variables - values.keys():  # the position and the normal
                [values[name]] = batch.sample([variable(name)], None, {})
            found[batch.rows] = (evaluate(formula, values) * batch.measures).sum(axis=1)
        return _WHOLE_TURN[self.radial] * found

    def _unknowns(self, formula: Node, batch: GaussBatch) -> dict[str, Array]:
        names = unknowns_in(formula)
        if self.state and batch.space is self.space and order_of(formula) < 2:
            own = batch.sample(list(map(variable, names)), self.state.functions, {})
            return dict(zip(names, own, strict=True))
        *shape, d = batch.points.shape
        found = self.probe.unknowns(formula, batch.points.reshape(-1, d))
        return {name: each.reshape(shape) for name, each in found.items()}
