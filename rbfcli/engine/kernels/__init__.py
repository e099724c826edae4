"""Radial kernels by name: those that are built in, and those that users type as formulas."""

import copyreg

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.kernels import built_in
from rbfcli.engine.kernels.family import FAMILIES, Family, Kernel
from rbfcli.engine.numbers.arithmetic import Real

__all__ = ["FAMILIES", "Family", "Kernel", "built_in", "family_named", "make_kernel"]


def family_named(name: str) -> Family:
    """Find a built-in family, or make the one that `typed_kernels.typed_name` describes."""
    if name in FAMILIES:
        return FAMILIES[name]
    from rbfcli.engine.kernels.typed_kernels import typed_family  # slow to import

    return typed_family(name)


# A family's profiles cannot be pickled, so its name stands for it.
copyreg.pickle(Family, lambda family: (family_named, (family.name,)))


def make_kernel(
    name: str, dimension: int, parameter: Real | None = None, own_dimension: int | None = None
) -> Kernel:
    """Make the kernel of a family for a dimension, with its parameter if it has one.

    A Wendland function is that of its `own_dimension`, which by default is at least 3.
    """
    family = family_named(name)
    if family.parameter and parameter is not None:
        family.parameter.check(float(parameter))
        if not family.as_formula:
            return Kernel(family, parameter)
        family = family_named("{}; order {}".format(*family.as_formula(float(parameter))))
    if family.typed:
        return Kernel(family, flipped=family.typed.sign(dimension) != Kernel(family).sign)
    if not family.from_dimension:
        return Kernel(family)
    kernel = Kernel(family, family.from_dimension(own_dimension or max(dimension, 3)))
    if kernel.parameter < family.from_dimension(dimension):
        cause = f"{name} of `dimension` {own_dimension} is not definite in {dimension}-D"
        raise EngineError(cause, f"Give it {dimension} or more, or none.")
    return kernel
