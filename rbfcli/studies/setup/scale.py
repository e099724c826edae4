"""From the `scale` setting to the lifted points of a variably scaled kernel."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rbfcli.engine.geometry.nodes import into_box, sphere_points
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array, largest, midpoints, promote, to_double
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import Solver, solve
from rbfcli.engine.spaces import scales
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.errors import SettingError
from rbfcli.experiment.method_spec import ScaleSpec
from rbfcli.studies.setup.method import build_kernel
from rbfcli.studies.setup.problem import Problem, is_on_sphere
from rbfcli.studies.setup.resampling import originals_of, sampler

_SCALE_ERROR = 100  # roundoffs of its size: c inherits the rounding of x, and adds its own


@dataclass
class Lifting:
    """A problem's points as its kernel sees them: (x, c(x)), or just x without a scale."""

    problem: Problem
    spec: ScaleSpec | None
    warning: str = ""  # from the first fit that a scale may be, once it has been evaluated

    @cached_property
    def nodes(self) -> Array:
        return scales.lift(self.problem.nodes, self._scale)

    @cached_property
    def points(self) -> Array:
        return scales.lift(self.problem.points, self._scale)

    @cached_property
    def probes(self) -> Array:
        """Points all over the lifted domain."""
        flat = scales.probe_points(self.problem.domain)
        if is_on_sphere(self.problem.job.case):
            flat = into_box(
                (sphere_points(len(flat), DOUBLE) + 1) / 2, to_double(self.problem.domain)
            )
        flat = self.problem.numbers.arithmetic.exact(flat)
        low, high = self.problem.domain.T
        return scales.lift(np.clip(flat, low, high), self._scale)

    @cached_property
    def originals(self) -> Originals:
        """The problem's originals, lifted in the digits in which they are sampled."""
        problem, spec, plain = self.problem, self.spec, originals_of(self.problem)
        if spec is None:
            return plain
        scale_error = _SCALE_ERROR * float(largest(self.nodes[:, -1]))
        return replace(
            plain,
            nodes=sampler(problem, lambda finer, rows: lifting_of(finer, spec).nodes[rows]),
            points=sampler(problem, lambda finer, rows: lifting_of(finer, spec).points[rows]),
            coordinate_errors=np.append(plain.coordinate_errors, scale_error),
        )

    @cached_property
    def probes_inside(self) -> Array:
        """Which of the probes lie in the region."""
        flat, contains = to_double(self.probes[:, : self.problem.numbers.d]), self.problem.contains
        return contains(flat) if contains else np.ones(len(flat), bool)

    def fill_distance(self) -> float:
        return scales.fill_distance(self.nodes, self.probes[self.probes_inside])

    def measure(self) -> float:
        """The length, area or volume of the lifted domain."""
        whole = scales.graph_measure(self.problem.domain, self.probes[:, -1] if self.spec else None)
        return whole * float(self.probes_inside.mean()) if self.problem.region else whole

    def check(self, evaluates: bool) -> None:
        """Refuse a formula that is not finite somewhere on the domain."""
        if self.spec and self.spec.formula:
            _ = self.probes, self.points if evaluates else None

    @cached_property
    def _scale(self) -> scales.Scale | None:
        if self.spec is None:
            return None
        factor = self.problem.numbers.real(self.spec.factor, "scale.factor")
        unscaled = self._construction(self.spec)
        return lambda points: midpoints(unscaled(points) * factor)

    def _construction(self, spec: ScaleSpec) -> scales.Scale:
        problem, numbers = self.problem, self.problem.numbers
        if (text := spec.formula) is not None:
            return partial(self._formula, text)
        if problem.duplicate or len(problem.nodes) < 2:
            cause = f"{spec.type} needs two or more nodes, all distinct"
            raise SettingError("scale", cause, "Change the nodes, or give a formula.")
        if spec.type == "monotone":
            if numbers.d != 1:
                raise SettingError("scale", "monotone is for one dimension", "Use `density`.")
            return scales.monotone(problem.nodes, problem.domain[0])
        if spec.type == "density":
            steepness = float(numbers.positive(spec.steepness, "scale.steepness"))
            decay = numbers.positive(spec.decay, "scale.decay", or_zero=True)
            return scales.density_driven(problem.nodes, steepness, decay, numbers.arithmetic)
        return self._first_fit(spec)

    def _formula(self, text: str, points: Array) -> Array:
        problem = self.problem
        if points is problem.nodes or points is problem.points:
            return problem.sample_at(
                "nodes" if points is problem.nodes else "points", text, "scale"
            )
        return problem.sample(text, points, "scale", "point")

    def _first_fit(self, spec: ScaleSpec) -> scales.Scale:
        """An interpolant of the data, as in section 4.2 of the paper."""
        nodes, values, numbers = self.problem.nodes, self.problem.values, self.problem.numbers
        if values is None:
            raise SettingError("scale", "a fit needs values", "Add `function` or `data`.")
        kernel = build_kernel(spec.kernel, numbers, numbers.d, "scale.kernel")
        shape = Shape.constant(numbers.positive(spec.shape or 1, "scale.shape"))
        basis = Basis(kernel, nodes, shape, kernel.default_degree)

        def scale(points: Array) -> Array:
            if points is nodes:
                return values
            originals = originals_of(self.problem)
            if points is not self.problem.points:
                originals = replace(originals, points=lambda digits, rows: promote(points[rows]))
            solution = solve(basis, values, points, Solver(), originals)
            self.warning = self.warning or (solution.warning and f"scale: {solution.warning}")
            return solution.values

        return scale


def lifting_of(problem: Problem, spec: ScaleSpec | None) -> Lifting:
    """Shared by the cases of a problem that have the same scale."""
    return problem.memo.setdefault(("scale", spec), Lifting(problem, spec))
