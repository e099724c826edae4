"""Systems of equations: a ring against scikit-fem, reactions against py-pde, and a large plate."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import rbfcli
from benchmarks.harness import Row, benchmark, duration, in_new_process, race, version, versus

LAME, SHEAR = 1.5, 1.0
ALONG_X = f"div([{LAME + 2 * SHEAR}*u_x + {LAME}*v_y, {SHEAR}*(u_y + v_x)])"
ALONG_Y = f"div([{SHEAR}*(u_y + v_x), {LAME + 2 * SHEAR}*v_y + {LAME}*u_x])"
_RADII, _ANGLES = np.random.default_rng(0).uniform([1.001, 0], [1.999, np.pi / 2], (2000, 2)).T
PROBES = np.column_stack([_RADII * np.cos(_ANGLES), _RADII * np.sin(_ANGLES)])

# The Brusselator, past its Turing threshold.
REACTIONS = {"u": "0.05*{} + 1 - 4*u + u**2*v", "v": "0.5*{} + 3*u - u**2*v"}
INITIAL = {"u": "1 + 0.3*sin(x)*cos(y)", "v": "3 + 0.3*cos(x + y)"}
UNTIL = 0.25


def least_size(
    error_at: Callable[[int], float], sizes: list[int], goal: float
) -> tuple[int, float]:
    """Find the first size that meets a goal, and its error. The search is not timed."""
    return next((size, error) for size in sizes if (error := error_at(size)) <= goal)


def ring_error(points: Any, found: Any) -> float:
    """Give the largest error of displacements (m, 2) in Lamé's ring, over the largest of them."""
    squares = (points**2).sum(axis=1, keepdims=True)
    true = points * (1 / (6 * (LAME + SHEAR)) + 2 / (3 * SHEAR * squares))
    return np.linalg.norm(found - true, axis=1).max() / np.linalg.norm(true, axis=1).max()


def our_ring(n: int, seed: int = 0, **settings: Any) -> float:
    """Solve a quarter of the ring 1 < r < 2, under a pressure of 1."""

    def conditions(axis: str) -> list[dict[str, str]]:
        pressure = {"where": "x*nx + y*ny < -0.5", "operator": "flux", "value": f"-n{axis}"}
        return [{"where": f"{axis} == 0"}, pressure, {"operator": "flux"}]

    unknowns = {
        "u": {"operator": ALONG_X, "conditions": conditions("x")},
        "v": {"operator": ALONG_Y, "conditions": conditions("y")},
    }
    case = {
        "domain": [[0, 2], [0, 2]],
        "region": "1 < x^2 + y^2 < 4",
        "nodes": {"type": "even", "n": n},
        "equation": {"unknowns": unknowns, "verify": False, "method": "conservative"},
    }
    return ring_error(PROBES, rbfcli.solve(case | settings | {"seed": seed})(PROBES))


def their_ring(rings: int) -> float:
    """Do the same with quadratic elements, on an even polar mesh of curved cells."""
    import skfem
    from skfem.helpers import dot
    from skfem.models.elasticity import linear_elasticity

    flat = skfem.MeshTri2.from_mesh(
        skfem.MeshTri.init_tensor(np.linspace(0, 1, rings + 1), np.linspace(0, 1, 2 * rings + 1))
    )
    radii, angles = 1 + flat.doflocs[0], np.pi / 2 * flat.doflocs[1]
    mesh = skfem.MeshTri2(radii * np.array([np.cos(angles), np.sin(angles)]), flat.t)
    inner, bottom, left = (
        flat.facets_satisfying(lambda x, axis=axis, end=end: x[axis] == end)
        for axis, end in ((0, 0), (1, 0), (1, 1))
    )
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
    load = skfem.LinearForm(lambda v, w: -dot(w.n, v)).assemble(basis.boundary(inner))
    fixed = np.concatenate([basis.get_dofs(left).all("u^1"), basis.get_dofs(bottom).all("u^2")])
    u = skfem.solve(*skfem.condense(linear_elasticity(LAME, SHEAR).assemble(basis), load, D=fixed))
    inside = skfem.Basis(mesh, basis.elem, intorder=4)
    points, found = inside.global_coordinates().value, inside.interpolate(u).value
    return ring_error(points.reshape(2, -1).T, found.reshape(2, -1).T)


@benchmark
def thick_ring() -> Iterator[Row]:
    """The time to an error of 1e-6 of the largest displacement, with nodes and cells, unchecked."""
    rings, theirs = least_size(their_ring, [round(8 * 1.1**i) for i in range(30)], 1e-6)
    sizes, seeds = [round(60 * 1.2**i) for i in range(30)], iter(range(1, 1000))
    for name, settings in {"default degree": {}, "`degree: 5`": {"degree": 5}}.items():
        n, ours = least_size(partial(our_ring, **settings), sizes, 1e-6)
        # Another seed makes other nodes, so that no cells are used again.
        (our_time, _), (their_time, _) = race(
            lambda n=n, settings=settings: our_ring(n, next(seeds), **settings),
            partial(their_ring, rings),
            rounds=3,
        )
        detail = (
            f"{versus(our_time, their_time)}; errors {ours:.1e} and {theirs:.1e}, on {n} nodes and "
            f"{4 * rings**2:,} cells"
        )
        peer = f"curved P2 triangles, {version('scikit-fem')}"
        yield Row(f"Lamé's ring to 1e-6, {name}", peer, their_time / our_time, "≥ 3×", detail)


