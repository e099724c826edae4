"""On a line, the interpolant of r³ or r⁵ with its least tail is a natural spline.

In B-splines its system is banded, and stays well-conditioned where close nodes cost the kernel's
matrix all of its digits.
"""

import math

import numpy as np

from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.numbers.originals import rounding_pattern
from rbfcli.engine.solvers.attempt import MEASURED_SAFETY, SAFETY
from rbfcli.engine.solvers.interpolant import SeriesSum
from rbfcli.engine.solvers.registry import (
    PROBES,
    Fitted,
    Request,
    error_findings,
    log10_relative_error,
    log10_spread,
    with_probes,
)
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Axes

_MAGNIFICATION = 30  # of the nodes' rounding, which would else be rounded away


def applies(basis: Basis) -> bool:
    """Whether the interpolant in this basis is a natural spline."""
    (n, dimension), order = basis.centres.shape, basis.kernel.order
    is_plain = basis.shape.shared and not (basis.smooths or basis.precise or basis.functionals)
    is_spline = basis.kernel.name in ("cubic", "quintic") and basis.degree == order - 1
    return dimension == 1 and is_plain and is_spline and n > 2 * order


class _NaturalSpline:
    """A spline of degree 2·order − 1 that goes on as a polynomial of degree order − 1."""

    def __init__(self, nodes: Array, values: Array, order: int) -> None:
        from scipy.interpolate import make_interp_spline  # slow to import

        rising = np.argsort(nodes)
        free = [(times, np.zeros(values.shape[1])) for times in range(order, 2 * order - 1)]
        self._order, self._ends = order, nodes[rising[[0, -1]]]
        self._spline = make_interp_spline(
            nodes[rising], values[rising], 2 * order - 1, bc_type=(free, free), check_finite=False
        )

    def __call__(self, points: Array, axes: Axes = ()) -> Array:
        inside, times = np.clip(points[:, 0], *self._ends), len(axes)
        found, beyond = self._spline(inside, times), np.flatnonzero(inside != points[:, 0])
        steps = (points[beyond, 0] - inside[beyond])[:, None]
        found[beyond] = sum(
            self._spline(inside[beyond], times + k) * steps**k / math.factorial(k)
            for k in range(self._order - times)
        )
        return np.asarray(found)


def fit(request: Request, promised: int) -> Fitted | None:
    """Interpolate, and judge the result by its mirror image, which is rounded differently.

    Gives None unless the result is sure to keep the promised digits.
    """
    basis, values, points, _, originals = request
    nodes, data, order = basis.centres[:, 0], with_probes(values), basis.kernel.order
    pattern = rounding_pattern(np.vstack([basis.centres, points]))
    shifts = _MAGNIFICATION * ROUNDOFF * originals.coordinate_errors * pattern
    try:
        spline, mirrored = (_NaturalSpline(sign * nodes, data, order) for sign in (1, -1))
        moved = _NaturalSpline(nodes + shifts[: len(nodes), 0], data, order)
    except (ValueError, np.linalg.LinAlgError):  # some nodes coincide
        return None
    columns = spline(points)
    of_solve = np.abs(mirrored(-points) - columns).max(axis=0) * 10**SAFETY
    of_nodes = np.abs(moved(points + shifts[len(nodes) :]) - columns).max(axis=0) / _MAGNIFICATION
    sizes = np.maximum(np.abs(values).max(axis=0), originals.value_error)
    of_values = ROUNDOFF * sizes * 10 ** (spread := log10_spread(columns))
    errors = of_solve[:-PROBES] + (of_nodes[:-PROBES] + of_values) * 10**MEASURED_SAFETY
    if error_findings(log10_relative_error(np.log10(errors), columns, values), promised):
        return None
    interpolant = SeriesSum(lambda at, axes: spline(at, axes)[:, :-PROBES])
    details = {"digits": 16, "log10_spread": spread}
    return Fitted(interpolant, columns[:, :-PROBES], "spline", (), details)
