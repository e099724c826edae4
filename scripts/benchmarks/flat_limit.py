"""High precision, the default solver, and RBF-QR."""

import json
from collections.abc import Iterator
from functools import partial

import mpmath as mp
import numpy as np

from benchmarks.harness import Row, benchmark, in_new_process, race, version, versus
from rbfcli.engine.geometry.nodes import axis_points, tensor_product
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE, Arithmetic, Array, to_decimal
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.studies import compute


@benchmark
def precision() -> Iterator[Row]:
    """Build and solve 100 Gaussians in 512 digits."""
    arithmetic = Arithmetic(512)

    def ours() -> str:
        with arithmetic.active():
            nodes = axis_points("grid", 100, arithmetic.typed([-1, 1]), arithmetic)[:, None]
            basis = Basis(make_kernel("gaussian", 1), nodes, Shape.constant(3.0))
            found = fit(basis, np.sin(nodes[:, 0]), arithmetic.typed([[0.3]]), Solver("direct"))
            return str(to_decimal(found.values[0], 512))

    @mp.workdps(512)
    def theirs() -> mp.mpf:
        nodes = mp.linspace(-1, 1, 100)
        matrix = mp.matrix([[mp.exp(-9 * (a - b) ** 2) for a in nodes] for b in nodes])
        weights = mp.lu_solve(matrix, list(map(mp.sin, nodes)))
        return mp.fdot(weights, [mp.exp(-9 * (mp.mpf("0.3") - x) ** 2) for x in nodes])

    (fast, a), (slow, b) = race(ours, theirs, rounds=2)
    with mp.workdps(512):
        digits = int(-mp.log10(abs(mp.mpf(a) - b)))
    yield Row(
        "Build and solve, n = 100, 512 digits",
        f"{version('mpmath')} on {version(mp.libmp.BACKEND + '2')}",
        slow / fast,
        "≥ 10×",
        f"{versus(fast, slow)}; agree to {digits} digits",
    )


@benchmark
def auto() -> Iterator[Row]:
    """The default solver where the direct solve is enough."""
    settings = {
        "function": "franke",
        "nodes": {"type": "halton", "n": 1000},
        "evaluate": {"type": "grid", "n": 100},
        "kernel": "inverse_multiquadric",
        "shape": 10,
        "metrics": ["max_error", "solver_used"],
    }
    cases = (json.dumps(settings | {"solver": name}) for name in ("auto", "direct"))
    (ours, a), (direct, b) = race(*(partial(compute, case, 1, {}) for case in cases), rounds=15)
    [[error, chosen]], [[direct_error, _]] = a.rows["table"], b.rows["table"]
    yield Row(
        "`auto`, 1,000 nodes, 10,000 points",
        "`direct`",
        ours / direct,
        "≤ 1.3×",
        f"{versus(ours, direct)}; `auto` chose {chosen}; "
        f"errors differ by {abs(float(error) - float(direct_error)):.0e}",
    )


def flat_problem(layout: str) -> tuple[Basis, Array, Array]:
    axis = axis_points("chebyshev", 23, np.array([-1.0, 1.0]), DOUBLE)
    nodes = tensor_product([axis] * 2) if layout == "grid" else 2 * halton(529, 2, DOUBLE) - 1
    basis = Basis(make_kernel("gaussian", 2), nodes, Shape.constant(0.01))
    return basis, np.cos(nodes.sum(axis=1)), tensor_product([np.linspace(-1, 1, 40)] * 2)


@benchmark
def rbf_qr() -> Iterator[Row]:
    """RBF-QR on 529 nodes in 2-D at ε = 0.01."""
    for layout in ("grid", "Halton"):
        basis, values, points = flat_problem(layout)
        run = partial(fit, basis, values, points)
        (ours, a), (direct, b) = race(partial(run, Solver("qr")), partial(run, Solver("direct")))
        errors = [abs(found.values - np.cos(points.sum(axis=1))).max() for found in (a, b)]
        _, peak = in_new_process(
            f"from benchmarks.flat_limit import *\nfit(*flat_problem({layout!r}), Solver('qr'))"
        )
        task = f"`qr`, 529 {layout} nodes, ε = 0.01"
        accuracy = "errors {:.0e} and {:.0e}".format(*errors)
        yield Row(task, "`direct`", ours / direct, "≤ 30×", f"{versus(ours, direct)}; {accuracy}")
        yield Row(f"Peak memory, {task}", "", peak, "< 500 MB", f"{a.details['terms']} terms")
