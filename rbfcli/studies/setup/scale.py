"""From the `scale` setting to the lifted points of a variably scaled kernel."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from rbfcli.engine.findings import Findings, located
from rbfcli.engine.formulas.functions import graph_of, partial_derivative
from rbfcli.engine.geometry.nodes import into_box, sphere_points
from rbfcli.engine.numbers.arithmetic import (
    DOUBLE,
    Arithmetic,
    Array,
    largest,
    midpoints,
    to_double,
)
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.solvers import Fitted, Solver, fit
from rbfcli.engine.spaces import scales
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.spaces.operators import Axes, partial_operator
from rbfcli.errors import SettingError
from rbfcli.experiment.method_spec import ScaleSpec
from rbfcli.studies.setup.method import build_kernel
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.resampling import originals_of, sampler
from rbfcli.studies.setup.samples import Samples, build_samples

_SCALE_ERROR = 100  # roundoffs of its size: c inherits the rounding of x, and adds its own


@dataclass
class Lifting:
    """A problem's points as its kernel sees them: (x, c(x)), or just x without a scale."""

    samples: Samples
    spec: ScaleSpec | None

    @cached_property
    def nodes(self) -> Array:
        return scales.lift(self.samples.nodes, self.scale)

    @cached_property
    def points(self) -> Array:
        return scales.lift(self.samples.points, self.scale)

    @cached_property
    def probes(self) -> Array:
        """Points all over the lifted domain."""
        flat = scales.probe_points(self.samples.domain)
        if self.samples.job.case.surface and self.samples.manifold:
            flat = self.samples.manifold.even_points(len(flat), np.random.default_rng(0))
        elif self.samples.job.case.is_on_sphere:
            flat = into_box(
                (sphere_points(len(flat), DOUBLE) + 1) / 2, to_double(self.samples.domain)
            )
        flat = self.samples.numbers.arithmetic.exact(flat)
        low, high = self.samples.domain.T
        return scales.lift(np.clip(flat, low, high), self.scale)

    @cached_property
    def originals(self) -> Originals:
        """The problem's originals, lifted in the digits in which they are sampled."""
        samples, spec, plain = self.samples, self.spec, originals_of(self.samples)
        if spec is None:
            return plain
        scale_error = _SCALE_ERROR * float(largest(self.nodes[:, -1]))
        return replace(
            plain,
            nodes=sampler(samples, lambda finer, rows: lifting_of(finer, spec).nodes[rows]),
            points=sampler(samples, lambda finer, rows: lifting_of(finer, spec).points[rows]),
            coordinate_errors=np.append(plain.coordinate_errors, scale_error),
        )

    @cached_property
    def probes_inside(self) -> Array:
        """Which of the probes lie in the region."""
        flat, contains = to_double(self.probes[:, : self.samples.numbers.d]), self.samples.contains
        return contains(flat) if contains else np.ones(len(flat), bool)

    def fill_distance(self, rows: Any = ALL) -> float:
        """Find the fill distance of some nodes: to 0.1% in up to 3-D, and else from the probes."""
        from scipy.spatial import KDTree  # slow to import

        from rbfcli.engine.geometry import fill_distance as fill

        if (samples := self.samples).numbers.arithmetic.digits:
            return lifting_of(build_samples(samples.job, DOUBLE), self.spec).fill_distance(rows)
        nodes, box = self.nodes[rows], samples.domain
        surface = samples.manifold if samples.job.case.surface else None
        if surface and not self.spec:
            return surface.fill_distance(nodes)
        is_box = not (self.spec or samples.contains or samples.job.case.is_on_sphere)
        if is_box and (found := fill.grid_fill_distance(nodes, box)) is not None:
            return found
        if len(box) > 3 or surface:
            return float(KDTree(nodes).query(self.probes[self.probes_inside])[0].max())
        if samples.job.case.is_on_sphere:
            covers = fill.sphere_cover(box)
        elif samples.footprint:
            covers = [fill.Cover(samples.footprint.simplices)]
        else:
            covers = fill.box_cover(box, samples.region)

        def lift(points: Array) -> Array:
            return scales.lift(np.clip(points, *box.T), self.scale)

        return fill.fill_distance(nodes, covers, lift if self.spec else None)

    def measure(self) -> float:
        """The length, area or volume of the lifted domain, or the area of a `surface`."""
        if self.samples.job.case.surface and self.samples.manifold:
            return self.samples.manifold.area
        whole = scales.graph_measure(self.samples.domain, self.probes[:, -1] if self.spec else None)
        return whole * float(self.probes_inside.mean()) if self.samples.region else whole

    def check(self, evaluates: bool) -> None:
        """Refuse a formula that is not finite somewhere on the domain."""
        if self.spec and self.spec.formula:
            _ = self.probes, self.points if evaluates else None

    @property
    def findings(self) -> Findings:
        """The doubts about the first fit, if the scale is one."""
        return (
            located("scale:", self._first_fit.findings)
            if self.spec and self.spec.type == "fit"
            else ()
        )

    @cached_property
    def scale(self) -> scales.Scale | None:
        """The function c. For points in more digits than the samples have, it takes those too."""
        if (spec := self.spec) is None:
            return None
        factor = self.samples.numbers.real(spec.factor, "scale.factor")
        unscaled = self._construction(spec)

        def scale(points: Array, axes: Axes) -> Array:
            digits = Arithmetic.of(points).digits or 0
            if digits <= (self.samples.numbers.arithmetic.digits or 0):
                return midpoints(unscaled(points, axes) * factor)
            with self.samples.in_digits(digits) as finer:
                return cast(scales.Scale, lifting_of(finer, spec).scale)(points, axes)

        return scale

    def _construction(self, spec: ScaleSpec) -> scales.Scale:
        samples, numbers = self.samples, self.samples.numbers
        if (text := spec.formula) is not None:
            return partial(self._formula, text)
        if samples.duplicate or len(samples.nodes) < 2:
            cause = f"{spec.type} needs two or more nodes, all distinct"
            raise SettingError("scale", cause, "Change the nodes, or give a formula.")
        if spec.type == "monotone":
            if numbers.d != 1:
                raise SettingError("scale", "monotone is for one `dimension`", "Use `density`.")
            return scales.monotone(samples.nodes, samples.domain[0])
        if spec.type == "density":
            steepness = float(numbers.positive(spec.steepness, "scale.steepness"))
            decay = numbers.positive(spec.decay, "scale.decay", or_zero=True)
            return scales.density_driven(samples.nodes, steepness, decay, numbers.arithmetic)
        if samples.values is None:
            raise SettingError("scale", "a fit needs values", "Add `function` or `data`.")
        build_kernel(spec.kernel, numbers, numbers.d, "scale.kernel")  # refuses a bad one early
        return self._by_first_fit

    def _formula(self, text: str, points: Array, axes: Axes) -> Array:
        samples = self.samples
        if not axes and (points is samples.nodes or points is samples.points):
            return samples.sample_at(
                "nodes" if points is samples.nodes else "points", text, "scale"
            )
        with blame("scale"):
            derived = partial_derivative(graph_of(text, points.shape[1]), axes)
        return samples.sample(
            derived, points, "scale", "point, for a derivative," if axes else "point"
        )

    @cached_property
    def _first_fit(self) -> Fitted:
        """An interpolant of the data, as in section 4.2 of Bozzini and others' paper."""
        samples, numbers, spec = self.samples, self.samples.numbers, self.spec
        assert spec and samples.values is not None
        kernel = build_kernel(spec.kernel, numbers, numbers.d, "scale.kernel")
        shape = Shape.constant(numbers.positive(spec.shape or 1, "scale.shape"))
        basis = Basis(kernel, samples.nodes, shape, kernel.default_degree)
        with numbers.arithmetic.active():
            return fit(basis, samples.values, samples.points, Solver(), originals_of(samples))

    def _by_first_fit(self, points: Array, axes: Axes) -> Array:
        if axes:
            return self._first_fit.interpolant.apply([partial_operator(axes)], points)[0, :, 0]
        if points is self.samples.nodes:
            return cast(Array, self.samples.values)
        if points is self.samples.points:
            return self._first_fit.values
        return self._first_fit.interpolant(points)[:, 0]


def lifting_of(samples: Samples, spec: ScaleSpec | None) -> Lifting:
    """Find the lifting that the cases with these samples and this scale share."""
    return samples.memo.setdefault(("scale", spec), Lifting(samples, spec))
