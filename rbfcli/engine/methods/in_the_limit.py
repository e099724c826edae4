"""The limit of the interpolant as ε → 0, which is taken numerically and in many digits.

For a smooth kernel s = … + s₋₁/ε² + s₀ + s₁·ε² + …. The negative powers vanish on most nodes, and
always for the Gaussian (Driscoll and Fornberg; Schaback). So ever flatter interpolants either agree
or grow without bound. Those of a kernel of finite smoothness tend to a polyharmonic spline.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Cause, Checked, Findings, doubt, first_cause
from rbfcli.engine.methods.on_all_nodes import Interpolation
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, largest, log10, midpoints, to_double
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP
from rbfcli.engine.solvers.registry import log10_size
from rbfcli.engine.spaces.basis import Space

# The matrix and the likelihood have no limit, and the power function's is 0.
HAVE_LIMITS = frozenset(
    {Capability.DERIVATIVES, Capability.CARDINALS, Capability.LEAVE_ONE_OUT, Capability.GCV}
)
# −log₁₀ of ε times the nodes' extent, in doubles. Nodes that miss a grid by their rounding alone
# show their true limit only after the last but one.
_FLATNESS = (6, 9, 12, 18, 24)
_GROWTH = 2  # in digits, from one shape to the next


@dataclass(frozen=True)
class FlatLimit:
    """The first of ever flatter interpolants that agrees with the one before it."""

    space: Space
    solver: Solver

    def system(self, problem: Problem) -> KernelSystem:
        return KernelSystem(self.space.with_epsilon(0.0), self.solver, problem.originals)

    def solve(self, problem: Problem) -> Solution:
        arithmetic = Arithmetic.of(problem.nodes)
        digits = arithmetic.digits or 16
        extent = float(np.linalg.norm(np.ptp(to_double(problem.nodes), axis=0))) or 1.0
        found: list[Solution] = []
        for flatness in _FLATNESS:
            epsilon = midpoints(arithmetic.number(f"1e-{flatness * digits // 16}") / extent)
            found.append(
                Interpolation(self.space.with_epsilon(epsilon), self.solver).solve(problem)
            )
            if first_cause(found[-1].findings):
                return found[-1]
            if len(found) > 1:
                earlier, later = found[-2:]
                unsettled = _unsettled(earlier.values, later.values, problem.values, digits - 6)
                if not unsettled:
                    break
        if first_cause(unsettled) is Cause.NO_SOLUTION:
            later = replace(later, values=later.values * np.nan)
        pairs = {c: (earlier.capabilities[c], later.capabilities[c]) for c in HAVE_LIMITS}
        return replace(
            later,
            findings=later.findings + unsettled,
            evaluate=_checked(earlier.evaluate, later.evaluate, problem.values, digits - 6),
            capabilities={
                c: _checked(*pair, problem.values, DIGITS_TO_KEEP + 2) for c, pair in pairs.items()
            },
        )


def _checked(
    earlier: Callable[..., Checked[Any]],
    later: Callable[..., Checked[Any]],
    values: Array,
    digits: int,
) -> Callable[..., Checked[Any]]:
    """Test another quantity's limit too. It may have none, even where the interpolant has one."""

    def limit(*arguments: Any) -> Checked[Any]:
        before, found = earlier(*arguments), later(*arguments)
        unsettled = _unsettled(np.ravel(before.value), np.ravel(found.value), values, digits)
        return Checked(found.value, found.findings or before.findings or unsettled)

    return limit


def _unsettled(earlier: Array, later: Array, values: Array, digits: int) -> Findings:
    """Doubt results for two shapes that do not share so many digits."""
    change = log10(largest(later - earlier)) - log10_size(later, values)
    if change <= -digits or not (later != earlier).any():
        return ()
    if log10(largest(later)) > log10_size(earlier, values) + _GROWTH:
        text = "the flat limit diverges on these nodes"
        return doubt(Cause.NO_SOLUTION, text, "use the gaussian, or nodes that form no grid")
    text = "the results come too slowly to a flat limit"
    return doubt(Cause.NOT_CONVERGED, text, "give a `shape` above 0", log10_change=change)
