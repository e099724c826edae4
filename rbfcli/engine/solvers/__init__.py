"""Solvers: a basis and values in, a `Fitted` out. Importing their modules registers them."""

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import (
    auto,
    direct,
    iterative,
    patches,
    polynomial,
    qr,
    qr_regression,
    svd,
)
from rbfcli.engine.solvers.registry import METHODS, Fitted, Request, Solver, unless_overflowed
from rbfcli.engine.spaces.basis import Basis

__all__ = [
    "METHODS",
    "Fitted",
    "Solver",
    "auto",
    "direct",
    "fit",
    "iterative",
    "patches",
    "polynomial",
    "qr",
    "qr_regression",
    "svd",
]


def fit(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals | None = None
) -> Fitted:
    """Fit values (n,) or (n, k), with a verdict that holds at the points (m, d).

    The result's values are (m,) or (m, k) likewise. Without `originals`, the arrays count as exact.
    """
    columns = values.reshape(len(values), -1)
    originals = originals or Originals.exact(basis.centres, columns, points)
    with np.errstate(all="ignore"):
        fitted = solver.facts.fit(Request(basis, columns, points, solver, originals))
    return fitted._replace(
        values=fitted.values if values.ndim > 1 else fitted.values[:, 0],
        findings=unless_overflowed(fitted.findings, fitted.values),
    )
