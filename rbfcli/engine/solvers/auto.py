"""The exact interpolant, by the cheapest method whose error estimate allows it.

The estimate is of the interpolant at the evaluation points, not of its coefficients. A direct
solve is backward stable: it acts as if each value had changed by about u·max|φ|·‖c‖. The rounding
of the values and of the nodes adds to that. How such changes spread is measured by interpolating
noise with the same factorisation.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import ROUNDOFF, Arithmetic, Array, largest, log10, norm, to_double
from rbfcli.engine.basis import Basis
from rbfcli.engine.errors import EngineError
from rbfcli.engine.factors import Factor, factorise, more_digits, refactorise
from rbfcli.engine.nodes import bounding_box
from rbfcli.engine.originals import ALL, Originals, rounding_pattern
from rbfcli.engine.sensitivity import response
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
MEASURED_SAFETY = 0.7  # the same for an effect that was measured, where it is largest
_TRIAL_POINTS = 24  # looked at first, so that a precision that fails costs no full evaluation
_QR_TERMS_PER_NODE = 25  # beyond this, more digits are about as fast and are sure to work
_MAGNIFICATION = 1e3  # of the nodes' rounding, so that its effect stands out from the solve's own


def solve(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals
) -> Solution:
    """Direct where that is accurate, else RBF-QR, else as many digits as it takes."""
    first = factor = factorise(basis)
    promised = max(PROMISED_DIGITS, first.digits - 6)
    trial = slice(None, None, -(-len(points) // _TRIAL_POINTS))
    while True:
        attempt = _Attempt(factor, values, points, originals, factor is not first, promised)
        found = attempt.evaluate(trial, in_full=False)
        if found.error <= -promised and (found := attempt.evaluate(ALL)).error <= -promised:
            return _solution(found, factor, first)
        if factor is first and (stable := _try_qr(basis, values, points, solver, originals)):
            return replace(stable, factor=first)
        wanted = max(factor.digits + found.error + promised, factor.log10_condition + 3)
        if not (digits := more_digits(basis, factor, wanted, solver.max_cost, len(points))):
            break
        factor = refactorise(basis, digits, originals)
    found = attempt.evaluate(ALL)
    limit = f"more digits would pass the cost limit; raise solver.max_cost from {solver.max_cost:g}"
    warning = f"{error_warning(found.error, promised)}: {limit}"
    return replace(_solution(found, factor, first), warning=warning)


class _Evaluation(NamedTuple):
    columns: Array  # (m, 3): the interpolants of the values and of two columns of noise
    error: float  # log₁₀ of the first one's relative error


def _solution(found: _Evaluation, factor: Factor, first: Factor) -> Solution:
    result = found.columns[:, 0] if first.basis.precise else to_double(found.columns[:, 0])
    method, spread = "direct" if factor is first else "extended", largest(found.columns[:, 1:])
    return Solution(result, method, "", {"digits": factor.digits}, first, log10(spread))


def _try_qr(
    basis: Basis, values: Array, points: Array, solver: Solver, originals: Originals
) -> Solution | None:
    n = len(values)
    limit = min(qr.term_limit(n), _QR_TERMS_PER_NODE * n + 500)
    if qr.obstacle(basis) or 30 * n * n * limit > 100 * solver.max_cost:
        return None
    try:
        solution = qr.solve(basis, values, points, Solver("qr"), originals, limit)
    except EngineError:
        return None
    return None if solution.warning else solution


class _Attempt:
    """A solve in one precision. If that is `extended`, its samples come from the originals."""

    def __init__(
        self,
        factor: Factor,
        values: Array,
        points: Array,
        originals: Originals,
        extended: bool,
        promised: int,
    ) -> None:
        self.factor, self.basis, self.points, self.originals = (
            factor,
            factor.basis,
            points,
            originals,
        )
        self.extended, self.promised = extended, promised
        self.arithmetic = Arithmetic(factor.digits if self.basis.precise else None)
        self.values = originals.values(factor.digits, ALL) if extended else values
        self.coefficients = factor.solve(with_probes(self.values))

    def evaluate(self, rows: Any, in_full: bool = True) -> _Evaluation:
        """At some of the points. Only `in_full` is the rounding of the nodes looked at closely."""
        digits = self.factor.digits
        with self.arithmetic.active():
            points = self.originals.points(digits, rows) if self.extended else self.points[rows]
            columns = self.basis.evaluate(self.coefficients, points)
            from_values = log10(self.originals.value_error) + MEASURED_SAFETY
            terms = self._log10_terms + SAFETY
            error = log10_relative_error(max(terms, from_values) - digits, columns, self.values)
            from_nodes = terms + self._log10_steepness - digits
            bound = max(error, log10_relative_error(from_nodes, columns, self.values))
        # Of a singular matrix even the probes' interpolants are wrong, and far too small.
        if self.factor.log10_condition > digits - 1 and error > -math.inf:
            return _Evaluation(columns, math.inf)
        if self.basis.precise or bound <= -self.promised or error > -self.promised:
            return _Evaluation(columns, bound)
        return _Evaluation(columns, max(error, self._moved_by_nodes(columns)) if in_full else error)

    @cached_property
    def _box(self) -> Array:
        corners = [bounding_box(to_double(p)).T for p in (self.basis.centres, self.points)]
        return bounding_box(np.vstack(corners))

    @cached_property
    def _log10_terms(self) -> float:
        """The size of the terms that cancel when the interpolant is summed."""
        basis, n, box = self.basis, len(self.values), self._box
        reach = self.arithmetic.exact(np.linalg.norm(box[:, 1] - box[:, 0]) * np.linspace(0, 1, 5))
        profile = basis.kernel.of_squared(np.square(reach * basis.shape.scales.max()))
        size = (largest(profile) + basis.smoothing) * norm(self.coefficients[:n, 0])
        if basis.tail is not None:
            corners = basis.tail(self.arithmetic.exact(box.T))
            size += largest(corners) * norm(self.coefficients[n:, 0])
        return log10(size)

    @cached_property
    def _log10_steepness(self) -> float:
        """A bound on the relative change of a term, in roundoffs, when the nodes are rounded."""
        basis, extent = self.basis, float(np.linalg.norm(self._box[:, 1] - self._box[:, 0]))
        slope = basis.relative_slope(float(basis.shape.scales.max()), extent or math.inf)
        return log10(slope * float(np.linalg.norm(self.originals.coordinate_errors)))

    def _moved_by_nodes(self, columns: Array) -> float:
        """log₁₀ of the relative change that rounding of the nodes and points makes, by experiment.

        The bound is often far too high, because the changes of the terms cancel as the terms do.
        """
        spaced = self.points[:: -(-len(self.points) // (8 * _TRIAL_POINTS))]
        points = np.vstack([spaced, self.points[np.abs(columns).argmax(axis=0)]])
        pattern, n = rounding_pattern(np.vstack([self.basis.centres, points])), len(self.values)
        shifts = _MAGNIFICATION * ROUNDOFF * self.originals.coordinate_errors * pattern
        change = response(
            self.factor, self.coefficients[:, :1], points, shifts[:n], 0.0, shifts[n:]
        )
        noise = log10(largest(change) / _MAGNIFICATION) + MEASURED_SAFETY
        return log10_relative_error(noise, columns[:, :1], self.values)
