"""From an equation's settings to its conservative form, and to the cells that it is solved on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.diffusion import Diffusion
from rbfcli.engine.equations.forms import Form, unknowns_in
from rbfcli.engine.equations.narrow_data import (
    NARROW,
    Datum,
    refined_for,
    short_step_findings,
    step_for,
)
from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.equations.singular_points import graded
from rbfcli.engine.equations.time_spans import with_breaks, with_steps_within
from rbfcli.engine.equations.weak_data import data_of, materials_on
from rbfcli.engine.equations.weak_form import BoundaryPart, WeakForm, WeakProblem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.formulas.functions import graph_of, sample
from rbfcli.engine.formulas.jumps import jump_surfaces
from rbfcli.engine.formulas.symbolic import ONE, ZERO
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.geometry.first_cells import cells_on
from rbfcli.engine.geometry.implicit import ImplicitRegion
from rbfcli.engine.geometry.interfaces import (
    Ranked,
    following,
    is_margin,
    moved_onto,
    on_jumps,
    vertices_with,
)
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.splitting import cut_at_jumps, smoothed
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.equation_data import MAX_STEPS, EquationData, advice
from rbfcli.studies.setup.numbers import blame, generator
from rbfcli.studies.setup.operator import axis_units
from rbfcli.studies.setup.samples import Samples

_NOTICED = 12  # times finer than a cell: Gauss points then see the data, and refinement goes on


@dataclass(frozen=True)
class Meshed:
    """An equation in conservative form, on the cells between its nodes."""

    samples: Samples  # even nodes have been moved onto the jumps
    problem: WeakProblem
    mesh: Mesh
    borders: Borders
    findings: Findings


def meshed(samples: Samples, equation: EquationSpec, grades: bool) -> Meshed:
    """Pose an equation, or raise `SettingError` for one that has no conservative form.

    With `grades`, the cells shrink towards singular points.
    """
    edge, case = BoundaryParts.of(samples, equation), samples.job.case
    region, data = _region(samples, edge), EquationData(samples, equation)
    is_adaptive = bool(case.nodes and case.nodes.type == "adaptive")
    units = axis_units(equation, samples.numbers, samples.domain)
    weak = _weak_form(data, samples.nodes[~edge.mask])
    nodes, borders = samples.nodes, Borders(region)
    ranks = edge.mask * (1 + (edge.sides.on_corner | (samples.numbers.d == 1)))
    with blame("nodes"):
        mesh = cells_on(nodes, ranks, borders, units)
    problem = _posed(data, edge, weak, mesh)
    interfaces = jump_surfaces(problem.in_cells)
    on_boundary = (f for part in problem.parts for f in (part.where, part.form.formula, part.value))
    ends = [g for g in jump_surfaces(on_boundary) if not (g in interfaces or is_margin(g, mesh))]
    borders = Borders(region, tuple(interfaces), tuple(ends))
    if interfaces or ends:
        places = on_jumps(mesh, borders, generator(case.seed, 1, "boundary"))
        if case.nodes and case.nodes.type == "even":
            nodes = moved_onto(Ranked(nodes, ranks), places, mesh)
        mesh = following(vertices_with(Ranked(nodes, ranks), places, mesh, borders), borders, units)
    problem = with_breaks(replace(problem, nodes=nodes))
    mesh, findings = _fitted(problem, mesh, borders, _NOTICED if is_adaptive else NARROW)
    _check_parts(problem, BoundaryFaces.of(mesh, borders, weak.radial > 0), data)
    if grades:
        mesh, doubts = graded(mesh, borders, problem)
        findings += doubts
    if problem.times is not None:
        step = step_for(data_of(WeakRows(problem, ElementSpace(mesh, borders, 1))), problem.times)
        if step and is_adaptive:
            problem = with_steps_within(problem, max(step[1], problem.times[-1] / MAX_STEPS))
        else:
            findings += short_step_findings(step)
    findings = data.findings + (() if equation.exact else findings)  # else the truth judges
    return Meshed(replace(samples, nodes=nodes, memo={}), problem, mesh, borders, findings)


def _fitted(problem: WeakProblem, mesh: Mesh, borders: Borders, factor: float) -> Checked[Mesh]:
    """Cut the cells at all jumps, and refine them where they would miss some of the data."""

    def data_on(cells: Mesh) -> list[Datum]:
        return data_of(WeakRows(problem, ElementSpace(cut_at_jumps(cells, borders), borders, 1)))

    until = 0.0 if problem.times is None else problem.times[-1]
    mesh, findings = refined_for(lambda m: materials_on(m, borders), mesh, borders, until, factor)
    mesh, more = refined_for(data_on, mesh, borders, until, factor)
    return Checked(smoothed(cut_at_jumps(mesh, borders), borders), findings + more)


def _region(samples: Samples, edge: BoundaryParts) -> Region:
    nodes, footprint = samples.job.case.nodes, samples.footprint
    is_box = not (footprint and len(footprint.unmarked_edge(edge.mask)) >= 2)
    if samples.numbers.d > 3 or not is_box or (nodes and any(p.domain for p in nodes.parts())):
        cause = "the conservative form needs `nodes` that fill a `region` or `domain` of up to 3-D"
        raise SettingError("nodes", cause, "Give that, or `equation.method: collocation`.")
    if edge.equation.symmetry and samples.nodes[:, 0].min() < -1e-12 * np.abs(samples.domain).max():
        cause = "x is a radius, and the `domain` or `region` has points with x < 0"
        raise SettingError("equation.symmetry", cause, "Keep the half with x ≥ 0.")
    return samples.region or ImplicitRegion.of(None, samples.domain)


def _weak_form(data: EquationData, inner: Array) -> WeakForm:
    form, equation = data.form, data.equation
    sign = 1 if form.divergence else Diffusion.of(form, inner, len(data.samples.nodes)).sign
    with blame("equation.operator"):
        weak = WeakForm.of(form, equation.radial_power, sign)
    if not sign:
        cause = "the conservative form needs an elliptic operator, which this is not everywhere"
        raise SettingError("equation.operator", cause, "Use `equation.method: collocation`.")
    if equation.has_time and (unknowns_in(weak.weight) or "t" in weak.weight.variables):
        cause = "in an `evolution`, the factor of `div` may depend on position only"
        raise SettingError("equation.operator", cause, "Move it inside.")
    return weak


def _posed(data: EquationData, edge: BoundaryParts, weak: WeakForm, mesh: Mesh) -> WeakProblem:
    """Gather the formulas. Where they follow from `exact`, they are compared later."""
    equation, d, nowhere = data.equation, mesh.dimension, mesh.points[:0]
    parts = []
    for number, (condition, form) in enumerate(zip(equation.conditions, edge.forms, strict=True)):
        value = data.condition(number, form, nowhere, {}).formula
        parts.append(BoundaryPart(graph_of(condition.where, d), form, value))
    parts.append(BoundaryPart(ONE, Form.of("u", d), data.values("boundary", nowhere).formula))
    start = graph_of(equation.initial, d) if equation.initial else None
    return WeakProblem(
        weak,
        data.source(mesh.centres).formula,
        tuple(parts),
        {"n": data.samples.numbers.n},
        data.samples.nodes,
        data.values("initial", mesh.centres).formula if equation.has_time else start,
        data.times if equation.has_time else None,
        equation.type in ("poisson", "heat"),
        data.exact_at if equation.exact else None,
        data.points,
        equation.average,
        advice(equation, True),
    )


def _check_parts(problem: WeakProblem, faces: BoundaryFaces, data: EquationData) -> None:
    """Refuse a condition that applies nowhere or says nothing, and data that are not finite."""
    numbers = faces.parts(problem)
    for number, part in enumerate(problem.parts[:-1]):
        key, own = ("equation", "conditions", number), numbers == number
        is_on_axis = (
            sample(part.where, faces.middles, **problem.variables, **faces.named_normals) != 0
        )[faces.on_axis].any()
        is_pin = not part.form.order and len(faces.lone_vertices(part.where, problem.variables))
        if not (own.any() or is_pin or (is_on_axis and part.form.order)):
            cause = "it applies to no part of the boundary" + (" that is left" if number else "")
            raise SettingError((*key, "where"), cause, "Loosen it; `==` holds within 1e-12.")
        normals = {name: each[own] for name, each in faces.named_normals.items() if np.ndim(each)}
        data.condition(number, part.form, faces.middles[own], normals)(data.times[0])
        if part.form.order:
            formula = problem.form.outflow_under(part.form, ZERO)
        else:
            formula = part._replace(value=ZERO).given_value
        others: dict[str, Any] = (
            dict.fromkeys(unknowns_in(formula), 0.5) | normals | {"t": 1.0, **problem.variables}
        )
        is_sound = np.isfinite(sample(formula, faces.middles[own], **others)).all()
        if not (is_sound and (part.form.order or part.form.is_linear)):
            cause = "the conservative form needs a condition that gives u, u_n or `flux` everywhere"
            raise SettingError((*key, "operator"), cause, "Write it like flux + 2*u, or u.")
    data.values("boundary", faces.middles[numbers == len(problem.parts) - 1])(data.times[0])
