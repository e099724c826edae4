"""The rows of equations in conservative form: one for each entry without a given value."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import Quadrature
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.element_numbering import ElementNumbering
from rbfcli.engine.equations.element_systems import ElementSystem, solve_with_mass
from rbfcli.engine.equations.forms import is_multiplier
from rbfcli.engine.equations.sparse_solvers import Matrix, stacked, widened
from rbfcli.engine.equations.weak_boundary import WeakBoundary
from rbfcli.engine.equations.weak_conditions import PENALTY
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.formulas.expression import Node, variable
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.jumps import fixed_steps, replaced
from rbfcli.engine.formulas.symbolic import ZERO, derivative
from rbfcli.engine.formulas.tensors import product
from rbfcli.engine.formulas.unknowns import is_linear, unknowns_in
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array

_PENALTY = 100  # times the square of the degree, over a cell's height

Slopes = dict[tuple[int, int], Node]  # by the derivatives of v and of an unknown; 0 is the value


@dataclass(frozen=True)
class _Integral:
    """The factors of v and of its slopes in one equation, over the cells or over some faces."""

    over: Quadrature
    factors: list[Node]

    @cached_property
    def slopes(self) -> dict[int, Slopes]:
        """For each unknown, each factor's derivative by its value and by each of its slopes."""
        found: dict[int, Slopes] = {}
        for i, factor in enumerate(self.factors):
            for name, (field, axes) in unknowns_in(factor).items():
                found.setdefault(field, {})[i, axes[0] + 1 if axes else 0] = derivative(
                    factor, [name]
                )
        return found


