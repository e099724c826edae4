"""Compute a case's `quantities` from its solution."""

import math
from dataclasses import replace
from typing import Any

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked, note
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.manifolds.manifold import Manifold
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.quantities.consistent_flux import WeakState
from rbfcli.engine.quantities.covering_cells import cells_covering
from rbfcli.engine.quantities.extremes import highest
from rbfcli.engine.quantities.integration import Integrator
from rbfcli.engine.quantities.over_surface import surface_integral, surface_maximum
from rbfcli.engine.quantities.probe import Probe
from rbfcli.studies.computed import Computed
from rbfcli.studies.quantity_setup import (
    PosedQuantity,
    posed_quantity,
    read_formula,
    with_plain_fluxes,
)
from rbfcli.studies.setup.samples import Samples


def quantity_value(name: str, computed: Computed) -> Checked[Any]:
    """Give a quantity with the doubts about it; or None, with a note that says why."""
    posed = posed_quantity(name, computed.setting, computed.time)
    probe = _probe(computed)
    try:
        value = _value(posed, probe, computed)
    except EngineError as error:
        return Checked(None, note(f"{name} has no value: {error.cause}"))
    if value is None:
        return Checked(
            None, note(f"{name} has no value: `where` is true on no part of the boundary")
        )
    if not math.isfinite(value):
        return Checked(None, note(f"{name} has no value: its formula is not finite everywhere"))
    return Checked(value, tuple(probe.doubts[:1]))


def formula_at(text: str, points: Array, computed: Computed) -> Checked[Array]:
    """Evaluate a formula in a case's solution at some points."""
    probe = _probe(computed)
    formula = read_formula(text, (), False, computed.setting, computed.time)
    return Checked(probe.in_all_digits(formula, points), tuple(probe.doubts[:1]))


def _probe(computed: Computed) -> Probe:
    return Probe(
        computed.solution, computed.setting.case.arithmetic, computed.setting.samples.manifold
    )


def _on_surface(posed: PosedQuantity, probe: Probe, surface: Manifold, nodes: Array) -> float:
    if posed.form == "integral":
        return surface_integral(lambda at: probe(posed.formula, at), surface, nodes)
    sign = 1 if posed.form == "max" else -1
    return sign * surface_maximum(
        lambda at: sign * probe(posed.formula, at), surface, nodes, posed.where
    )


def _value(posed: PosedQuantity, probe: Probe, computed: Computed) -> Any:
    setting, solution, state = computed.setting, computed.solution, None
    if posed.point is not None:
        probe.check_place(posed.formula, to_double(posed.point)[0])
        return probe.in_all_digits(posed.formula, posed.point)[0]
    if surface := setting.samples.manifold:
        return _on_surface(posed, probe, surface, setting.samples.nodes)
    assert posed.region and posed.area
    if Capability.CELLS in solution.capabilities:
        state = WeakState(*solution.on_cells().value)
    if posed.form in ("max", "min"):
        nodes = state.rows.space.points if state else to_double(setting.samples.nodes)
        sign, samples = 1 if posed.form == "max" else -1, posed.area.samples(nodes)
        place, top = highest(lambda at: sign * probe(posed.formula, at), posed.area, samples)
        probe.check_place(posed.formula, place)
        return sign * top + 0.0
    space = state.rows.space if state else _cells(setting.samples, posed.region)
    radial = setting.case.equation.radial_power if setting.case.equation else 0
    integrator, formula = Integrator(probe, space, radial, state), posed.formula
    if posed.form == "integral":
        return integrator.over_region(formula, posed.where)
    return integrator.over_boundary(
        formula if state else with_plain_fluxes(formula, setting), posed.where
    )


def _cells(samples: Samples, region: Region) -> ElementSpace:
    """Cover a region with cells, once for all the cases that have these nodes."""
    if "covering cells" not in samples.memo:
        found = cells_covering(region, to_double(samples.nodes))
        samples.memo["covering cells"] = replace(
            found, borders=replace(found.borders, periods=samples.periods)
        )
    space: ElementSpace = samples.memo["covering cells"]
    return space
