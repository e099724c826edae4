"""From an equation's settings to its operator, and to the units in which its axes are compared."""

import numpy as np

from rbfcli.engine.equations.diffusion import Diffusion
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.geometry.nodes import into_box
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array, to_double
from rbfcli.engine.numbers.sequences import halton
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.numbers import Numbers, blame


def operator_of(equation: EquationSpec, numbers: Numbers) -> Form:
    factor = ""
    if equation.type == "heat":
        numbers.positive(equation.diffusivity, "equation.diffusivity")
        factor = f"({equation.diffusivity})*"
    if equation.symmetry and numbers.d + equation.radial_power > 3:
        cause = f"{equation.symmetry} symmetry does not apply in {numbers.d}-D"
        remedy = "Give a `domain` of the radius x alone, or for `axial` of x and the height y."
        raise SettingError("equation.symmetry", cause, remedy)
    with blame("equation.operator"):
        text = equation.operator or f"{factor}laplacian"
        return Form.of(text, numbers.d, equation.radial_power)


def axis_units(equation: EquationSpec, numbers: Numbers, box: Array) -> Array:
    """Give each axis' unit of length. All are 1 unless the conservative form needs others."""
    if not (equation.operator and numbers.d in (2, 3)) or equation.method == "collocation":
        return np.ones(numbers.d)
    form, box = operator_of(equation, numbers), to_double(box)
    if form.flux is None:
        return np.ones(numbers.d)
    return Diffusion.of(form, into_box(halton(50, numbers.d, DOUBLE), box), 1).units(box)
