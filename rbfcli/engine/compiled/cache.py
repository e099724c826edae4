"""Where compiled loops are kept."""

import hashlib
import os
import platform
import tempfile
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding

from rbfcli.engine.runtime.version import source_digest

# The rooms whose code ends up in the loops. A typed kernel's code is told apart by its name.
_SOURCES = tuple(Path(__file__).parents[1] / room for room in ("compiled", "kernels", "numbers"))


def _target() -> str:
    """Make a name for all that the machine code depends on, apart from our source.

    Numba keeps one index for all processors and takes no lock on it. Two kinds of machine that
    shared a folder could leave each other's code in place, and die of an illegal instruction.
    """
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell them on every platform
        features = ""
    chosen = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX
    versions = numba.__version__, platform.python_version()
    facts = repr([binding.get_process_triple(), features, chosen, versions])
    return f"{binding.get_host_cpu_name()}-{hashlib.sha256(facts.encode()).hexdigest()[:12]}"


@cache
def cache_folder() -> Path:
    """Give a writable folder for the machine code of these sources, outside the installation."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    shared = Path(tempfile.gettempdir()) / f"rbfcli-{getattr(os, 'getuid', str)()}"
    chosen = os.environ.get("RBF_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for root in [*([Path(chosen)] if chosen else []), Path(home) / "rbfcli", shared]:
        folder = root / f"{source_digest(*_SOURCES)}-{_target()}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so never take it from a folder that another user planted.
            if root == shared and hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return Path(tempfile.mkdtemp(prefix="rbfcli-"))
