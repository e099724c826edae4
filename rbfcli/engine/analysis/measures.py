"""Measures of the error between computed and exact values (m,), in either precision."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, Real, largest, norm
from rbfcli.engine.spaces.operators import Operator, gradient, laplacian


class Measure(NamedTuple):
    """An error metric. Tables, plots, the rule `best` and `order` all take it from `MEASURES`."""

    summary: str
    label: str  # on an axis
    compute: Callable[[Array, Array], Real]
    # For a dimension, the derivatives that it compares in place of values, as (operators, m).
    operators: Callable[[int], list[Operator]] | None = None


MEASURES: dict[str, Measure] = {}


def measure(summary: str, label: str, operators: Any = None) -> Callable[[Any], Any]:
    """Register a function of the computed and the exact values, under its own name."""

    def register(compute: Any) -> Any:
        MEASURES[compute.__name__] = Measure(summary, label, compute, operators)
        return compute

    return register


@measure("largest absolute error", "maximum error")
def max_error(values: Array, exact: Array) -> Real:
    """max |s − f|."""
    return largest(values - exact)


@measure("root mean square error", "RMS error")
def rms_error(values: Array, exact: Array) -> Real:
    """√(mean of (s − f)²)."""
    return norm(values - exact) / np.sqrt(exact[0] * 0 + len(exact))


@measure("mean absolute error", "mean absolute error")
def mean_abs_error(values: Array, exact: Array) -> Real:
    """The mean of |s − f|."""
    return np.abs(values - exact).sum() / len(exact)


@measure("2-norm of the error over that of the function", "relative $L_2$ error")
def relative_l2_error(values: Array, exact: Array) -> Real:
    """‖s − f‖/‖f‖."""
    return norm(values - exact) / norm(exact)


@measure("largest error over the function's largest size", "relative maximum error")
def relative_max_error(values: Array, exact: Array) -> Real:
    """max |s − f| / max |f|."""
    return largest(values - exact) / largest(exact)


@measure("largest length of the gradient's error", "error of the gradient", gradient)
def gradient_error(slopes: Array, exact: Array) -> Real:
    """max ‖∇s − ∇f‖."""
    errors = slopes - exact
    return np.sqrt(largest((errors * errors).sum(axis=0)))


@measure("largest error of the Laplacian", "error of the Laplacian", lambda d: [laplacian(d)])
def laplacian_error(values: Array, exact: Array) -> Real:
    """max |Δs − Δf|."""
    return largest(values - exact)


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
    zero = np.abs(exact) <= largest(exact) * 1e-14
    return norm((values - exact) / np.where(zero, exact * 0 + 1, exact)) / len(exact)


MEASURES["relative_error"] = MEASURES["fasshauer_mccourt_error"]._replace(
    summary="the older name of fasshauer_mccourt_error"
)
