"""Threads for compiled loops. Rows are independent, so their number never changes a result."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

_WORK_PER_THREAD = 200_000  # kernel values; below this, waking a thread costs more than it saves
_limit: int | None = None


def set_threads(count: int | None) -> None:
    """Set the number of threads; None means every CPU that the process may use."""
    global _limit
    _limit = count


@cache
def usable_cpus() -> int:
    """The CPUs that affinity and cgroup limits leave to this process."""
    import joblib  # slow to import, and workers are told their share

    return int(joblib.cpu_count())


def thread_count() -> int:
    return _limit or usable_cpus()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be found too)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def blas_threads_for(size: int) -> AbstractContextManager[Any]:
    """On small matrices BLAS threads gain nothing, and on a busy machine they lose a great deal."""
    return _libraries().limit(limits=1) if size < 900 else nullcontext()


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(threads)


def for_rows(task: Callable[[slice], object], rows: int, work_per_row: float) -> None:
    """Call `task` on slices that cover range(rows), in threads if there is enough work."""
    parts = int(rows * work_per_row // _WORK_PER_THREAD)
    if parts < 2 or (threads := thread_count()) == 1:
        task(slice(0, rows))
        return
    step = -(-rows // min(parts, 4 * threads))
    slices = [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
    list(_pool(threads, os.getpid()).map(task, slices))
