"""Fill a region with well-spaced nodes: its boundary first, and then the inside.

Without a density the inside is a close-packed lattice, turned at random, whose outer layers are
relaxed. With one it is a stratified sample, all of which is relaxed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.boundary import FACE, Boundary, Region, Spacing, unit
from rbfcli.engine.geometry.nodes import into_box, tensor_product
from rbfcli.engine.geometry.relaxation import neighbours_of, pushes
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array
from rbfcli.engine.numbers.sequences import halton

Density = Callable[[Array], Array]  # points (m, d) to nodes per volume (m,), up to a factor
_VOLUME = {1: 1.0, 2: 0.866, 3: 0.770}  # for each node of the lattice, at a spacing of 1
_CLEAR = 0.55  # spacings, between a boundary node and any inner one at the start
_MOVED, _FELT = 2.6, 4.2  # spacings from the boundary, within which nodes move, and push
_NEIGHBOURS = {1: 2, 2: 7, 3: 14}
_SPRING = 1.2  # spacings
_SWEEPS, _GRADED_SWEEPS, _STEPS = 2, 8, 4  # searches for neighbours, and steps after each
_COARSE = 800  # nodes; the boundary's size is measured at that spacing
_CELLS_PER_NODE = 3
_MOST_LATTICE = 60_000_000


class Filled(NamedTuple):
    """Nodes of which the last lie on the boundary."""

    nodes: Array  # (n, d)
    normals: Array  # (n, d); zero inside
    on_corner: Array  # (n,): which lie on a corner, or on an edge of a solid

    @classmethod
    def of(cls, inner: Array, edge: Boundary) -> "Filled":
        on_corner = np.append(np.zeros(len(inner), bool), edge.kinds != FACE)
        return cls(np.vstack([inner, edge.points]), np.vstack([0 * inner, edge.normals]), on_corner)


def volume_of(region: Region) -> float:
    """Estimate a region's volume by counting points in it. An empty one raises `EngineError`."""
    for count in (4_000, 200_000):
        inside = region.contains(into_box(halton(count, len(region.box), DOUBLE), region.box))
        if inside.sum() > 400:
            break
    if not inside.any():
        raise EngineError("the region is empty", "Correct it, or the domain that it must lie in.")
    return float(inside.mean() * np.ptp(region.box, axis=1).prod())


def even_nodes(
    region: Region, n: int, density: Density | None, random: np.random.Generator
) -> Filled:
    """Place exactly n well-spaced nodes in a region, its boundary included."""
    d, mass = len(region.box), volume_of(region)
    if density:
        cells = _Cells.of(region, density, n)
        mass, limits = cells.masses.sum(), cells.density_range

    def spacing_for(h: float) -> Spacing:
        if density is None:
            return lambda points: np.full(len(points), h)
        return lambda points: h * np.clip(np.nan_to_num(density(points)), *limits) ** (-1 / d)

    # A boundary node takes half the room of an inner one.
    h = coarse = (mass / _VOLUME[d] / min(n, _COARSE)) ** (1 / d)
    on_edge = len(region.boundary(spacing_for(coarse), random).points)
    for _ in range(60):
        h *= ((mass / _VOLUME[d] / h**d + on_edge * (coarse / h) ** (d - 1) / 2) / n) ** (0.7 / d)
    edge = region.boundary(spacing := spacing_for(h), random)
    if not 0 < len(edge.points) < n:
        raise EngineError(
            f"{n} nodes are too few for the boundary of this region or domain", "Use more."
        )
    if density:
        inner = cells.sample(n - len(edge.points), edge, spacing, random)
        return Filled.of(_relaxed(inner, len(inner), edge, region, spacing, _GRADED_SWEEPS), edge)
    inner, distances = _lattice_inside(region, edge, n - len(edge.points), h, random)
    band = np.flatnonzero(distances < _FELT * h)
    band = band[np.argsort(distances[band], kind="stable")]
    moved = int(np.count_nonzero(distances < _MOVED * h))
    inner[band] = _relaxed(inner[band], moved, edge, region, spacing, _SWEEPS)
    return Filled.of(inner, edge)


def even_in_units(
    region: Region, units: Array, n: int, density: Density | None, random: np.random.Generator
) -> Filled:
    """Place nodes that are even once each coordinate is divided by its unit, a power of 2."""
    own = None if density is None else lambda points: density(points * units)
    nodes, normals, on_corner = even_nodes(region.in_units(units), n, own, random)
    return Filled(nodes * units, unit(normals / units), on_corner)


def with_boundary(region: Region, inner: Array, random: np.random.Generator) -> Filled:
    """Given nodes, without those next to the boundary, and boundary nodes at their own spacing."""
    d, count = inner.shape[1], min(4 * inner.shape[1] + 4, len(inner))
    tree, ball = KDTree(inner), {1: 2, 2: np.pi, 3: 4 * np.pi / 3}[d] / 2  # half lies outside
    largest = 1.5 * (volume_of(region) / len(inner)) ** (1 / d)

    def spacing(points: Array) -> Array:
        return np.minimum(tree.query(points, [count])[0][:, 0] * (ball / count) ** (1 / d), largest)

    edge = region.boundary(spacing, random)
    distances, nearest = KDTree(edge.points).query(inner)
    return Filled.of(inner[distances > (_CLEAR + 0.1) * spacing(edge.points)[nearest]], edge)


