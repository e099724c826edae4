"""Find an equation's values at its nodes, from its rows: at once, or step by step in time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rbfcli.engine.equations import time_steps
from rbfcli.engine.equations.assembling import Cloud
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised
from rbfcli.engine.equations.stability import overshoot_findings, roughness_findings
from rbfcli.engine.equations.steady import solve_steady
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, largest, midpoints, to_double
from rbfcli.engine.runtime.progress import Progress


class States(NamedTuple):
    """The values at all nodes of the cloud, and how they were reached."""

    values: Array  # (n, times), at each time that is kept
    findings: Findings
    method: str
    steps: int
    has_constant_nullspace: bool = False  # any constant may be added


def start_values(equation: Equation, cloud: Cloud) -> Array:
    """Give the values to start from at all nodes. A ghost has that of its boundary node."""
    if (start := equation.start) is None:
        start = Arithmetic.of(equation.nodes).exact(np.zeros(len(equation.nodes)))
    return np.concatenate([start, start[cloud.ghosted]])


def _has_maximum_principle(equation: Equation, rows: Discretised) -> bool:
    return equation.is_diffusion and len(rows.blocks) == 1


def steady_states(equation: Equation, cloud: Cloud, rows: Discretised) -> States:
    """Solve an equation without time."""
    start, nodes = start_values(equation, cloud), equation.nodes
    start[rows.given] = rows.data(0.0)
    if not rows.is_linear and equation.start is None and rows.given.any():
        # Newton's method starts from the harmonic function with the same conditions.
        inner, laplace = rows.blocks[0], Form.of("laplacian", nodes.shape[1])
        harmonic = replace(inner, form=laplace, target=lambda t: 0 * inner.target(t))
        start = solve_steady(replace(rows, blocks=[harmonic, *rows.blocks[1:]]), start).values
    values, findings, method, steps, has_constant_nullspace = solve_steady(rows, start)
    if has_constant_nullspace:  # the mean is made that of the exact solution, or else 0
        wanted = equation.exact(nodes, 0.0) if equation.exact else 0
        values = midpoints(values - (values[: len(nodes)] - wanted).sum() / len(nodes))
    if _has_maximum_principle(equation, rows):
        width = np.ptp(to_double(nodes), axis=0).min()
        bound = largest(rows.data(0.0)) + largest(rows.blocks[0].target(0.0)) * width**2 / 8
        findings = overshoot_findings(values, bound) or findings
    elif not findings:
        findings = roughness_findings(cloud.real_search, to_double(values[: len(nodes)]), None)
    return States(values[:, None], findings, method, steps, has_constant_nullspace)


def states_in_time(equation: Equation, cloud: Cloud, rows: Discretised) -> States:
    """Step an equation through its times."""
    times, start, progress = equation.times, start_values(equation, cloud), Progress("time steps")
    assert times is not None
    method = time_steps.bdf2 if equation.is_diffusion else time_steps.sdirk4
    kept: list[Array] = []
    findings: Findings = ()
    sizes = [largest(start)] * 2
    peak = bound = sizes[0]
    for time, (values, stages) in zip(times, method(rows, start, times, times[0]), strict=True):
        if _has_maximum_principle(equation, rows):
            bound = max(min(bound, max(sizes)), largest(rows.data(time)), 1e-9 * peak)
            moment = time if kept else 2 * time / 3
            bound += times[0] * largest(rows.blocks[0].target(moment))
            sizes, peak = [sizes[1], largest(values)], max(peak, bound)
            findings = findings or overshoot_findings(values, bound)
        findings = findings or stages.findings
        kept.append(values)
        del kept[: 0 if equation.keeps_all_times else -1]
        progress.report(f"t = {time:.3g} of {times[-1]:.3g}")
    if not (findings or _has_maximum_principle(equation, rows)):
        n = cloud.real_count
        findings = roughness_findings(cloud.real_search, to_double(values[:n]), start[:n])
    return States(np.transpose(kept), findings, stages.method, len(times))
