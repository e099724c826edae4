"""The region that some sites cover, and typical places in it."""

from contextlib import suppress

import numpy as np

from rbfcli.engine.fit.frame import THIN, Frame
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.geometry.nodes import bounding_box, into_box
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.spaces.basis import blocks

_MAX_HULL_DIMENSION = 3
_MOST_FACETS = 500
_TRIALS = 12  # points of a box that are tried for each place that is wanted in a hull
# On the globe, a cap without sites is outside if it is this wide, and wider than chance makes one.
_LEAST_CAP, _CAP_RATIO = np.radians(25), 3.5


def hull_of(sites: Array, on_globe: bool = False) -> Array:
    """Half-spaces (h, d + 1) with n·x + b ≤ 0 on the sites, for x from the middle of their box.

    They bound the convex hull or, in many dimensions, the box.
    """
    from scipy.spatial import ConvexHull, QhullError  # slow to import

    frame, d = Frame.of(sites, standardise=True), sites.shape[1]
    rank = frame.axes.shape[1]
    normals = np.linalg.qr(frame.axes, "complete")[0].T if rank < d else np.eye(d)
    normals = np.vstack([normals, -normals])
    with suppress(QhullError):
        if on_globe:
            caps = _empty_caps(ConvexHull(sites[:: 1 + len(sites) // 50_000, :3]).equations, sites)
            caps = np.pad(caps, ((0, 0), (0, d - 3))) / frame.scales
            normals = np.vstack([np.eye(d)[3:], -np.eye(d)[3:], caps / _lengths(caps)])
        elif 1 < rank <= _MAX_HULL_DIMENSION:
            facets = ConvexHull(frame(sites)).equations[:, :-1]
            normals = np.vstack([normals, _thinned(facets) @ frame.axes.T])
    normals = normals * frame.scales
    parts = (
        ((sites[rows] - frame.centre) @ normals.T).max(axis=0)
        for rows in blocks(len(sites), len(normals))
    )
    reach = np.max(list(parts), axis=0) + (THIN if rank < d else 1e-6)
    return np.column_stack([normals, -reach])


def _lengths(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=1, keepdims=True)


def _thinned(facets: Array) -> Array:
    return facets[:: 1 + len(facets) // _MOST_FACETS]


def _empty_caps(facets: Array, sites: Array) -> Array:
    """The normals of the hull's facets that cut a wide cap off the sphere."""
    angles = np.arccos(np.clip(-facets[:, 3] / np.linalg.norm(sites[0, :3]), -1, 1))
    wide = angles > np.clip(_CAP_RATIO * np.median(angles), _LEAST_CAP, np.pi / 2)
    return _thinned(facets[wide, :3])


def outside(hull: Array, offsets: Array) -> Array:
    """Which points (m, d), given from the middle of the sites' box, lie outside a hull."""
    found = np.empty(len(offsets), dtype=bool)
    for rows in blocks(len(offsets), len(hull)):
        found[rows] = (offsets[rows] @ hull[:, :-1].T + hull[:, -1] > 0).any(axis=1)
    return found


def typical_places(readings: Readings, count: int) -> Array:
    """Pick up to so many points, spread over the region of the sites.

    Each takes its angles, its categories and its inputs with only two values from some site.
    """
    sites, free = readings.sites, readings.is_numeric
    free &= ((sites > sites.min(axis=0)) & (sites < sites.max(axis=0))).any(axis=0)
    places = sites[np.random.default_rng(0).integers(len(sites), size=count)]
    if free.any():
        found = _spread_over(sites[:, free], count, readings.on_globe and all(free[:3]))
        places = places[: len(found)]
        places[:, free] = found
    return places


def _spread_over(sites: Array, count: int, on_globe: bool) -> Array:
    frame = Frame.of(sites, standardise=True)
    if on_globe:
        points = _on_sphere(sites, 10 * _TRIALS * count)
    elif frame.axes.shape[1] > _MAX_HULL_DIMENSION:
        if np.linalg.eigvalsh(np.corrcoef(frame(sites).T))[0] > 0.2:
            unit = np.random.default_rng(0).random((count, sites.shape[1]))
            return into_box(unit, bounding_box(sites))
        # Nearly all of a box is far from correlated inputs. Mixtures of sites stay among them.
        random = np.random.default_rng(0)
        corners = sites[random.integers(len(sites), size=(count, 3))]
        return np.einsum("mc,mcd->md", random.dirichlet(np.ones(3), count), corners)
    else:
        inner = frame(sites)
        # Along the principal axes, so that a slanted strip fills its box.
        turn = np.linalg.eigh(np.atleast_2d(np.cov(inner.T)))[1]
        trial = into_box(halton(_TRIALS * count, len(turn), DOUBLE), bounding_box(inner @ turn))
        points = sites[0] + ((trial @ turn.T - inner[0]) @ frame.axes.T) / frame.scales
    return points[~outside(hull_of(sites, on_globe), points - frame.centre)][:count]


def _on_sphere(sites: Array, count: int) -> Array:
    """Even points of the sites' sphere, with any further coordinates in their box."""
    unit = halton(count, sites.shape[1] - 1, DOUBLE)
    height, angle = 2 * unit[:, 0] - 1, 2 * np.pi * unit[:, 1]
    ring = np.sqrt(1 - height**2)
    directions = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
    others = into_box(unit[:, 2:], bounding_box(sites[:, 3:]))
    return np.hstack([np.linalg.norm(sites[0, :3]) * directions, others])
