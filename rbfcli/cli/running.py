"""`rbf run` and `rbf plot`."""

import os
import time
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import typer

from rbfcli.cli.exits import FAILURE
from rbfcli.cli.options import Selection
from rbfcli.cli.terminal import count, progress_display, say, show_outcomes, show_table
from rbfcli.errors import InputError, Place
from rbfcli.experiment.load import Experiment, load
from rbfcli.runner import run as runner
from rbfcli.runner.batches import make_batches
from rbfcli.runner.local import LocalExecutor, worker_count
from rbfcli.runner.outputs import Outcome, redraw
from rbfcli.runner.resources import WORKER_MEMORY, granted_memory


def folder_of(chosen: Selection) -> Path:
    return runner.results_folder(chosen.out, chosen.quick)


def experiments(chosen: Selection) -> list[Experiment]:
    return load(chosen.file, chosen.names or (), chosen.quick, chosen.overrides or ())


def prepare(chosen: Selection, force: bool = False) -> list[runner.Work]:
    """Check everything, so that bad input stops the command before any work."""
    works = [runner.prepare(each, folder_of(chosen), force) for each in experiments(chosen)]
    for note in dict.fromkeys(note for work in works for note in work.outcome.notes):
        say(f"note: {note}", "yellow")
    return works


def require_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = "this is not a folder that can be written to"
        raise InputError(cause, "Give another with --out.", Place(str(nearest)))


def require_output(path: Path, *sources: Path) -> None:
    """Refuse a file that cannot be written, or that the command also reads."""
    require_writable(path.parent)
    if path.is_dir() or any(path.exists() and s.exists() and path.samefile(s) for s in sources):
        cause = "this is a folder" if path.is_dir() else "writing this would destroy the input"
        raise InputError(cause, "Name another file with --out.", Place(str(path)))


def conclude(outcomes: Sequence[Outcome]) -> None:
    show_outcomes(outcomes)
    if not all(outcome.succeeded for outcome in outcomes):
        raise typer.Exit(FAILURE)


def run(chosen: Selection, jobs: int | None, force: bool) -> None:
    start = time.monotonic()
    works = prepare(chosen, force)
    for work in works:
        require_writable(work.outcome.folder)
    estimates = [task.outline.seconds for work in works for task in work.pending.values()]
    with LocalExecutor(jobs) as executor, progress_display(len(estimates), sum(estimates)) as step:
        outcomes = runner.run(
            works, executor, lambda work, task: step(work.plan.name, task.outline.seconds)
        )
    say(f"Computed {count(len(estimates), 'case')} in {time.monotonic() - start:.1f} s.")
    conclude(outcomes)


def _size(memory: float) -> str:
    return f"{memory / 1e9:,.1f} GB" if memory >= 1e9 else f"{max(memory / 1e6, 1):.0f} MB"


def dry_run(chosen: Selection, jobs: int | None, force: bool) -> None:
    works = prepare(chosen, force)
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
        jobs, [b for w in works for b in make_batches("", w.pending.values(), {})]
    )
    needed = min(workers * (WORKER_MEMORY + max(largest)), granted_memory())
    say(
        f"{count(sum(len(work.pending) for work in works), 'case')} to compute on "
        f"{count(workers, 'worker')}; memory needed: about {_size(needed)} "
        f"of {_size(granted_memory())}."
    )


def result_folders(root: Path, names: Sequence[str] | None = None) -> list[Path]:
    """The experiments' folders in a results folder, which may itself be one."""
    records = [root / "run.json"] if (root / "run.json").exists() else root.glob("*/run.json")
    folders = [
        p.parent for p in records if any(fnmatchcase(p.parent.name, n) for n in names or "*")
    ]
    if not folders:
        raise InputError(
            "there are no such results here", "`rbf run` writes them.", Place(str(root))
        )
    return sorted(folders)


def plot(chosen: Selection) -> None:
    if chosen.file.is_dir():
        conclude([redraw(folder) for folder in result_folders(chosen.file, chosen.names)])
    else:
        conclude([redraw(folder_of(chosen) / each.name, each) for each in experiments(chosen)])
