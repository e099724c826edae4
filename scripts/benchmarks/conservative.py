"""The conservative form: adaptive solves against scikit-fem's, and a large solid."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import rbfcli
from benchmarks.harness import Row, benchmark, duration, in_new_process, race, version, versus
from rbfcli.engine.equations.notation import Notation
from rbfcli.engine.formulas.functions import graph_of, sample

TOLERANCE = 1e-3
L_SHAPE = [[0, 0], [0, 1], [-1, 1], [-1, -1], [1, -1], [1, 0]]


class Problem(NamedTuple):
    """−diffusion·Δu + speed·∇u = source, with the values of `exact` on the boundary."""

    exact: str
    low: float | None  # the square [low, 1]²; or None for the L
    diffusion: float = 1.0
    speed: tuple[float, float] = (0, 0)

    @property
    def operator(self) -> str:
        drift = f" + {self.speed[0]}*u_x + {self.speed[1]}*u_y" if any(self.speed) else ""
        return f"-{self.diffusion}*laplacian{drift}"


# From Mitchell, "A collection of 2D elliptic problems for testing adaptive grid refinement".
PROBLEMS = {
    "sharp peak": Problem("exp(-1e5*((x - 0.51)^2 + (y - 0.117)^2))", 0),
    "boundary layer": Problem(
        "(1 - exp(-(1 - x)/0.001))*(1 - exp(-(1 - y)/0.001))*cos(pi*(x + y))", -1, 0.001, (2, 1)
    ),
    "re-entrant corner": Problem(
        "(x^2 + y^2)^(1/3)*sin(2/3*(atan2(x - y, -x - y) + 3*pi/4))", None
    ),
    "steep front": Problem("atan(1000*(sqrt((x + 0.05)^2 + (y + 0.05)^2) - 0.7))", 0),
}


def ours(problem: Problem) -> Any:
    is_l = problem.low is None
    place = {"region": {"polygon": L_SHAPE}} if is_l else {"domain": [[problem.low, 1]] * 2}
    equation = {"operator": problem.operator, "exact": problem.exact}
    nodes = {"type": "adaptive", "tolerance": TOLERANCE}
    return rbfcli.solve(place | {"nodes": nodes, "equation": equation})


def theirs(problem: Problem) -> tuple[float, float, int]:
    """Refine by the usual residual estimator. The true error, not timed, says when to stop.

    This gives the seconds, the error as a share of the range, and the unknowns.
    """
    import skfem
    from skfem.helpers import dot, grad

    source = Notation(2).operator(problem.operator).on([graph_of(problem.exact, 2)])
    speed, k = np.reshape(problem.speed, (2, 1, 1)), problem.diffusion

    def at(formula: Any, x: Any) -> Any:
        return sample(formula, np.reshape(x, (2, -1)).T).reshape(x.shape[1:])

    if problem.low is None:
        mesh = skfem.MeshTri.init_lshaped().refined(3)
    else:
        mesh = skfem.MeshTri.init_tensor(*[np.linspace(problem.low, 1, 15)] * 2)
    operator = skfem.BilinearForm(
        lambda u, v, w: k * dot(grad(u), grad(v)) + dot(speed, grad(u)) * v
    )
    element, seconds = skfem.ElementTriP2(), 0.0
    while True:
        start, basis = time.perf_counter(), skfem.Basis(mesh, element)
        f, known = at(source, basis.global_coordinates().value), at(problem.exact, basis.doflocs)
        load = skfem.LinearForm(lambda v, w: w.f * v).assemble(basis, f=f)
        u = skfem.solve(
            *skfem.condense(operator.assemble(basis), load, x=known, D=basis.get_dofs())
        )
        seconds += time.perf_counter() - start
        finer = skfem.Basis(mesh, element, quadrature=(skfem.ElementTriP3.doflocs.T, np.ones(10)))
        truth = at(problem.exact, finer.global_coordinates().value)
        if (error := np.abs(finer.interpolate(u).value - truth).max() / np.ptp(truth)) <= TOLERANCE:
            return seconds, error, len(u)
        start = time.perf_counter()
        mesh = mesh.refined(skfem.adaptive_theta(_indicators(basis, u, f, problem), 0.25))
        seconds += time.perf_counter() - start


def _indicators(basis: Any, u: Any, f: Any, problem: Problem) -> Any:
    """Give each cell's residual and the jumps on its sides, in the energy norm."""
    import skfem
    from skfem.helpers import dot, grad

    mesh, k, own = basis.mesh, problem.diffusion, basis.interpolate(u)
    broken = basis.with_element(skfem.ElementDG(skfem.ElementTriP1()))
    fit = np.linalg.pinv(np.array([each[0].value[0] for each in broken.basis]))
    slopes = np.array([each[0].grad[..., 0] for each in broken.basis])
    laplacian = np.einsum("dcq,qb,bdc->c", grad(own), fit, slopes, optimize=True)[:, None]
    residual = f + k * laplacian - dot(np.reshape(problem.speed, (2, 1, 1)), grad(own))
    inside = basis.dx.sum(axis=1) * (residual**2 * basis.dx).sum(axis=1)
    sides = [skfem.InteriorFacetBasis(mesh, basis.elem, side=side) for side in (0, 1)]
    jump = skfem.Functional(lambda w: w.h * (k * dot(grad(w.a) - grad(w.b), w.n)) ** 2)
    jumps = np.zeros(mesh.facets.shape[1])
    jumps[sides[0].find] = jump.elemental(
        sides[0], a=sides[0].interpolate(u), b=sides[1].interpolate(u)
    )
    return np.sqrt(inside + jumps[mesh.t2f].sum(axis=0) / 2)


