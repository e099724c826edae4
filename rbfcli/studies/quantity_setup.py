"""Read a case's `quantities`, and refuse those that it cannot give."""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.formulas.expression import Node, number
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.symbolic import substitute
from rbfcli.engine.formulas.unknowns import unknowns_in
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.quantities.extremes import SearchArea
from rbfcli.engine.quantities.integration import flux_variable, fluxes_in
from rbfcli.engine.spaces.operators import partial_operator
from rbfcli.engine.spaces.scales import lift_operators
from rbfcli.errors import KeyPath, SettingError
from rbfcli.studies.schemes.scheme import Scheme
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.operator import notation_of, operators_of
from rbfcli.studies.setup.setting import Setting


class PosedQuantity(NamedTuple):
    """A quantity's formulas, in position, the normal, fluxes, unknowns and their derivatives."""

    form: str
    formula: Node
    where: Node
    point: Array | None = None  # (1, d)
    region: Region | None = None
    area: SearchArea | None = None


def posed_quantity(name: str, setting: Setting, time: float) -> PosedQuantity:
    """Read one of a case's quantities at some time, or raise `SettingError`."""
    spec, key = setting.case.quantities[name], ("quantities", name)
    formula, where = (
        read_formula(
            getattr(spec, own), (*key, own), spec.form == "boundary_integral", setting, time
        )
        for own in (spec.formula_key, "where")
    )
    if unknowns_in(where) or fluxes_in(where):
        remedy = "Put that test in the formula, as in `integral: u > 0`."
        raise SettingError((*key, "where"), "`where` cannot depend on the solution", remedy)
    posed = PosedQuantity(spec.form, formula, where)
    if spec.at is not None:
        return posed._replace(point=_point(spec.at, (*key, "at"), setting))
    samples, is_integral = setting.samples, spec.form.endswith("integral")
    if spec.form == "boundary_integral" and setting.case.equation and not samples.has_boundary:
        place = "a `surface`" if samples.manifold else "a `periodic` box"
        cause = f"{place} has no boundary for these `quantities`"
        raise SettingError(key, cause, "Use `integral`.")
    if samples.manifold:
        if is_integral and spec.given("where"):
            cause = "on a `surface`, `quantities` are integrals over all of it"
            raise SettingError((*key, "where"), cause, "Put a smooth weight into the formula.")
        return posed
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
    case, posed = (
        setting.case,
        posed_quantity(name, setting, scheme.truth().time if setting.case.equation else 0.0),
    )
    if posed.form in ("max", "min") and case.quantities[name].given("where"):
        nodes = to_double(setting.samples.nodes)
        if not len(
            posed.area.samples(nodes) if posed.area else nodes[sample(posed.where, nodes) != 0]
        ):
            cause = "`where` is true in no part of the `domain` or `region`"
            raise SettingError((*key, "where"), cause, "Loosen it.")
    wanted = [axes for _, axes in unknowns_in(posed.formula).values() if axes]
    if not wanted:
        return
    if Capability.DERIVATIVES not in scheme.offers:
        raise SettingError(key, f"derivatives are not defined {scheme.where}", "Use u alone.")
    operators = list(map(partial_operator, wanted))
    with blame(key):
        max(operators, key=lambda each: each.order).require(setting.space.kernel)
        if (scale := setting.lifting.scale) and case.scale and case.scale.formula:
            lift_operators(operators, setting.samples.nodes[:1], scale)


def with_plain_fluxes(formula: Node, setting: Setting) -> Node:
    """Write out the outward fluxes in a formula, from the derivatives of the unknowns."""
    if not (fluxes := fluxes_in(formula)):
        return formula
    notation = notation_of(setting.case, setting.samples.numbers.d)
    forms = operators_of(setting.case, setting.samples.numbers)
    return substitute(formula, {name: notation.outflow(forms[i]) for name, i in fluxes.items()})


def read_formula(text: str, key: KeyPath, on_boundary: bool, setting: Setting, time: float) -> Node:
    """Write out the derivatives in a formula, and put in the values of t, n and d."""
    equation, numbers = setting.case.equation, setting.samples.numbers
    with blame(key):
        formula = notation_of(setting.case, numbers.d).formula(
            text, flux_variable if on_boundary else None
        )
        if "t" in formula.variables and not (equation and equation.has_time):
            raise SettingError(key, "t needs an `equation` with time", "Remove it.")
        if fluxes_in(formula) and not equation:
            raise SettingError(key, "flux needs an `equation`", "Use u_n.")
        with_plain_fluxes(formula, setting)
    return substitute(formula, {"d": number(numbers.d), "n": number(numbers.n), "t": number(time)})


def _point(typed: tuple[float | str, ...], key: KeyPath, setting: Setting) -> Array:
    samples, numbers = setting.samples, setting.samples.numbers
    if len(typed) != numbers.d:
        cause = f"the point is {len(typed)}-D, and the `dimension` is {numbers.d}"
        raise SettingError(key, cause, "Give one coordinate for each axis.")
    point = numbers.arithmetic.exact(np.array([[numbers.real(x, "quantities") for x in typed]]))
    if setting.case.equation and not samples.has_value_at(point)[0]:
        raise SettingError(key, "the point lies outside the region of the `equation`", "Move it.")
    return samples.manifold.project(point) if samples.manifold else point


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
