"""Node sets on a box, in any dimension and either precision."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    extremes,
    is_precise,
    midpoints,
    to_double,
)


def _even(n: int, arithmetic: Arithmetic) -> Array:
    return arithmetic.exact(np.arange(1 - n, n, 2)) / max(n - 1, 1)


def _chebyshev(n: int, arithmetic: Arithmetic) -> Array:
    # The sine form is exactly symmetric, unlike −cos(πi/(n − 1)).
    return np.sin(_even(n, arithmetic) * (arithmetic.pi / 2))


def _chebyshev_zeros(n: int, arithmetic: Arithmetic) -> Array:
    return np.sin(arithmetic.exact(np.arange(1 - n, n, 2)) * (arithmetic.pi / (2 * n)))


# Each gives n points of [−1, 1].
AXIS_TYPES: dict[str, Callable[[int, Arithmetic], Array]] = {
    "grid": _even,
    "chebyshev": _chebyshev,
    "chebyshev_zeros": _chebyshev_zeros,
}
GRID_TYPES = (*AXIS_TYPES, "boundary")  # those whose n counts the points per axis
SCATTERED_TYPES = ("halton", "sobol", "random", "spread", "sphere", "even")


def axis_points(kind: str, n: int, interval: Array, arithmetic: Arithmetic) -> Array:
    """n rising points of an interval. End points are exact where the type includes them."""
    low, high = interval
    if kind == "grid" and arithmetic.digits is None and n > 1:
        return np.linspace(low, high, n)
    points = midpoints(AXIS_TYPES[kind](n, arithmetic) * ((high - low) / 2) + (low + high) / 2)
    if kind != "chebyshev_zeros" and n > 1:
        points[0], points[-1] = low, high
    return points


def tensor_product(axes: Sequence[Array]) -> Array:
    """Form all combinations (n, d) of the axes' points. The last axis runs fastest."""
    points = axes[0][:, None]
    for axis in axes[1:]:
        points = np.column_stack([np.repeat(points, len(axis), 0), np.tile(axis, len(points))])
    return points


def jittered_grid(axes: Sequence[Array], share: float, random: np.random.Generator) -> Array:
    """An even grid whose coordinates move by up to a share of the step, but for the ends."""
    steps = [
        np.concatenate([axis[:1] * 0, np.diff(axis)[1:], axis[:1] * 0])[: len(axis)]
        for axis in axes
    ]
    points = tensor_product(axes)
    return midpoints(points + tensor_product(steps) * (share * random.uniform(-1, 1, points.shape)))


def sphere_points(n: int, arithmetic: Arithmetic) -> Array:
    """The Fibonacci lattice (n, 3) on the unit sphere."""
    heights = arithmetic.exact(np.arange(n - 1, -n, -2)) / n
    angles = arithmetic.exact(np.arange(n)) * (arithmetic.pi * (3 - np.sqrt(arithmetic.exact([5]))))
    rings = np.sqrt(1 - heights * heights)
    return midpoints(np.column_stack([rings * np.cos(angles), rings * np.sin(angles), heights]))


def into_box(unit_points: Array, domain: Array) -> Array:
    """Map points (n, d) of the unit cube to a domain (d, 2)."""
    return midpoints(unit_points * (domain[:, 1] - domain[:, 0]) + domain[:, 0])


def bounding_box(points: Array) -> Array:
    """The least box (d, 2) that holds the points."""
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def first_occurrence(points: Array) -> Array:
    """Find, for each point, the index of the first point that equals it."""
    if is_precise(points):
        seen: dict[tuple[object, ...], int] = {}
        keys = (tuple(x.man_exp() for x in point) for point in points)
        return np.array([seen.setdefault(key, i) for i, key in enumerate(keys)])
    order = np.lexsort(points.T)
    ranked = points[order]
    starts = np.concatenate([[True], (ranked[1:] != ranked[:-1]).any(axis=1)])
    first = np.empty(len(points), dtype=np.intp)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def means_by_place(table: Array, first: Array, weights: Array) -> Array:
    """The weighted mean of each set of rows (n, k) that share their `first` row."""
    leaders, place = np.unique(first, return_inverse=True)
    offsets = table - table[first]  # so that equal numbers stay exactly as they are
    sums = np.column_stack([np.bincount(place, weights * column) for column in offsets.T])
    return table[leaders] + sums / np.bincount(place, weights)[:, None]


def average_duplicates(table: Array) -> tuple[Array, Array]:
    """One row for each site of a table (n, d + 1), with the mean value; and `first_occurrence`."""
    first = first_occurrence(table[:, :-1])
    return means_by_place(table, first, np.ones(len(table))), first


def nearest_distances(points: Array) -> Array:
    """The distance (n,) from each point to the nearest other one."""
    from scipy.spatial import KDTree  # slow to import, and most cases never need it

    double = to_double(points)
    return KDTree(double).query(double, k=2)[0][:, 1]


def grid_axes(points: Array) -> tuple[list[Array], Array] | None:
    """Give the axes of a tensor grid and the order that lists it by rows; None for other sets."""
    axes, positions = zip(*(np.unique(x, return_inverse=True) for x in points.T), strict=True)
    if math.prod(map(len, axes)) != len(points):
        return None
    flat = np.ravel_multi_index(positions, tuple(map(len, axes)))
    return (list(axes), np.argsort(flat)) if len(np.unique(flat)) == len(points) else None


def centre_and_radius(points: Array) -> tuple[Array, Array]:
    """The middle (d,) and the half widths (d,) of the points' box; 1 where it has no width."""
    ends = [extremes(axis) for axis in to_double(points).T]
    radii = [(high - low) / 2 if high > low else 1.0 for low, high in ends]
    return np.array([(low + high) / 2 for low, high in ends]), np.array(radii)


def describe_point(point: Array) -> str:
    coordinates = ", ".join(f"{x:.10g}" for x in to_double(point))
    return f"x = {coordinates}" if len(point) == 1 else f"({coordinates})"


def refine(axis: Array, times: int) -> Array:
    """Rising points with the midpoint of each gap added, some times over."""
    for _ in range(times):
        axis = np.insert(axis, range(1, len(axis)), midpoints((axis[1:] + axis[:-1]) / 2))
    return axis


def on_faces(points: Array, box: Array) -> Array:
    """Which points (n, d) lie on the lower and the upper face of each axis, as (n, d, 2)."""
    slack = 1e-12 * (box[:, 1] - box[:, 0]) + 4e-16 * np.abs(box).max(axis=1)
    return np.abs(points[:, :, None] - box) <= slack[:, None]


def surface_grid(axes: Sequence[Array]) -> Array:
    """The points of a tensor grid that lie on the faces of its box."""
    inner = [axis[1:-1] for axis in axes]
    faces = ([*inner[:i], axes[i][[0, -1]], *axes[i + 1 :]] for i in range(len(axes)))
    return np.concatenate([tensor_product(face) for face in faces])


def with_box_boundary(nodes: Array, domain: Array, units: Array, arithmetic: Arithmetic) -> Array:
    """Add a boundary of their own spacing, in some units, to nodes that have none on the box."""
    if on_faces(to_double(nodes), domain := to_double(domain)).any():
        return nodes
    widths = (domain[:, 1] - domain[:, 0]) / units
    counts = np.ceil(widths * (len(nodes) / widths.prod()) ** (1 / len(widths))).astype(int) + 1
    axes = [np.linspace(a, b, count) for (a, b), count in zip(domain, counts, strict=True)]
    return np.vstack([nodes, arithmetic.exact(surface_grid(axes))])
