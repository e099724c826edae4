"""One approximation on all nodes at once. Each part is computed when a metric first asks for it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.analysis.bounds import has_equal_distances
from rbfcli.engine.analysis.criteria import CRITERIA, Criteria
from rbfcli.engine.analysis.matrix import DoubleMatrix, KernelMatrix, matrix_of
from rbfcli.engine.analysis.smoothing import BestSmoothing, SmoothingPath
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, midpoints, promote
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solvers import Solution, solve
from rbfcli.engine.solvers.factors import Factor, factor_with_enough_digits, factorise
from rbfcli.engine.solvers.factors.factor import trust_warning
from rbfcli.engine.solvers.interpolant import Interpolant
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.errors import SettingError
from rbfcli.studies.case_errors import Measured
from rbfcli.studies.last_digits import LastDigits, describe_last_digits, is_from_file
from rbfcli.studies.setup.method import make_solver, make_space, require_tail, shape_spec
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.problem import vouches
from rbfcli.studies.setup.scale import lifting_of
from rbfcli.studies.setup.shape import Chosen, ShapeChooser
from rbfcli.studies.setup.shared_problems import get_problem
from rbfcli.studies.study import Findings, Job

# Before a rule has chosen, a solver is asked whether it could serve the flattest of shapes.
_FLATTEST = Shape.constant(1e-100)
_DIGITS_WANTED = 8  # of the matrix's properties and the criteria, where they come cheaply
_EQUAL_DISTANCES = (
    "some nodes are equally far from a third, so varying shapes are not guaranteed "
    "to give an invertible matrix (Theorem 2.2 of Chiu, Ling and McCourt)"
)


class Approximation:
    """The interpolant, or smoothed fit, that a job describes."""

    lacks: tuple[str, ...] = ()  # what metrics may need, and a subclass does not have
    reason = ""  # where that is, for the message

    def __init__(self, job: Job) -> None:
        self.job, self.case = job, job.case
        self.problem = get_problem(job)
        self.solver = make_solver(self.case, self.problem.numbers)
        self.lifting = lifting_of(self.problem, self.case.scale)
        self.space = make_space(self.case, self.problem, self.lifting.nodes)
        self.shape_spec = shape_spec(self.case)
        self._chooser = ShapeChooser(job, self.problem, self.lifting, self.space, self.solver)
        self.solve_seconds = 0.0

    @property
    def size(self) -> int:
        """The number of nodes in each linear system that this case solves."""
        return len(self.space.centres)

    def check(self, solves: bool) -> None:
        """Raise `SettingError` for whatever is wrong that shows without solving."""
        shape = self._chooser.check(self.shape_spec, self.size)
        self.lifting.check(solves)
        if self.case.smoothing == "auto" and shape and not shape.shared:
            cause = "`auto` needs one shape for all centres"
            raise SettingError("smoothing", cause, "Give the smoothing as a number.")
        if solves:
            _ = self.values
            space = (
                replace(self.space, smoothing=1.0) if self.case.smoothing == "auto" else self.space
            )
            with blame("solver"):
                self.solver.facts.check(space.with_shape(shape or _FLATTEST), self.solver)
        require_tail(self.case, self.problem, self.space)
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
        return self.lifting.points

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

    @cached_property
    def chosen(self) -> Chosen:
        return self._chooser.choose(self.shape_spec)

    @cached_property
    def _smoothing(self) -> BestSmoothing:
        rule, basis = self.shape_spec.used_rule or "", self.space.with_shape(self.chosen.shape)
        return SmoothingPath(basis, self.values).search(rule if rule in CRITERIA else "loocv")

    @cached_property
    def basis(self) -> Basis:
        basis = self.space.with_shape(self.chosen.shape)
        return (
            replace(basis, smoothing=self._smoothing.at) if self.case.smoothing == "auto" else basis
        )

    @cached_property
    def originals(self) -> Originals | None:
        """What `auto` samples again in more digits."""
        return self._chooser.originals(self.shape_spec)

    @cached_property
    def solution(self) -> Solution:
        basis, points, originals = self.basis, self.points, self.originals
        start = stopwatch.now()
        solution = solve(basis, self.values, points, self.solver, originals)
        self.solve_seconds = stopwatch.now() - start
        return solution

    @property
    def measured(self) -> Measured:
        return Measured.of(self.problem, self.solution)

    @cached_property
    def _cardinals(self) -> Solution:
        """Each node's cardinal function (m, n) at the points."""
        unit = self.case.arithmetic.exact(np.eye(len(self.basis.centres)))
        originals = self.originals and replace(
            self.originals,
            values=lambda digits, rows: promote(unit[rows]),
            value_error=0.0,
            value_digits=np.inf,
        )
        return solve(self.basis, unit, self.points, self.solver, originals)

    @property
    def lebesgue_function(self) -> Array:
        return midpoints(np.abs(self._cardinals.values).sum(axis=1))

    @cached_property
    def power_function(self) -> Array:
        factor, values = (
            self.factor,
            self.case.arithmetic.exact(np.zeros((len(self.basis.centres), 1))),
        )
        return np.sqrt(Interpolant.from_factor(factor, values).variances(self.points))

    @property
    def error_estimate(self) -> Any:
        raise SettingError("metrics", "error_estimate is for equations", "Use `loocv`.")

    @property
    def native_norm(self) -> Any:
        """√(±cᵀKc), where Kc is the values less the tail and what the smoothing takes off."""
        factor, values = self.factor, self.values
        with Arithmetic(factor.digits if factor.basis.precise else None).active():
            if self.originals and factor.basis.precise:
                values = self.originals.values(factor.digits, ALL)
            weights = factor.solve(values[:, None])[: len(values), 0]
            square = (
                weights * (self.basis.kernel.sign * values - weights * self.basis.smoothing)
            ).sum()
            root = np.sqrt(abs(midpoints(square)))
        return root if self.basis.precise else float(root)

    @cached_property
    def working_factor(self) -> Factor:
        """The factorisation in the case's own precision; the solver's if it made one."""
        made = self.solution.factor if self._has("solution") else None
        return made or factorise(self.basis)

    @cached_property
    def factor(self) -> Factor:
        """The factorisation, with more digits if the condition needs and the solver allows them."""
        return self._with_enough_digits(self.working_factor)

    @cached_property
    def _factor_without_tail(self) -> Factor:
        if self.basis.degree < 0:
            return self.factor
        return self._with_enough_digits(factorise(replace(self.basis, degree=-1)))

    def _with_enough_digits(self, factor: Factor) -> Factor:
        limit, originals = self.solver.extra_digits_cost, self._matrix_originals
        factor = factor_with_enough_digits(factor, limit / 50, _DIGITS_WANTED, originals)
        return factor_with_enough_digits(factor, limit, originals=originals)

    @property
    def _matrix_originals(self) -> Originals | None:
        """The originals of the nodes of `basis`."""
        return self.originals

    @cached_property
    def criteria(self) -> Criteria:
        return Criteria(self.factor, self.values, self.originals, self.case.pseudoinverse)

    @cached_property
    def matrix(self) -> KernelMatrix:
        """The kernel matrix, in enough digits for its condition and determinant."""
        return matrix_of(self._factor_without_tail)

    @cached_property
    def log10_conditions(self) -> Array:
        """log₁₀ of the Frobenius condition of each system's kernel matrix."""
        return np.array([float(self.matrix.log10_frobenius_condition)])

    @cached_property
    def working_matrix(self) -> KernelMatrix:
        """The kernel matrix as the case's own precision sees it."""
        basis = replace(self.basis, degree=-1)
        return matrix_of(factorise(basis)) if basis.precise else DoubleMatrix(basis)

    def _has(self, part: str) -> bool:
        return part in self.__dict__

    @property
    def plugin_warning(self) -> str:
        case = self.case
        if (case.arithmetic.digits or 0) > 16 and (
            case.function_plugin or case.method or case.metric_plugins
        ):
            return (
                f"a plug-in works in doubles, and has 16 of these {case.precision} digits at most"
            )
        return ""

    def findings(self) -> Findings:
        """The warnings and notes about those parts that have been computed."""
        warnings, notes = [self.plugin_warning], []
        if self._has("_cardinals"):
            warnings.append(self._cardinals.warning)
        if self._has("chosen"):
            warnings.append(self.chosen.warning)
            notes.append(self.chosen.note)
        if self._has("_smoothing"):
            notes.append(self._smoothing.note)
        if self._has("points"):
            warnings.append(self.lifting.warning)
        if self._has("solution"):
            warnings.append((solution := self.solution).warning)
            if solution.warning and solution.factor and solution.method == "direct":
                warnings.append(self._why_singular(solution.factor))
            if not solution.warning and vouches(self.case) and is_from_file(self.problem):
                notes.append(describe_last_digits(self._last_digits()))
        if self._has("working_factor") and self.solver.facts.keeps_precision:
            warnings += [
                trust_warning(self.working_factor),
                self._why_singular(self.working_factor),
            ]
        factors = (
            getattr(self, name) for name in ("factor", "_factor_without_tail") if self._has(name)
        )
        return Findings([*warnings, *map(trust_warning, factors)], notes)

    def _last_digits(self) -> list[LastDigits]:
        return [LastDigits(self.problem, self.case.scale, self.basis, self.solver, self.solution)]

    def _why_singular(self, factor: Factor) -> str:
        """Equal distances void Theorem 2.2's guarantee, which matters only once it has failed."""
        if self.basis.shape.shared or factor.log10_condition < factor.digits:
            return ""
        if (key := ("ties", self.case.scale)) not in self.problem.memo:
            self.problem.memo[key] = has_equal_distances(self.basis.centres)
        return _EQUAL_DISTANCES if self.problem.memo[key] else ""
