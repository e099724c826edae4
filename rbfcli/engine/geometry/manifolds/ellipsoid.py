"""The sphere that fills a box, which is an ellipsoid if the box's sides differ."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.special import elliprg, roots_legendre

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry import fill_distance as fill
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.density import Density
from rbfcli.engine.geometry.manifolds.flat_facets import area_vectors, dots, lengths_of
from rbfcli.engine.geometry.manifolds.spreading import spread_over
from rbfcli.engine.geometry.nodes import into_box, sphere_points
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, Array, midpoints, to_double

_FACET_CORNERS = 3000
_MOST_STEPS = 100
_OFF_AXIS = 1e-9  # of the shortest radius; a point nearer to its mirror plane has two feet


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The surface Σ ((xᵢ − cᵢ)/rᵢ)² = 1. It is a `Manifold`, and its normals point outwards."""

    exact_box: Array  # (3, 2), in either precision

    @classmethod
    def in_box(cls, box: Array) -> "Ellipsoid":
        double = to_double(box)
        if double.shape != (3, 2) or not (np.isfinite(double).all() and np.diff(double).min() > 0):
            raise EngineError("the sphere lies in a 3-D box", "Give three axes that have a width.")
        return cls(np.asarray(box))

    @property
    def box(self) -> Array:
        return to_double(self.exact_box)

    @property
    def area(self) -> float:
        radii = self._frame(DOUBLE)[1]
        return float(4 * math.pi * elliprg(*(radii * np.roll(radii, 1)) ** 2))

    @property
    def is_closed(self) -> bool:
        return True

    def even_points(
        self, n: int, random: np.random.Generator, weight: Density | None = None
    ) -> Array:
        """Spread n points. On a round sphere without a weight, they are the Fibonacci lattice."""
        if weight is None and self._is_round:
            return into_box((sphere_points(n, DOUBLE) + 1) / 2, self.box)
        corners = into_box((sphere_points(_FACET_CORNERS, DOUBLE) + 1) / 2, self.box)
        return spread_over(corners[self.triangles_of(corners)], self._land, n, random, weight)

    def project(self, points: Array) -> Array:
        arithmetic = Arithmetic.of(points)
        (centre, radii), rays = self._frame(arithmetic), arithmetic.exact(self._rays(points))
        return midpoints(centre + radii * rays / np.sqrt((rays * rays).sum(axis=1))[:, None])

    def distances(self, points: Array) -> Array:
        return lengths_of(self.project(double := to_double(points)) - double)

    def normals(self, points: Array) -> Array:
        centre, radii = self._frame(DOUBLE)
        return unit((to_double(points) - centre) / radii * (radii.min() / radii))

    def patches(self, points: Array) -> None:
        return None

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        arithmetic, axis = Arithmetic.of(points), axes[0]
        centre, radii = self._frame(arithmetic)
        curvature = radii[0] / radii[axis] / radii[axis]
        if len(axes) == 1:
            return midpoints((points[:, axis] - centre[axis]) * curvature)
        return midpoints(
            arithmetic.exact(np.full(len(points), 1.0 * (axes == (axis, axis)))) * curvature
        )

    def fill_distance(self, nodes: Array) -> float:
        return fill.fill_distance(to_double(nodes), fill.sphere_cover(self.box))

    def quadrature(self, count: int) -> tuple[Array, Array]:
        """Use Gauss's rule along the axis that differs most, and the trapezoidal rule round it."""
        (centre, radii), rings = self._frame(DOUBLE), max(1, round(math.sqrt(count / 2)))
        heights, weights = (np.repeat(part, 2 * rings) for part in roots_legendre(rings))
        angles = np.tile(np.arange(2 * rings) + 0.5, rings) * math.pi / rings
        widths, pole = np.sqrt(1 - heights**2), np.abs(np.log(radii / np.median(radii))).argmax()
        rays = np.column_stack([heights, widths * np.cos(angles), widths * np.sin(angles)])
        rays = np.roll(rays, pole, axis=1)
        stretch = lengths_of(rays * np.roll(radii, 1) * np.roll(radii, 2))
        return centre + radii * rays, weights * stretch * math.pi / rings

    def triangles_of(self, points: Array) -> Array:
        centre, radii = self._frame(DOUBLE)
        try:
            hull = ConvexHull(rays := (to_double(points) - centre) / radii)
        except (QhullError, ValueError):  # too few points, or all in a plane
            return np.empty((0, 3), int)
        is_inward = dots(area_vectors(rays[hull.simplices]), hull.equations[:, :3]) < 0
        return np.where(is_inward[:, None], hull.simplices[:, ::-1], hull.simplices)

    @property
    def _is_round(self) -> bool:
        radii = self._frame(DOUBLE)[1]
        return bool(np.ptp(radii) <= 1e-12 * radii.max())

    def _frame(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """Give the centre and the radii."""
        low, high = arithmetic.exact(self.exact_box).T
        return (low + high) / 2, (high - low) / 2

    def _land(self, points: Array) -> tuple[Array, Array]:
        return (feet := self.project(points)), self.normals(feet)

    def _rays(self, points: Array) -> Array:
        """Find the nearest points, as points of the unit sphere, in doubles.

        For offsets p from the centre they are rᵢpᵢ/(rᵢ² − r²ₘᵢₙ + t), with the t > 0 that gives
        them length 1. Newton's method on the reciprocal of the length rises to that t from below.
        """
        centre, radii = self._frame(DOUBLE)
        offsets, radii = (to_double(points) - centre) / radii.min(), radii / radii.min()
        gaps, tops, short = radii**2 - 1, radii * offsets, radii.argmin()
        t = (np.abs(tops) - gaps).max(axis=1, keepdims=True)
        tops[t[:, 0] < _OFF_AXIS, short] = _OFF_AXIS
        t = np.maximum(t, _OFF_AXIS)
        for _ in range(_MOST_STEPS):
            sizes = lengths_of(rays := tops / (gaps + t))
            if not (sizes > 1 + 1e-15).any():
                break
            t += ((sizes - 1) * sizes**2 / dots(rays, rays / (gaps + t)))[:, None]
        return np.asarray(rays)
