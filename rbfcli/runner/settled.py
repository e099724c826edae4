"""Skip the planning of an experiment whose tables are known to be complete and up to date.

Checking and hashing 100,000 cases takes far longer than reading their table. So a finished run
leaves a note of its settings and of the checksum of every file that it read or wrote.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rbfcli.data.files import checksum, write_text
from rbfcli.engine.runtime.version import source_digest
from rbfcli.experiment.load import Experiment
from rbfcli.plugins.parts import user_parts
from rbfcli.runner.plan import engine_version
from rbfcli.runner.store import Store

_NOTE = "settled.json"


def _checksums(paths: Iterable[Path]) -> dict[str, list[int]]:
    return {path.name: checksum(path.read_bytes()) for path in paths}


def _folders(value: Any) -> set[Path]:
    """Where the paths among some settings would be read from."""
    if isinstance(value, dict | list):
        return set().union(*map(_folders, value.values() if isinstance(value, dict) else value))
    return {getattr(value, "redirected", None) or getattr(value, "folder", Path())}


def _identity(experiment: Experiment) -> str:
    folders = sorted(str(folder.resolve()) for folder in _folders(experiment.settings))
    plugins = sorted({part.bundle.digest for part in user_parts()})
    code = engine_version(), source_digest(Path(__file__).parent), plugins
    return json.dumps([code, folders, experiment.settings], default=str)


def remember(
    experiment: Experiment,
    store: Store,
    inputs: Mapping[Path, list[int]],
    outputs: Mapping[str, list[int]],
    state: Mapping[str, Any],
) -> None:
    """Note that these inputs and this store gave these outputs; `state` is kept for `recall`."""
    note = {
        "identity": _identity(experiment),
        "inputs": {str(path.resolve()): found for path, found in inputs.items()},
        "segments": store.checksums,
        "outputs": outputs,
        "state": state,
    }
    write_text(store.folder / _NOTE, json.dumps(note, default=str))


def recall(experiment: Experiment, store: Store, folder: Path) -> dict[str, Any] | None:
    """The state that was remembered, if nothing has changed since."""
    try:
        note = json.loads((store.folder / _NOTE).read_bytes())
        unchanged = (
            note["identity"] == _identity(experiment)
            and all(checksum(Path(p).read_bytes()) == found for p, found in note["inputs"].items())
            and _checksums(store.segments()) == note["segments"]
            and all(
                checksum((folder / n).read_bytes()) == found for n, found in note["outputs"].items()
            )
        )
        return note["state"] if unchanged else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
