"""Kind `convergence`: one row of metrics per case."""

from collections.abc import Sequence
from typing import Any

from rbfcli.data.results import Table
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.centres import Greedy
from rbfcli.studies.default_plot import metric_columns, sweep_plot
from rbfcli.studies.dispatch import approximation_of
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.measuring import measure
from rbfcli.studies.order import with_order
from rbfcli.studies.study import Findings, Job, Outline, Rows, Study


def default_metrics(a: Approximation) -> list[str]:
    """The errors if they can be measured, and what a rule chose."""
    case = a.case
    known = case.function or case.test or case.holdout or (case.equation and case.equation.exact)
    names = [
        "loocv" if case.data and not case.stencil else "error_estimate" if case.equation else "cond"
    ]
    if case.equation:
        names.insert(0, "spacing")
    if case.method or case.centres:
        names = ["node_count"]
    if known:
        names = ["max_error", "rms_error", "order"] if case.equation else ["max_error", "rms_error"]
    if a.shape_spec.used_rule:
        names.append("epsilon")
    if case.smoothing == "auto":
        names.append("smoothing_used")
    return names


def metrics_of(a: Approximation, always: Sequence[str] = ()) -> list[str]:
    names = list(a.case.metrics or default_metrics(a))
    if isinstance(a, Greedy):
        always = [*always, "centre_count"]
    if "order" in names:
        always = [*always, "spacing"]
    return names + [name for name in always if name not in names]


def outline(job: Job, always: Sequence[str] = ()) -> Outline:
    a = approximation_of(job)
    names = metrics_of(a, always)
    return checked_outline(a, names, {"table": names})


def run(job: Job, always: Sequence[str] = ()) -> tuple[Rows, Findings]:
    a = approximation_of(job)
    names = metrics_of(a, always)
    rows = _greedy_rows(a, names) if isinstance(a, Greedy) else [measure(names, a)]
    return {"table": rows}, a.findings()


def _greedy_rows(a: Greedy, names: list[str]) -> list[list[Any]]:
    """The last row also gets the metrics that the steps do not give."""
    rows = a.rows(names)
    missing = [name for name, cell in zip(names, rows[-1], strict=True) if cell is None]
    for name, value in zip(missing, measure(missing, a), strict=True):
        rows[-1][names.index(name)] = value
    return rows


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    metrics = metric_columns(table, swept)
    if "centre_count" not in table.varying(metrics) or len(metrics) == 1:
        return sweep_plot(table, swept, metrics)
    factors = tuple(c for c in table.varying([*swept, "variant"]) if c != "centres.n")
    panels = tuple({"y": name} for name in metrics if name != "centre_count")
    return [Plot(x="centre_count", series=factors, panels=panels)]


STUDY = Study(
    "one row per case; with greedy centres, per step",
    outline,
    run,
    _plots,
    with_order,
    index=lambda column: column == "centre_count",
)
