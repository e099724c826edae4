"""Call this room's compiled loops from Python."""

from collections.abc import Callable
from typing import Any

from numba import typeof

from rbfcli.engine.compiled.jit import general, specialise
from rbfcli.engine.runtime.threads import for_compiled_rows

_PRODUCTS_PER_VALUE = 20  # of limbs, in the time of one kernel value in doubles
_loops: dict[Any, Any] = {}


def compiled(template: Any, *arguments: Any) -> Any:
    """Run a template. It is compiled for the types of its first call, with any strides."""
    if template not in _loops:
        _loops[template] = specialise(template, None, tuple(general(typeof(a)) for a in arguments))
    return _loops[template](*arguments)


def in_threads(task: Callable[[slice], object], rows: int, products_per_row: float) -> None:
    """Share range(rows) among threads, if so many products of limbs make that worthwhile."""
    for_compiled_rows(task, rows, products_per_row / _PRODUCTS_PER_VALUE)
