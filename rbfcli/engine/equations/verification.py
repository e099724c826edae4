"""Judge an equation's solution at its nodes, by the true solution or by a second one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.doubts import suspicions
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array, is_finite, largest, to_double

_AGREEMENT = 0.1  # of a solution's range: the true one, or a second one, must lie within this
_FLAT = 1e-6  # of a solution's size; a smaller range is that of a constant
_DECAYED = 1e-3  # of the range since the start; a smaller one is that of a state at rest
_UNCHECKED = "`equation.verify: false` does without it"

# This gives a second solution's values at the first one's nodes, or None if memory forbids it.
SecondValues = Callable[[], Array | None]


class Standard(NamedTuple):
    """What a solution's values at the nodes are held to."""

    start: Array | None  # the values at t = 0
    keeps_all_times: bool  # what has decayed since then counts in full
    remedy: str

    def range_of(self, *solutions: Array) -> float:
        """Give the least of some solutions' ranges, with a floor for a flat one."""

        def one(u: Array) -> float:
            so_far = 0.0 if self.start is None else np.ptp(np.append(u, self.start))
            return max(np.ptp(u), _FLAT * largest(u), so_far * (self.keeps_all_times or _DECAYED))

        return float(min(map(one, solutions)))

    def compare(self, own: Array, other: Array, kind: str) -> Findings:
        """Doubt a solution that differs from a better one by over a tenth of either's range."""
        error, span = largest(other - own), self.range_of(own, other)
        if error <= _AGREEMENT * span:
            return ()
        text = (
            f"the {kind}error, {error:.2g}, is over a tenth of the solution's range of {span:.2g}"
        )
        return doubt(Cause.UNRESOLVED, text, self.remedy, error=error, range=span)

    def by_truth(self, own: Array, exact: Array) -> Findings:
        known = is_finite(exact)
        return self.compare(own[known], to_double(exact[known]), "")

    def by_second(self, own: Array, second: SecondValues) -> Findings:
        try:
            other = second()
        except EngineError as error:
            text = f"a second solution, to check this one, failed: {error.cause}"
            return doubt(Cause.UNRESOLVED, text, _UNCHECKED)
        if other is None:
            text = "a second solution, to check this one, would not fit in memory"
            return doubt(Cause.RESOURCES, text, _UNCHECKED)
        return self.compare(own, to_double(other), "estimated ")


def verdict(
    equation: Equation, rows: Discretised, u: Array, second: SecondValues, verify: bool
) -> Findings:
    """Judge the last values u of collocation. Suspect ones get a second solution in any case."""
    own, times = to_double(u[: len(equation.nodes)]), equation.times
    start = None if times is None else to_double(equation.start)
    standard = Standard(start, equation.keeps_all_times, equation.remedy)
    suspect = suspicions(rows, u) if times is None and not equation.is_diffusion else ()
    findings: Findings = ()
    if suspect or (times is None and len(equation.singular)) or (verify and not equation.exact):
        findings = standard.by_second(own, second)
    if findings:
        return suspect + findings
    if not equation.exact:
        return ()
    return standard.by_truth(
        own, equation.exact(equation.nodes, 0.0 if times is None else times[-1])
    )