@benchmark
def adaptive_solves() -> Iterator[Row]:
    """The time to an error of 1e-3 of the range. Ours includes the estimate that ends it."""
    for low in (0, None):  # other problems load the code, and leave no cells to be used again
        ours(Problem("sin(9*x*y)", low))
        theirs(Problem("sin(9*x*y)", low))
    for name, problem in PROBLEMS.items():
        [(seconds, found)] = race(partial(ours, problem), rounds=1, warm=False)
        their_seconds, their_error, unknowns = theirs(problem)
        error, span = found.metric("max_error"), np.ptp(found(found.nodes))
        detail = (
            f"{versus(seconds, their_seconds)}; errors {error / span:.1e} and {their_error:.1e} on "
            f"{len(found.nodes):,} and {unknowns:,} unknowns; `{found.status}`, with an estimate "
            f"of {found.metric('error_estimate') / span:.1e}"
        )
        peer = f"adaptive P2 triangles, {version('scikit-fem')}"
        yield Row(f"Adaptive to 1e-3: {name}", peer, their_seconds / seconds, "≥ 2×", detail)


@benchmark
def large_solid() -> Iterator[Row]:
    """Two materials in a cube of 200,000 nodes, with the second solution that checks it."""
    code = """
import time, rbfcli
start = time.perf_counter()
s = rbfcli.solve({
    "domain": [0, 1], "dimension": 3, "nodes": {"type": "even", "n": 200_000},
    "equation": {
        "operator": "div(where(x < 0.5, 1, 10)*grad(u))",
        "exact": "where(x < 0.5, 10, 1)*sin(3*x - 1.5)*cos(2*y)*exp(z)",
        "conditions": {"where": "y == 1", "operator": "flux + u"},
    },
})
assert s.status == "ok", s.message
print(s.metric("max_error"), s.metric("error_estimate"), time.perf_counter() - start)"""
    (error, estimate, seconds), memory = in_new_process(code)
    detail = f"{duration(seconds)}; error {error:.0e}, and at most {estimate:.0e} by the estimate"
    yield Row("Two materials on 200,000 nodes in 3-D: memory", "", memory, "< 4000 MB", detail)
