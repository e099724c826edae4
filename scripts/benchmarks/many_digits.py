"""Flat kernels in many digits, on one core unless a row says otherwise."""

import json
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import mpmath as mp
import numpy as np
from scipy import interpolate

import rbfcli
from benchmarks.harness import (
    Row,
    benchmark,
    duration,
    in_new_process,
    on_cores,
    race,
    version,
    versus,
)
from rbfcli.engine.geometry.nodes import axis_points
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.limbs.conversion import zeros
from rbfcli.engine.limbs.translates import Translates
from rbfcli.engine.limbs.triangles import Triangles
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    midpoints,
    promote,
    to_decimal,
    to_flint,
)
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.studies import compute

FLINT = f"the bare `solve` of {version('python-flint')}"
SMOOTH = {"function": "sin(x+2*y)*exp(x*y)", "domain": [[0, 1], [0, 1]]}


def solved(n: int, kernel: str, **settings: Any) -> tuple[str, float, int]:
    """Run a whole case, and give its status, error and digits."""
    case = SMOOTH | {"nodes": {"type": "halton", "n": n}, "kernel": kernel} | settings
    result = compute(json.dumps(case | {"metrics": ["max_error", "digits_used"]}), 1, {})
    [[error, digits]] = result.rows["table"]
    return result.status, float(error), int(digits)


def flint_matrix(kernel: str, arithmetic: Arithmetic) -> Any:
    nodes = midpoints(halton(1000, 2, arithmetic))
    return to_flint(Basis(make_kernel(kernel, 2), nodes, Shape.constant(0.1)).matrix())


def bare_solve(matrix: Any) -> Any:
    return matrix.solve(to_flint(promote(np.ones((matrix.nrows(), 1)))), algorithm="approx")


@benchmark
def flat_kernels() -> Iterator[Row]:
    """Whole cases with 1,000 flat kernels, against FLINT's solve alone."""
    for kernel in ("inverse_multiquadric", "multiquadric", "matern_c4", "exp(-r^2)/(1 + r^2)"):
        run = partial(solved, 1000, kernel, shape=0.1)
        with on_cores(1):
            status, error, digits = run()
            with (arithmetic := Arithmetic(digits)).active():
                matrix = flint_matrix(kernel, arithmetic)
                (ours, _), (theirs, _) = race(
                    run, partial(bare_solve, matrix), rounds=2, warm=False
                )
        detail = f"{versus(ours, theirs)}; {digits} digits; `{status}`, error {error:.0e}"
        yield Row(
            f"A whole case, 1,000 nodes, `{kernel}`, ε = 0.1", FLINT, theirs / ours, "≥ 4×", detail
        )


@benchmark
def flat_factors() -> Iterator[Row]:
    """The factorisation alone, and a second core."""
    kernel, arithmetic = "inverse_multiquadric", Arithmetic(139)
    with on_cores(1), arithmetic.active():
        nodes = midpoints(halton(1000, 2, arithmetic))
        translates = Translates(make_kernel(kernel, 2), nodes, np.array([[0.1]]), None, nodes)
        panels, matrix = translates.matrix(1000, 1, True), flint_matrix(kernel, arithmetic)
        scratch = zeros(*panels.shape[:-1])

        def factorise() -> None:
            scratch[...] = panels
            assert Triangles(scratch, 0).is_complete

        factorise()
        (ours, _), (theirs, _) = race(factorise, partial(bare_solve, matrix), rounds=3, warm=False)
    yield Row(
        "Factorise that matrix, 139 digits", FLINT, theirs / ours, "≥ 10×", versus(ours, theirs)
    )

    def on(cores: int, task: Any) -> Any:
        with on_cores(cores):
            return task()

    square = np.random.default_rng(0).random((2500, 2500))
    tasks = partial(solved, 1000, kernel, shape=0.1), lambda: square @ square
    one, two, blas_one, blas_two = (
        seconds for seconds, _ in race(*(partial(on, c, task) for task in tasks for c in (1, 2)))
    )
    detail = f"{versus(two, one)}; `dgemm` gains {blas_one / blas_two:.2f}×"
    yield Row("The whole case on two cores", "one core", one / two, "≥ 1.6×", detail)


@benchmark
def flat_3000() -> Iterator[Row]:
    """3,000 flat kernels under the default cost limit."""
    (seconds, error, digits), peak = in_new_process(
        "import time\nfrom benchmarks.many_digits import *\nstart = time.perf_counter()\n"
        "with on_cores(1): status, *found = solved(3000, 'inverse_multiquadric', shape=0.1)\n"
        "assert status == 'ok'\nprint(time.perf_counter() - start, *found)"
    )
    detail = f"`ok` in {duration(seconds)}; {digits:.0f} digits; error {error:.0e}"
    yield Row("Peak memory, 3,000 such nodes", "", peak, "< 4000 MB", detail)


