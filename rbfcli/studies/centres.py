"""Approximations whose centres are not the nodes: least squares, and greedy selection."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solvers import Solution, solve
from rbfcli.engine.solvers.greedy import GreedyStep, greedy_steps
from rbfcli.engine.solvers.registry import Request
from rbfcli.engine.solvers.regression import regress
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.polynomials import require_unisolvent, tail_size
from rbfcli.errors import SettingError
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.points import PointBuilder
from rbfcli.studies.setup.problem import Problem
from rbfcli.studies.setup.resampling import originals_of, sampler
from rbfcli.studies.setup.shape import ShapeChooser
from rbfcli.studies.study import Findings, Job


class _OnCentres(Approximation):
    """What both kinds refuse."""

    lacks: tuple[str, ...] = ("values",)
    reason = "with `centres`"

    def check(self, solves: bool) -> None:
        spec = self.shape_spec
        if spec.searches or spec.formula or spec.per_centre or (spec.mean and spec.mean.searches):
            remedy = "Give the shape as a number, or a rule of the centres such as `condition`."
            raise SettingError(
                "shape", "this way to choose it does not work with `centres`", remedy
            )
        if not self.solver.facts.factorises:
            raise SettingError(
                "solver", "it does not work with `centres`", "Use `auto` or `direct`."
            )
        if (
            not tail_size(self.problem.numbers.d, self.space.degree)
            <= self.size
            <= len(self.problem.nodes)
        ):
            cause = f"there are {self.size:,}, for {len(self.problem.nodes):,} nodes"
            raise SettingError(
                "centres", cause, "Use no more than the nodes, and enough for the tail."
            )
        super().check(solves)

    def _last_digits(self) -> list[Any]:
        return []


class LeastSquares(_OnCentres):
    """The best fit at the nodes, by kernels on another set."""

    lacks = ("values", "cardinals", "variances")

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.space = replace(self.space, centres=_centres_of(self.problem, job))
        self._chooser = ShapeChooser(job, self.problem, self.lifting, self.space, self.solver)

    def check(self, solves: bool) -> None:
        super().check(solves)
        if (first_occurrence(self.space.centres) != np.arange(self.size)).any():
            raise SettingError("centres", "two of them coincide", "Remove one.")
        with blame("centres"):
            require_unisolvent(self.space.centres, self.space.degree)

    @cached_property
    def _matrix_originals(self) -> Originals:
        centres = sampler(self.problem, lambda finer, rows: _centres_of(finer, self.job)[rows])
        return replace(originals_of(self.problem), nodes=centres)

    @cached_property
    def solution(self) -> Solution:
        request = Request(
            self.basis, self.values[:, None], self.points, self.solver, originals_of(self.problem)
        )
        start = stopwatch.now()
        interpolant, found = regress(request, self.problem.nodes, self._matrix_originals)
        self.solve_seconds = stopwatch.now() - start
        return Solution(found[:, 0], interpolant.status, None, interpolant)


def _centres_of(problem: Problem, job: Job) -> Array:
    assert job.case.centres
    return PointBuilder(job, "centres", problem.numbers, problem.domain).build(job.case.centres)


class Greedy(_OnCentres):
    """The interpolant on some of the nodes, which are chosen one by one."""

    _sound_rows, _note = 0, ""

    @cached_property
    def size(self) -> int:
        assert self.case.centres
        return self.problem.numbers.whole(self.case.centres.n[0], "centres.n")

    def check(self, solves: bool) -> None:
        if self.shape_spec.rule or self.shape_spec.random:
            raise SettingError("shape", "greedy centres need a given shape", "Give a number.")
        if self.space.degree + 1 < self.space.kernel.order:
            remedy = f"Give `degree: {self.space.kernel.order - 1}`."
            raise SettingError("degree", "greedy centres need a definite system", remedy)
        super().check(solves)

    def _steps(self) -> Iterator[GreedyStep]:
        assert self.case.centres and self.case.centres.greedy
        basis = self.space.with_shape(self.chosen.shape)
        for step in greedy_steps(
            basis, self.values, self.points, self.case.centres.greedy, self.size
        ):
            yield step
        self.__dict__["selected"] = np.array(step.centres)
        if len(step.centres) < self.size:
            self._note = f"rounding left no candidate after {len(step.centres)} centres"

    @cached_property
    def selected(self) -> Array:
        """The numbers of the chosen nodes, in their order."""
        return np.array(list(self._steps())[-1].centres)

    def rows(self, names: Sequence[str]) -> list[list[Any]]:
        """A row for each step. What takes a solve of its own is left empty."""
        rows, start = [], stopwatch.now()
        for step in self._steps():
            known = {
                "centre_count": len(step.centres),
                "residual": step.largest_residual / (np.ptp(self.values) / 2 or 1.0)
                if "residual" in names
                else None,
                "power_function": np.sqrt(max(step.squared_powers.max(), 0.0)),
                "seconds": stopwatch.now() - start,
            }
            for name in names:
                if name in MEASURES and not MEASURES[name].operators:
                    known[name] = MEASURES[name].compute(step.predicted, self.exact)
            rows.append([known.get(name) for name in names])
            self._sound_rows += step.is_sound
        self._row_count = len(rows)
        return rows

    @cached_property
    def basis(self) -> Basis:
        return self.space.among(self.selected).with_shape(self.chosen.shape)

    @cached_property
    def originals(self) -> Originals | None:
        whole = self._chooser.originals(self.shape_spec)
        return whole and whole.part(self.selected, np.arange(len(self.points))[ALL])

    @cached_property
    def solution(self) -> Solution:
        start = stopwatch.now()
        solution = solve(
            self.basis, self.values[self.selected], self.points, self.solver, self.originals
        )
        self.solve_seconds = stopwatch.now() - start
        return solution

    def findings(self) -> Findings:
        warnings, notes, _ = super().findings()
        rows = getattr(self, "_row_count", 0)
        if self._sound_rows < rows:
            warnings = [
                *warnings,
                "the power function has fallen to the size of rounding; use a larger shape",
            ]
        sound = min(self._sound_rows, rows - 1) if rows and any(warnings) else 0
        return Findings(warnings, [*notes, self._note], sound)
