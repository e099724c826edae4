"""Least squares at the nodes, in the span of kernels on other centres.

It minimises ‖s(nodes) − y‖² + λ‖s‖², for the smoothing λ and the native norm. With a tail, the
kernels' weights are orthogonal to it, as an interpolant's are. So centres that equal the nodes give
the interpolant.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.linalg import block_diag, qr

from rbfcli.engine.findings import Checked
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, log10, midpoints, product, to_double
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.linear_model import LinearModel
from rbfcli.engine.solvers.registry import (
    PROBES,
    PROMISED_DIGITS,
    Fitted,
    LeftOut,
    Request,
    at_cost_limit,
    error_findings,
    log10_size,
    log10_spread,
    with_probes,
)
from rbfcli.engine.solvers.svd import dropped_findings, tolerance_of
from rbfcli.engine.spaces.basis import Basis

T = TypeVar("T")

_FIRST_DIGITS = 40
_SAFETY = 1.0  # in digits


class Posed(NamedTuple):
    """The least-squares problem in one precision."""

    basis: Basis
    values: Array
    points: Array
    model: LinearModel
    free: Array | None  # takes the model's first unknowns to the kernels' weights

    def coefficients(self, unknowns: Array) -> Array:
        """Turn the model's unknowns into the coefficients of the basis."""
        if self.free is None:
            return unknowns
        weights, tail = np.split(unknowns, [self.free.shape[1]])
        return np.vstack([product(self.free, weights), tail])


@dataclass(frozen=True)
class Regression:
    """A request whose values lie at `nodes`, and not at the centres of its basis."""

    request: Request
    nodes: Array
    centres: Originals  # samples the centres in more digits, as the request's originals do the rest
    working: Arithmetic

    @property
    def _truncates(self) -> bool:
        return self.request.solver.method == "svd"

    def fit(self) -> Fitted:
        """Fit the values, with a verdict that holds at the request's points."""
        fitted, findings = self.with_enough_digits(self._fitted)
        return fitted._replace(findings=findings, leave_one_out=self.leave_one_out)

    def leave_one_out(self) -> Checked[LeftOut]:
        """Find the errors at the nodes, each from the fit without that node's value."""
        return self.with_enough_digits(lambda posed: posed.model.leave_one_out(posed.values))

    def with_enough_digits(self, compute: Callable[[Posed], Checked[T]]) -> Checked[T]:
        """Compute from the problem. Under `auto`, double the digits until no doubt is left."""
        basis, values, points, solver, originals = self.request
        nodes, arithmetic = self.nodes, self.working
        n, k = len(nodes), len(basis.centres)
        while True:
            with arithmetic.active():
                posed = self._pose(basis, nodes, values, points)
                found, findings = compute(posed)
            model = posed.model
            is_exact = model.digits > originals.value_digits + model.log10_condition
            if not findings or is_exact or not solver.facts.is_exact:
                dropped = dropped_findings(model.kept, model.matrix.shape[1])
                return Checked(found, dropped or findings)
            arithmetic = Arithmetic(digits := max(_FIRST_DIGITS, 2 * model.digits))
            if digits * k * (6 * n * k + 200 * (n + len(points))) > solver.max_cost:
                return Checked(found, at_cost_limit(findings, solver))
            basis = self.request.basis.resampled(self.centres, digits)
            nodes, points = originals.nodes(digits, ALL), originals.points(digits, ALL)
            values = originals.values(digits, ALL).reshape(n, -1)

    def _pose(self, basis: Basis, nodes: Array, values: Array, points: Array) -> Posed:
        matrix, free, penalty = midpoints(basis.translates(nodes)), _free_weights(basis), None
        if basis.smooths:
            kernels = replace(basis, smoothing=0.0).matrix()
            penalty = midpoints(kernels * (basis.kernel.sign * basis.smoothing))
        if free is not None and basis.tail:
            matrix = np.hstack([product(matrix, free), basis.tail(nodes)])
            if penalty is not None:
                on_tail = np.zeros((len(basis.tail),) * 2)
                penalty = block_diag(product(free.T, product(penalty, free)), on_tail)
                penalty = Arithmetic.of(matrix).exact(penalty)
        tolerance = tolerance_of(self.request.solver, basis.precise) if self._truncates else None
        return Posed(basis, values, points, LinearModel(matrix, penalty, tolerance), free)

    def _fitted(self, posed: Posed) -> Checked[Fitted]:
        basis, values, points, model, _ = posed
        originals, digits = self.request.originals, model.digits
        unknowns = model.solve(with_probes(values))
        coefficients = posed.coefficients(unknowns)
        columns = basis.evaluate(coefficients, points)
        found, error = columns[:, :-PROBES], -math.inf
        if (size := log10_size(found, values)) != -math.inf:
            of_values = log10(originals.value_error) - min(digits, originals.value_digits)
            noise = max(model.log10_noise(unknowns[:, :-PROBES], values), of_values)
            error = noise + log10_spread(columns) + _SAFETY - size
        details = {"digits": digits} | ({"terms": model.kept} if self._truncates else {})
        fitted = Fitted(
            KernelSum(basis, coefficients[:, :-PROBES], digits),
            found if self.working.digits else to_double(found),
            "least_squares",
            details=details,
        )
        promised = max(PROMISED_DIGITS, (self.working.digits or 16) - 6)
        return Checked(fitted, error_findings(error, promised))


def _free_weights(basis: Basis) -> Array | None:
    """Find columns (k, k − q) that span the weights orthogonal to the tail's q polynomials."""
    if basis.tail is None:
        return None
    polynomials, q = basis.tail(basis.centres), len(basis.tail)
    order = qr(to_double(polynomials).T, mode="r", pivoting=True)[1]
    free = np.zeros((len(order), len(order) - q), polynomials.dtype)
    free[order[q:], range(len(order) - q)] = 1
    solve = divide if basis.precise else np.linalg.solve
    free[order[:q]] = -solve(polynomials[order[:q]].T, polynomials[order[q:]].T)
    return free
