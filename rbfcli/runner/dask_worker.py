"""What runs on a Dask worker: cases in child processes, within that worker's threads and memory.

Cases need a process of their own, since precision and BLAS threads are process-wide and a time-out
must kill. Dask does not see such a process, so its limits are kept here.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from rbfcli.engine.findings import Cause
from rbfcli.engine.runtime.resources import WORKER_MEMORY, granted_cpus, granted_memory
from rbfcli.errors import InputError
from rbfcli.runner.batches import CaseBatch, Finished
from rbfcli.runner.plan import engine_version
from rbfcli.runner.worker import Worker
from rbfcli.studies import Result

_WATCH_SECONDS = 0.05
_MORE_MEMORY = "Give the workers more, with --memory-limit."


class Admission:
    """Lets batches start in their order of arrival, as far as threads and memory go."""

    def __init__(self) -> None:
        self._turn, self._changed = threading.Lock(), threading.Condition()
        self._running: list[tuple[bool, float]] = []  # whether large, and bytes

    @contextmanager
    def of(self, large: bool, memory: float, limit: float) -> Iterator[None]:
        """Wait until the memory is free. A large batch runs alone."""

        def fits() -> bool:
            alone = large or any(other for other, _ in self._running)
            taken = sum(size for _, size in self._running)
            return not self._running or (not alone and taken + memory <= limit)

        with self._turn, self._changed:
            self._changed.wait_for(fits)
            self._running.append((large, memory))
        try:
            yield
        finally:
            with self._changed:
                self._running.remove((large, memory))
                self._changed.notify_all()


_admission = Admission()
_lock = threading.Lock()
_workers: dict[Worker, str] = {}  # each child process, and the run that it last served
_busy: set[Worker] = set()


def memory_limit(dask_worker: Any) -> float:
    """The worker's limit in bytes. Dask passes the worker to an argument of this name."""
    return min(dask_worker.memory_manager.memory_limit or math.inf, granted_memory())


def run_batch(batch: CaseBatch, timeout: float | None, version: str, run: str) -> list[Finished]:
    from distributed import get_worker

    if version != engine_version():
        raise InputError("a Dask worker has another version of rbf", "Install the same one there.")
    host = get_worker()
    limit = memory_limit(host)
    if (needed := WORKER_MEMORY + batch.memory) > limit:
        cause = f"it needs about {needed / 1e6:,.0f} MB, and its Dask worker has {limit / 1e6:,.0f}"
        return failed(batch, f"{cause}. {_MORE_MEMORY}")
    threads = batch.blas_threads(min(host.state.nthreads, granted_cpus()))
    with _admission.of(batch.large, needed, limit), _child(run) as child, _watching(child, limit):
        return list(child.run(batch, threads, timeout))


def failed(batch: CaseBatch, cause: str) -> list[Finished]:
    return [
        Finished(batch.experiment, key, Result.failure(Cause.RESOURCES, cause))
        for key, _, _ in batch.tasks
    ]


@contextmanager
def _child(run: str) -> Iterator[Worker]:
    with _lock:
        child = next((idle for idle in _workers if idle not in _busy), None) or Worker()
        _workers[child] = run
        _busy.add(child)
    try:
        yield child
    finally:
        with _lock:
            _busy.discard(child)


@contextmanager
def _watching(child: Worker, limit: float) -> Iterator[None]:
    """Estimates may be too low. If all processes together pass the limit, the largest is ended."""
    import psutil

    done, host = threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            with suppress(psutil.Error):
                pids = [pid for each in list(_workers) if (pid := each.pid)]
                sizes = {pid: psutil.Process(pid).memory_info().rss for pid in pids}
                over = host.memory_info().rss + sum(sizes.values()) > limit
                if sizes and over and max(sizes, key=sizes.__getitem__) == child.pid:
                    child.abort(
                        f"it passed its Dask worker's {limit / 1e6:,.0f} MB. {_MORE_MEMORY}"
                    )

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def release(run: str) -> None:
    """End the processes that last served a run."""
    with _lock:
        ended = [child for child, owner in _workers.items() if owner == run]
        for child in ended:
            del _workers[child]
    for child in ended:
        child.close()
