"""Decide what a plot does with the column `t`, and how its times are written."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from rbfcli.data.results import Table
from rbfcli.errors import listed_as
from rbfcli.experiment.output_spec import Plot

TIME = "t"
MOST_TIMES = 6  # that a still picture picks for itself


def is_time(column: str) -> bool:
    return listed_as(column, [TIME]) == TIME


def without_time(columns: Iterable[str]) -> tuple[str, ...]:
    return tuple(column for column in columns if not is_time(column))


def times_of(table: Table) -> list[str]:
    """List the distinct cells of the column `t`, from the earliest on."""
    return sorted(set(table.cells(TIME)) - {""}, key=float) if TIME in table.columns else []


def has_time_axis(plot: Plot) -> bool:
    """Tell whether time runs along an axis. A moving frame, such as `x1 - t`, is a place."""
    places = [plot.x or "", *(y for y in plot.y if plot.z or is_time(y))]
    named = (re.findall(r"[\w.]+", place.lower()) for place in places)
    return any(
        TIME in names and not any(re.fullmatch(r"x\d+", n) for n in names) for names in named
    )


def _evenly_chosen(times: Sequence[str], most: int) -> list[str]:
    """Pick the first and the last time, and others as evenly between them as they allow."""
    if len(times) <= most:
        return list(times)
    at = np.array(times, float)
    choices = []
    for count in range(most, max(most - 3, 1), -1):
        wanted = np.linspace(at[0], at[-1], count)
        nearest = np.abs(at - wanted[:, None]).argmin(axis=1)
        if np.abs(at[nearest] - wanted).max() < 1e-6 * np.ptp(at):
            return [times[i] for i in nearest]
        choices.append(nearest)
    if len(set(choices[0])) < most:  # the times crowd at one end, as on a logarithmic scale
        choices[0] = np.linspace(0, len(at) - 1, most).round().astype(int)
    return [times[i] for i in choices[0]]


def still_of(plot: Plot, table: Table, swept: Sequence[str], most: int) -> tuple[Plot, Table]:
    """Give the times of a case panels or curves of their own, unless the plot says what to do."""
    is_said = any(map(is_time, (*plot.panel, *plot.series))) or has_time_axis(plot)
    if is_said or len(times := times_of(table)) < 2:
        return plot, table
    cases = table.groups([c for c in (*swept, "variant", "trial") if c in table.columns])
    if not any(rows.varying([TIME]) for rows in cases.values()):  # as with a quantity named t
        return plot, table
    if not any(is_time(key) and isinstance(kept, list) for key, kept in plot.where.items()):
        table = table.where({TIME: _evenly_chosen(times, most)})
    if plot.type in ("line", "scatter") and not plot.z:
        return plot.model_copy(update={"series": (TIME, *plot.series)}), table
    return plot.model_copy(update={"panel": (*plot.panel, TIME)}), table


def time_texts(times: Sequence[str], is_aligned: bool = False) -> dict[str, str]:
    """Write times with the digits that tell them apart. Aligned ones have equally many decimals."""
    at = np.array(times, float)
    if is_aligned and len(at) > 1:
        slack = 0.02 * np.diff(at).min()
        for decimals in range(7) if np.abs(at).max() < 1e7 else ():
            if np.abs(at.round(decimals) - at).max() <= slack:
                return {cell: f"{float(cell):.{decimals}f}" for cell in times}
    for digits in range(4, 18):
        shown = [float(f"{time:.{digits}g}") for time in at]
        if len(set(shown)) == len(shown):
            break
    return {c: f"{time:.{max(digits, 7)}g}" for c, time in zip(times, shown, strict=True)}
