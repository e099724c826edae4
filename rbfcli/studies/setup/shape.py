"""From the `shape` setting to the shapes of a basis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.methods.by_component import for_values
from rbfcli.engine.methods.on_all_nodes import Interpolation
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import to_double
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.shapes import RULES, arc_length, distributions
from rbfcli.engine.shapes.per_stencil import Shapes, choose_shapes
from rbfcli.engine.shapes.rules import Rule, RuleOptions, ShapeProblem
from rbfcli.engine.shapes.whole_set import choose_for_all
from rbfcli.engine.solution import Method, Solution, solve
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Basis, Shape, Space
from rbfcli.engine.stencils.layout import Layout
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.shape_spec import ARC_LENGTH, ShapeSpec, positive_shapes
from rbfcli.plugins.parts import Call
from rbfcli.studies.setup.given_shapes import given_shapes
from rbfcli.studies.setup.method import require_steerable
from rbfcli.studies.setup.numbers import blame, generator
from rbfcli.studies.setup.option_values import option_values
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.truth import Truth, require_measurable

# With the samples, these are all the settings that a rule may depend on.
_SCORED = set(Case.model_fields) - {"shape", "metrics", "metric_plugins", "kind", "show"}


class Chosen(NamedTuple):
    """A shape, the findings about it, and the time that choosing it took."""

    shape: Shape
    findings: Findings = ()
    seconds: float = 0.0
    stencils: Shapes | None = None  # from a rule that works on stencils; `shape` then lists theirs


def stencil_choice(layout: Layout, rule: Rule, options: RuleOptions) -> Chosen:
    start = stopwatch.now()
    shapes = choose_shapes(layout, rule, options)
    seconds = stopwatch.now() - start
    return Chosen(Shape(shapes.final[:, None]), shapes.findings, seconds, shapes)


def rule_options(spec: ShapeSpec, setting: Setting) -> RuleOptions:
    """Evaluate a rule's options, once it is clear that the case has what the rule needs."""
    samples, job = setting.samples, setting.job
    numbers, needs = samples.numbers, spec.facts.needs
    if job.case.equation and (needs == "exact" or (needs == "values" and setting.values is None)):
        cause = f"the rule {spec.rule} goes by values, and an `equation` has none"
        raise SettingError("shape", cause, "Give a number, or use `condition`.")
    if (needs == "values" and setting.values is None) or (
        needs == "exact" and samples.exact is None
    ):
        remedy = "Add `function`, or `data` with `test` or `holdout`."
        raise SettingError("shape", f"the rule {spec.rule} needs {needs} to go by", remedy)
    if len(samples.nodes) < 2 and needs != "domain":
        raise SettingError("shape", "a rule needs at least two nodes", "Give a number.")
    return RuleOptions(**option_values(spec.facts.options, spec, "shape", numbers, job.files))


