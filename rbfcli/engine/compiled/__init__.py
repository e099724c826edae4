"""Loops compiled by Numba. This module does not import it, and says when that is worthwhile."""

from collections.abc import Iterator
from contextlib import contextmanager

_SMALL_JOB = 65_000  # kernel values; NumPy gives these sooner than Numba can even be imported
_small_job = _SMALL_JOB


def is_worth_compiling(kernel_values: int) -> bool:
    """Whether to compile. Only the job decides, not what is loaded, so that results repeat."""
    return kernel_values > _small_job


@contextmanager
def always_compiled() -> Iterator[None]:
    """Compile every job of this process, as an experiment's thousands of small cases repay."""
    global _small_job
    _small_job = 0
    try:
        yield
    finally:
        _small_job = _SMALL_JOB
