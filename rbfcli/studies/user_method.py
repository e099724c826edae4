"""An approximation by a plug-in's whole method."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.solvers import Solution
from rbfcli.engine.solvers.interpolant import Interpolant, Status
from rbfcli.engine.spaces.basis import Shape
from rbfcli.engine.spaces.operators import Operator
from rbfcli.plugins.parts import Call
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.study import Findings


@dataclass
class _CalledAgain(Interpolant):
    """A method keeps nothing, so other points take another call."""

    call: Call = field(kw_only=True)

    def __call__(self, points: Array) -> Array:
        shapes = [(len(points),), (len(points), 1)]
        return self.call(self.basis.centres, self.values[:, 0], points, shapes=shapes).reshape(
            -1, 1
        )

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        raise self.call.fault("gives values only", "Use other metrics.")


class UserMethod(Approximation):
    """The kernel, shape and solver of its case are not used."""

    lacks = ("values", "matrix", "working matrix", "cardinals", "variances", "derivatives")
    reason = "with a plug-in's `method`"

    def check(self, solves: bool) -> None:
        _ = self.values

    @cached_property
    def chosen(self) -> Chosen:
        return Chosen(Shape.constant(np.nan))

    @cached_property
    def solution(self) -> Solution:
        assert self.case.method
        status, call = Status(self.case.method.name), Call.of(self.case.method.plugin)
        found = _CalledAgain(
            self.space.with_epsilon(1.0), self.values[:, None], np.empty(0), status, call=call
        )
        points, start = self.points, stopwatch.now()
        values = found(points)[:, 0]
        self.solve_seconds = stopwatch.now() - start
        return Solution(self.case.arithmetic.exact(values), status, None, found)

    def findings(self) -> Findings:
        return Findings([self.plugin_warning])
