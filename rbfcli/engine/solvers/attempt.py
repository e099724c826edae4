"""A direct solve in one precision, with an estimate of its rounding error.

The estimate is of the interpolant at the evaluation points, not of its coefficients. A direct
solve is backward stable: it acts as if each value had changed by about u·max|φ|·‖c‖. The rounding
of the values and of the nodes adds to that. How such changes spread is measured by interpolating
noise with the same factorisation.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.findings import Findings
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import (
    ROUNDOFF,
    Array,
    extremes,
    largest,
    log10,
    norm,
    to_double,
)
from rbfcli.engine.numbers.originals import ALL, rounding_pattern
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.factors.factor import Factor, arithmetic_of
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.registry import (
    PROBES,
    Fitted,
    Request,
    log10_relative_error,
    log10_spread,
    with_probes,
)
from rbfcli.engine.solvers.sensitivity import response

SAFETY = 1.5  # in digits: the estimate is of a typical error, and the promise is of every error
MEASURED_SAFETY = 0.7  # the same for an effect that was measured, where it is largest
TRIAL_POINTS = 24  # looked at first, so that a precision that fails costs no full evaluation
_MAGNIFICATION = 1e3  # of the nodes' rounding, so that its effect stands out from the solve's own


def error_bound(factor: DoubleFactor, values: Array, coefficients: Array) -> float:
    """Bound the relative error anywhere among the centres, far more cheaply than `Attempt` can.

    The solve changes the values by about u·‖K‖·‖c‖, and no change spreads by more than the root of
    the condition, times that of the tail.
    """
    if factor.log10_condition > factor.digits - 1:
        return np.inf
    sizes, lengths = np.abs(values), np.abs(coefficients[: len(values)])
    if values.shape[1] == 1:
        growth = extremes(lengths)[1] / (extremes(sizes)[1] + 1e-300)
    else:
        growth = float((lengths.max(axis=0) / (sizes.max(axis=0) + 1e-300)).max())
    least, greatest = factor.tail_pivots
    spread = 10 ** (factor.log10_condition / 2) * greatest / (least + 1e-300)
    return float(ROUNDOFF * (1 + factor.norm * growth) * spread)


class Evaluated(NamedTuple):
    """An attempt's values at some points, and the estimate of their error."""

    columns: Array  # (m, k + PROBES): the interpolants of the values, and of noise
    error: float  # log₁₀ of the worst relative error


