"""Least squares at the nodes, in the span of kernels on other centres.

With a tail, the kernels' weights are orthogonal to it, as an interpolant's are. So centres that
equal the nodes give the interpolant.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular, svdvals

from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    largest,
    log10,
    midpoints,
    norm,
    product,
    promote,
    to_double,
)
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.solvers.registry import (
    PROBES,
    PROMISED_DIGITS,
    Request,
    error_warning,
    log10_size,
    log10_spread,
    with_probes,
)
from rbfcli.engine.spaces.basis import Basis

_FIRST_DIGITS = 40
_SAFETY = 1.0  # in digits


class Regression(NamedTuple):
    interpolant: Interpolant
    at_points: Array  # (m, k)


def regress(request: Request, nodes: Array, centres_in: Originals) -> Regression:
    """The request's values are at the nodes. Under `auto`, digits are added until the result holds.

    `centres_in` samples the basis's centres in more digits, as the request's originals do the rest.
    """
    basis, values, points, solver, originals = request
    digits = first = Arithmetic.of(nodes).digits or 16
    promised, method = max(PROMISED_DIGITS, first - 6), "least_squares"
    while True:
        with Arithmetic(digits if basis.precise else None).active():
            coefficients, log10_noise = _solve(basis, nodes, with_probes(values), digits)
            columns = basis.evaluate(coefficients, points)
            floor = log10(originals.value_error) - min(digits, originals.value_digits)
            size, spread = log10_size(columns[:, :-PROBES], values), log10_spread(columns) + _SAFETY
        error = -math.inf if size == -math.inf else max(log10_noise, floor) + spread - size
        n, k = len(nodes), len(basis.centres)
        more = max(_FIRST_DIGITS, 2 * digits)
        cost = more * k * (6 * n * k + 200 * (n + len(points)))
        if (
            error <= -promised
            or not solver.facts.is_exact
            or cost > solver.max_cost
            or floor > log10_noise
        ):
            break
        digits = more
        basis, nodes = request.basis.resampled(centres_in, digits), originals.nodes(digits, ALL)
        values, points = originals.values(digits, ALL).reshape(n, -1), originals.points(digits, ALL)
    status = Status(method, error_warning(error, promised), {"digits": digits})
    found = columns[:, :-PROBES] if request.basis.precise else to_double(columns[:, :-PROBES])
    return Regression(Interpolant(basis, request.values, coefficients[:, :-PROBES], status), found)


def _solve(basis: Basis, nodes: Array, values: Array, digits: int) -> tuple[Array, float]:
    """The coefficients, and log₁₀ of the change of the values that their rounding acts like."""
    matrix, free = midpoints(basis.translates(nodes)), _free_weights(basis)
    if free is not None and basis.tail:
        matrix = np.hstack([product(matrix, free), basis.tail(nodes)])
    if basis.precise:
        with Arithmetic(2 * digits).active():  # the normal equations square the condition
            inverse = divide(product(matrix.T, matrix), promote(np.eye(matrix.shape[1])))
            solved = product(inverse, product(matrix.T, promote(values)))
            log10_condition = log10(norm(matrix)) + log10(norm(inverse)) / 2
    else:
        q, triangle = qr(matrix, mode="economic", check_finite=False)
        triangle += np.diag(np.where(triangle.diagonal(), 0.0, 1e-100))
        solved, singular = (
            solve_triangular(triangle, q.T @ values, check_finite=False),
            svdvals(triangle),
        )
        log10_condition = log10(singular[0]) - log10(singular[-1])
    own = solved[:, :-PROBES]
    residual = largest(product(matrix, own) - values[:, :-PROBES])
    noise = max(log10(largest(matrix) * norm(own)), log10_condition + log10(residual) - 1) - digits
    if free is not None:
        solved = np.vstack([product(free, solved[: free.shape[1]]), solved[free.shape[1] :]])
    return solved, noise if log10_condition < digits - 1 else math.inf


def _free_weights(basis: Basis) -> Array | None:
    """Columns (k, k − q) that span the weights orthogonal to the tail."""
    if basis.tail is None:
        return None
    polynomials, q = basis.tail(basis.centres), len(basis.tail)
    order = qr(to_double(polynomials).T, mode="r", pivoting=True)[1]
    free = np.zeros((len(order), len(order) - q), polynomials.dtype)
    free[order[q:], range(len(order) - q)] = 1
    solve = divide if basis.precise else np.linalg.solve
    free[order[:q]] = -solve(polynomials[order[:q]].T, polynomials[order[q:]].T)
    return free
