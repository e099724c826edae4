"""Threads for compiled loops. Rows are independent, so their number never changes a result."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

from rbfcli.engine.numbers.arithmetic import holds_precision
from rbfcli.engine.runtime.resources import granted_cpus

T = TypeVar("T")

_WORK_PER_THREAD = 200_000  # kernel values; below this, waking a thread costs more than it saves
_THREADED_SIZE = 900  # rows
_limit: int | None = None


def set_threads(count: int | None) -> None:
    """Set the number of threads; None means every CPU that the process may use."""
    global _limit
    _limit = count


def thread_count() -> int:
    return _limit or granted_cpus()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be found too)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


class _BlasLimits:
    """BLAS has one setting for the whole process, so the threads that limit it must share it.

    The least of their limits holds, and the caller's own setting returns when the last is done.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._limits: list[int] = []
        self._original: list[int] = []

    @contextmanager
    def at_most(self, threads: int) -> Iterator[None]:
        with self._lock:
            if not self._limits:
                self._original = [library.get_num_threads() for library in _libraries()]
            self._limits.append(threads)
            self._apply()
        try:
            yield
        finally:
            with self._lock:
                self._limits.remove(threads)
                self._apply()

    def _apply(self) -> None:
        for library, original in zip(_libraries(), self._original, strict=True):
            library.set_num_threads(min([original, *self._limits]))


_blas = _BlasLimits()


def blas_threads_for(size: int) -> AbstractContextManager[None]:
    """Keep BLAS within the CPUs granted, and to one thread on matrices of so small a size.

    There, more threads gain nothing, and on a busy machine they lose a great deal.
    """
    return _blas.at_most(1 if size < _THREADED_SIZE else thread_count())


def one_blas_thread() -> AbstractContextManager[None]:
    """Keep BLAS to one thread, for work that our own threads share out."""
    return _blas.at_most(1)


@cache
def _pool(threads: int, process: int, is_for_flint: bool) -> ThreadPoolExecutor:
    """Give this process's pool, since a forked child does not inherit its parent's threads.

    Tasks that may wait for FLINT have their own, lest they hold up the thread that they wait for.
    """
    return ThreadPoolExecutor(threads)


def for_rows(task: Callable[[slice], object], rows: int, work_per_row: float) -> None:
    """Call `task` on slices that cover range(rows), in threads if there is enough work."""
    _share_out(task, rows, 0 if holds_precision() else work_per_row, is_for_flint=True)


def for_compiled_rows(task: Callable[[slice], object], rows: int, work_per_row: float) -> None:
    """Do what `for_rows` does, for a task that never uses FLINT and so cannot wait for it."""
    _share_out(task, rows, work_per_row, is_for_flint=False)


def _share_out(
    task: Callable[[slice], object], rows: int, work_per_row: float, is_for_flint: bool
) -> None:
    parts = int(rows * work_per_row // _WORK_PER_THREAD)
    if parts < 2 or (threads := thread_count()) == 1:
        task(slice(0, rows))
        return
    step = -(-rows // min(parts, 4 * threads))
    slices = [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
    list(_pool(threads, os.getpid(), is_for_flint).map(task, slices))


def in_parallel(task: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """The results of independent tasks on small matrices, with the caller's settings of NumPy."""
    with one_blas_thread():  # here, since threadpoolctl may heed only the thread that asked first
        if (threads := min(thread_count(), len(items))) < 2 or holds_precision():
            return [task(item) for item in items]
        contexts = [copy_context() for _ in items]
        with ThreadPoolExecutor(threads) as pool:  # not the shared one, which the tasks may use
            return list(pool.map(lambda context, item: context.run(task, item), contexts, items))
