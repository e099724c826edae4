"""Even points on a surface: a stratified sample, which springs then push apart along it."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.density import Density
from rbfcli.engine.geometry.manifolds.flat_facets import area_vectors, dots, lengths_of, subdivided
from rbfcli.engine.geometry.relaxation import neighbours_of
from rbfcli.engine.numbers.arithmetic import Array

Landing = Callable[[Array], tuple[Array, Array]]  # points to their feet on a surface, and normals

_ROUNDS, _STEPS = 8, 4  # searches for neighbours, and steps after each
_NEIGHBOURS = 10
_SPRING = 1.3  # times the root of the area of one point; a hexagonal lattice has 1.07
_ACROSS = 0.45  # of that, between the two sides of a thin body, which are spread each for itself
_STEP, _LONGEST_MOVE = 0.3, 0.25  # of a spring's compression, and of its length
_LEAST_FACETS, _FACETS_PER_POINT = 4000, 3


def spread_over(
    facets: Array, land: Landing, n: int, random: np.random.Generator, weight: Density | None
) -> Array:
    """Spread n points over a surface that some triangles (t, 3, 3) follow closely."""
    pieces = max(_LEAST_FACETS, _FACETS_PER_POINT * n)
    area = lengths_of(area_vectors(facets)).sum()
    facets = subdivided(facets, 2.5 * (area / pieces) ** 0.5, len(facets) + 4 * pieces)
    centres, vectors = facets.mean(axis=1), area_vectors(facets)
    density = _checked(weight, land(centres)[0]) if weight else np.ones(len(facets))
    masses = density * lengths_of(vectors)
    if not masses.sum() > 0:
        raise EngineError("the density is 0 all over the surface", "Make it positive somewhere.")
    order = KDTree(centres, leafsize=1).indices  # so that equal runs of mass are compact
    marks = (np.arange(n) + random.random()) / n * masses.sum()
    own = order[np.searchsorted(np.cumsum(masses[order])[:-1], marks, side="right")]
    points, normals = land(np.einsum("mk,mkd->md", random.dirichlet([1] * 3, n), facets[own]))
    for _ in range(_ROUNDS if n > 1 else 0):
        wanted = _checked(weight, points) if weight else np.ones(n)
        springs = _SPRING * np.sqrt(masses.sum() / n / np.maximum(wanted, density[own] / 4))
        near = neighbours_of(points, np.arange(n), _NEIGHBOURS)
        pairs = np.minimum((springs[:, None] + springs[near]) / 2, 1.5 * springs[:, None])
        pairs *= np.where(dots(normals[:, None], normals[near]) < -0.7, _ACROSS, 1.0)
        for _ in range(_STEPS):
            moved, turned = land(points + _moves(points, normals, near, pairs, springs))
            is_kept = _is_apart(moved, points, near)
            if weight:
                is_kept &= _checked(weight, moved) > 0
            points[is_kept], normals[is_kept] = moved[is_kept], turned[is_kept]
    return points


def _moves(points: Array, normals: Array, near: Array, pairs: Array, springs: Array) -> Array:
    """Give one step (n, 3) of each point in its tangent plane, for springs of lengths `pairs`."""
    offsets = points[:, None] - points.take(near, axis=0)
    shares = np.maximum(pairs / np.maximum(lengths_of(offsets), 1e-9 * pairs) - 1, 0)
    moves = _STEP * np.einsum("mk,mkd->md", shares, offsets)
    moves -= normals * dots(moves, normals)[:, None]
    longest = _LONGEST_MOVE * springs
    return moves * (longest / np.maximum(lengths_of(moves), longest))[:, None]


def _is_apart(moved: Array, points: Array, near: Array) -> Array:
    """Tell which moves do not run into a neighbour, as they would in a corner of the surface."""
    before, after = (lengths_of(p[:, None] - p.take(near, axis=0)) for p in (points, moved))
    return np.asarray((after >= 0.3 * before).all(axis=1))


def _checked(weight: Density, points: Array) -> Array:
    values = np.broadcast_to(weight(points), len(points))
    if not (np.isfinite(values) & (values >= 0)).all():
        raise EngineError("the density is negative or not finite on the surface", "Correct it.")
    return values