def _lattice_inside(
    region: Region, edge: Boundary, count: int, h: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """The lattice's points that are farthest inside, and their distances from the boundary."""
    d, tree, step = len(region.box), KDTree(edge.points), h
    turn, shift = np.linalg.qr(random.normal(size=(d, d)))[0], random.random(d)
    for attempt in range(40):
        points = _lattice(region.box, step, turn, shift)
        points = points[region.contains(points)]
        distances = tree.query(points, distance_upper_bound=_FELT * h)[0]
        clear = np.count_nonzero(distances > _CLEAR * h)
        is_close = abs(clear - count) < 0.15 * len(edge.points) or attempt > 3
        if is_close and np.count_nonzero(distances > 0.7 * _CLEAR * h) >= count:
            kept = np.sort(np.argsort(-distances, kind="stable")[:count])
            return points[kept], distances[kept]
        step *= ((clear + 1) / (count + 1)) ** (1 / d) if attempt <= 3 else 0.98
    raise EngineError("the region is too thin for so few nodes", "Use more.")


def _lattice(box: Array, h: float, turn: Array, shift: Array) -> Array:
    """Give a lattice's points in a box: triangular in the plane, and body-centred in space."""
    d = len(box)
    if d == 1:
        return np.arange(box[0, 0] + h, box[0, 1], h)[:, None]
    cell = h * np.array([1, 3**0.5]) if d == 2 else np.full(3, 2 * h / 3**0.5)
    sides = np.ptp(box, axis=1)
    if sides.max() > 4 * sides.min():  # a turned lattice would lie mostly outside a long box
        turn = np.eye(d)
    reach, middle = sides / 2 @ np.abs(turn), box.mean(axis=1)
    if (2 * reach / cell + 3).prod() > _MOST_LATTICE:
        raise EngineError(
            "the region takes too little of its box for so many nodes", "Narrow the domain."
        )
    axes = [
        np.arange(-r - (1 + s) * c, r + c, c) for r, s, c in zip(reach, shift, cell, strict=True)
    ]
    points = (tensor_product(axes)[:, None] + [0 * cell, cell / 2]).reshape(-1, d) @ turn.T + middle
    return points[((box[:, 0] < points) & (points < box[:, 1])).all(axis=1)]


def _relaxed(
    inner: Array, moved: int, edge: Boundary, region: Region, spacing: Spacing, sweeps: int
) -> Array:
    """Even out the first `moved` inner nodes. Guard points outside keep them off the edge."""
    at_edge, rows = spacing(edge.points), np.arange(moved)
    guards = edge.points + 0.5 * at_edge[:, None] * edge.normals
    points = np.vstack([inner, edge.points, guards[~region.contains(guards)]])
    fixed = np.concatenate([at_edge, at_edge[~region.contains(guards)]])
    for _ in range(sweeps if moved else 0):
        lengths = _SPRING * np.concatenate([spacing(points[: len(inner)]), fixed])
        near, before = (
            neighbours_of(points, rows, _NEIGHBOURS[points.shape[1]]),
            points[:moved].copy(),
        )
        for _ in range(_STEPS):
            points[:moved] += pushes(points, lengths, rows, near)
        escaped = np.flatnonzero(~region.contains(points[:moved]))
        points[escaped] = before[escaped]
    return points[: len(inner)]


class _Cells(NamedTuple):
    """Boxes along a Z-curve, each of which holds a fraction of a node."""

    centres: Array
    widths: Array  # (c, d)
    masses: Array

    @classmethod
    def of(cls, region: Region, density: Density, n: int) -> "_Cells":
        d, sizes = len(region.box), np.ptp(region.box, axis=1)
        children = tensor_product([np.array([-0.25, 0.25])] * d)
        centres, widths, split = region.box.mean(axis=1)[None], sizes[None], np.ones(1, bool)
        masses = np.zeros(1)
        for level in range(40):
            own = np.repeat(np.arange(len(split)), np.where(split, 2**d, 1))
            centres, widths, masses, new = centres[own], widths[own], masses[own], split[own]
            centres[new] += np.tile(children, (int(split.sum()), 1)) * widths[new]
            widths[new] /= 2
            inside = region.contains(centres[new])
            values = np.where(inside, np.nan_to_num(density(centres[new]), nan=-1, posinf=-1), 0.0)
            if values.min() < 0:
                raise EngineError(
                    "the density is negative or not finite in the region", "Keep it positive."
                )
            masses[new] = values * widths[new].prod(axis=1)
            split = (masses > masses.sum() / (_CELLS_PER_NODE * n)) | ((level + 1) * d < 14)
            if not split.any():
                break
        if split.any() or not masses.any():
            raise EngineError(
                "the density is zero, or all its weight lies at one point", "Flatten it."
            )
        return cls(centres[masses > 0], widths[masses > 0], masses[masses > 0])

    @property
    def density_range(self) -> tuple[float, float]:
        """Limits for the density, which may vanish or be infinite on the boundary."""
        values = self.masses / self.widths.prod(axis=1)
        return max(
            values.min(), 1e-3 * self.masses.sum() / self.widths.prod(axis=1).sum()
        ), values.max()

    def sample(
        self, count: int, edge: Boundary, spacing: Spacing, random: np.random.Generator
    ) -> Array:
        """Points at equal steps of the mass along the curve, away from the boundary."""
        is_clear = KDTree(edge.points).query(self.centres)[0] > _CLEAR * spacing(self.centres)
        walked = np.cumsum(self.masses * (is_clear | ~is_clear.any()))
        own = np.searchsorted(walked, (np.arange(count) + random.random()) / count * walked[-1])
        return self.centres[own] + 0.3 * self.widths[own] * random.uniform(
            -1, 1, self.centres[own].shape
        )
