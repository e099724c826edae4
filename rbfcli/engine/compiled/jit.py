"""Compile a loop for one kernel, and keep the machine code on disk.

Numba cannot cache a function that takes another as an argument. So a loop marked `@template`
calls the placeholder `phi`, and `specialise` copies it into a namespace in which `phi` is a real
profile. Each copy has its own name and one signature, hence its own cache file: processes that
compile at the same time cannot overwrite each other's entries.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba

from rbfcli.engine.compiled import vector_math
from rbfcli.engine.compiled.cache import cache_folder
from rbfcli.engine.kernels import Family
from rbfcli.engine.runtime import stopwatch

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


def in_place(function: F) -> F:
    """A template that makes no array, so that taking a view of one need not count references.

    Where other templates call it, it is compiled only once, for arrays of any strides.
    """
    _templates[function] = {"_nrt": False}
    return function


def phi(s: float, p: float) -> float:
    """Stands for the kernel's φ as a function of s = r²."""
    raise NotImplementedError("only compiled copies of a template can be called")


def quick_phi(s: float, p: float) -> float:
    """The same, with a root that is twice as fast and may be off in its last digit."""
    raise NotImplementedError("only compiled copies of a template can be called")


def type_of(p: Any) -> str:
    """Name the type of what `Kernel.compiled` gives as p, for a signature."""
    if isinstance(p, tuple):
        return f"UniTuple(f8, {len(p)})"
    return "f8" if isinstance(p, float) else "f8[::1]"


def _of_squared(profile: Any, squared: bool, quick: bool) -> Any:
    compiled = numba.njit(profile, forceinline=True, **_OPTIONS)
    if squared:
        return compiled
    sqrt = vector_math.quick_root if quick else vector_math.square_root
    return numba.njit(lambda s, p: compiled(sqrt(s), p), forceinline=True, **_OPTIONS)


def _phi_of(family: Family, quick: bool) -> Any:
    first = _of_squared(family.profiles[0], family.squared, quick)
    if family.added is None:
        return first
    second = _phi_of(family.added, quick)
    return numba.njit(
        lambda s, p: first(s, p[0]) + p[1] * second(p[2] * s, 0.0), forceinline=True, **_OPTIONS
    )


@cache
def _copy(function: Any, family: Family | None, **constants: int) -> Any:
    namespace = function.__globals__ | constants
    for name in function.__code__.co_names:
        used = namespace.get(name)
        if (used is phi or used is quick_phi) and family is not None:
            namespace[name] = _phi_of(family, used is quick_phi)
        elif isinstance(used, FunctionType) and used in _templates:
            is_general = "_nrt" in _templates[used]
            namespace[name] = _general_copy(used) if is_general else _copy(used, family)
    copy = FunctionType(function.__code__, namespace, function.__name__)
    names = [function.__name__, family.name if family else "any", *map(str, constants.values())]
    copy.__qualname__ = "_".join(names)
    return numba.njit(copy, **(_OPTIONS | _templates[function]))


def general(kind: Any) -> Any:
    """Widen one of Numba's types to arrays of any strides, or to numbers of any value."""
    is_array = isinstance(kind, numba.types.Array)
    return kind.copy(layout="A") if is_array else numba.types.unliteral(kind)


@cache
def _general_copy(function: Any) -> Any:
    """Copy a template that others call. Numba would compile it for each layout and constant."""
    options = (
        _OPTIONS | _templates[function] | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    )
    copy = numba.njit(_copy(function, None).py_func, **options)
    resolve = copy.get_call_template
    copy.get_call_template = lambda given, named: resolve(tuple(map(general, given)), named)
    return copy


@cache
def specialise(function: Any, family: Family | None, signature: Any, **constants: int) -> Any:
    """The compiled form of a template for one kernel family, from the disk cache if it is there.

    `constants` replace the module's variables of those names.
    """
    with stopwatch.paused():
        return _load_or_compile(function, family, signature, **constants)


@cache  # a thread that waited for another must find its result
def _load_or_compile(function: Any, family: Family | None, signature: Any, **constants: int) -> Any:
    compiled = _copy(function, family, **constants)
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = before
    try:
        compiled.compile(signature)
    except Exception:  # a damaged cache file or a full disk: compile without the cache
        compiled = _copy.__wrapped__(function, family, **constants)
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled
