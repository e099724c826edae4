"""The key `inputs`, by which a results folder's experiment.yaml finds and checks its files."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rbfcli.errors import SettingError
from rbfcli.experiment.document import Text
from rbfcli.experiment.spec_types import Spec


class InputSpec(Spec):
    """Where a file that the settings name is to be found instead."""

    file: str
    """Its path from this file's folder."""
    sha256: str | None = None
    """The digest that it must have."""


def digest_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def texts_in(value: Any) -> Iterator[Text]:
    """Yield all strings among some settings, any of which may be a path."""
    if isinstance(value, Text):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def redirect(settings: Any, inputs: dict[str, Any]) -> None:
    """Let each name in `inputs` stand for its `file`. Raises `SettingError` if that is another."""
    for name, entry in inputs.items():
        path, wanted = entry["file"].folder / entry["file"], entry.get("sha256")
        if not path.is_file():
            remedy = f"Put there the file whose SHA-256 is {wanted}, or change the path."
            raise SettingError(("inputs", name), f"there is no file '{path}'", remedy)
        if wanted and digest_of(path) != wanted:
            cause = f"'{path}' is not the file that the results came from"
            raise SettingError(("inputs", name), cause, "Restore it, or remove `sha256`.")
        for text in texts_in(settings):
            if text == name:
                text.redirected = path
