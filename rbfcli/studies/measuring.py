"""Check and compute the metrics that a case names, ours and the plug-ins'."""

import importlib
import re
from collections.abc import Sequence
from typing import Any

from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked, describe, first_cause, note
from rbfcli.engine.numbers.arithmetic import largest
from rbfcli.engine.spaces.operators import VALUE
from rbfcli.errors import KeyPath, SettingError, choices
from rbfcli.experiment.case import Case
from rbfcli.experiment.plugin_settings import call_text
from rbfcli.plugins.parts import HINT, Call, user_part, user_parts
from rbfcli.studies.computed import Computed
from rbfcli.studies.metrics import METRICS, Metric
from rbfcli.studies.order import order_column
from rbfcli.studies.schemes.scheme import Need, Needs, Scheme, needs_solution
from rbfcli.studies.study import TIME, Columns, Outline, component_columns
from rbfcli.studies.truth import require_differentiable, require_measurable

_WITHOUT_VALUES = {Need.NODES, Need.SHAPE, Need.MATRIX, Capability.CARDINALS, Capability.VARIANCES}
_OTHER_COLUMNS = ("variant", "trial", "status", "message", "cause", "value", "exact", "scale")
_ROW_BYTES = 400
# The engine imports these on first use. For a timing, that must happen before the clock starts.
_LATE_IMPORTS = (
    *("scipy.optimize", "scipy.spatial", "scipy.sparse.linalg", "mpmath"),
    *(f"rbfcli.engine.compiled.{name}" for name in ("dense", "clouds", "small")),
    *("rbfcli.engine.solvers.fast.system", "rbfcli.engine.solvers.factors.limb_factor"),
)


def metric_named(name: str, case: Case) -> Metric:
    """Find one of our metrics, or of the case's plug-ins or quantities, or refuse the name."""
    if name in case.quantities:
        from rbfcli.studies.quantity_values import quantity_value  # slow to import

        return Metric(name, name, lambda c: quantity_value(name, c), Need.SOLUTION)
    if name in MEASURES and case.measured_operator:
        return METRICS[name]._replace(needs=Capability.DERIVATIVES)
    if name in METRICS:
        return METRICS[name]
    for call in map(Call.of, case.metric_plugins):
        if call.part.name.lower() == name:
            return _of_plugin(name, call, case)
    if part := user_part("metric", name):
        return _of_plugin(name, Call.of(call_text(part, {})), case)
    known = [*METRICS, *(part.name for part in user_parts("metric"))]
    place = case.metrics.index(name) if case.metrics and name in case.metrics else 0
    raise SettingError(
        ("metrics", place), f"unknown metric '{name}'", f"{choices(name, known)} {HINT}"
    )


def _of_plugin(name: str, call: Call, case: Case) -> Metric:
    needs = Capability.DERIVATIVES if case.measured_operator else Need.SOLUTION
    return Metric(call.part.summary, name, lambda c: c.truth.by_plugin(call, c.solution), needs)


def needs_of(names: Sequence[str], case: Case, *also: Need | Capability) -> Needs:
    """Say what some metrics need, beside what the case's kind needs itself."""
    return frozenset({Need.NODES, *also, *(metric_named(name, case).needs for name in names)})


def require(need: Need | Capability, scheme: Scheme, key: str | KeyPath, name: str) -> None:
    """Refuse what has that name and stands under that key, if the case cannot meet its need."""
    setting = scheme.setting
    if need not in scheme.offers:
        where = "without an `equation`" if need is Capability.ERROR_ESTIMATE else scheme.where
        raise SettingError(key, f"{name} is not defined {where}", "Remove it.")
    if need in (Capability.VARIANCES, Capability.NATIVE_NORM):
        setting.require_definite(key, name)
    if need not in _WITHOUT_VALUES and not setting.case.equation:
        setting.require_values()


