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
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
