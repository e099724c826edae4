"""List the data of an equation in conservative form, with the cells or faces that take each."""

import numpy as np

from rbfcli.engine.equations.forms import unknowns_in
from rbfcli.engine.equations.narrow_data import Datum
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.formulas.expression import node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.formulas.symbolic import ZERO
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
    """List the source, the coefficients, the initial values and the conditions' values."""
    problem, mesh = rows.problem, rows.space.mesh
    cells, others = mesh.points[mesh.cells], {k: v for k, v in rows.others(0).items() if k != "t"}
    found = [Datum("`source`", rows.by_cells(problem.target), cells, others)]
    if problem.times is not None and problem.start:
        found.append(Datum("`initial`", rows.by_cells(problem.start), cells, others | {"t": 0.0}))
    for term in (problem.form.rest, problem.form.weight, *problem.form.flux):
        at_one = others | dict.fromkeys(unknowns_in(term), 1.0)
        found.append(Datum("`operator`", rows.by_cells(term), cells, at_one))
    for number, part in enumerate(problem.parts):
        own = rows.face_parts == number
        normals = {k: v[own] if np.ndim(v) else v for k, v in rows.faces.named_normals.items()}
        faces, others = (
            mesh.points[mesh.corners_of(mesh.boundary)[own]],
            {**problem.variables, **normals},
        )
        name = f"condition {number + 1}" if number + 1 < len(problem.parts) else "`boundary`"
        found.append(Datum(name, part.value, faces, others))
        found.append(
            Datum(name, part.form.formula, faces, others | dict.fromkeys(part.form.unknowns, 1.0))
        )
    return found
