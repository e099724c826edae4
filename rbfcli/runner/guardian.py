"""A program that kills a worker once the worker's parent is gone, on any operating system.

The parent holds this program's standard input open, and the system closes that however the parent
dies. A thread in the worker could not keep this watch, since FLINT and compiled loops hold the
interpreter's lock for minutes. Nothing of the package is imported, so it starts in milliseconds.
"""

import os
import signal
import sys


def guard(worker: int) -> None:
    for name in {"SIGINT", "SIGBREAK"}.intersection(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    os.read(0, 1)
    try:  # noqa: SIM105 (importing contextlib would slow the start)
        os.kill(worker, 9)  # Windows has no name for SIGKILL, and ends a process on this number too
    except OSError:  # it has ended by itself
        pass


if __name__ == "__main__":
    guard(int(sys.argv[1]))
