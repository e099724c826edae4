"""Check the settings of an `RBFInterpolator` against each other, and solve for them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rbfcli.api.arguments import named_kernel, real_array, require_finite
from rbfcli.api.backends import AllSites, NearestSites, solver_for
from rbfcli.api.caller_warnings import warn_caller
from rbfcli.engine.kernels import FAMILIES, Kernel
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.errors import InputError

Backend = AllSites | NearestSites


def backend_for(given: Mapping[str, Any]) -> Backend:
    """Solve for the constructor's arguments, of which `y` and `d` are already real matrices."""
    sites, values, smoothing, tolerance = (
        given["y"],
        given["d"],
        given["smoothing"],
        given["tolerance"],
    )
    n, dimension = sites.shape
    require_finite(sites, "y")
    if len(values) != n:
        raise InputError(
            f"the first axis of `d` must have length {n}, and it has length {len(values)}",
            "Give one entry for each site.",
        )
    kernel = named_kernel(given["kernel"], dimension, given["parameters"])
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(f"`tolerance` is {tolerance}", "Give one like 1e-9.")
    neighbors = None if given["neighbors"] is None else int(min(given["neighbors"], n))
    degree = _checked_degree(given["degree"], kernel)
    _require_enough_sites(n if neighbors is None else neighbors, dimension, degree)
    is_auto = isinstance(smoothing, str) and smoothing.lower() == "auto"
    space = Space(kernel, sites, degree, 0.0 if is_auto else _checked_smoothing(smoothing, n))
    arguments = space, values, _checked_epsilon(given["epsilon"], kernel), is_auto
    solver = solver_for(bool(given["exact"]))
    if neighbors is None:
        return AllSites(*arguments, tolerance, solver)
    return NearestSites(*arguments, neighbors, solver)


def _checked_degree(degree: int | None, kernel: Kernel) -> int:
    least = kernel.order - 1
    if degree is None:
        return max(least, 0)
    if (degree := int(degree)) < -1:
        raise InputError(f"`degree` is {degree}, and must be at least -1", "-1 adds no polynomial.")
    if -1 < degree < least:
        message = (
            f"the {kernel.name} kernel calls for a `degree` of at least {least}, or -1. With "
            f"{degree} the system may be singular, and smoothing may not smooth."
        )
        warn_caller(message, UserWarning)
    return degree


def _require_enough_sites(count: int, dimension: int, degree: int) -> None:
    if count < (needed := max(tail_size(dimension, degree), 1)):
        cause = f"`degree` {degree} in {dimension}-D needs at least {needed} sites, not {count}"
        raise InputError(cause, "Lower `degree`, or give more sites or `neighbors`.")


def _checked_smoothing(smoothing: Any, n: int) -> Any:
    """A number, or an array (n,) if its entries differ."""
    if isinstance(smoothing, float) and math.isfinite(smoothing):
        return smoothing
    array = real_array(smoothing, 'values of `smoothing`, unless it is "auto",')
    if array.shape not in ((), (n,)) or not np.isfinite(array).all():
        raise InputError(
            f"`smoothing` has shape {array.shape}, or is not finite",
            f'Give a number, an array of shape ({n},) or "auto".',
        )
    return float(array.flat[0]) if array.min() == array.max() else array.copy()


def _checked_epsilon(epsilon: float | str | None, kernel: Kernel) -> float | str:
    if isinstance(epsilon, str) and epsilon.isidentifier():
        return 1.0 if kernel.family.scale_free else epsilon.lower()
    if epsilon is None and not kernel.family.scale_free:
        free = ", ".join(name for name, family in FAMILIES.items() if family.scale_free)
        remedy = f'Give a number, or a rule such as "loocv". Only these need none: {free}.'
        raise InputError(f"the {kernel.name} kernel needs `epsilon`", remedy)
    if not math.isfinite(number := 1.0 if epsilon is None else float(epsilon)):
        raise InputError(f"`epsilon` is {number}", "Give a finite number.")
    return number
