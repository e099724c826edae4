"""Least squares in any family of functions, with an estimate of its rounding error."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lstsq, qr

from rbfcli.engine.findings import Cause, Checked, doubt
from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    current_digits,
    is_precise,
    largest,
    log10,
    midpoints,
    product,
    promote,
)
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.solvers.interpolant import SeriesSum
from rbfcli.engine.solvers.linear_model import LinearModel
from rbfcli.engine.solvers.registry import (
    PROBES,
    PROMISED_DIGITS,
    Fitted,
    LeftOut,
    Request,
    error_findings,
    log10_relative_error,
    log10_spread,
    with_probes,
)
from rbfcli.engine.spaces.basis import blocks
from rbfcli.engine.spaces.operators import Axes

Functions = Callable[[Array], Array]  # points (m, d) to some functions' values (m, M)


def least_squares(design: Functions, request: Request, name: str, **details: float) -> Fitted:
    """Fit the request's values by some functions, as the solver of that name."""
    nodes, values = request.basis.centres, request.values
    matrix, digits, lost = design(nodes), 16, 0
    if is_precise(matrix):
        digits = current_digits()
        with Arithmetic(2 * digits).active():  # the normal equations square the condition
            right = product(matrix.T, promote(with_probes(values)))
            coefficients = divide(product(matrix.T, matrix), right)
    else:
        if not np.isfinite(matrix).all():
            unknown = np.full((matrix.shape[1], values.shape[1]), np.nan)
            nothing = SeriesSum(partial(_combined, design, unknown))
            overflow = doubt(Cause.ROUNDING, "the basis functions overflow")
            left_out = Checked(LeftOut(values * np.nan, np.nan))
            found = nothing(request.points)
            return Fitted(nothing, found, name, overflow, details, leave_one_out=lambda: left_out)
        sizes = np.abs(matrix).max(axis=0) + 1e-300
        solved, _, rank, _ = lstsq(
            matrix / sizes, with_probes(values), 1e-16, lapack_driver="gelsy"
        )
        coefficients, lost = solved / sizes[:, None], matrix.shape[1] - rank
    columns, own = _combined(design, coefficients, request.points), coefficients[:, :-PROBES]
    errors = [log10(largest(matrix * c)) - digits + 1 + log10_spread(columns) for c in own.T]
    promised = max(PROMISED_DIGITS, digits - 6)
    findings = error_findings(log10_relative_error(errors, columns, values), promised)
    if lost:
        text = f"{lost} of the {matrix.shape[1]} functions depend on the others, to rounding"
        findings = doubt(Cause.ROUNDING, text, lost=lost)
    return Fitted(
        SeriesSum(partial(_combined, design, own)),
        columns[:, :-PROBES],
        name,
        findings,
        details,
        leave_one_out=partial(leave_one_out, design, nodes, values),
        refit=lambda other: least_squares(design, other, name, **details),
    )


def leave_one_out(design: Functions, nodes: Array, values: Array) -> Checked[LeftOut]:
    """Cross-validate a fit. One that interpolates loses its last function with each node."""
    matrix = design(nodes)[:, : len(nodes) - 1]
    return LinearModel(matrix / (midpoints(np.abs(matrix)).max(axis=0) + 1e-300)).leave_one_out(
        values
    )


def _combined(design: Any, coefficients: Array, points: Array, axes: Axes = ()) -> Array:
    """Sum the functions, or their partial derivatives if the design can give those."""
    functions = partial(design, axes=axes) if axes else design
    parts = blocks(len(points), len(coefficients))
    return np.vstack([product(functions(points[rows]), coefficients) for rows in parts])


def leave_one_out_path(matrix: Array, values: Array) -> Array:
    """The RMS leave-one-out error (M,) of fitting values (n,) by the first 1, …, M columns."""
    if not np.isfinite(matrix).all():
        return np.full(matrix.shape[1], np.inf)
    q, r = qr(matrix, mode="economic", check_finite=False)
    components = values @ q
    residuals = values[:, None] - np.cumsum(q * components, axis=1)
    # Rounding in the sum of the terms, which the orthogonal columns do not show.
    floor = 1e-16 * np.maximum.accumulate(
        np.abs(components / np.diagonal(r)) * np.abs(matrix).max(axis=0)
    )
    slack = np.maximum(1 - np.cumsum(q * q, axis=1), 1e-15)
    scores = np.sqrt(np.mean((np.hypot(residuals, floor) / slack) ** 2, axis=0))
    return np.nan_to_num(scores, nan=np.inf, posinf=np.inf)
