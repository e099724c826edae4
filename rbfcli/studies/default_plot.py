"""The plot that a sweep gets when its file asks for none."""

from collections.abc import Sequence

from rbfcli.data.results import Table
from rbfcli.engine.analysis.measures import MEASURES
from rbfcli.experiment.output_spec import Plot
from rbfcli.studies.study import TIME

_BOOKKEEPING = (TIME, "variant", "trial", "status", "message", "cause")
_SIZES_AND_SHAPES = ("nodes.n", "nodes.refine", "shape", "shape.value")
_PANELS = 6


def metric_columns(table: Table, swept: Sequence[str]) -> list[str]:
    """The numeric results in a table."""
    results = [c for c in table.columns if c not in swept and c not in _BOOKKEEPING]
    return [column for column in results if table.is_numeric(column)]


def error_columns(table: Table) -> list[str]:
    """The measured errors, with the one that criteria and orders are judged by first."""
    return sorted((c for c in table.columns if c in MEASURES), key=lambda c: c != "rms_error")


def _merit_as_x(table: Table, column: str) -> tuple[bool, bool, bool, int]:
    """Readers expect the size or the shape along x. A tail's degree belongs in the legend."""
    numeric = column != "variant" and table.is_numeric(column)
    expected = numeric and column in _SIZES_AND_SHAPES
    return column != "degree", expected, numeric, len(set(table.cells(column)))


def sweep_plot(table: Table, swept: Sequence[str], metrics: Sequence[str]) -> list[Plot]:
    """A panel for each metric: against a swept key; or over the trials; or its single value."""
    if not metrics:
        return []
    has_times = TIME in table.columns and TIME not in swept
    if not (factors := table.varying([*swept, "variant", *[TIME] * has_times])):
        if table.varying(metrics):
            return [Plot(type="histogram", panels=tuple({"x": name} for name in metrics[:_PANELS]))]
        panels = tuple({"y": name} for name in metrics[:_PANELS])
        return [Plot(type="bar", x="variant", xlabel="", yscale="linear", panels=panels)]
    x = max(factors, key=lambda column: (has_times and column == TIME, _merit_as_x(table, column)))
    others = [column for column in factors if column != x]
    plot = Plot(
        type="line" if x != "variant" and table.is_numeric(x) else "scatter",
        x=x,
        series=tuple(others[:2]),
        panel=tuple(others[2:]),
        panels=tuple({"y": name} for name in metrics[: 1 if others[2:] else _PANELS]),
    )
    return [plot]


def with_quantity_panels(
    plots: list[Plot], table: Table, swept: Sequence[str], names: Sequence[str]
) -> list[Plot]:
    """Add a panel for each quantity: to the last plot if that is alike and has room, or anew."""
    plots = list(plots)
    for name in names:
        [own] = sweep_plot(table, swept, [name])
        last = plots[-1] if plots else None
        is_alike = last and last.model_copy(update={"panels": own.panels}) == own
        if last and is_alike and not own.panel and len(last.panels) < _PANELS:
            plots[-1] = last.model_copy(update={"panels": (*last.panels, *own.panels)})
        else:
            plots.append(own)
    return plots
