"""Turn errors and signals into messages and exit codes."""

import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import typer

from rbfcli.engine.runtime import operating_system

FAILURE, BAD_INPUT = 1, 2
_STOPS = [getattr(signal, s) for s in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, s)]
_LONGEST_WINDOWS_PATH = 259
_TEMPORARY_NAME = 41  # characters, at most, in the name under which a file is first written


class _Interrupted(BaseException):
    """Ctrl-C, SIGTERM, or Ctrl-Break on Windows."""


def _interrupt(number: int, frame: object) -> NoReturn:
    for other in _STOPS:  # let the clean-up finish
        signal.signal(other, signal.SIG_IGN)
    raise _Interrupted(number)


def _leave(message: str, code: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(code) from None


def _is_closed_pipe(error: OSError) -> bool:
    is_windows_word = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (operating_system.IS_WINDOWS and is_windows_word)


def _remedy(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space"
    if operating_system.IS_WINDOWS and isinstance(error, PermissionError):
        return "Close any program that has it open, such as Excel, or check its permissions"
    if operating_system.IS_WINDOWS and error.filename:
        path = Path(str(error.filename)).absolute()
        if len(str(path.parent)) + 1 + max(len(path.name), _TEMPORARY_NAME) > _LONGEST_WINDOWS_PATH:
            return "Move to a folder with a shorter path, or turn on long paths in Windows"
    return "Check the path and its permissions"


@contextmanager
def guarded() -> Iterator[None]:
    """Run a command so that bad input and interruptions end without a traceback."""
    from rbfcli.engine.engine_error import EngineError
    from rbfcli.errors import InputError

    is_main = threading.current_thread() is threading.main_thread()
    watched = _STOPS if is_main else ()
    before = {number: signal.signal(number, _interrupt) for number in watched}
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal that lacks ε must not end the run
            stream.reconfigure(errors="replace")
    try:
        yield
    except (InputError, EngineError) as error:
        _leave(f"error: {error}", BAD_INPUT)
    except _Interrupted as stop:
        _leave(
            "Interrupted. Finished cases are kept; the same command resumes.", 128 + stop.args[0]
        )
    except UnicodeEncodeError as error:
        cause = f"this locale's encoding, {error.encoding}, cannot write '{error.object}'"
        _leave(f"error: {cause}. Set PYTHONUTF8=1, or use another name.", BAD_INPUT)
    except MemoryError:
        _leave("error: out of memory. Use fewer points, or a larger machine.", FAILURE)
    except OSError as error:
        if _is_closed_pipe(error):  # as in `rbf list | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(FAILURE) from None
        if isinstance(error, ConnectionError):
            _leave(f"error: {error}. Finished cases are kept; the same command resumes.", FAILURE)
        _leave(
            f"error: {error.filename or 'output'}: {error.strerror or error}. "
            f"{_remedy(error)}, then run the same command; finished work is kept.",
            FAILURE,
        )
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def guarded_with(plugins: list[Path] | None, style: Path | None = None) -> Iterator[None]:
    """Guard a command that reads experiments, and load the plug-ins and style for them."""
    with guarded():
        from rbfcli.figures.loading import using_style
        from rbfcli.runner.plugin_loading import using_plugins

        with using_plugins(plugins), using_style(style):
            yield
