"""What a region offers, and how its boundary nodes are picked from many candidates."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

Spacing = Callable[[Array], Array]  # points (m, d) to the wanted distance between nodes there (m,)
FACE, EDGE, CORNER = range(3)
# Points that are taken at random, and kept this share of the spacing apart, end up at that spacing.
_APART = {1: 0.5, 2: 0.75, 3: 0.8}
_TURNED = 0.4  # as a cosine; the normals of two corners across a slit in a solid have 1/3


class Boundary(NamedTuple):
    """Points of a boundary."""

    points: Array  # (b, d)
    normals: Array  # (b, d): outward, of length 1; at an edge or corner, between its sides' own
    kinds: Array  # (b,): FACE, EDGE or CORNER

    def among(self, rows: Array) -> "Boundary":
        return Boundary(*(part[rows] for part in self))

    @classmethod
    def joined(cls, parts: list["Boundary"]) -> "Boundary":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Region(Protocol):
    """A part of a box."""

    @property
    def box(self) -> Array:
        """The lower and upper end (d, 2) of each axis."""

    @property
    def facets(self) -> Array:
        """The corners (f, d, d) of the boundary's segments or triangles; none if it is curved."""

    def contains(self, points: Array) -> Array:
        """Tell which points (m, d) lie inside or on the boundary."""

    def in_units(self, units: Array) -> "Region":
        """Give the same region with each coordinate divided by its unit (d,)."""

    def may_meet(self, cells: Array) -> Array:
        """Tell which small simplices (c, k, d) reach inside, by more than a corner of `facets`."""

    def boundary(self, spacing: Spacing, random: np.random.Generator) -> Boundary:
        """Place nodes on the boundary at about that spacing, with one on every corner."""


def has_corner_in(region: Region, cells: Array) -> Array:
    """Tell which simplices (c, k, d) have a corner or their centre in a region."""
    points = np.concatenate([cells, cells.mean(axis=1, keepdims=True)], axis=1)
    inside = region.contains(points.reshape(-1, points.shape[2]))
    return np.asarray(inside.reshape(points.shape[:2]).any(axis=1))


def unit(vectors: Array) -> Array:
    """The vectors (m, d) at length 1; zero stays zero."""
    return vectors / np.maximum(np.sqrt(np.einsum("md,md->m", vectors, vectors)), 1e-300)[:, None]


def face_each_other(
    points: Array, normals: Array, rows: Array, others: Array, cosine: float = _TURNED
) -> Array:
    """Which `others` (rows, k) lie across a gap: each of a pair is in front of the other."""
    offsets, own, theirs = points[others] - points[rows, None], normals[rows], normals[others]
    are_turned = np.einsum("bkd,bd->bk", theirs, own) < cosine
    ahead, back = np.einsum("bkd,bd->bk", offsets, own), -np.einsum("bkd,bkd->bk", offsets, theirs)
    return are_turned & (ahead > 0) & (back > 0)


def thinned(candidates: Boundary, spacing: Spacing, random: np.random.Generator) -> Boundary:
    """Corners first, then edges, then faces: each candidate that no earlier one is too near to.

    The two sides of a narrow gap each keep their own nodes.
    """
    from rbfcli.engine.compiled.ordering import PointTree  # importing Numba is slow

    if not len(candidates.points):
        return candidates
    tree = PointTree.of(candidates.points)
    candidates = candidates.among(tree.order)
    radii = _APART[candidates.points.shape[1]] * spacing(candidates.points)
    turns = np.argsort(random.random(len(radii)) - candidates.kinds)
    return candidates.among(tree.kept_apart(turns, radii, candidates.normals, _TURNED))
