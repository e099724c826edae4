"""Which nodes form each stencil, and which stencil serves each point."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Cause, Findings, doubt, note
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.charts import Charts
from rbfcli.engine.stencils.neighbours import Neighbours

LAYOUTS = ("points", "nodes", "blocks")
MAX_GROWTH = 8  # times the size that was asked for


class Group(NamedTuple):
    """Stencils of one size, and their numbers in the layout."""

    batch: StencilBatch
    numbers: Array


class Layout(NamedTuple):
    """Stencils in groups: those of the size asked for, then any that had to grow."""

    groups: list[Group]
    places: Array  # (stencils, d): the point round which each was built
    owners: Array  # (m,): the stencil that serves each point
    charts: Charts | None = None  # on a surface; the batches are then in their planar space

    def on(self, space: Space, values: Array | None) -> "Layout":
        """The same stencils for another kernel, and with values at the nodes."""
        if self.charts:
            space = self.charts.space(space)
            values = None if values is None else values[self.charts.sources]
        groups = [
            Group(StencilBatch(space, g.batch.members, values), g.numbers) for g in self.groups
        ]
        return self._replace(groups=groups)

    def shown(self, points: Array) -> Array:
        """Give the served points as a message should name them: on a surface, not laid flat."""
        return self.charts.served if self.charts else points

    def for_each(self, task: Callable[[StencilBatch, Array], object]) -> None:
        """Call `task` on small batches, and the numbers of their stencils, in threads."""
        for batch, numbers in self.groups:
            batch.in_chunks(lambda chunk, rows, all_=numbers: task(chunk, all_[rows]))  # type: ignore[misc]

    def locate(self, number: int) -> tuple[StencilBatch, int]:
        """A stencil's batch, and its index there."""
        group = next(group for group in self.groups if number in group.numbers)
        return group.batch, int(np.flatnonzero(group.numbers == number)[0])

    def log10_conditions(self, shapes: Array, exact: bool = True) -> Array:
        """Give log₁₀ of each stencil's Frobenius condition; infinite for a shape of no use."""
        found = np.full(len(shapes), np.inf)

        def measure(batch: StencilBatch, numbers: Array) -> None:
            own = shapes[numbers]
            if len(usable := np.flatnonzero((own > 0) & (own < np.inf))):
                found[numbers[usable]] = batch.log10_condition(own[usable], usable, exact)

        self.for_each(measure)
        return found

    @property
    def findings(self) -> Findings:
        """A doubt about any stencils that cross a crease, and a note on any that had to grow."""
        found: Findings = ()
        if self.charts and len(crossing := self.charts.crossing):
            text = (
                f"{len(crossing):,} stencils, such as the one at "
                f"{describe_point(self.places[crossing[0]])}, reach over a crease of the surface"
            )
            found = doubt(Cause.UNRESOLVED, text, "add nodes, or lower `stencil` and `degree`")
        if not (grown := sum(len(group.numbers) for group in self.groups[1:])):
            return found
        size = self.groups[-1].batch.size
        return found + note(f"{grown:,} stencils grew, to at most {size} nodes, for the tail")


def require_size(space: Space, size: int, kind: str) -> None:
    n, dimension = space.centres.shape
    if size > n:
        raise EngineError(f"a stencil of {size} is larger than the {n} nodes", "Lower it.")
    if kind == "blocks" and (dimension > 1 or size < max(2, space.degree + 1)):
        raise EngineError(
            "blocks need one `dimension`, no `scale`, and more nodes each than 1 and the `degree`",
            "Use a plain number of neighbours.",
        )


def arrange(
    space: Space,
    points: Array,
    size: int,
    kind: str,
    search: Neighbours | None = None,
    compiled: bool = True,
) -> Layout:
    """Stencils round each point or each node, or 1-D blocks that share their end nodes.

    `search` is the nodes' k-d tree, if there is one already, or if it has another rule for ties.
    """
    require_size(space, size, kind)
    nodes = to_double(space.centres)
    points = nodes if points is space.centres else to_double(points)
    if kind == "whole":  # one stencil of all nodes
        whole = Group(StencilBatch(space, np.arange(len(nodes))[None]), np.arange(1))
        return Layout([whole], nodes[:1], np.zeros(len(points), int))
    if kind == "blocks":
        return _blocks(space, size, nodes[:, 0], points[:, 0])
    search, places = search or Neighbours(nodes), points if kind == "points" else nodes
    owners = np.arange(len(points)) if places is points else search.nearest(points, 1)[:, 0]
    waiting, limit = search.order(places), min(MAX_GROWTH * size, len(nodes))
    groups = []
    while True:
        batch = StencilBatch(space, search.nearest(places.take(waiting, axis=0), size, True))
        sound = support_tail(batch, compiled)
        groups.append(Group(batch if sound.all() else batch.take(sound), waiting[sound]))
        if not len(waiting := waiting[~sound]):
            return Layout(groups, places, owners)
        if size == limit:
            raise EngineError(
                f"the {size} nodes nearest to {describe_point(places[waiting.min()])} do not "
                f"determine a tail of degree {space.degree}: they lie on a line or a curve",
                "Lower `degree`, or enlarge `stencil`.",
            )
        size = min(limit, max(size + 1 + size // 4, tail_size(nodes.shape[1], space.degree)))


def support_tail(batch: StencilBatch, compiled: bool) -> Array:
    """Tell which stencils (s,) determine the tail."""
    dimension, degree = batch.space.centres.shape[1], batch.space.degree
    sound = np.full(len(batch), tail_size(dimension, degree) <= batch.size)
    if sound.all() and dimension > 1 and degree > 0 and not batch.space.lifted:
        batch.in_chunks(lambda chunk, rows: np.copyto(sound[rows], chunk.supports_tail(compiled)))
    return sound


def _blocks(space: Space, size: int, nodes: Array, points: Array) -> Layout:
    """Stencils as blocks of nodes in a row. If they do not divide evenly, the last reaches back."""
    order = np.argsort(nodes, kind="stable")
    starts = np.arange(0, len(nodes) - 1, size - 1)
    members = order[np.minimum(starts, len(nodes) - size)[:, None] + np.arange(size)]
    owners = np.searchsorted(nodes[order[starts[1:]]], points)
    middles = nodes[members[:, [0, -1]]].mean(axis=1, keepdims=True)
    return Layout([Group(StencilBatch(space, members), np.arange(len(starts)))], middles, owners)
