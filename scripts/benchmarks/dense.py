"""Global interpolation in double precision."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.linalg import lapack

from benchmarks.harness import Row, benchmark, experiment, in_new_process, race, version, versus
from rbfcli.engine.analysis.criteria import CRITERIA, Criteria
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers.factors import factorise
from rbfcli.engine.spaces.basis import Basis, Shape

NODES = halton(1000, 2, DOUBLE)
VALUES = sample("franke", NODES)
GRID = tensor_product([np.linspace(0, 1, 100)] * 2)


def franke_basis(kernel: str, epsilon: float) -> Basis:
    return Basis(make_kernel(kernel, 2), NODES, Shape.constant(epsilon))


def _scipy_errors(kernel: str, shapes: Array) -> Array:
    exact = sample("franke", GRID)
    fits = (RBFInterpolator(NODES, VALUES, kernel=kernel, epsilon=e, degree=-1) for e in shapes)
    return np.array([np.abs(fit(GRID) - exact).max() for fit in fits])


@benchmark
def sweep() -> Iterator[Row]:
    """A whole run of 100 shapes, from the file to the table."""
    shapes = np.geomspace(1, 100, 100)
    for kernel in ("gaussian", "inverse_multiquadric"):
        settings = {
            "function": "franke",
            "nodes": {"type": "halton", "n": len(NODES)},
            "evaluate": {"type": "grid", "n": 100},
            "kernel": kernel,
            "solver": "direct",
            "sweep": {"shape": shapes.tolist()},
            "metrics": ["max_error"],
        }
        with experiment(settings) as run:
            run()
            peer = partial(_scipy_errors, kernel, shapes)
            (ours, table), (theirs, errors) = race(run, peer, rounds=2, warm=False)
        ok = np.array(table.cells("status")) == "ok"
        gap = np.abs(table.numbers("max_error") - errors)[ok].max()
        yield Row(
            f"100 shapes, 1,000 nodes, 10,000 points, {kernel}",
            f"`RBFInterpolator`, {version('scipy')}",
            theirs / ours,
            "≥ 6×",
            f"{versus(ours, theirs)}; errors of the {ok.sum()} `ok` rows agree to {gap:.0e}",
        )


@benchmark
def criteria() -> Iterator[Row]:
    """LOOCV, GCV and MLE at n = 1,000."""
    basis = franke_basis("inverse_multiquadric", 15.0)
    matrix = basis.matrix()

    def ours() -> list[float]:
        found = Criteria(factorise(basis), VALUES)
        return [found[name] for name in CRITERIA]

    def textbook() -> list[float]:
        c, diagonal = np.linalg.solve(matrix, VALUES), np.diag(np.linalg.inv(matrix))
        mle = np.log(VALUES @ c) + np.log(np.linalg.eigvalsh(matrix)).mean()
        return [np.sum((c / diagonal) ** 2), np.sum(c**2) / diagonal.mean() ** 2, mle]

    def bare() -> None:
        lapack.dtrtri(lapack.dpotrf(matrix.T, lower=True)[0], lower=True, overwrite_c=True)

    (fast, a), (slow, b), (least, _) = race(ours, textbook, bare, rounds=25)
    yield Row(
        "LOOCV, GCV and MLE, n = 1,000",
        f"`solve` + `inv` + `eigvalsh`, {version('numpy')}",
        slow / fast,
        "≥ 5×",
        f"{versus(fast, slow)} (only ours builds the matrix); agree to "
        f"{np.abs(np.divide(a, b) - 1).max():.0e}",
    )
    what = "LOOCV, GCV and MLE, n = 1,000"
    yield Row(what, "bare `dpotrf` + `dtrtri`", fast / least, "≤ 1.2×", versus(fast, least))


@benchmark
def evaluation_memory() -> Iterator[Row]:
    """A million evaluation points on 2,000 nodes."""
    settings = (
        '{"function": "franke", "nodes": {"type": "halton", "n": 2000}, "shape": 30,'
        ' "evaluate": {"type": "grid", "n": 1000}, "solver": "direct", "metrics": ["rms_error"]}'
    )
    code = "from rbfcli.studies import compute\n"
    code += f"print(compute({settings!r}, 1, {{}}).rows['table'][0][0])"
    (error,), peak = in_new_process(code)
    yield Row(
        "Peak memory, 1,000,000 points on 2,000 nodes",
        "the whole matrix: 16,000 MB",
        peak,
        "< 500 MB",
        f"RMS error {error:.1e}",
    )


def solve_dense(n: int) -> tuple[float, float]:
    """Build and solve a system of n nodes: the rate in Gflop/s, and the largest residual."""
    nodes = halton(n, 2, DOUBLE)
    basis = Basis(make_kernel("matern_c2", 2), nodes, Shape.constant(n**0.5))
    values = sample("franke", nodes)[:, None]
    start = time.perf_counter()
    coefficients = factorise(basis).solve(values)
    rate = n**3 / 3 / (time.perf_counter() - start) / 1e9
    return rate, np.abs(basis.evaluate(coefficients, nodes) - values).max()


@benchmark
def large_dense() -> Iterator[Row]:
    """30,000 nodes, where one threaded call of OpenBLAS would crash. Needs 8 GB."""
    usual = max(solve_dense(10_000)[0] for _ in range(2))
    rate, residual = solve_dense(30_000)
    detail = f"{rate:.0f} against {usual:.0f} Gflop/s; residual {residual:.0e}"
    yield Row("Time per flop, 30,000 dense nodes", "10,000 nodes", usual / rate, "≤ 1.3×", detail)
