"""A worker process, and the handle by which its parent drives it.

Pools such as joblib's lose every running task when one worker dies, and cannot stop a single
task. A worker of our own reports case by case, so a crash or a time-out costs only that case.
"""

import contextlib
import ctypes
import gc
import importlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from threadpoolctl import ThreadpoolController

from rbfcli.engine.findings import Cause
from rbfcli.engine.runtime.progress import show_progress
from rbfcli.engine.runtime.threads import set_threads
from rbfcli.runner.batches import CaseBatch, Finished
from rbfcli.studies import Result, compute

_PR_SET_PDEATHSIG = 1
_START = "import sys; sys.path.append(sys.argv[1]); from rbfcli.runner.worker import serve; serve()"
_THREAD_VARIABLES = (
    *("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "BLIS_NUM_THREADS"),
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate, which cannot be limited once it has started
)


def _send(stream: IO[bytes], message: Any) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def serve() -> None:
    """Answer each batch on standard input with one result per task, until the input ends."""
    if sys.platform == "linux":  # die with the parent, even in the middle of a long case
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the replies
    importlib.import_module("rbfcli.engine.compiled.dense")  # not part of the first case's time
    show_progress()
    libraries = ThreadpoolController()
    gc.freeze()  # the collector need not walk through all that was imported, again and again
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        _send(replies, None)
        while True:
            batch, threads = pickle.load(sys.stdin.buffer)
            set_threads(threads)
            libraries.limit(limits=batch.blas_threads(threads))
            for _, settings, trial in batch.tasks:
                _send(replies, compute(settings, trial, batch.files))
    os._exit(0)


class Worker:
    """One process, started when first needed and again whenever it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._aborted = ""  # why the process was last killed on purpose
        self._lock = threading.Lock()

    def run(
        self, batch: CaseBatch, threads: int, timeout: float | None = None
    ) -> Iterator[Finished]:
        """Each task's result as it arrives. A task that kills the process has failed."""
        tasks = batch.tasks
        while tasks and (process := self.start()) is not None:
            assert process.stdin and process.stdout
            expired = threading.Event()
            try:
                _send(process.stdin, (batch._replace(tasks=tasks), threads))
                while tasks and not expired.is_set():
                    with _deadline(process, timeout, expired):
                        result = pickle.load(process.stdout)
                    yield Finished(batch.experiment, tasks[0][0], result)
                    tasks = tasks[1:]
                if expired.is_set():  # the result came just as the time ran out
                    self._stop()
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                death = _cause_of_death(self._stop())
                cause, self._aborted = self._aborted or death, ""
                if expired.is_set():
                    cause = f"not finished within the --timeout of {timeout:g} s"
                if not self._closed:
                    yield Finished(
                        batch.experiment, tasks[0][0], Result.failure(Cause.RESOURCES, cause)
                    )
                tasks = tasks[1:]

    def start(self) -> "subprocess.Popen[bytes] | None":
        if self._process is not None and self._process.poll() is not None:
            self._stop()
        with self._lock:
            if self._closed or self._process is not None:
                return None if self._closed else self._process
            self._process = process = subprocess.Popen(
                # -P: a file in the user's folder must not stand in for a module.
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
        assert process.stdout
        with contextlib.suppress(EOFError, OSError, ValueError):
            pickle.load(process.stdout)  # it is ready, and a case's time limit can start
        return process

    def _stop(self) -> int:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return 0
        process.kill()
        for stream in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                stream.close()  # type: ignore[union-attr]
        return process.wait()

    @property
    def pid(self) -> int | None:
        return process.pid if (process := self._process) else None

    def abort(self, cause: str) -> None:
        """Fail the case in progress. Any thread may call this."""
        if process := self._process:
            self._aborted = cause
            process.kill()

    def close(self) -> None:
        """End the process now. Any thread may call this."""
        self._closed = True
        self._stop()


@contextlib.contextmanager
def _deadline(process: Any, seconds: float | None, expired: threading.Event) -> Iterator[None]:
    if seconds is None:
        yield
        return

    def expire() -> None:
        expired.set()
        process.kill()

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def _cause_of_death(code: int) -> str:
    if code == -9:
        return "the worker was killed, most likely for memory. Use fewer --jobs or more memory."
    return f"the worker died ({signal.strsignal(-code) if code < 0 else f'exit code {code}'})"
