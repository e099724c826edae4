"""The user's folder for code that rbf compiles or unpacks."""

import os
import tempfile
from pathlib import Path


def private_folder(name: str) -> Path:
    """Give a writable folder of that name, outside the installation, that outlasts the process."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    shared = Path(tempfile.gettempdir()) / f"rbfcli-{getattr(os, 'getuid', str)()}"
    chosen = os.environ.get("RBF_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for root in [*([Path(chosen)] if chosen else []), Path(home) / "rbfcli", shared]:
        folder = root.absolute() / name
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so never take it from a folder that another user planted.
            if root == shared and hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            # On Windows, `tempfile` would try billions of names in a folder that it may not write.
            (probe := folder / f".{os.urandom(8).hex()}").touch()
            probe.unlink()
        except OSError:
            continue
        return folder
    return Path(tempfile.mkdtemp(prefix="rbfcli-"))
