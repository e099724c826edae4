"""Pose equations for collocation, and find the data that its nodes or time steps would miss."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rbfcli.engine.elements.integrals import NORMALS
from rbfcli.engine.equations.along_surface import levels_in
from rbfcli.engine.equations.hidden_data import Hidden
from rbfcli.engine.equations.narrow_data import (
    Datum,
    narrow_in_space,
    resolving,
    short_step_findings,
    step_for,
)
from rbfcli.engine.equations.posed import Condition, Equation
from rbfcli.engine.findings import Findings
from rbfcli.engine.formulas.functions import axis_of, graph_of
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.triangulation import cells_within
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.equation_data import EquationData

_FIRST_LOOK = 20_000  # nodes; what so few of them resolve, all do


def collocated(data: EquationData, edge: BoundaryParts, solves: bool, remedy: str) -> Equation:
    """State the equations for the engine. A spectrum, which `solves` nothing, needs no data."""
    conditions, moves = [], False
    for listed, own in zip(edge.listed, edge.imposed, strict=True):
        at, normals = edge.condition_at(listed, own)
        target = data.condition(listed, at, normals)
        conditions.append(Condition(listed.form, own, at, normals, target))
        moves |= bool(len(own)) and "t" in target.formula.variables
    found = Equation(
        **data.posed(solves, remedy, data.samples.nodes),
        source=data.source,
        conditions=tuple(conditions),
        on_boundary=edge.mask,
        singular=edge.singular,
        has_moving_values=moves,
        surface=data.samples.manifold,
    )
    if not (solves and found.schedule and found.schedule.tolerance):
        return found
    formulas = list(_at_nodes(edge))
    schedule, findings = resolving(
        found.schedule.with_jumps_of(d.formula for d in formulas), formulas
    )
    data.notes.extend(findings)
    return replace(found, schedule=schedule)


def narrow_for_nodes(edge: BoundaryParts) -> list[tuple[str, Hidden]]:
    """List the data that the nodes miss. With `exact`, the truth tells that instead."""
    samples, memo = edge.samples, edge.samples.memo
    varies = any(axis_of(name) is not None for d in _at_nodes(edge) for name in d.formula.variables)
    if edge.equation.has_exact or samples.numbers.d > 3 or not varies:
        return []
    if "narrow" not in memo:
        until = float(edge.data.times[-1])
        for every in dict.fromkeys([1 + len(samples.nodes) // _FIRST_LOOK, 1]):
            memo["narrow"] = list(narrow_in_space(_on_cells(edge, every), until))
            if not memo["narrow"]:
                break
    return memo["narrow"]


def step_findings(edge: BoundaryParts) -> Findings:
    """Doubt given time steps that miss some of the data."""
    if edge.equation.has_exact or edge.equation.dt is None:
        return ()
    return short_step_findings(step_for(_at_nodes(edge), edge.data.times))


def _at_nodes(edge: BoundaryParts) -> Iterator[Datum]:
    return _data(edge, np.arange(len(edge.mask))[:, None], np.flatnonzero(edge.mask)[:, None])


def _on_cells(edge: BoundaryParts, every: int) -> Iterator[Datum]:
    rows = np.flatnonzero(edge.mask | (np.arange(len(edge.mask)) % every == 0))
    points = to_double(edge.samples.nodes)[rows]
    if surface := edge.samples.manifold:
        return _data(edge, rows[surface.triangles_of(points)], np.empty((0, 2), int))
    if points.shape[1] == 1:
        order = points[:, 0].argsort()
        cells = np.column_stack([order[:-1], order[1:]])
    else:
        cells = cells_within(points, edge.samples.contains)
    mesh = Mesh(points, np.sort(cells, axis=1).astype(np.int64), np.ones(points.shape[1]))
    return _data(edge, rows[cells], rows[mesh.corners_of(mesh.boundary)])


def _data(edge: BoundaryParts, cells: Array, faces: Array) -> Iterator[Datum]:
    """Yield each formula with its cells or faces, which are given by the numbers of their nodes."""
    equation, d, nodes = edge.equation, edge.samples.numbers.d, to_double(edge.samples.nodes)
    others, corners = {"n": len(nodes), "d": d}, nodes[cells]
    for name, own, form in zip(equation.names, equation.each, edge.data.forms, strict=True):
        whose = f" of {name}" * bool(equation.unknowns)
        yield Datum(f"`source`{whose}", graph_of(own.source or "0", d), corners, others)
        yield Datum(
            f"`operator`{whose}",
            form.formula,
            corners,
            others | dict.fromkeys([*form.unknowns, *levels_in(form.formula)], 1),
        )
        for key in own.given("initial", "velocity") if equation.has_time else ():
            yield Datum(
                f"`{key}`{whose}", graph_of(getattr(own, key), d), corners, others | {"t": 0}
            )
    for listed, part in zip(edge.listed, edge.parts, strict=True):
        on_part = faces[np.isin(faces, part).all(axis=1)]
        normals = dict.fromkeys(NORMALS, 0) | dict(
            zip(NORMALS, edge.normals[on_part].mean(axis=1).T, strict=False)
        )
        yield Datum(listed.name, graph_of(listed.value or "0", d), nodes[on_part], others | normals)
