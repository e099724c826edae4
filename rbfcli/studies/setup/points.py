"""Build the points that a `NodeSet` describes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import axis_of, graph_of, sample
from rbfcli.engine.geometry import density, nodes
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, Array, is_finite, to_double
from rbfcli.engine.numbers.sequences import halton, sobol
from rbfcli.engine.spaces.scales import probe_points
from rbfcli.errors import KeyPath, SettingError
from rbfcli.experiment.sources import NodeSet
from rbfcli.plugins.parts import Call
from rbfcli.studies.setup.numbers import Numbers, blame, generator
from rbfcli.studies.study import Job

if TYPE_CHECKING:
    from rbfcli.engine.geometry.filling import Filled
    from rbfcli.engine.geometry.manifolds.manifold import Manifold
    from rbfcli.studies.setup.samples import Samples

MAX_COORDINATES = 100_000_000  # points × dimension in one set
_DRAWN_FROM = 20  # even points on a surface, for each random one
_EVEN_BYTES = 100  # for each coordinate, while `even` nodes are placed


def listed_dimension(spec: NodeSet | None, job: Job) -> int | None:
    """The dimension that a set's own points or domain fix."""
    for part in spec.parts() if spec else []:
        if part.points or part.domain:
            return len(part.domain or part.points[0])
        if part.file:
            return int(job.files[part.content].values.shape[1])
    return None


def build_domain(typed: Any, numbers: Numbers, key: str) -> Array:
    """The domain, as the lower and upper end (d, 2) of each axis."""
    box = np.array([[numbers.real(end, key) for end in pair] for pair in typed])
    if not all(low < high and math.isfinite(float(high - low)) for low, high in box):
        raise SettingError(key, "an interval is empty or reversed", "Give [a, b] with a < b.")
    return np.repeat(box, numbers.d, axis=0) if len(box) == 1 else box


def sample_finite(
    text: str | Node, points: Array, numbers: Numbers, key: str | KeyPath, role: str, **others: Any
) -> Array:
    """A formula's values at some points, all of which must be finite."""
    d = numbers.d
    with blame(key):
        names = sorted(graph_of(text, d).variables)
    for name in names:
        if (axis := axis_of(name)) is not None and axis >= d:
            raise SettingError(
                key,
                f"the formula uses {name}, but the problem is {d}-D",
                "Give the domain one [a, b] per axis, as in [[0, 1], [0, 1]].",
            )
    values = sample(text, points, numbers.arithmetic, **numbers.variables(names), **others)
    if len(bad := np.flatnonzero(~is_finite(values))):
        raise SettingError(
            key,
            f"it is not finite at the {role} {describe_point(points[bad[0]])}",
            "Change the formula, or keep the points away from there.",
        )
    return values


