"""What every surface in 3-D offers. Points are arrays (m, 3)."""

from typing import Protocol

import numpy as np

from rbfcli.engine.geometry.density import Density
from rbfcli.engine.numbers.arithmetic import Array


class Levelled(Protocol):
    """A surface as far as derivatives along it need to know it."""

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        """Differentiate a function that is constant on the surface, along one to four axes.

        The result (m,) has the precision of the points. The function may be another for each point.
        """


class Manifold(Levelled, Protocol):
    """A surface, which may be open or have several parts. Results are doubles unless it says so."""

    @property
    def box(self) -> Array:
        """A box (3, 2) that holds the surface."""

    @property
    def area(self) -> float:
        """The area of the surface."""

    @property
    def is_closed(self) -> bool:
        """Whether it has no rim."""

    def even_points(
        self, n: int, random: np.random.Generator, weight: Density | None = None
    ) -> Array:
        """Spread exactly n points, whose number for each area is proportional to `weight`."""

    def project(self, points: Array) -> Array:
        """Give the nearest points of the surface, or nearly so, in the precision of the points."""

    def distances(self, points: Array) -> Array:
        """Estimate how far (m,) points are from the surface."""

    def normals(self, points: Array) -> Array:
        """Give the unit normals at points of the surface, all on the same side of it."""

    def patches(self, points: Array) -> Array | None:
        """Number (m,) the smooth patch of each point, or give None if no creases are known."""

    def fill_distance(self, nodes: Array) -> float:
        """Find, to 0.1%, the longest chord from a point of the surface to its nearest node."""

    def quadrature(self, count: int) -> tuple[Array, Array]:
        """Give the points and weights of a rule of high order, with about `count` points.

        A surface of many facets may need more. Four times the count always gives a finer rule.
        """

    def triangles_of(self, points: Array) -> Array:
        """Join points that are well spread over the surface by triangles (t, 3) of indices."""
