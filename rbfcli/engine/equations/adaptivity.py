"""Refine cells, and shorten time steps, until an equation's estimated error meets a tolerance."""

from dataclasses import replace

import numpy as np

from rbfcli.engine.elements.element_space import ElementSpace
from rbfcli.engine.equations.galerkin import Solutions, solved, standard_of
from rbfcli.engine.equations.time_spans import with_half_steps
from rbfcli.engine.equations.weak_form import WeakProblem
from rbfcli.engine.equations.weak_rows import WeakRows
from rbfcli.engine.findings import Cause, Checked, doubt
from rbfcli.engine.geometry.mesh import Mesh
from rbfcli.engine.geometry.splitting import cut_at_jumps, refined
from rbfcli.engine.numbers.arithmetic import Array, largest
from rbfcli.engine.runtime.progress import Progress

_AIM = 0.5  # of the tolerance, since the estimate is too small next to a singularity
_SOLVED = 0.03  # of the tolerance: the accuracy of the linear solves
_WITHIN = 0.03  # of the largest local error: cells with a smaller one wait for a later round
_MOST_HALVINGS = 2  # of a cell's diameter, or of the time step, in one round
_SNAPSHOTS = 8  # times at which local errors are taken
_MOST_ROUNDS, _MOST_STEPS = 60, 100_000


def kept_steps(problem: WeakProblem, count: int = 1) -> Array:
    """List the time steps whose values are kept: all that are wanted, and at least so many."""
    steps = 1 if problem.times is None else len(problem.times)
    count = steps if problem.keeps_all_times else min(count, steps)
    return np.arange(1, count + 1) * steps // count - 1


def adapted(
    problem: WeakProblem, space: ElementSpace, tolerance: float, most: int
) -> Checked[Solutions]:
    """Solve to a share of the solution's range, with at most so many points, which become nodes."""
    progress = Progress("refinement")
    for done in range(_MOST_ROUNDS):
        problem = replace(problem, nodes=space.points)
        both = Solutions(
            WeakRows(problem, space, _SOLVED * tolerance),
            space.degree + 1,
            kept_steps(problem, _SNAPSHOTS),
        )
        fine, first, second = both.second_space, both.first.values, both.second.values
        if (
            any(f.cause is Cause.NO_SOLUTION for f in both.first.findings + both.second.findings)
            and done > 2
        ):
            return Checked(both)
        error = largest(second[:, -1] - space.values_for(fine, first[:, -1]))
        span = standard_of(problem).range_of(first[:, -1], second[:, -1])
        progress.report(f"{space.size:,} nodes, error {error / (span or 1):.0e} of the range")
        if error <= (aim := _AIM * tolerance * span) or not np.isfinite(error):
            return Checked(both)
        before, in_time = (space.mesh, problem), 0.0
        if (
            problem.times is not None
        ):  # the same space with half the step tells the two errors apart
            halved = solved(WeakRows(with_half_steps(problem), space), 2 * both.kept + 1).values
            in_time, first, aim = largest(halved[:, -1] - first[:, -1]), halved, aim / 2
            for halving in range(_MOST_HALVINGS):
                if in_time > aim * 4**halving and 2 * len(problem.times) <= _MOST_STEPS:
                    problem = with_half_steps(problem)
        differences = second - space.values_for(fine, first)
        if largest(differences[:, -1]) > aim:
            mesh = _finer(space.mesh, fine, differences, aim, _most_cells(space, most))
            finer = replace(space, mesh=mesh)
            space = finer if finer.size <= most else space
        if space.mesh is before[0] and problem is before[1]:
            break
    if error <= tolerance * span:
        return Checked(both)
    text = (
        f"at its limit, refinement has left an estimated error of {error / span:.1g} of the range"
    )
    remedy = "raise `nodes.n` or `nodes.tolerance`"
    return Checked(both, doubt(Cause.UNRESOLVED, text, remedy, error=error, range=span))


def _most_cells(space: ElementSpace, most: int) -> float:
    return most * len(space.mesh.cells) / space.size


def _finer(
    mesh: Mesh, fine: ElementSpace, differences: Array, aim: float, most_cells: float
) -> Mesh:
    """Refine where two solutions' difference arises. What is linear on a cell comes from afar."""
    curved = differences - fine.from_vertices @ differences[: len(mesh.points)]
    local = np.abs(curved).max(axis=1)[fine.numbers].max(axis=1)
    wanted = local.max() * np.clip(0.5 * aim / largest(differences[:, -1]), _WITHIN, 0.5)
    halvings = np.minimum(np.log2(local / wanted + 1e-300) / fine.degree, _MOST_HALVINGS)
    finer = refined(mesh, np.ceil(mesh.dimension * halvings), fine.borders, most_cells)
    return finer if finer is mesh else cut_at_jumps(finer, fine.borders)
