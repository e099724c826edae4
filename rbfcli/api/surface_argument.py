"""The `surface` argument of `rbfcli.weights`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.api.arguments import point_array, require_finite
from rbfcli.data.files import read_bytes
from rbfcli.data.solid_files import names_a_solid, parse_mesh
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import partial_derivative, sample
from rbfcli.engine.geometry.boundary import unit
from rbfcli.engine.geometry.manifolds.flat_facets import dots, lengths_of
from rbfcli.engine.geometry.manifolds.level_set import surface_formula
from rbfcli.engine.geometry.manifolds.manifold import Levelled
from rbfcli.engine.geometry.manifolds.triangle_surface import TriangleSurface
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.operators import Operator
from rbfcli.errors import InputError

_OFF = 1e-3  # of the nodes' extent: a point farther from the surface does not lie on it


def surface_from(given: Any, nodes: Array, points: Array, operator: Operator) -> Levelled:
    """Make the surface that the argument names, and check that nodes and points lie on it."""
    if nodes.shape[1] != 3:
        raise InputError(
            f"a `surface` lies in 3-D, and the nodes are {nodes.shape[1]}-D",
            "Give them the shape (n, 3).",
        )
    if not isinstance(given, str | os.PathLike):
        return _Cloud.of(given, nodes, operator)
    text = os.fspath(given).strip()
    surface: _Sphere | _Formula | TriangleSurface
    if names_a_solid(text) or not isinstance(given, str):
        surface = TriangleSurface.of(*parse_mesh(read_bytes(Path(text)), Path(text)))
    elif text.lower() == "sphere":
        surface = _Sphere.through(nodes)
    else:
        surface = _Formula(surface_formula(text))
    limit = _OFF * np.ptp(nodes, axis=0).max()
    for name, some in ({"nodes": nodes} | ({} if points is nodes else {"at": points})).items():
        if not (distances := surface.distances(some)).max() <= limit:
            row = distances.argmax()
            raise InputError(
                f"row {row} of `{name}` is about {distances[row]:.3g} away from the `surface`",
                "Give points on it, or give the nodes' normals as the `surface`.",
            )
    return surface


class _Sphere(NamedTuple):
    """The round sphere that fits some nodes best."""

    centre: Array
    radius: float

    @classmethod
    def through(cls, nodes: Array) -> "_Sphere":
        middle, size = nodes.mean(axis=0), np.ptp(nodes, axis=0).max() or 1.0
        offsets = (nodes - middle) / size
        squares = dots(offsets, offsets)
        centre, _, rank, _ = np.linalg.lstsq(2 * offsets, squares - squares.mean(), rcond=1e-10)
        if rank < 3:
            raise InputError(
                "the nodes lie in a plane, and so fix no sphere", "Give the `surface` as a formula."
            )
        return cls(middle + size * centre, size * np.sqrt(squares.mean() + centre @ centre))

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        if len(axes) == 1:
            return points[:, axes[0]] - self.centre[axes[0]]
        return np.full(len(points), float(axes == axes[:1] * 2))

    def distances(self, points: Array) -> Array:
        return np.abs(lengths_of(points - self.centre) - self.radius)


class _Formula(NamedTuple):
    """The zeros of a formula, of which only those at the nodes and points matter."""

    g: Node

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        return sample(partial_derivative(self.g, axes), points)

    def distances(self, points: Array) -> Array:
        values = np.abs(sample(self.g, points))
        return np.where(values == 0, 0.0, values / lengths_of(_gradients(self, points)))


@dataclass(frozen=True)
class _Cloud:
    """Nodes with normals. It counts as flat at each: gradient and Laplacian need no curvature."""

    nodes: Array
    normals: Array

    @classmethod
    def of(cls, given: Any, nodes: Array, operator: Operator) -> "_Cloud":
        normals = point_array(given, "surface", 3)
        require_finite(normals, "surface")
        if len(normals) != len(nodes) or not normals.any(axis=1).all():
            raise InputError(
                "`surface` does not hold a normal for each node",
                f"Give {len(nodes):,} rows, of which none is zero.",
            )
        second = {axes: c for axes, c in operator.terms if len(axes) > 1}
        if second and not (
            second.keys() == {(0, 0), (1, 1), (2, 2)}
            and all(np.array_equal(c, second[0, 0]) for c in second.values())
        ):
            raise InputError(
                "normals alone give first derivatives and the Laplacian; others need the curvature",
                "Give the `surface` as a formula or a mesh.",
            )
        return cls(nodes, unit(normals / np.abs(normals).max(axis=1, keepdims=True)))

    def level(self, points: Array, axes: tuple[int, ...]) -> Array:
        if len(axes) > 1:
            return np.zeros(len(points))
        if points is self.nodes:
            return self.normals[:, axes[0]]
        distances, nearest = KDTree(self.nodes).query(points)
        if distances.any():
            raise InputError(
                f"row {distances.argmax()} of `at` is no node, and so has no normal",
                "Keep `at` among the nodes, or give the `surface` as a formula or a mesh.",
            )
        return self.normals[nearest, axes[0]]


class SurfaceSides(NamedTuple):
    """The normals and the smooth patches of any of these surfaces, which stencils keep to."""

    surface: Levelled

    def normals(self, points: Array) -> Array:
        return unit(_gradients(self.surface, points))

    def patches(self, points: Array) -> Array | None:
        return self.surface.patches(points) if isinstance(self.surface, TriangleSurface) else None


def _gradients(surface: Levelled, points: Array) -> Array:
    return np.column_stack([surface.level(points, (axis,)) for axis in range(3)])
