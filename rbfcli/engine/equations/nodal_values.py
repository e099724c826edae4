"""Find the states of collocated equations, and doubt those that cannot be right."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rbfcli.engine.equations.cloud import Cloud
from rbfcli.engine.equations.discrete import States
from rbfcli.engine.equations.evolution import evolve
from rbfcli.engine.equations.notation import Notation
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.equations.stability import overshoot_findings, roughness_findings
from rbfcli.engine.equations.steady import linearised_guess, solve_steady
from rbfcli.engine.findings import Findings
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.symbolic import ZERO
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, largest, to_double


def start_state(equation: Equation, clouds: Sequence[Cloud]) -> Array:
    """Give the state to start from. It is 0 where nothing is known."""
    formulas = [each.start for each in equation.unknowns]
    formulas += [each.velocity for each in equation.unknowns if equation.is_wave]
    return np.concatenate(
        [_entries(f or ZERO, equation, clouds[i % len(clouds)]) for i, f in enumerate(formulas)]
    )


def _entries(formula: Node, equation: Equation, cloud: Cloud) -> Array:
    """Sample a formula. Only a wave remembers the values at its ghosts, and so needs true ones."""
    arithmetic, others = Arithmetic.of(equation.nodes), {"t": 0.0, **equation.variables}
    found = cloud.state_from(sample(formula, equation.nodes, arithmetic, **others))
    if not equation.is_wave:
        return found
    own = sample(formula, cloud.nodes[cloud.held], arithmetic, **others)
    return np.where(np.isfinite(own), own, found)


def _has_maximum_principle(equation: Equation, rows: Discretised) -> bool:
    return equation.is_diffusion and len(rows.blocks) == 1 and bool(rows.given.any())


def steady_states(equation: Equation, cloud: Cloud, rows: Discretised, start: Array) -> States:
    """Solve equations without time. The cloud is that of the first unknown."""
    nodes, has_guess = equation.nodes, any(each.start for each in equation.unknowns)
    start[rows.given] = rows.data(0.0)
    if not (rows.is_linear or has_guess) and rows.given.any():
        start = _harmonic(rows, start) if equation.is_plain else linearised_guess(rows, start)
    states = solve_steady(rows, start)
    values, findings = states.values[0], states.findings
    if _has_maximum_principle(equation, rows):
        width = np.ptp(to_double(nodes), axis=0).min()
        bound = largest(rows.data(0.0)) + largest(rows.blocks[0].target(0.0)) * width**2 / 8
        findings = overshoot_findings(values, bound) or findings
    elif equation.is_plain and not findings:
        findings = _roughness(equation, cloud, values, None)
    return states._replace(findings=findings)


def _harmonic(rows: Discretised, start: Array) -> Array:
    """Find the harmonic function with the same conditions."""
    inner, *conditions = rows.blocks
    laplace = Notation(inner.points.shape[1]).operator("laplacian")
    harmonic = replace(inner, form=laplace, target=lambda t: 0 * inner.target(t))
    return solve_steady(replace(rows, blocks=[harmonic, *conditions]), start).values[0]


def states_in_time(
    equation: Equation, cloud: Cloud, rows: Discretised, start: Array, kept: Array
) -> States:
    """Step equations through time. The cloud is that of the first unknown."""
    assert equation.schedule
    is_bounded = _has_maximum_principle(equation, rows) and not equation.schedule.tolerance
    states = evolve(
        equation, rows, start, kept, _MaximumPrinciple(rows, start) if is_bounded else None
    )
    if states.findings or is_bounded or not equation.is_plain:
        return states
    return states._replace(findings=_roughness(equation, cloud, states.values[-1], start))


def _roughness(equation: Equation, cloud: Cloud, state: Array, start: Array | None) -> Findings:
    own = cloud.entries[: cloud.real_count]
    initial = None if start is None else start[own]
    return roughness_findings(cloud.real_search, to_double(state[own]), initial, equation.surface)


class _MaximumPrinciple:
    """Follows the bound on the heat equation's solution from step to step."""

    def __init__(self, rows: Discretised, start: Array) -> None:
        self._rows, self._time, self._sizes = rows, 0.0, [largest(start)] * 2
        self._peak = self._bound = self._sizes[0]

    def __call__(self, time: float, values: Array) -> Findings:
        rows, moment = self._rows, time if self._time else 2 * time / 3
        bound = max(min(self._bound, max(self._sizes)), largest(rows.data(time)), 1e-9 * self._peak)
        self._bound = bound + (time - self._time) * largest(rows.blocks[0].target(moment))
        self._sizes, self._peak = [self._sizes[1], largest(values)], max(self._peak, self._bound)
        self._time = time
        return overshoot_findings(values, self._bound)
