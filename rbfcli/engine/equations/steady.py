"""Solve discretised equations without time: at once if they are linear, else by damped Newton."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.coupling import gains_of, least_sizes
from rbfcli.engine.equations.discrete import Discrete, States, System
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, Real, largest, midpoints, to_double

_MOST_STEPS = 60
_LEAST_DAMPING = 1e-4
_SPARE_DIGITS = 6  # a step within the last so many digits ends the iteration
_UNBALANCED = 0.02  # of the data; a smaller imbalance is the error of the discretisation
_TINY = 1e-300

Norm = Callable[[Array], Real]


def solve_steady(equation: Discrete, start: Array) -> States:
    """Solve from the state `start`, which must hold the given values."""
    u, numbering, gains = start, equation.numbering, None
    findings = doubt(
        Cause.NOT_CONVERGED, f"Newton's method has not converged after {_MOST_STEPS} steps"
    )
    tolerance = Arithmetic.of(u).number(f"1e{_SPARE_DIGITS - (Arithmetic.of(u).digits or 16)}")
    for step in range(1, _MOST_STEPS + 1):
        residual = equation.residual(u, 0.0)
        try:
            system = equation.solver(jacobian := equation.jacobian(u, 0.0), may_float=True)
            if step == 1 and (level := _balancing_level(equation, system, u)):
                u = midpoints(u + level)
                continue
            change = system.solve(-residual)
        except EngineError:
            if equation.is_linear:
                raise
            findings = _stalled(step, "its Jacobian is singular")
            return States(np.zeros(1), u[None], findings, "direct", step, np.empty((len(u), 0)))
        if numbering.count > 1:
            gains = gains_of(jacobian, equation.row_fields, numbering)
        norm, imbalance = _relative_norm(equation, u, change, gains), system.imbalance
        if equation.is_linear or norm(change) <= tolerance:
            u, findings = midpoints(u + change), ()
            break
        if not (share := _damping(equation, system, u, change, norm)):
            is_rounding = norm(change) <= tolerance**0.7
            findings = () if is_rounding else _stalled(step, "no step lowers the residual")
            break
        u = midpoints(u + share * change)
    findings = findings or imbalance_findings(equation, u, system.null, imbalance)
    findings = findings or system.findings
    return States(np.zeros(1), u[None], findings, system.method, step, system.null, gains)


def linearised_guess(equation: Discrete, start: Array) -> Array:
    """Solve the equations as they are near a constant state, to begin Newton's method from.

    Each unknown's constant is the mean of its given values. For a flow, this gives a slow one.
    """
    level = 0 * start
    for part in equation.numbering.parts:
        if len(given := start[part][equation.given[part]]):
            level[part] = midpoints(given.sum() / len(given))
    jacobian = equation.jacobian(level, 0.0)
    side = midpoints(equation.residual(level, 0.0) + jacobian @ (start - level))
    try:
        found = midpoints(start - equation.solver(jacobian, may_float=True).solve(side))
    except EngineError:
        return start
    return found if largest(found) < np.inf else start


def _relative_norm(equation: Discrete, u: Array, change: Array, gains: Array | None) -> Norm:
    """Make the norm that measures each unknown by its own size, before or after a change."""
    numbering = equation.numbering
    sizes = to_double(np.maximum(numbering.largest(u), numbering.largest(u + change)))
    if gains is not None:
        sizes = np.maximum(sizes, least_sizes(gains, sizes))
    return lambda vector: largest(numbering.largest(vector) / np.maximum(sizes, _TINY))


def _balancing_level(equation: Discrete, system: System, u: Array) -> float:
    """Find a constant to add to one unknown, at which sources and fluxes balance, or give 0.

    It serves where the first Jacobian cannot tell the level, as for radiation at u = 0.
    """
    is_constant = system.null.shape[1] == 1 and equation.numbering.count == 1
    if equation.is_linear or not (is_constant and equation.feels_level):
        return 0.0

    def imbalance(level: float) -> float:
        system.solve(equation.residual(midpoints(u + level), 0.0))
        return float(system.imbalance[0])

    first = imbalance(0.0)
    for level in (sign * 4.0**power for sign in (1, -1) for power in range(-10, 20)):
        if imbalance(level) * first < 0:
            return float(brentq(imbalance, 0, level, rtol=1e-3))
    return 0.0


def _damping(equation: Discrete, system: System, u: Array, change: Array, norm: Norm) -> float:
    """The share of a step after which the next one is shorter, by Deuflhard's test; else 0."""
    share = 1.0
    while share > _LEAST_DAMPING:
        residual = equation.residual(midpoints(u + share * change), 0.0)
        limit = (1 - share / 2) * norm(change)
        if largest(residual) < np.inf and norm(system.solve(residual)) <= limit:
            return share
        share /= 2
    return 0.0


def _stalled(step: int, cause: str) -> Findings:
    remedy = "there may be no solution; or give `initial` as a first guess"
    text = f"Newton's method stalled at step {step}: {cause}"
    return doubt(Cause.NOT_CONVERGED, text, remedy, step=step)


def imbalance_findings(
    equation: Discrete, u: Array, null: Array, imbalance: Array, t: float = 0.0
) -> Findings:
    """Doubt a solution for which sources of the shapes of the `null` vectors had to be added."""
    if not len(imbalance):
        return ()
    numbering, allowed = equation.numbering, equation.source_sizes
    added = numbering.largest(source := null @ imbalance)
    if numbering.count > 1:  # the terms in the other unknowns are data too
        jacobian = equation.jacobian(u, t)[:, : numbering.size]
        gains = gains_of(jacobian, equation.row_fields, numbering)
        units = np.diag(gains_of(equation.weighing, equation.row_fields, numbering))
        ranges = np.ptp(numbering.extremes(to_double(u)), axis=0)
        allowed = allowed + (gains - np.diag(np.diag(gains))) @ ranges / units
    if (added <= _UNBALANCED * allowed).all():
        return ()
    worst = float(source[np.abs(source).argmax()])
    text = (
        "the source does not balance the flux through the boundary, so there is no solution; "
        f"this one is for a source that is changed by {-worst:.2g}"
    )
    return doubt(Cause.NO_SOLUTION, text, imbalance=worst)
