"""A worker process, and the handle by which its parent drives it.

Pools such as joblib's lose every running task when one worker dies, and cannot stop a single
task. A worker of our own reports case by case, so a crash or a time-out costs only that case.
"""

import contextlib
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
from rbfcli.runner import guardian
from rbfcli.runner.batches import CaseBatch, Finished
from rbfcli.studies import Result, compute

_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path.append(sys.argv[1]); from rbfcli.runner.worker import serve; serve()"
)
# Ctrl-C is for the parent to handle. Its children ignore it, and these options of POSIX and of
# Windows shield them until they do.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
_WINDOWS_DEATHS = {
    0xC0000005: "access violation",
    0xC000001D: "illegal instruction",
    0xC00000FD: "stack overflow",
}
_OUT_OF_MEMORY = (-9, 0xC0000017, 0xC000012D)  # SIGKILL, and two exit codes of Windows
_THREAD_VARIABLES = (
    *("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "BLIS_NUM_THREADS"),
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate, which cannot be limited once it has started
)


def _send(stream: IO[bytes], message: Any) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def serve() -> None:
    """Answer each batch on standard input with one result per task, until the input ends."""
    if hasattr(signal, "SIGBREAK"):  # Windows sends Ctrl-Break to every process of the console
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the replies
    sys.stdout = sys.stderr  # which has the terminal's encoding, and never fails on a letter

    def reply(message: Any) -> None:
        try:
            _send(replies, message)
        except OSError:  # the parent is gone; Windows does not call this a broken pipe
            os._exit(0)

    importlib.import_module("rbfcli.engine.compiled.dense")  # not part of the first case's time
    show_progress()
    libraries = ThreadpoolController()
    gc.freeze()  # the collector need not walk through all that was imported, again and again
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        reply(os.getpid())
        while True:
            batch, threads = pickle.load(sys.stdin.buffer)
            set_threads(threads)
            libraries.limit(limits=batch.blas_threads(threads))
            for _, settings, trial in batch.tasks:
                reply(compute(settings, trial, batch.files))
    os._exit(0)


class Worker:
    """One process, started when first needed and again whenever it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._guardian: subprocess.Popen[bytes] | None = None
        # The interpreter's id. In a virtual environment on Windows, `_process` only launches it.
        self.pid: int | None = None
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
            process = subprocess.Popen(
                # -P: a file in the user's folder must not stand in for a module.
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
                **_APART,
            )
            self._process, self._guardian = process, _guardian_of(process)
        assert process.stdout
        with contextlib.suppress(EOFError, OSError, ValueError):
            self.pid = pickle.load(process.stdout)  # it is ready, and a case's time limit can start
        return process

    def _stop(self) -> int:
        with self._lock:
            process, watcher = self._process, self._guardian
            self._process = self._guardian = self.pid = None
        if process is None:
            return 0
        process.kill()
        if watcher:  # before the worker's id is free for another process to take
            _end(watcher)
        return _end(process)

    def abort(self, cause: str) -> None:
        """Fail the case in progress. Any thread may call this."""
        if process := self._process:
            self._aborted = cause
            process.kill()

    def close(self) -> None:
        """End the process now. Any thread may call this."""
        self._closed = True
        self._stop()


def _guardian_of(worker: "subprocess.Popen[bytes]") -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-I", "-S", guardian.__file__, str(worker.pid)]
    try:
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **_APART)
    except OSError:
        _end(worker)
        raise


def _end(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for stream in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            stream.close()
    return process.wait()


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
    if code in _OUT_OF_MEMORY:
        return "the worker was killed, most likely for memory. Use fewer --jobs or more memory."
    how = signal.strsignal(-code) if code < 0 else _WINDOWS_DEATHS.get(code, f"exit code {code}")
    return f"the worker died ({how})"
