"""Step ∂u/∂t = F(u, t) in time, where F is the residual of a discretised equation.

Both methods are implicit and L-stable, and use one matrix for all their stages.
"""

from collections.abc import Iterator

import numpy as np

from rbfcli.engine.equations.discrete import Discrete, System
from rbfcli.engine.equations.sparse_solvers import rows_scaled
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array, largest

# Hairer and Wanner's SDIRK method of order 4. Each row leaves out its diagonal entry.
_DIAGONAL = 1 / 4
_STAGES = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
_TOLERANCE = 1e-11
_MOST_ITERATIONS = 25
_SLOW = 0.3  # if a change is more than this share of the one before, the Jacobian is renewed


class Stages:
    """Solves u − base = h·F(u, t), with the conditions at t."""

    def __init__(self, equation: Discrete, h: float) -> None:
        self._equation, self._h = equation, h
        self._system: System | None = None
        self.findings: Findings = ()
        self.method = "direct"

    def solve(self, base: Array, t: float, guess: Array, data: Array | None = None) -> Array:
        equation, u, before = self._equation, guess.copy(), np.inf
        u[equation.given] = equation.data(t) if data is None else data
        for _ in range(_MOST_ITERATIONS):
            if self._system is None:
                jacobian = equation.jacobian(u, t)
                matrix = equation.mass - rows_scaled(np.full(jacobian.shape[0], self._h), jacobian)
                self._system = equation.solver(matrix, repeated=True)
            side = self._h * equation.residual(u, t) - equation.mass @ (u - base)
            if not (equation.is_fixed or np.isfinite(side).all()):
                break
            change = self._system.solve(side)
            self.findings, self.method = self.findings or self._system.findings, self._system.method
            u += change
            if equation.is_fixed or not (size := largest(change)) > _TOLERANCE * largest(u):
                return u
            if size > _SLOW * before:
                self._system = None
            before = size
        text = f"Newton's method stalled at t = {t:.3g}: the solution blows up, or `dt` is too long"
        self.findings = self.findings or doubt(Cause.NOT_CONVERGED, text, t=t)
        return np.full(len(u), np.nan)


def bdf2(
    equation: Discrete, initial: Array, times: Array, dt: float
) -> Iterator[tuple[Array, Stages]]:
    """The values after each equal step. The first is the θ-method, which at 2/3 has its matrix."""
    stages, before = Stages(equation, 2 * dt / 3), initial
    data = (initial[equation.given] + 2 * equation.data(times[0])) / 3
    now = initial + 1.5 * (stages.solve(initial, times[0] - dt / 3, initial, data) - initial)
    yield now, stages
    for time in times[1:]:
        before, now = now, stages.solve((4 * now - before) / 3, time, now)
        yield now, stages


def sdirk4(
    equation: Discrete, initial: Array, times: Array, dt: float
) -> Iterator[tuple[Array, Stages]]:
    """The values after each equal step. It ends early once they are not finite."""
    stages, now = Stages(equation, _DIAGONAL * dt), initial
    for end in times:
        start, changes = now, list[Array]()
        for row in _STAGES if np.isfinite(now).all() else ():
            base = start + sum(a * change for a, change in zip(row, changes, strict=True))
            now = stages.solve(base, end - dt * (1 - sum(row) - _DIAGONAL), now)
            changes.append((now - base) / _DIAGONAL)
        yield now, stages
