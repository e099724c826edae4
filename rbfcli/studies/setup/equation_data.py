"""The sources, boundary and initial data of equations: given, or found from the exact solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rbfcli.engine.equations.along_surface import level_values
from rbfcli.engine.equations.consistency import ImpliedData
from rbfcli.engine.equations.forms import Form, is_multiplier, orders_of
from rbfcli.engine.equations.posed import Unknown
from rbfcli.engine.equations.rows import Data
from rbfcli.engine.equations.schedule import Schedule
from rbfcli.engine.findings import Finding, Findings, note
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import graph_of, sample
from rbfcli.engine.formulas.symbolic import ZERO, derivative, simplified
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.equation_times import schedule_of
from rbfcli.studies.setup.listed_conditions import Listed, listed_conditions, refuse_conditions
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.operator import notation_of, operators_of
from rbfcli.studies.setup.samples import Samples, as_field
from rbfcli.studies.truth import Truth


def advice(equation: EquationSpec, can_adapt: bool) -> str:
    """Say what to do about a solution that is not resolved."""
    more = "add nodes"
    if equation.has_time:
        more += " and lower `tolerance`" if equation.dt is None else " and shorten `dt`"
    return f"{more}, or use `nodes: {{type: adaptive}}`" if can_adapt else more


@dataclass(frozen=True)
class Sampled:
    """A formula, which is called with a time for its values at some points."""

    formula: Node
    at: Data

    def __call__(self, t: float) -> Array:
        return self.at(t if "t" in self.formula.variables else 0.0)


@dataclass(frozen=True)
class _Datum:
    """One of an unknown's data: as it was typed, and as it follows from the exact solution."""

    field: int
    key: KeyPath
    name: str  # as a message calls it
    typed: str | None
    implied: Node | None
    form: Form | None = None  # that was applied to the exact solution


