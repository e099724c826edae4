"""The observed order of convergence, which takes two rows to compute."""

import math
from collections.abc import Sequence

from rbfcli.data.results import Table, format_cell
from rbfcli.engine.arithmetic import log10
from rbfcli.studies.default_plot import error_columns


def with_order(table: Table, swept: Sequence[str]) -> dict[str, Table]:
    """Fill in `order` from the row before that differs only in its nodes."""
    errors = error_columns(table)
    if "order" not in table.columns or not errors:
        return {}
    table, column = Table(table.columns, list(map(list, table.rows))), table.columns.index("order")
    same = [c for c in (*swept, "variant", "trial") if c not in ("nodes.n", "nodes.refine")]
    for group in table.groups(same).values():
        h, e = ([log10(v) for v in group.numbers(name)] for name in ("spacing", errors[0]))
        for i in range(1, len(group)):
            if h[i] != h[i - 1] and math.isfinite(order := (e[i] - e[i - 1]) / (h[i] - h[i - 1])):
                group.rows[i][column] = format_cell(order)
    return {"table": table}
