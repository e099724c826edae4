"""Import Matplotlib, which is slow, only when there is something to draw; and read a style."""

import importlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from types import MappingProxyType
from typing import Any

from rbfcli.data.files import decode, read_bytes
from rbfcli.errors import InputError, Place, choices

_WITHOUT_COMMENT = re.compile(r'^(?:[^#"]|"[^"]*"?)*')
_NOT_OF_STYLE = ("backend", "interactive", "toolbar")


def load_matplotlib() -> None:
    """Import it whatever MPLBACKEND says, and leave the backend as Matplotlib itself would.

    Our figures need no backend. But Matplotlib refuses to be imported if that variable names one
    that is not installed, and Jupyter sets it for every command that a notebook starts.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
        return
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_style: ContextVar[Mapping[str, Any]] = ContextVar("style", default=MappingProxyType({}))


def users_style() -> Mapping[str, Any]:
    """Give the Matplotlib settings that `using_style` has read."""
    return _style.get()


@contextmanager
def using_style(style: str | os.PathLike[str] | None) -> Iterator[None]:
    """Let figures take a Matplotlib style: a file, or the name of one that comes with it."""
    token = _style.set({} if style is None else _read_style(Path(style)))
    try:
        yield
    finally:
        _style.reset(token)


def _read_style(path: Path) -> dict[Any, Any]:
    """Read line by line, since Matplotlib itself would pass over a bad line."""
    load_matplotlib()
    import matplotlib.style

    if not path.is_file():
        named = {name: own for name, own in matplotlib.style.library.items() if name[0] != "_"}
        if str(path) not in named:
            raise InputError(
                "there is no such style", choices(path, sorted(named)), Place(str(path))
            )
        return dict(named[str(path)])
    settings: Any = matplotlib.RcParams()
    for number, line in enumerate(decode(read_bytes(path), str(path)).splitlines(), 1):
        key, colon, value = (
            part.strip() for part in _WITHOUT_COMMENT.findall(line)[0].partition(":")
        )
        if not (key or colon) or key.startswith(_NOT_OF_STYLE):
            continue
        if key not in matplotlib.rcParams or not colon:
            near = get_close_matches(key, list(map(str, matplotlib.rcParams)), 1)
            remedy = f"Did you mean '{near[0]}: ...'?" if near else "Write it like font.size: 8."
            raise InputError(
                f"'{key}' is no setting of Matplotlib", remedy, Place(str(path), number)
            )
        try:
            settings[key] = value[1:-1] if value[:1] == value[-1:] == '"' else value
        except ValueError as error:
            raise InputError(str(error), "Correct it.", Place(str(path), number)) from None
    return dict(settings)
