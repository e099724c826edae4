"""Read text in the encodings that people save, and write files whole or not at all."""

import codecs
import csv
import os
import platform
import re
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rbfcli.data.file_names import require_possible
from rbfcli.engine.runtime import operating_system
from rbfcli.errors import InputError, Place, choices

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|inf)")
PARTIAL_SUFFIX = ".partial"
_HOST = f"{zlib.crc32(platform.node().encode()):08x}"
_ABANDONED_SECONDS = 3600
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # seconds between tries on a file that is in use


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """A file's content, or an error that says why there is none."""
    place = Place(str(path))
    try:
        with path.open("rb") as stream:
            content = stream.read(-1 if limit is None else limit + 1)
    except FileNotFoundError:
        others = sorted(p.name for p in path.parent.glob("*") if p.suffix == path.suffix)[:20]
        remedy = choices(path.name, others) if others else "Check the path."
        raise InputError("there is no such file", remedy, place) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read it ({cause})", "Name a readable file.", place) from None
    if limit is not None and len(content) > limit:
        raise InputError(
            f"the file is past the limit of {limit:,} bytes",
            "Put long lists of points in a CSV file and name it with `file`.",
            place,
        )
    return content


def decode(content: bytes, source: str) -> str:
    """Text with \\n line ends, from UTF-8, UTF-16, UTF-32 or else Windows-1252."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    head = content[:4096]
    if not encodings and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for encoding in encodings or [
        "utf-8",
        "cp1252",
        "latin-1",
    ]:  # the last keeps any code page's numbers
        try:
            text = content.decode(encoding).rstrip("\x00\x1a")
        except UnicodeError:
            continue
        if "\x00" not in text:
            return re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", "")
    raise InputError(
        "this is not text in UTF-8, UTF-16 or Windows-1252", "Save it as UTF-8.", Place(source)
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only once it is complete and on disk.

    A rename within one folder is atomic, also on NFS, so no lock is needed.
    """
    require_possible(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{_HOST}-{os.getpid()}-{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        yield partial
        _once_free(lambda: _flush(partial))
        _once_free(lambda: partial.replace(path))
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(OSError):  # it is gone, or else `remove_abandoned` gets it
            partial.unlink()


def _flush(path: Path) -> None:
    with path.open("r+b") as stream:
        os.fsync(stream.fileno())


def _once_free(change: Callable[[], object]) -> None:
    """Wait for a file that a virus scanner or another run has open, which on Windows locks it."""
    for pause in _PAUSES if operating_system.IS_WINDOWS else ():
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def remove(path: Path) -> None:
    """Delete a file, if it is there."""
    _once_free(lambda: path.unlink(missing_ok=True))


def remove_abandoned(*folders: Path) -> None:
    """Delete the temporary files that killed processes left."""
    for path in (path for folder in folders for path in folder.glob(f".*-*-*{PARTIAL_SUFFIX}")):
        with suppress(OSError):
            host, process, *_ = path.name[1:].split("-")
            ended = host == _HOST and not _is_running(process)
            if time.time() - path.stat().st_mtime > (1 if ended else _ABANDONED_SECONDS):
                path.unlink()


def _is_running(process: str) -> bool:
    import psutil

    try:
        return psutil.pid_exists(int(process))
    except (ValueError, OverflowError):
        return False


def checksum(content: bytes) -> list[int]:
    """Enough to notice that a file has changed."""
    return [len(content), zlib.crc32(content)]


def write_bytes(path: Path, content: bytes) -> None:
    """Write atomically."""
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))


def as_text_cell(text: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula, by a leading apostrophe."""
    if text.lstrip("'")[:1] in ("=", "+", "-", "@", "\t", "\r") and not _NUMBER.fullmatch(text):
        return "'" + text
    return text


def from_text_cell(cell: str) -> str:
    """Undo `as_text_cell`."""
    return cell[1:] if cell[:1] == "'" and as_text_cell(cell[1:]) == cell else cell


def write_rows(path: Path, rows: Iterable[Sequence[str]], separator: str = ",") -> None:
    """Write rows as UTF-8 text, with each cell kept from running as a formula. Not atomic."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(
            [cell if cell[:1].isalnum() else as_text_cell(cell) for cell in row] for row in rows
        )
