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
from rbfcli.engine.findings import Finding, note
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import graph_of, sample
from rbfcli.engine.formulas.symbolic import ZERO, derivative, simplified
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.samples import Samples

MAX_STEPS = 10_000_000


@dataclass(frozen=True)
class EquationData:
    """The formulas of an equation, sampled where they are needed."""

    samples: Samples
    equation: EquationSpec
    notes: list[Finding] = field(default_factory=list)  # where given data and `exact` disagree

    def posed(self, edge: BoundaryParts, with_start: bool) -> Equation:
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

        def exact(points: Array, t: float) -> Array:
            return sample(spec.exact or "", points, samples.numbers.arithmetic, t=t, **variables)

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
            exact if spec.exact else None,
            samples.points if samples.job.case.evaluate else None,
            spec.average,
        )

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
        equation, numbers = self.equation, self.samples.numbers
        factor = ""
        if equation.type == "heat":
            numbers.positive(equation.diffusivity, "equation.diffusivity")
            factor = f"({equation.diffusivity})*"
        with blame("equation.operator"):
            return Form.of(equation.operator or f"{factor}laplacian", numbers.d)

    @cached_property
    def _exact(self) -> Node | None:
        return (
            graph_of(self.equation.exact, self.samples.numbers.d) if self.equation.exact else None
        )

    def source(self, points: Array) -> Data:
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
        return (lambda t: -data(t)) if self.equation.has_time else data

    def values(self, name: str, points: Array) -> Data:
        """Give the data of the key `boundary` or `initial` at some points."""
        return self._data(getattr(self.equation, name), self._exact, points, ("equation", name), {})

    def condition(
        self, number: int, form: Form, points: Array, normal: Mapping[str, Array]
    ) -> Data:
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
    ) -> Data:
        formula = graph_of(given, self.samples.numbers.d) if given else implied or ZERO
        if implied and len(points):
            formula = self._compared(formula, implied, points, key, others, form)
        role = "point" if given else f"point, in the `{key[-1]}` that follows from it,"
        blamed = key if given else ("equation", "exact")

        @lru_cache(maxsize=2)
        def at(t: float) -> Array:
            return self.samples.sample(formula, points, blamed, role, t=t, **others)

        return at if "t" in formula.variables else lambda t: at(0.0)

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
