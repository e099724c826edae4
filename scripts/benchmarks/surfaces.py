"""Nodes and RBF-FD weights on surfaces."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import rbfcli
from benchmarks.harness import Row, benchmark, race, versus
from rbfcli.engine.geometry.manifolds.ellipsoid import Ellipsoid
from rbfcli.engine.geometry.manifolds.level_set import LevelSet

BOX = np.array([[-1.0, 1.0]] * 3)
TORUS = "(sqrt(x^2 + y^2) - 0.7)^2 + z^2 - 0.25^2"


@benchmark
def surface_weights() -> Iterator[Row]:
    """The Laplacian's weights on 100,000 nodes of a surface, and of a square."""
    n, random = 100_000, np.random.default_rng(0)
    square = random.random((n, 2))
    sphere = Ellipsoid.in_box(BOX).even_points(n, random)
    torus = LevelSet.of(TORUS, BOX).even_points(n, random)
    for name, surface, nodes, stencil, degree in (
        ("sphere", "sphere", sphere, 12, 2),
        ("sphere", "sphere", sphere, 30, 4),
        ("torus", TORUS, torus, 30, 4),
    ):
        weights = partial(rbfcli.weights, operator="laplacian", stencil=stencil, degree=degree)
        (ours, matrix), (planar, _) = race(
            partial(weights, nodes, surface=surface), partial(weights, square), rounds=3
        )
        detail = versus(ours, planar)
        if name == "sphere":
            harmonic = nodes.prod(axis=1)
            error = np.abs(matrix @ harmonic + 12 * harmonic).max() / (12 * harmonic.max())
            detail += f"; error {error:.0e} on a harmonic of degree 3"
        what = f"Laplacian on 100,000 nodes of a {name}, stencils of {stencil}"
        yield Row(what, "our planar weights", ours / planar, "≤ 2×", detail)


@benchmark
def sphere_nodes() -> Iterator[Row]:
    """1,000,000 even nodes on the sphere, and the Laplacian's weights on them."""
    spread = partial(Ellipsoid.in_box(BOX).even_points, 1_000_000, np.random.default_rng(0))
    weights = partial(rbfcli.weights, operator="laplacian", surface="sphere")
    weights((nodes := spread()), at=nodes[:50_000])
    (ours, _), (theirs, _) = race(spread, partial(weights, nodes), rounds=1, warm=False)
    what = "1,000,000 even nodes on the sphere"
    yield Row(what, "their weights", ours / theirs, "≤ 1×", versus(ours, theirs))
