"""`rbf run`, and the steps that other commands share with it."""

import math
import os
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import typer

from rbfcli.cli.exits import FAILURE
from rbfcli.cli.flags import Selection
from rbfcli.cli.terminal import count, progress_display, say, show_outcomes, show_table
from rbfcli.data.file_names import require_possible
from rbfcli.engine.runtime.resources import WORKER_MEMORY, granted_memory
from rbfcli.errors import InputError, Place
from rbfcli.experiment.load import Experiment, load
from rbfcli.runner import run as runner
from rbfcli.runner.batches import Executor, make_batches
from rbfcli.runner.dask_executor import DaskExecutor
from rbfcli.runner.process_executor import LocalExecutor, worker_count
from rbfcli.runner.results_folder import Outcome
from rbfcli.runner.shards import Shard, announce, restrict
from rbfcli.studies.study import FAILED


def folder_of(chosen: Selection) -> Path:
    return runner.results_folder(chosen.out, chosen.quick)


def experiments(chosen: Selection) -> list[Experiment]:
    return load(chosen.file, chosen.names or (), chosen.quick, chosen.overrides or ())


def prepare(
    chosen: Selection,
    force: bool = False,
    shortcut: bool = False,
    elsewhere: bool = False,
    quiet: bool = False,
) -> list[runner.Work]:
    """Check everything, so that bad input stops the command before any work.

    For cases that run `elsewhere`, this machine's memory is no limit.
    """
    limit, out = math.inf if elsewhere else None, folder_of(chosen)
    works = [runner.prepare(each, out, force, shortcut, limit) for each in experiments(chosen)]
    for note in dict.fromkeys(note for work in works for note in work.outcome.notes if not quiet):
        say(f"note: {note}", "yellow")
    return works


def require_writable(folder: Path) -> None:
    require_possible(folder)
    # On Windows not even the root need exist, as with a drive that is not there.
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = "this is not a folder that can be written to"
        raise InputError(cause, "Give another with --out.", Place(str(nearest)))


def require_output(path: Path, *sources: Path) -> None:
    """Refuse a file that cannot be written, or that the command also reads."""
    require_possible(path)
    require_writable(path.parent)
    if path.is_dir() or any(path.exists() and s.exists() and path.samefile(s) for s in sources):
        cause = "this is a folder" if path.is_dir() else "writing this would destroy the input"
        raise InputError(cause, "Name another file with --out.", Place(str(path)))


def conclude(outcomes: Sequence[Outcome], verbose: bool) -> None:
    show_outcomes(outcomes, verbose)
    if not all(outcome.succeeded for outcome in outcomes):
        raise typer.Exit(FAILURE)


class Means(NamedTuple):
    """How, and where, cases are computed."""

    jobs: int | None
    timeout: float | None
    scheduler: str | None
    shard: str | None


def _executor(means: Means) -> AbstractContextManager[Executor]:
    if means.scheduler is None:
        return LocalExecutor(means.jobs, means.timeout)
    executor = DaskExecutor(means.scheduler, means.timeout)
    if executor.is_idle:
        say("note: the scheduler has no workers yet; waiting for some", "yellow")
    return executor


def _works(chosen: Selection, means: Means, force: bool, shortcut: bool) -> list[runner.Work]:
    shard = None if means.shard is None else Shard.parse(means.shard)
    works = prepare(chosen, force, shortcut and not shard, means.scheduler is not None)
    if shard:
        restrict(works, shard)
    return works


def run(chosen: Selection, means: Means, force: bool, verbose: bool) -> None:
    start = time.monotonic()
    with _executor(means) as executor:
        works = _works(chosen, means, force, shortcut=True)
        for work in works:
            require_writable(work.outcome.folder)
            require_writable(work.store.folder)
        if means.shard:
            announce(works, folder_of(chosen), Shard.parse(means.shard).of)
        estimates = [task.outline.seconds for work in works for task in work.pending.values()]
        with progress_display(len(estimates), sum(estimates)) as step:
            for work in runner.compute(
                works, executor, lambda w, t: step(w.plan.name, t.outline.seconds)
            ):
                if not means.shard:
                    runner.write(work)
    say(f"Computed {count(len(estimates), 'case')} in {time.monotonic() - start:.1f} s.")
    if not means.shard:
        return conclude([work.outcome for work in works], verbose)
    failures = [r.message for work in works for r in work.results.values() if r.status == FAILED]
    say(f"Shard {means.shard} is stored. Once all are, `rbf merge` writes the tables and figures.")
    if failures:
        say(f"{count(len(failures), 'case')} failed; the first: {failures[0]}", "red")
        raise typer.Exit(FAILURE)


def _size(memory: float) -> str:
    return f"{memory / 1e9:,.1f} GB" if memory >= 1e9 else f"{max(memory / 1e6, 1):.0f} MB"


def dry_run(chosen: Selection, means: Means, force: bool) -> None:
    works = _works(chosen, means, force, shortcut=False)
    largest = [max(task.outline.memory for task in work.plan.tasks) for work in works]
    show_table(
        "",
        ["experiment", "kind", "cases", "to compute", "memory per case"],
        [
            [
                w.plan.name,
                w.plan.kind,
                f"{len(w.plan.tasks):,}",
                f"{len(w.pending):,}",
                _size(memory),
            ]
            for w, memory in zip(works, largest, strict=True)
        ],
    )
    workers = worker_count(
        means.jobs, [b for w in works for b in make_batches("", w.pending.values(), {})]
    )
    needed = min(workers * (WORKER_MEMORY + max(largest)), granted_memory())
    say(
        f"{count(sum(len(work.pending) for work in works), 'case')} to compute on "
        f"{count(workers, 'worker')}; memory needed: about {_size(needed)} "
        f"of {_size(granted_memory())}."
    )
