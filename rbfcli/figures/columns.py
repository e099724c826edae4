"""Check that a plot names columns that exist. Needs no Matplotlib, so it runs before any work."""

from collections.abc import Mapping

from rbfcli.data.results import Table
from rbfcli.errors import InputError, SettingError, choices
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.pivot import order_column

MAPS = ("heatmap", "contour", "surface")
_NEEDS = {"histogram": "x", "table": "y", **dict.fromkeys(MAPS, "xyz")}


def check_plot(plot: Plot, tables: Mapping[str, Table]) -> None:
    """Raise `SettingError` with the path of the key at fault."""
    for i, part in enumerate(() if plot.is_look_only else plot.parts()):
        for key in Plot.model_fields:
            try:
                _check_key(part, key, tables)
            except InputError as error:
                own = plot.panels and key in plot.panels[i]
                path = ("panels", i, key) if own else (key,)
                raise SettingError(path, error.cause, error.remedy) from None


def _check_key(plot: Plot, key: str, tables: Mapping[str, Table]) -> None:
    value = getattr(plot, key)
    if plot.table not in tables:
        if key == "table":
            raise InputError(f"there is no table '{value}'", choices(value, tables))
        return
    table = Table(tables[plot.table].columns, [])
    names = [value] if isinstance(value, str) else value or ()
    if key in _NEEDS.get(plot.type, "xy") and not value:
        raise InputError(
            f"a {plot.type} plot needs `{key}`", f"Add one of: {', '.join(table.columns)}."
        )
    if key in ("x", "y", "z", "overlay", "reference"):
        for name in names:
            table.numbers(name)
    elif key in ("series", "panel", "rows", "where"):
        for name in names:
            table.cells(name)
    elif key == "orders" and value and plot.type == "table":
        table.cells(order_column(plot, table.columns))
    elif key == "nodes" and value and "nodes" not in tables:
        raise InputError("only a `field` has nodes to show", "Remove `nodes`.")
