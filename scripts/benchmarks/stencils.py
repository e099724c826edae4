"""Shape rules, weights and interpolation on stencils."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from rbf.pde.fd import weight_matrix
from scipy.interpolate import RBFInterpolator

from benchmarks.harness import Row, benchmark, in_new_process, race, version, versus
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.shapes import RULES, condition
from rbfcli.engine.shapes.per_stencil import choose_shapes
from rbfcli.engine.shapes.rules import RuleOptions
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.engine.spaces.operators import laplacian
from rbfcli.engine.stencils.interpolation import interpolate
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.weights import sparse_weights

N = 100_000


def basis_on(n: int, kernel: str, degree: int) -> Basis:
    nodes = np.random.default_rng(0).random((n, 2))
    return Basis(make_kernel(kernel, 2), nodes, Shape.constant(1.0), degree)


def _numpy_search(clouds: np.ndarray) -> np.ndarray:
    """The same secant method from the same start, on stacked matrices."""
    squares = ((clouds[:, :, None] - clouds[:, None]) ** 2).sum(axis=-1)
    t = (2 - 11.25) / 6 - 0.5 * np.log10(clouds.var(axis=1).sum(axis=1))
    found, which, slope = np.empty(len(t)), np.arange(len(t)), np.full(len(t), -6.0)
    before = None
    while len(which):
        matrices = 1 / np.sqrt(1 + squares[which] * 100 ** t[:, None, None])
        miss = np.log10(np.linalg.cond(matrices, "fro")) - 11.25
        found[which] = t
        if before is not None:
            secant = (miss - before[1]) / (t - before[0])
            slope = np.where(secant < 0, secant, -6.0)
        which, t, miss, slope = (a[np.abs(miss) > 0.25] for a in (which, t, miss, slope))
        before, t = (t, miss), t - np.clip(miss / slope, -2, 2)
    return 10**found


@benchmark
def condition_rule() -> Iterator[Row]:
    """The condition rule on 100,000 stencils of 10 nodes."""
    basis = basis_on(N, "inverse_multiquadric", -1)
    layout = arrange(basis, basis.centres, 10, "nodes")
    members = layout.groups[0].batch.members
    (ours, shapes), (theirs, reference), (learned, _) = race(
        lambda: choose_shapes(layout, RULES["condition"], RuleOptions()),
        lambda: _numpy_search(basis.centres[members]),
        lambda: choose_shapes(layout, RULES["learned"], RuleOptions(threshold=12)),
        rounds=3,
    )
    levels = layout.log10_conditions(shapes.final)
    assert condition.DEFAULT_BAND[0] <= levels.min() <= levels.max() <= condition.DEFAULT_BAND[1]
    equal = np.isclose(shapes.final[layout.groups[0].numbers], reference, rtol=1e-3).mean()
    what = "Condition rule, 100,000 stencils of 10"
    detail = f"{versus(ours, theirs)}; all in the band, {equal:.1%} of the shapes equal"
    yield Row(what, f"the same search, {version('numpy')}", theirs / ours, "≥ 6×", detail)
    yield Row(what, "`learned` with fallback", learned / ours, "> 1×", versus(ours, learned))


@benchmark
def laplacian_weights() -> Iterator[Row]:
    """Sparse Laplacian weights on 100,000 nodes, with the neighbour search."""
    for size, degree in ((10, 2), (30, 4)):
        basis = basis_on(N, "cubic", degree)
        nodes = basis.centres

        def our_weights(basis: Basis = basis, size: int = size) -> object:
            local = ShapedStencils(
                arrange(basis, basis.centres, size, "nodes"), basis.shape, Solver()
            )
            return sparse_weights(local, basis.centres, [laplacian(2)])[0][0]

        peer = partial(
            weight_matrix, nodes, nodes, size, [[2, 0], [0, 2]], phi="phs3", order=degree
        )
        (ours, found), (theirs, reference) = race(our_weights, peer, rounds=2)
        gap = (
            abs(found - reference).max(axis=1).toarray() / abs(found).max(axis=1).toarray()
        ).max()
        yield Row(
            f"Laplacian weights, 100,000 stencils of {size}, degree {degree}",
            f"`weight_matrix`, {version('treverhines-rbf')}",
            theirs / ours,
            "≥ 3×",
            f"{versus(ours, theirs)}; equal to {gap:.0e}",
        )


@benchmark
def local_interpolation() -> Iterator[Row]:
    """100,000 nodes and points, 30 neighbours."""
    basis, points = basis_on(N, "thin_plate_spline", 1), np.random.default_rng(1).random((N, 2))
    values = sample("franke", basis.centres)
    (ours, found), (theirs, reference) = race(
        lambda: interpolate(
            ShapedStencils(arrange(basis, points, 30, "points"), basis.shape, Solver()),
            values,
            points,
        ),
        lambda: RBFInterpolator(basis.centres, values, neighbors=30)(points),
        rounds=2,
    )
    yield Row(
        "Local interpolation, 100,000 points, 30 neighbours",
        f"`RBFInterpolator(neighbors=30)`, {version('scipy')}",
        theirs / ours,
        "≥ 5×",
        f"{versus(ours, theirs)}; equal to {np.abs(found.values - reference).max():.0e}",
    )


def shapes_and_weights(n: int) -> None:
    basis = basis_on(n, "inverse_multiquadric", 0)
    layout = arrange(basis, basis.centres, 10, "nodes")
    shapes = choose_shapes(layout, RULES["condition"], RuleOptions()).final
    sparse_weights(ShapedStencils(layout, shapes, Solver("direct")), basis.centres, [laplacian(2)])


@benchmark
def million_stencils() -> Iterator[Row]:
    """Neighbours, the condition rule and Laplacian weights on ten times the nodes."""
    code = """
import timeit, tracemalloc
from benchmarks.stencils import shapes_and_weights
shapes_and_weights(10_000)
print(min(timeit.repeat(lambda: shapes_and_weights({n}), number=1, repeat=3)))
tracemalloc.start()
shapes_and_weights({n})
print(tracemalloc.get_traced_memory()[1] / 1e6)"""
    (small, _), (large, _) = (in_new_process(code.format(n=n)) for n in (N, 10 * N))
    what = "Stencils, shapes and weights on 1,000,000 nodes"
    yield Row(f"{what}: time", "100,000", large[0] / small[0], "≤ 13×", versus(large[0], small[0]))
    memory = f"{large[1]:.0f} MB against {small[1]:.0f} MB of arrays"
    yield Row(f"{what}: memory", "100,000", large[1] / small[1], "≤ 11×", memory)
