"""Read a case's `quantities`, and refuse those that it cannot give."""

import re
from typing import NamedTuple

import numpy as np

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.equations.forms import NORMALS, Form, unknowns_in
from rbfcli.engine.formulas.expression import Node, number
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.formulas.symbolic import substitute
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.quantities.extremes import SearchArea
from rbfcli.engine.quantities.integration import FLUX
from rbfcli.engine.spaces.operators import partial_operator
from rbfcli.engine.spaces.scales import lift_operators
from rbfcli.errors import KeyPath, SettingError
from rbfcli.studies.schemes.scheme import Scheme
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.operator import operator_of
from rbfcli.studies.setup.setting import Setting

_OF_BOUNDARY = ("u_n", FLUX, *NORMALS)


class PosedQuantity(NamedTuple):
    """A quantity's formulas, in position, the normal, `FLUX`, u and the derivatives of u."""

    form: str
    formula: Node
    where: Node
    point: Array | None = None  # (1, d)
    region: Region | None = None
    area: SearchArea | None = None


def posed_quantity(name: str, setting: Setting) -> PosedQuantity:
    """Read one of a case's quantities, or raise `SettingError`."""
    spec, key = setting.case.quantities[name], ("quantities", name)
    formula, where = (
        _read(getattr(spec, own), (*key, own), spec.form == "boundary_integral", setting)
        for own in (spec.formula_key, "where")
    )
    if unknowns_in(where) or FLUX in where.variables:
        remedy = "Put that test in the formula, as in `integral: u > 0`."
        raise SettingError((*key, "where"), "`where` cannot depend on the solution", remedy)
    posed = PosedQuantity(spec.form, formula, where)
    if spec.at is not None:
        return posed._replace(point=_point(spec.at, (*key, "at"), setting))
    samples, is_integral = setting.samples, spec.form.endswith("integral")
    region, is_outline = _region(key, setting), _fills_outline_only(setting)
    if is_integral and samples.numbers.d > 3:
        cause = f"integrals go up to 3-D, and the `dimension` is {samples.numbers.d}"
        raise SettingError(key, cause, "Use `at`, `max` or `min`.")
    if is_integral and is_outline:
        cause = "an integral needs a `region` or a `domain` that the file's `nodes` fill"
        raise SettingError(key, cause, "Add one.")
    outline = samples.contains if is_outline else None
    return posed._replace(region=region, area=SearchArea(region, where, outline))


def check_quantity(name: str, scheme: Scheme) -> None:
    """Refuse a quantity for which the case lacks something."""
    setting, key = scheme.setting, ("quantities", name)
    case, posed = setting.case, posed_quantity(name, setting)
    if posed.form in ("max", "min") and case.quantities[name].given("where"):
        assert posed.area
        if not len(posed.area.samples(to_double(setting.samples.nodes))):
            cause = "`where` is true in no part of the `domain` or `region`"
            raise SettingError((*key, "where"), cause, "Loosen it.")
    wanted = [axes for axes in unknowns_in(posed.formula).values() if axes]
    if not wanted:
        return
    if Capability.DERIVATIVES not in scheme.offers:
        raise SettingError(key, f"derivatives are not defined {scheme.where}", "Use u alone.")
    operators = list(map(partial_operator, wanted))
    with blame(key):
        max(operators, key=lambda each: each.order).require(setting.space.kernel)
        if (scale := setting.lifting.scale) and case.scale and case.scale.formula:
            lift_operators(operators, setting.samples.nodes[:1], scale)


def plain_flux(setting: Setting) -> Node:
    """Give the outward flux of a case's equation, as a formula in the derivatives of u."""
    assert setting.case.equation
    return operator_of(setting.case.equation, setting.samples.numbers).condition(FLUX).formula


def _read(text: str, key: KeyPath, on_boundary: bool, setting: Setting) -> Node:
    """Write out the derivatives in a formula, and put in the values of t, n and d."""
    equation, numbers = setting.case.equation, setting.samples.numbers
    d, known = numbers.d, {"d": number(numbers.d), "n": number(numbers.n)}
    if equation and equation.has_time and equation.until is not None:
        known["t"] = number(float(numbers.positive(equation.until, "equation.until")))
    with blame(key):
        formula = parse(text).in_dimension(d)
        for name in sorted(formula.variables - known.keys()):
            if name in _OF_BOUNDARY and not on_boundary:
                cause, remedy = f"{name} is defined on the boundary", "Use `boundary_integral`."
                raise SettingError(key, cause, remedy)
            if name in ("t", FLUX) and (name == "t" or not equation):
                cause = f"{name} needs an `equation`" + " with time" * (name == "t")
                raise SettingError(key, cause, "Remove it." if name == "t" else "Use u_n.")
            if (axis := NORMALS.index(name) if name in NORMALS else axis_of(name)) is not None:
                if axis >= d:
                    cause = f"it uses {name}, but the `dimension` is {d}"
                    raise SettingError(key, cause, "Correct it.")
            elif name == FLUX:
                plain_flux(setting)
            elif name == "u_n":
                known[name] = Form.of("u", d).condition(name).formula
            elif re.fullmatch(r"u(_\w+)?|laplacian", name):
                known[name] = Form.of(name, d, equation.radial_power if equation else 0).formula
            else:
                remedy = "Use position, u, u_x, u_xy, …, or give it a value under `parameters`."
                raise SettingError(key, f"unknown name '{name}' in '{text}'", remedy)
    return substitute(formula, known)


def _point(typed: tuple[float | str, ...], key: KeyPath, setting: Setting) -> Array:
    samples, numbers = setting.samples, setting.samples.numbers
    if len(typed) != numbers.d:
        cause = f"the point is {len(typed)}-D, and the `dimension` is {numbers.d}"
        raise SettingError(key, cause, "Give one coordinate for each axis.")
    point = numbers.arithmetic.exact(np.array([[numbers.real(x, "quantities") for x in typed]]))
    if setting.case.equation and not samples.has_value_at(point)[0]:
        raise SettingError(key, "the point lies outside the region of the `equation`", "Move it.")
    return point


def _region(key: KeyPath, setting: Setting) -> Region:
    samples, box = setting.samples, to_double(setting.samples.domain)
    if setting.case.is_on_sphere and not setting.case.equation:
        raise SettingError(key, "this is not defined for `nodes` on a sphere", "Use `at`.")
    if not np.ptp(box, axis=1).all():
        raise SettingError(key, "the box round the `nodes` has no volume", "Add `domain`.")
    return samples.region or ImplicitRegion.of(None, box)


def _fills_outline_only(setting: Setting) -> bool:
    """Whether the solution belongs to the outline of a file's nodes, and not to their box."""
    samples, equation = setting.samples, setting.case.equation
    if not (samples.footprint and equation) or equation.on_boundary:
        return bool(samples.footprint)
    return len(samples.footprint.unmarked_edge(BoundaryParts.of(samples, equation).mask)) >= 2
