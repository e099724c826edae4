"""The plot that a sweep gets when its file asks for none."""

from collections.abc import Sequence

from rbfcli.data.results import Table
from rbfcli.engine.measures import MEASURES
from rbfcli.experiment.outputs import Plot

_BOOKKEEPING = ("variant", "trial", "status", "message")


def metric_columns(table: Table, swept: Sequence[str]) -> list[str]:
    """The numeric results in a table."""
    results = [c for c in table.columns if c not in swept and c not in _BOOKKEEPING]
    return [column for column in results if table.is_numeric(column)]


def error_columns(table: Table) -> list[str]:
    """The measured errors, with the one that criteria and orders are judged by first."""
    return sorted((c for c in table.columns if c in MEASURES), key=lambda c: c != "rms_error")


def sweep_plot(table: Table, swept: Sequence[str], metrics: Sequence[str]) -> list[Plot]:
    """A panel for each metric, against the swept key with the most values."""
    factors = table.varying([*swept, "variant"])
    numeric = [c for c in factors if c != "variant" and table.is_numeric(c)]
    x = max(numeric or factors or ["trial"], key=lambda column: len(set(table.cells(column))))
    others = [column for column in factors if column != x]
    panels = tuple({"y": metric} for metric in metrics[: 1 if others[2:] else 6])
    plot = Plot(
        type="line" if numeric else "scatter",
        x=x,
        series=tuple(others[:2]),
        panel=tuple(others[2:]),
        panels=panels,
    )
    return [plot] if panels else []
