"""The exact interpolant, by the cheapest method whose error estimate allows it.

The estimate is of the interpolant at the evaluation points, not of its coefficients. A direct
solve is backward stable: it acts as if each value had changed by about u·max|φ|·‖c‖. The rounding
of the values and of the nodes adds to that. How such changes spread is measured by interpolating
noise with the same factorisation.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import (
    ROUNDOFF,
    Arithmetic,
    Array,
    largest,
    log10,
    norm,
    to_double,
)
from rbfcli.engine.numbers.originals import ALL, rounding_pattern
from rbfcli.engine.solvers import iterative, qr
from rbfcli.engine.solvers.factors import Factor, factorise, more_digits, refactorise
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.solvers.registry import (
    COST_LIMIT,
    PROBES,
    PROMISED_DIGITS,
    Fitted,
    Request,
    Solver,
    error_warning,
    log10_relative_error,
    log10_spread,
    method,
    with_probes,
)
from rbfcli.engine.solvers.sensitivity import response

SAFETY = 1.5  # in digits: the estimate is of a typical error, and the promise is of every error
MEASURED_SAFETY = 0.7  # the same for an effect that was measured, where it is largest
_TRIAL_POINTS = 24  # looked at first, so that a precision that fails costs no full evaluation
_QR_TERMS_PER_NODE = 25  # beyond this, more digits are about as fast and are sure to work
_MAGNIFICATION = 1e3  # of the nodes' rounding, so that its effect stands out from the solve's own


@method(
    "auto",
    "Direct, or `fast` on many nodes, where that is accurate; else RBF-QR; else more digits.",
    COST_LIMIT,
    covers_samples=True,
    is_exact=True,
    factorises=True,
)
def fit(request: Request, first: Factor | None = None, enough: int | None = None) -> Fitted:
    """`first` is the basis's factorisation, if there is one. `enough` digits of it would do."""
    basis, values, points, solver, originals = request
    if first is None and iterative.beats_dense(basis, values.shape[1]):
        fast = iterative.fit_exactly(request)
        if not fast.interpolant.status.warning or not iterative.dense_fits(basis):
            return fast
    first = factor = first or factorise(basis)
    promised = max(PROMISED_DIGITS, first.digits - 6)
    trial = slice(None, None, -(-len(points) // _TRIAL_POINTS))
    while True:
        attempt = _Attempt(request, factor, factor is not first, enough or promised)
        found = attempt.evaluate(trial, in_full=False)
        if (
            found.error <= -attempt.promised
            and (found := attempt.evaluate(ALL)).error <= -attempt.promised
        ):
            return attempt.fitted(found, first)
        if factor is first and (stable := _try_qr(request)):
            return stable._replace(first_factor=first)
        if factor.digits > originals.value_digits + factor.log10_condition:  # the solve is exact
            found = attempt.evaluate(ALL)
            cause = f"{error_warning(found.error, promised)}: the values are known as doubles only"
            return attempt.fitted(found, first, cause if found.error > -promised else "")
        wanted = max(factor.digits + found.error + promised, factor.log10_condition + 3)
        if not (digits := more_digits(basis, factor, wanted, solver.max_cost, len(points))):
            break
        factor, enough = refactorise(basis, digits, originals), None
    found = attempt.evaluate(ALL)
    limit = f"more digits would pass the cost limit; raise solver.max_cost from {solver.max_cost:g}"
    return attempt.fitted(found, first, f"{error_warning(found.error, promised)}: {limit}")


def _try_qr(request: Request) -> Fitted | None:
    n = len(request.values)
    limit = min(qr.term_limit(n), _QR_TERMS_PER_NODE * n + 500)
    if qr.obstacle(request.basis) or 30 * n * n * limit > 100 * request.solver.max_cost:
        return None
    try:
        fitted = qr.fit(request._replace(solver=Solver("qr")), limit)
    except EngineError:
        return None
    return None if fitted.interpolant.status.warning else fitted


class _Evaluation(NamedTuple):
    columns: Array  # (m, k + PROBES): the interpolants of the values, and of noise
    error: float  # log₁₀ of the worst relative error


class _Attempt:
    """A solve in one precision. If that is `extended`, its samples come from the originals."""

    def __init__(self, request: Request, factor: Factor, extended: bool, promised: int) -> None:
        self.request, self.factor, self.basis = request, factor, factor.basis
        self.extended, self.promised = extended, promised
        self.arithmetic = Arithmetic(factor.digits if self.basis.precise else None)
        self.values = request.values
        if extended:
            self.values = request.originals.values(factor.digits, ALL).reshape(self.values.shape)
        self.coefficients = factor.solve(with_probes(self.values))

    def fitted(self, found: _Evaluation, first: Factor, warning: str = "") -> Fitted:
        name, details = "extended" if self.extended else "direct", {"digits": self.factor.digits}
        status = Status(name, warning, details, log10_spread(found.columns))
        own, result = self.coefficients[:, :-PROBES], found.columns[:, :-PROBES]
        interpolant = Interpolant(self.basis, self.request.values, own, status, self.factor)
        return Fitted(interpolant, result if first.basis.precise else to_double(result), first)

    def evaluate(self, rows: Any, in_full: bool = True) -> _Evaluation:
        """The values at some points. `in_full` also looks closely at the rounding of the nodes."""
        digits, originals = self.factor.digits, self.request.originals
        with self.arithmetic.active():
            points = originals.points(digits, rows) if self.extended else self.request.points[rows]
            columns = self.basis.evaluate(self.coefficients, points)
            terms, spread = self._log10_terms + SAFETY, log10_spread(columns) - digits
            lacking = max(digits - originals.value_digits, 0)
            noise = np.maximum(terms, log10(originals.value_error) + MEASURED_SAFETY + lacking)
            error = log10_relative_error(noise + spread, columns, self.values)
            from_nodes = terms + self._log10_steepness + spread
            bound = max(error, log10_relative_error(from_nodes, columns, self.values))
        # Of a singular matrix even the probes' interpolants are wrong, and far too small.
        if self.factor.log10_condition > digits - 1 and error > -math.inf:
            return _Evaluation(columns, math.inf)
        if self.basis.precise or bound <= -self.promised or error > -self.promised:
            return _Evaluation(columns, bound)
        return _Evaluation(columns, max(error, self._moved_by_nodes(columns)) if in_full else error)

    @cached_property
    def _box(self) -> Array:
        corners = [bounding_box(to_double(p)).T for p in (self.basis.centres, self.request.points)]
        return bounding_box(np.vstack(corners))

    @cached_property
    def _log10_terms(self) -> Array:
        """For each column of values, the size of the terms that cancel in its interpolant."""
        basis, n, box = self.basis, len(self.values), self._box
        reach = self.arithmetic.exact(np.linalg.norm(box[:, 1] - box[:, 0]) * np.linspace(0, 1, 5))
        profile = basis.kernel.of_squared(np.square(reach * basis.shape.scales.max()))
        # Of several smoothings, a large one multiplies a small coefficient.
        kernels = largest(profile) + np.asarray(basis.smoothing).min()
        if typed := basis.kernel.family.typed:
            kernels = max(kernels, typed.rounding(float(reach[-1] * basis.shape.scales.max())))
        tail = largest(basis.tail(self.arithmetic.exact(box.T))) if basis.tail else 0.0
        columns = self.coefficients.T[:-PROBES]
        return np.array([log10(kernels * norm(c[:n]) + tail * norm(c[n:])) for c in columns])

    @cached_property
    def _log10_steepness(self) -> float:
        """A bound on the relative change of a term, in roundoffs, when the nodes are rounded."""
        basis, extent = self.basis, float(np.linalg.norm(self._box[:, 1] - self._box[:, 0]))
        slope = basis.relative_slope(float(basis.shape.scales.max()), extent or math.inf)
        return log10(slope * float(np.linalg.norm(self.request.originals.coordinate_errors)))

    def _moved_by_nodes(self, columns: Array) -> float:
        """log₁₀ of the relative change that rounding of the nodes and points makes, by experiment.

        The bound is often far too high, because the changes of the terms cancel as the terms do.
        """
        _, values, points, _, originals = self.request
        spaced = points[:: -(-len(points) // (8 * _TRIAL_POINTS))]
        points = np.vstack([spaced, points[np.abs(columns).argmax(axis=0)]])
        pattern, n = rounding_pattern(np.vstack([self.basis.centres, points])), len(values)
        shifts = _MAGNIFICATION * ROUNDOFF * originals.coordinate_errors * pattern
        own = self.coefficients[:, :-PROBES]
        changes = response(self.factor, own, points, shifts[:n], 0.0, shifts[n:])
        errors = np.log10(np.abs(changes).max(axis=0) / _MAGNIFICATION) + MEASURED_SAFETY
        return log10_relative_error(errors, columns, values)
