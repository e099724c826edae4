"""The observed order of convergence, which takes two rows to compute."""

import math
from collections.abc import Sequence

from rbfcli.data.results import Table, format_cell
from rbfcli.engine.numbers.arithmetic import log10
from rbfcli.studies.default_plot import error_columns, metric_columns
from rbfcli.studies.metrics import METRICS

_SIZES, _SETS = ("nodes.n", "nodes.refine"), ("nodes.file", "data.file", "nodes", "data")


def with_order(table: Table, swept: Sequence[str]) -> dict[str, Table]:
    """Fill in `order` from the row before that differs only in its nodes."""
    own = [c for c in metric_columns(table, swept) if c not in METRICS]  # the plug-ins'
    errors = error_columns(table) or own
    if "order" not in table.columns or not errors:
        return {}
    table, column = Table(table.columns, list(map(list, table.rows))), table.columns.index("order")
    refining = [c for c in swept if c in _SIZES] or [c for c in swept if c in _SETS]
    same = [c for c in (*swept, "variant", "trial") if c not in refining]
    for group in table.groups(same).values():
        h, e = ([log10(v) for v in group.numbers(name)] for name in ("spacing", errors[0]))
        for i in range(1, len(group)):
            if h[i] != h[i - 1] and math.isfinite(order := (e[i] - e[i - 1]) / (h[i] - h[i - 1])):
                group.rows[i][column] = format_cell(order)
    return {"table": table}
