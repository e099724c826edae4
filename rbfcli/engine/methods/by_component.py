"""Fit each component of a vector field apart, by any one method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked
from rbfcli.engine.methods.on_stencils import LocalInterpolation
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import is_finite, midpoints, norm
from rbfcli.engine.solution import Method, Solution


def _mean_of_finite(scores: Sequence[Any]) -> Any:
    """Average the likelihoods. A component that is 0 says nothing about the shape."""
    used = [score for score in scores if is_finite(score)] or scores
    return midpoints(sum(used) / len(used))


_STACKED = partial(np.stack, axis=-1)
# The other capabilities do not depend on the values.
_JOINED: dict[Capability, Callable[[Sequence[Any]], Any]] = {
    Capability.DERIVATIVES: _STACKED,
    Capability.LEAVE_ONE_OUT: _STACKED,
    Capability.GCV: lambda scores: midpoints(sum(scores)),
    Capability.LIKELIHOOD: _mean_of_finite,
    Capability.NATIVE_NORM: lambda norms: norm(np.array(norms)),
}


def for_values(method: Method[Any], problem: Any) -> Method[Any]:
    """Give a method that takes the problem's values, which may have several columns."""
    is_vector = isinstance(problem, Problem) and problem.values.ndim > 1
    return ByComponent(method) if is_vector else method


@dataclass(frozen=True)
class ByComponent:
    """A method for one column of values, applied to each of a problem's columns (n, k)."""

    method: Method[Problem]

    def system(self, problem: Problem) -> KernelSystem:
        return self.method.system(_column(problem, 0))

    def solve(self, problem: Problem) -> Solution:
        parts = [self._solve(_column(problem, i)) for i in range(problem.values.shape[1])]
        capabilities = {
            key: _joined([part.capabilities[key] for part in parts], _JOINED[key])
            if key in _JOINED
            else own
            for key, own in parts[0].capabilities.items()
        }
        names = {name for part in parts for name in part.details}
        return Solution(
            _STACKED([part.values for part in parts]),
            "+".join(sorted({name for part in parts for name in part.solver.split("+")})),
            sum((part.findings for part in parts), ()),
            _joined([part.evaluate for part in parts], _STACKED),
            capabilities,
            {name: max(p.details[name] for p in parts if name in p.details) for name in names},
            parts[0].system,
            seconds=sum(part.seconds for part in parts),
        )

    def _solve(self, own: Problem) -> Solution:
        if isinstance(method := self.method, LocalInterpolation):  # its stencils hold the originals
            method = replace(method, stencils=replace(method.stencils, originals=own.originals))
        return method.solve(own)


def _column(problem: Problem, number: int) -> Problem:
    if whole := problem.originals:
        sample = whole.values
        whole = replace(whole, values=lambda digits, rows: sample(digits, rows)[:, number])
    return replace(problem, values=problem.values[:, number].copy(), originals=whole)


def _joined(
    calls: Sequence[Callable[..., Checked[Any]]], join: Callable[[Sequence[Any]], Any]
) -> Callable[..., Checked[Any]]:
    def call(*arguments: Any) -> Checked[Any]:
        values, findings = zip(*(each(*arguments) for each in calls), strict=True)
        return Checked(join(values), sum(findings, ()))

    return call