def true_reactions() -> Callable[[Any], Any]:
    """Solve the reactions by Fourier's method. This gives a function for the values (m, 2)."""
    from scipy.integrate import solve_ivp

    k = np.fft.fftfreq(48, 1 / 48)
    x, y = np.meshgrid(*[np.arange(48) * np.pi / 24] * 2, indexing="ij")

    def rates(t: float, state: Any) -> Any:
        u, v = state = state.reshape(2, 48, 48)
        du, dv = np.fft.ifft2(-np.add.outer(k**2, k**2) * np.fft.fft2(state)).real
        return np.ravel([0.05 * du + 1 - 4 * u + u * u * v, 0.5 * dv + 3 * u - u * u * v])

    start = np.ravel([1 + 0.3 * np.sin(x) * np.cos(y), 3 + 0.3 * np.cos(x + y)])
    end = solve_ivp(rates, (0, UNTIL), start, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
    modes = np.fft.fft2(end.reshape(2, 48, 48)) / 48**2

    def at(points: Any) -> Any:
        along_x, along_y = (np.exp(1j * np.outer(axis, k)) for axis in points.T)
        return np.einsum("ma,fab,mb->mf", along_x, modes, along_y, optimize=True).real

    return at


def reaction_error(truth: Callable[[Any], Any], points: Any, found: Any) -> float:
    every = 1 + len(points) // 5000
    true = truth(points[::every])
    return (np.abs(found[::every] - true).max(axis=0) / np.ptp(true, axis=0)).max()


def our_reactions(side: int, tolerance: float) -> tuple[Any, Any]:
    unknowns = {
        name: {"operator": rate.format("laplacian"), "initial": INITIAL[name]}
        for name, rate in REACTIONS.items()
    }
    equation = {"type": "evolution", "until": UNTIL, "tolerance": tolerance, "verify": False}
    found = rbfcli.solve(
        {
            "domain": [[0, "2*pi"]] * 2,
            "periodic": ["x", "y"],
            "nodes": {"type": "even", "n": side**2},
            "equation": equation | {"unknowns": unknowns},
        }
    )
    return found.nodes, found(found.nodes)


def their_reactions(side: int) -> Callable[[], tuple[Any, Any]]:
    """Compile Euler's steps in py-pde, near their limit of stability, and give a solve."""
    import pde

    grid = pde.CartesianGrid([[0, 2 * np.pi]] * 2, side, periodic=True)
    start = pde.FieldCollection(
        [pde.ScalarField.from_expression(grid, f) for f in INITIAL.values()]
    )
    equation = pde.PDE({name: rate.format(f"laplace({name})") for name, rate in REACTIONS.items()})
    steps = int(UNTIL / (0.45 * (2 * np.pi / side) ** 2)) + 1
    stepper = pde.solvers.EulerSolver(equation, adaptive=False).make_stepper(start, UNTIL / steps)
    stepper(start.copy(), 0.0, UNTIL / steps)

    def solve() -> tuple[Any, Any]:
        stepper(state := start.copy(), 0.0, UNTIL)
        return grid.cell_coords.reshape(-1, 2), state.data.reshape(2, -1).T

    return solve


@benchmark
def periodic_reactions() -> Iterator[Row]:
    """The time to an error of 1e-5 of each unknown's range, unchecked."""
    error = partial(reaction_error, true_reactions())
    side, ours = least_size(lambda n: error(*our_reactions(n, 1e-5)), list(range(20, 90, 4)), 1e-5)
    # Its error falls as 1/side², so a coarse grid tells the size that it needs.
    their_side = int(1.02 * 100 * (error(*their_reactions(100)()) / 1e-5) ** 0.5)
    (our_time, _), (their_time, found) = race(
        partial(our_reactions, side, 1e-5), their_reactions(their_side), rounds=1, warm=False
    )
    detail = (
        f"{versus(our_time, their_time)}; errors {ours:.1e} and {error(*found):.1e}, on "
        f"{side}² nodes and {their_side}² cells"
    )
    peer = f"compiled Euler steps, {version('py-pde')}"
    yield Row("A periodic Brusselator to 1e-5", peer, their_time / our_time, "≥ 3×", detail)


@benchmark
def large_elasticity() -> Iterator[Row]:
    """Plane strain with tractions on two sides, at degree 2 for both sizes, unchecked."""
    free = [{"where": "x == 1 or y == 1", "operator": "flux"}]
    unknowns = {
        "u": {"operator": ALONG_X, "exact": "sin(3*x)*exp(y)", "conditions": free},
        "v": {"operator": ALONG_Y, "exact": "cos(2*x + y)", "conditions": free},
    }
    code = f"""
import time, rbfcli
def solve(n):
    equation = {{"method": "conservative", "unknowns": {unknowns}}}
    nodes = {{"type": "even", "n": n}}
    case = {{"domain": [[0, 1]] * 2, "nodes": nodes, "degree": 2, "equation": equation}}
    return rbfcli.solve(case)
solve(500)
start = time.perf_counter()
s = solve(NODES)
assert s.status == "ok" and s.metric("solver_used") == "multigrid", s.message
print(time.perf_counter() - start, s.metric("max_error"))"""
    (small, _), _ = in_new_process(code.replace("NODES", "50_000"))
    (large, error), memory = in_new_process(code.replace("NODES", "500_000"))
    what, detail = "Plane elasticity on 500,000 nodes", f"{versus(large, small)}; error {error:.0e}"
    yield Row(f"{what}: time", "50,000 nodes", large / small, "≤ 13×", detail)
    yield Row(
        f"{what}: memory", "", memory, "< 6000 MB", f"4 million unknowns in {duration(large)}"
    )
