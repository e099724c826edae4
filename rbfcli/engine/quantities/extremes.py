"""Find a function's largest value in a part of a region, by polishing the best of many samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from operator import itemgetter

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from rbfcli.engine.formulas.expression import Node, fold, node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.jumps import jump_surfaces
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.facets import nearest_on_facets
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.level_sets import ON, projected, signed_distances
from rbfcli.engine.geometry.nodes import into_box, tensor_product
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array
from rbfcli.engine.numbers.sequences import halton

Function = Callable[[Array], Array]  # points (m, d) to values (m,)

_SAMPLES = {1: 500, 2: 2000}  # and 4000 in more dimensions
_PER_NODE, _MOST_SAMPLES = 4, 200_000
_RANKED, _STARTS = 2000, 12  # the best samples, and the most peaks among them that are polished
_MOST_ROUNDS, _LEAST_STEP = 80, 1e-9  # the step is a share of the box
_DECIDED = 1e-4  # at this step, only the best two peaks go on
_SLOPE_STEP = 1e-6
_CLOSED = {"less": "at_most", "greater": "at_least"}
_OPEN = {closed: strict for strict, closed in _CLOSED.items()}


@dataclass(frozen=True)
class SearchArea:
    """The closed part of a region in which a formula is true. It may be a curve or a surface."""

    region: Region
    where: Node
    outline: Function | None = None  # a further test of points

    @property
    def sides(self) -> Array:
        return np.ptp(self.region.box, axis=1)

    def samples(self, nodes: Array) -> Array:
        """Give the nodes and many other points of the area, some of them on its edges."""
        d = len(self.sides)
        count = np.clip(_PER_NODE * len(nodes), _SAMPLES.get(d, 4000), _MOST_SAMPLES)
        spread = into_box(halton(int(count), d, DOUBLE), self.region.box)
        reach = np.full(len(spread), self.sides.max() * min(0.5 * count ** (-1 / d), 0.02))
        found = self.near(spread, reach)[0]
        if len(found) < 100:  # the area is small or thin, so points are drawn to it from afar
            found = np.vstack(
                [found, self.near(spread[:200], 100 * reach[:200] + self.sides.sum())[0]]
            )
        return np.unique(np.vstack([nodes[self._contains(nodes)], found]), axis=0)

    def near(self, points: Array, reach: Array) -> tuple[Array, Array]:
        """Give the area's points among these and their feet on its edges, and each one's origin."""
        found, origins = [np.clip(points, *self.region.box.T)], [np.arange(len(points))]
        surfaces = self._surfaces
        is_near = np.array([np.abs(signed_distances(g, points)[0]) < reach for g in surfaces])
        met = [i for i in range(len(surfaces)) if is_near[i].any()]
        for size in range(1, min(points.shape[1], 3) + 1):
            for group in map(list, combinations(met, size)):
                if len(rows := np.flatnonzero(is_near[group].all(axis=0))):
                    on = np.ones((len(rows), size), bool)
                    found.append(projected(points[rows], [surfaces[i] for i in group], on))
                    origins.append(rows)
        points, rows = np.clip(np.vstack(found), *self.region.box.T), np.concatenate(origins)
        kept = self._contains(points)
        if len(self.region.facets) and len(out := np.flatnonzero(~kept)):
            feet = nearest_on_facets(self.region.facets, points[out], reach[rows[out]])
            is_found = ~np.isnan(feet[:, 0])
            points[out], kept[out] = feet, is_found & (sample(self._closed, feet) != 0)
        return points[kept], rows[kept]

    @cached_property
    def _surfaces(self) -> list[Node]:
        """The surfaces that bound the area. In over 3-D, clipping keeps points in the box."""
        own: list[Node] = []
        if isinstance(region := self.region, ImplicitRegion):
            own = [g for i, g in enumerate(region.surfaces) if i not in region.planes]

        def as_comparison(step: Node, *operands: Node) -> Node:
            operation = "at_most" if step.operation == "equal" else step.operation
            return node(operation, *operands, text=step.text)

        own += jump_surfaces([fold(self.where, as_comparison)])
        if own and isinstance(region, ImplicitRegion) and len(self.sides) <= 3:
            own += [region.surfaces[i] for i in region.planes]
        return own

    @cached_property
    def _closed(self) -> Node:
        return _with_edges(self.where, True)

    def _contains(self, points: Array) -> Array:
        if isinstance(self.region, ImplicitRegion):
            found = self.region.nearest_sides(points)[0] <= ON * self.sides.min() / 100
        else:
            found = self.region.contains(points)
        found = found & (sample(self._closed, points) != 0)
        return np.asarray(found & self.outline(points) if self.outline else found)


def _with_edges(where: Node, is_closed: bool) -> Node:
    """Make the comparisons of a formula hold at a tie, or else fail there."""
    if where.operation in ("and", "or", "multiply", "not"):
        parts = (
            _with_edges(each, is_closed != (where.operation == "not")) for each in where.operands
        )
        return node(where.operation, *parts)
    operation = (_CLOSED if is_closed else _OPEN).get(where.operation)
    return node(operation, *where.operands) if operation else where


def highest(function: Function, area: SearchArea, samples: Array) -> tuple[Array, float]:
    """Find the place (d,) and the size of a function's largest value, from points of an area."""

    def height(points: Array) -> Array:
        values = function(points)
        return np.where(np.isnan(values), -np.inf, values)

    values, tree = height(samples), KDTree(samples / area.sides)
    best = np.argsort(-values, kind="stable")[:_RANKED]
    count = min(2 * samples.shape[1] + 3, len(samples))
    apart, near = tree.query(tree.data[best], range(1, count + 1))
    peaks = np.flatnonzero(values[best] >= values[near].max(axis=1))[:_STARTS]
    steps = np.clip(apart[peaks, -1], 10 * _LEAST_STEP, 0.1)
    point, value = _climbed(height, area, samples[best[peaks]], values[best[peaks]], steps)
    if not np.isfinite(value):
        return point, value
    ends = _along_ridge(height, area, point)
    return max([(point, value), *zip(ends, height(ends).tolist(), strict=True)], key=itemgetter(1))