@dataclass(frozen=True)
class ShapeChooser:
    """Resolves a shape setting for the centres of a space."""

    setting: Setting
    space: Space
    method_on: Callable[[Basis, Solver], Method[Problem]] = Interpolation  # what a search scores

    @property
    def samples(self) -> Samples:
        return self.setting.samples

    def check(self, spec: ShapeSpec, size: int) -> Shape | None:
        """Raise the faults of a choice for `size` nodes, and give the shape if it needs no rule."""
        if spec.rule:
            kernel, options = self.space.kernel, rule_options(spec, self.setting)
            if spec.facts.steers_condition or spec.given("threshold"):
                require_steerable(kernel, "shape")
            if spec.facts.needs == "exact" and not spec.plugin:
                require_measurable(spec.metric, self.setting, Truth.of(self.samples), "shape")
            if options.weights:
                with blame("shape"):
                    options.weights.require(kernel, size, self.space.centres.shape[1], spec.band)
            return None
        if not spec.random:
            return self.choose(spec).shape
        mean = self.check(spec.mean, size) if spec.mean else None
        if spec.variance is not None:
            self.samples.numbers.positive(spec.variance, "shape.variance", or_zero=True)
        if spec.random != ARC_LENGTH and (mean or not spec.mean):
            self._law_parameters(spec, float(mean.scales.item()) if mean else 0.0)
        return Shape(np.ones((len(self.space.centres), 1)))

    def choose(self, spec: ShapeSpec) -> Chosen:
        if spec.random:
            return self._drawn(spec)
        if not spec.rule:
            return Chosen(Shape(given_shapes(spec, self.samples, self.space.centres.shape[1])))
        case, trial = self.setting.case, self.setting.job.trial
        key = spec, case.text(_SCORED), trial if case.centres else None
        if key not in self.samples.memo:
            self.samples.memo[key] = self._by_rule(spec)
        return self.samples.memo[key]

    def _by_rule(self, spec: ShapeSpec) -> Chosen:
        if spec.rule not in RULES:
            return self._by_plugin(Call.of(spec.plugin))
        setting, values, case = self.setting, self.setting.values, self.setting.case
        options = rule_options(spec, setting)
        space = self.space
        if space.functionals and not (spec.facts.searches or spec.facts.steers_condition):
            space = Space(space.kernel, space.sites)  # such a rule goes by the nodes alone
        task = ShapeProblem(
            space,
            np.empty(0) if values is None else values,
            setting.solver,
            case.smoothing == "auto",
            lambda: (
                setting.lifting.measure() ** (1 / (2 if case.surface else self.samples.numbers.d))
            ),
            setting.originals,
            case.uses_pseudoinverse,
            lambda basis, solver: solve(
                setting.problem, for_values(self.method_on(basis, solver), setting.problem)
            ),
            partial(self._error, spec),
            has_centres=case.centres is not None,
        )
        if spec.facts.needs == "exact":
            _ = setting.problem  # its points are no part of the time that the rule takes
        start = stopwatch.now()
        (epsilon, findings), shapes = choose_for_all(spec.facts, task, options)
        return Chosen(Shape.constant(epsilon), findings, stopwatch.now() - start, shapes)

    def _by_plugin(self, call: Call) -> Chosen:
        centres, start = self.space.centres, stopwatch.now()
        values = None if self.setting.job.case.centres else self.samples.values
        found = positive_shapes(call, centres, values, [(), centres.shape[:1], centres.shape])
        scales = found.reshape(len(centres) if found.ndim else 1, -1)
        return Chosen(Shape(scales), seconds=stopwatch.now() - start)

    def _error(self, spec: ShapeSpec, solution: Solution) -> Checked[Any]:
        truth = Truth.of(self.samples)
        if spec.plugin:
            return Checked(abs(truth.by_plugin(Call.of(spec.plugin), solution)))
        return truth.error(spec.metric, solution)

    def _law_parameters(self, spec: ShapeSpec, mean: float) -> tuple[float, ...] | None:
        """Evaluate the parameters of the law of random shapes; give None if it has no spread."""
        numbers, law = self.samples.numbers, distributions.LAWS[spec.random or ""]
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
        seed, trial, per_axis = (
            self.setting.job.case.seed,
            self.setting.job.trial,
            spec.axes != "isotropic",
        )
        random, rotations = generator(seed, trial, "shape"), None
        if spec.axes == "rotated":
            rotations = distributions.rotations(generator(seed, trial, "shape", 1), n, axes)
        if spec.random == ARC_LENGTH:
            unshuffled = self.space.centres[np.argsort(self.samples.shuffled(np.arange(n)))]
            scales = arc_length.draw(to_double(unshuffled), random, per_axis, rotations)
        elif parameters := self._law_parameters(spec, float(mean.shape.scales.item())):
            size = (n, axes if per_axis else 1)
            scales = distributions.draw(spec.random or "", random, size, parameters)
        else:
            return mean
        seconds = mean.seconds + stopwatch.now() - start
        rotations = None if rotations is None else self.samples.shuffled(rotations)
        return mean._replace(shape=Shape(self.samples.shuffled(scales), rotations), seconds=seconds)
