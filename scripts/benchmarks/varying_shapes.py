"""Random shapes."""

import json
from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from benchmarks.dense import GRID, NODES, VALUES, franke_basis
from benchmarks.harness import Row, benchmark, race, versus
from rbfcli.engine.shapes import arc_length
from rbfcli.engine.solvers import Solver, fit
from rbfcli.studies import compute


@benchmark
def arc_length_law() -> Iterator[Row]:
    """Draw 1,000 shapes from the arc-length law."""
    basis, random = franke_basis("gaussian", 20.0), np.random.default_rng(0)
    (drawing, _), (solving, _) = race(
        lambda: arc_length.draw(NODES, random, False, None),
        lambda: fit(basis, VALUES, GRID[:1], Solver("direct")),
    )
    yield Row(
        "Arc-length shapes for n = 1,000",
        "one `direct` solve",
        drawing / solving,
        "≤ 20×",
        f"{versus(drawing, solving)}; the draws are exact",
    )


@benchmark
def anisotropic_trial() -> Iterator[Row]:
    """One trial of Fig. 6.4 of Chiu, Ling and McCourt."""
    settings = {
        "function": "exp(x + 2*y)*z",
        "domain": [[0, 1]] * 3,
        "nodes": {"type": "halton", "n": 3000},
        "evaluate": {"type": "grid", "n": 20},
        "shape": {"random": "log_normal", "mu": 0, "sigma": 1, "axes": "per_axis"},
        "solver": "direct",
        "metrics": ["max_error"],
    }
    matrix = np.random.default_rng(0).random((3000, 3000)).T
    (ours, result), (bare, _) = race(
        lambda: compute(json.dumps(settings), 1, {}), lambda: lapack.dgetrf(matrix)
    )
    yield Row(
        "A trial with 3,000 anisotropic centres, 8,000 points",
        "bare `dgetrf`",
        ours / bare,
        "≤ 1.6×",
        f"{versus(ours, bare)}; error {float(result.rows['table'][0][0]):.0e}",
    )
