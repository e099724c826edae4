"""Arrays of about 25 digits, each number held as the sum of two doubles.

`numpy.longdouble` would not serve: on Apple silicon and on Windows it is a plain double. The sums
and products are those of Dekker and Knuth, which need no fused multiply-add.
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cache
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

ROUNDOFF = 1e-25  # of `exp`, the least accurate operation
_SPLITTER = 2.0**27 + 1
_STEPS = 512  # tabulated values of 2ˣ for x from 0 to 1


def _sum(a: Any, b: Any) -> tuple[Any, Any]:
    """a + b, and its rounding error."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _halves(a: Any) -> tuple[Any, Any]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


def _product(a: Any, b: Any) -> tuple[Any, Any]:
    """a·b, and its rounding error."""
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


@dataclass(frozen=True)
class DoubleDouble:
    """high + low. It mixes with numbers and arrays of doubles, and broadcasts as they do."""

    high: Any
    low: Any

    __array_ufunc__ = None  # makes an array on the left leave the operation to this class

    @classmethod
    def of(cls, value: Any) -> "DoubleDouble":
        if isinstance(value, cls):
            return value
        return cls(np.asarray(value, dtype=np.float64), np.zeros(np.shape(value)))

    @classmethod
    def _normalised(cls, large: Any, small: Any) -> "DoubleDouble":
        high = large + small
        return cls(high, small - (high - large))

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Any) -> "DoubleDouble":
        return DoubleDouble(self.high[index], self.low[index])

    def __neg__(self) -> "DoubleDouble":
        return DoubleDouble(-self.high, -self.low)

    def __add__(self, other: Any) -> "DoubleDouble":
        other = self.of(other)
        total, error = _sum(self.high, other.high)
        return self._normalised(total, error + (self.low + other.low))

    def __mul__(self, other: Any) -> "DoubleDouble":
        if not isinstance(other, DoubleDouble):
            product, error = _product(self.high, other)
            return self._normalised(product, error + self.low * other)
        product, error = _product(self.high, other.high)
        return self._normalised(product, error + (self.high * other.low + self.low * other.high))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "DoubleDouble":
        return self + -other

    def __rsub__(self, other: Any) -> "DoubleDouble":
        return -self + other

    def __truediv__(self, other: Any) -> "DoubleDouble":
        other = self.of(other)
        first = self.high / other.high
        return self._normalised(first, (self - other * first).high / other.high)

    def __rtruediv__(self, other: Any) -> "DoubleDouble":
        return self.of(other) / self

    def __pow__(self, power: float) -> "DoubleDouble":
        """A whole power above 0 of any numbers, or any power of positive ones."""
        if power < 1 or power != int(power):
            return (self.log() * power).exp()
        return self if power == 1 else self * self ** (power - 1)

    def where(self, condition: Array, otherwise: float) -> "DoubleDouble":
        """Keep these numbers where the condition holds, and put a double elsewhere."""
        return DoubleDouble(np.where(condition, self.high, otherwise), self.low * condition)

    def sum(self, axis: int = 0) -> "DoubleDouble":
        before = (slice(None),) * axis
        total = self[(*before, 0)]
        for i in range(1, self.high.shape[axis]):
            total = total + self[(*before, i)]
        return total

    def sqrt(self) -> "DoubleDouble":
        root = np.sqrt(self.high)
        rest = (self - DoubleDouble(*_product(root, root))).high
        return self._normalised(root, rest / np.where(root > 0, 2 * root, 1.0))

    def exp(self) -> "DoubleDouble":
        """2^(k/512)·eᵗ, with the first factor from a table and |t| below 0.0007."""
        step, table = _exp_constants()
        x = self.where(self.high > -800, -800.0)
        k = np.rint(x.high / step.high)
        t, (twos, index) = x - step * k, np.divmod(k.astype(np.int64), _STEPS)
        rest = t.high**3 * np.polyval([1 / math.factorial(j) for j in range(7, 2, -1)], t.high)
        value = table[index] * (t + t * t * 0.5 + rest + 1.0)
        return DoubleDouble(np.ldexp(value.high, twos), np.ldexp(value.low, twos))

    def log(self) -> "DoubleDouble":
        """One step of Newton's method from the logarithm in doubles."""
        first = self.of(np.log(self.high))
        return first + (self * (-first).exp() - 1.0)


@cache
def _exp_constants() -> tuple[DoubleDouble, DoubleDouble]:
    """ln(2)/512, and 2^(j/512) for each j."""
    with localcontext(prec=40):
        step = Decimal(2).ln() / _STEPS
        numbers = [step, *((step * j).exp() for j in range(_STEPS))]
        pairs = np.array([(float(x), float(x - Decimal(float(x)))) for x in numbers])
    return DoubleDouble(*pairs[0]), DoubleDouble(*pairs[1:].T)
