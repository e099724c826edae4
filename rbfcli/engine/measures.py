"""Measures of the error between computed and exact values (m,), in either precision."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import Array, Real, largest, norm


class Measure(NamedTuple):
    """An error metric. Tables, plots, the rule `best` and `order` all take it from `MEASURES`."""

    summary: str
    label: str  # on an axis
    compute: Callable[[Array, Array], Real]


MEASURES: dict[str, Measure] = {}


def measure(summary: str, label: str) -> Callable[[Any], Any]:
    """Register a function of the computed and the exact values, under its own name."""

    def register(compute: Any) -> Any:
        MEASURES[compute.__name__] = Measure(summary, label, compute)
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


@measure(
    "(1/m)·sqrt(sum of ((s - f)/f)²); the absolute error counts where f is 0", "relative error"
)
def relative_error(values: Array, exact: Array) -> Real:
    """(1/m)·√Σ((s − f)/f)², eq. 5.2 of Fasshauer and McCourt.

    Where f is zero, or below 1e-14 of its largest value and so zero but for rounding, the
    absolute error stands in for the relative one.
    """
    zero = np.abs(exact) <= largest(exact) * 1e-14
    return norm((values - exact) / np.where(zero, exact * 0 + 1, exact)) / len(exact)
