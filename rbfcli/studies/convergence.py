"""Kind `convergence`: one row of metrics per case."""

from collections.abc import Sequence

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.base import Job, Outline, Rows, Study
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.metrics import measure
from rbfcli.studies.plots import metric_columns, sweep_plot


def default_metrics(a: Approximation) -> list[str]:
    """The errors if they can be measured, and what a rule chose."""
    case = a.case
    known = case.function is not None or case.test or case.holdout
    names = ["max_error", "rms_error"] if known else ["loocv"] if case.data else ["cond"]
    return (
        names
        + ["epsilon"] * bool(a.shape_spec.used_rule)
        + ["smoothing_used"] * (case.smoothing == "auto")
    )


def metrics_of(a: Approximation, always: Sequence[str] = ()) -> list[str]:
    names = list(a.case.metrics or default_metrics(a))
    return names + [name for name in always if name not in names]


def outline(job: Job, always: Sequence[str] = ()) -> Outline:
    a = Approximation(job)
    names = metrics_of(a, always)
    return checked_outline(a, names, {"table": names})


def run(job: Job, always: Sequence[str] = ()) -> Rows:
    a = Approximation(job)
    return {"table": [measure(metrics_of(a, always), a)]}


STUDY = Study(
    "one row per case",
    outline,
    run,
    lambda table, swept: sweep_plot(table, swept, metric_columns(table, swept)),
)
