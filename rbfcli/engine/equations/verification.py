"""Judge an equation's solution at its nodes, by the true solution or by a second one."""

from collections.abc import Callable

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.doubts import suspicions
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.findings import Cause, Findings, doubt, first_cause, note
from rbfcli.engine.numbers.arithmetic import Array, is_finite, largest, to_double

_AGREEMENT = 0.1  # of a doubtful solution's range: a second one must lie within this
_FLAT = 1e-6  # of a solution's size; a smaller range is that of a constant

# This gives a second solution's values at the first one's nodes, or None if memory forbids it.
SecondValues = Callable[[], Array | None]


def verdict(
    equation: Equation, rows: Discretised, u: Array, second: SecondValues, verify: bool
) -> Findings:
    """Judge the last values u. Without `verify`, only suspect ones get a second solution."""
    own, is_steady = to_double(u[: len(equation.nodes)]), equation.times is None
    suspect = suspicions(rows, u) if is_steady and not equation.is_diffusion else ()
    findings: Findings = ()
    if suspect or (is_steady and len(equation.singular)):
        findings = _second_opinion(own, second, suspect)
    elif verify and not equation.exact:
        other, obstacle = _tried(second)
        findings = (
            note(obstacle) if other is None else _unresolved(equation, own, other, "estimated ")
        )
    if equation.exact and not first_cause(findings):
        exact = equation.exact(
            equation.nodes, 0.0 if equation.times is None else equation.times[-1]
        )
        known = is_finite(exact)
        findings += _unresolved(equation, own[known], to_double(exact[known]), "")
    return findings


def _tried(second: SecondValues) -> tuple[Array | None, str]:
    """Give the second solution's values, or else the reason why there are none."""
    try:
        found = second()
    except EngineError as error:
        return None, f"a second solution, to check this one, failed: {error.cause}"
    if found is None:
        return None, "a second solution, to check this one, would not fit in memory"
    return to_double(found), ""


def _second_opinion(own: Array, second: SecondValues, suspect: Findings) -> Findings:
    """Let the suspicions stand unless a second solution lies close to this one."""
    other, obstacle = _tried(second)
    if other is None:
        return suspect + doubt(Cause.UNRESOLVED, obstacle)
    difference, span = largest(other - own), max(np.ptp(own), _FLAT * largest(own))
    text = f"a second solution differs by {difference:.2g}, in a range of {span:.2g}"
    if difference <= _AGREEMENT * span:
        return note(text)
    return suspect + doubt(Cause.UNRESOLVED, text, difference=difference, range=span)


def _unresolved(equation: Equation, own: Array, other: Array, kind: str) -> Findings:
    """Doubt a solution that differs from a better one by more than the size of either."""
    error, size = largest(other - own), min(largest(own), largest(other))
    if equation.start is not None:  # what has decayed counts if all times are wanted
        share = 1.0 if equation.keeps_all_times else _FLAT
        size = max(size, share * float(largest(equation.start)))
    if error <= size:
        return ()
    text = f"the {kind}error, {error:.2g}, is larger than the solution, which is not resolved"
    remedy = "add nodes" if equation.times is None else "add nodes, or shorten `dt`"
    return doubt(Cause.UNRESOLVED, text, remedy, error=error, size=size)