def check_metrics(names: Sequence[str], scheme: Scheme) -> None:
    """Refuse unknown metrics, and those for which the case lacks something."""
    case = scheme.setting.case
    for i, name in enumerate(names):
        if name in case.quantities:
            _check_quantity(name, scheme)
            continue
        metric = metric_named(name, case)
        if name in names[:i]:
            raise SettingError(("metrics", i), f"{name} is listed twice", "List it once.")
        if metric.kernel not in (None, case.kernel.name):
            cause = f"{name} holds for the {metric.kernel} `kernel` only"
            raise SettingError(("metrics", i), cause, "Remove it.")
        if metric.needs_one_shape and scheme.setting.shape.varies:
            cause = f"{name} needs one `shape` for all centres"
            raise SettingError(("metrics", i), cause, "Remove it.")
        if metric.needs_plain_matrix and case.functional_key:
            cause = f"{name} is for a fit to values, and not for this `{case.functional_key}`"
            raise SettingError(("metrics", i), cause, "Remove it.")
        if metric.needs is Capability.ERROR_ESTIMATE and case.equation and case.measured_operator:
            raise SettingError(
                ("metrics", i), f"{name} is of u, and not of a `measure`", "Remove one."
            )
        require(Need.MATRIX if metric.kernel else metric.needs, scheme, ("metrics", i), name)
        if name in MEASURES:
            require_measurable(name, scheme.setting, scheme.truth(), "metrics")


def _check_quantity(name: str, scheme: Scheme) -> None:
    from rbfcli.studies.quantity_setup import check_quantity  # slow to import

    case, key = scheme.setting.case, ("quantities", name)
    taken = {*METRICS, *_OTHER_COLUMNS, *(case.metrics or ())}
    taken |= {
        name.lower() for name in component_columns(case, "value") + component_columns(case, "exact")
    }
    is_order = name in map(order_column, case.quantities)
    if name.lower() in taken or name == TIME or is_order or re.fullmatch(r"x\d+", name):
        raise SettingError(key, f"'{name}' is the name of another column", "Use another name.")
    if not name.strip() or not name.isprintable():
        raise SettingError(key, f"{name!r} cannot name a column", "Use a word, such as `heat`.")
    if scheme.setting.samples.manifold and not case.equation:
        cause = "`quantities` are not defined for `nodes` on a `surface`, without an `equation`"
        raise SettingError(key, cause, "Use `measure` or `integral_error`.")
    require(Need.SOLUTION, scheme, key, name)
    check_quantity(name, scheme)


def time_count(scheme: Scheme) -> int:
    """Count the times that a case has rows for."""
    case = scheme.setting.case
    if not (case.has_times and case.equation):
        return 1
    return len(times) if isinstance(times := case.equation.times, tuple) else times.n


def checked_outline(
    scheme: Scheme,
    names: Sequence[str],
    columns: Columns,
    also: Need | Capability = Need.NODES,
    rows: int = 1,
) -> Outline:
    """Check a case with these metrics, whose kind itself needs `also`, and estimate its cost."""
    if also not in scheme.offers:
        cause = f"a {scheme.setting.case.kind} is not defined {scheme.where}"
        raise SettingError("kind", cause, "Use another kind.")
    needs = needs_of(names, scheme.setting.case, also)
    seconds, memory, size = scheme.cost(needs)
    scheme.setting.job.require_memory(memory := memory + _ROW_BYTES * rows)
    check_metrics(names, scheme)
    scheme.check(needs)
    if scheme.setting.case.measured_operator and needs_solution(needs):
        require(Capability.DERIVATIVES, scheme, "measure", "`measure`")
        require_differentiable(scheme.setting, scheme.truth(), [VALUE], "measure")
    samples = scheme.setting.samples
    values = scheme.truth().values if scheme.setting.case.equation else samples.values
    height = 0.0 if values is None else float(f"{float(largest(values)):.0e}")
    return Outline(
        columns,
        seconds + 1e-5 * rows,
        memory,
        size,
        rows,
        (len(samples.nodes), samples.numbers.d),
        height,
    )


def computed_for(
    scheme: Scheme, names: Sequence[str], also: Need | Capability = Need.NODES
) -> Computed:
    """Take a case as far as these metrics need, and its kind, which needs `also`."""
    if {"seconds", "shape_seconds"} & set(names):
        for module in _LATE_IMPORTS:
            importlib.import_module(module)
    return Computed.of(scheme, needs_of(names, scheme.setting.case, also))


def measure(names: Sequence[str], computed: Computed) -> Checked[list[Any]]:
    """Give the metrics' values, with the case's findings and then those about each value."""
    values, findings = [], computed.findings
    for name in names:
        found = metric_named(name, computed.setting.case).compute(computed)
        value, own = found if isinstance(found, Checked) else (found, ())
        if name in computed.setting.case.quantities and first_cause(own):
            # A quantity changes no status, so a sound row does without one that is in doubt.
            is_shown = first_cause(computed.findings)
            value, own = (
                (value, ()) if is_shown else (None, note(f"{name} is left out: {describe(own)}"))
            )
        values.append(value)
        findings += own
    return Checked(values, findings)