@dataclass(frozen=True)
class EquationData:
    """The formulas of an equation or a system, sampled where they are needed."""

    samples: Samples
    equation: EquationSpec
    notes: list[Finding] = field(default_factory=list)  # where given data and `exact` disagree

    @cached_property
    def forms(self) -> list[Form]:
        """The operator of each unknown."""
        return operators_of(self.samples.job.case, self.samples.numbers)

    @cached_property
    def orders(self) -> list[int]:
        """The highest order of each unknown's derivatives, along the axes that meet a boundary."""
        samples = self.samples
        repeated = samples.periods.axes if samples.periods and not samples.region else ()
        return orders_of(self.forms, set(range(samples.numbers.d)) - set(repeated))

    @cached_property
    def conditions(self) -> list[Listed]:
        samples, spec = self.samples, self.equation
        if not samples.has_boundary:
            refuse_conditions(
                spec, "a closed `surface`" if samples.manifold else "a `periodic` box"
            )
            return []
        return listed_conditions(
            spec, notation_of(samples.job.case, samples.numbers.d), self.forms, self.orders
        )

    @cached_property
    def schedule(self) -> Schedule | None:
        return schedule_of(self.equation, self.samples.numbers)

    @property
    def times(self) -> Array:
        """The end of each time step; one 0 without time."""
        return self.schedule.ends if self.schedule else np.zeros(1)

    def posed(self, solves: bool, remedy: str, checked_at: Array) -> dict[str, Any]:
        """Give the arguments of `PosedEquations`. The first values are checked at some points.

        A spectrum, which `solves` nothing, needs none of the data.
        """
        spec, unknowns = self.equation, []
        for i, (name, form, is_steady) in enumerate(
            zip(spec.names, self.forms, spec.are_steady, strict=True)
        ):
            keys = ["initial"] * bool(spec.each[i].initial or not is_steady) * solves
            keys += ["velocity"] * (spec.type == "wave" and not is_steady) * solves
            data = [self.first_values(i, key, checked_at) for key in keys]
            for own in data:
                own(0.0)
            unknowns.append(Unknown(name, form, is_steady, *(own.formula for own in data)))
        return {
            "unknowns": tuple(unknowns),
            "nodes": self.samples.nodes,
            "variables": {"n": self.samples.numbers.n},
            "schedule": self.schedule,
            "is_wave": spec.type == "wave" and solves,
            "is_diffusion": spec.type in ("poisson", "heat"),
            "exact": self.exact_at if spec.has_exact else None,
            "points": self.points,
            "keeps_all_times": spec.average,
            "periods": self.samples.periods,
            "remedy": remedy,
        }

    def require_complete(self) -> None:
        """Refuse an equation that lacks what a solution needs."""
        self.equation.require_data()
        if self.equation.average and self.samples.job.case.kind == "field":
            raise SettingError("equation.average", "a field shows one time", "Remove it.")

    def require_linear(self) -> None:
        """Refuse equations whose operator has no spectrum."""
        forms = [*self.forms, *(each.form for each in self.conditions)]
        if not all(form.is_linear for form in forms):
            cause = "`kind: spectrum` needs a linear `equation`, with linear conditions"
            raise SettingError("equation", cause, "Linearise them.")
        if any(each.field >= len(self.forms) for form in forms for each in form.unknowns.values()):
            cause = "`kind: spectrum` takes no `equation` with a term in u_t"
            raise SettingError("equation", cause, "Make u_t an unknown of an `evolution`.")
        if self.equation.has_time and any(map(is_multiplier, self.forms, self.equation.are_steady)):
            cause = "`kind: spectrum` takes no `steady` pressure among the `unknowns`"
            raise SettingError("equation", cause, "Write the flow with a stream function.")

    def exact_at(self, points: Array, t: float) -> Array:
        """Give the true values (m, k)."""
        numbers, own = self.samples.numbers, self._exact[: len(self.forms)]
        return np.column_stack(
            [sample(f, points, numbers.arithmetic, t=t, n=numbers.n) for f in own]
        )

    @cached_property
    def points(self) -> Array | None:
        """The points of `evaluate` at which the solution has a value; None for the nodes."""
        if not self.samples.job.case.evaluate:
            return None
        if not (inside := self.samples.has_value_at(self.samples.points)).any():
            raise SettingError("evaluate", "none of these points lies in the region", "Move them.")
        return self.samples.points[inside]

    def truth(self, times: Array | None = None) -> Truth:
        """Give the truth where errors are measured: at the last of some times, or at all."""
        samples, spec = self.samples, self.equation
        points = samples.nodes if self.points is None else self.points
        times = (self.times if times is None else times)[0 if spec.average else -1 :]
        key = "equation.unknowns" if spec.unknowns else "equation.exact"
        if not (texts := tuple(own.exact for own in spec.each if own.exact)):
            return Truth(samples, points, None, None, key, float(times[-1]))
        samples.job.require_memory(80.0 * len(times) * len(points) * len(texts))
        tiled, t = np.tile(points, (len(times), 1)), np.repeat(times, len(points))
        values = [
            samples.sample(f, tiled, spec.key_of(i, "exact"), "point", t=t)
            for i, f in enumerate(texts)
        ]
        return Truth(samples, points, as_field(values), texts, key, float(times[-1]))

    @property
    def findings(self) -> Findings:
        """The notes on data that disagree, and on points that have no value."""
        outside = 0 if self.points is None else len(self.samples.points) - len(self.points)
        text = f"{outside} of the points in `evaluate` lie outside the region, and have no value"
        return tuple(self.notes) + (note(text) if outside else ())

    @cached_property
    def _exact(self) -> list[Node]:
        """Each true unknown, and for a wave then each velocity; empty if they are not known."""
        spec, d = self.equation, self.samples.numbers.d
        found = [graph_of(own.exact, d) for own in spec.each if own.exact]
        for i in range(len(found) * (spec.type == "wave")):
            with blame(spec.key_of(i, "exact")):
                found.append(derivative(found[i], ["t"]))
        return found

    def source(self, field: int, points: Array) -> Sampled:
        """Give what an operator must equal at some points. With time, that is minus the source."""
        spec, form, found = self.equation, self.forms[field], None
        is_steady = spec.are_steady[field]
        if self._exact:
            with blame(spec.key_of(field, "exact")):
                found = form.on(self._exact)
                if not is_steady:
                    changing = self._exact[field + len(self.forms) * (spec.type == "wave")]
                    found = simplified("subtract", derivative(changing, ["t"]), found)
        data = self._sampled(self._datum(field, "source", found, form), points, {})
        return (
            data if is_steady else Sampled(simplified("negative", data.formula), lambda t: -data(t))
        )

    def first_values(self, field: int, key: str, points: Array) -> Sampled:
        """Give an unknown's `initial` or `velocity` at some points."""
        is_implied = self._exact and not self.equation.are_steady[field]
        found = self._exact[field + len(self.forms) * (key == "velocity")] if is_implied else None
        return self._sampled(self._datum(field, key, found), points, {})

    def condition(self, listed: Listed, points: Array, normal: Mapping[str, Array]) -> Sampled:
        """Give a condition's value at some points."""
        form = listed.form
        with blame(self.equation.key_of(form.field, "exact")):
            found = form.on(self._exact) if self._exact else None
        datum = _Datum(form.field, listed.value_key, listed.name, listed.value, found, form)
        return self._sampled(datum, points, normal)

    def _datum(
        self, field: int, key: str, implied: Node | None, form: Form | None = None
    ) -> _Datum:
        spec = self.equation
        name = f"`{key}`" + f" of {spec.names[field]}" * bool(spec.unknowns)
        return _Datum(
            field, spec.key_of(field, key), name, getattr(spec.each[field], key), implied, form
        )

    def _sampled(self, datum: _Datum, points: Array, others: Mapping[str, Array]) -> Sampled:
        typed, implied = datum.typed, datum.implied
        formula = graph_of(typed, self.samples.numbers.d) if typed else implied or ZERO
        others = {**others, **level_values(self.samples.manifold, points, implied or ZERO)}
        if implied and len(points):
            formula = self._compared(formula, datum, points, others)
        role = "point" if typed else f"point, in the `{datum.key[-1]}` that follows from it,"
        blamed = datum.key if typed else self.equation.key_of(datum.field, "exact")

        @lru_cache(maxsize=2)
        def at(t: float) -> Array:
            return self.samples.sample(formula, points, blamed, role, t=t, **others)

        return Sampled(formula, at)

    def _compared(
        self, formula: Node, datum: _Datum, points: Array, others: Mapping[str, Array]
    ) -> Node:
        """Give the formula, or 0 for an implied one whose terms cancel, and note a disagreement."""
        assert datum.implied
        times = np.zeros(1) if datum.key[-1] in ("initial", "velocity") else self.times
        data = ImpliedData(
            datum.implied,
            self._exact,
            datum.field,
            datum.form,
            points,
            others,
            times,
            self.samples.nodes,
        )
        if formula is datum.implied:
            if datum.key[-1] == "source" and self.equation.type == "heat" and data.cancels:
                return ZERO
        elif found := data.disagreement(formula):
            place = describe_point(found[1])
            text = f"{datum.name} disagrees with `exact`, by {found[0]:.2g} at {place}"
            self.notes.extend(note(text))
        return formula
