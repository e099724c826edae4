"""Check and compute the metrics that a case names, ours and the plug-ins'."""

import importlib
from collections.abc import Sequence
from typing import Any

from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.errors import SettingError, choices
from rbfcli.experiment.case import Case
from rbfcli.plugins.parts import HINT, Call, user_parts
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.case_errors import exact_derivatives
from rbfcli.studies.metrics import METRICS, Metric
from rbfcli.studies.setup.numbers import blame

SOLVING = {"solution", "exact", "derivatives"}  # the needs that take the interpolant
# The engine imports these on first use. For a timing, that must happen before the clock starts.
_LATE_IMPORTS = (
    *("scipy.optimize", "scipy.spatial", "scipy.sparse.linalg", "mpmath"),
    *(f"rbfcli.engine.compiled.{name}" for name in ("dense", "clouds", "small")),
    "rbfcli.engine.solvers.fast.system",
)


def metric_named(name: str, case: Case) -> Metric | None:
    if name in METRICS:
        return METRICS[name]
    for call in map(Call.of, case.metric_plugins):
        if call.part.name.lower() == name:
            return Metric(call.part.summary, name, lambda a: a.measured.by_plugin(call), "solution")  # noqa: B023
    return None


def checked_needs(names: Sequence[str], a: Approximation) -> set[str]:
    """What the metrics need. Refuses unknown ones, and those for which the case lacks something."""
    needs = set()
    for i, name in enumerate(names):
        if not (metric := metric_named(name, a.case)):
            known = [*METRICS, *(part.name for part in user_parts("metric"))]
            raise SettingError(
                ("metrics", i), f"unknown metric '{name}'", f"{choices(name, known)} {HINT}"
            )
        if name in names[:i]:
            raise SettingError(("metrics", i), f"{name} is listed twice", "List it once.")
        if metric.kernel not in (None, a.case.kernel.name):
            cause = f"{name} holds for the {metric.kernel} kernel only"
            raise SettingError(("metrics", i), cause, "Remove it.")
        if metric.needs in a.lacks:
            raise SettingError(("metrics", i), f"{name} is not defined {a.reason}", "Remove it.")
        if name == "error_estimate" and not a.case.equation:
            _ = a.error_estimate
        if metric.needs == "variances" or name == "native_norm":
            require_definite(a, ("metrics", i))
        if metric.needs in (*SOLVING, "values"):
            _ = a.values
        if metric.needs == "exact":
            _ = a.exact
        if name in MEASURES and (operators := MEASURES[name].operators):
            exact_derivatives(
                a.problem, own := operators(a.problem.numbers.d), a.problem.points[:1]
            )
            with blame("metrics"):
                own[0].require(a.space.kernel)
        needs.add(metric.needs)
    return needs


def require_definite(a: Approximation, key: Any) -> None:
    spec, order = a.shape_spec, a.space.kernel.order
    if spec.random or spec.formula or spec.per_centre or a.space.degree + 1 < order:
        remedy = f"Give all centres one shape, and a `degree` of at least {order - 1}."
        raise SettingError(key, "this needs a symmetric definite system", remedy)


def measure(names: Sequence[str], a: Approximation) -> list[Any]:
    """The metrics' values."""
    metrics = [metric for name in names if (metric := metric_named(name, a.case))]
    needs = {metric.needs for metric in metrics}
    if {"seconds", "shape_seconds"} & set(names):
        for module in _LATE_IMPORTS:
            importlib.import_module(module)
    if needs & SOLVING:  # first, so that the other metrics find its factorisation
        _ = a.solution
    if "working matrix" in needs:  # its condition is their status
        _ = a.working_factor
    return [metric.compute(a) for metric in metrics]
