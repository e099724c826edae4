"""From the `surface` setting to a surface, and the points that keep to it."""

from functools import lru_cache

import numpy as np

from rbfcli.engine.geometry.manifolds.ellipsoid import Ellipsoid
from rbfcli.engine.geometry.manifolds.level_set import LevelSet
from rbfcli.engine.geometry.manifolds.manifold import Manifold
from rbfcli.engine.geometry.manifolds.triangle_surface import TriangleSurface
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import SettingError
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.points import build_domain
from rbfcli.studies.setup.samples import Samples
from rbfcli.studies.study import Job

_NEAR = 1e-2  # of the surface's width; a given point that is farther from it is a mistake


def build_surface(job: Job, domain: Array | None) -> Manifold:
    """Make the surface that a case names."""
    spec = job.case.surface
    assert spec
    with blame("surface"):
        if spec.file:
            return TriangleSurface.of(*job.files[spec.content])
        if domain is None:
            raise SettingError("surface", "a formula needs a box round it", "Add `domain`.")
        if spec.formula:
            return _level_set(spec.formula, tuple(to_double(domain).flat))
        return Ellipsoid.in_box(domain)


@lru_cache(maxsize=4)  # the cases of a sweep have one surface, and finding it takes a while
def _level_set(formula: str, box: tuple[float, ...]) -> LevelSet:
    return LevelSet.of(formula, np.reshape(box, (3, 2)))


def implied_sphere(samples: Samples) -> Manifold | None:
    """Give the sphere of the nodes, unless there are several, or errors are measured off it."""
    case = samples.job.case
    own = case.nodes.parts()[0].domain if case.nodes else None
    sphere = Ellipsoid.in_box(
        build_domain(own, samples.numbers, "nodes") if own else samples.domain
    )
    points = np.vstack([samples.nodes, samples.points]) if case.evaluate or own else samples.nodes
    return sphere if are_on(sphere, points).all() else None


def are_on(surface: Manifold, points: Array) -> Array:
    """Tell which points (m,) lie on a surface, but for the rounding of a file or of a mesh."""
    return surface.distances(to_double(points)) <= _NEAR * np.ptp(surface.box, axis=1).max()


def moved_onto(surface: Manifold, points: Array, key: str) -> Array:
    """Move given points exactly onto a surface, or refuse them if one is not near it."""
    for point in points[~are_on(surface, points)]:
        cause = f"the point {describe_point(point)} does not lie on the `surface`"
        raise SettingError(key, cause, "Correct it, or the surface.")
    with blame(key):
        return surface.project(points)