@dataclass(frozen=True)
class PointBuilder:
    """Builds the set under one key, such as `nodes` or `evaluate`."""

    job: Job
    key: str
    numbers: Numbers
    domain: Array | None
    sequence_skip: int = 0
    region: Region | None = None
    contains: Callable[[Array], Array] | None = None  # to which generated points are clipped
    surface: "Manifold | None" = None  # to which all points keep
    first_part: int = 0  # the number of the first set's stream of random draws

    @classmethod
    def of(cls, samples: "Samples", key: str) -> "PointBuilder":
        """Make the builder of further points in the domain or region of some samples."""
        region = samples.region
        contains = region.contains if region else None
        surface = samples.manifold if samples.job.case.surface else None
        return cls(samples.job, key, samples.numbers, samples.domain, 0, region, contains, surface)

    def build(self, spec: NodeSet) -> Array:
        """The points (n, d) of a node set."""
        parts = [self._clipped(part, self._part(part, i)) for i, part in enumerate(spec.parts())]
        for points in parts:
            if points.shape[1] != self.numbers.d:
                raise SettingError(
                    self.key,
                    f"these points are {points.shape[1]}-D and the problem is {self.numbers.d}-D",
                    "Give the domain, the nodes and the evaluation points the same dimension.",
                )
        points = parts[0] if len(parts) == 1 else np.concatenate(parts)
        is_exact = self._is_sphere and all(part.type == "sphere" for part in spec.parts())
        if not self.surface or is_exact:
            return points
        from rbfcli.studies.setup.surface_points import moved_onto  # slow to import

        return moved_onto(self.surface, points, self.key)

    @property
    def _is_sphere(self) -> bool:
        return bool(self.job.case.surface and self.job.case.surface.type)

    def _on_surface(self, surface: "Manifold", spec: NodeSet, index: int) -> Array:
        """Spread points over a surface, or draw them from many that are spread."""
        if spec.type not in ("even", "random") or spec.domain:
            what = "a set with its own `domain`" if spec.domain else f"`type: {spec.type}`"
            cause = f"{what} fills no `surface`"
            raise SettingError(self.key, cause, "Use `even` or `random`, or give the points.")
        n, random, weight = self.counts(spec, 3)[0], self._random(spec, index), None
        if text := spec.density:
            numbers, key = replace(self.numbers, arithmetic=DOUBLE, n=n), f"{self.key}.density"
            weight = partial(sample_finite, text, numbers=numbers, key=key, role="point")
        with blame(self.key):
            if spec.type == "even":
                return surface.even_points(n, random, weight)
            many = surface.even_points(_DRAWN_FROM * n, random, weight)
        return many[random.choice(len(many), n, replace=False)]

    def _clipped(self, spec: NodeSet, points: Array) -> Array:
        """Listed points, and those of a file, stay as they are."""
        if (
            self.contains is None
            or spec.type in (None, "even")
            or points.shape[1] != self.numbers.d
        ):
            return points
        if not (inside := self.contains(to_double(points))).any():
            raise SettingError(self.key, "none of these points lies in the region", "Use more.")
        return points[inside]

    def filled(self, spec: NodeSet, index: int = 0, units: Array | None = None) -> "Filled":
        """The nodes of the type `even`, with their normals. Its axes may have their own units."""
        from rbfcli.engine.geometry.filling import even_in_units, even_nodes  # slow to import
        from rbfcli.engine.geometry.implicit import ImplicitRegion

        box = build_domain(spec.domain, self.numbers, self.key) if spec.domain else self.domain
        if box is None or len(box) > 3:
            raise SettingError(
                self.key, "`even` fills a domain or region of up to 3-D", "Give one."
            )
        region = (
            self.region
            if self.region and not spec.domain
            else ImplicitRegion.of(None, to_double(box))
        )
        n, text = self.counts(spec, len(box))[0], spec.density
        with blame(self.key):
            if text and any(
                (axis_of(name) or 0) >= len(box) for name in graph_of(text, len(box)).variables
            ):
                raise SettingError(
                    f"{self.key}.density", "it uses an axis that there is not", "Correct it."
                )
            weight, random = partial(sample, text, n=n) if text else None, self._random(spec, index)
            if units is None or (units == 1).all():
                return even_nodes(region, n, weight, random)
            return even_in_units(region, units, n, weight, random)

    def _part(self, spec: NodeSet, index: int) -> Array:
        numbers, arithmetic = self.numbers, self.numbers.arithmetic
        if spec.points:
            key = f"{self.key}.points"
            return np.array([[numbers.real(x, key) for x in point] for point in spec.points])
        if spec.file:
            return arithmetic.typed(self.job.files[spec.content].values)
        if spec.type == "adaptive":
            cause = "`adaptive` is for all the `nodes` of an `equation`"
            raise SettingError(self.key, cause, "Use `even`.")
        if self.surface and not (spec.type == "sphere" and self._is_sphere and not spec.domain):
            return arithmetic.exact(self._on_surface(self.surface, spec, index))
        if spec.type == "even":
            return arithmetic.exact(self.filled(spec, index).nodes)
        box = build_domain(spec.domain, numbers, self.key) if spec.domain else self.domain
        if box is None:
            raise SettingError(self.key, "there is no domain to fill", "Add `domain: [a, b]`.")
        counts = self.counts(spec, len(box))
        if spec.plugin:
            return arithmetic.exact(self._by_plugin(spec, index, counts[0], to_double(box)))
        if spec.density is None and spec.type != "spread":
            return self._even(spec, index, counts, box, arithmetic)
        with blame(self.key):
            return arithmetic.exact(self._uneven(spec, index, counts, to_double(box)))

    def _by_plugin(self, spec: NodeSet, index: int, n: int, box: Array) -> Array:
        random = self._random(spec, index)
        if self.job.is_plan:
            return nodes.into_box(random.random((n, len(box))), box)
        shapes = [(n, len(box)), *([(n,)] if len(box) == 1 else [])]
        return Call.of(spec.plugin)(n, box, random, shapes=shapes).reshape(n, -1)

    def _even(
        self, spec: NodeSet, index: int, counts: list[int], box: Array, arithmetic: Arithmetic
    ) -> Array:
        if spec.type in nodes.GRID_TYPES:
            kind = spec.type if spec.type in nodes.AXIS_TYPES else "grid"
            axes = [
                nodes.refine(nodes.axis_points(kind, count, interval, arithmetic), spec.refine)
                for count, interval in zip(counts, box, strict=True)
            ]
            if spec.jitter:
                return nodes.jittered_grid(axes, spec.jitter, self._random(spec, index))
            return nodes.tensor_product(axes) if kind == spec.type else nodes.surface_grid(axes)
        if spec.type == "sphere":
            if len(box) != 3:
                raise SettingError(
                    self.key, "the sphere lies in 3-D", "Remove the domain, or give three axes."
                )
            return nodes.into_box((nodes.sphere_points(counts[0], arithmetic) + 1) / 2, box)
        skip = self.sequence_skip if spec.skip is None else min(spec.skip, 10**12)
        if spec.type == "sobol":
            return nodes.into_box(
                arithmetic.exact(sobol(counts[0], len(box), min(skip, 10**8))), box
            )
        if spec.type == "halton":
            return nodes.into_box(halton(counts[0], len(box), arithmetic, skip), box)
        draws = self._random(spec, index).random((counts[0], len(box)))
        return nodes.into_box(arithmetic.exact(draws), box)

    def _random(self, spec: NodeSet, index: int) -> np.random.Generator:
        return generator(
            self.job.case.seed, spec.trial or self.job.trial, self.key, self.first_part + index
        )

    def _uneven(self, spec: NodeSet, index: int, counts: list[int], box: Array) -> Array:
        """Points that follow a density. They are doubles in any precision."""
        key, numbers = f"{self.key}.density", replace(self.numbers, arithmetic=DOUBLE, n=counts[0])

        def weight(points: Array) -> Array:
            return sample_finite(spec.density or "1", points, numbers, key, "point")

        probes = probe_points(box)
        weights = weight(probes)
        if weights.min() < 0 or not weights.any():
            raise SettingError(key, "it is negative somewhere, or all zero", "Keep it positive.")
        if spec.type == "spread":
            return density.spread(counts[0], probes, weights)
        if len(box) == 1:
            return density.warp(self._even(spec, index, counts, box, DOUBLE), probes, weights)
        if spec.type in nodes.GRID_TYPES:
            cause = "a grid can follow a density in one dimension only"
            raise SettingError(key, cause, "Use `spread`, `halton` or `random`.")
        taller = np.vstack([box, [0, 1]])
        return density.thin(
            counts[0], lambda k: self._even(spec, index, [k], taller, DOUBLE), weight, weights.max()
        )

    def counts(self, spec: NodeSet, dimension: int) -> list[int]:
        """Give a set's n, for each axis if it is a grid, or refuse one that is too large."""
        key = f"{self.key}.n"
        counts = [self.numbers.whole(count, key, 1 + (spec.type == "boundary")) for count in spec.n]
        if spec.type in nodes.GRID_TYPES and len(counts) == 1:
            counts *= dimension
        elif spec.type in nodes.GRID_TYPES and len(counts) != dimension:
            raise SettingError(
                key, f"{len(counts)} counts for {dimension} axes", "Give one, or one per axis."
            )
        limit = MAX_COORDINATES // dimension // (self.job.case.arithmetic.digits or 1)
        if (total := math.prod((count - 1) * 2**spec.refine + 1 for count in counts)) > limit:
            raise SettingError(
                key,
                f"{total:,} points are past the limit of {limit:,}",
                "Use fewer." + " For this type, n counts the points per axis." * (len(counts) > 1),
            )
        building = _EVEN_BYTES * dimension if spec.type == "even" else 16 * dimension
        each = max(building, self.job.node_bytes if self.key == "nodes" else 0)
        if spec.type == "even" or not (self.contains or spec.type == "boundary"):  # all are kept
            self.job.require_memory(each * total, self.key, "at least")
        return counts
