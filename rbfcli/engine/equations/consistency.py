"""Compare the data of an equation with those that its exact solution implies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rbfcli.engine.equations.forms import Form
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import partial_derivative, sample
from rbfcli.engine.numbers.arithmetic import Array, to_double

_COMPARED = 200  # points
_DISAGREE = 1e-3  # of the size of the terms; a series that is cut short agrees no better
_ROUNDING = 1e-8  # the same share: a smaller difference is allowed where the true data are 0
_CANCELS = 1e-13  # the same share: data that are no larger are 0 but for rounding


class ImpliedData:
    """The formula `implied`, which is `form` applied to the `exact` unknowns, at some points.

    It belongs to the unknown `field`. `others` holds further variables at the points, and each
    point is taken at one of the `times`.
    """

    def __init__(
        self,
        implied: Node,
        exact: Sequence[Node],
        field: int,
        form: Form | None,
        points: Array,
        others: Mapping[str, Array],
        times: Array,
        nodes: Array,
    ) -> None:
        rows = np.arange(0, len(points), 1 + len(points) // _COMPARED)
        self._points, self._exact, self._nodes, self._start = (
            to_double(points[rows]),
            exact[field],
            nodes,
            times[0],
        )
        self._variables: dict[str, Any] = {name: to_double(others[name][rows]) for name in others}
        self._variables |= {"n": len(nodes), "t": times[np.arange(len(rows)) * 7919 % len(times)]}
        unknowns = form.unknowns.values() if form else ()
        self._terms = [np.abs(self._at(partial_derivative(exact[i], axes))) for i, axes in unknowns]
        self._wanted = self._at(implied)

    def _at(self, formula: Node) -> Array:
        return np.nan_to_num(sample(formula, self._points, **self._variables), posinf=0, neginf=0)

    @property
    def cancels(self) -> bool:
        """Whether the terms cancel to 0 at all of more than a few points."""
        is_rounding = np.abs(self._wanted) <= _CANCELS * sum(self._terms)
        return len(self._points) > 5 and bool(is_rounding.all())

    def disagreement(self, given: Node) -> tuple[float, Array] | None:
        """Give the largest difference from a given formula, and its place, if it is a real one."""
        misses, nodes = np.abs(self._at(given) - self._wanted), self._nodes
        some = to_double(nodes[:: 1 + len(nodes) // _COMPARED])
        exact = np.nan_to_num(
            sample(self._exact, some, n=len(nodes), t=self._start), posinf=0, neginf=0
        )
        size = max(part.max() for part in [np.abs(exact), *self._terms])
        if misses.max() > _DISAGREE * np.abs(self._wanted).max() + _ROUNDING * size:
            return misses.max(), self._points[misses.argmax()]
        return None
