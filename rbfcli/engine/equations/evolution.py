"""Take discretised equations through time, in given steps or in steps that meet a tolerance."""

from collections.abc import Callable

import numpy as np

from rbfcli.engine.equations.discrete import Discrete, States
from rbfcli.engine.equations.posed import PosedEquations
from rbfcli.engine.equations.stages import Stages
from rbfcli.engine.equations.stepper import Stepper
from rbfcli.engine.equations.time_steps import Step, bdf2, midpoint4, sdirk4
from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.progress import Progress

_INSTANT = 1e-7  # of the whole time: the step that makes the first state obey its constraints

Watch = Callable[[float, Array], Findings]  # judges the state at the end of a step


def evolve(
    problem: PosedEquations,
    equation: Discrete,
    start: Array,
    kept: Array,
    watch: Watch | None = None,
) -> States:
    """Give the states at the `kept` times, each of which is 0 or ends a step of the schedule."""
    schedule, progress = problem.schedule, Progress("time steps")
    assert schedule
    stages = Stages(equation, problem.is_wave, any(problem.are_constraints), schedule.until)
    step: Step = midpoint4 if problem.is_wave and equation.keeps_energy else sdirk4
    state = _settled(stages, start, problem, shows_start=kept[0] == 0)
    stepper, wanted = Stepper(stages, schedule, state), set(kept.tolist())
    if schedule.tolerance and not stepper.has_range:
        stepper.look_ahead(step, state)
    found, findings = [state] * (0.0 in wanted), Findings()
    for dt, ends, data_times in schedule.spans():
        step = bdf2() if problem.is_diffusion and not schedule.tolerance else step
        for end, time in zip(ends.tolist(), data_times, strict=True):
            if np.isfinite(state).all():
                state = stepper.advanced(step, state, time, dt)
            findings = findings or (watch(end, state) if watch else ())
            found += [state] * (end in wanted)
            progress.report(f"t = {end:.3g} of {schedule.until:.3g}")
    findings = findings or stages.findings or stepper.findings
    if not (findings or np.isfinite(state).all()):
        remedy = "" if not watch else "add nodes, or raise `hyperviscosity`"
        findings = doubt(Cause.UNSTABLE, "the solution blows up", remedy)
    findings = findings or stages.imbalance_findings(state, schedule.until)
    rest = stages.method, stepper.count, stages.null, stages.gains, stepper.extremes
    return States(kept, np.array(found), findings, *rest)


def _settled(stages: Stages, start: Array, problem: PosedEquations, shows_start: bool) -> Array:
    """Give the first state the values that its conditions and its steady equations imply."""
    equation, size = stages.equation, stages.equation.numbering.size
    assert problem.schedule
    if problem.is_wave and equation.keeps_energy:  # these steps would not forget a wrong value
        given = np.flatnonzero(equation.given)
        start[given], start[size + given] = equation.data(0.0), 0
    is_implied = ~equation.given & (abs(equation.mass).sum(axis=0) == 0)
    is_implied |= problem.are_constraints[equation.numbering.fields]
    if is_implied.any() and (shows_start or problem.is_wave or problem.are_constraints.any()):
        h, found, before = _INSTANT * problem.schedule.until, start, stages.findings
        for _ in range(2):  # the first removes any divergence, and the second finds the pressure
            found = stages.solve(found, 0.0, found, h)
        if np.isfinite(found).all():
            start[:size][is_implied] = found[:size][is_implied]
        stages.findings, stages.stalled_at = before, None
    return start
