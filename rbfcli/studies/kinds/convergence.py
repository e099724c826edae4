"""Kind `convergence`: one row of metrics per case."""

from collections.abc import Sequence
from typing import Any

from rbfcli.data.results import Table
from rbfcli.engine.analysis.measures import INTEGRAL, MEASURES
from rbfcli.engine.findings import first_cause
from rbfcli.engine.solution import Stage
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.computed import Computed
from rbfcli.studies.default_plot import metric_columns, sweep_plot
from rbfcli.studies.measuring import checked_outline, computed_for, measure, time_count
from rbfcli.studies.order import with_order, with_spacing
from rbfcli.studies.quadrature_table import weight_columns, with_weights
from rbfcli.studies.rounding_bounds import with_bounds
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need, Scheme
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.study import TIME, CaseRows, Job, Outline, Study


def default_metrics(setting: Setting) -> list[str]:
    """List the errors if they can be measured, and what a rule chose."""
    case = setting.case
    if case.equation:
        names = (
            ["max_error", "rms_error", "order"]
            if case.equation.has_exact
            else ["spacing", "error_estimate"]
        )
    elif case.function or case.test or case.holdout:
        names = ["max_error", "rms_error"]
    elif case.method or case.centres:
        names = ["node_count"]
    else:
        names = ["loocv" if case.data and not case.stencil else "cond"]
    if setting.shape.used_rule:
        names.append("epsilon")
    if case.smoothing == "auto":
        names.append("smoothing_used")
    return names


def metrics_of(setting: Setting, always: Sequence[str] = ()) -> list[str]:
    """List the case's columns, with those that its kind always has."""
    names = list(setting.case.metrics or default_metrics(setting))
    if setting.case.has_greedy_centres:
        always = [*always, "centre_count"]
    if "order" in names:
        always = [*always, "spacing"]
    return names + [name for name in always if name not in names] + list(setting.case.quantities)


def outline_with(scheme: Scheme, names: list[str]) -> Outline:
    """Check a case that has these columns."""
    if scheme.setting.case.has_greedy_centres:
        return checked_outline(scheme, names, {"table": names}, Need.SOLUTION, scheme.size)
    if scheme.setting.case.has_times:
        return checked_outline(
            scheme, names, {"table": [TIME, *names]}, Need.SOLUTION, time_count(scheme)
        )
    return checked_outline(scheme, names, {"table": names} | weight_columns(scheme, names))


def rows_with(scheme: Scheme, names: list[str]) -> CaseRows:
    """Compute a case's row. Greedy centres give one for each step, and the last has all metrics."""
    if scheme.setting.case.has_times:
        computed = computed_for(scheme, names, Need.SOLUTION)
        found = [(each.time, *measure(names, each)) for each in computed.at_shown_times()]
        findings = tuple(finding for *_, own in found for finding in own)
        return with_spacing(
            CaseRows({"table": [[t, *row] for t, row, _ in found]}, findings), computed
        )
    is_greedy = scheme.setting.case.has_greedy_centres
    computed = computed_for(scheme, names, Need.SOLUTION if is_greedy else Need.NODES)
    last, findings = measure(names, computed)
    if not is_greedy:
        only = with_spacing(CaseRows({"table": [last]}, findings), computed)
        if weight_columns(scheme, names):
            only = with_weights(only, computed)
        return with_bounds(only, names, last, computed)
    earlier = computed.solution.stages[:-1]
    rows = [[_at_stage(name, stage, computed) for name in names] for stage in earlier]
    of_all = (
        scheme.setting.findings
        + scheme.setting.lifting.findings
        + computed.prepared.chosen.findings
    )
    sound = (
        0
        if first_cause(of_all) or not first_cause(findings)
        else sum(stage.is_sound for stage in earlier)
    )
    return with_spacing(CaseRows({"table": [*rows, last]}, findings, sound), computed)


def _at_stage(name: str, stage: Stage, computed: Computed) -> Any:
    """Give a metric after one greedy step; or None if that would take a solve of its own."""
    is_plain = name != INTEGRAL and not computed.setting.case.measured_operator
    if name in MEASURES and not MEASURES[name].operators and is_plain:
        assert computed.truth.values is not None
        return MEASURES[name].compute(stage.values, computed.truth.values)
    known = {
        "centre_count": stage.centre_count,
        "residual": stage.residual,
        "power_function": stage.largest_power,
        "seconds": computed.prepared.chosen.seconds + stage.seconds,
    }
    return known.get(name)


def _outline(job: Job) -> Outline:
    scheme = scheme_of(job)
    return outline_with(scheme, metrics_of(scheme.setting))


def _run(job: Job) -> CaseRows:
    scheme = scheme_of(job)
    return rows_with(scheme, metrics_of(scheme.setting))


def _plots(table: Table, swept: Sequence[str]) -> list[Plot]:
    metrics = metric_columns(table, swept)
    if TIME in table.columns and TIME not in swept:  # what compares node sets is no curve in time
        metrics = [name for name in metrics if name not in ("spacing", "order")]
    if "centre_count" not in table.varying(metrics) or len(metrics) == 1:
        return sweep_plot(table, swept, metrics)
    factors = tuple(c for c in table.varying([*swept, "variant"]) if c != "centres.n")
    panels = tuple({"y": name} for name in metrics if name != "centre_count")
    return [Plot(x="centre_count", series=factors, panels=panels)]


STUDY = Study(
    "one row per case; with greedy centres, per step",
    _outline,
    _run,
    _plots,
    with_order,
    index=lambda column: column in ("centre_count", TIME),
)
