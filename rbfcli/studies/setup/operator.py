"""From an equation's settings to its operators, and to the units in which its axes are compared."""

from functools import lru_cache

import numpy as np

from rbfcli.engine.equations.diffusion import Diffusion
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.notation import Notation
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.geometry.nodes import into_box
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array, to_double
from rbfcli.engine.numbers.sequences import halton
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.method_spec import KernelSpec
from rbfcli.studies.setup.numbers import Numbers, blame

_read = lru_cache(maxsize=256)(Notation.operator)  # a form keeps its derivatives


def notation_of(case: Case, dimension: int) -> Notation:
    """Give the meaning of the names in a case's formulas. Without an equation, u is the fit."""
    if not (equation := case.equation):
        return Notation(dimension)
    is_wave = equation.type == "wave"
    return Notation(dimension, equation.names, equation.radial_power, is_wave, bool(case.surface))


def operators_of(case: Case, numbers: Numbers) -> list[Form]:
    """Read the operator of each unknown."""
    equation, factor, found = case.equation, "", []
    assert equation
    if equation.type == "heat":
        numbers.positive(equation.diffusivity, "equation.diffusivity")
        factor = f"({equation.diffusivity})*"
    if equation.symmetry and numbers.d + equation.radial_power > 3:
        cause = f"{equation.symmetry} symmetry does not apply in {numbers.d}-D"
        remedy = "Give a `domain` of the radius x alone, or for `axial` of x and the height y."
        raise SettingError("equation.symmetry", cause, remedy)
    if equation.symmetry and any(axis_of(name) == 0 for name in case.periodic):
        cause = "with `equation.symmetry`, x is a radius, which cannot be `periodic`"
        raise SettingError("periodic", cause, "Remove one.")
    for field, own in enumerate(equation.each):
        with blame(equation.key_of(field, "operator")):
            found.append(
                _read(notation_of(case, numbers.d), own.operator or f"{factor}laplacian", field)
            )
    used = {each.field % len(found) for form in found for each in form.unknowns.values()}
    for field, name in enumerate(equation.names):
        if equation.are_steady[field] and field not in used:
            cause = f"no `operator` uses {name}, so nothing determines it"
            raise SettingError(
                equation.key_of(field), cause, "Correct the operators, or remove it."
            )
    return found


def default_kernel(order: int) -> KernelSpec:
    """Choose the kernel for collocating derivatives of some order."""
    return KernelSpec(name="quintic") if order <= 2 else KernelSpec(name="polyharmonic", power=7)


def axis_units(case: Case, numbers: Numbers, box: Array) -> Array:
    """Give each axis' unit of length. All are 1 unless the conservative form needs others."""
    equation, ones = case.equation, np.ones(numbers.d)
    assert equation
    if (
        equation.type in ("poisson", "heat")
        or numbers.d not in (2, 3)
        or equation.method == "collocation"
    ):
        return ones
    if case.surface:
        return ones
    forms, box = operators_of(case, numbers), to_double(box)
    points = into_box(halton(50, numbers.d, DOUBLE), box)
    units = [Diffusion.of(f, points, 1).units(box) for f in forms if f.flux and f.has_diffusion]
    return units[0] if units and all((own == units[0]).all() for own in units) else ones
