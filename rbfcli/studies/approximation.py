"""One approximation on all nodes at once. Each part is computed when a metric first asks for it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from rbfcli.engine import stopwatch
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import Basis, Shape
from rbfcli.engine.bounds import has_equal_distances
from rbfcli.engine.criteria import CRITERIA, Criteria
from rbfcli.engine.factors import Factor, factorise, sound_factor
from rbfcli.engine.factors.base import trust_warning
from rbfcli.engine.matrix import DoubleMatrix, KernelMatrix, matrix_of
from rbfcli.engine.originals import Originals
from rbfcli.engine.smoothing import SmoothingPath
from rbfcli.engine.solvers import METHODS, Solution, solve
from rbfcli.errors import SettingError
from rbfcli.studies import last_digits
from rbfcli.studies.base import Job
from rbfcli.studies.method import make_solver, plain_basis, require_tail, shape_spec
from rbfcli.studies.numbers import blame
from rbfcli.studies.problem import get_problem, vouches
from rbfcli.studies.scale import lifting_of
from rbfcli.studies.shape import Chosen, ShapeChooser

_FLAT = Shape.constant(1e-100)  # stands for a shape that a rule has yet to choose
_DIGITS_WANTED = 8  # of the matrix's properties and the criteria, where they come cheaply


class Approximation:
    """The interpolant, or smoothed fit, that a job describes."""

    def __init__(self, job: Job) -> None:
        self.job, self.case = job, job.case
        self.problem = get_problem(job)
        self.solver = make_solver(self.case, self.problem.numbers)
        self.lifting = lifting_of(self.problem, self.case.scale)
        self.plain = plain_basis(self.case, self.problem, self.lifting.nodes)
        self.shape_spec = shape_spec(self.case)
        self._chooser = ShapeChooser(job, self.problem, self.lifting, self.plain, self.solver)
        self.solve_seconds = 0.0

    @property
    def size(self) -> int:
        """The nodes in one system."""
        return len(self.plain.centres)

    def check(self, solves: bool) -> None:
        """Raise `SettingError` for whatever is wrong that shows without solving."""
        shape = self._chooser.check(self.shape_spec, self.size)
        self.lifting.check(solves)
        if self.case.smoothing == "auto" and shape and not shape.shared:
            cause = "`auto` needs one shape for all centres"
            raise SettingError("smoothing", cause, "Give the smoothing as a number.")
        if solves:
            _ = self.values
            unknown_smoothing = self.case.smoothing == "auto"
            basis = replace(self.plain, smoothing=1.0) if unknown_smoothing else self.plain
            with blame("solver"):
                METHODS[self.solver.method].check(replace(basis, shape=shape or _FLAT), self.solver)
        require_tail(self.case, self.problem, self.plain)
        if self.case.smoothing == "auto" and self.problem.values is None:
            raise SettingError("smoothing", "`auto` needs values", "Add `function` or `data`.")

    @property
    def values(self) -> Array:
        if self.problem.values is None:
            raise SettingError(
                (), "there are no values to interpolate", "Add `function` or `data`."
            )
        return self.problem.values

    @cached_property
    def points(self) -> Array:
        """The evaluation points, as the basis takes them."""
        points = self.lifting.points
        self.job.warn(self.lifting.warning)
        return points

    @property
    def known(self) -> Array | None:
        """The true values at the evaluation points, if there are any."""
        return self.problem.exact

    @property
    def exact(self) -> Array:
        if self.known is None:
            remedy = "Add `holdout: 0.25` or `test`." if self.case.data else "Add `function`."
            remedy = "Add equation.exact." if self.case.equation else remedy
            raise SettingError("metrics", "there is nothing to measure an error against", remedy)
        return self.known

    def _choose(self) -> Chosen:
        return self._chooser.choose(self.shape_spec)

    @cached_property
    def chosen(self) -> Chosen:
        chosen = self._choose()
        self.job.notes.append(chosen.note)
        self.job.warn(chosen.warning)
        return chosen

    @cached_property
    def basis(self) -> Basis:
        basis = replace(self.plain, shape=self.chosen.shape)
        if self.case.smoothing != "auto":
            return basis
        rule = self.shape_spec.used_rule or ""
        smoothing, _ = SmoothingPath(basis, self.values).best(rule if rule in CRITERIA else "loocv")
        return replace(basis, smoothing=smoothing)

    @cached_property
    def originals(self) -> Originals | None:
        """What `auto` samples again in more digits."""
        return self._chooser.originals(self.shape_spec)

    def _solve(self) -> Solution:
        basis, points, originals = self.basis, self.points, self.originals
        start = stopwatch.now()
        solution = solve(basis, self.values, points, self.solver, originals)
        self.solve_seconds = stopwatch.now() - start
        return solution

    @cached_property
    def solution(self) -> Solution:
        solution = self._solve()
        self.job.warn(solution.warning)
        if solution.warning and solution.factor and solution.method == "direct":
            self._explain_singular(solution.factor)
        if not solution.warning and vouches(self.case) and last_digits.is_from_file(self.problem):
            self.job.notes.append(last_digits.describe(self._last_digits(solution)))
        return solution

    def _last_digits(self, solution: Solution) -> list[last_digits.LastDigits]:
        return [
            last_digits.LastDigits(self.problem, self.case.scale, self.basis, self.solver, solution)
        ]

    @cached_property
    def working_factor(self) -> Factor:
        """The factorisation in the case's own precision; the solver's if it made one."""
        made = self.solution.factor if "solution" in self.__dict__ else None
        factor = made or factorise(self.basis)
        if not self.solver.spare_cost:
            self.job.warn(trust_warning(factor))
            self._explain_singular(factor)
        return factor

    def _explain_singular(self, factor: Factor) -> None:
        """Equal distances void Theorem 2.2's guarantee, which matters only once it has failed."""
        if self.basis.shape.shared or factor.log10_condition < factor.digits:
            return
        if (key := ("ties", self.case.scale)) not in self.problem.memo:
            self.problem.memo[key] = has_equal_distances(self.basis.centres)
        if self.problem.memo[key]:
            self.job.warn(
                "some nodes are equally far from a third, so varying shapes are not guaranteed "
                "to give an invertible matrix (Theorem 2.2 of Chiu, Ling and McCourt)"
            )

    def _sound(self, factor: Factor) -> Factor:
        """With more digits where the condition calls for them and the solver allows them."""
        limit, originals = self.solver.spare_cost, self._matrix_originals
        factor = sound_factor(factor, limit / 50, _DIGITS_WANTED, originals)
        factor = sound_factor(factor, limit, originals=originals)
        self.job.warn(trust_warning(factor))
        return factor

    @property
    def _matrix_originals(self) -> Originals | None:
        """The originals of the nodes of `basis`."""
        return self.originals

    @cached_property
    def factor(self) -> Factor:
        return self._sound(self.working_factor)

    @cached_property
    def criteria(self) -> Criteria:
        return Criteria(self.factor, self.values, self.originals, self.case.pseudoinverse)

    @cached_property
    def matrix(self) -> KernelMatrix:
        """The kernel matrix, in enough digits for its condition and determinant."""
        if self.basis.degree < 0:
            return matrix_of(self.factor)
        return matrix_of(self._sound(factorise(replace(self.basis, degree=-1))))

    @cached_property
    def log10_conditions(self) -> Array:
        """Of each system's kernel matrix, in the Frobenius norm."""
        return np.array([float(self.matrix.log10_frobenius_condition)])

    @cached_property
    def working_matrix(self) -> KernelMatrix:
        """The kernel matrix as the case's own precision sees it."""
        basis = replace(self.basis, degree=-1)
        return matrix_of(factorise(basis)) if basis.precise else DoubleMatrix(basis)
