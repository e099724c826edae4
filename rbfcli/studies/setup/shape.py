"""From the `shape` setting to the shapes of a basis."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.shapes import RULES, arc_length, distributions
from rbfcli.engine.shapes.per_stencil import Shapes, choose_shapes
from rbfcli.engine.shapes.rules import Rule, RuleOptions, ShapeProblem
from rbfcli.engine.shapes.whole_set import choose_for_all
from rbfcli.engine.solvers import Solution, Solver
from rbfcli.engine.spaces.basis import Shape, Space
from rbfcli.engine.stencils.layout import Layout
from rbfcli.errors import SettingError
from rbfcli.experiment.shape_spec import ARC_LENGTH, ShapeSpec, positive_shapes
from rbfcli.plugins.parts import Call
from rbfcli.studies.case_errors import Measured
from rbfcli.studies.setup.method import require_steerable
from rbfcli.studies.setup.numbers import blame, generator
from rbfcli.studies.setup.option_values import option_values
from rbfcli.studies.setup.problem import Problem, vouches
from rbfcli.studies.setup.resampling import sampler
from rbfcli.studies.setup.scale import Lifting
from rbfcli.studies.study import Job


class Chosen(NamedTuple):
    """A shape, a note about it, and the time that choosing it took."""

    shape: Shape
    note: str = ""
    warning: str = ""
    seconds: float = 0.0
    stencils: Shapes | None = None  # from a rule that works on stencils; `shape` then lists theirs


def stencil_choice(layout: Layout, rule: Rule, options: RuleOptions) -> Chosen:
    start = stopwatch.now()
    shapes = choose_shapes(layout, rule, options)
    seconds = stopwatch.now() - start
    return Chosen(Shape(shapes.final[:, None]), shapes.note, shapes.warning, seconds, shapes)


def rule_options(spec: ShapeSpec, problem: Problem, job: Job) -> RuleOptions:
    """A rule's options as numbers, once it is clear that the problem has what the rule needs."""
    numbers, needs = problem.numbers, spec.facts.needs
    if (needs == "values" and problem.values is None) or (
        needs == "exact" and problem.exact is None
    ):
        remedy = "Add `function`, or `data` with `test` or `holdout`."
        raise SettingError("shape", f"the rule {spec.rule} needs {needs} to go by", remedy)
    if len(problem.nodes) < 2 and needs != "domain":
        raise SettingError("shape", "a rule needs at least two nodes", "Give a number.")
    return RuleOptions(**option_values(spec.facts.options, spec, "shape", numbers, job.files))


