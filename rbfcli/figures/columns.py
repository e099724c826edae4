"""Check that a plot names columns that exist. Needs no Matplotlib, so it runs before any work."""

import re
from collections.abc import Mapping, Sequence

from rbfcli.data.results import Table
from rbfcli.errors import InputError, SettingError, choices, listed_as
from rbfcli.experiment.output_spec import VECTOR_PLOTS, Plot
from rbfcli.figures.cell_files import is_surface
from rbfcli.figures.pivot import order_column
from rbfcli.figures.times import TIME, is_time

MAPS = ("heatmap", "contour", "surface")
COORDINATES = ("x1", "x2", "x3")
_OF_ANY_PLOT = ("components", "displacement", "magnify", "levels", "formats")
_NEEDS = {"histogram": "x", "table": "y", "globe": "z", **dict.fromkeys(MAPS, "xyz")}


def coordinates_of(plot: Plot, columns: Sequence[str]) -> list[str]:
    """Name the coordinates of a vector plot: `x`, `y`, and others that it does not hold fixed."""
    shown = [listed_as(name, columns) for name in (plot.x or "", *plot.y[:1])]
    counts = len(plot.components), len(plot.displacement)
    if not set(shown) <= set(columns):  # a formula may stand for any coordinate
        return [*shown, *(["x3"] if "x3" in columns and 3 in counts else [])]
    fixed = [key for key, kept in plot.where.items() if not isinstance(kept, dict | list)]
    taken = {*shown, *(listed_as(key, columns) for key in (*fixed, *plot.panel))}
    return [*shown, *(c for c in columns if re.fullmatch(r"x\d+", c) and c not in taken)]


def components_of(plot: Plot, columns: Sequence[str]) -> list[str]:
    """Name the components of a vector plot, one along each of its coordinates."""
    along = coordinates_of(plot, columns)
    if len(along) > (2 if plot.type == "streamlines" else 3):
        remedy = f"Pick a plane, as in `where: {{{along[-1]}: 0}}`"
        raise InputError(
            f"{plot.type} cannot be drawn in {len(along)}-D",
            remedy + (", or use `type: arrows`." if len(along) == 3 else "."),
        )
    if not plot.components:
        names = [f"value{c[1:] if c in COORDINATES else i}" for i, c in enumerate(along, 1)]
        unknowns = [column for column in columns if re.fullmatch(r"value_\w+", column)]
        if not set(names) <= set(columns):
            stand_ins = {f"value{i}": column for i, column in enumerate(unknowns, 1)}
            names = [stand_ins.get(name, name) for name in names]
        if missing := [name for name in names if name not in columns]:
            raise InputError(
                f"{plot.type} need a vector field, and there is no column '{missing[0]}'",
                "Name its columns in `components`.",
            )
        return names
    if len(plot.components) != len(along):
        cause = f"these {plot.type} need {len(along)} components, not {len(plot.components)}"
        raise InputError(cause, f"Give one along each of {', '.join(along)}.")
    return list(plot.components)


def check_plot(plot: Plot, tables: Mapping[str, Table]) -> None:
    """Raise `SettingError` with the path of the key at fault."""
    for i, part in enumerate(plot.parts()):
        for key in _OF_ANY_PLOT if plot.is_look_only else Plot.model_fields:
            try:
                _check_key(part, key, tables)
            except InputError as error:
                own = plot.panels and key in plot.panels[i]
                path = ("panels", i, key) if own else (key,)
                raise SettingError(path, error.cause, error.remedy) from None
    if "gif" in plot.formats and all(map(_is_at_one_time, plot.parts())):
        remedy = "Give a list or a range of times, or make the GIF in a plot of its own."
        raise SettingError("where", "this leaves the GIF only one time", remedy)


def _is_at_one_time(plot: Plot) -> bool:
    return any(is_time(k) and not isinstance(kept, dict | list) for k, kept in plot.where.items())


def _check_displacement(plot: Plot, table: Table) -> None:
    if plot.type not in MAPS:
        cause = "a displacement deforms a `heatmap`, a `contour` or a `surface`"
        raise InputError(cause, "Give such a `type`, with `x`, `y` and `z`.")
    along = coordinates_of(plot, table.columns)
    if len(along) > 3:
        remedy = f"Pick a slice, as in `where: {{{along[-1]}: 0}}`."
        raise InputError(f"a shape cannot be drawn in {len(along)}-D", remedy)
    if len(plot.displacement) != len(along):
        cause = f"this displacement needs {len(along)} components, not {len(plot.displacement)}"
        raise InputError(cause, f"Give one along each of {', '.join(along)}; it may be '0'.")
    for name in plot.displacement:
        table.numbers(name)


def _check_levels(plot: Plot, table: Table, cells: Table | None) -> None:
    if plot.type != "contour":
        raise InputError("levels are those of contours", "Give `type: contour`, or remove them.")
    if is_surface(cells, table) or len(plot.displacement) == 3:
        raise InputError("contours cannot be drawn on a surface in 3-D", "Remove `levels`.")
    if isinstance(plot.levels, tuple) and plot.zscale == "log" and plot.levels[0] <= 0:
        raise InputError("a log scale has no level at or below 0", "Remove `zscale`.")


def _check_key(plot: Plot, key: str, tables: Mapping[str, Table]) -> None:
    value = getattr(plot, key)
    if plot.table not in tables:
        if key == "table":
            raise InputError(f"there is no table '{value}'", choices(value, tables))
        return
    table = Table(tables[plot.table].columns, [])
    names = [value] if isinstance(value, str) else value or ()
    if key in _NEEDS.get(plot.type, "xy") and not value:
        cause = f"{'an' if plot.type == 'arrows' else 'a'} {plot.type} plot needs `{key}`"
        raise InputError(cause, f"Add one of: {', '.join(table.columns)}.")
    if key in ("x", "y", "z", "overlay", "reference"):
        for name in names:
            table.numbers(name)
    elif key == "components":
        for name in components_of(plot, table.columns) if plot.type in VECTOR_PLOTS else names:
            table.numbers(name)
    elif key == "displacement" and value:
        _check_displacement(plot, table)
    elif key == "magnify" and value and not plot.displacement:
        raise InputError("there is no `displacement` to magnify", "Add one, or remove `magnify`.")
    elif key == "levels" and value:
        _check_levels(plot, table, tables.get("cells"))
    elif key == "formats" and "gif" in value and TIME not in table.columns:
        raise InputError(
            f"a GIF runs over the column `t`, which {plot.table}.csv does not have",
            "Give the equation `times`, or remove `gif`.",
        )
    elif key == "type" and value == "globe":
        if missing := [name for name in COORDINATES if name not in table.columns]:
            cause = f"a globe needs points in 3-D, and there is no column '{missing[0]}'"
            raise InputError(cause, "Use it for a `field` on a sphere.")
    elif key in ("series", "panel", "rows", "where"):
        for name in names:
            table.cells(name)
    elif key == "orders" and value and plot.type == "table":
        table.cells(order_column(plot, table.columns))
    elif key == "nodes" and value and "nodes" not in tables:
        raise InputError("only a `field` has nodes to show", "Remove `nodes`.")
