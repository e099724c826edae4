"""A typed kernel against the built-in one, and greedy centres against their bare products."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, benchmark, experiment, race, versus
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.solvers.greedy import greedy_steps
from rbfcli.engine.spaces.basis import Basis, Shape


@benchmark
def typed_kernel() -> Iterator[Row]:
    """A sweep of 30 shapes on 1,000 nodes and 10,000 points."""
    settings = {
        "function": "franke",
        "nodes": {"type": "halton", "n": 1000},
        "evaluate": {"type": "grid", "n": 100},
        "solver": "direct",
        "sweep": {"shape": {"log": [15, 60], "n": 30}},
        "metrics": ["max_error"],
    }
    with (
        experiment(settings | {"kernel": {"formula": "exp(-r^2)"}}) as typed,
        experiment(settings | {"kernel": "gaussian"}) as built_in,
    ):
        (ours, table), (theirs, reference) = race(typed, built_in, rounds=3)
    gap = np.abs(table.numbers("max_error") - reference.numbers("max_error")).max()
    detail = f"{versus(ours, theirs)}; errors agree to {gap:.0e}"
    yield Row("30 shapes of a typed Gaussian", "the built-in one", ours / theirs, "≤ 1.3×", detail)


@benchmark
def greedy_centres() -> Iterator[Row]:
    """1,000 of 100,000 candidates, by the power function."""
    nodes = np.random.default_rng(0).random((100_000, 2))
    basis = Basis(make_kernel("matern_c2", 2), nodes, Shape.constant(5.0))
    values = sample("franke", nodes)

    def choose() -> int:
        return len(deque(greedy_steps(basis, values, nodes[:1], "p", 1000), 1)[0].centres)

    def products() -> None:
        rows = np.empty((1000, len(nodes)))
        rows[0] = 1
        for step in range(1, 1000):
            np.matmul(np.full(step, 1 / step), rows[:step], out=rows[step])

    (ours, count), (theirs, _) = race(choose, products, rounds=1, warm=False)
    what, detail = f"{count:,} greedy centres of 100,000", versus(ours, theirs)
    yield Row(what, "its matrix-vector products", ours / theirs, "≤ 1.5×", detail)
