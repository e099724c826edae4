"""The source, boundary and initial data of an equation: given, or found from its exact solution."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from rbfcli.engine.equations.consistency import ImpliedData
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.posed import Condition, Equation
from rbfcli.engine.equations.rows import Data
from rbfcli.engine.findings import Finding, Findings, note
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import graph_of, sample
from rbfcli.engine.formulas.symbolic import ZERO, derivative, simplified
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.operator import operator_of
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.truth import Truth

MAX_STEPS = 10_000_000


def advice(equation: EquationSpec, can_adapt: bool) -> str:
    """Say what to do about a solution that is not resolved."""
    more = "add nodes and shorten `dt`" if equation.has_time else "add nodes"
    return f"{more}, or use `nodes: {{type: adaptive}}`" if can_adapt else more


@dataclass(frozen=True)
class Sampled:
    """A formula, which is called with a time for its values at some points."""

    formula: Node
    at: Data

    def __call__(self, t: float) -> Array:
        return self.at(t if "t" in self.formula.variables else 0.0)


@dataclass(frozen=True)
class EquationData:
    """The formulas of an equation, sampled where they are needed."""

    samples: Samples
    equation: EquationSpec
    notes: list[Finding] = field(default_factory=list)  # where given data and `exact` disagree

    def posed(self, edge: BoundaryParts, with_start: bool, remedy: str) -> Equation:
        """State the equation for the engine, with the values to start from if they are wanted."""
        spec, samples, nodes = self.equation, self.samples, self.samples.nodes
        plain, left = Form.of("u", samples.numbers.d), edge.parts[-1]
        conditions = [Condition(plain, left, nodes[left], {}, self.values("boundary", nodes[left]))]
        for number, (form, own) in enumerate(zip(edge.forms, edge.parts, strict=False)):
            if len(own := own[~np.isin(own, edge.singular)]):
                at, normals = edge.condition_at(number, own)
                conditions.append(
                    Condition(form, own, at, normals, self.condition(number, form, at, normals))
                )
        start, variables = None, {"n": samples.numbers.n}
        if with_start and spec.has_time:
            start = self.values("initial", nodes)(0.0)
        elif with_start and spec.initial:
            start = samples.sample(spec.initial, nodes, "equation.initial", t=0.0)

        return Equation(
            self.form,
            self.source,
            tuple(conditions),
            nodes,
            edge.mask,
            edge.singular,
            variables,
            start,
            self.times if spec.has_time else None,
            spec.type in ("poisson", "heat"),
            self.exact_at if spec.exact else None,
            self.points,
            spec.average,
            remedy,
        )

    def require_complete(self) -> None:
        """Refuse an equation that lacks what a solution needs."""
        self.equation.require_data()
        if self.equation.average and self.samples.job.case.kind == "field":
            raise SettingError("equation.average", "a field shows one time", "Remove it.")

    def require_conditions(self, edge: BoundaryParts) -> None:
        """Refuse boundary nodes at which nothing is given."""
        if len(left := edge.parts[-1]) and not (self.equation.boundary or self.equation.exact):
            cause = f"no condition applies to {len(left)} boundary nodes"
            remedy = "Add `boundary`, or a last one without `where`."
            raise SettingError("equation.conditions", cause, remedy)

    def exact_at(self, points: Array, t: float) -> Array:
        numbers = self.samples.numbers
        return sample(self.equation.exact or "", points, numbers.arithmetic, t=t, n=numbers.n)

    @cached_property
    def points(self) -> Array | None:
        """The points of `evaluate` at which the solution has a value; None for the nodes."""
        if not self.samples.job.case.evaluate:
            return None
        if not (inside := self.samples.has_value_at(self.samples.points)).any():
            raise SettingError("evaluate", "none of these points lies in the region", "Move them.")
        return self.samples.points[inside]

    def truth(self, times: Array | None = None) -> Truth:
        """Give what is known of the true solution, where and when errors are measured."""
        samples, spec, values = self.samples, self.equation, None
        points = samples.nodes if self.points is None else self.points
        times = (self.times if times is None else times)[0 if spec.average else -1 :]
        if spec.exact:
            samples.job.require_memory(80.0 * len(times) * len(points))
            tiled, t = np.tile(points, (len(times), 1)), np.repeat(times, len(points))
            values = samples.sample(spec.exact, tiled, "equation.exact", "point", t=t)
        return Truth(samples, points, values, spec.exact, "equation.exact", float(times[-1]))

    @property
    def findings(self) -> Findings:
        """The notes on data that disagree, and on points that have no value."""
        outside = 0 if self.points is None else len(self.samples.points) - len(self.points)
        text = f"{outside} of the points in `evaluate` lie outside the region, and have no value"
        return tuple(self.notes) + (note(text) if outside else ())

    @cached_property
    def times(self) -> Array:
        """The end of each time step; one 0 without time."""
        equation, numbers = self.equation, self.samples.numbers
        if equation.dt is None or equation.until is None:
            return np.zeros(1)
        until = numbers.positive(equation.until, "equation.until")
        steps = until / numbers.positive(equation.dt, "equation.dt") * (1 - 1e-12)
        if steps > MAX_STEPS:
            cause = f"{steps:.3g} steps are past the limit of {MAX_STEPS:,}"
            raise SettingError("equation.dt", cause, "Take longer steps.")
        return np.linspace(0, until, math.ceil(steps) + 1)[1:]

    @cached_property
    def form(self) -> Form:
        return operator_of(self.equation, self.samples.numbers)

    @cached_property
    def _exact(self) -> Node | None:
        return (
            graph_of(self.equation.exact, self.samples.numbers.d) if self.equation.exact else None
        )

    def source(self, points: Array) -> Sampled:
        """Give what the operator must equal at some points. With time, that is minus the source."""
        found = None
        if self._exact:
            with blame("equation.exact"):
                found = self.form.on(self._exact)
                if self.equation.has_time:
                    found = simplified("subtract", derivative(self._exact, ["t"]), found)
        data = self._data(
            self.equation.source, found, points, ("equation", "source"), {}, self.form
        )
        if self.equation.has_time:
            return Sampled(simplified("negative", data.formula), lambda t: -data(t))
        return data

    def values(self, name: str, points: Array) -> Sampled:
        """Give the data of the key `boundary` or `initial` at some points."""
        return self._data(getattr(self.equation, name), self._exact, points, ("equation", name), {})

    def condition(
        self, number: int, form: Form, points: Array, normal: Mapping[str, Array]
    ) -> Sampled:
        with blame("equation.exact"):
            found = self._exact and form.on(self._exact)
        given = self.equation.conditions[number].value
        return self._data(
            given, found, points, ("equation", "conditions", number, "value"), normal, form
        )

    def _data(
        self,
        given: str | None,
        implied: Node | None,
        points: Array,
        key: KeyPath,
        others: Mapping[str, Array],
        form: Form | None = None,
    ) -> Sampled:
        formula = graph_of(given, self.samples.numbers.d) if given else implied or ZERO
        if implied and len(points):
            formula = self._compared(formula, implied, points, key, others, form)
        role = "point" if given else f"point, in the `{key[-1]}` that follows from it,"
        blamed = key if given else ("equation", "exact")

        @lru_cache(maxsize=2)
        def at(t: float) -> Array:
            return self.samples.sample(formula, points, blamed, role, t=t, **others)

        return Sampled(formula, at)

    def _compared(
        self,
        formula: Node,
        implied: Node,
        points: Array,
        key: KeyPath,
        others: Mapping[str, Array],
        form: Form | None,
    ) -> Node:
        """Give the formula, or 0 for an implied one whose terms cancel, and note a disagreement."""
        assert self._exact
        times = np.zeros(1) if key[-1] == "initial" else self.times
        data = ImpliedData(implied, self._exact, form, points, others, times, self.samples.nodes)
        if formula is implied:
            is_heat_source = key[-1] == "source" and self.equation.type == "heat"
            return ZERO if is_heat_source and data.cancels else formula
        if found := data.disagreement(formula):
            name = f"condition {int(key[2]) + 1}" if len(key) > 2 else f"`{key[-1]}`"
            text = f"{name} disagrees with `exact`, by {found[0]:.2g} at {describe_point(found[1])}"
            self.notes.extend(note(text))
        return formula
