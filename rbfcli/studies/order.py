"""The observed order of convergence, which takes two rows for an error and three for a quantity."""

import math
from collections.abc import Sequence
from decimal import Decimal

from rbfcli.data.results import Table, format_cell
from rbfcli.engine.numbers.arithmetic import log10
from rbfcli.studies.computed import Computed
from rbfcli.studies.default_plot import error_columns, metric_columns
from rbfcli.studies.metrics import METRICS
from rbfcli.studies.study import TIME, CaseRows

SPACING = "_spacing"  # among the rows of a case with quantities: the spacing of its nodes
_SIZES, _SETS = ("nodes.n", "nodes.refine"), ("nodes.file", "data.file", "nodes", "data")
_MOST_ORDER = 100.0
_DOUBLE_LENGTH, _ROUNDING_DIGITS = (
    24,
    3,
)  # a double's longest text; the last digits, which are noise


def refining_keys(swept: Sequence[str]) -> list[str]:
    """List the swept keys along which the nodes are refined."""
    return [c for c in swept if c in _SIZES] or [c for c in swept if c in _SETS]


def order_column(quantity: str) -> str:
    return f"{quantity}_order"


def without_quantities(table: Table, names: Sequence[str]) -> Table:
    """Leave out the columns of some quantities, and of their orders."""
    left_out = {*names, *map(order_column, names)}
    kept = [i for i, column in enumerate(table.columns) if column not in left_out]
    return Table([table.columns[i] for i in kept], [[row[i] for i in kept] for row in table.rows])


def with_spacing(rows: CaseRows, computed: Computed) -> CaseRows:
    """Add the spacing that the orders of a case's quantities will need."""
    if not computed.setting.case.quantities:
        return rows
    spacing = float(METRICS["spacing"].compute(computed))
    return rows._replace(tables=rows.tables | {SPACING: [[spacing]]})


def order_of_three(spacings: Sequence[float], cells: Sequence[str]) -> float | None:
    """Find the p with which q + C·hᵖ changes by as much as three numbers do.

    There is none if the spacings do not keep their direction, or a change is mere rounding.
    """
    first, second, third = numbers = list(map(Decimal, cells))
    is_double = max(map(len, cells)) <= _DOUBLE_LENGTH
    digits = 16 if is_double else max(len(each.as_tuple().digits) for each in numbers)
    changes = abs(first - second), abs(second - third)
    if min(changes) <= max(map(abs, numbers)).scaleb(_ROUNDING_DIGITS - digits):
        return None
    if not (spacings[0] - spacings[1]) * (spacings[1] - spacings[2]) > 0 or not min(spacings) > 0:
        return None
    a, b = (math.log(spacings[i] / spacings[i + 1]) for i in range(2))
    wanted, reach = float((changes[0] / changes[1]).ln()), _MOST_ORDER / max(1, abs(a), abs(b))

    def excess(p: float) -> float:
        return math.log(math.expm1(p * a) / -math.expm1(-p * b) if p else a / b) - wanted

    if excess(-reach) * excess(reach) > 0:
        return None
    from scipy.optimize import brentq  # slow to import

    return float(brentq(excess, -reach, reach))


def with_order(table: Table, swept: Sequence[str]) -> dict[str, Table]:
    """Fill in `order` from the row before that differs only in its nodes."""
    own = [c for c in metric_columns(table, swept) if c not in METRICS]  # the plug-ins'
    errors = error_columns(table) or own
    if "order" not in table.columns or not errors:
        return {}
    table, column = Table(table.columns, list(map(list, table.rows))), table.columns.index("order")
    same = [c for c in (*swept, "variant", "trial") if c not in refining_keys(swept)]
    same += [TIME] * (TIME in table.columns)
    for group in table.groups(same).values():
        h, e = ([log10(v) for v in group.numbers(name)] for name in ("spacing", errors[0]))
        for i in range(1, len(group)):
            if h[i] != h[i - 1] and math.isfinite(order := (e[i] - e[i - 1]) / (h[i] - h[i - 1])):
                group.rows[i][column] = format_cell(order)
    return {"table": table}
