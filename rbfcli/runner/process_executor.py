"""Run batches in worker processes on this machine."""

import queue
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import TracebackType
from typing import Self

from rbfcli.engine.runtime.resources import WORKER_MEMORY, granted_cpus, granted_memory
from rbfcli.runner.batches import CaseBatch, Finished
from rbfcli.runner.worker import Worker


def worker_count(jobs: int | None, batches: Sequence[CaseBatch]) -> int:
    """Count the workers that were asked for, within the CPUs, the memory and the work there is."""
    if all(batch.large for batch in batches):
        return 1
    each = WORKER_MEMORY + max(batch.memory for batch in batches if not batch.large)
    limits = [jobs or granted_cpus(), granted_cpus(), len(batches), granted_memory() / each]
    return max(1, int(min(limits)))


class LocalExecutor:
    """Workers × threads stays within the CPUs granted. Workers live until the `with` ends."""

    def __init__(self, jobs: int | None = None, timeout: float | None = None) -> None:
        self._jobs, self._timeout = jobs, timeout
        # Each worker has a thread of its own, which starts it and then waits for its results.
        self._slots: list[tuple[Worker, ThreadPoolExecutor]] = []

    def __enter__(self) -> Self:
        # These load their modules while the caller is still planning.
        self._add_slots(min(2, self._jobs or 2, granted_cpus()))
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        for worker, _ in self._slots:
            worker.close()
        for _, thread in self._slots:
            thread.shutdown()

    def _add_slots(self, workers: int) -> None:
        while len(self._slots) < workers:
            self._slots.append((worker := Worker(), thread := ThreadPoolExecutor(1)))
            thread.submit(worker.start)

    def run(self, batches: Sequence[CaseBatch]) -> Iterator[Finished | None]:
        for large in (False, True):
            if part := [batch for batch in batches if batch.large == large]:
                yield from self._run_on(worker_count(self._jobs, part), deque(part))

    def _run_on(self, workers: int, waiting: deque[CaseBatch]) -> Iterator[Finished | None]:
        self._add_slots(workers)
        inbox: queue.SimpleQueue[Finished | BaseException | None] = queue.SimpleQueue()
        threads = granted_cpus() // workers

        def drive(worker: Worker) -> None:
            try:
                while True:
                    for finished in worker.run(waiting.popleft(), threads, self._timeout):
                        inbox.put(finished)
            except IndexError:  # no batch is left
                inbox.put(None)
            except BaseException as error:
                inbox.put(error)

        for worker, thread in self._slots[:workers]:
            thread.submit(drive, worker)
        while workers:
            try:
                item = inbox.get(timeout=0.2)
            except queue.Empty:
                yield None
                continue
            if isinstance(item, BaseException):
                raise item
            workers -= item is None
            yield item
