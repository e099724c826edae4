"""The method that solves an equation in conservative form, with polynomials on cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from math import factorial

import numpy as np
from scipy import sparse

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.elements.integrals import Quadrature
from rbfcli.engine.equations import time_steps
from rbfcli.engine.equations.eigenvalues import Modes, Wanted, eigenvalues, with_unit_peak
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.nodal_values import States
from rbfcli.engine.equations.sparse_solvers import rows_scaled
from rbfcli.engine.equations.steady import solve_steady
from rbfcli.engine.equations.time_spans import spans, with_half_steps
from rbfcli.engine.equations.verification import Standard
from rbfcli.engine.equations.weak_form import BoundaryPart, WeakForm, WeakProblem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import Cause, Checked, Findings, doubt, first_cause
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.symbolic import ONE, ZERO
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.geometry.solid import SolidRegion
from rbfcli.engine.numbers.arithmetic import Array, Real, largest
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.solution import Solution
from rbfcli.engine.spaces.operators import VALUE, Operator

OFFERED_BY_GALERKIN = frozenset({Capability.DERIVATIVES, Capability.ERROR_ESTIMATE})
MOST_DEGREE = 6  # polynomials on evenly spaced points are ill-conditioned beyond it
_DEGREES = {1: 5, 2: 3, 3: 2}
_OTHER_AREA = 0.05  # the share by which the cells' area may differ from a solid's
_TO_CHECK = 0.05  # the accuracy of the difference between two solutions
_MOST_ENTRIES, _MOST_TO_CHECK = 6e7, 2e7  # of the matrix


def matrix_entries(cells: float, dimension: int, degree: int) -> float:
    """Estimate the entries of the matrix, on so many cells."""
    unknowns = cells * degree**dimension / factorial(dimension)
    in_row = {1: degree + 2, 2: (degree + 1.3) ** 2, 3: 0.6 * (degree + 1.7) ** 3}
    return float(unknowns * in_row[dimension])


def default_element_degree(cells: float, dimension: int) -> int:
    """Choose the degree. It is lower on the largest meshes, whose matrix would pass 4 GB."""
    degrees = range(_DEGREES[dimension], 1, -1)
    return next((p for p in degrees if matrix_entries(cells, dimension, p) <= _MOST_ENTRIES), 1)


def checking_degree(cells: float, dimension: int, degree: int) -> int:
    """Choose the second solution's degree: one more, or on a large mesh one less."""
    is_large = matrix_entries(cells, dimension, degree + 1) > _MOST_TO_CHECK
    return degree - 1 if is_large and degree > 1 else degree + 1


def solved(rows: WeakRows, kept: Array, guess: Array | None = None) -> States:
    """Solve an equation. With time, the values after the steps with these numbers are kept."""
    return _steady(rows, guess) if rows.problem.times is None else _in_time(rows, kept)


def _steady(rows: WeakRows, guess: Array | None) -> States:
    problem, start = rows.problem, np.zeros(rows.space.size) if guess is None else guess
    if problem.start and guess is None:
        start = sample(problem.start, rows.nodes, t=0.0, **problem.variables)
    start[rows.given] = rows.data(0.0)
    if not rows.is_linear and problem.start is None and guess is None and rows.given.any():
        start = solve_steady(_harmonic(rows), start).values
    values, findings, method, steps, has_constant_nullspace = solve_steady(rows, start)
    if has_constant_nullspace:  # the mean at the nodes is made that of the exact solution, or 0
        wanted = problem.exact(problem.nodes, 0.0) if problem.exact else 0
        values = values - np.mean(rows.space.matrices(problem.nodes, [()])[0] @ values - wanted)
    return States(values[:, None], findings, method, steps, has_constant_nullspace)


def _harmonic(rows: WeakRows) -> WeakRows:
    """Pose Laplace's equation with the same given values, from which Newton's method starts."""
    laplace = Form.of("laplacian", rows.space.mesh.dimension)
    parts = tuple(
        BoundaryPart(part.where, laplace.condition("u_n"), ZERO) if part.form.order else part
        for part in rows.problem.parts
    )
    form = replace(WeakForm.of(laplace), radial=rows.problem.form.radial)
    return WeakRows(replace(rows.problem, form=form, target=ZERO, parts=parts), rows.space)


def _in_time(rows: WeakRows, kept: Array) -> States:
    times, start, progress = rows.problem.times, rows.problem.start, Progress("time steps")
    assert times is not None
    method = time_steps.bdf2 if rows.problem.is_diffusion else time_steps.sdirk4
    found, wanted, values = [], set(kept.tolist()), rows.projected(start or ZERO)
    findings: Findings = ()
    numbers = count()
    for dt, own in spans(rows.problem):
        steps = method(rows, values, own, dt)
        for time, (values, stages) in zip(own, steps, strict=True):
            found += [values] * (next(numbers) in wanted)
            findings = findings or stages.findings
            progress.report(f"t = {time:.3g} of {times[-1]:.3g}")
    if not (findings or np.isfinite(values).all()):
        findings = doubt(Cause.UNSTABLE, "the solution blows up")
    return States(np.transpose(found), findings, stages.method, len(times))


