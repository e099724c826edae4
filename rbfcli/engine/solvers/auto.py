"""The exact interpolant, by the cheapest method whose error estimate allows it.

The estimate is of the interpolant at the evaluation points, not of its coefficients. A direct
solve is backward stable: it acts as if each value had changed by about u·max|φ|·‖c‖. How such
changes spread is measured by interpolating noise with the same factorisation.
"""

import math
from dataclasses import replace

import numpy as np

from rbfcli.engine.arithmetic import Arithmetic, Array, largest, log10, norm, to_double
from rbfcli.engine.basis import Basis
from rbfcli.engine.errors import EngineError
from rbfcli.engine.factors import Factor, factorise, more_digits, refactorise
from rbfcli.engine.nodes import bounding_box
from rbfcli.engine.solvers import qr
from rbfcli.engine.solvers.base import (
    PROMISED_DIGITS,
    Solution,
    Solver,
    error_warning,
    log10_relative_error,
    with_probes,
)

SAFETY = 1.5  # in digits: the estimate is of a typical error, and the promise is of every error
_TRIAL_POINTS = 24  # looked at first, so that a precision that fails costs no full evaluation
_QR_TERMS_PER_NODE = 25  # beyond this, more digits are about as fast and are sure to work


def solve(basis: Basis, values: Array, points: Array, solver: Solver) -> Solution:
    """Direct where that is accurate, else RBF-QR, else as many digits as it takes."""
    first = factor = factorise(basis)
    promised = max(PROMISED_DIGITS, first.digits - 6)
    while True:
        attempt = _Attempt(factor, values)
        error = attempt.evaluate(points[:: -(-len(points) // _TRIAL_POINTS)])[1]
        if error <= -promised:
            result, error = attempt.evaluate(points)
            if error <= -promised:
                return _solution(result, factor, first)
        if factor is first and (stable := _try_qr(basis, values, points, solver)) is not None:
            return replace(stable, factor=first)
        wanted = max(factor.digits + error + promised, factor.log10_condition + 3)
        if not (digits := more_digits(basis, factor, wanted, solver.max_cost, len(points))):
            break
        factor = refactorise(basis, digits)
    result, error = attempt.evaluate(points)
    limit = f"more digits would pass the cost limit; raise solver.max_cost from {solver.max_cost:g}"
    return replace(
        _solution(result, factor, first), warning=f"{error_warning(error, promised)}: {limit}"
    )


def _solution(result: Array, factor: Factor, first: Factor) -> Solution:
    result = result if first.basis.precise else to_double(result)
    method = "direct" if factor is first else "extended"
    return Solution(result, method, "", {"digits": factor.digits}, first)


def _try_qr(basis: Basis, values: Array, points: Array, solver: Solver) -> Solution | None:
    n = len(values)
    limit = min(qr.term_limit(n), _QR_TERMS_PER_NODE * n + 500)
    if qr.obstacle(basis) or 30 * n * n * limit > 100 * solver.max_cost:
        return None
    try:
        solution = qr.solve(basis, values, points, Solver("qr"), limit)
    except EngineError:
        return None
    return None if solution.warning else solution


class _Attempt:
    """A solve in one precision."""

    def __init__(self, factor: Factor, values: Array) -> None:
        self.factor, self.basis, self.values = factor, factor.basis, values
        self.arithmetic = Arithmetic(factor.digits if self.basis.precise else None)
        self.coefficients = factor.solve(with_probes(values))

    def evaluate(self, points: Array) -> tuple[Array, float]:
        """The values at some points, and log₁₀ of their relative error."""
        with self.arithmetic.active():
            columns = self.basis.evaluate(self.coefficients, self.arithmetic.exact(points))
            noise = self._log10_terms(points) - self.factor.digits + SAFETY
            error = log10_relative_error(noise, columns, self.values)
        # Of a singular matrix even the probes' interpolants are wrong, and far too small.
        singular = self.factor.log10_condition > self.factor.digits - 1
        return columns[:, 0], math.inf if singular and error > -math.inf else error

    def _log10_terms(self, points: Array) -> float:
        """The size of the terms that cancel when the interpolant is summed."""
        basis, n = self.basis, len(self.values)
        box = bounding_box(
            np.vstack([bounding_box(to_double(p)).T for p in (basis.centres, points)])
        )
        reach = self.arithmetic.exact(np.linalg.norm(box[:, 1] - box[:, 0]) * np.linspace(0, 1, 5))
        profile = basis.kernel.of_squared(np.square(reach * basis.shape.scales.max()))
        size = (largest(profile) + basis.smoothing) * norm(self.coefficients[:n, 0])
        if basis.tail is not None:
            corners = basis.tail(self.arithmetic.exact(box.T))
            size += largest(corners) * norm(self.coefficients[n:, 0])
        return log10(size)
