"""Finished cases on disk, by hash.

The store is a folder of segments. Each holds the cases that finished within about a second, is
written once under a name of its own, and never changes. So any number of processes on any number
of machines can add to one store without locks.

A segment is the line `rbf-cases <format>`, then zlib-compressed JSON {key: [status, message,
rows, sound rows, cause]}. Format 1 has no cause. zlib's checksum reveals damage.
"""

import errno
import json
import time
import uuid
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path

from rbfcli.data.files import checksum, remove, write_bytes
from rbfcli.studies import Result
from rbfcli.studies.study import FAILED

STORE = ".store"
FORMAT = 2
_HEADER = b"rbf-cases %d" % FORMAT


class Store:
    """The stored cases of one experiment."""

    def __init__(self, out: Path, name: str) -> None:
        self.folder = out / STORE / name
        self.damaged: list[Path] = []
        self.checksums: dict[str, list[int]] = {}  # of the sound segments, as read or written

    def segments(self) -> list[Path]:
        """The files of the store, oldest first."""
        try:
            return sorted(self.folder.glob("*.cases"))
        except OSError as error:  # on NFS, if another machine has removed the folder
            if error.errno != errno.ESTALE:
                raise
            return []

    def read(self) -> dict[str, Result]:
        """Every stored case. The newest result wins, but a failure never hides a success."""
        results: dict[str, Result] = {}
        self.damaged, self.checksums = [], {}
        for path in self.segments():
            for key, result in self._read_segment(path).items():
                if result.status != FAILED or results.get(key, result).status == FAILED:
                    results[key] = result
        return results

    def _read_segment(self, path: Path) -> dict[str, Result]:
        try:
            header, _, body = (content := path.read_bytes()).partition(b"\n")
            if header != _HEADER and int(header.removeprefix(b"rbf-cases ")) > FORMAT:
                return {}  # a newer release's, and not ours to judge
            found = {key: Result(*item) for key, item in json.loads(zlib.decompress(body)).items()}
        except OSError as error:  # cleaned away since the folder was listed; NFS says ESTALE
            if error.errno not in (errno.ENOENT, errno.ESTALE):
                raise
            return {}
        except (zlib.error, ValueError, TypeError, AttributeError):
            self.damaged.append(path)
            return {}
        self.checksums[path.name] = checksum(content)
        return found

    def add(self, results: Mapping[str, Result]) -> None:
        """Store some cases, all or none."""
        path = self.folder / f"{time.time_ns():020d}-{uuid.uuid4().hex[:12]}.cases"
        body = json.dumps(results, separators=(",", ":")).encode()
        write_bytes(path, content := _HEADER + b"\n" + zlib.compress(body, 1))
        self.checksums[path.name] = checksum(content)

    def keep_only(self, keys: Collection[str]) -> int:
        """Drop all other cases, and count them. Segments that arrive meanwhile are left alone."""
        results = self.read()
        old = [*self.damaged, *(self.folder / name for name in self.checksums)]
        if kept := {key: result for key, result in results.items() if key in keys}:
            self.add(kept)
        for path in old:
            remove(path)
        return len(results) - len(kept)
