"""The layout of a state: one vector with all the unknowns' values, one unknown after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, largest, to_double


@dataclass(frozen=True)
class Numbering:
    """The points (nᵢ, d) at which each unknown has its values. A wave's velocities follow them."""

    points: Sequence[Array]

    @property
    def count(self) -> int:
        """The number of unknowns."""
        return len(self.points)

    @cached_property
    def parts(self) -> list[slice]:
        """The entries of each unknown."""
        ends = np.cumsum([0, *map(len, self.points)]).tolist()
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @property
    def size(self) -> int:
        return int(self.parts[-1].stop)

    @cached_property
    def fields(self) -> Array:
        """The unknown (size,) of each entry."""
        return np.repeat(np.arange(self.count), list(map(len, self.points)))

    @cached_property
    def places(self) -> Array:
        """The point (size, d) of each entry, in doubles."""
        return to_double(self.points[0] if self.count == 1 else np.vstack(self.points))

    def part(self, field: int) -> slice:
        """Give the entries of an unknown, or those of a velocity."""
        turn, own = divmod(field, self.count)
        return slice(
            turn * self.size + self.parts[own].start, turn * self.size + self.parts[own].stop
        )

    def largest(self, state: Array) -> Array:
        """Give each unknown's largest size."""
        return np.array([largest(state[part]) for part in self.parts])

    def extremes(self, state: Array) -> Array:
        """Give each unknown's least and largest value, as (2, count)."""
        return np.transpose([(state[part].min(), state[part].max()) for part in self.parts])


def paired_columns(wanted: Array, free: Array, sites: Array) -> Array:
    """Give each row a column of its own, so that a matrix has no needless zeros on its diagonal.

    A row gets the column (rows,) that it wants if that is `free` and no earlier row has it. The
    others get the free columns that are left at the same of the `sites` (columns,).
    """
    is_served = np.zeros(len(wanted), bool)
    is_served[np.unique(wanted, return_index=True)[1]] = True
    is_served &= free[wanted]
    is_left = free.copy()
    is_left[wanted[is_served]] = False
    rows, columns, found = np.flatnonzero(~is_served), np.flatnonzero(is_left), wanted.copy()
    by_site = rows[np.argsort(sites[wanted[rows]], kind="stable")]
    found[by_site] = columns[np.argsort(sites[columns], kind="stable")]
    return found
