"""The case whose solution estimates an equation's error: the same problem, solved better."""

from typing import Any

import numpy as np

from rbfcli.engine.equations.defaults import default_degree
from rbfcli.engine.numbers.arithmetic import to_double
from rbfcli.engine.spaces.basis import Shape, Space
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.experiment.case import Case
from rbfcli.experiment.method_spec import KernelSpec
from rbfcli.experiment.shape_spec import ShapeSpec
from rbfcli.studies.setup.setting import Setting

_FLATTER = 0.8  # the shape of a global solve's companion, as a share of its own
_REFINABLE = ("even", "halton", "sobol", "random")


def more_accurate(setting: Setting, space: Space, shape: Shape, step: float) -> Case:
    """Take a higher degree, half the time step, and twice the nodes if they are scattered by us.

    The degree alone is not enough: near a singularity, wider stencils repeat the same error.
    """
    case, (n, d) = setting.case, setting.samples.nodes.shape
    is_global = bool(case.stencil and case.stencil.size == "all")
    changes: dict[str, Any] = {"metrics": None, "evaluate": None}
    if is_global and not space.kernel.family.scale_free:
        flatter = _FLATTER * float(np.median(to_double(shape.scales)))
        changes["shape"] = ShapeSpec(value=flatter)
    else:
        higher = max(space.degree + (2 if d < 3 else 1), default_degree(space, None))
        fits = 2 * tail_size(d, higher) <= n and higher < round(n ** (1 / d))
        changes |= {
            "kernel": KernelSpec(name="quintic"),
            "shape": None,
            "degree": higher if fits else max(space.degree - 1, 2),
            "stencil": case.stencil if is_global else None,
        }
    if case.nodes and case.nodes.type in _REFINABLE:
        count = setting.samples.numbers.whole(case.nodes.n[0], "nodes.n")
        changes["nodes"] = case.nodes.model_copy(update={"n": (2 * count,)})
    if case.equation and case.equation.has_time:
        changes["equation"] = case.equation.model_copy(update={"dt": step / 2})
    return case.model_copy(update=changes)
