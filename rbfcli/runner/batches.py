"""Group tasks into batches, and say what any executor must do with them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from rbfcli.runner.plan import Task
from rbfcli.studies import Result

BATCH_SECONDS = 0.25
BATCH_TASKS = 250
# From this matrix size on, a case runs alone with every CPU. Below it, BLAS has one thread, so
# that the last digits of a result do not depend on how many cases run side by side.
LARGE_MATRIX = 5_000


class CaseBatch(NamedTuple):
    """Tasks for one worker, with the files that they name."""

    experiment: str
    tasks: list[tuple[str, str, int]]  # key, settings, trial
    files: Mapping[str, Any]
    memory: float
    large: bool

    def blas_threads(self, cpus: int) -> int:
        return cpus if self.large else 1


class Finished(NamedTuple):
    experiment: str
    key: str
    result: Result


class Executor(Protocol):
    """Runs batches somewhere."""

    def run(self, batches: Sequence[CaseBatch]) -> Iterator[Finished | None]:
        """Yield every task's result once, in any order, and None now and then while waiting."""


def make_batches(name: str, tasks: Iterable[Task], files: Mapping[str, Any]) -> list[CaseBatch]:
    """Batches of a fraction of a second, in which tasks that share a problem stay together."""
    groups: list[list[Task]] = []
    seconds = BATCH_SECONDS
    for task in sorted(tasks, key=lambda task: task.problem):
        seconds += task.outline.seconds
        is_full = seconds > BATCH_SECONDS or len(groups[-1]) >= BATCH_TASKS
        if is_full or _is_large(task) != _is_large(groups[-1][0]):
            groups.append([])
            seconds = task.outline.seconds
        groups[-1].append(task)
    return [
        CaseBatch(
            name,
            [(task.key, task.settings, task.trial) for task in group],
            {k: v for k, v in files.items() if any(k in task.settings for task in group)},
            max(task.outline.memory for task in group),
            _is_large(group[0]),
        )
        for group in groups
    ]


def _is_large(task: Task) -> bool:
    """Whether a task gets all CPUs. A small one in its batch would, and so round differently."""
    return task.outline.matrix_size >= LARGE_MATRIX
