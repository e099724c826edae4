"""The case whose solution estimates an equation's error: the same problem, solved better."""

import math
from typing import Any

import numpy as np

from rbfcli.engine.equations.defaults import default_degree
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Shape, Space
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.experiment.case import Case
from rbfcli.experiment.shape_spec import ShapeSpec
from rbfcli.studies.setup.operator import default_kernel, operators_of
from rbfcli.studies.setup.setting import Setting

_FLATTER = 0.8  # the shape of a global solve's companion, as a share of its own
_REFINABLE = ("even", "halton", "sobol", "random", "sphere")


def more_accurate(setting: Setting, space: Space, shape: Shape) -> Case:
    """Take a higher degree, and twice the nodes if we scattered them or they are a periodic grid.

    The space is that of the first solution, as its stencils see it.
    The degree alone is not enough: near a singularity, wider stencils repeat the same error.
    """
    case, d = setting.case, space.centres.shape[1]
    n = min(len(space.centres), len(setting.samples.nodes))
    is_global, order = (
        case.collocates_globally,
        max(f.order for f in operators_of(case, setting.samples.numbers)),
    )
    changes: dict[str, Any] = {"metrics": None, "evaluate": None}
    epsilon = float(np.median(to_double(shape.scales)))
    is_refined = bool(case.nodes and case.nodes.type in _REFINABLE)
    has_shape = is_global and not space.kernel.family.scale_free
    if has_shape and _overlaps(space, epsilon) and (is_refined or not _is_flat(space, epsilon)):
        changes["shape"] = ShapeSpec(value=_FLATTER * epsilon)
    else:
        higher = max(space.degree + (2 if d < 3 else 1), default_degree(space, None, order))
        fits = 2 * tail_size(d, higher) <= n and higher < round(n ** (1 / d))
        changes |= {
            "kernel": default_kernel(order),
            "shape": None,
            "degree": higher if fits else max(space.degree - 1, 2),
            "stencil": case.stencil if is_global else None,
        }
    if case.nodes and is_refined:
        count = setting.samples.numbers.whole(case.nodes.n[0], "nodes.n")
        changes["nodes"] = case.nodes.model_copy(update={"n": (2 * count,)})
    elif case.nodes and case.nodes.type == "grid" and case.periodic:  # it may alias a wave
        counts = (setting.samples.numbers.whole(each, "nodes.n") for each in case.nodes.n)
        finer = tuple(math.ceil((count - 1) * 2 ** (1 / d)) + 1 for count in counts)
        changes["nodes"] = case.nodes.model_copy(update={"n": finer})
    return case.model_copy(update=changes)


def _overlaps(space: Space, epsilon: float) -> bool:
    """Whether a kernel keeps half its height at the next node.

    One that does not is as wrong when it is a little flatter, and so cannot be its own check.
    """
    peak, beside = _heights(space, epsilon * np.median(nearest_distances(space.centres)))
    return bool(beside >= peak / 2)


def _is_flat(space: Space, epsilon: float) -> bool:
    """Whether a kernel hardly changes across the nodes. A flatter one gives the same solution."""
    width = np.linalg.norm(np.ptp(to_double(space.centres), axis=0))
    peak, far = _heights(space, epsilon * width)
    return bool(abs(far - peak) <= peak / 10)


def _heights(space: Space, r: float) -> Array:
    """Give the kernel's size at 0 and at r, for ε = 1."""
    return np.abs(space.with_epsilon(1.0).rounded().kernel.of_squared(np.array([0, r * r])))
