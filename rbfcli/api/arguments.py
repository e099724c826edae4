"""Check the arguments that the Python functions share. Every fault is a `ValueError`."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfcli.engine.formulas.formula import parse, with_values
from rbfcli.engine.kernels import FAMILIES, Kernel, family_named, make_kernel
from rbfcli.engine.kernels.typed_kernels import is_formula, typed_name
from rbfcli.engine.numbers.arithmetic import Array, all_finite
from rbfcli.errors import InputError, choices


def real_array(numbers: ArrayLike, name: str) -> Array:
    """Doubles, with NaN where a masked array has no value."""
    if type(numbers) is np.ndarray and numbers.dtype == np.float64:
        return numbers
    try:
        if np.iscomplexobj(numbers):
            raise TypeError("they are complex")
        if isinstance(numbers, np.ma.MaskedArray):
            return np.ma.filled(numbers.astype(np.float64), np.nan)
        return np.asarray(numbers, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} are not an array of real numbers ({error})") from None


def point_array(points: ArrayLike, name: str, dimension: int | None = None) -> Array:
    """Points (m, d), for an argument of that name."""
    array = real_array(points, f"points in `{name}`")
    if array.ndim != 2 or not array.shape[1]:
        remedy = f"Give one row for each point; in one dimension, `{name}[:, None]` does that."
        raise InputError(f"`{name}` has shape {array.shape}, and must be 2-dimensional", remedy)
    if dimension not in (None, array.shape[1]):
        cause = f"`{name}` has {array.shape[1]} columns, and the sites have {dimension}"
        raise InputError(cause, f"Give it the shape (m, {dimension}).")
    return array


def require_finite(points: Array, name: str) -> None:
    if not all_finite(points):
        row = np.flatnonzero(~np.isfinite(points).reshape(len(points), -1).all(axis=1))[0]
        raise InputError(f"row {row} of `{name}` is not finite", "Leave it out.")


def kernel_name(kernel: Any, parameters: Mapping[str, Any]) -> str:
    """Name the kernel that is given in any letter case, as a formula, or as a mapping."""
    given = kernel if isinstance(kernel, Mapping) else {"formula": kernel}
    if not isinstance(kernel, Mapping) and not is_formula(kernel):
        if str(kernel).lower() not in FAMILIES:
            raise InputError(f"unknown `kernel` '{kernel}'", choices(kernel, FAMILIES))
        return str(kernel).lower()
    formula, order = given.get("formula"), given.get("order", 0)
    if (
        given.keys() - {"formula", "order"}
        or not isinstance(formula, str)
        or order not in range(99)
    ):
        raise InputError(f"{kernel!r} is not a kernel", 'Give {"formula": "r^3", "order": 2}.')
    for keyword in parameters.keys() - parse(formula.partition(";")[0]).variables:
        raise TypeError(f"unexpected keyword argument '{keyword}' for the kernel '{formula}'")
    values = {name: float(value) for name, value in parameters.items()}
    return typed_name(with_values(formula, values), int(order))


@lru_cache(maxsize=64)
def _plain_kernel(name: str, dimension: int) -> Kernel | None:
    """The built-in kernel of exactly this name, if it takes no parameter."""
    is_plain = name in FAMILIES and not FAMILIES[name].parameter
    return make_kernel(name, dimension) if is_plain else None


def named_kernel(kernel: Any, dimension: int, parameters: Mapping[str, Any]) -> Kernel:
    """A kernel as `kernel_name` takes it, with keywords for its parameters, such as `nu`."""
    if isinstance(kernel, str) and not parameters and (found := _plain_kernel(kernel, dimension)):
        return found
    if (family := family_named(kernel_name(kernel, parameters))).typed:
        return make_kernel(family.name, dimension)
    needed = family.parameter.name if family.parameter else None
    for keyword in parameters.keys() - {needed}:
        raise TypeError(f"unexpected keyword argument '{keyword}' for the {family.name} kernel")
    if needed and needed not in parameters:
        raise InputError(
            f"the {family.name} kernel needs `{needed}`", f"Add it, as in {needed}=1.5."
        )
    return make_kernel(family.name, dimension, float(parameters[needed]) if needed else None)