@dataclass(frozen=True)
class WeakRows:
    """Galerkin's equations: the residual and the Jacobian at any state. It is a `Discrete`."""

    problem: WeakProblem
    space: ElementSpace
    accuracy: float = 0.0  # of a steady linear solve, as a share of its change; 0 is rounding

    @cached_property
    def numbering(self) -> ElementNumbering:
        can_lower = self.space.degree > 1
        are_lower = [
            can_lower and is_multiplier(u.form, u.is_steady) for u in self.problem.unknowns
        ]
        return ElementNumbering.of(self.space, are_lower)

    @cached_property
    def boundary(self) -> WeakBoundary:
        return WeakBoundary(self.problem, self.numbering)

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
        return {**self._others, "t": t}

    @cached_property
    def _others(self) -> dict[str, Any]:
        mesh, d = self.space.mesh, self.space.mesh.dimension
        found = {f"side{i}": values for i, values in enumerate(self._sides.values())}
        if not all(part.form.order or part.gives_value for part in self.problem.parts):
            found[PENALTY] = (
                _PENALTY * self.space.degree**2 * mesh.diameters ** (d - 1) / mesh.volumes
            )
        return {**self.problem.variables, **found, "d": d}

    @cached_property
    def _integrals(self) -> list[list[_Integral]]:
        """Each equation's integrals: over the cells, and over the pieces that it is tested on."""
        found = [
            [_Integral(self.cells, form.inside(target))]
            for form, target, _ in self.problem.equations
        ]
        for faces, conditions in self.boundary.pieces:
            over = Quadrature(self.space, self.space.mesh.boundary.among(faces))
            for i, own in enumerate(found):
                if i not in conditions.untested and (factors := conditions.factors(i)) != [ZERO]:
                    own.append(_Integral(over, list(map(self.by_cells, factors))))
        return found

    @cached_property
    def _factors(self) -> list[Node]:
        return [factor for own in self._integrals for each in own for factor in each.factors]

    @property
    def given(self) -> Array:
        return self.boundary.given

    def data(self, t: float) -> Array:
        return self._values_at(t) if self.boundary.has_moving_values else self._first_values

    def _values_at(self, t: float) -> Array:
        return self._finite(self.boundary.values(t), "a value on the boundary")[self.given]

    @cached_property
    def _first_values(self) -> Array:
        return self._values_at(0.0)

    @property
    def row_columns(self) -> Array:
        return self.boundary.row_columns

    @cached_property
    def row_fields(self) -> Array:
        return self.numbering.fields[self.boundary.tested]

    @cached_property
    def is_linear(self) -> bool:
        return all(map(is_linear, self._factors))

    @cached_property
    def is_fixed(self) -> bool:
        slopes = (derivative(f, [name]) for f in self._factors for name in unknowns_in(f))
        return self.is_linear and not any("t" in slope.variables for slope in slopes)

    @property
    def feels_level(self) -> bool:
        return any("u" in unknowns_in(each.factors[0]) for each in self._integrals[0])

    @property
    def keeps_energy(self) -> bool:
        used = (each for factor in self._factors for each in unknowns_in(factor).values())
        is_damped = any(each.field >= self.numbering.count for each in used)
        return not (
            is_damped or self.problem.are_constraints.any() or self.boundary.has_moving_values
        )

    def whole_residual(self, u: Array | None, t: float) -> Array:
        """Give the residual at all entries. At the untested ones, it is minus the flux there."""
        others, functions = self.others(t), None if u is None else self.numbering.functions(u)
        return self._joined(
            [
                sum(each.over.vector(each.factors, functions, others) for each in own)
                for own in self._integrals
            ]
        )

    def residual(self, u: Array, t: float) -> Array:
        if not self.is_fixed:
            return self.whole_residual(u, t)[self.boundary.tested]
        found, waves = self._load(t) if self._varies else self._first_load, u.copy()
        for field, response in enumerate(self._responses_to_one):
            waves[self.numbering.part(field)] -= (level := u[self.numbering.part(field)].mean())
            found = found + level * response
        return np.asarray(self._matrix @ waves + found)

    def jacobian(self, u: Array, t: float) -> sparse.csr_array:
        return self._matrix if self.is_fixed else self._assembled(u, t)

    @cached_property
    def masses(self) -> list[Matrix]:
        """For each unknown, the integrals ∫ w·vᵢ·vⱼ between all its entries."""
        made: dict[Node, Matrix] = {}
        for capacity in (capacities := [each.form.capacity for each in self.problem.equations]):
            if capacity not in made:
                made[capacity] = self.cells.matrix({(0, 0): capacity}, None, self.others(0.0))
        return [self._block(i, i, made[capacity]) for i, capacity in enumerate(capacities)]

    @cached_property
    def weighing(self) -> sparse.csr_array:
        return sparse.block_diag(self.masses, "csr")[self.boundary.tested]

    @cached_property
    def mass(self) -> sparse.csr_array:
        if not (are_constraints := self.problem.are_constraints).any():
            return self.weighing
        return self.weighing @ sparse.diags_array(1.0 - are_constraints[self.numbering.fields])

    def projected(self, field: int, formula: Node) -> Array:
        """Give an unknown's entries that are nearest to a formula, and have the same heat."""
        if formula is ZERO:
            return np.zeros(len(self.numbering.points[field]))
        weighted = product(self.problem.equations[field].form.capacity, formula)
        side = self._finite(
            self.cells.vector([weighted], None, self.others(0.0)), "`initial`", True
        )
        return solve_with_mass(self.masses[field], self.numbering.rows_of(field, side))

    def solver(
        self, matrix: Matrix, repeated: bool = False, may_float: bool = False
    ) -> ElementSystem:
        accuracy = self.accuracy if self.is_linear and not repeated else 0.0
        return ElementSystem(self, self.numbering, matrix, repeated, may_float, accuracy)

    @property
    def source_sizes(self) -> Array:
        loads, others = np.abs(self.whole_residual(None, 0.0)), self.others(0.0)
        totals = [
            self.cells.totals(e.form.capacity, None, others).sum() for e in self.problem.equations
        ]
        return np.bincount(self.numbering.fields, loads) / np.abs(totals)

    def _joined(self, tested: list[Any]) -> Array:
        return np.concatenate([self.numbering.rows_of(i, own) for i, own in enumerate(tested)])

    def _block(self, equation: int, field: int, matrix: Matrix) -> Matrix:
        return self.numbering.rows_of(equation, self.numbering.columns_of(field, matrix))

    def _assembled(self, u: Array | None, t: float) -> sparse.csr_array:
        numbering, others, found = self.numbering, self.others(t), []
        functions = None if u is None else numbering.functions(u)
        for i, (own, part) in enumerate(zip(self._integrals, numbering.parts, strict=True)):
            tested, blocks = self.boundary.tested[self.row_fields == i] - part.start, []
            for field in sorted({field for each in own for field in each.slopes}) or [i]:
                inside, *edges = (
                    e.over.matrix(e.slopes.get(field, {}), functions, others) for e in own
                )
                block = self._block(
                    i, field, inside + sum(edges[1:], edges[0]) if edges else inside
                )
                block = block[tested] if len(tested) < block.shape[0] else block
                blocks.append(widened(block, numbering.part(field).start, self._width))
            found.append(sum(blocks[1:], blocks[0]))
        return stacked(found)

    @property
    def _width(self) -> int:
        return self.numbering.size * (1 + self.problem.is_wave)

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return self._assembled(None, 0.0)

    @cached_property
    def _responses_to_one(self) -> list[Array]:
        """The matrix times each unknown's constant, without the rounding of its rows' sums.

        That rounding would make heat.
        """

        def response(each: _Integral, field: int) -> Array:
            own = [each.slopes.get(field, {}).get((i, 0), ZERO) for i in range(len(each.factors))]
            if all(factor is ZERO for factor in own):
                return np.zeros(self.space.size)
            return each.over.vector(own, None, self.others(0))

        whole = (
            self._joined([sum(response(each, field) for each in own) for own in self._integrals])
            for field in range(self.numbering.count)
        )
        return [each[self.boundary.tested] for each in whole]

    @cached_property
    def _varies(self) -> bool:
        return any("t" in factor.variables for factor in self._factors)

    def _load(self, t: float) -> Array:
        found = self.whole_residual(None, t)
        return self._finite(found, "the source, a coefficient or a condition")[self.boundary.tested]

    @cached_property
    def _first_load(self) -> Array:
        return self._load(0.0)

    def _finite(self, values: Array, what: str, is_in_space: bool = False) -> Array:
        for place in (self.space.points if is_in_space else self.numbering.places)[
            ~np.isfinite(values)
        ][:1]:
            raise EngineError(f"{what} is not finite near {describe_point(place)}", "Correct it.")
        return values
