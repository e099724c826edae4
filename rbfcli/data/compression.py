"""Unpack a compressed table, up to a limit, since a small file can unpack to any size."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from rbfcli.errors import InputError, Place

MAX_UNPACKED = 500_000_000  # bytes; as cells, a table takes about ten times as much memory
ZIP_MARK = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{f"BZh{level}1AY".encode(): bz2.open for level in range(1, 10)},
}
# A RuntimeError is zipfile's answer to a password, or to a method that it lacks.
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def unpacked(content: bytes, source: str) -> bytes:
    """What a .gz, .xz, .bz2 or .zip file holds. Other content, or a workbook, stays as it is."""
    try:
        if content.startswith(ZIP_MARK) and zipfile.is_zipfile(io.BytesIO(content)):
            return _only_member(content, source)
        for mark, opener in _STREAMS.items():
            if content.startswith(mark):
                with opener(io.BytesIO(content)) as stream:
                    inner: bytes = stream.read(MAX_UNPACKED + 1)
                _require_size(len(inner), source)
                return inner
    except _DAMAGE as error:
        remedy = "Unpack it yourself, or get a new copy."
        raise InputError(f"cannot unpack it ({error})", remedy, Place(source)) from None
    return content


def require_small_zip(archive: zipfile.ZipFile, source: str) -> None:
    """The sizes that a zip file declares can be trusted: `zipfile` reads no further."""
    _require_size(sum(member.file_size for member in archive.infolist()), source)


def _only_member(content: bytes, source: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_small_zip(archive, source)
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        if "[Content_Types].xml" in names:
            return content
        if "mimetype" in names:
            raise InputError("this is an OpenDocument file", "Save it as .xlsx.", Place(source))
        names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
        if len(names) != 1:
            cause = f"the archive holds {len(names)} files: {', '.join(names[:5])}"
            raise InputError(cause, "Unpack it, and name the table.", Place(source))
        return archive.read(names[0])


def _require_size(size: int, source: str) -> None:
    if size > MAX_UNPACKED:
        cause = f"it unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB"
        raise InputError(cause, "Unpack it yourself, or save it as CSV or .npy.", Place(source))
