"""Solve the implicit equations of one stage of a time step."""

import numpy as np

from rbfcli.engine.equations.coupling import gains_of, least_sizes
from rbfcli.engine.equations.discrete import Discrete, System
from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.equations.steady import imbalance_findings
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Array

_TOLERANCE = 1e-11  # of an unknown's size
_MOST_ITERATIONS = 25
_SLOW = 0.3  # if a change is more than this share of the one before, the Jacobian is renewed
_MANY = 8  # and so it is after so many iterations
_STUCK, _ROUNDING = 0.5, 1e-6  # shares of the change before and of the size, for mere rounding
_COST_OF_JACOBIAN = 100  # in iterations
_KEPT_SYSTEMS = 4  # for as many lengths of stage


class Stages:
    """Solves mass·(u − base) = h·F(u, t), with the conditions at t.

    A wave's state is (u, v), with u − base = h·v, and the equation above for v. Only u is solved
    for, so its matrix is no larger.
    """

    def __init__(self, equation: Discrete, is_wave: bool, has_steady: bool, until: float) -> None:
        self.equation, self._is_wave, self._has_steady = equation, is_wave, has_steady
        self._size, self._until = equation.numbering.size, until
        self._systems: dict[float, System] = {}
        self.findings: Findings = ()
        self.method, self.null = "direct", np.empty((self._size, 0))
        self.gains: Array | None = None  # of a system
        self.accuracy = np.zeros(equation.numbering.count)  # that will do for each unknown
        self.stalled_at: float | None = None  # the time of the last stage that failed
        self._imbalance = np.empty(0)
        self._fewest, self._wasted = _MOST_ITERATIONS, 0  # iterations, since the Jacobian was new

    def solve(
        self, base: Array, t: float, guess: Array, h: float, data: Array | None = None
    ) -> Array:
        """Give the stage's state, or NaN if Newton's method fails."""
        equation, u, before = self.equation, guess[: self._size].copy(), np.inf
        u[equation.given] = equation.data(t) if data is None else data
        key, factor = float(f"{h:.12e}"), h * h if self._is_wave else h
        aim = base[: self._size] + h * base[self._size :] if self._is_wave else base
        for iteration in range(1, _MOST_ITERATIONS + 1):
            state = self._state(u, base, h)
            side = factor * equation.residual(state, t) - equation.mass @ (u - aim)
            if not (equation.is_fixed or np.isfinite(side).all()):
                break
            self._systems[key] = system = self._systems.pop(key, None) or self._system(state, t, h)
            u += (change := system.solve(side))
            self.findings, self.method = self.findings or system.findings, system.method
            self.null, self._imbalance = system.null, system.imbalance / factor
            if equation.is_fixed:
                return self._state(u, base, h)
            size = self._excess(change, u)
            # The changes fall in a steady ratio, so the rest of them add up to less than this one.
            rest = (
                size / max(before / size - 1, 1)
                if size and self.accuracy.any() and iteration > 1
                else size
            )
            if not rest > 1 or (size > _STUCK * before and self._is_rounding(change, u)):
                self._count_iterations(iteration)
                return self._state(u, base, h)
            if size > _SLOW * before or iteration % _MANY == 0:
                self._systems.clear()
            before = size
        self._systems.clear()
        self.stalled_at = t
        return np.full(len(base), np.nan)

    def least_sizes(self, sizes: Array) -> Array:
        """Give the size below which each unknown counts as 0, beside others of these sizes."""
        return 0 * sizes if self.gains is None else least_sizes(self.gains, sizes)

    def imbalance_findings(self, state: Array, t: float) -> Findings:
        """Doubt the last stage, if the steady equations in it have no solution."""
        return imbalance_findings(self.equation, state, self.null, self._imbalance, t)

    def _count_iterations(self, count: int) -> None:
        """Drop the Jacobian once its age has cost about as much as a new one would."""
        self._fewest = min(self._fewest, count)
        self._wasted += max(count - max(self._fewest, 2), 0)
        if self._wasted > _COST_OF_JACOBIAN:
            self._systems.clear()
            self._fewest, self._wasted = _MOST_ITERATIONS, 0

    def _state(self, u: Array, base: Array, h: float) -> Array:
        return np.concatenate([u, (u - base[: self._size]) / h]) if self._is_wave else u

    def _excess(self, change: Array, u: Array) -> float:
        """Measure a change by the one at which Newton's method ends."""
        numbering = self.equation.numbering
        sizes = numbering.largest(u)
        limits = np.maximum(_TOLERANCE * np.maximum(sizes, self.least_sizes(sizes)), self.accuracy)
        return float((numbering.largest(change) / (limits + 1e-300)).max())

    def _is_rounding(self, change: Array, u: Array) -> bool:
        """Whether a change may be the rounding of a pressure, which grows as the step shrinks."""
        sizes = self.equation.numbering.largest(u)
        limits = _ROUNDING * np.maximum(sizes, self.least_sizes(sizes))
        return self._has_steady and bool((self.equation.numbering.largest(change) <= limits).all())

    def _system(self, state: Array, t: float, h: float) -> System:
        equation, size = self.equation, self._size
        jacobian = equation.jacobian(state, t)

        def forces(h: float) -> Matrix:
            if self._is_wave:
                return h * h * jacobian[:, :size] + h * jacobian[:, size:]
            return h * jacobian

        if equation.numbering.count > 1:
            layout = equation.row_fields, equation.numbering
            self.gains = gains_of(equation.mass, *layout) + gains_of(forces(self._until), *layout)
        for oldest in list(self._systems)[: 1 - _KEPT_SYSTEMS]:
            del self._systems[oldest]
        return equation.solver(equation.mass - forces(h), repeated=True, may_float=self._has_steady)
