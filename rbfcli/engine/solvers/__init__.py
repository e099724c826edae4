"""Solvers: a basis, values (n,) and evaluation points (m, d) in, a `Solution` out."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import Array, is_finite
from rbfcli.engine.basis import Basis
from rbfcli.engine.originals import Originals
from rbfcli.engine.solvers import auto, direct, polynomial, qr, qr_regression, svd
from rbfcli.engine.solvers.base import Solution, Solver


class Method(NamedTuple):
    """A solver's function and the options that it takes."""

    solve: Callable[[Basis, Array, Array, Solver, Originals], Solution]
    options: tuple[str, ...] = ()
    check: Callable[[Basis, Solver], None] = lambda basis, solver: None  # refuses before any work
    covers_samples: bool = False  # its status answers for the rounding of nodes and values too


METHODS = {
    "auto": Method(auto.solve, ("max_cost",), covers_samples=True),
    "direct": Method(direct.solve),
    "svd": Method(svd.solve, ("tolerance",)),
    "qr": Method(qr.solve, ("alpha", "tolerance", "leading_degree"), qr.check, covers_samples=True),
    "qr_regression": Method(qr_regression.solve, ("alpha", "terms"), qr_regression.check),
    "polynomial": Method(polynomial.solve, ("terms", "monomials"), polynomial.check),
}


def solve(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals | None = None
) -> Solution:
    """Interpolate the values at the centres, and evaluate at the points.

    Without `originals`, the arrays are taken to be exact.
    """
    originals = originals or Originals.exact(basis, values, points)
    with np.errstate(all="ignore"):
        solution = METHODS[solver.method].solve(basis, values, points, solver, originals)
    if not solution.warning and not is_finite(solution.values).all():
        return replace(solution, warning="the result overflows")
    return solution
