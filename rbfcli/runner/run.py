"""Run experiments: compute the cases that are not stored, then write their folders."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rbfcli.experiment.load import Experiment
from rbfcli.runner.batches import Executor, make_batches
from rbfcli.runner.outputs import Outcome, check_outputs, finish, write_tables
from rbfcli.runner.plan import Plan, Task, make_plan
from rbfcli.runner.store import Store
from rbfcli.runner.tables import assemble
from rbfcli.studies import Result
from rbfcli.studies.base import FAILED

SAVE_SECONDS = 0.5  # at most this much finished work is lost to kill -9


@dataclass
class Work:
    """An experiment's stored cases, and those still to compute."""

    plan: Plan
    store: Store
    outcome: Outcome
    results: dict[str, Result]
    pending: dict[str, Task]
    unsaved: dict[str, Result] = field(default_factory=dict)

    def save(self) -> None:
        if self.unsaved:
            self.store.add(self.unsaved)
            self.unsaved = {}


def results_folder(out: Path | None, quick: bool) -> Path:
    return out or Path("results/quick" if quick else "results")


def prepare(experiment: Experiment, out: Path, force: bool = False) -> Work:
    """Check an experiment and look up its stored cases, without writing anything."""
    plan = make_plan(experiment)
    check_outputs(experiment, assemble(plan))
    store = Store(out, experiment.name)
    stored = {} if force else store.read()
    results = {t.key: r for t in plan.tasks if (r := stored.get(t.key)) and r.status != FAILED}
    pending = {task.key: task for task in plan.tasks if task.key not in results}
    outcome = Outcome(experiment.name, out / experiment.name, notes=plan.attachments.notes)
    outcome.notes += [f"{path} is damaged; its cases are computed again" for path in store.damaged]
    return Work(plan, store, outcome, results, pending)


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
            path.unlink(missing_ok=True)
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


def run(
    works: Sequence[Work],
    executor: Executor,
    advance: Callable[[Work, Task], None] = lambda work, task: None,
) -> list[Outcome]:
    """Compute what is pending, and write each experiment's folder while the others go on."""
    for work in compute(works, executor, advance):
        record = write_tables(work.plan, work.results, work.outcome)
        finish(work.plan.experiment, record, work.outcome)
        work.results.clear()
    return [work.outcome for work in works]
