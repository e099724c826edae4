"""Least squares in the Gaussian's first eigenfunctions: section 6 of Fasshauer and McCourt."""

from functools import partial

import numpy as np

from rbfcli.engine.capabilities import OF_LEAST_SQUARES
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import grid_axes
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers import qr, qr_alpha
from rbfcli.engine.solvers.least_squares import least_squares, leave_one_out_path
from rbfcli.engine.solvers.registry import (
    TERMS,
    Fitted,
    Request,
    Solver,
    method,
)
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.eigenfunctions import Expansion

_REACHES = np.geomspace(0.7, 14, 10)
_MOST_CHOSEN_TERMS = 1_500


def check(basis: Basis, solver: Solver) -> None:
    qr.require_gaussian(basis, solver)
    require_terms(basis, solver)


def require_terms(basis: Basis, solver: Solver) -> None:
    if (solver.terms or 0) > len(basis.centres):
        raise EngineError(
            f"{solver.terms} terms cannot be fitted to {len(basis.centres)} nodes",
            "Give at most n, as in `terms: 0.5*n`.",
        )


def first_indices(expansion: Expansion, nodes: Array, count: int) -> Array:
    """The leading multi-indices, without those that repeat others on a tensor grid."""
    grid = grid_axes(nodes)
    box = np.array([len(axis) for axis in grid[0]]) if grid and count <= len(nodes) else None
    return expansion.leading(count, 100 * count + qr.MAX_TERMS, box)[:count]


@method(
    "qr_regression",
    "Least squares in the Gaussian's first eigenfunctions.",
    qr_alpha.ALPHA,
    TERMS,
    check=check,
    offers=OF_LEAST_SQUARES,
    expands=True,
)
def fit(request: Request) -> Fitted:
    basis, values, _, solver, _ = request
    check(basis, solver)
    nodes = basis.centres
    most = solver.terms or min(len(nodes), _MOST_CHOSEN_TERMS)
    candidates = qr_alpha.expansions(nodes, basis.shape.scales[0], solver, _REACHES)

    def attempt(expansion: Expansion) -> tuple[float, tuple[Expansion, int]]:
        design = expansion(nodes, first_indices(expansion, nodes, most))
        scores = np.linalg.norm([leave_one_out_path(design, column) for column in values.T], axis=0)
        terms = solver.terms or int(np.argmin(scores)) + 1
        return scores[terms - 1], (expansion, terms)

    expansion, terms = candidates[0], most
    if len(candidates) > 1 or solver.terms is None:
        expansion, terms = qr_alpha.best_over_alpha(candidates, attempt)
    design = partial(expansion, indices=first_indices(expansion, nodes, terms))
    alpha = float(expansion.alpha[0])
    return least_squares(design, request, "qr_regression", alpha=alpha, terms=terms, digits=16)
