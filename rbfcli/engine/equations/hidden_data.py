"""Find what samples at the corners of simplices miss of a formula, by branch and bound."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.equations.simplex_survey import (
    CEILING,
    FLOOR,
    LEAST,
    MEAN,
    MEAN_SIGNED,
    MOST,
    PEAK,
    SEEN,
    SEEN_SIGNED,
    bisected,
    longest_edges,
    simplex_volumes,
    survey,
)
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.numbers.arithmetic import Array

_BLOCK = 8192  # simplices that are surveyed at once, to stay in the cache
_MOST_CELLS, _MOST_CUTS, _MOST_ROUNDS, _CUTS_IN_A_ROUND = 4096, 20_000, 160, 384
_HALVINGS, _UNBOUNDED_HALVINGS = 36, 20  # of a cell's diameter
_DIVE = 1.1  # each cut raises a piece's priority so much, so that one peak of many is finished
_TOLERANCE = 0.02  # of the integral: the search ends when there is room for no more
_MARGIN = 1.4  # a smooth function's mean stays within this factor of the corners' range
_TOWERING, _BEND = 3.0, 0.25  # of a corner over the mean of all cells, and of a mean's shift
_NOISE = 1e-9  # of the bound: smaller values are what rounding leaves of terms that cancel
_MOST_POINTS, _COVERED = 3000, 0.95  # the points cover so much of what was missed


class Hidden(NamedTuple):
    """How far the corners' integral of |f| is off, and what would put it right."""

    share: float  # the difference from the true integral, over the larger of the two
    points: Array  # (m, D)
    sizes: Array  # (m,): the diameter that cells need at each point


def hidden_part(formula: Node, simplices: Array, others: Mapping[str, Any]) -> Hidden:
    """Compare the integral of |f| as the corners of simplices (c, k, D) see it with a closer one.

    If the formula uses t and `others` lacks it, t is the last column. Each of `others` is a number
    or an array (c,). The difference counts only as far as it arises in cells whose corners mislead,
    which leaves out the ordinary error of the trapezoidal rule. Cells with a pole are left out too.
    """
    count, k, d = simplices.shape
    nothing = Hidden(0.0, np.empty((0, d)), np.empty(0))
    if k == 1 or not count:
        return nothing

    def surveyed(corners: Array, cells: Any) -> Array:
        own = {name: value[cells] if np.ndim(value) else value for name, value in others.items()}
        return survey(formula, corners, own)

    with np.errstate(all="ignore"):
        volumes, rows = np.empty(count), np.empty((CEILING + 1, count))
        for start in range(0, count, _BLOCK):
            block = slice(start, start + _BLOCK)
            corners = np.ascontiguousarray(simplices[block].T, float)
            volumes[block], rows[:, block] = simplex_volumes(corners), surveyed(corners, block)
        if not volumes.any():
            return nothing
        pieces = _Pieces(simplices, volumes, rows, surveyed)
        pieces.refine()
        rows = pieces.cell_rows()
        is_sound = np.isfinite(rows[CEILING]) & (rows[PEAK] > _NOISE * rows[CEILING])
        missed = np.where(is_sound, volumes * (rows[MEAN] - rows[SEEN]), 0.0)
        seen = (volumes * rows[SEEN]).sum()
        found = seen + missed.sum()
        levels = seen / volumes.sum(), found / volumes.sum()
        misleads = is_sound & (_excess(rows, rows[MEAN], rows[MEAN], *levels) > 0)
        difference = min(abs(missed.sum()), abs(missed[misleads].sum()))
        if not 0 < difference < np.inf:
            return nothing
        return Hidden(float(difference / max(seen, found)), *pieces.places(misleads))


def _excess(rows: Array, low: Array, high: Array, seen: float, found: float) -> Array:
    """Tell how far a mean of |f| between `low` and `high` may be from what the corners suggest.

    It may lie well outside their range, or be bent near a corner that towers over the mean of all
    cells. Neither happens to a resolved wave, or to a jump between large parts. That mean is given
    as the corners see it, and as it is found.
    """
    level = min(seen, found)
    above = high - _MARGIN * np.maximum(rows[MOST], level)
    below = rows[LEAST] - (1 - 1 / _MARGIN) * np.maximum(rows[LEAST], level) - low
    bend = np.abs(rows[SEEN_SIGNED] - rows[MEAN_SIGNED])
    is_lucky = (rows[MOST] > _TOWERING * found) & (bend > _BEND * rows[SEEN])
    return np.maximum(np.maximum(above, below), np.where(is_lucky, bend, 0.0))


def _largest(among: Array, priorities: Array, count: int) -> Array:
    """Choose so many of some indices, by their priorities."""
    return among if len(among) <= count else among[np.argpartition(-priorities, count)[:count]]


