"""The two ways in which `Rbf` works: on the engine, or on a matrix that users' code has filled.

Both take real or complex values (n, k), and give their results with findings.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import get_lapack_funcs, lu_solve

from rbfcli.api.backends import AllSites, solver_for
from rbfcli.api.coefficients import NOTICEABLE_LOSS
from rbfcli.engine.findings import Cause, Checked, Findings, doubt
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array, log10
from rbfcli.engine.solvers.attempt import SAFETY
from rbfcli.engine.solvers.factors.factor import condition_findings
from rbfcli.engine.solvers.registry import (
    PROBES,
    error_findings,
    log10_relative_error,
    log10_spread,
    with_probes,
)
from rbfcli.engine.spaces.basis import Space, blocks
from rbfcli.errors import InputError

Translates = Callable[[Array], Array]  # gives the kernel's values (m, n) at points (m, d)
_PROMISED_DIGITS = 5  # as for the engine's kernels without a shape


class OnEngine:
    """A built-in kernel of the Euclidean distance, after a linear `metric` (d, d) if there is one.

    No polynomial is added, and `smooth` is subtracted from the diagonal whatever the kernel.
    """

    def __init__(
        self,
        kernel: Kernel,
        sites: Array,
        values: Array,
        width: float,
        smooth: Array,
        metric: Array | None,
        exact: bool,
    ) -> None:
        self._origin, self._metric, self._dtype = sites.mean(axis=0), metric, values.dtype
        smoothing = -kernel.sign * (smooth if np.ptp(smooth) else float(smooth[0]))
        self._backend = AllSites(
            Space(kernel, self._mapped(sites), -1, smoothing),
            values.view(np.float64),
            1 / width,
            False,
            None,
            solver_for(exact),
        )
        self.findings, self.notes = self._backend.findings, self._backend.notes

    def values(self, points: Array, translates: Translates) -> Checked[Array]:
        return Checked(self._typed(self._backend.values(self._mapped(points))[0]))

    def weights(self) -> Checked[Array]:
        found = self._backend.coefficients
        findings = doubt(Cause.ROUNDING, found.caution) if found.loss > NOTICEABLE_LOSS else ()
        return Checked(self._typed(found.kernels), findings)

    def _mapped(self, points: Array) -> Array:
        return points if self._metric is None else (points - self._origin) @ self._metric

    def _typed(self, columns: Array) -> Array:
        return np.ascontiguousarray(columns).view(self._dtype)


class OnMatrix:
    """Any function of any distance, in doubles. Its rounding is judged where it is evaluated.

    As in the engine's direct solve, the interpolants of noise show how far rounding spreads.
    """

    notes = ""

    def __init__(self, matrix: Array, values: Array) -> None:
        if not np.isfinite(matrix).all():
            raise InputError(
                "`function` or `norm` gives a value that is not finite",
                "Both must be finite for every pair of sites, also at the distance 0.",
            )
        matrix = matrix.astype(np.result_type(matrix, np.float64))
        factorise, estimate = get_lapack_funcs(("getrf", "gecon"), (matrix,))
        sizes = np.abs(matrix)
        triangles, pivots, has_zero_pivot = factorise(matrix)
        if has_zero_pivot:
            raise LinAlgError("Singular matrix. Change `function`, `norm`, `epsilon` or `smooth`.")
        self._values, self._largest = values, sizes.max()
        self._columns = lu_solve((triangles, pivots), with_probes(values), check_finite=False)
        log10_condition = -log10(estimate(triangles, sizes.sum(axis=0).max())[0])
        is_singular = not log10_condition < -math.log10(ROUNDOFF)
        self.findings: Findings = condition_findings(math.inf, 16) if is_singular else ()

    def values(self, points: Array, translates: Translates) -> Checked[Array]:
        columns = _sums(self._columns, points, translates)
        judged = columns[np.isfinite(columns).all(axis=1)]
        lengths = np.linalg.norm(self._columns[:, :-PROBES], axis=0)
        spread = log10_spread(judged) + SAFETY
        errors = [log10(ROUNDOFF * self._largest * length) + spread for length in lengths]
        error = log10_relative_error(errors, judged, self._values) if len(judged) else -math.inf
        findings = () if self.findings else error_findings(error, _PROMISED_DIGITS)
        return Checked(np.ascontiguousarray(columns[:, :-PROBES]), findings)

    def weights(self) -> Checked[Array]:
        return Checked(self._columns[:, :-PROBES])


class GivenWeights:
    """The sum with weights (n, k) that the caller has chosen. Nothing is solved."""

    findings: Findings = ()
    notes = ""

    def __init__(self, weights: Array) -> None:
        self._weights = weights

    def values(self, points: Array, translates: Translates) -> Checked[Array]:
        return Checked(_sums(self._weights, points, translates))

    def weights(self) -> Checked[Array]:
        return Checked(self._weights)


def _sums(weights: Array, points: Array, translates: Translates) -> Array:
    parts = [translates(points[rows]) @ weights for rows in blocks(len(points), len(weights))]
    return np.concatenate(parts) if parts else weights[:0]
