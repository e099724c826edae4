"""Refine cells, and shorten time steps, until an equation's estimated error meets a tolerance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.galerkin import Solutions, functions_of, solved, with_half_steps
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


def _watched_times(problem: WeakProblem) -> Array:
    """List the times at which local errors are taken: those that are wanted, and some more."""
    if not problem.schedule:
        return problem.kept_times
    ends, count = problem.schedule.ends, min(_SNAPSHOTS, len(problem.schedule.ends))
    return np.union1d(problem.kept_times, ends[np.arange(1, count + 1) * len(ends) // count - 1])


def adapted(
    problem: WeakProblem, space: ElementSpace, tolerance: float, most: int
) -> Checked[Solutions]:
    """Solve to a share of the solution's range, with at most so many points, which become nodes."""
    progress, now = Progress("refinement"), _Round(problem, space, tolerance)
    for done in range(_MOST_ROUNDS):
        progress.report(f"{now.space.size:,} nodes, error {now.share:.0e} of the range")
        has_none = any(f.cause is Cause.NO_SOLUTION for f in now.both.first.states.findings)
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
        return Solutions(rows, space.degree + 1, _watched_times(self.problem))

    @cached_property
    def _judged(self) -> Array:
        """At which of the states' times the tolerance holds: the last, and those shown."""
        times, schedule = self.both.kept, self.problem.schedule
        is_shown = np.isin(times, schedule.shown if schedule else ()) & (times > 0)
        return np.asarray(is_shown | (times == times[-1]))

    @cached_property
    def _ranges(self) -> Array:
        """Each unknown's range (T, k, 1). A time that is not judged takes that of the end."""
        standard, numbers = self.both.first.standard, np.arange(len(self.both.kept))
        first, second = functions_of(self.both.first), self._second
        own = np.where(self._judged, numbers, numbers[-1])
        return np.maximum([standard.ranges(first[i].T, second[i].T) for i in own], 1e-300)[
            ..., None
        ]

    @cached_property
    def _second(self) -> Array:
        return functions_of(self.both.second)

    @cached_property
    def share(self) -> float:
        """The largest estimated error of an unknown, over its range."""
        return self._largest(self._differences(functions_of(self.both.first)))

    def next(self, most: int) -> "_Round | None":
        """Refine in space and in time as far as each needs, or give None at the limits."""
        problem, space, values = self.problem, self.space, functions_of(self.both.first)
        aim = _AIM * self.tolerance
        if problem.schedule:  # the same space with half the step tells the errors apart
            halved = functions_of(solved(WeakRows(with_half_steps(problem), space), self.both.kept))
            in_time = largest(((halved - values) / self._ranges)[self._judged])
            values, aim = halved, aim / 2
            for halving in range(_MOST_HALVINGS):
                assert problem.schedule
                if in_time > aim * 4**halving and 2 * len(problem.schedule.ends) <= _MOST_STEPS:
                    problem = with_half_steps(problem)
        if self._largest(differences := self._differences(values)) > aim:
            finer = self._finer(differences, aim, most)
            space = finer if space.size < finer.size <= most else space
        is_same = space is self.space and problem is self.problem
        return None if is_same else _Round(problem, space, self.tolerance)

    def _differences(self, values: Array) -> Array:
        """Give the second solution less values (T, k, size), over the ranges: (size, T, k)."""
        raised = self.space.values_for(
            self.both.second_space, values.reshape(-1, self.space.size).T
        )
        return np.moveaxis(
            (self._second - raised.T.reshape(self._second.shape)) / self._ranges, 2, 0
        )

    def _largest(self, differences: Array) -> float:
        sizes = np.abs(differences[:, self._judged]).max(axis=(1, 2))
        return float(largest(sizes[self.both.second_space.numbers[self._counted]]))

    def _finer(self, differences: Array, aim: float, most: int) -> ElementSpace:
        """Refine where a difference arises. The part that is linear on a cell comes from afar."""
        fine, mesh = self.both.second_space, self.space.mesh
        own = differences[:, (self.both.kept > 0) | self._judged].reshape(fine.size, -1)
        curved = own - fine.from_vertices @ own[: len(mesh.points)]
        local = np.abs(curved).max(axis=1)[fine.numbers].max(axis=1)
        wanted = local[self._counted].max() * np.clip(
            _MARGIN * aim / self._largest(differences), _WITHIN, 0.5
        )
        halvings = np.minimum(np.log2(local / wanted + 1e-300) / fine.degree, _MOST_HALVINGS)
        most_cells = most * len(mesh.cells) / self.space.size
        finer = refined(mesh, np.ceil(mesh.dimension * halvings), fine.borders, most_cells)
        return replace(self.space, mesh=cut_at_jumps(finer, fine.borders))
