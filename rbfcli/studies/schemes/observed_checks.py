"""Refuse what cannot be fitted to observations other than values."""

import numpy as np

from rbfcli.engine.geometry.nodes import describe_point, into_box
from rbfcli.engine.numbers.arithmetic import DOUBLE, to_double
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.operators import require_smoothness
from rbfcli.engine.spaces.representers import FieldTail
from rbfcli.errors import SettingError
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.setting import Setting

_SOLVERS = ("auto", "direct", "svd")


def check_observed(setting: Setting, space: Space, key: str) -> None:
    """Check a space with functionals. `key` is the setting that gave it those."""
    shape, functionals = setting.shape, space.functionals
    assert functionals
    with blame("kernel"):
        require_smoothness(space.kernel, 2 * functionals.order, f", as `{key}` needs")
    if setting.solver.method not in _SOLVERS:
        raise SettingError("solver", f"it does not work with `{key}`", "Use `auto`.")
    if shape.varies:
        cause = f"the symmetric form of `{key}` needs one shape for all centres"
        raise SettingError("shape", cause, "Give a number, one for each axis, or a rule.")
    options = shape.given("threshold", "max_condition", "tail_entries")
    if options or shape.rule == "learned" or (shape.plugin and shape.rule != "best"):
        cause = f"{options[0] if options else shape.rule} does not work with `{key}`"
        raise SettingError("shape", cause, "Give a number, or use `loocv` or `condition`.")
    is_exact = np.broadcast_to(space.smoothing, len(space.centres)) == 0
    row = functionals.dependent_row(is_exact & (setting.case.smoothing != "auto"))
    if row is not None:
        cause = f"at {describe_point(space.centres[row])}, one observation follows from the others"
        raise SettingError(key, cause, "Observe less there, or add `smoothing`.")
    if (tail := space.tail) is not None and len(tail) < (size := _tail_size(setting, space)):
        cause = f"the data of `{key}` fix {len(tail)} of the {size} polynomials of the tail"
        remedy = "Observe u too, add nodes or lower `degree`; or use a kernel that needs no tail."
        raise SettingError("kernel" if setting.case.degree is None else "degree", cause, remedy)


def _tail_size(setting: Setting, space: Space) -> int:
    """Count the tail's polynomials that differ as fields, on the surface if there is one."""
    assert space.functionals
    centres, manifold = to_double(space.centres), setting.samples.manifold
    every = FieldTail.every(space.functionals.rounded(), centres, space.degree)
    box, count = every.centre[:, None] + every.radius[:, None] * [-1, 1], 3 * len(every) + 50
    points = into_box(halton(count, len(box), DOUBLE), box)
    if manifold:
        points = manifold.even_points(count, np.random.default_rng(0))
    return len(every.told_apart(every(points)))
