"""The checks that the ways to solve with a kernel share."""

from dataclasses import replace

import numpy as np

from rbfcli.engine.spaces.basis import Shape
from rbfcli.errors import SettingError
from rbfcli.studies.schemes.observed_checks import check_observed
from rbfcli.studies.setup.method import require_tail
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.shape import ShapeChooser

# Before a rule has chosen, a solver is asked whether it could serve the flattest of shapes.
_FLATTEST = Shape.constant(1e-100)


def check_kernel_method(chooser: ShapeChooser, size: int, solves: bool) -> None:
    """Check the shape, scale, smoothing, solver and tail, for systems on so many of the centres."""
    setting, space = chooser.setting, chooser.space
    if space.functionals:
        check_observed(setting, space, setting.case.functional_key or "equation.method")
    shape = chooser.check(setting.shape, size)
    setting.lifting.check(solves)
    if setting.case.smoothing == "auto":
        setting.require_definite("smoothing")
        if setting.values is None:
            raise SettingError("smoothing", "`auto` needs values", "Add `function` or `data`.")
        if setting.shape.norm != 2:
            raise SettingError("shape.norm", "`smoothing: auto` goes by the 2-norm", "Remove it.")
        space = replace(space, smoothing=1.0)
    rule = setting.shape.mean or setting.shape
    if solves or (rule.rule and rule.facts.needs == "exact"):
        basis = space.with_shape(shape or _FLATTEST)
        if size < len(space.centres) and not setting.shape.varies:
            basis = basis.among(np.arange(size))
        with blame("solver"):
            setting.solver.facts.check(basis, setting.solver)
    if not space.functionals:
        require_tail(setting.case, setting.samples, space)
