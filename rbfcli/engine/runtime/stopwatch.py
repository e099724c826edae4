"""A clock for the timings that users see. It stands still while code is compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()  # threads that wait for one compilation must not each deduct it
_paused_seconds = 0.0


def now() -> float:
    """Seconds from an arbitrary start."""
    return time.perf_counter() - _paused_seconds


@contextmanager
def paused() -> Iterator[None]:
    """Leave out work that a process does only once."""
    global _paused_seconds
    with _lock:
        start = now()
        try:
            yield
        finally:
            _paused_seconds += now() - start
