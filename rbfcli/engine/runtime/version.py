"""Identify the code that computed a result."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest(*folders: Path) -> str:
    """A hash of the code and the shipped arrays in some folders: any edit is a new version."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.npz")]):
            content = path.read_bytes()
            # Git on Windows changes line ends, and a Dask cluster must still see the same version.
            digest.update(content.replace(b"\r\n", b"\n") if path.suffix == ".py" else content)
    return digest.hexdigest()[:16]
