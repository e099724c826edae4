"""Tell of long computations through the logger `rbfcli`, at the level INFO."""

import logging
import sys

from rbfcli.engine.runtime import stopwatch

LOGGER = logging.getLogger("rbfcli")
_QUIET_SECONDS = 5.0  # before the first message, and between two


class Progress:
    """Passes on a report now and then. A short task stays silent."""

    def __init__(self, task: str) -> None:
        self._task, self._last = task, stopwatch.now()

    def report(self, state: str) -> None:
        if (now := stopwatch.now()) - self._last >= _QUIET_SECONDS:
            self._last = now
            LOGGER.info("%s: %s", self._task, state)


class _ToStandardError(logging.Handler):
    """Looks `sys.stderr` up for each report, since a caller may have replaced it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


def show_progress() -> None:
    """Print the reports on standard error, as the command line does."""
    if not LOGGER.handlers:
        LOGGER.addHandler(_ToStandardError())
        LOGGER.setLevel(logging.INFO)
