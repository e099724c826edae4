"""Refine cells, and shorten time steps, until an equation's estimated error meets a tolerance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.galerkin import Solutions, solved, standard_of
from rbfcli.engine.equations.time_spans import with_half_steps
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import Cause, Checked, doubt
from rbfcli.engine.geometry.splitting import cut_at_jumps, refined
from rbfcli.engine.numbers.arithmetic import Array, largest
from rbfcli.engine.runtime.progress import Progress

_AIM = 0.5  # of the tolerance, since the estimate is too small next to a singularity
_SOLVED = 0.03  # of the tolerance: the accuracy of the linear solves
_MARGIN = 0.25  # of the aim, to which cells are refined, so that one more round is enough
_WITHIN = 0.03  # of the largest local error: cells with a smaller one wait for a later round
_MOST_HALVINGS = 2  # of a cell's diameter, or of the time step, in one round
_SNAPSHOTS = 8  # times at which local errors are taken
_TINY = 100  # times the least size: such cells are part of a point, at which u may jump
_MOST_ROUNDS, _MOST_STEPS = 60, 100_000
_ROUNDS_TO_BALANCE = 3  # data that are not yet resolved may seem to allow no solution


def kept_steps(problem: WeakProblem, count: int = 1) -> Array:
    """List the time steps whose values are kept: all that are wanted, and at least so many."""
    steps = 1 if problem.times is None else len(problem.times)
    count = steps if problem.keeps_all_times else min(count, steps)
    return np.arange(1, count + 1) * steps // count - 1


def adapted(
    problem: WeakProblem, space: ElementSpace, tolerance: float, most: int
) -> Checked[Solutions]:
    """Solve to a share of the solution's range, with at most so many points, which become nodes."""
    progress, now = Progress("refinement"), _Round(problem, space, tolerance)
    for done in range(_MOST_ROUNDS):
        progress.report(f"{now.space.size:,} nodes, error {now.share:.0e} of the range")
        has_none = any(f.cause is Cause.NO_SOLUTION for f in now.both.first.findings)
        if not _AIM * tolerance < now.share < np.inf or (has_none and done >= _ROUNDS_TO_BALANCE):
            return Checked(now.both.to_rounding())
        if (after := now.next(most)) is None:
            break
        now = after
    if now.share <= tolerance:
        return Checked(now.both.to_rounding())
    text = f"at its limit, refinement has left an estimated error of {now.share:.1g} of the range"
    remedy = "raise `nodes.n` or `nodes.tolerance`"
    return Checked(now.both.to_rounding(), doubt(Cause.UNRESOLVED, text, remedy, share=now.share))


@dataclass(frozen=True)
class _Round:
    """The two solutions on one mesh, and what follows from their difference."""

    problem: WeakProblem
    space: ElementSpace
    tolerance: float

    @cached_property
    def _counted(self) -> Array:
        """Which cells (c,) are more than a point."""
        mesh = self.space.mesh
        return np.asarray(mesh.diameters * mesh.units.min() > _TINY * self.space.borders.least_size)

    @cached_property
    def both(self) -> Solutions:
        space, nodes = self.space, self.space.points
        if not self._counted.all():
            nodes = nodes[np.unique(space.numbers[self._counted])]
        rows = WeakRows(replace(self.problem, nodes=nodes), space, _SOLVED * self.tolerance)
        return Solutions(rows, space.degree + 1, kept_steps(self.problem, _SNAPSHOTS))

    @cached_property
    def _range(self) -> float:
        first, second = self.both.first.values[:, -1], self.both.second.values[:, -1]
        return standard_of(self.both.rows.problem).range_of(first, second)

    @cached_property
    def share(self) -> float:
        """The estimated error at the end, over the solution's range."""
        error = self._at_end(self._differences(self.both.first.values))
        return error and error / max(self._range, 1e-300)

    def next(self, most: int) -> "_Round | None":
        """Refine in space and in time as far as each needs, or give None at the limits."""
        problem, space, values = self.problem, self.space, self.both.first.values
        aim = _AIM * self.tolerance * self._range
        if problem.times is not None:  # the same space with half the step tells the errors apart
            halved = solved(
                WeakRows(with_half_steps(problem), space), 2 * self.both.kept + 1
            ).values
            in_time, values, aim = largest(halved[:, -1] - values[:, -1]), halved, aim / 2
            for halving in range(_MOST_HALVINGS):
                if in_time > aim * 4**halving and 2 * len(problem.times) <= _MOST_STEPS:
                    problem = with_half_steps(problem)
        if self._at_end(differences := self._differences(values)) > aim:
            finer = self._finer(differences, aim, most)
            space = finer if space.size < finer.size <= most else space
        is_same = space is self.space and problem is self.problem
        return None if is_same else _Round(problem, space, self.tolerance)

    def _differences(self, values: Array) -> Array:
        """Give the second solution less some values (n, times), at its own points."""
        return self.both.second.values - self.space.values_for(self.both.second_space, values)

    def _at_end(self, differences: Array) -> float:
        return float(largest(differences[self.both.second_space.numbers[self._counted], -1]))

    def _finer(self, differences: Array, aim: float, most: int) -> ElementSpace:
        """Refine where a difference arises. The part that is linear on a cell comes from afar."""
        fine, mesh = self.both.second_space, self.space.mesh
        curved = differences - fine.from_vertices @ differences[: len(mesh.points)]
        local = np.abs(curved).max(axis=1)[fine.numbers].max(axis=1)
        wanted = local[self._counted].max() * np.clip(
            _MARGIN * aim / self._at_end(differences), _WITHIN, 0.5
        )
        halvings = np.minimum(np.log2(local / wanted + 1e-300) / fine.degree, _MOST_HALVINGS)
        most_cells = most * len(mesh.cells) / self.space.size
        finer = refined(mesh, np.ceil(mesh.dimension * halvings), fine.borders, most_cells)
        return replace(self.space, mesh=cut_at_jumps(finer, fine.borders))
