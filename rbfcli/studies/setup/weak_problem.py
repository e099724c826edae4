"""From an equation's settings to its conservative form, and to the cells that it is solved on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.diffusion import Diffusion
from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.narrow_data import (
    NARROW,
    Datum,
    refined_for,
    resolving,
    short_step_findings,
    step_for,
)
from rbfcli.engine.equations.part_faces import BoundaryFaces
from rbfcli.engine.equations.singular_points import graded
from rbfcli.engine.equations.weak_conditions import PENALTY, JointConditions
from rbfcli.engine.equations.weak_data import data_of, materials_on
from rbfcli.engine.equations.weak_form import BoundaryPart, WeakEquation, WeakForm, WeakProblem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.formulas.functions import graph_of, sample
from rbfcli.engine.formulas.jumps import jump_surfaces
from rbfcli.engine.formulas.symbolic import ZERO
from rbfcli.engine.formulas.unknowns import unknowns_in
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
from rbfcli.engine.geometry.nodes import on_faces
from rbfcli.engine.geometry.splitting import cut_at_jumps, smoothed
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.equation_data import EquationData, advice
from rbfcli.studies.setup.equation_times import MAX_STEPS
from rbfcli.studies.setup.listed_conditions import require_enough, unused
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


def meshed(samples: Samples, equation: EquationSpec, solves: bool, grades: bool) -> Meshed:
    """Pose an equation, or raise `SettingError` for one that has no conservative form.

    A spectrum `solves` nothing, and needs no data. With `grades`, the cells shrink towards singular
    points.
    """
    edge, case = BoundaryParts.of(samples, equation), samples.job.case
    region, data = _region(samples, edge), EquationData(samples, equation)
    is_adaptive = bool(case.nodes and case.nodes.type == "adaptive")
    units = axis_units(case, samples.numbers, samples.domain)
    weak = [_weak_form(data, form, samples.nodes[~edge.mask]) for form in data.forms]
    nodes, borders = samples.nodes, Borders(region, periods=samples.periods)
    ranks = edge.mask * (1 + (edge.sides.on_corner | (samples.numbers.d == 1)))
    if samples.periods:
        faces = on_faces(nodes, samples.periods.box).sum(axis=(1, 2))
        ranks = np.maximum(ranks, np.minimum(faces * (1 + (samples.numbers.d == 1)), 2))
    with blame("nodes"):
        mesh = cells_on(nodes, ranks, borders, units)
    problem = _posed(data, weak, mesh, solves)
    interfaces = jump_surfaces(problem.in_cells)
    on_boundary = [f for part in problem.parts for f in (part.where, part.form.formula, part.value)]
    ends = [g for g in jump_surfaces(on_boundary) if not (g in interfaces or is_margin(g, mesh))]
    borders = replace(borders, interfaces=tuple(interfaces), part_ends=tuple(ends))
    if interfaces or ends:
        places = on_jumps(mesh, borders, generator(case.seed, 1, "boundary"))
        if case.nodes and case.nodes.type == "even":
            nodes = moved_onto(Ranked(nodes, ranks), places, mesh)
        mesh = following(vertices_with(Ranked(nodes, ranks), places, mesh, borders), borders, units)
    schedule = problem.schedule and problem.schedule.with_jumps_of(
        [*problem.in_cells, *on_boundary]
    )
    problem = replace(problem, nodes=nodes, schedule=schedule)
    mesh, findings = _fitted(problem, mesh, borders, _NOTICED if is_adaptive else NARROW)
    _check_parts(problem, BoundaryFaces.of(mesh, borders, problem.radial > 0), data, solves)
    if grades:
        mesh, doubts = graded(mesh, borders, problem)
        findings += doubts
        mesh = samples.periods.with_matching_faces(mesh) if samples.periods else mesh
    if schedule:
        formulas = data_of(WeakRows(problem, ElementSpace(mesh, borders, 1)))
        if schedule.tolerance:
            schedule, doubts = resolving(schedule, formulas)
        elif (missed := step_for(formulas, schedule.ends)) and is_adaptive:
            schedule, doubts = schedule.within(max(missed.step, schedule.until / MAX_STEPS)), ()
        else:
            doubts = short_step_findings(missed)
        problem, findings = replace(problem, schedule=schedule), findings + doubts
    findings = data.findings + (() if equation.has_exact else findings)  # else the truth judges
    return Meshed(replace(samples, nodes=nodes, memo={}), problem, mesh, borders, findings)


def _fitted(problem: WeakProblem, mesh: Mesh, borders: Borders, factor: float) -> Checked[Mesh]:
    """Cut the cells at all jumps, and refine them where they would miss some of the data."""

    def data_on(cells: Mesh) -> list[Datum]:
        return data_of(WeakRows(problem, ElementSpace(cut_at_jumps(cells, borders), borders, 1)))

    until = problem.kept_times[-1]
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


def _weak_form(data: EquationData, form: Form, inner: Array) -> WeakForm:
    equation, key = data.equation, data.equation.key_of(form.field, "operator")
    is_alone = len(data.forms) == 1  # a system's terms of second order may be in other unknowns
    sign = 1
    if not form.is_one_divergence and (is_alone or form.has_diffusion):
        sign = Diffusion.of(form, inner, len(data.samples.nodes)).sign
    with blame(key):
        weak = WeakForm.of(form, equation.radial_power, sign or 1)
    if is_alone and not (sign or form.divergences):
        cause = "the conservative form needs an elliptic operator, which this is not everywhere"
        raise SettingError(key, cause, "Use `equation.method: collocation`.")
    if not equation.are_steady[form.field] and (
        unknowns_in(weak.weight) or "t" in weak.weight.variables
    ):
        cause = "in an `evolution` or a `wave`, the factor of `div` may depend on position only"
        raise SettingError(key, cause, "Move it inside.")
    return weak


def _posed(data: EquationData, weak: list[WeakForm], mesh: Mesh, solves: bool) -> WeakProblem:
    """Gather the formulas. Where conditions follow from `exact`, they are compared later."""
    equations, nowhere = [], mesh.points[:0]
    for field, form in enumerate(weak):
        parts = tuple(
            BoundaryPart(
                graph_of(own.where, mesh.dimension),
                own.form,
                data.condition(own, nowhere, {}).formula,
                own.name,
            )
            for own in data.conditions
            if own.form.field == field
        )
        equations.append(WeakEquation(form, data.source(field, mesh.centres).formula, parts))
    return WeakProblem(
        **data.posed(solves, advice(data.equation, True), mesh.centres), equations=tuple(equations)
    )


def _check_parts(
    problem: WeakProblem, faces: BoundaryFaces, data: EquationData, solves: bool
) -> None:
    """Refuse too few conditions, one that is unused or says nothing, and infinite data."""
    pairs = zip(problem.equations, faces.parts(problem), strict=True)
    taken = [
        np.flatnonzero(own == i) for equation, own in pairs for i in range(len(equation.parts))
    ]
    for listed, part, own in zip(data.conditions, problem.parts, taken, strict=True):
        if not (listed.is_default or len(own) or _holds_off_faces(part, faces, problem)):
            raise unused(listed, data.equation, "part of the boundary")
        normals = {name: each[own] for name, each in faces.named_normals.items() if np.ndim(each)}
        data.condition(listed, faces.middles[own], normals)(data.times[0])
        if not _is_informative(part._replace(value=ZERO), problem, faces.middles[own], normals):
            cause = "the conservative form needs a condition that gives u, u_n or `flux` everywhere"
            raise SettingError((*listed.key, "operator"), cause, "Write it like flux + 2*u, or u.")
    if solves:
        require_enough(data.equation, data.orders, data.conditions, taken, faces.middles)


def _is_informative(
    part: BoundaryPart, problem: WeakProblem, points: Array, normals: dict[str, Array]
) -> bool:
    """Whether a condition can be solved for a value or a flux, at all of some points."""
    joint = JointConditions([each.form for each in problem.equations], [part])
    for formula in [part.given_value] if part.gives_value else joint.outflows:
        others: dict[str, Any] = dict.fromkeys([*unknowns_in(formula), "t", PENALTY], 0.5)
        others |= {**normals, **problem.variables}
        if not np.isfinite(sample(formula, points, **others)).all():
            return False
    return bool(part.form.order or part.form.is_linear)


def _holds_off_faces(part: BoundaryPart, faces: BoundaryFaces, problem: WeakProblem) -> bool:
    """Whether a condition on a derivative is for the axis, or one on a value for single points."""
    if not part.form.order:
        return part.gives_value and bool(len(faces.lone_vertices(part.where, problem.variables)))
    holds = sample(part.where, faces.middles, **problem.variables, **faces.named_normals) != 0
    return bool(holds[faces.on_axis].any())
