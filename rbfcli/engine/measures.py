"""Measures of the error between computed and exact values (m,), in either precision."""

import numpy as np

from rbfcli.engine.arithmetic import Array, Real, largest, norm


def max_error(values: Array, exact: Array) -> Real:
    """max |s − f|."""
    return largest(values - exact)


def rms_error(values: Array, exact: Array) -> Real:
    """√(mean of (s − f)²)."""
    return norm(values - exact) / np.sqrt(exact[0] * 0 + len(exact))


def relative_error(values: Array, exact: Array) -> Real:
    """(1/m)·√Σ((s − f)/f)², eq. 5.2 of Fasshauer and McCourt.

    Where f is zero, or below 1e-14 of its largest value and so zero but for rounding, the
    absolute error stands in for the relative one.
    """
    zero = np.abs(exact) <= largest(exact) * 1e-14
    return norm((values - exact) / np.where(zero, exact * 0 + 1, exact)) / len(exact)


MEASURES = {"max_error": max_error, "rms_error": rms_error, "relative_error": relative_error}
