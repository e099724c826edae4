"""Kind `convergence`: one row of metrics per case."""

from collections.abc import Sequence

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.default_plot import metric_columns, sweep_plot
from rbfcli.studies.dispatch import approximation_of
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.metrics import measure
from rbfcli.studies.order import with_order
from rbfcli.studies.study import Findings, Job, Outline, Rows, Study


def default_metrics(a: Approximation) -> list[str]:
    """The errors if they can be measured, and what a rule chose."""
    case = a.case
    known = case.function or case.test or case.holdout or (case.equation and case.equation.exact)
    names = ["loocv" if case.data and not case.stencil else "spacing" if case.equation else "cond"]
    if known:
        names = ["max_error", "rms_error", "order"] if case.equation else ["max_error", "rms_error"]
    if a.shape_spec.used_rule:
        names.append("epsilon")
    if case.smoothing == "auto":
        names.append("smoothing_used")
    return names


def metrics_of(a: Approximation, always: Sequence[str] = ()) -> list[str]:
    names = list(a.case.metrics or default_metrics(a))
    if "order" in names:
        always = [*always, "spacing"]
    return names + [name for name in always if name not in names]


def outline(job: Job, always: Sequence[str] = ()) -> Outline:
    a = approximation_of(job)
    names = metrics_of(a, always)
    return checked_outline(a, names, {"table": names})


def run(job: Job, always: Sequence[str] = ()) -> tuple[Rows, Findings]:
    a = approximation_of(job)
    return {"table": [measure(metrics_of(a, always), a)]}, a.findings()


STUDY = Study(
    "one row per case",
    outline,
    run,
    lambda table, swept: sweep_plot(table, swept, metric_columns(table, swept)),
    with_order,
)
