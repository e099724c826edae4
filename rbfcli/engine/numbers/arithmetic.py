"""Double precision, or any number of digits.

An array is in high precision when it is an object array of `flint.arb`. FLINT's numbers are
balls, but only midpoints count here: the radii of an ill-conditioned solve say nothing useful.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

Array = NDArray[Any]
Real = Any  # a float or an arb

ROUNDOFF = 2.0**-53
_OBJECT = np.dtype(object)
_ONE_PRECISION = threading.RLock()
_holders: list[int] = []  # the thread that holds it, once for each time


def holds_precision() -> bool:
    """Whether this thread has set the precision, and so must not wait for one that needs it."""
    return threading.get_ident() in _holders


def is_precise(values: Any) -> bool:
    """Whether a number or an array is in high precision."""
    return isinstance(values, arb) or getattr(values, "dtype", None) == _OBJECT


def each(function: Callable[..., Any], *arrays: Any) -> Any:
    """Apply a function of high-precision numbers to every element."""
    with np.errstate(all="ignore"):
        return np.frompyfunc(function, len(arrays), 1)(*arrays)


def midpoints(values: Any) -> Any:
    """Drop the error radii; doubles pass through."""
    return each(lambda value: arb(value).mid(), values) if is_precise(values) else values


def promote(values: Any) -> Any:
    """The same binary numbers, exactly, in high precision."""
    return each(arb, values)


def to_double(values: Any) -> NDArray[np.float64]:
    """Round to double precision."""
    return np.asarray(values, dtype=np.float64)


def to_flint(matrix: Array) -> Any:
    """A two-dimensional array as FLINT's matrix."""
    return arb_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: Any) -> Array:
    """The midpoints of FLINT's matrix as an array."""
    entries = np.fromiter(matrix.mid().entries(), dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def product(left: Array, right: Array) -> Array:
    """The product of two matrices in either precision."""
    return from_flint(to_flint(left) * to_flint(right)) if is_precise(left) else left @ right


def is_finite(values: Any) -> NDArray[np.bool_]:
    """Which elements are finite."""
    if is_precise(values):
        return np.asarray(each(lambda value: arb(value).mid().is_finite(), values), dtype=bool)
    return np.asarray(np.isfinite(values))


def largest(values: Array) -> Real:
    """max |v|, or NaN if there is one."""
    if is_precise(values) and not is_finite(values).all():
        return arb("nan")
    return midpoints(np.abs(values)).max(initial=arb(0) if is_precise(values) else 0.0)


def extremes(values: Array) -> tuple[float, float]:
    """The least and the greatest of some doubles, or NaN if there is one.

    On a small array, this takes a third of the time of `min` and `max`.
    """
    return values.item(values.argmin()), values.item(values.argmax())


def all_finite(values: Array) -> bool:
    """Whether all of some doubles are finite. On a small array, this is faster than `all`."""
    return np.count_nonzero(np.isfinite(values)) == values.size


def norm(values: Array) -> Real:
    """The Euclidean norm of all elements, without overflow or underflow."""
    size = largest(values)
    if not (size > 0 and is_finite(size)):
        return size
    return midpoints(size * np.sqrt(np.sum(np.square(values / size))))


def log10(value: Real) -> float:
    """log₁₀|v| as a double, also where v is outside the range of one."""
    if value == 0:
        return -math.inf
    if isinstance(value, Decimal):
        return float(abs(value).log10())
    if isinstance(value, arb):
        return float(abs(value.mid()).log()) / math.log(10)
    return math.log10(abs(value))


def current_digits() -> int:
    """The number of digits that high-precision operations now keep."""
    return int(ctx.dps)


def to_decimal(value: Real, digits: int) -> Decimal | float:
    """A high-precision number rounded to some significant digits, with any exponent."""
    if not value.mid().is_finite():
        return float(value)
    return Decimal(value.mid().str(digits, radius=False, more=True))


@dataclass(frozen=True)
class Arithmetic:
    """Makes numbers in double precision (`digits` is None) or with that many digits."""

    digits: int | None = None

    @classmethod
    def of(cls, values: Any) -> "Arithmetic":
        """Give the arithmetic in which an array is being worked on."""
        return cls(current_digits() if is_precise(values) else None)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Let high-precision operations keep this many digits.

        FLINT has one precision for the whole process, so other threads wait meanwhile.
        """
        if self.digits is None:
            yield
            return
        with _ONE_PRECISION:
            before, ctx.dps = ctx.prec, self.digits
            _holders.append(threading.get_ident())
            try:
                yield
            finally:
                ctx.prec = before
                _holders.pop()

    def number(self, typed: float | str) -> Real:
        """A number as it was typed: 0.1 is one tenth, not the nearest double."""
        return float(typed) if self.digits is None else arb(str(typed)).mid()

    def typed(self, values: Any) -> Array:
        """An array of numbers as they were typed."""
        if self.digits is None:
            return to_double(values)
        return np.asarray(each(self.number, np.asarray(values, dtype=object)))

    def exact(self, values: Any) -> Array:
        """An array of the same binary numbers."""
        return to_double(values) if self.digits is None else np.asarray(promote(values))

    def rounded(self, result: Any) -> Any:
        """The result of an inexact operation in double precision. A subclass may disturb it."""
        return result

    @property
    def pi(self) -> Real:
        return math.pi if self.digits is None else arb.pi().mid()


DOUBLE = Arithmetic()
