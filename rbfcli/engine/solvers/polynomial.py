"""The polynomial interpolant, to which smooth kernels tend in one dimension as ε → 0."""

import numpy as np
from scipy.linalg import solve_triangular

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array, log10
from rbfcli.engine.options import Option
from rbfcli.engine.solvers.factors.factor import rounding_warning
from rbfcli.engine.solvers.interpolant import SeriesInterpolant, Status
from rbfcli.engine.solvers.least_squares import Functions, least_squares
from rbfcli.engine.solvers.qr_regression import require_terms
from rbfcli.engine.solvers.registry import (
    TERMS,
    Fitted,
    Request,
    Solver,
    method,
)
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.polynomials import Tail


def check(basis: Basis, solver: Solver) -> None:
    if basis.centres.shape[1] != 1 or basis.smooths:
        raise EngineError(
            "the polynomial limit is for one dimension, without smoothing",
            "Use `solver: auto` with a small shape, such as 1e-6.",
        )
    if solver.monomials and basis.precise:
        raise EngineError("`monomials` is for double precision", "Remove it.")
    require_terms(basis, solver)


def _in_monomials(x: Array, values: Array, terms: int) -> tuple[Functions, str]:
    """The textbook fit: QR of the Vandermonde matrix of the standardised x, with no safeguard."""
    mean, deviation = x.mean(), x.std(ddof=1) if len(x) > 1 else 1.0
    q, r = np.linalg.qr(np.vander((x - mean) / deviation, terms))
    coefficients = solve_triangular(r, q.T @ values, check_finite=False)
    condition = np.linalg.cond(r / np.abs(r).max(axis=0)) if np.isfinite(r).all() else np.inf
    warning = rounding_warning(log10(condition), 16)
    return lambda points: np.polyval(coefficients, (points - mean) / deviation), warning


@method(
    "polynomial",
    "The 1-D flat limit; with fewer terms than nodes, the least-squares polynomial.",
    TERMS,
    Option(
        "monomials",
        "flag",
        "`polynomial` uses powers of the standardised x, as the unstable `polyfit` does.",
        False,
    ),
    check=check,
    ignores_shape=True,
)
def fit(request: Request) -> Fitted:
    basis, values, points, solver, _ = request
    check(basis, solver)
    terms = solver.terms or len(values)
    if solver.monomials:
        series, warning = _in_monomials(basis.centres[:, 0], values, terms)
        found = series(points)
    else:
        series, found, warning = least_squares(Tail.on(basis.centres, terms - 1), request)
    status = Status("polynomial", warning, {"terms": terms})
    return Fitted(SeriesInterpolant.of(basis, values, series, status), found)
