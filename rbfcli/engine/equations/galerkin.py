"""The method that solves an equation in conservative form, with polynomials on cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import factorial
from typing import Any, cast

import numpy as np
from scipy import sparse

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import Quadrature
from rbfcli.engine.equations.approximation import Approximation
from rbfcli.engine.equations.eigenvalues import Modes, Wanted, eigenvalues, sampled
from rbfcli.engine.equations.element_numbering import ElementNumbering
from rbfcli.engine.equations.evolution import evolve
from rbfcli.engine.equations.notation import Notation
from rbfcli.engine.equations.outcome import CheckedApproximation
from rbfcli.engine.equations.singular_points import where_conditions_meet
from rbfcli.engine.equations.sparse_solvers import Matrix, rows_scaled
from rbfcli.engine.equations.steady import linearised_guess, solve_steady
from rbfcli.engine.equations.weak_form import BoundaryPart, WeakEquation, WeakForm, WeakProblem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import Cause, Checked, Findings, doubt
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.symbolic import ONE, ZERO
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.geometry.solid import SolidRegion
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.operators import Operator

MOST_DEGREE = 6  # polynomials on evenly spaced points are ill-conditioned beyond it
_DEGREES = {1: 5, 2: 3, 3: 2}
_OTHER_AREA = 0.05  # the share by which the cells' area may differ from a solid's
_TO_CHECK = 0.05  # the accuracy of the difference between two solutions
_MOST_ENTRIES, _MOST_TO_CHECK = 6e7, 2e7  # of the matrix


def matrix_entries(cells: float, dimension: int, degree: int) -> float:
    """Estimate the entries of the matrix. For a system, count the cells once for each block."""
    unknowns = cells * degree**dimension / factorial(dimension)
    in_row = {1: degree + 2, 2: (degree + 1.3) ** 2, 3: 0.6 * (degree + 1.7) ** 3}
    return float(unknowns * in_row[dimension])


def default_element_degree(cells: float, dimension: int, least: int) -> int:
    """Choose the degree. It is lower on the largest meshes, whose matrix would pass 4 GB."""
    degrees = range(_DEGREES[dimension], least, -1)
    return next((p for p in degrees if matrix_entries(cells, dimension, p) <= _MOST_ENTRIES), least)


def checking_degree(cells: float, dimension: int, degree: int, least: int) -> int:
    """Choose the second solution's degree: one more, or on a large mesh one less."""
    is_large = matrix_entries(cells, dimension, degree + 1) > _MOST_TO_CHECK
    return degree - 1 if is_large and degree > least else degree + 1


def solved(rows: WeakRows, kept: Array, guess: Array | None = None) -> Approximation:
    """Find the states at the `kept` times. A `guess` (k, space.size) serves steady equations."""
    problem = rows.problem
    if problem.schedule:
        formulas = [each.start for each in problem.unknowns]
        formulas += [each.velocity for each in problem.unknowns if problem.is_wave]
        parts = [
            rows.projected(i % len(problem.unknowns), f or ZERO) for i, f in enumerate(formulas)
        ]
        states = evolve(problem, rows, np.concatenate(parts), kept)
    else:
        states = solve_steady(rows, _steady_start(rows, guess))
    return Approximation(
        problem, states, rows.numbering, partial(_matrices, rows)
    ).levelled_by_truth()


def _steady_start(rows: WeakRows, guess: Array | None) -> Array:
    problem, numbering = rows.problem, rows.numbering
    if guess is None:
        pairs = zip(problem.unknowns, numbering.points, strict=True)
        start = np.concatenate(
            [sample(u.start or ZERO, at, t=0.0, **problem.variables) for u, at in pairs]
        )
    else:
        start = numbering.state_of(guess)
    start[rows.given] = rows.data(0.0)
    has_guess = guess is not None or any(each.start for each in problem.unknowns)
    if rows.is_linear or has_guess or not rows.given.any():
        return start
    return (
        solve_steady(_harmonic(rows), start).values[0]
        if problem.is_plain
        else linearised_guess(rows, start)
    )


def _harmonic(rows: WeakRows) -> WeakRows:
    """Pose Laplace's equation with the same given values, from which Newton's method starts."""
    notation, [equation] = Notation(rows.space.mesh.dimension), rows.problem.equations
    laplace = notation.operator("laplacian")
    parts = tuple(
        BoundaryPart(part.where, notation.condition("u_n", 0, [laplace]), ZERO)
        if part.form.order
        else part
        for part in equation.parts
    )
    form = replace(WeakForm.of(laplace), radial=equation.form.radial)
    return WeakRows(replace(rows.problem, equations=(WeakEquation(form, ZERO, parts),)), rows.space)


