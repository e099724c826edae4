"""The grid that `rbf predict` builds from --grid, --spacing and --bounds."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from rbfcli.data.cells import read_number
from rbfcli.data.compass import Compass
from rbfcli.data.dates import is_date, read_dates, to_moments
from rbfcli.data.predictions import Cells, Predictions, as_array
from rbfcli.engine.geometry.nodes import bounding_box
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

MAX_GRID = 20_000_000
_SLACK = 1e-6  # of a step, so that 0.3/0.1 counts as three steps


class GridFlags(NamedTuple):
    """The flags as they were typed."""

    size: int | None
    spacing: str | None
    bounds: str | None


def from_flags(flags: GridFlags, about: dict[str, Any]) -> tuple[Array, Predictions]:
    """Give a grid's points and columns. A category takes each of its levels, and no flag."""
    names, levels = about["inputs"], about["levels"]
    axes = {i: np.arange(float(len(own))) for i, own in enumerate(levels) if own}
    if numbers := [i for i, own in enumerate(levels) if not own]:
        boxes = np.reshape(about["bounds"], (-1, len(names), 2))  # one for each column of values
        bounds = bounding_box(np.vstack([box.T for box in boxes]))[numbers]
        dates = [numbers.index(axis) for axis in about.get("dates", ())]
        own = axes_from_flags(flags, [names[i] for i in numbers], bounds, dates)
        axes |= dict(zip(numbers, own, strict=True))
    elif flags.bounds is not None:
        raise InputError("every input is a category", "Leave it out.", Place("--bounds"))
    sizes = np.array([len(axis) for axis in axes.values()], float)
    flag = "--grid" if flags.spacing is None else "--spacing"
    require_size(sizes, "Each level of a category has a grid; make it coarser.", flag)
    return grid_table(dict(sorted(axes.items())), about, {})


def grid_table(
    axes: dict[int, Array], about: dict[str, Any], layers: dict[int, Array]
) -> tuple[Array, Predictions]:
    """Combine the `axes` of some inputs with `layers`, which give the others at every point."""

    def as_written(axis: int, numbers: Array) -> Array:
        if levels := about["levels"][axis]:  # the last name is that of an unseen or missing level
            return np.array([*levels, ""], object)[np.nan_to_num(numbers, nan=-1).astype(int)]
        return to_moments(numbers) if axis in about.get("dates", ()) else numbers

    points = np.empty((math.prod(map(len, axes.values())), len(about["inputs"])))
    run = len(points)
    for axis, numbers in axes.items():
        run //= len(numbers)
        points[:, axis] = np.tile(np.repeat(numbers, run), len(points) // (run * len(numbers)))
    for axis, numbers in layers.items():
        points[:, axis] = numbers
    positions = {axis: index for index, axis in enumerate([*axes, *sorted(layers)])}
    columns: list[Cells] = [as_written(axis, points[:, axis]) for axis in positions]
    return points, Predictions(
        [about["inputs"][axis] for axis in positions],
        columns,
        [as_array(as_written(axis, numbers)) for axis, numbers in axes.items()],
        compass=Compass.of_model(about).among({axis: positions[axis] for axis in axes}),
        angles={positions[axis] for axis in about.get("angles", ())},
    )


def axes_from_flags(
    flags: GridFlags, names: Sequence[str], data_bounds: Array, dates: Collection[int]
) -> list[Array]:
    """The points along each input. Without --bounds, they cover the data."""
    bounds = data_bounds if flags.bounds is None else _bounds(flags.bounds, names, dates)
    low, high = bounds.T
    if flags.spacing is None:
        counts = np.where(low < high, float(flags.size or 0), 1.0)
        require_size(counts, "N counts the points on each axis; lower it.", "--grid")
        return [np.linspace(a, b, int(n)) for a, b, n in zip(low, high, counts, strict=True)]
    steps = _spacings(flags.spacing, names)
    with np.errstate(all="ignore"):
        if flags.bounds is None:  # whole multiples of the spacing, so that maps line up
            varies = low < high
            low = np.where(varies, np.floor(low / steps + _SLACK) * steps, low)
            high = np.where(varies, np.ceil(high / steps - _SLACK) * steps, high)
        counts = np.floor((high - low) / steps + _SLACK) + 1
    require_size(counts, "It is in the units of the inputs; raise it.", "--spacing")
    return [a + step * np.arange(n) for a, step, n in zip(low, steps, counts, strict=True)]


def require_size(counts: Array, remedy: str, flag: str) -> None:
    if not (total := math.prod(counts.tolist())) <= MAX_GRID:
        cause = f"{total:,.0f} points are past the limit of {MAX_GRID:,}"
        raise InputError(cause, remedy, Place(flag))


def _bounds(text: str, names: Sequence[str], dates: Collection[int]) -> Array:
    cells = [cell.strip() for cell in text.split(",")]
    ends = [
        read_dates([cell], [0], "--bounds")[0]
        if i // 2 in dates and is_date(cell)
        else read_number(cell)
        for i, cell in enumerate(cells)
    ]
    if len(ends) == 2 * len(names):
        bounds = np.array(ends, dtype=float).reshape(-1, 2)
        if (bounds[:, 0] <= bounds[:, 1]).all():
            return bounds
    form = ",".join(f"{name}_low,{name}_high" for name in names)
    cause = f"'{text}' is not a low and a high end for each input"
    raise InputError(cause, f"Give them as {form}.", Place("--bounds"))


def _spacings(text: str, names: Sequence[str]) -> Array:
    steps = np.array([read_number(cell.strip()) for cell in text.split(",")], dtype=float)
    if len(steps) not in (1, len(names)) or not (steps > 0).all():
        remedy = f"Give a number above 0, or one for each of {','.join(names)}."
        raise InputError(f"'{text}' is not a spacing", remedy, Place("--spacing"))
    return np.broadcast_to(steps, len(names))
