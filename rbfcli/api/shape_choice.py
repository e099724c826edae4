"""Turn the Python interface's `epsilon` and `smoothing="auto"` into numbers."""

from typing import Any

import numpy as np

from rbfcli.engine.analysis.criteria import CRITERIA
from rbfcli.engine.analysis.smoothing import SmoothingPath
from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.shapes import RULES, network
from rbfcli.engine.shapes.per_stencil import choose_shapes
from rbfcli.engine.shapes.rules import Rule, RuleOptions, ShapeProblem
from rbfcli.engine.shapes.whole_set import choose_for_all
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.stencils.batch import MAX_COMPILED, StencilBatch
from rbfcli.engine.stencils.layout import Layout
from rbfcli.errors import InputError, choices


def named_rule(name: str, space: Space, has_values: bool, stencil: int | None) -> Rule:
    """The rule of that name, if it can work with what the caller has."""
    lacking = {"exact"} if has_values else {"exact", "values"}
    usable = [
        n for n, rule in RULES.items() if rule.needs not in lacking and (rule.each or not stencil)
    ]
    if name not in usable:
        cause = (
            f"the rule '{name}' does not work here" if name in RULES else f"unknown rule '{name}'"
        )
        raise InputError(cause, f"Give `epsilon` as a number, or a rule. {choices(name, usable)}")
    rule, kernel = RULES[name], space.kernel
    if rule.steers_condition and not kernel.is_steerable:
        raise InputError(
            f"the shape does not steer the condition of the {kernel.name} kernel", "Give a number."
        )
    if (stencil or len(space.centres)) < 2:
        raise InputError("a rule needs at least two points", "Give `epsilon` as a number.")
    if stencil and rule.searches and not StencilBatch(space, np.empty((0, stencil))).is_fast:
        remedy = f"Use at most {MAX_COMPILED} neighbours, and the kernel's default degree."
        raise InputError(f"{name} cannot score these neighbourhoods", remedy)
    return rule


def _options(rule: Rule) -> RuleOptions:
    return (
        RuleOptions(weights=network.shipped()) if "weights" in rule.option_names else RuleOptions()
    )


def choose_globally(
    space: Space, values: Array, epsilon: Any, auto_smoothing: bool, solver: Solver
) -> tuple[float, Any, Findings]:
    """Choose ε and the smoothing for values (n, k), as `rbf run` does."""
    findings: Findings = ()
    criterion = epsilon if epsilon in CRITERIA else "loocv"
    if isinstance(epsilon, str):
        rule = named_rule(epsilon, space, True, None)
        side = float(np.prod(np.ptp(space.centres, axis=0))) ** (1 / space.centres.shape[1])
        task = ShapeProblem(space, values, solver, auto_smoothing, lambda: side)
        options = _options(rule)
        if not solver.max_cost and "stable" in rule.option_names:  # else rounding would choose
            options = options.changed(stable=True)
        epsilon, findings = choose_for_all(rule, task, options)[0]
    if not auto_smoothing:
        return float(epsilon), space.smoothing, findings
    smoothing, at_end = SmoothingPath(space.with_epsilon(epsilon), values).search(criterion)
    return float(epsilon), smoothing, findings + at_end


def choose_on_stencils(layout: Layout, rule: Rule) -> Checked[Array]:
    """Choose each stencil's ε."""
    shapes = choose_shapes(layout, rule, _options(rule))
    return Checked(shapes.final, shapes.findings)
