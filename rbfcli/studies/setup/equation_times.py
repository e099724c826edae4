"""From an equation's settings to its time steps."""

import numpy as np

from rbfcli.engine.equations.schedule import Schedule
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec, TimesSpec
from rbfcli.studies.setup.numbers import Numbers

MAX_STEPS = 10_000_000
_FEWEST_STEPS = 4  # from which a tolerance starts
_SAME = 1e-12  # of the whole time


def schedule_of(equation: EquationSpec, numbers: Numbers) -> Schedule | None:
    """Give the steps, or None for an equation that has no time or no end."""
    typed, key = equation.times, "equation.times"
    listed = [] if isinstance(typed, TimesSpec) else [numbers.positive(t, key, True) for t in typed]
    if equation.until is None and not listed:
        return None
    until = (
        max(listed)
        if equation.until is None
        else numbers.positive(equation.until, "equation.until")
    )
    if isinstance(typed, TimesSpec):  # as 0.3, and not 0.30000000000000004
        listed = [float(f"{t:.15g}") for t in np.linspace(0, until, typed.n)]
    if not until or max(listed, default=0) > until * (1 + _SAME):
        cause = "one of the `times` is after `until`" if until else "the `times` end at 0"
        raise SettingError(key, cause, "Give times from 0 to `until`, which is above 0.")
    if (np.diff(listed) <= _SAME * until).any():
        raise SettingError(key, "the `times` do not rise", "List each once, in order.")
    shown = [until if t > until * (1 - _SAME) else float(t) for t in listed]
    if equation.dt is None:
        return Schedule.of(until, until / _FEWEST_STEPS, shown, equation.tolerance)
    if (steps := until / (dt := numbers.positive(equation.dt, "equation.dt"))) > MAX_STEPS:
        cause = f"{steps:.3g} steps are past the limit of {MAX_STEPS:,}"
        raise SettingError("equation.dt", cause, "Take longer steps.")
    return Schedule.of(until, dt, shown)
