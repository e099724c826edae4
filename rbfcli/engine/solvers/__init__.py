"""Solvers: a basis and values in, an `Interpolant` out. Importing their modules registers them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, is_finite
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
from rbfcli.engine.solvers.factors import Factor
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.solvers.registry import METHODS, Fitted, Request, Solver
from rbfcli.engine.spaces.basis import Basis

__all__ = [
    "METHODS",
    "Solution",
    "Solver",
    "auto",
    "direct",
    "fit",
    "iterative",
    "patches",
    "polynomial",
    "qr",
    "qr_regression",
    "solve",
    "svd",
]


@dataclass(frozen=True)
class Solution:
    """Values at some points, from a global interpolant, from stencils or from an equation."""

    values: Array  # (m,), or (m, k) for several columns
    status: Status
    factor: Factor | None = None  # of the basis as it was given, for the criteria to reuse
    interpolant: Interpolant | None = None  # if there is a single one

    @property
    def method(self) -> str:
        return self.status.method

    @property
    def warning(self) -> str:
        return self.status.warning

    @property
    def details(self) -> Mapping[str, float]:
        return self.status.details


def fit(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals | None = None
) -> Fitted:
    """The interpolant of values (n, k), with a status that holds at the points (m, d).

    Without `originals`, the arrays are taken to be exact.
    """
    request = Request(
        basis, values, points, solver, originals or Originals.exact(basis.centres, values, points)
    )
    with np.errstate(all="ignore"):
        fitted = solver.facts.fit(request)
    if (status := fitted.interpolant.status).warning or is_finite(fitted.at_points).all():
        return fitted
    overflowed = replace(fitted.interpolant, status=status._replace(warning="the result overflows"))
    return fitted._replace(interpolant=overflowed)


def solve(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals | None = None
) -> Solution:
    """As `fit`, for values (n,) or (n, k), where only the result at the points is wanted."""
    interpolant, found, factor = fit(
        basis, values.reshape(len(values), -1), points, solver, originals
    )
    return Solution(
        found if values.ndim > 1 else found[:, 0], interpolant.status, factor, interpolant
    )
