"""Compile a loop for one kernel, and keep the machine code on disk.

Numba cannot cache a function that takes another as an argument. So a loop marked `@template`
calls the placeholder `phi`, and `specialise` copies it into a namespace in which `phi` is a real
profile. Each copy has its own name and one signature, hence its own cache file: processes that
compile at the same time cannot overwrite each other's entries.
"""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba

from rbfcli.engine.compiled import vector_math
from rbfcli.engine.kernels import Family
from rbfcli.engine.version import source_digest

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": vector_math.FUSED}
_templates: dict[Any, dict[str, Any]] = {}


def template(function: F) -> F:
    """Mark a function as part of the loops that are compiled for each kernel."""
    _templates[function] = {}
    return function


def reduction(function: F) -> F:
    """A template whose sums may be reordered, so that they vectorise."""
    _templates[function] = {"fastmath": vector_math.FUSED | {"reassoc"}}
    return function


def phi(s: float, p: float) -> float:
    """Stands for the kernel's φ as a function of s = r²."""
    raise NotImplementedError("only compiled copies of a template can be called")


@cache
def cache_folder() -> Path:
    """A writable folder for this version's machine code, outside the installation."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    shared = Path(tempfile.gettempdir()) / f"rbfcli-{getattr(os, 'getuid', str)()}"
    chosen = os.environ.get("RBF_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for root in [*([Path(chosen)] if chosen else []), Path(home) / "rbfcli", shared]:
        folder = root / source_digest(Path(__file__).parents[1])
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


def _of_squared(profile: Any, squared: bool) -> Any:
    compiled = numba.njit(profile, forceinline=True, **_OPTIONS)
    if squared:
        return compiled
    sqrt = vector_math.square_root
    return numba.njit(lambda s, p: compiled(sqrt(s), p), forceinline=True, **_OPTIONS)


@cache
def _copy(function: Any, family: Family | None) -> Any:
    namespace = dict(function.__globals__)
    for name in function.__code__.co_names:
        used = namespace.get(name)
        if used is phi and family is not None:
            namespace[name] = _of_squared(family.profile, family.squared)
        elif isinstance(used, FunctionType) and used in _templates:
            namespace[name] = _copy(used, family)
    copy = FunctionType(function.__code__, namespace, function.__name__)
    copy.__qualname__ = f"{function.__name__}_{family.name if family else 'any'}"
    return numba.njit(copy, **(_OPTIONS | _templates[function]))


@cache
def specialise(function: Any, family: Family | None, signature: str) -> Any:
    """The compiled form of a template for one kernel family, from the disk cache if it is there."""
    compiled = _copy(function, family)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = before
    try:
        compiled.compile(signature)
    except Exception:  # a damaged cache file or a full disk: compile without the cache
        compiled = _copy.__wrapped__(function, family)
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled
