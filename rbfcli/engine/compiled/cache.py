"""Where compiled loops are kept."""

import hashlib
import platform
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding

from rbfcli.engine.runtime.user_cache import private_folder
from rbfcli.engine.runtime.version import source_digest

# The rooms whose code ends up in the loops. A typed kernel's code is told apart by its name.
_SOURCES = tuple(Path(__file__).parents[1] / room for room in ("compiled", "kernels", "numbers"))


def _features() -> str:
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell them on every platform
        return ""


@cache
def has_fused_multiply_add() -> bool:
    """Whether a·b + c with one rounding is an instruction. Only old x86 processors lack it."""
    return "-fma" not in _features().split(",")


def _target() -> str:
    """Make a name for all that the machine code depends on, apart from our source.

    Numba keeps one index for all processors and takes no lock on it. Two kinds of machine that
    shared a folder could leave each other's code in place, and die of an illegal instruction.
    """
    chosen = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX
    versions = numba.__version__, platform.python_version()
    facts = repr([binding.get_process_triple(), _features(), chosen, versions])
    return f"{binding.get_host_cpu_name()}-{hashlib.sha256(facts.encode()).hexdigest()[:12]}"


@cache
def cache_folder(room: Path = _SOURCES[0]) -> Path:
    """Give a writable folder for the machine code of a room's loops, outside the installation."""
    return private_folder(f"{source_digest(*dict.fromkeys([*_SOURCES, room]))}-{_target()}")