def _matrices(
    rows: WeakRows, operators: Sequence[Operator], points: Array | None
) -> Checked[list[list[Matrix]]]:
    numbering, where = rows.numbering, rows.problem.nodes if points is None else points
    own = [_applied(rows.space, operator, where) for operator in operators]
    return Checked([[numbering.columns_of(i, m) for m in own] for i in range(numbering.count)])


def functions_of(approximation: Approximation) -> Array:
    """Give the values (T, k, space.size) of an approximation by this method."""
    numbering = cast(ElementNumbering, approximation.numbering)
    return np.array([numbering.functions(u[: numbering.size]) for u in approximation.states.values])


def with_half_steps(problem: WeakProblem) -> WeakProblem:
    return replace(problem, schedule=problem.schedule.halved()) if problem.schedule else problem


@dataclass(frozen=True)
class Solutions:
    """A problem's solution in a space, and the second one that checks it, each found once."""

    rows: WeakRows
    second_degree: int
    kept: Array  # the times of the states
    rough: "Solutions | None" = None  # the same ones, from less accurate linear solves

    @cached_property
    def first(self) -> Approximation:
        return solved(
            self.rows, self.kept, functions_of(self.rough.first)[-1] if self.rough else None
        )

    @cached_property
    def second_space(self) -> ElementSpace:
        return replace(self.rows.space, degree=self.second_degree)

    @cached_property
    def second(self) -> Approximation:
        """The solution of another degree, with half the time step."""
        if self.rough:
            return self.rough.second
        rows = WeakRows(with_half_steps(self.rows.problem), self.second_space, _TO_CHECK)
        guess = self.rows.space.values_for(self.second_space, functions_of(self.first)[-1].T).T
        return solved(rows, self.kept, guess)

    def to_rounding(self) -> "Solutions":
        """Finish a first solution whose linear solve was cut short, so that its fluxes balance."""
        if self.first.states.method == "direct" or self.rows.problem.schedule:
            return self
        return replace(self, rows=replace(self.rows, accuracy=0.0), rough=self)


@dataclass(frozen=True)
class Galerkin:
    """Galerkin's method, whose solutions may be known already from a refinement."""

    solutions: Solutions
    verifies: bool  # a solution whose truth is not known is checked by the second one
    second_fits: bool  # in memory
    stencil_system: Callable[[], KernelSystem]  # what the metrics of a kernel matrix describe

    def system(self, problem: WeakProblem) -> KernelSystem:
        return self.stencil_system()

    def spectrum(self, problem: WeakProblem, wanted: Wanted) -> Checked[Modes]:
        """Find eigenvalues of linear equations' operator, and their functions at its points."""
        rows = self.solutions.rows
        modes, findings = eigenvalues(rows, wanted)
        modes, _ = sampled(modes, partial(_matrices, rows), rows.numbering, problem.points)
        return Checked(modes, findings + _boundary_findings(rows))

    def solve(self, problem: WeakProblem) -> Solution:
        start, both, rows = stopwatch.now(), self.solutions, self.solutions.rows
        states, seconds = both.first.states, stopwatch.now() - start

        def on_cells(index: int) -> dict[Capability, Any]:
            state = rows, states.values[index], float(states.times[index])
            return {Capability.CELLS: lambda: Checked(state)}

        def unbounded() -> Array:
            return where_conditions_meet(rows.space.mesh, rows.space.borders, problem)

        outcome = CheckedApproximation(
            both.first,
            lambda: both.second,
            self.second_fits,
            self.verifies,
            unbounded if rows.numbering.count > 1 else None,
            on_cells,
            rows.space.pulled_in,
        )
        findings = () if states.findings else _boundary_findings(rows)
        return outcome.solution(seconds, findings, {"unknowns": rows.numbering.size})


def _boundary_findings(rows: WeakRows) -> Findings:
    """Doubt cells whose faces leave the boundary, or that lack a thin part of a solid."""
    faces, space, text = rows.boundary.faces, rows.space, ""
    if faces.are_astray.any():
        place = describe_point(faces.middles[faces.are_astray][0])
        text = f"the cells between the nodes do not follow the region's boundary near {place}"
    elif isinstance(region := space.borders.region, SolidRegion):
        share = Quadrature(space, space.mesh.boundary).totals(ONE, None, {}).sum() / region.area
        if abs(share - 1) > _OTHER_AREA:
            text = f"the cells between the nodes have {share:.0%} of the solid's area"
    return doubt(Cause.UNRESOLVED, text, "add nodes") if text else ()


def _applied(space: ElementSpace, operator: Operator, points: Array) -> sparse.csr_array:
    matrices = space.matrices(points, [term.axes for term in operator.terms])
    first, *others = (
        rows_scaled(np.broadcast_to(term.coefficient, len(points)), matrix)
        for term, matrix in zip(operator.terms, matrices, strict=True)
    )
    return sum(others, first)
