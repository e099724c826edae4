"""Kind `field`: the interpolant at every evaluation point."""

import re
from collections.abc import Sequence

from rbfcli.data.results import Table
from rbfcli.experiment.outputs import Plot
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.base import Job, Outline, Rows, Study
from rbfcli.studies.estimates import outline_of
from rbfcli.studies.metrics import check_metrics, measure


def _outline(job: Job) -> Outline:
    a = Approximation(job)
    names = list(job.case.metrics or ())
    check_metrics(names, a)
    _ = a.values, a.problem.exact
    axes = [f"x{axis + 1}" for axis in range(a.problem.numbers.d)]
    columns = {"table": [*axes, "value", "exact", *names], "nodes": [*axes, "value"]}
    estimate = outline_of(a, names, columns, evaluates=True, rows=len(a.problem.points))
    job.require_memory(estimate.memory)
    a.check()
    return estimate


def _run(job: Job) -> Rows:
    a = Approximation(job)
    problem = a.problem
    metrics = measure(job.case.metrics or (), a)
    exact = [None] * len(problem.points) if problem.exact is None else problem.exact
    field = zip(problem.points.tolist(), a.solution.values, exact, strict=True)
    nodes = zip(problem.nodes.tolist(), a.values, strict=True)
    return {
        "table": [[*point, value, true, *metrics] for point, value, true in field],
        "nodes": [[*node, value] for node, value in nodes],
    }


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    factors = tuple(table.varying([*swept, "variant"]))
    if "x2" not in table.columns:
        return [Plot(x="x1", y=("value",), series=factors, reference="exact", nodes=True)]
    first = {"trial": 1}
    if "x3" in table.columns:
        return [Plot(type="scatter", x="x1", y=("value",), panel=factors, where=first)]
    return [
        Plot(type="heatmap", x="x1", y=("x2",), z="value", panel=factors, where=first, nodes=True)
    ]


STUDY = Study(
    "one row per case and evaluation point; also nodes.csv",
    _outline,
    _run,
    _plots,
    index=lambda column: bool(re.fullmatch(r"x\d+", column)),
)
