"""The data of a case: nodes, values, evaluation points and exact values."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rbfcli.data.table_detection import describe_lines
from rbfcli.engine.findings import Checked
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.formula_errors import rounding_errors
from rbfcli.engine.formulas.functions import graph_of
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.nodes import (
    bounding_box,
    describe_point,
    first_occurrence,
    with_box_boundary,
)
from rbfcli.engine.numbers.arithmetic import (
    ROUNDOFF,
    Arithmetic,
    Array,
    is_precise,
    largest,
    midpoints,
    to_double,
)
from rbfcli.engine.numbers.originals import ALL, coordinate_errors
from rbfcli.engine.solvers import METHODS
from rbfcli.errors import KeyPath
from rbfcli.experiment.case import Case
from rbfcli.experiment.observation_spec import NoiseSpec
from rbfcli.plugins.parts import Call
from rbfcli.studies.setup.boundary_nodes import build_nodes
from rbfcli.studies.setup.dimension import domain_and_dimension
from rbfcli.studies.setup.evaluation import evaluation_points
from rbfcli.studies.setup.measurements import Measured, read_measurements
from rbfcli.studies.setup.numbers import Numbers, generator
from rbfcli.studies.setup.points import (
    PointBuilder,
    build_domain,
    sample_finite,
)
from rbfcli.studies.study import Job

if TYPE_CHECKING:
    from rbfcli.engine.geometry.filling import Filled
    from rbfcli.engine.geometry.footprint import Footprint
    from rbfcli.engine.geometry.manifolds.manifold import Manifold
    from rbfcli.engine.geometry.periods import Periods

Place = Literal["nodes", "points"]

_FEWEST_DIGITS = 40  # of a problem that is sampled again
SURE_DIGITS = 80  # of a value that doubles get wrong
_PLUGIN_ROUNDINGS = 10  # in a plug-in's values, whose points were rounded too
DOUBTFUL = 1e-13  # of a function's size: a value with a larger rounding error is sampled again


@dataclass
class Samples:
    """The nodes, values and points that all cases share which differ only in their method.

    Its job holds no setting of any method, so that none can pass from one case to the next.
    """

    job: Job
    numbers: Numbers
    domain: Array  # (d, 2)
    nodes: Array  # (n, d)
    has_domain: bool  # the case states or implies it; else it is the box round the nodes
    measured: Measured | None = None  # the rows of `data`
    held_out: tuple[Array, Array] | None = None  # points and values
    lines: Array | None = None  # (n,): where the nodes stand in their file
    order: Array | None = None  # (n,): each node's place before `shuffle`
    node_shifts: Array | None = None  # (n, d): added to the nodes, to see what that changes
    region: Region | None = None
    filled: "Filled | None" = None  # the normals and corners, if we made the boundary nodes
    manifold: "Manifold | None" = None  # the surface on which all points lie
    periods: "Periods | None" = None
    memo: dict[Any, Any] = field(default_factory=dict)  # further work that cases can share

    @cached_property
    def duplicate(self) -> str:
        """A description of two nodes that coincide; empty if there are none."""
        return _duplicate(self.nodes, self.lines)

    @cached_property
    def footprint(self) -> "Footprint | None":
        """The outline of nodes from a file, for an equation or where no domain is known."""
        case = self.job.case
        is_file = case.nodes and case.nodes.file
        if (
            self.region
            or self.manifold
            or self.periods
            or not is_file
            or (self.has_domain and not case.equation)
        ):
            return None
        from rbfcli.engine.geometry.footprint import Footprint  # slow to import

        return Footprint.of(to_double(self.nodes))

    @property
    def contains(self) -> Callable[[Array], Array] | None:
        """A test of which points lie in the region or the footprint; None for the whole box."""
        area = self.region or self.footprint
        return area.contains if area else None

    @property
    def has_boundary(self) -> bool:
        """Whether an equation needs conditions: not on a surface, nor in a box that repeats."""
        return not self.manifold and bool(
            self.region or not (self.periods and self.periods.is_closed)
        )

    def has_value_at(self, points: Array) -> Array:
        """Tell at which points an equation's solution is defined: in or just next to its region."""
        from rbfcli.engine.geometry.nearness import are_in_or_next_to  # slow to import

        if self.manifold:
            from rbfcli.studies.setup.surface_points import are_on  # it imports this module

            return are_on(self.manifold, points)
        box = bounding_box(to_double(np.vstack([self.domain.T, self.nodes])))
        return are_in_or_next_to(
            self.region or self.footprint, box, to_double(self.nodes), to_double(points)
        )

    @cached_property
    def evaluation(self) -> Checked[Array]:
        """The evaluation points (m, d), with a note if some of the default ones were left out."""
        return Checked(self.held_out[0]) if self.held_out else evaluation_points(self)

    @property
    def points(self) -> Array:
        return self.evaluation.value

    @property
    def own_dimension(self) -> int:
        """The dimension of what the nodes fill."""
        return 2 if self.manifold else self.numbers.d

    def cells_between(self, points: Array) -> Array:
        """Join some points by triangles or tetrahedra, which keep to the region or the surface."""
        from rbfcli.engine.geometry.triangulation import cells_within  # slow to import

        own = to_double(points)
        return (
            self.manifold.triangles_of(own) if self.manifold else cells_within(own, self.contains)
        )

    def numbers_for(self, rows: Any) -> Numbers:
        """Give the numbers whose n, h and q are those of some of the nodes."""

        @cache
        def distance(name: str) -> Any:
            from rbfcli.studies.setup.node_distances import node_distance  # it imports this module

            return node_distance(self, name, rows)

        return Numbers(self.numbers.arithmetic, self.numbers.d, len(self.nodes[rows]), distance)

    @cached_property
    def values(self) -> Array | None:
        """The values (n,) or (n, k) at the nodes, with their noise, if every node has some."""
        if self.measured and self.measured.operators != ["u"]:
            return None
        values = self.measured.of("u")[1] if self.measured else self._function_at("nodes")
        return None if values is None else self._with_noise(values, ALL)

    @cached_property
    def exact(self) -> Array | None:
        """The true values (m,) or (m, k) at the evaluation points, if they are known.

        Those that a file holds are of the operator that is measured.
        """
        return self.held_out[1] if self.held_out else self._function_at("points")

    def _function_at(self, place: Place) -> Array | None:
        found = [self.sample_at(place, text, "function") for text in self.job.case.formulas]
        return as_field(found) if found else None

    def values_at(self, rows: Any) -> Array:
        """The values at a few of the nodes, without sampling the function at the others."""
        case, nodes = self.job.case, self.nodes[rows]
        if self.measured:
            values = self.measured.of("u")[1][rows]
        else:
            values = as_field([self.sample(text, nodes, "function") for text in case.formulas])
        return self._with_noise(values, rows)

    def _with_noise(self, values: Array, rows: Any) -> Array:
        if not (noise := self.job.case.noise):
            return values
        draws = self.draw_noise(noise, (len(self.nodes), *values.shape[1:]))
        return midpoints(values + self.shuffled(draws)[rows])

    def draw_noise(self, noise: NoiseSpec, shape: tuple[int, ...], stream: int = 0) -> Array:
        """Draw random errors, from one of the trial's streams."""
        random = generator(self.job.case.seed, self.job.trial, "noise", stream)
        size = self.numbers.positive(noise.normal or noise.uniform or 0, "noise", or_zero=True)
        return (random.uniform(-1, 1, shape) if noise.uniform else random.normal(size=shape)) * size

    def sample_at(self, place: Place, text: str, key: str) -> Array:
        """A formula at all nodes or all evaluation points.

        Where the solver vouches for the samples, those that doubles get wrong are computed in
        more digits. That happens where the formula cancels, or jumps.
        """
        role = "node" if place == "nodes" else "evaluation point"
        values = self.sample(text, getattr(self, place), key, role)
        if is_precise(values) or not vouches(self.job.case) or self._is_plugin(key):
            return values
        doubtful = self._rounding_errors(place, text) > DOUBTFUL * largest(values)
        if doubtful.any():
            with self.in_digits(SURE_DIGITS) as finer:
                again = finer.sample(text, getattr(finer, place)[doubtful], key, role)
            values[doubtful] = to_double(again)
        return values

    def _is_plugin(self, key: str | KeyPath) -> bool:
        return key == "function" and bool(self.job.case.function_plugin)

    def sample(
        self, text: str | Node, points: Array, key: str | KeyPath, role: str = "node", **others: Any
    ) -> Array:
        """A formula's values at some points, all of which must be finite."""
        if not self._is_plugin(key):
            return sample_finite(text, points, self.numbers, key, role, **others)
        found, m = np.ones(len(points)), len(points)
        if not self.job.is_plan:
            found = Call.of(self.job.case.function_plugin)(points, shapes=[(m,), (m, 1)]).ravel()
        return self.numbers.arithmetic.exact(found)

    def shuffled(self, rows: Array) -> Array:
        """Put rows that are listed in the nodes' first order into their present one."""
        return rows if self.order is None else rows[self.order]

    @contextmanager
    def in_digits(self, digits: int) -> Iterator["Samples"]:
        """Sample the same problem in at least so many digits, with that precision active."""
        # Few precisions occur, so that the cases of a sweep share their samples.
        arithmetic = Arithmetic(_FEWEST_DIGITS << ((digits - 1) // _FEWEST_DIGITS).bit_length())
        with arithmetic.active():
            if arithmetic not in self.memo:
                self.memo[arithmetic] = build_samples(self.job, arithmetic, self.node_shifts)
            yield self.memo[arithmetic]

    @cached_property
    def value_error(self) -> float:
        """The largest rounding error of a value, in units of the roundoff."""
        if self.values is None:
            return 0.0
        size = float(largest(self.values))
        if self.job.case.function_plugin:
            return _PLUGIN_ROUNDINGS * size
        errors = np.array([self._rounding_errors("nodes", f) for f in self.job.case.formulas])
        if not is_precise(self.values):  # worse values were computed again
            errors = errors[errors <= DOUBTFUL * size]
        return max(size, min(size, errors.max(initial=0.0)) / ROUNDOFF)

    def _rounding_errors(self, place: Place, text: str) -> Array:
        """The rounding errors of a formula that was evaluated in double precision."""
        if (key := ("rounding", place, text)) not in self.memo:
            points = to_double(getattr(self, place))
            errors = coordinate_errors(points)
            known = self.numbers.variables(graph_of(text, self.numbers.d).variables)
            others = {name: float(value) for name, value in known.items()}
            self.memo[key] = rounding_errors(text, points, errors, **others)
        return self.memo[key]


def as_field(components: list[Array]) -> Array:
    """Join several components along a last axis, and leave a single one as it is."""
    return components[0] if len(components) == 1 else np.stack(components, axis=-1)


def vouches(case: Case) -> bool:
    """Whether the case's status covers the rounding of its samples."""
    return METHODS[case.solver.method].covers_samples and not case.equation


def build_samples(job: Job, arithmetic: Arithmetic, node_shifts: Array | None = None) -> Samples:
    """The problem that a job describes, in the active precision, which must be `arithmetic`."""
    case = job.case
    typed, d = domain_and_dimension(job)
    numbers = Numbers(arithmetic, d)
    domain = build_domain(typed, numbers, "domain") if typed else None
    measured = held_out = lines = order = region = filled = surface = periods = None
    if case.periodic:
        from rbfcli.studies.setup.periodic_nodes import (
            build_periods,
            matched_nodes,
        )  # slow to import

        periods = build_periods(case, domain)
    if case.region:
        from rbfcli.studies.setup.regions import build_region  # slow to import

        region = build_region(job, numbers, domain)
        domain = domain if case.region.formula else arithmetic.exact(region.box)
    if case.surface:
        from rbfcli.studies.setup.surface_points import build_surface  # slow to import

        surface = build_surface(job, domain)
        domain = arithmetic.exact(surface.box) if domain is None else domain
    if case.nodes:
        builder = PointBuilder(
            job, "nodes", numbers, domain, 0, region, region.contains if region else None, surface
        )
        nodes, filled = (
            (builder.build(case.nodes), None)
            if surface
            else build_nodes(builder, case.nodes, periods)
        )
        lines = job.files[case.nodes.content].lines if case.nodes.file and filled is None else None
    else:
        measured, held_out = read_measurements(job, numbers, surface)
        nodes, lines = measured.sites, measured.lines
    has_box = filled is None and not surface
    if case.equation and not case.equation.on_boundary and domain is not None and has_box:
        from rbfcli.studies.setup.operator import axis_units  # slow to import

        units = axis_units(case, numbers, domain)
        nodes = with_box_boundary(nodes, domain, units, arithmetic)
    if periods:
        (nodes, filled), lines = matched_nodes(periods, nodes, filled, region), None
    has_domain = domain is not None
    domain = bounding_box(nodes) if domain is None else domain
    if case.shuffle and not (case.stencil or case.equation):
        order = generator(case.shuffle, 1, "shuffle").permutation(len(nodes))
        nodes = nodes[order]
        measured, lines = (
            measured and measured.among(order),
            None if lines is None else lines[order],
        )
    if node_shifts is not None:
        nodes = midpoints(nodes + node_shifts)
    samples = Samples(
        job,
        numbers,
        domain,
        nodes,
        has_domain,
        measured,
        held_out,
        lines,
        order,
        node_shifts,
        region,
        filled,
        surface,
        periods,
    )
    samples.numbers = samples.numbers_for(ALL)
    if case.is_on_sphere and not (surface or case.equation):
        from rbfcli.studies.setup.surface_points import implied_sphere  # slow to import

        samples.manifold = implied_sphere(samples)
    return samples


def _duplicate(nodes: Array, lines: Array | None) -> str:
    first = first_occurrence(nodes)
    repeats = np.flatnonzero(first != np.arange(len(nodes)))
    if not len(repeats):
        return ""
    pair = [first[repeats[0]], repeats[0]]
    which = f"nodes {pair[0] + 1} and {pair[1] + 1}"
    if lines is not None:
        which = f"{describe_lines(lines[pair].tolist())} of the file"
    more = f" (and {len(repeats) - 1:,} more)" * (len(repeats) > 1)
    return f"duplicate nodes: {which} are both {describe_point(nodes[pair[0]])}{more}"
