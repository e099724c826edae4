"""Find the observed order of each quantity, in a sweep of the nodes."""

from collections.abc import Mapping

from rbfcli.data.results import format_cell
from rbfcli.runner.plan import Plan
from rbfcli.studies import Result
from rbfcli.studies.order import SPACING, order_of_three, refining_keys
from rbfcli.studies.study import TIME


def quantity_orders(plan: Plan, results: Mapping[str, Result]) -> list[dict[tuple[str, str], str]]:
    """Give each case's orders, from the two cases before it that have other nodes.

    They go by the quantity and the cell in the column `t`, which is empty if there is none.
    """
    refining, found = refining_keys(plan.swept), list[dict[tuple[str, str], str]]()
    same = [i for i, key in enumerate((*plan.swept, "variant", "trial")) if key not in refining]
    series: dict[tuple[str, ...], list[tuple[float, str]]] = {}
    for labels, task in zip(plan.labels, plan.tasks, strict=True):
        found.append({})
        if not (refining and SPACING in (rows := results[task.key].rows)):
            continue
        columns = task.outline.columns["table"]
        last_rows = {row[0] if columns[0] == TIME else "": row for row in rows["table"]}
        for time, row in last_rows.items():
            for name, cell in zip(columns, row, strict=True):
                if name in plan.quantities and cell:
                    own = series.setdefault((name, time, *(labels[i] for i in same)), [])
                    own.append((float(rows[SPACING][0][0]), cell))
                    if len(own) >= 3:
                        found[-1][name, time] = format_cell(
                            order_of_three(*zip(*own[-3:], strict=True))
                        )
    return found
