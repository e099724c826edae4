"""Kinds `convergence` and `pde`: one row of metrics per case."""

from collections.abc import Sequence
from dataclasses import replace

from rbfcli.studies.approximation import Approximation
from rbfcli.studies.base import Job, Outline, Rows, Study
from rbfcli.studies.dispatch import approximation_of
from rbfcli.studies.estimates import checked_outline
from rbfcli.studies.metrics import measure
from rbfcli.studies.order import with_order
from rbfcli.studies.plots import metric_columns, sweep_plot


def default_metrics(a: Approximation) -> list[str]:
    """The errors if they can be measured, and what a rule chose."""
    case = a.case
    known = case.function or case.test or case.holdout or (case.equation and case.equation.exact)
    names = ["loocv" if case.data and not case.stencil else "spacing" if case.equation else "cond"]
    names = ["max_error", "rms_error", *["order"] * bool(case.equation)] if known else names
    return (
        names
        + ["epsilon"] * bool(a.shape_spec.used_rule)
        + ["smoothing_used"] * (case.smoothing == "auto")
    )


def metrics_of(a: Approximation, always: Sequence[str] = ()) -> list[str]:
    names = list(a.case.metrics or default_metrics(a))
    always = [*always, *["spacing"] * ("order" in names)]
    return names + [name for name in always if name not in names]


def outline(job: Job, always: Sequence[str] = ()) -> Outline:
    a = approximation_of(job)
    names = metrics_of(a, always)
    return checked_outline(a, names, {"table": names})


def run(job: Job, always: Sequence[str] = ()) -> Rows:
    a = approximation_of(job)
    return {"table": [measure(metrics_of(a, always), a)]}


STUDY = Study(
    "one row per case",
    outline,
    run,
    lambda table, swept: sweep_plot(table, swept, metric_columns(table, swept)),
    with_order,
)
PDE_STUDY = replace(STUDY, summary="one row per case, with the errors of an `equation`'s solution")