class Attempt:
    """A solve in one precision. If that is `extended`, its samples come from the originals."""

    def __init__(self, request: Request, factor: Factor, extended: bool, promised: int) -> None:
        self.request, self.factor, self.basis = request, factor, factor.basis
        self.extended, self.promised = extended, promised
        self.arithmetic = arithmetic_of(factor)
        self.values = request.values
        if extended:
            self.values = request.originals.values(factor.digits, ALL).reshape(self.values.shape)
        sides, self._row_sizes = with_probes(self.values), np.ones((1, 1))
        if self.basis.sizes:  # rounding changes each observation in proportion to its size
            self._row_sizes = self.basis.sizes[1][:, None]
            sides[:, -PROBES:] *= self._row_sizes
        self.coefficients = factor.solve(sides)

    def fitted(self, found: Evaluated, first: Factor, findings: Findings = ()) -> Fitted:
        """Make the answer from an evaluation at all points. `first` is the request's own factor."""
        digits, result = self.factor.digits, found.columns[:, :-PROBES]
        return Fitted(
            KernelSum(self.basis, self.coefficients[:, :-PROBES], digits),
            result if first.basis.precise else to_double(result),
            "extended" if self.extended else "direct",
            findings,
            {"digits": digits, "log10_spread": log10_spread(found.columns)},
            first,
        )

    def evaluate(self, rows: Any, in_full: bool = True) -> Evaluated:
        """The values at some points. `in_full` also looks closely at the rounding of the nodes."""
        digits, originals = self.factor.digits, self.request.originals
        with self.arithmetic.active():
            points = originals.points(digits, rows) if self.extended else self.request.points[rows]
            columns = self.basis.evaluate(self.coefficients, points)
            terms, spread = self._log10_terms + SAFETY, log10_spread(columns) - digits
            lacking = max(digits - originals.value_digits, 0)
            noise = np.maximum(terms, self._log10_value_error + MEASURED_SAFETY + lacking)
            error = log10_relative_error(noise + spread, columns, self._yardstick)
            from_nodes = terms + self._log10_steepness + spread
            bound = max(error, log10_relative_error(from_nodes, columns, self._yardstick))
        # Of a singular matrix even the probes' interpolants are wrong, and far too small.
        if self.factor.log10_condition > digits - 1 and error > -math.inf:
            return Evaluated(columns, math.inf)
        if self.basis.precise or bound <= -self.promised or error > -self.promised:
            return Evaluated(columns, bound)
        return Evaluated(columns, max(error, self._moved_by_nodes(columns)) if in_full else error)

    def log10_rounding(self) -> Array:
        """Bound the change of each column of values that the solve and all rounding amount to."""
        digits, terms = self.factor.digits, self._log10_terms + SAFETY
        of_values = self._log10_value_error + max(digits - self.request.originals.value_digits, 0)
        of_solve = terms + max(self._log10_steepness, 0)
        return np.maximum(of_solve, of_values + MEASURED_SAFETY) - digits

    @cached_property
    def _log10_value_error(self) -> float:
        """The rounding of the values, in roundoffs, once each is divided by its row's size."""
        error = log10(self.request.originals.value_error)
        if not (self.basis.sizes and self.values.any()):
            return error
        return error + log10(largest(self.values / self._row_sizes) / largest(self.values))

    @cached_property
    def _yardstick(self) -> Array:
        """The values, against which an error counts where the interpolant is small."""
        if not self.basis.functionals:
            return self.values
        sizes = self.basis.sizes or self.basis.rounded().sizes
        return self.values / np.maximum(sizes[1][:, None] if sizes else 1, 1)

    @cached_property
    def _box(self) -> Array:
        corners = [bounding_box(to_double(p)).T for p in (self.basis.centres, self.request.points)]
        return bounding_box(np.vstack(corners))

    @cached_property
    def _log10_terms(self) -> Array:
        """The size of the terms that cancel in the interpolant of each column of values."""
        basis, n, box = self.basis, len(self.values), self._box
        reach = self.arithmetic.exact(np.linalg.norm(box[:, 1] - box[:, 0]) * np.linspace(0, 1, 5))
        profile = basis.kernel.of_squared(np.square(reach * basis.shape.scales.max()))
        # Of several smoothings, a large one multiplies a small coefficient.
        kernels = largest(profile) + np.abs(np.atleast_1d(basis.smoothing)).min()
        if typed := basis.kernel.family.typed:
            kernels = max(kernels, typed.rounding(float(reach[-1] * basis.shape.scales.max())))
        tail = largest(basis.tail(self.arithmetic.exact(box.T))) if basis.tail else 0.0
        columns = self.coefficients.T[:-PROBES]
        if basis.functionals:
            size, rows = basis.rounded().sizes or (0, np.ones(1))
            # A solve in more digits is not balanced, so its largest entries decide.
            size *= max(rows.max(), 1.0) ** 2 if basis.precise else 1.0
            kernels = size * max(kernels / (largest(profile) or 1), 1)
            tail = max(tail, largest(basis.border() / self._row_sizes)) if basis.tail else 0.0
            columns = np.hstack([columns[:, :n] * self._row_sizes.T, columns[:, n:]])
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
        points, originals, values = self.request.points, self.request.originals, self._yardstick
        spaced = points[:: -(-len(points) // (8 * TRIAL_POINTS))]
        peaks = np.abs(columns).argmax(axis=0) // self.basis.components
        points = np.vstack([spaced, points[peaks]])
        pattern, n = rounding_pattern(np.vstack([self.basis.centres, points])), len(values)
        shifts = _MAGNIFICATION * ROUNDOFF * originals.coordinate_errors * pattern
        own = self.coefficients[:, :-PROBES]
        changes = response(self.factor, own, points, shifts[:n], 0.0, shifts[n:])
        errors = np.log10(np.abs(changes).max(axis=0) / _MAGNIFICATION) + MEASURED_SAFETY
        return log10_relative_error(errors, columns, values)
