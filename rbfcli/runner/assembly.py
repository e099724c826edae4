"""Assemble stored cases into an experiment's tables."""

from collections import Counter
from collections.abc import Mapping

from rbfcli.data import row_bounds
from rbfcli.data.results import Table, format_cell, quantiles
from rbfcli.runner.plan import Plan
from rbfcli.runner.quantity_orders import quantity_orders
from rbfcli.studies import Result
from rbfcli.studies.default_plot import metric_columns
from rbfcli.studies.order import order_column, without_quantities
from rbfcli.studies.study import BOUNDS, FAILED, ILL_CONDITIONED, OK

_QUANTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75, "min": 0.0, "max": 1.0}


def assemble(plan: Plan, results: Mapping[str, Result] | None = None) -> dict[str, Table]:
    """Build all tables, with rows in sweep order. Without results they have only columns."""
    tables, shown = plan.empty_tables(), len(plan.verdict_columns)
    bounds = Table(row_bounds.COLUMNS, [])
    cases = (
        zip(plan.labels, plan.tasks, quantity_orders(plan, results), strict=True) if results else ()
    )
    for labels, task, orders in cases:
        result = results[task.key]  # type: ignore[index]
        verdict = (result.status, result.message, result.cause)
        first = len(tables["table"]) + 1
        for name, own in task.outline.columns.items():
            is_main, columns = name == "table", plan.columns[name]
            for i, row in enumerate(result.rows.get(name) or [[""] * len(own)] * is_main):
                end = (OK, "", "") if i < result.sound_rows else verdict
                if own != columns:
                    cells = dict(zip(own, row, strict=True))
                    cells |= {
                        order_column(q): order
                        for (q, t), order in orders.items()
                        if cells.get(q) and t in ("", row[0])
                    }
                    row = [cells.get(column, "") for column in columns]
                tables[name].rows.append([*labels, *row, *end[:shown] * is_main])
        for column, bound in result.rows.get(BOUNDS, ()):
            if column in plan.columns["table"]:
                bounds.rows.append([str(first), str(len(tables["table"])), column, bound])
    if any(labels[-1] != "1" for labels in plan.labels):
        tables["summary"] = _summary(plan, tables["table"])
    tables |= _derived(plan, tables["table"])
    return tables | ({row_bounds.NAME: bounds} if len(bounds) else {})


def _derived(plan: Plan, table: Table) -> dict[str, Table]:
    """Give what the kind derives from the main table, in which the quantities take no part."""
    if not plan.quantities:
        return plan.study.derive(table, plan.swept)
    found = plan.study.derive(without_quantities(table, plan.quantities), plan.swept)
    if changed := found.get("table"):
        columns = [(changed if c in changed.columns else table).cells(c) for c in table.columns]
        found["table"] = Table(table.columns, list(map(list, zip(*columns, strict=True))))
    return found


def _summary(plan: Plan, table: Table) -> Table:
    """Median, quartiles and range over the trials."""
    keys = [*plan.swept, "variant", *filter(plan.study.index, plan.columns["table"])]
    metrics = [column for column in metric_columns(table, plan.swept) if column not in keys]
    rows = []
    for key, group in table.groups(keys).items():
        statuses = Counter(group.cells("status"))
        found = [q for m in metrics for q in quantiles(group.numbers(m), [*_QUANTILES.values()])]
        counts = [len(group), statuses[ILL_CONDITIONED], statuses[FAILED]]
        rows.append([*key, *(format_cell(None if q != q else q) for q in (*found, *counts))])
    names = [f"{metric}_{name}" for metric in metrics for name in _QUANTILES]
    return Table([*keys, *names, "trials", ILL_CONDITIONED, FAILED], rows)
