"""Apply any rule to a whole set of nodes."""

import numpy as np

from rbfcli.engine.shapes.per_stencil import Shapes, choose_shapes
from rbfcli.engine.shapes.rules import Choice, Rule, RuleOptions, ShapeProblem
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.layout import Group, Layout


def choose_for_all(
    rule: Rule, task: ShapeProblem, options: RuleOptions
) -> tuple[Choice, Shapes | None]:
    """One ε for all centres. A rule for stencils takes them as one, and gives its `Shapes`."""
    if rule.choose is not None:
        return rule.choose(task, options), None
    centres = task.space.centres
    whole = Group(StencilBatch(task.space, np.arange(len(centres))[None]), np.arange(1))
    shapes = choose_shapes(Layout([whole], centres[:1], np.arange(0)), rule, options)
    return Choice(float(shapes.final[0]), shapes.findings), shapes
