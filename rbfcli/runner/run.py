"""Run experiments: compute the cases that are not stored, then write their folders."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rbfcli.data.file_names import require_possible
from rbfcli.data.files import remove, remove_abandoned
from rbfcli.data.results import Table
from rbfcli.experiment.load import Experiment
from rbfcli.experiment.sources import Attachments
from rbfcli.runner.assembly import assemble
from rbfcli.runner.batches import Executor, make_batches
from rbfcli.runner.plan import Plan, Task, make_plan
from rbfcli.runner.results_folder import Outcome, check_outputs, finish, read_tables, write_tables
from rbfcli.runner.settled import recall, remember
from rbfcli.runner.store import Store
from rbfcli.studies import Result
from rbfcli.studies.study import FAILED

SAVE_SECONDS = 0.5  # at most this much finished work is lost to kill -9


@dataclass
class Work:
    """An experiment's stored cases, and those still to compute."""

    plan: Plan
    store: Store
    outcome: Outcome
    results: dict[str, Result]
    pending: dict[str, Task]
    failed: dict[str, Result] = field(default_factory=dict)  # pending too, for another try
    unsaved: dict[str, Result] = field(default_factory=dict)
    settled: dict[str, Any] | None = None  # if so, the plan is empty and the tables stand

    @property
    def remaining(self) -> set[str]:
        """The cases that were never stored."""
        return self.pending.keys() - self.failed.keys()

    def save(self) -> None:
        if self.unsaved:
            self.store.add(self.unsaved)
            self.unsaved = {}


def results_folder(out: Path | None, quick: bool) -> Path:
    return out or Path("results/quick" if quick else "results")


def prepare(
    experiment: Experiment,
    out: Path,
    force: bool = False,
    shortcut: bool = True,
    memory_limit: float | None = None,
) -> Work:
    """Check an experiment and look up its stored cases, without writing anything."""
    require_possible(out)
    store, outcome = Store(out, experiment.name), Outcome(experiment.name, out / experiment.name)
    if shortcut and not force and (state := recall(experiment, store, outcome.folder)):
        check_outputs(experiment, {name: Table(c, []) for name, c in state["columns"].items()})
        outcome.notes, outcome.files = state["notes"] + experiment.name_notes, state["files"]
        return Work(Plan(experiment, Attachments(), []), store, outcome, {}, {}, settled=state)
    plan = make_plan(experiment, memory_limit)
    check_outputs(experiment, assemble(plan))
    stored = {} if force else store.read()
    found = {task.key: stored[task.key] for task in plan.tasks if task.key in stored}
    failed = {key: found.pop(key) for key in list(found) if found[key].status == FAILED}
    pending = {task.key: task for task in plan.tasks if task.key not in found}
    outcome.notes = plan.notes + experiment.name_notes
    outcome.notes += [f"{path} is damaged; its cases are computed again" for path in store.damaged]
    return Work(plan, store, outcome, found, pending, failed)


def compute(
    works: Sequence[Work], executor: Executor, advance: Callable[[Work, Task], None]
) -> Iterator[Work]:
    """Compute and store the pending cases, and yield each experiment once it has none left."""
    by_name = {work.plan.name: work for work in works}
    batches = [
        batch
        for name, work in by_name.items()
        for batch in make_batches(name, work.pending.values(), work.plan.attachments.contents)
    ]
    for work in works:
        for path in work.store.damaged:
            remove(path)
    yield from [work for work in works if not work.pending]
    saved = time.monotonic()
    try:
        for finished in executor.run(batches):
            done = None
            if finished is not None:
                work = by_name[finished.experiment]
                work.results[finished.key] = work.unsaved[finished.key] = finished.result
                work.outcome.computed += 1
                advance(work, work.pending.pop(finished.key))
                done = None if work.pending else work
            if done or time.monotonic() - saved > SAVE_SECONDS:
                for work in works:
                    work.save()
                saved = time.monotonic()
            if done:
                yield done
    finally:
        for work in works:
            work.save()


def write(work: Work) -> None:
    """Write the folder of an experiment that has a result for every case."""
    plan, outcome = work.plan, work.outcome
    if work.settled:
        record = work.settled["record"]
        tables = read_tables(outcome.folder, record)
    else:
        tables = assemble(plan, work.results)
        record, checksums = write_tables(plan, work.results, tables, outcome)
        work.results.clear()
        if not outcome.problems:
            state = {"record": record, "notes": plan.notes, "files": outcome.files}
            state["columns"] = {name: table.columns for name, table in tables.items()}
            remember(plan.experiment, work.store, plan.attachments.checksums, checksums, state)
    finish(plan.experiment, record, tables, outcome)
    remove_abandoned(work.store.folder, outcome.folder)


def run(works: Sequence[Work], executor: Executor) -> list[Outcome]:
    """Compute what is pending, and write each experiment's folder while the others go on."""
    for work in compute(works, executor, lambda work, task: None):
        write(work)
    return [work.outcome for work in works]
