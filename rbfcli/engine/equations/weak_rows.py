"""The rows of an equation in conservative form: one for each point of a space without a value."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import Quadrature, state_names
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.element_systems import ElementSystem
from rbfcli.engine.equations.forms import is_linear, unknowns_in
from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.formulas.expression import Node, variable
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.jumps import fixed_steps, replaced
from rbfcli.engine.formulas.symbolic import derivative
from rbfcli.engine.formulas.tensors import product
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array


@dataclass(frozen=True)
class _Integral:
    """The factors of v and of its slopes, over the cells or over one part's faces."""

    over: Quadrature
    factors: list[Node]

    @cached_property
    def slopes(self) -> dict[tuple[int, int], Node]:
        """Each factor's derivative by u and by each of its slopes."""
        names = list(enumerate(state_names(self.over.space.mesh.dimension)))
        return {(i, j): derivative(f, [n]) for i, f in enumerate(self.factors) for j, n in names}


@dataclass(frozen=True)
class WeakRows:
    """Galerkin's equations: the residual and the Jacobian at any values in the space."""

    problem: WeakProblem
    space: ElementSpace
    accuracy: float = 0.0  # of a steady linear solve, as a share of its change; 0 is rounding

    @property
    def nodes(self) -> Array:
        return self.space.points

    @cached_property
    def faces(self) -> BoundaryFaces:
        return BoundaryFaces.of(self.space.mesh, self.space.borders, self.problem.form.radial > 0)

    @cached_property
    def face_parts(self) -> Array:
        return self.faces.parts(self.problem)

    @cached_property
    def cells(self) -> Quadrature:
        return Quadrature(self.space)

    @cached_property
    def _sides(self) -> dict[Node, Array]:
        """The value of each step of the formulas, in each cell.

        It is taken at the centre, so that a face on a jump has its own cell's material.
        """
        found = fixed_steps(self.problem.in_cells)
        return {step: sample(step, self.space.middles) for step in found}

    def by_cells(self, formula: Node) -> Node:
        """Replace a formula's steps by variables that `others` gives for each cell."""
        return replaced(formula, {step: variable(f"side{i}") for i, step in enumerate(self._sides)})

    def others(self, t: float) -> dict[str, Any]:
        sides = {f"side{i}": values for i, values in enumerate(self._sides.values())}
        return {**self.problem.variables, **sides, "d": self.space.mesh.dimension, "t": t}

    @cached_property
    def _inside(self) -> _Integral:
        return _Integral(self.cells, self.problem.form.inside(self.problem.target))

    @cached_property
    def _integrals(self) -> list[_Integral]:
        found, form = [self._inside], self.problem.form
        for number, part in enumerate(self.problem.parts):
            if part.form.order:
                faces = self.space.mesh.boundary.among(self.face_parts == number)
                outflow = product(form.density, form.outflow_under(part.form, part.value))
                found.append(_Integral(Quadrature(self.space, faces), [self.by_cells(outflow)]))
        return found

    @cached_property
    def _values(self) -> list[tuple[Array, Node, dict[str, Any]]]:
        """For each part that gives values: its points, the formula, and the normals there."""
        found, space = [], self.space
        for number, part in enumerate(self.problem.parts):
            if not part.form.order:
                rows = np.flatnonzero(self.face_parts == number)
                own = space.on_faces(space.mesh.boundary.among(rows))
                points, first = np.unique(own, return_index=True)
                normals = {
                    name: each[rows[first // own.shape[1]]] if np.ndim(each) else each
                    for name, each in self.faces.named_normals.items()
                }
                if not len(rows):
                    points = self.faces.lone_vertices(part.where, self.problem.variables)
                    normals = dict.fromkeys(normals, 0.0)
                found.append((points, part.given_value, normals))
        return found

    @cached_property
    def given(self) -> Array:
        """Which points have their values given."""
        found = np.zeros(self.space.size, bool)
        for points, _, _ in self._values:
            found[points] = True
        return found

    def data(self, t: float) -> Array:
        """Give those values. Where two parts meet, the earlier one counts."""
        found = np.zeros(self.space.size)
        for points, formula, normals in reversed(self._values):
            others = {**self.problem.variables, **normals, "t": t}
            found[points] = sample(formula, self.nodes[points], **others)
        return self._finite(found, "a value on the boundary")[self.given]

    @cached_property
    def row_nodes(self) -> Array:
        return np.flatnonzero(~self.given)

    @property
    def equation_rows(self) -> int:
        return len(self.row_nodes)

    @cached_property
    def is_linear(self) -> bool:
        return all(is_linear(factor) for each in self._integrals for factor in each.factors)

    @cached_property
    def is_fixed(self) -> bool:
        """Whether one matrix serves all values of u, at all times."""
        slopes = (slope for each in self._integrals for slope in each.slopes.values())
        return self.is_linear and not any("t" in slope.variables for slope in slopes)

    @property
    def feels_level(self) -> bool:
        """Whether a source or a flux through the boundary depends on u itself."""
        return any("u" in unknowns_in(each.factors[0]) for each in self._integrals)

    def whole_residual(self, u: Array | None, t: float) -> Array:
        """Give the residual at all points. At those with values, it is minus the flux there."""
        others = self.others(t)
        return np.sum([each.over.vector(each.factors, u, others) for each in self._integrals], 0)

    def residual(self, u: Array, t: float) -> Array:
        if not self.is_fixed:
            return self.whole_residual(u, t)[self.row_nodes]
        load, level = self._load(t) if self._varies else self._first_load, u.mean()
        return np.asarray(self._matrix @ (u - level) + level * self._response_to_one + load)

    def jacobian(self, u: Array, t: float) -> sparse.csr_array:
        return self._matrix if self.is_fixed else self._assembled(u, t)

    @cached_property
    def whole_mass(self) -> sparse.csr_array:
        """The integrals ∫ w·vᵢ·vⱼ, for all points."""
        weight = product(self.problem.form.density, self.problem.form.weight)
        return self.cells.matrix({(0, 0): weight}, None, self.others(0.0))

    @cached_property
    def mass(self) -> sparse.csr_array:
        return self.whole_mass[self.row_nodes]

    def projected(self, formula: Node) -> Array:
        """Give the function of the space that is nearest to a formula, and has the same heat."""
        weighted = product(self.problem.form.density, self.problem.form.weight, formula)
        side = self.cells.vector([weighted], None, self.others(0.0))
        system = ElementSystem(self.space, np.arange(self.space.size), self.whole_mass)
        return system.solve(self._finite(side, "`initial`"))

    def solver(self, matrix: sparse.csr_array, repeated: bool = False) -> ElementSystem:
        """Prepare to solve with a matrix like the Jacobian, once or many times."""
        unit = None if repeated or self.given.any() else lambda: self._unit_source
        accuracy = self.accuracy if self.is_linear and not repeated else 0.0
        return ElementSystem(self.space, self.row_nodes, matrix, repeated, unit, accuracy)

    @cached_property
    def _unit_source(self) -> Array:
        weight = product(self.problem.form.density, self.problem.form.weight)
        return self.cells.vector([weight], None, self.others(0))

    @property
    def source_size(self) -> float:
        """The constant source that is as large as the data."""
        return float(np.abs(self.whole_residual(None, 0.0)).sum() / abs(self._unit_source.sum()))

    def _assembled(self, u: Array | None, t: float) -> sparse.csr_array:
        others = self.others(t)
        inside, *edges = (each.over.matrix(each.slopes, u, others) for each in self._integrals)
        whole = inside + sum(edges[1:], edges[0]) if edges else inside
        return whole[self.row_nodes] if self.given.any() else whole

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return self._assembled(None, 0.0)

    @cached_property
    def _response_to_one(self) -> Array:
        """The matrix times a constant, without the rounding of its rows' sums, which makes heat."""
        parts = (
            each.over.vector(
                [each.slopes[i, 0] for i in range(len(each.factors))], None, self.others(0)
            )
            for each in self._integrals
        )
        return np.asarray(sum(parts))[self.row_nodes]

    @cached_property
    def _varies(self) -> bool:
        return any("t" in factor.variables for each in self._integrals for factor in each.factors)

    def _load(self, t: float) -> Array:
        found = self.whole_residual(None, t)
        return self._finite(found, "the source, a coefficient or a condition")[self.row_nodes]

    @cached_property
    def _first_load(self) -> Array:
        return self._load(0.0)

    def _finite(self, values: Array, what: str) -> Array:
        for place in self.nodes[~np.isfinite(values)][:1]:
            raise EngineError(f"{what} is not finite near {describe_point(place)}", "Correct it.")
        return values
