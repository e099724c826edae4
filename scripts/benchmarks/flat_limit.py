"""The default solver where doubles do, and RBF-QR."""

import json
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, benchmark, in_new_process, race, versus
from rbfcli.engine.geometry.nodes import axis_points, tensor_product
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers import Solver, fit
from rbfcli.engine.spaces.basis import Basis, Shape
from rbfcli.studies import compute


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
