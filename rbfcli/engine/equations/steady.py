"""Solve a discretised equation without time: at once if it is linear, else by damped Newton."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.discrete import Discrete, System
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, largest, midpoints

_MOST_STEPS = 60
_LEAST_DAMPING = 1e-4
_SPARE_DIGITS = 6  # a step within the last so many digits ends the iteration
_UNBALANCED = 0.02  # of the data; a smaller imbalance is the error of the discretisation


class SteadyState(NamedTuple):
    """The solution of an equation without time, and how it was reached."""

    values: Array  # at all nodes
    findings: Findings
    method: str
    steps: int
    has_constant_nullspace: bool  # any constant may be added


def solve_steady(equation: Discrete, start: Array) -> SteadyState:
    """Solve from the nodal values `start`, which must hold the given ones."""
    u = start
    findings = doubt(
        Cause.NOT_CONVERGED, f"Newton's method has not converged after {_MOST_STEPS} steps"
    )
    tolerance = Arithmetic.of(u).number(f"1e{_SPARE_DIGITS - (Arithmetic.of(u).digits or 16)}")
    for step in range(1, _MOST_STEPS + 1):
        residual = equation.residual(u, 0.0)
        try:
            system = equation.solver(equation.jacobian(u, 0.0))
            if step == 1 and (level := _balancing_level(equation, system, u)):
                u = midpoints(u + level)
                continue
            change = system.solve(-residual)
        except EngineError:
            if equation.is_linear:
                raise
            return SteadyState(u, _stalled(step, "its Jacobian is singular"), "direct", step, False)
        size, imbalance = largest(change), system.imbalance
        if equation.is_linear or size <= tolerance * largest(u):
            u, findings = midpoints(u + change), ()
            break
        if not (share := _damping(equation, system, u, change)):
            is_rounding = size <= tolerance**0.7 * largest(u)
            findings = () if is_rounding else _stalled(step, "no step lowers the residual")
            break
        u = midpoints(u + share * change)
    if system.has_constant_nullspace:
        findings = findings or _imbalance_findings(equation, imbalance)
    return SteadyState(
        u, findings or system.findings, system.method, step, system.has_constant_nullspace
    )


def _balancing_level(equation: Discrete, system: System, u: Array) -> float:
    """Find a constant to add to u, at which sources and fluxes balance, or give 0.

    It serves where the first Jacobian cannot tell the level, as for radiation at u = 0.
    """
    if equation.is_linear or not (system.has_constant_nullspace and equation.feels_level):
        return 0.0

    def imbalance(level: float) -> float:
        system.solve(equation.residual(midpoints(u + level), 0.0))
        return system.imbalance

    first = imbalance(0.0)
    for level in (sign * 4.0**power for sign in (1, -1) for power in range(-10, 20)):
        if imbalance(level) * first < 0:
            return float(brentq(imbalance, 0, level, rtol=1e-3))
    return 0.0


def _damping(equation: Discrete, system: System, u: Array, change: Array) -> float:
    """The share of a step after which the next one is shorter, by Deuflhard's test; else 0."""
    share = 1.0
    while share > _LEAST_DAMPING:
        residual = equation.residual(midpoints(u + share * change), 0.0)
        limit = (1 - share / 2) * largest(change)
        if largest(residual) < np.inf and largest(system.solve(residual)) <= limit:
            return share
        share /= 2
    return 0.0


def _stalled(step: int, cause: str) -> Findings:
    remedy = "there may be no solution; or give `initial` as a first guess"
    text = f"Newton's method stalled at step {step}: {cause}"
    return doubt(Cause.NOT_CONVERGED, text, remedy, step=step)


def _imbalance_findings(equation: Discrete, imbalance: float) -> Findings:
    if abs(imbalance) <= _UNBALANCED * equation.source_size:
        return ()
    text = (
        "the source does not balance the flux through the boundary, so there is no solution; "
        f"this one is for a source that is changed by {-imbalance:.2g}"
    )
    return doubt(Cause.NO_SOLUTION, text, imbalance=imbalance)
