"""Plain arrays and a JSON description as the bytes of a versioned .npz file, without pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array

T = TypeVar("T")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, OSError, EOFError, NotImplementedError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, SyntaxError, MemoryError),
)


def pack(kind: str, version: int, about: Mapping[str, Any], arrays: Mapping[str, Array]) -> bytes:
    buffer = io.BytesIO()
    items: dict[str, Any] = {"kind": kind, "format": version, "about": json.dumps(about), **arrays}
    np.savez(buffer, **items)
    return buffer.getvalue()


def unpack(
    content: bytes,
    kind: str,
    version: int,
    build: Callable[[dict[str, Any], dict[str, Array]], T],
    remedy: str,
) -> T:
    """Build something from the description and the arrays. Any fault becomes one clear error."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            arrays = dict(file)
        found, written = str(arrays.pop("kind")), int(arrays.pop("format"))
        if found == kind and written <= version:
            return build(json.loads(str(arrays.pop("about"))), arrays)
    except _DAMAGE:
        found = ""
    if found == kind:
        raise EngineError(
            f"format {written} is newer than this rbf, which reads {version}", "Upgrade it."
        )
    raise EngineError(f"this is not an rbf {kind} file, or it is damaged", remedy)
