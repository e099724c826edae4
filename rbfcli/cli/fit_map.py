"""The first panel of a fit's picture: the fit along one or two inputs, with the sites."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rbfcli.api.fit_angles import AngleFit, ValueFit
from rbfcli.api.model import Model, with_numbered_levels
from rbfcli.data.compass import Compass
from rbfcli.data.results import Table, format_cell
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.sphere import unbroken
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.numbers.arithmetic import Array

MOST_POINTS = 3_000
_MOST_CURVES = 8  # levels that each get one

Panel = tuple[dict[str, Table], dict[str, Any], dict[str, str]]  # tables, settings and labels


def table_of(columns: Mapping[str, Any], most: int | None = None) -> Table:
    rows = list(zip(*columns.values(), strict=True))
    step = -(-len(rows) // most) if most else 1
    return Table(list(columns), [list(map(format_cell, row)) for row in rows[::step]])


def shown_values(fit: ValueFit, values: Array) -> Array:
    """Move angles by whole turns, so that those of the sites are in one piece if they can be."""
    if not isinstance(fit, AngleFit):
        return values
    own = unbroken(fit.sites[:, -1])
    start = (own.min() + own.max()) / 2 - 180
    return start + np.mod(values - start, 360)


def surface_panel(fit: ValueFit) -> Panel:
    """Show the fit with other numbers at their medians, and categories at their commonest."""
    found, data = fit.diagnostics, fit.sites
    model = with_numbered_levels([fit.predictor], found)
    varying = [i for i, (low, high) in enumerate(found["bounds"]) if low < high]
    categories = [i for i in varying if found["levels"][i]]
    categories.sort(key=lambda i: -found["importance"][i])
    numbers = [i for i in varying if not found["levels"][i]]
    usual = np.median(data[:, :-1], axis=0)
    for axis in categories:
        usual[axis] = np.bincount(data[:, axis].astype(int)).argmax()
    shown = _shown_inputs(found, data, numbers)
    if len(shown) == 2:
        tables, panel, labels = _map(fit, model, usual, shown, categories, len(numbers) > 2)
    elif shown:
        tables, panel, labels = _curves(fit, model, usual, shown[0], numbers, categories[:1])
        categories = categories[1:]
    else:
        tables, panel, labels = _levels(fit, model, usual, categories[0])
        categories = categories[1:]
    if categories:
        held = [f"{found['inputs'][i]} = {found['levels'][i][int(usual[i])]}" for i in categories]
        panel["title"] += f", for {', '.join(held[:2])}{', …' * (len(held) > 2)}".replace(
            "$", r"\$"
        )
    for key, scale in (("x1", "xscale"), ("x2", "yscale")):
        if labels.get(key) in found["logged"]:
            panel[scale] = "log"
    names = list(found["inputs"])
    for axis in found["dates"]:
        names[axis] += " (days since 1970)"
    return tables, panel, {key: names[axis] for key, axis in labels.items()}


def _shown_inputs(found: dict[str, Any], data: Array, numbers: list[int]) -> list[int]:
    """Choose up to two inputs: east and north on a map, and otherwise those that matter most."""
    if not numbers or Frame.of(data[:, numbers], standardise=True).axes.shape[1] < 2:
        return numbers[:1]
    compass = Compass.of_model(found)
    plane = [axis for axis in compass.plane or () if axis in numbers]
    if len(numbers) > 3 and not (found["lonlat"] or compass.names_degrees(found["inputs"])):
        pair = sorted(sorted(numbers, key=lambda i: -found["importance"][i])[:2])
        return plane if sorted(plane) == pair else pair
    return plane if len(plane) == 2 else numbers[:2]


_Parts = tuple[dict[str, Table], dict[str, Any], dict[str, int]]  # the last has each label's input


def _steps(fit: ValueFit, axis: int, low: float, high: float, count: int) -> Array:
    return (np.geomspace if axis in fit.diagnostics["logged"] else np.linspace)(low, high, count)


def _map(
    fit: ValueFit, model: Model, usual: Array, shown: list[int], held: list[int], is_slice: bool
) -> _Parts:
    bounds, sites = fit.diagnostics["bounds"], fit.sites
    along = tensor_product([_steps(fit, i, bounds[i][0], bounds[i][1], 120) for i in shown])
    points = np.tile(usual, (len(along), 1))
    points[:, shown] = along
    values = shown_values(fit, model(points))
    if not is_slice and not (outside := model.extrapolates(points)).all():
        values[outside] = np.nan
    if held:
        sites = sites[sites[:, held[0]] == usual[held[0]]]
    nodes = {"x1": sites[:, shown[0]], "x2": sites[:, shown[1]]}
    tables = {
        "table": table_of({"x1": along[:, 0], "x2": along[:, 1], "value": values}),
        "nodes": table_of(nodes | {"value": shown_values(fit, sites[:, -1])}, MOST_POINTS),
    }
    title = "the fit, with the other inputs at their medians" if is_slice else "the fit"
    panel = {"type": "heatmap", "x": "x1", "y": "x2", "z": "value", "nodes": "coloured"}
    return tables, panel | {"title": title}, {"x1": shown[0], "x2": shown[1]}


def _curves(
    fit: ValueFit, model: Model, usual: Array, shown: int, numbers: list[int], series: list[int]
) -> _Parts:
    """Draw a curve along one input; one for each common level of a category in `series`."""
    sites, points = fit.sites, np.tile(usual, (600, 1))
    # On a slanted line, the other inputs move with the first.
    ends = sites[[sites[:, shown].argmin(), sites[:, shown].argmax()]][:, numbers]
    for axis, (low, high) in zip(numbers, ends.T, strict=True):
        points[:, axis] = _steps(fit, axis, low, high, len(points))
    panel: dict[str, Any] = {"x": "x1", "y": "value", "nodes": True, "title": "the fit"}
    columns, labels = {}, {"x1": shown}
    for axis in series:
        levels, counts = np.unique(sites[:, axis], return_counts=True)
        common = np.sort(levels[np.argsort(-counts, kind="stable")[:_MOST_CURVES]])
        points = np.tile(points, (len(common), 1))
        points[:, axis] = np.repeat(common, len(points) // len(common))
        columns["level"] = _names(fit, axis, points)
        sites = sites[np.isin(sites[:, axis], common)]
        panel["series"], labels["level"] = "level", axis
        if len(common) < len(levels):
            panel["title"] += f" of the {len(common)} commonest levels"
    values = shown_values(fit, model(points))
    if isinstance(fit, AngleFit):  # no line across the picture where the angle wraps round
        values[1:][np.abs(np.diff(values)) > 180] = np.nan
    nodes = {"x1": sites[:, shown], "value": shown_values(fit, sites[:, -1])}
    tables = {
        "table": table_of(columns | {"x1": points[:, shown], "value": values}),
        "nodes": table_of(nodes, MOST_POINTS),
    }
    return tables, panel, labels


def _levels(fit: ValueFit, model: Model, usual: Array, axis: int) -> _Parts:
    """Draw a bar for each level, where no input is a number."""
    levels = np.unique(fit.sites[:, axis])
    points = np.tile(usual, (len(levels), 1))
    points[:, axis] = levels
    table = table_of({"x1": _names(fit, axis, points), "value": shown_values(fit, model(points))})
    return (
        {"table": table},
        {"type": "bar", "x": "x1", "y": "value", "title": "the fit"},
        {"x1": axis},
    )


def _names(fit: ValueFit, axis: int, points: Array) -> list[str]:
    return [fit.diagnostics["levels"][axis][int(number)] for number in points[:, axis]]
