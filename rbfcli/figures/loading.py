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
# Other code pages, read as Windows-1252, give runs of accented letters, or signs among them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÿŒœŠšŽžŸ]")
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
    content = read_bytes(path)
    for number, line in enumerate(decode(content, str(path)).split("\n"), 1):
        place = Place(str(path), number)
        key, colon, value = (
            part.strip() for part in _WITHOUT_COMMENT.findall(line)[0].partition(":")
        )
        if not (key or colon) or key == "---" or key.startswith(_NOT_OF_STYLE):
            continue
        if key not in matplotlib.rcParams or not colon:
            near = get_close_matches(key, list(map(str, matplotlib.rcParams)), 1)
            remedy = f"Did you mean '{near[0]}: ...'?" if near else "Write it like font.size: 8."
            raise InputError(f"'{key}' is no setting of Matplotlib", remedy, place)
        value = re.sub(r"\s", " ", value)  # a pasted name may hold a no-break space
        if _is_garbled(value, content):
            cause = f"the value of {key} is in an unknown encoding"
            raise InputError(cause, "Save the file as UTF-8.", place)
        try:
            settings[key] = value[1:-1] if value[:1] == value[-1:] == '"' else value
        except ValueError as error:
            raise InputError(str(error), _remedy_for(value, line), place) from None
    return dict(settings)


def _is_garbled(value: str, content: bytes) -> bool:
    """Tell whether a value was read as Windows-1252, and does not look like a Western word."""
    if b"\0" in content.rstrip(b"\0"):  # UTF-16 or UTF-32
        return False
    with suppress(UnicodeError):
        content.decode()
        return False
    return bool(_NOT_WESTERN.search(value))


def _remedy_for(value: str, line: str) -> str:
    if not value and re.search(r":\s*#[0-9a-fA-F]{3,8}\b", line):
        return 'A # starts a comment, so put a colour in double quotes, like "#1f77b4".'
    return "Write decimals with a point." if re.search(r"\d,\d", value) else "Correct it."
