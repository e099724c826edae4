"""Nodes, weights and solves of Poisson's equation, against treverhines/RBF and scikit-fem."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Row, benchmark, duration, in_new_process, race, version, versus
from rbfcli.engine.compiled import always_compiled
from rbfcli.engine.findings import first_cause
from rbfcli.engine.geometry.filling import even_nodes
from rbfcli.engine.geometry.polygon import PolygonRegion
from rbfcli.engine.solution import solve
from rbfcli.engine.spaces.operators import laplacian
from rbfcli.experiment.case import Case
from rbfcli.studies.schemes.equation_scheme import EquationScheme
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.study import Job

WAVES = {2: "sin(9*x)*cos(7*y)", 3: "sin(3*x)*cos(2*y)*exp(z)"}


def poisson(d: int, n: int, **settings: Any) -> EquationScheme:
    """The problem on the unit box. Its nodes are made; its weights and solution are not."""
    problem = {
        "kind": "pde",
        "domain": [[0, 1]] * d,
        "nodes": {"type": "even", "n": n},
        "equation": {"type": "poisson", "exact": WAVES[d]},
        "kernel": "cubic",
        "degree": 4,
    }
    case = Case.model_validate(problem | settings)
    return EquationScheme(Setting.of(Job(case, 1, {})))


def error_of(scheme: EquationScheme) -> float:
    with always_compiled():
        prepared = scheme.prepare()
        solution = solve(prepared.problem, prepared.method)
    assert not first_cause(solution.findings)
    return float(np.abs(solution.values - scheme.truth().values).max())


def our_weights(scheme: EquationScheme) -> Any:
    nodes, inner = scheme.equation.nodes, np.flatnonzero(~scheme.equation.on_boundary)
    method: Any = scheme.prepare().method
    return method.weights[0](nodes[inner], inner, [laplacian(nodes.shape[1])]).value[0]


def _their_weights(scheme: EquationScheme) -> Any:
    from rbf.pde.fd import weight_matrix

    nodes, edge = scheme.equation.nodes, scheme.equation.on_boundary
    orders = 2 * np.eye(nodes.shape[1], dtype=int)
    return weight_matrix(nodes[~edge], nodes, scheme.size, orders, phi="phs3", order=4)


def _their_error(scheme: EquationScheme, weights: Any) -> float:
    from scipy.sparse.linalg import spsolve

    equation, exact, weights = scheme.equation, scheme.truth().values, weights.tocsc()
    assert exact is not None
    edge = equation.on_boundary
    side = equation.source(0, equation.nodes[~edge])(0.0) - weights[:, edge] @ exact[edge]
    return float(np.abs(spsolve(weights[:, ~edge], side) - exact[~edge]).max())


def _against_rbf(d: int, n: int, goal: str) -> Iterator[Row]:
    error_of(poisson(d, 20_000 if d == 2 else 8_000))  # loads the compiled code
    first, second = poisson(d, n), poisson(d, n)
    once = partial(race, rounds=1, warm=False)
    (weighing, _), (ours, error), (their_weighing, weights) = once(
        partial(our_weights, first), partial(error_of, second), partial(_their_weights, first)
    )
    [(solving, their_error)] = once(partial(_their_error, first, weights))
    what, peer = f"{n:,} nodes in {d}-D, degree 4", version("treverhines-rbf")
    detail = f"{versus(ours, their_weighing + solving)}; errors {error:.2e} and {their_error:.2e}"
    ratio = (their_weighing + solving) / ours
    yield Row(f"Weights and solve, {what}", f"{peer} and `spsolve`", ratio, goal, detail)
    detail = versus(weighing, their_weighing)
    yield Row(f"Weights, {what}", peer, their_weighing / weighing, "≥ 10×", detail)


@benchmark
def poisson_solves() -> Iterator[Row]:
    """Weights and solve, on the same nodes and stencils."""
    yield from _against_rbf(2, 100_000, "≥ 5×")
    yield from _against_rbf(3, 25_000, "≥ 10×")


@benchmark
def node_generation() -> Iterator[Row]:
    """Even nodes in a polygon of 200 sides."""
    from rbf.pde.nodes import poisson_disc_nodes

    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    corners = np.column_stack([np.cos(angles), np.sin(angles)])
    sides = np.column_stack([np.arange(200), np.roll(np.arange(200), -1)])

    def fill(n: int) -> Any:
        return even_nodes(PolygonRegion(corners, []), n, None, np.random.default_rng(0))

    peer = partial(poisson_disc_nodes, 0.0145, (corners, sides))
    [(theirs, (nodes, _, _))] = race(peer, rounds=1, warm=False)
    [(ours, _)] = race(partial(fill, len(nodes)))
    what, name = f"{len(nodes):,} nodes in a polygon", version("treverhines-rbf")
    yield Row(what, f"`poisson_disc_nodes`, {name}", theirs / ours, "≥ 100×", versus(ours, theirs))
    for n in (1_000, 100_000):
        settings = {"region": {"polygon": corners.tolist()}, "domain": None}
        problems = [poisson(2, n, **settings) for _ in range(3)]
        weigh = partial(lambda left: our_weights(left.pop()), problems)
        with always_compiled():
            (ours, _), (weighing, _) = race(partial(fill, n), weigh, rounds=2)
        what, detail = f"{n:,} nodes in a polygon", versus(ours, weighing)
        yield Row(what, "our weights of degree 4", ours / weighing, "≤ 1×", detail)


def _finite_elements(cells: int) -> float:
    import skfem
    from skfem.models.poisson import laplace

    def exact(x: Any) -> Any:
        return np.sin(9 * x[0]) * np.cos(7 * x[1])

    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, cells + 1)] * 2)
    basis = skfem.Basis(mesh, skfem.ElementTriP4())
    load = skfem.LinearForm(lambda v, w: 130 * exact(w.x) * v).assemble(basis)
    known = exact(basis.doflocs)
    system = skfem.condense(laplace.assemble(basis), load, x=known, D=basis.get_dofs())
    return float(np.abs(skfem.solve(*system) - known).max())


@benchmark
def time_to_accuracy() -> Iterator[Row]:
    """An error of 1e-8 on the unit square, at the first of some rising sizes that reaches it."""

    def ours(n: int) -> float:
        return error_of(poisson(2, n, degree=8, kernel="quintic", stencil=70))

    n = next(n for n in range(2500, 20_000, 250) if ours(n) <= 1e-8)
    cells = next(cells for cells in range(44, 200, 4) if _finite_elements(cells) <= 1e-8)
    (time, error), (theirs, their_error) = race(
        partial(ours, n), partial(_finite_elements, cells), rounds=2, warm=False
    )
    yield Row(
        f"An error of 1e-8: {n:,} nodes with their generation; degree 8, stencils of 70",
        f"P4 triangles, {version('scikit-fem')}",
        theirs / time,
        "≥ 5×",
        f"{versus(time, theirs)}; errors {error:.1e} and {their_error:.1e}",
    )


@benchmark
def large_equations() -> Iterator[Row]:
    """Nodes, weights and solve on a million nodes in 2-D, and on 200,000 in 3-D."""
    code = """
import time
from benchmarks.equations import error_of, poisson
error_of(poisson(2, 20_000))
start = time.perf_counter()
print(error_of(poisson({d}, {n})), time.perf_counter() - start)"""
    sizes = ((2, 100_000), (2, 1_000_000), (3, 200_000))
    (small, _), (large, memory), (solid, solid_memory) = (
        in_new_process(code.format(d=d, n=n)) for d, n in sizes
    )
    what, detail = (
        "Poisson on 1,000,000 nodes",
        f"{versus(large[1], small[1])}; error {large[0]:.0e}",
    )
    yield Row(f"{what}: time", "100,000", large[1] / small[1], "≤ 13×", detail)
    yield Row(f"{what}: memory", "", memory, "< 4000 MB", "")
    detail = f"{duration(solid[1])}; error {solid[0]:.0e}"
    yield Row("Poisson on 200,000 nodes in 3-D: memory", "", solid_memory, "< 4000 MB", detail)
