"""Notice data that are narrower than the nodes' spacing or the time step, and refine for them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.hidden_data import Hidden, hidden_part
from rbfcli.engine.equations.schedule import Schedule
from rbfcli.engine.findings import Cause, Checked, Findings, doubt
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import axis_of, sample
from rbfcli.engine.geometry.borders import Borders
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.geometry.splitting import bisected, can_be_bisected
from rbfcli.engine.numbers.arithmetic import Array

_MISSED = 0.1  # of the integral of a formula's size
NARROW = 4  # times finer than a cell; a second solution notices what is wider
_TIMES = (1, 0.61, 0.23)  # shares of the last, at which data are looked at in space
_INSIDE = 1e-6  # of a step, by which its ends are moved off any jump
_PLACES, _MOST_STEPS = 12, 100_000  # at which data are looked at in time
_ROUNDS_IN_TIME = 8
_SPARE_CELLS, _ROUNDS = 30_000, 4  # refining may add so many cells, and as many as there are


class Datum(NamedTuple):
    """A formula that an equation takes on some cells, or on some faces of the boundary."""

    name: str  # as a message calls it
    formula: Node
    simplices: Array  # (c, k, d): their corners
    others: Mapping[str, Any]  # its further variables: numbers, or a value for each simplex


def narrow_in_space(
    data: Iterable[Datum], until: float, narrow: float = NARROW
) -> Iterator[tuple[str, Hidden]]:
    """Yield the data that the corners of their simplices miss, and that are so many times finer."""
    for name, formula, simplices, others in data:
        if any(axis_of(each) is not None for each in formula.variables):
            for share in _TIMES[: 3 if "t" in formula.variables and "t" not in others else 1]:
                own = Datum(name, formula, simplices, {"t": share * until, **others})
                if _is_narrow(hidden := hidden_part(*own[1:]), own, narrow):
                    yield name, hidden
                    break


def missed_findings(narrow: Iterable[tuple[str, Hidden]], remedy: str) -> Findings:
    for name, hidden in narrow:
        text = f"the nodes miss a narrow part of {name}, near {describe_point(hidden.points[0])}"
        return doubt(Cause.UNRESOLVED, text, remedy, share=hidden.share)
    return ()


def refined_for(
    data_on: Callable[[Mesh], list[Datum]],
    mesh: Mesh,
    borders: Borders,
    until: float,
    factor: float,
) -> Checked[Mesh]:
    """Bisect cells until the data are at most a factor finer, or until that takes too many."""
    most = 2 * len(mesh.cells) + _SPARE_CELLS
    for left in reversed(range(_ROUNDS)):
        narrow = list(narrow_in_space(data_on(mesh), until, factor))
        if not (narrow and left) or len(mesh.cells) > most:
            break
        points, sizes = (np.concatenate([each[i] for _, each in narrow]) for i in (1, 2))
        while len(points) and len(mesh.cells) <= most:
            cells = ElementSpace(mesh, borders, 1).located(points)[0]
            are_wide = mesh.diameters[cells] * mesh.units.max() > factor * sizes
            are_wide &= can_be_bisected(mesh, borders)[cells]
            points, sizes = points[are_wide], sizes[are_wide]
            mesh = bisected(mesh, cells[are_wide], borders) if len(points) else mesh
    return Checked(mesh, missed_findings(narrow, "add nodes, with a `density` that is large there"))


class Missed(NamedTuple):
    """Data that time steps miss."""

    name: str
    step: float  # that resolves them
    times: Array  # near which they are missed


def step_for(data: Iterable[Datum], times: Array) -> Missed | None:
    """Find data that steps with these ends miss."""
    lengths = np.diff(times, prepend=0)
    for name, formula, simplices, others in data:
        if "t" not in formula.variables or "t" in others or not len(simplices):
            continue
        for own in dict.fromkeys([formula, *_factors_in_time(formula)]):
            count = min(_PLACES, len(simplices), 1 + _MOST_STEPS // len(times))
            rows = np.linspace(
                0, len(simplices) - 1, count if own.variables != {"t"} else 1
            ).astype(int)
            places = np.repeat(simplices[rows].mean(axis=1), len(times), axis=0)
            steps = np.tile(
                np.column_stack([times - (1 - _INSIDE) * lengths, times - _INSIDE * lengths]),
                (len(rows), 1),
            )
            segments = np.dstack([np.stack([places, places], axis=1), steps])
            at = np.repeat(rows, len(times))
            hidden = hidden_part(
                own, segments, {k: v[at] if np.ndim(v) else v for k, v in others.items()}
            )
            if hidden.share > _MISSED and np.median(hidden.sizes) < lengths.max() / NARROW:
                return Missed(name, _short_step(hidden), hidden.points[:, -1])
    return None


def resolving(schedule: Schedule, data: list[Datum]) -> Checked[Schedule]:
    """Halve the steps near the data that they miss, until a tolerance would notice those."""
    for _ in range(_ROUNDS_IN_TIME):
        if not (missed := step_for(data, schedule.ends)) or len(schedule.ends) > _MOST_STEPS:
            break
        schedule = schedule.graded(missed.times, missed.step, _MOST_STEPS)
    return Checked(schedule, short_step_findings(missed))


def short_step_findings(found: Missed | None) -> Findings:
    if found is None:
        return ()
    text = f"the time steps miss a short part of {found.name}"
    return doubt(Cause.UNRESOLVED, text, f"use `dt: {found.step:.1g}`", step=found.step)


def _short_step(hidden: Hidden) -> float:
    """Give a step of which the widest pieces that were missed take several."""
    return float(f"{hidden.sizes.max() / 8:.1g}")


def _factors_in_time(formula: Node) -> list[Node]:
    """List the factors of a product that depend on time alone."""
    if formula.variables == {"t"}:
        return [formula]
    count = {"multiply": 2, "divide": 1, "negative": 1}.get(formula.operation, 0)
    return [factor for part in formula.operands[:count] for factor in _factors_in_time(part)]


def _is_narrow(hidden: Hidden, datum: Datum, narrow: float) -> bool:
    """Whether what the corners miss is far finer than the simplices, and few centres see it.

    Many do where a formula vanishes on a curved boundary, of which the faces are chords.
    """
    if hidden.share <= _MISSED:
        return False
    centres, others = datum.simplices.mean(axis=1), datum.others
    own = KDTree(centres).query(hidden.points)[1]
    there = {name: each[own] if np.ndim(each) else each for name, each in others.items()}
    height = np.median(np.abs(sample(datum.formula, hidden.points, **there)))
    seen = np.count_nonzero(np.abs(sample(datum.formula, centres, **others)) > height / 4)
    widths = np.linalg.norm(np.ptp(datum.simplices[own], axis=1), axis=1)
    return bool(np.median(widths / hidden.sizes) > narrow and seen <= 2 + len(centres) / 10)
