"""Evaluate a formula in s = r² whose terms cancel as r → 0, such as (1 − exp(−s))/s.

In high precision it gets as many more digits as it loses. For doubles it is tabulated: each octave
of r has a Chebyshev series, which converges as fast whether the formula has a pole, a logarithm or
a root at 0.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.formulas.expression import Node, evaluate
from rbfcli.engine.numbers.arithmetic import (
    ROUNDOFF,
    Arithmetic,
    Array,
    is_finite,
    log10,
    midpoints,
    to_double,
)
from rbfcli.engine.numbers.elementary import LOWEST_OCTAVE, OCTAVE_TERMS, tabulated

_TRIAL_DECADES = 12  # the loss of digits is measured near r = 10 to minus this power
_TRIAL_DIGITS = 300
_HARMLESS = 4  # digits lost there; a high power of r loses nearly as many
_OCTAVES = range(LOWEST_OCTAVE, 20)
_LOWEST_END = -8  # a table reaches this octave at least, since doubles can be right by luck
_ACCURATE = 16 * ROUNDOFF


class NearCentre:
    """A formula in s, evaluated to the accuracy of its argument at every s > 0."""

    def __init__(self, graph: Node) -> None:
        self.graph = graph

    def __call__(self, s: Any) -> Any:
        """Evaluate the formula at a number or an array, in its precision."""
        arithmetic = Arithmetic.of(s)
        if arithmetic.digits and self.cancels:
            return self._with_more_digits(np.asarray(s), arithmetic.digits)[()]
        values = evaluate(self.graph, {"s": s}, arithmetic) + 0 * s
        if not self.cancels:
            return values
        values, near = np.array(values), np.asarray((s > 0) & (s < self.table[0]))
        values[near] = tabulated(np.asarray(s)[near], self.table, 0)
        return values[()]

    @property
    def cancels(self) -> bool:
        return self._lost_digits > _HARMLESS

    @cached_property
    def _lost_digits(self) -> float:
        with (arithmetic := Arithmetic(_TRIAL_DIGITS)).active():
            s = midpoints(
                arithmetic.pi * 100.0**-_TRIAL_DECADES
            )  # a short one would not be rounded

        def at(digits: int) -> Any:
            with (arithmetic := Arithmetic(digits)).active():
                return evaluate(self.graph, {"s": s}, arithmetic)

        rough, fine = at(_TRIAL_DIGITS), at(2 * _TRIAL_DIGITS)
        if not is_finite(fine) or fine == 0:
            return 0.0
        with Arithmetic(2 * _TRIAL_DIGITS).active():
            error = log10((rough - fine) / fine) if is_finite(rough) else 0.0
        return _TRIAL_DIGITS + min(error, 0.0)

    def _with_more_digits(self, s: Array, digits: int) -> Array:
        """The loss grows with the decades of 1/r. Values that lose alike are computed together."""
        decades = np.nan_to_num([-log10(each) / 2 for each in s.flat], posinf=0).reshape(s.shape)
        levels = np.ceil(np.maximum(1.5 * decades / _TRIAL_DECADES, 1))
        values = np.empty(s.shape, object)
        for level in np.unique(levels):
            more = Arithmetic(digits + math.ceil(level * self._lost_digits) + 5)
            with more.active():
                values[levels == level] = evaluate(self.graph, {"s": s[levels == level]}, more)
        return np.asarray(midpoints(values + 0))

    @cached_property
    def table(self) -> Array:
        """The s from which doubles are accurate, and the series below it, for `tabulated`."""
        series: list[Array] = []
        with (precise := Arithmetic(20)).active():
            orders = precise.exact(np.arange(OCTAVE_TERMS))
            angles = precise.pi * (orders + 0.5) / OCTAVE_TERMS
            places, transform = 1.5 + np.cos(angles) / 2, np.cos(orders[:, None] * angles)
            for octave in _OCTAVES:
                s = midpoints((places * 2.0**octave) ** 2)
                exact = self(s)
                terms, size = to_double(transform @ exact) * (2 / OCTAVE_TERMS), max(abs(exact))
                errors = evaluate(self.graph, {"s": to_double(s)}) - to_double(exact)
                is_needless = (
                    octave >= _LOWEST_END and (abs(errors) <= _ACCURATE * float(size)).all()
                )
                if is_needless or not abs(terms[-2:]).max() <= _ACCURATE * float(size):
                    break
                terms[0] /= 2
                series.append(terms)
        return np.concatenate([[4.0 ** (LOWEST_OCTAVE + len(series)) * bool(series)], *series])
