"""From the `shape` setting to the shapes of a basis."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.basis import Basis, Shape
from rbfcli.engine.shapes.rules import RULES, Options, Task
from rbfcli.engine.solvers import Solver
from rbfcli.errors import SettingError
from rbfcli.experiment.methods import ShapeSpec
from rbfcli.studies.base import Job
from rbfcli.studies.problem import Problem


class Chosen(NamedTuple):
    """A shape, a note about it, and the time that choosing it took."""

    shape: Shape
    note: str = ""
    warning: str = ""
    seconds: float = 0.0


def rule_options(spec: ShapeSpec, problem: Problem) -> Options:
    """A rule's options as numbers, once it is clear that the problem has what the rule needs."""
    numbers, needs = problem.numbers, RULES[spec.rule or ""].needs
    if (needs == "values" and problem.values is None) or (
        needs == "exact" and problem.exact is None
    ):
        remedy = "Add `function`, or `data` with `test` or `holdout`."
        raise SettingError("shape", f"the rule {spec.rule} needs {needs} to go by", remedy)
    if len(problem.nodes) < 2:
        raise SettingError("shape", "a rule needs at least two nodes", "Give a number.")
    span = [float(numbers.positive(end, "shape.range")) for end in spec.range or ()]
    if span and not span[0] < span[1]:
        raise SettingError("shape.range", "it does not rise", "Give [low, high].")
    listed = tuple(float(numbers.positive(e, "shape.candidates")) for e in spec.candidates or ())
    return Options((span[0], span[1]) if span else None, listed or None, spec.stable, spec.metric)


@dataclass(frozen=True)
class ShapeChooser:
    """Resolves a shape setting. The shape of `basis` is a placeholder."""

    job: Job
    problem: Problem
    basis: Basis
    solver: Solver

    def check(self, spec: ShapeSpec) -> Shape | None:
        """Raise the faults that `choose` would, without any search. The shape, if it needs none."""
        if spec.rule:
            rule_options(spec, self.problem)
            return None
        return self.choose(spec).shape

    def choose(self, spec: ShapeSpec) -> Chosen:
        numbers = self.problem.numbers
        if spec.value is not None:
            return Chosen(Shape.constant(numbers.positive(spec.value, "shape")))
        if spec.per_axis is not None:
            if len(spec.per_axis) != numbers.d:
                cause = f"{len(spec.per_axis)} shapes for {numbers.d} axes"
                raise SettingError("shape.per_axis", cause, "Give one per axis.")
            scales = [numbers.positive(epsilon, "shape.per_axis") for epsilon in spec.per_axis]
            return Chosen(Shape(np.array([scales])))
        key = (spec, self.job.case.text({"kernel", "degree", "smoothing", "solver"}))
        if key not in self.problem.memo:
            self.problem.memo[key] = self._by_rule(spec)
        return self.problem.memo[key]

    def _by_rule(self, spec: ShapeSpec) -> Chosen:
        problem, rule, nothing = self.problem, RULES[spec.rule or ""], np.empty(0)
        exact = problem.exact if rule.needs == "exact" else None
        task = Task(
            self.basis,
            nothing if problem.values is None else problem.values,
            nothing if exact is None else problem.points,
            nothing if exact is None else exact,
            self.solver,
            self.job.case.smoothing == "auto",
        )
        start = time.perf_counter()
        epsilon, note, warning = rule.choose(task, rule_options(spec, problem))
        return Chosen(Shape.constant(epsilon), note, warning, time.perf_counter() - start)