class _Pieces:
    """The cells that leave the most room, and their parts. A piece that is cut keeps no volume."""

    def __init__(
        self, simplices: Array, volumes: Array, rows: Array, surveyed: Callable[..., Array]
    ) -> None:
        self._whole_rows, self._whole_volumes, self._surveyed = rows, volumes, surveyed
        self._volume, self._integral = volumes.sum(), (volumes * rows[MEAN]).sum()
        self._seen = (volumes * rows[SEEN]).sum()
        rooms = self._rooms_of(rows, volumes)
        kinds = np.flatnonzero(np.isfinite(rooms) & (rooms > 0)), np.flatnonzero(np.isinf(rooms))
        cells = np.concatenate([_largest(kind, rooms[kind], _MOST_CELLS) for kind in kinds])
        self._count, size = 0, len(cells) + 2 * (_MOST_CUTS + _CUTS_IN_A_ROUND)
        self._corners = np.empty((*simplices.shape[:0:-1], size))
        self._rows, self._cells = np.empty((len(rows), size)), np.empty(size, int)
        self._volumes, self._rooms, self._depths, self._priorities = np.empty((4, size))
        self._add(simplices[cells].T, rows[:, cells], cells, np.zeros(len(cells)))

    def refine(self) -> None:
        """Cut pieces until they leave no room that matters, or the budget is spent."""
        dimension, last = self._corners.shape[1] - 1, self._count + 2 * _MOST_CUTS
        for turn in range(_MOST_ROUNDS):
            chosen = self._most_promising(turn < _UNBOUNDED_HALVINGS * dimension)
            if not len(chosen) or self._count >= last:
                return
            halves, cells = bisected(self._corners[:, :, chosen]), np.tile(self._cells[chosen], 2)
            rows, volumes = self._surveyed(halves, cells), self._volumes[chosen]
            means = rows[MEAN].reshape(2, -1).mean(axis=0)
            self._integral += volumes @ (means - self._rows[MEAN, chosen])
            self._volumes[chosen] = self._rooms[chosen] = 0.0
            self._add(halves, rows, cells, np.tile(self._depths[chosen] + 1, 2))

    def cell_rows(self) -> Array:
        """Give the cells' survey, with the means, peaks and ceilings that their pieces have.

        A ceiling stays infinite only at a pole, where the largest samples lie in unbounded pieces.
        """
        rows, leaves = self._whole_rows.copy(), self._leaves()
        cells, owners = np.unique(self._cells[leaves], return_inverse=True)
        own, weights = self._rows[:, leaves], 0.5 ** self._depths[leaves]
        for mean in (MEAN, MEAN_SIGNED):
            rows[mean, cells] = np.bincount(owners, weights * own[mean])
        peaks, ceilings = np.zeros((2, len(cells)))
        np.maximum.at(peaks, owners, own[PEAK])
        counts = np.isfinite(own[CEILING]) | (2 * own[PEAK] >= peaks[owners])
        np.maximum.at(ceilings, owners[counts], own[CEILING, counts])
        rows[PEAK, cells], rows[CEILING, cells] = peaks, ceilings
        return rows

    def places(self, misleads: Array) -> tuple[Array, Array]:
        """Give the centres and half the diameters of the pieces that hold what some cells miss."""
        leaves = self._leaves()
        leaves = leaves[misleads[self._cells[leaves]]]
        background = self._whole_rows[LEAST, self._cells[leaves]]
        masses = self._volumes[leaves] * np.abs(self._rows[MEAN, leaves] - background)
        order = np.argsort(-masses)
        enough = np.searchsorted(np.cumsum(masses[order]), _COVERED * masses.sum()) + 1
        corners = self._corners[:, :, leaves[order[: min(enough, _MOST_POINTS)]]]
        return corners.mean(axis=1).T, longest_edges(corners)[1] / 2

    def _leaves(self) -> Array:
        return np.flatnonzero(self._volumes[: self._count])

    def _rooms_of(self, rows: Array, volumes: Array) -> Array:
        """Bound how much of the integral may be hidden in each simplex."""
        levels = self._seen / self._volume, self._integral / self._volume
        return volumes * _excess(rows, rows[FLOOR], rows[CEILING], *levels)

    def _add(self, corners: Array, rows: Array, cells: Array, depths: Array) -> None:
        new = slice(self._count, self._count + len(cells))
        volumes = self._whole_volumes[cells] * 0.5**depths
        is_open = depths < _HALVINGS * (corners.shape[1] - 1)
        rooms = np.where(is_open, self._rooms_of(rows, volumes), 0.0)
        self._corners[:, :, new], self._rows[:, new], self._cells[new] = corners, rows, cells
        self._volumes[new], self._rooms[new], self._depths[new] = volumes, rooms, depths
        self._priorities[new] = np.where(
            np.isinf(rooms), volumes * rows[PEAK], rooms * (2 * _DIVE) ** depths
        )
        self._count = new.stop

    def _most_promising(self, with_unbounded: bool) -> Array:
        """Choose the pieces to cut. Those without a bound have a third of the places at most."""
        waiting = np.flatnonzero(self._rooms[: self._count] > 0)
        is_bounded = np.isfinite(self._rooms[waiting])
        unbounded, bounded = waiting[~is_bounded & with_unbounded], waiting[is_bounded]
        rooms, allowed = self._rooms[bounded], _TOLERANCE * self._integral
        bounded = bounded[(rooms.sum() > allowed) & (2 * len(rooms) * rooms > allowed)]
        unbounded = _largest(unbounded, self._priorities[unbounded], _CUTS_IN_A_ROUND // 3)
        bounded = _largest(bounded, self._priorities[bounded], _CUTS_IN_A_ROUND - len(unbounded))
        return np.concatenate([unbounded, bounded])