@dataclass(frozen=True)
class ShapeChooser:
    """Resolves a shape setting."""

    job: Job
    problem: Problem
    lifting: Lifting
    space: Space
    solver: Solver

    def check(self, spec: ShapeSpec, size: int) -> Shape | None:
        """Raise the faults that a choice for `size` nodes would. The shape, if it needs no rule."""
        if spec.rule:
            kernel, options = self.space.kernel, rule_options(spec, self.problem, self.job)
            if spec.facts.steers_condition or spec.given("threshold"):
                require_steerable(kernel, "shape")
            if options.weights:
                with blame("shape"):
                    options.weights.require(kernel, size, self.space.centres.shape[1], spec.band)
            return None
        if not spec.random:
            return self.choose(spec).shape
        mean = self.check(spec.mean, size) if spec.mean else None
        if spec.variance is not None:
            self.problem.numbers.positive(spec.variance, "shape.variance", or_zero=True)
        if spec.random != ARC_LENGTH and (mean or not spec.mean):
            self._law_parameters(spec, float(mean.scales.item()) if mean else 0.0)
        return Shape(np.ones((len(self.space.centres), 1)))

    def choose(self, spec: ShapeSpec) -> Chosen:
        if spec.random:
            return self._drawn(spec)
        if not spec.rule:
            return Chosen(Shape(self._given(spec)))
        key = (
            spec,
            self.job.case.text(
                {"kernel", "degree", "smoothing", "solver", "scale", "pseudoinverse"}
            ),
            (self.job.case.centres, self.job.trial) if self.job.case.centres else None,
        )
        if key not in self.problem.memo:
            self.problem.memo[key] = self._by_rule(spec)
        return self.problem.memo[key]

    def originals(self, spec: ShapeSpec) -> Originals | None:
        """What to sample again in more digits; None for a solver that does not."""
        if not vouches(self.job.case):
            return None
        if not (spec.per_centre or spec.formula):
            return self.lifting.originals
        scales = sampler(
            self.problem, lambda finer, rows: replace(self, problem=finer)._given(spec)[rows]
        )
        return replace(self.lifting.originals, scales=scales)

    def _given(self, spec: ShapeSpec) -> Array:
        problem, numbers, key = self.problem, self.problem.numbers, "shape.per_centre"
        if spec.value is not None:
            return np.array([[numbers.positive(spec.value, "shape")]])
        if spec.per_axis is not None:
            return np.array([self._per_axis(spec.per_axis, "shape.per_axis")])
        if spec.formula is not None:
            scales = problem.sample_at("nodes", spec.formula, "shape")
            for i in np.flatnonzero(~(scales > 0)):
                cause = f"it is not positive at the node {describe_point(problem.nodes[i])}"
                raise SettingError("shape", cause, "Keep the formula above 0.")
            return scales[:, None]
        if len(spec.per_centre) != len(problem.nodes):
            cause = f"{len(spec.per_centre)} shapes for {len(problem.nodes)} nodes"
            raise SettingError(key, cause, "Give one per node.")
        if all(len(row) == 1 for row in spec.per_centre):
            listed = [[numbers.positive(row[0], key)] for row in spec.per_centre]
        else:
            listed = [self._per_axis(row, key) for row in spec.per_centre]
        return problem.shuffled(np.array(listed))

    def _per_axis(self, typed: tuple[float | str, ...], key: str) -> list[Any]:
        """The axis that a scale function adds takes the mean of the others, unless it is given."""
        numbers, axes = self.problem.numbers, self.space.centres.shape[1]
        if len(typed) not in (numbers.d, axes):
            raise SettingError(
                key, f"{len(typed)} shapes for {numbers.d} axes", "Give one per axis."
            )
        scales = [numbers.positive(epsilon, key) for epsilon in typed]
        return scales + [sum(scales) / len(scales)] * (axes - len(scales))

    def _by_rule(self, spec: ShapeSpec) -> Chosen:
        problem, rule, nothing = self.problem, spec.facts, np.empty(0)
        if spec.rule not in RULES:
            return self._by_plugin(Call.of(spec.plugin))
        options = rule_options(spec, problem, self.job)
        exact = problem.exact if rule.needs == "exact" else None
        task = ShapeProblem(
            self.space,
            nothing if problem.values is None else problem.values,
            nothing if exact is None else self.lifting.points,
            nothing if exact is None else exact,
            self.solver,
            self.job.case.smoothing == "auto",
            lambda: self.lifting.measure() ** (1 / problem.numbers.d),
            self.originals(spec),
            self.job.case.pseudoinverse,
            partial(self._error, spec),
        )
        start = stopwatch.now()
        (epsilon, note, warning), shapes = choose_for_all(rule, task, options)
        return Chosen(Shape.constant(epsilon), note, warning, stopwatch.now() - start, shapes)

    def _by_plugin(self, call: Call) -> Chosen:
        centres, start = self.space.centres, stopwatch.now()
        values = None if self.job.case.centres else self.problem.values
        found = positive_shapes(call, centres, values, [(), centres.shape[:1], centres.shape])
        scales = found.reshape(len(centres) if found.ndim else 1, -1)
        return Chosen(Shape(scales), seconds=stopwatch.now() - start)

    def _error(self, spec: ShapeSpec, solution: Solution) -> Any:
        measured = Measured.of(self.problem, solution)
        return (
            abs(measured.by_plugin(Call.of(spec.plugin)))
            if spec.plugin
            else measured.error(spec.metric)
        )

    def _law_parameters(self, spec: ShapeSpec, mean: float) -> tuple[float, ...] | None:
        """The parameters of the law of random shapes; None for a law without spread."""
        numbers, law = self.problem.numbers, distributions.LAWS[spec.random or ""]
        if spec.mean:
            typed = 2 * mean if spec.variance is None else spec.variance
            variance = float(numbers.positive(typed, "shape.variance", or_zero=True))
            with blame("shape.variance"):
                return law.from_moments(mean, variance) if variance else None
        found = {}
        for name in law.parameters:
            typed, key = getattr(spec, name), f"shape.{name}"
            or_zero = name == "sigma" or (name, spec.random) == ("low", "uniform")
            found[name] = (
                numbers.real(typed, key) if name == "mu" else numbers.positive(typed, key, or_zero)
            )
        if "low" in found and found["low"] > found["high"]:
            raise SettingError("shape.high", "it is below `low`", "Swap them.")
        return tuple(map(float, found.values()))

    def _drawn(self, spec: ShapeSpec) -> Chosen:
        mean = self.choose(spec.mean) if spec.mean else Chosen(Shape.constant(0.0))
        start = stopwatch.now()
        n, axes = self.space.centres.shape
        seed, trial, per_axis = self.job.case.seed, self.job.trial, spec.axes != "isotropic"
        random, rotations = generator(seed, trial, "shape"), None
        if spec.axes == "rotated":
            rotations = distributions.rotations(generator(seed, trial, "shape", 1), n, axes)
        if spec.random == ARC_LENGTH:
            unshuffled = self.space.centres[np.argsort(self.problem.shuffled(np.arange(n)))]
            scales = arc_length.draw(to_double(unshuffled), random, per_axis, rotations)
        elif parameters := self._law_parameters(spec, float(mean.shape.scales.item())):
            size = (n, axes if per_axis else 1)
            scales = distributions.draw(spec.random or "", random, size, parameters)
        else:
            return mean
        seconds = mean.seconds + stopwatch.now() - start
        rotations = None if rotations is None else self.problem.shuffled(rotations)
        return mean._replace(shape=Shape(self.problem.shuffled(scales), rotations), seconds=seconds)