@dataclass(frozen=True)
class Solutions:
    """A problem's solution in a space, and the second one that checks it, each found once."""

    rows: WeakRows
    second_degree: int
    kept: Array = field(default_factory=lambda: np.zeros(1, int))  # the numbers of time steps
    rough: "Solutions | None" = None  # the same ones, from less accurate linear solves

    @cached_property
    def first(self) -> States:
        return solved(
            self.rows, self.kept, self.rough.first.values[:, -1].copy() if self.rough else None
        )

    @cached_property
    def second_space(self) -> ElementSpace:
        return replace(self.rows.space, degree=self.second_degree)

    @cached_property
    def second(self) -> States:
        """The solution of another degree, with half the time step."""
        if self.rough:
            return self.rough.second
        rows = WeakRows(with_half_steps(self.rows.problem), self.second_space, _TO_CHECK)
        guess = self.rows.space.values_for(self.second_space, self.first.values[:, -1])
        return solved(rows, 2 * self.kept + 1, guess)

    def to_rounding(self) -> "Solutions":
        """Finish a first solution whose linear solve was cut short, so that its fluxes balance."""
        if self.first.method == "direct" or self.rows.problem.times is not None:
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
        """Find eigenvalues of a linear equation's operator, and their functions at its points."""
        rows = self.solutions.rows
        modes, findings = eigenvalues(rows, wanted)
        if modes.functions is not None:
            at_nodes, at_points = (
                rows.space.matrices(problem.nodes if points is None else points, [()])[0]
                @ modes.functions
                for points in (None, problem.points)
            )
            modes = modes._replace(functions=with_unit_peak(at_points, at_nodes))
        return Checked(modes, findings + _boundary_findings(self.solutions.rows))

    def solve(self, problem: WeakProblem) -> Solution:
        start, both, space = stopwatch.now(), self.solutions, self.solutions.rows.space
        wanted = slice(None) if problem.keeps_all_times else slice(-1, None)
        points = problem.nodes if problem.points is None else problem.points
        states = both.first
        found = space.matrices(points, [()])[0] @ states.values[:, wanted]
        last, seconds = states.values[:, -1], stopwatch.now() - start

        def second_at(at: Array, times: slice) -> Array:
            return both.second_space.matrices(at, [()])[0] @ both.second.values[:, times]

        def error_estimate() -> Checked[Real]:
            return Checked(largest(second_at(points, wanted) - found))

        def derivatives(operators: Sequence[Operator], at: Array) -> Checked[Array]:
            return Checked(np.array([_applied(space, each, at) @ last for each in operators]))

        def second_at_nodes() -> Array | None:
            return second_at(problem.nodes, slice(-1, None))[:, 0] if self.second_fits else None

        findings = states.findings or _boundary_findings(self.solutions.rows)
        if not first_cause(findings):
            own, standard = space.matrices(problem.nodes, [()])[0] @ last, standard_of(problem)
            if problem.exact:
                t = 0.0 if problem.times is None else problem.times[-1]
                findings += standard.by_truth(own, problem.exact(problem.nodes, t))
            elif self.verifies:
                findings += standard.by_second(own, second_at_nodes)
        return Solution(
            found.T.ravel(),
            states.method,
            findings,
            lambda at: Checked(derivatives([VALUE], at).value[0]),
            {
                Capability.DERIVATIVES: derivatives,
                Capability.ERROR_ESTIMATE: error_estimate,
                Capability.CELLS: lambda: Checked((both.rows, last)),
            },
            {"steps": states.steps, "unknowns": space.size},
            seconds=seconds,
        )


def _boundary_findings(rows: WeakRows) -> Findings:
    """Doubt cells whose faces leave the boundary, or that lack a thin part of a solid."""
    faces, space, text = rows.faces, rows.space, ""
    if faces.are_astray.any():
        place = describe_point(faces.middles[faces.are_astray][0])
        text = f"the cells between the nodes do not follow the region's boundary near {place}"
    elif isinstance(region := space.borders.region, SolidRegion):
        share = Quadrature(space, space.mesh.boundary).totals(ONE, None, {}).sum() / region.area
        if abs(share - 1) > _OTHER_AREA:
            text = f"the cells between the nodes have {share:.0%} of the solid's area"
    return doubt(Cause.UNRESOLVED, text, "add nodes") if text else ()


def standard_of(problem: WeakProblem) -> Standard:
    start = None
    if problem.times is not None and problem.start:
        start = sample(problem.start, problem.nodes, t=0.0, **problem.variables)
    return Standard(start, problem.keeps_all_times, problem.remedy)


def _applied(space: ElementSpace, operator: Operator, points: Array) -> sparse.csr_array:
    matrices = space.matrices(points, [term.axes for term in operator.terms])
    first, *others = (
        rows_scaled(np.broadcast_to(term.coefficient, len(points)), matrix)
        for term, matrix in zip(operator.terms, matrices, strict=True)
    )
    return sum(others, first)
