"""Find the data of an equation that collocation would miss, between its nodes or its time steps."""

from collections.abc import Iterator

import numpy as np

from rbfcli.engine.equations.forms import NORMALS
from rbfcli.engine.equations.hidden_data import Hidden
from rbfcli.engine.equations.narrow_data import (
    Datum,
    narrow_in_space,
    short_step_findings,
    step_for,
)
from rbfcli.engine.findings import Findings
from rbfcli.engine.formulas.functions import axis_of, graph_of
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.triangulation import cells_within
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.equation_data import EquationData

_FIRST_LOOK = 20_000  # nodes; what so few of them resolve, all do


def narrow_for_nodes(edge: BoundaryParts) -> list[tuple[str, Hidden]]:
    """List the data that the nodes miss. With `exact`, the truth tells that instead."""
    samples, equation, memo = edge.samples, edge.equation, edge.samples.memo
    varies = any(axis_of(name) is not None for d in _at_nodes(edge) for name in d.formula.variables)
    if equation.exact or samples.numbers.d > 3 or not varies:
        return []
    if "narrow" not in memo:
        until = float(EquationData(samples, equation).times[-1])
        for every in dict.fromkeys([1 + len(samples.nodes) // _FIRST_LOOK, 1]):
            memo["narrow"] = list(narrow_in_space(_on_cells(edge, every), until))
            if not memo["narrow"]:
                break
    return memo["narrow"]


def step_findings(edge: BoundaryParts) -> Findings:
    """Doubt time steps that miss some of the data."""
    if edge.equation.exact or not edge.equation.has_time:
        return ()
    times = EquationData(edge.samples, edge.equation).times
    return short_step_findings(step_for(_at_nodes(edge), times))


def _at_nodes(edge: BoundaryParts) -> Iterator[Datum]:
    return _data(edge, np.arange(len(edge.mask))[:, None], np.flatnonzero(edge.mask)[:, None])


def _on_cells(edge: BoundaryParts, every: int) -> Iterator[Datum]:
    rows = np.flatnonzero(edge.mask | (np.arange(len(edge.mask)) % every == 0))
    points = to_double(edge.samples.nodes)[rows]
    if points.shape[1] == 1:
        order = points[:, 0].argsort()
        cells = np.column_stack([order[:-1], order[1:]])
    else:
        cells = cells_within(points, edge.samples.contains)
    mesh = Mesh(points, np.sort(cells, axis=1).astype(np.int64), np.ones(points.shape[1]))
    return _data(edge, rows[cells], rows[mesh.corners_of(mesh.boundary)])


def _data(edge: BoundaryParts, cells: Array, faces: Array) -> Iterator[Datum]:
    """Yield each formula with its cells or faces, which are given by the numbers of their nodes."""
    samples, equation, d = edge.samples, edge.equation, edge.samples.numbers.d
    nodes, form = to_double(samples.nodes), EquationData(samples, equation).form
    others = {"n": len(nodes), "d": d}
    yield Datum("`source`", graph_of(equation.source or "0", d), nodes[cells], others)
    yield Datum("`operator`", form.formula, nodes[cells], others | dict.fromkeys(form.unknowns, 1))
    if equation.has_time and equation.initial:
        yield Datum("`initial`", graph_of(equation.initial, d), nodes[cells], others | {"t": 0})
    values = {f"condition {i}": c.value for i, c in enumerate(equation.conditions, 1)}
    for (name, text), part in zip(
        (values | {"`boundary`": equation.boundary}).items(), edge.parts, strict=True
    ):
        own = faces[np.isin(faces, part).all(axis=1)]
        normals = dict.fromkeys(NORMALS, 0) | dict(
            zip(NORMALS, edge.normals[own].mean(axis=1).T, strict=False)
        )
        yield Datum(name, graph_of(text or "0", d), nodes[own], others | normals)
