"""Kind `field`: the interpolant at every evaluation point."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.solvers import qr, qr_alpha
from rbfcli.engine.solvers.qr_regression import first_indices
from rbfcli.errors import SettingError
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.dispatch import approximation_of
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.measuring import measure, require_definite
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.study import Findings, Job, Outline, Rows, Study


def _has_cells(a: Approximation) -> bool:
    """Whether the points are no full grid, and a picture needs the triangles between them."""
    if a.problem.numbers.d not in (2, 3) or a.case.scale:
        return False
    return bool(a.problem.contains or (a.case.equation and not a.case.evaluate))


def _outline(job: Job) -> Outline:
    a = approximation_of(job)
    names = list(job.case.metrics or ())
    _ = a.known
    axes = [f"x{axis + 1}" for axis in range(a.problem.numbers.d)]
    if job.case.scale is not None:
        axes.append("scale")
    columns = {"table": [*axes, "value", "exact", *names], "nodes": [*axes, "value"]}
    if _has_cells(a):
        columns["cells"] = [f"corner{number + 1}" for number in range(len(axes) + 1)]
    if job.case.show != "interpolant":
        if job.case.show == "power_function":
            require_definite(a, "show")
        return checked_outline(a, names, columns, "cardinals", len(a.problem.points))
    if job.case.basis_function is None:
        return checked_outline(
            a,
            names,
            columns,
            "solution",
            len(a.points) if job.case.equation else len(a.problem.points),
        )
    if job.case.basis_function > len(a.problem.nodes):
        cause = f"there are only {len(a.problem.nodes)} basis functions"
        raise SettingError("basis_function", cause, "Add nodes.")
    if a.solver.facts.expands:
        with blame("solver"):
            qr.require_gaussian(a.space.with_epsilon(1.0), a.solver)
    return checked_outline(a, names, columns, "nodes", len(a.problem.points))


def _basis_function(a: Approximation, number: int) -> Array:
    """A kernel translate, or with RBF-QR an eigenfunction, at the evaluation points."""
    basis, points = a.basis, a.points
    if not a.solver.facts.expands:
        unit = a.case.arithmetic.exact(
            a.problem.shuffled(np.eye(len(basis.centres), 1, 1 - number))
        )
        return replace(basis, degree=-1).evaluate(unit, points)[:, 0]
    expansion = qr_alpha.candidates(basis.centres, basis.shape.scales[0], a.solver)[0]
    return expansion(points, first_indices(expansion, basis.centres, number)[-1:])[:, 0]


def _run(job: Job) -> tuple[Rows, Findings]:
    a = approximation_of(job)
    problem = a.problem
    metrics = measure(job.case.metrics or (), a)
    exact = [None] * len(a.points) if a.known is None else a.known
    number = job.case.basis_function
    centres = a.basis.centres if job.case.centres else a.space.centres[: len(problem.nodes)]
    given: Any = (
        [None] * len(centres) if problem.values is None or job.case.centres else problem.values
    )
    if (shown := job.case.show) != "interpolant":
        values, exact = getattr(a, shown), [None] * len(a.points)
        given = [int(shown == "lebesgue_function")] * len(centres)
    else:
        values = a.solution.values if number is None else _basis_function(a, number)
    field = zip(a.points.tolist(), values, exact, strict=True)
    nodes = zip(centres.tolist(), given, strict=True)
    tables = {
        "table": [[*point, value, true, *metrics] for point, value, true in field],
        "nodes": [[*node, value] for node, value in nodes],
    }
    if _has_cells(a):
        from rbfcli.studies.setup.regions import cells_within  # slow to import

        tables["cells"] = (cells_within(to_double(a.points), problem.contains) + 1).tolist()
    return tables, a.findings()


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    factors = tuple(table.varying([*swept, "variant"]))
    if "x2" not in table.columns:
        return [Plot(x="x1", y=("value",), series=factors, reference="exact", nodes=True)]
    first = {"trial": 1}
    if (
        "x3" in table.columns
        and "x4" not in table.columns
        and len(set(table.cells("x3"))) > len(table) / 20
    ):
        return [Plot(type="heatmap", x="x1", y=("x2",), z="value", panel=factors, where=first)]
    if "x3" in table.columns:
        return [Plot(type="scatter", x="x1", y=("value",), panel=factors, where=first)]
    return [
        Plot(type="heatmap", x="x1", y=("x2",), z="value", panel=factors, where=first, nodes=True)
    ]


STUDY = Study(
    "one row per case and evaluation point; also nodes.csv, and on a region cells.csv",
    _outline,
    _run,
    _plots,
    index=lambda column: bool(re.fullmatch(r"x\d+", column)),
)
