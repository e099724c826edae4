"""Measures of the error between computed and exact values (m,), in either precision.

For vectors (m, k), the size of an error or a value is its length.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, Real, largest, midpoints, norm
from rbfcli.engine.spaces.operators import VALUE, Operator, gradient, laplacian


class Measure(NamedTuple):
    """An error metric. Tables, plots, the rule `best` and `order` all take it from `MEASURES`."""

    summary: str
    label: str  # on an axis
    compute: Callable[[Array, Array], Real]
    # For a dimension, the derivatives that it compares in place of values, as (operators, m).
    operators: Callable[[int], list[Operator]] | None = None


MEASURES: dict[str, Measure] = {}
INTEGRAL = "integral_error"  # it compares two integrals, and not values at the evaluation points


def measure(summary: str, label: str, operators: Any = None) -> Callable[[Any], Any]:
    """Register a function of the computed and the exact values, under its own name."""

    def register(compute: Any) -> Any:
        MEASURES[compute.__name__] = Measure(summary, label, compute, operators)
        return compute

    return register


def lengths(values: Array) -> Array:
    """Give the size (m,) of each of some numbers (m,), or of vectors (m, …)."""
    if values.ndim == 1:
        return np.abs(values)
    size = largest(values)
    scaled = values.reshape(len(values), -1) / (size if size > 0 else 1)
    return midpoints(np.sqrt(midpoints((scaled * scaled).sum(axis=1))) * size)


@measure("largest absolute error", "maximum error")
def max_error(values: Array, exact: Array) -> Real:
    """max |s − f|."""
    return largest(lengths(values - exact))


@measure("root mean square error", "RMS error")
def rms_error(values: Array, exact: Array) -> Real:
    """√(mean of (s − f)²)."""
    return norm(values - exact) / np.sqrt(exact.flat[0] * 0 + len(exact))


@measure("mean absolute error", "mean absolute error")
def mean_abs_error(values: Array, exact: Array) -> Real:
    """The mean of |s − f|."""
    return lengths(values - exact).sum() / len(exact)


@measure("2-norm of the error over that of the function", "relative $L_2$ error")
def relative_l2_error(values: Array, exact: Array) -> Real:
    """‖s − f‖/‖f‖."""
    return norm(values - exact) / norm(exact)


@measure("largest error over the function's largest size", "relative maximum error")
def relative_max_error(values: Array, exact: Array) -> Real:
    """max |s − f| / max |f|."""
    return max_error(values, exact) / largest(lengths(exact))


@measure("largest length of the gradient's error", "error of the gradient", gradient)
def gradient_error(slopes: Array, exact: Array) -> Real:
    """max ‖∇s − ∇f‖."""
    errors = slopes - exact
    return np.sqrt(largest((errors * errors).sum(axis=0).reshape(errors.shape[1], -1).sum(axis=1)))


@measure("largest error of the Laplacian", "error of the Laplacian", lambda d: [laplacian(d)])
def laplacian_error(values: Array, exact: Array) -> Real:
    """max |Δs − Δf|."""
    return max_error(values[0], exact[0])


@measure(
    "root mean square of the error and of its gradient together",
    "$H^1$ error",
    lambda d: [VALUE, *gradient(d)],
)
def h1_error(values: Array, exact: Array) -> Real:
    """√(mean of (s − f)² + ‖∇s − ∇f‖²)."""
    return rms_error(values.swapaxes(0, 1), exact.swapaxes(0, 1))


@measure(
    "Fasshauer and McCourt's (1/m)·sqrt(sum of ((s - f)/f)²), with the absolute error where f is "
    "0. It shrinks as points are added, so prefer relative_l2_error",
    "relative error",
)
def fasshauer_mccourt_error(values: Array, exact: Array) -> Real:
    """(1/m)·√Σ((s − f)/f)², eq. 5.2 of Fasshauer and McCourt.

    Where f is zero, or below 1e-14 of its largest value and so zero but for rounding, the
    absolute error stands in for the relative one.
    """
    sizes = lengths(exact)
    zero = sizes <= largest(sizes) * 1e-14
    return norm(lengths(values - exact) / np.where(zero, sizes * 0 + 1, sizes)) / len(exact)


MEASURES[INTEGRAL] = Measure(
    "size of the error's integral over the domain, region or surface, to 1%; weights.csv then has "
    "the quadrature rule that the fit implies",
    "error of the integral",
    lambda values, exact: norm(values - exact),
)
MEASURES["relative_error"] = MEASURES["fasshauer_mccourt_error"]._replace(
    summary="the older name of fasshauer_mccourt_error"
)
