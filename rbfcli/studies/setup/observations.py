"""What a case observes, if that is more than values: operators at nodes, and their data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.formulas.formula_errors import rounding_errors
from rbfcli.engine.formulas.functions import graph_of, partial_derivative
from rbfcli.engine.numbers.arithmetic import (
    ROUNDOFF,
    Array,
    is_precise,
    largest,
    midpoints,
    to_double,
)
from rbfcli.engine.numbers.originals import Originals, coordinate_errors
from rbfcli.engine.spaces.functionals import Functionals
from rbfcli.engine.spaces.operators import Operator, parse_operator
from rbfcli.errors import SettingError
from rbfcli.experiment.observation_spec import NoiseSpec, ObservationSpec
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.points import PointBuilder
from rbfcli.studies.setup.resampling import originals_of, sampler
from rbfcli.studies.setup.samples import DOUBTFUL, SURE_DIGITS, Samples, vouches
from rbfcli.studies.setup.true_derivatives import applied_to_formulas, kept_to_surface


class ObservedPart(NamedTuple):
    """One operator at its points."""

    spec: ObservationSpec
    points: Array  # (n, d)
    operator: Operator
    measured: Array | None = None  # (n,) or (n, k), unless it comes from `function`


@dataclass
class Observations:
    """The rows of a case's system. Under a constraint, each component has rows of its own."""

    samples: Samples
    constraint: str

    @cached_property
    def parts(self) -> list[ObservedPart]:
        case = self.samples.job.case
        return [self._part(number, spec) for number, spec in enumerate(case.observed)]

    def _part(self, number: int, spec: ObservationSpec) -> ObservedPart:
        samples, points, measured = self.samples, self.samples.nodes, None
        if spec.nodes:
            builder = PointBuilder.of(samples, "observe")
            points = replace(builder, first_part=100 * number).build(spec.nodes)
        if samples.measured is not None:
            rows, measured = samples.measured.of(spec.operator)
            if not len(points := points[rows]):
                cause = f"no row that is fitted has a value of {spec.operator}"
                raise SettingError("data", cause, "Leave it out of `value` and `observe`.")
        with blame("observe"):
            [operator] = kept_to_surface(samples, [parse_operator(spec.operator, points)], points)
        return ObservedPart(spec, points, operator, measured)

    @cached_property
    def _posed(self) -> tuple[Array, Functionals]:
        return Functionals.of([(p.points, p.operator) for p in self.parts], self.constraint)

    @property
    def points(self) -> Array:
        """The points at which the fit must be right."""
        return self.samples.points

    @property
    def centres(self) -> Array:
        return self._posed[0]

    @property
    def functionals(self) -> Functionals:
        return self._posed[1]

    def by_row(self, numbers: Sequence[Any]) -> Array:
        """Give each row the entry of its operator."""
        k = len(self.functionals.components)
        return np.repeat(np.array(numbers), [k * len(part.points) for part in self.parts])

    @cached_property
    def values(self) -> Array | None:
        """The observed values (rows,), or (rows, k) for components that are fitted apart."""
        if not self.samples.job.case.function and self.parts[0].measured is None:
            return None
        samples, found = self.samples, []
        for number, (part, (own, _)) in enumerate(zip(self.parts, self._sampled, strict=True)):
            if noise := part.spec.noise or samples.job.case.noise:
                own = midpoints(own + self._noise(part, noise, own.shape, number))
            found.append(own if self.constraint == "none" else own.T.ravel())
        return np.concatenate(found)

    def _noise(
        self, part: ObservedPart, noise: NoiseSpec, shape: tuple[int, ...], stream: int
    ) -> Array:
        """Draw an operator's random errors. Those at the nodes keep theirs under `shuffle`."""
        samples = self.samples
        if part.spec.nodes:
            return samples.draw_noise(noise, shape, stream)
        draws = samples.shuffled(
            samples.draw_noise(noise, (len(samples.nodes), *shape[1:]), stream)
        )
        return draws[samples.measured.of(part.spec.operator)[0]] if samples.measured else draws

    @cached_property
    def _sampled(self) -> list[tuple[Array, float]]:
        """Each operator's values without noise, and their relative rounding in roundoffs."""
        return [self._sample(number, part) for number, part in enumerate(self.parts)]

    def _sample(self, number: int, part: ObservedPart) -> tuple[Array, float]:
        samples = self.samples
        if part.measured is not None:
            return part.measured, 1.0
        formulas = samples.job.case.formulas
        values = midpoints(
            applied_to_formulas(samples, formulas, [part.operator], part.points, "node")[0]
        )
        if not (vouches(samples.job.case) and (size := float(largest(values)))):
            return values, 1.0
        errors = self._rounding_errors(part)
        if (doubtful := errors > DOUBTFUL * size).any() and not is_precise(values):
            with samples.in_digits(SURE_DIGITS) as finer:
                again = observations_of(finer, self.constraint)._sampled[number][0]
            values[doubtful], errors[doubtful] = to_double(again[doubtful]), 0.0
        return values, max(1.0, min(1.0, errors.max() / size) / ROUNDOFF)

    def _rounding_errors(self, part: ObservedPart) -> Array:
        """Estimate by how much doubles get an operator's values (n,) wrong."""
        points, numbers = to_double(part.points), self.samples.numbers
        found = np.zeros(len(points))
        for text in self.samples.job.case.formulas:
            graph = graph_of(text, numbers.d)
            others = {name: float(x) for name, x in numbers.variables(graph.variables).items()}
            for axes, factor in part.operator.rounded().terms:
                derived = partial_derivative(graph, axes)
                found += abs(factor) * rounding_errors(
                    derived, points, coordinate_errors(points), **others
                )
        return found

    @cached_property
    def originals(self) -> Originals:
        """The centres, functionals and values, as the solver samples them again."""
        samples, constraint, values = self.samples, self.constraint, self.values

        def functionals(digits: int) -> Functionals:
            with samples.in_digits(digits) as finer:
                return observations_of(finer, constraint).functionals

        def observed(finer: Samples) -> Array:
            own = observations_of(finer, constraint)
            return 0 * own.centres[:, 0] if own.values is None else own.values

        share = 0.0 if values is None else max(share for _, share in self._sampled)
        return replace(
            originals_of(samples),
            nodes=sampler(
                samples, lambda finer, rows: observations_of(finer, constraint).centres[rows]
            ),
            points=sampler(
                samples, lambda finer, rows: observations_of(finer, constraint).points[rows]
            ),
            values=sampler(samples, lambda finer, rows: observed(finer)[rows]),
            coordinate_errors=coordinate_errors(to_double(np.vstack([self.centres, self.points]))),
            value_error=0.0 if values is None else share * float(largest(values)),
            functionals=functionals,
        )


def observations_of(samples: Samples, constraint: str) -> Observations:
    """Find the observations that the cases with these samples and this constraint share."""
    kind = Observations
    if samples.job.case.equation:
        from rbfcli.studies.setup.equation_observations import (
            EquationObservations,
        )  # slow to import

        kind = EquationObservations
    return samples.memo.setdefault(("observe", constraint), kind(samples, constraint))