def _climbed(
    height: Function, area: SearchArea, points: Array, values: Array, steps: Array
) -> tuple[Array, float]:
    """Move each point to the best one round it, and shorten its step when none is better."""
    d = points.shape[1]
    moves = tensor_product([np.array([-1.0, 0, 1])] * d) if d <= 3 else np.r_[np.eye(d), -np.eye(d)]
    moves = moves[moves.any(axis=1)] * area.sides
    for _ in range(_MOST_ROUNDS):
        is_leading = np.isin(np.arange(len(values)), np.argsort(-values)[:2])
        if not len(rows := np.flatnonzero(steps > np.where(is_leading, _LEAST_STEP, _DECIDED))):
            break
        trials = (points[rows, None] + steps[rows, None, None] * moves).reshape(-1, d)
        owners = np.repeat(rows, len(moves))
        trials, origins = area.near(trials, 2 * steps[owners] * area.sides.max())
        found, owners = height(trials), owners[origins]
        for row in rows:
            own = np.flatnonzero((owners == row) & (found > values[row]))
            best = own[found[own].argmax()] if len(own) else None
            moved = 0 if best is None else np.abs((trials[best] - points[row]) / area.sides).max()
            if best is not None:
                points[row], values[row] = trials[best], found[best]
            if moved < steps[row] / 4:
                steps[row] /= 4
    return points[values.argmax()], float(values.max())


def _along_ridge(height: Function, area: SearchArea, start: Array) -> Array:
    """Go on by a quasi-Newton method, since fixed moves are slow on a ridge or along many axes.

    It gives the point (1, d) at which it ends, or none (0, d) if that is outside the area.
    """
    d, low, first = len(start), area.region.box[:, 0], height(start[None])[0]
    offsets = _SLOPE_STEP * np.r_[np.zeros((1, d)), np.eye(d), -np.eye(d)]

    def loss(shares: Array) -> tuple[float, Array]:
        around = np.clip(shares + offsets, 0, 1)
        values = (first - height(low + area.sides * around)) / (abs(first) or 1)
        widths = np.diag(around[1 : d + 1] - around[d + 1 :])
        return values[0], np.nan_to_num((values[1 : d + 1] - values[d + 1 :]) / widths)

    shares, options = (
        (start - low) / area.sides,
        {"ftol": 1e-15, "gtol": 1e-9, "maxfun": 30 + 5 * d},
    )
    found = minimize(
        loss, shares, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * d, options=options
    )
    return area.near(low + area.sides * np.nan_to_num(found.x)[None], np.zeros(1))[0]