@benchmark
def flat_search() -> Iterator[Row]:
    """The default rule on 300 smooth values, against one inverse by FLINT."""
    trials = iter(range(99))  # another seed, or the chosen shape would be remembered

    def run() -> tuple[str, float, int]:
        return solved(300, "inverse_multiquadric", domain=[[-1, 1]] * 2, seed=next(trials))

    with on_cores(1), (arithmetic := Arithmetic(run()[2])).active():
        nodes = midpoints(halton(300, 2, arithmetic))
        kernel = make_kernel("inverse_multiquadric", 2)
        matrix = to_flint(Basis(kernel, nodes, Shape.constant(0.003)).matrix())
        invert = partial(matrix.solve, to_flint(promote(np.eye(300))), algorithm="approx")
        (ours, (status, error, _)), (theirs, _) = race(run, invert, rounds=2, warm=False)
    detail = f"{versus(ours, theirs)}; `{status}`, error {error:.0e}"
    yield Row(
        "A whole `loocv` search, 300 smooth values",
        "one inverse by FLINT",
        ours / theirs,
        "",
        detail,
    )


@benchmark
def precision() -> Iterator[Row]:
    """Build and solve 100 Gaussians in 512 digits."""
    arithmetic, drawn = Arithmetic(512), np.random.default_rng(0).uniform(2, 4, (100, 1))

    def ours(scales: Array) -> str:
        with arithmetic.active():
            nodes = axis_points("grid", 100, arithmetic.typed([-1, 1]), arithmetic)[:, None]
            basis = Basis(make_kernel("gaussian", 1), nodes, Shape(scales))
            found = fit(basis, np.sin(nodes[:, 0]), arithmetic.typed([[0.3]]), Solver("direct"))
            return str(to_decimal(found.values[0], 512))

    @mp.workdps(512)
    def theirs(scales: Array) -> mp.mpf:
        nodes, shapes = mp.linspace(-1, 1, 100), np.broadcast_to(scales[:, 0], 100).tolist()

        def row(x: mp.mpf) -> list[mp.mpf]:
            return [mp.exp(-((e * (x - c)) ** 2)) for c, e in zip(nodes, shapes, strict=True)]

        weights = mp.lu_solve(mp.matrix(list(map(row, nodes))), list(map(mp.sin, nodes)))
        return mp.fdot(weights, row(mp.mpf("0.3")))

    for name, scales in {"one shape": np.array([[3.0]]), "a shape for each centre": drawn}.items():
        with on_cores(1):
            (fast, a), (slow, b) = race(partial(ours, scales), partial(theirs, scales), rounds=3)
        with mp.workdps(512):
            digits = int(-mp.log10(abs(mp.mpf(a) - b)))
        yield Row(
            f"Build and solve, n = 100, 512 digits, {name}",
            f"{version('mpmath')} on {version(mp.libmp.BACKEND + '2')}",
            slow / fast,
            "≥ 25×",
            f"{versus(fast, slow)}; agree to {digits} digits",
        )


@benchmark
def flat_calls() -> Iterator[Row]:
    """Calls of `RBFInterpolator` for which doubles are not enough."""
    random = np.random.default_rng(0)
    few, many, line = random.random((100, 2)), random.random((3000, 2)), random.random((500, 1))
    line, noise = 1000 * line, 0.1 * random.standard_normal(500)

    def smooth(x: Array) -> Array:
        return np.sin(x[:, 0] + 2 * x[:, 1]) * np.exp(x[:, 0] * x[:, 1])

    calls = {
        "Gaussian, ε = 1, 100 sites, 40,000 points": (
            few,
            smooth(few),
            random.random((40_000, 2)),
            {"kernel": "gaussian", "epsilon": 1},
        ),
        # Below ε = 4, SciPy meets a zero pivot on some processors, and gives no result.
        "Multiquadric, ε = 5, `neighbors=30`, 3,000 sites and points": (
            many,
            smooth(many),
            random.random((3000, 2)),
            {"kernel": "multiquadric", "epsilon": 5, "neighbors": 30},
        ),
        "`cubic`, 500 noisy sites in [0, 1000], 1,000 points": (
            line,
            np.sin(line[:, 0] / 50) + noise,
            1000 * random.random((1000, 1)),
            {"kernel": "cubic"},
        ),
    }
    kinds = (
        rbfcli.RBFInterpolator,
        partial(rbfcli.RBFInterpolator, exact=False),
        interpolate.RBFInterpolator,
    )

    def call(
        kind: Any, y: Array, d: Array, x: Array, settings: dict[str, Any]
    ) -> tuple[Array, str]:
        return (s := kind(y, d, **settings))(x), getattr(s, "status", "")

    for task, arguments in calls.items():
        with on_cores(1), warnings.catch_warnings(action="ignore"):
            exact, plain, peer = race(*(partial(call, kind, *arguments) for kind in kinds))
        for name, (seconds, (values, status)), goal in [
            ("", exact, 10),
            (", `exact=False`", plain, 1),
        ]:
            ours, theirs = (abs(each - exact[1][0]).max() for each in (values, peer[1][0]))
            off = f"SciPy is off by {theirs:.0e}" + f", and this by {ours:.0e}" * bool(name)
            detail = f"{versus(seconds, peer[0])}; `{status}`; {off}"
            yield Row(task + name, version("scipy"), seconds / peer[0], f"≤ {goal}×", detail)
