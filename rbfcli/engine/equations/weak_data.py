"""List the data of an equation in conservative form, with the cells or faces that take each."""

from collections.abc import Iterator

import numpy as np

from rbfcli.engine.equations.narrow_data import Datum
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.formulas.expression import node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.symbolic import ZERO
from rbfcli.engine.formulas.unknowns import unknowns_in
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.mesh import Mesh


def materials_on(mesh: Mesh, borders: Borders) -> list[Datum]:
    """List the sides of interfaces that hold hardly any vertex, and may be smaller than a cell."""
    sides = (node(side, g, ZERO) for g in borders.interfaces for side in ("less", "greater"))
    return [
        Datum("a formula that jumps", side, mesh.points[mesh.cells], {})
        for side in sides
        if sample(side, mesh.points).sum() <= mesh.dimension
    ]


def data_of(rows: WeakRows) -> list[Datum]:
    """List the sources, the coefficients, the initial values and the conditions' values."""
    return [datum for field in range(rows.numbering.count) for datum in _of_unknown(rows, field)]


def _of_unknown(rows: WeakRows, field: int) -> Iterator[Datum]:
    problem, mesh, boundary = rows.problem, rows.space.mesh, rows.boundary
    (form, target, parts), unknown = problem.equations[field], problem.unknowns[field]
    cells, others = mesh.points[mesh.cells], {k: v for k, v in rows.others(0).items() if k != "t"}
    whose = f" of {unknown.name}" * (len(problem.unknowns) > 1)
    yield Datum(f"`source`{whose}", rows.by_cells(target), cells, others)
    for key, formula in (("initial", unknown.start), ("velocity", unknown.velocity)):
        if problem.schedule and formula:
            yield Datum(f"`{key}`{whose}", rows.by_cells(formula), cells, others | {"t": 0.0})
    for term in (form.rest, form.weight, *form.flux):
        at_one = others | dict.fromkeys(unknowns_in(term), 1.0)
        yield Datum(f"`operator`{whose}", rows.by_cells(term), cells, at_one)
    for number, part in enumerate(parts):
        own = boundary.face_parts[field] == number
        normals = {k: v[own] if np.ndim(v) else v for k, v in boundary.faces.named_normals.items()}
        faces, others = (
            mesh.points[mesh.corners_of(mesh.boundary)[own]],
            {**problem.variables, **normals},
        )
        yield Datum(part.name, part.value, faces, others)
        yield Datum(
            part.name, part.form.formula, faces, others | dict.fromkeys(part.form.unknowns, 1.0)
        )
