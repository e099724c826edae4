"""Ticks of a logarithmic axis that fall on round powers of ten."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

_STRIDES = (1, 2, 5, 10, 20, 50, 100)  # in decades


class _RoundPowers(Locator):
    """Every power, or every 2nd, 5th or 10th from 1 on. A short range also gets 2 and 5."""

    axis: Any

    def __call__(self) -> Any:
        low, high = np.log10(sorted(self.axis.get_view_interval()))
        most = max(min(self.axis.get_tick_space(), 9), 3)
        if high - low < 0.5:
            return MaxNLocator(min(most, 5), steps=[1, 2, 5, 10]).tick_values(10**low, 10**high)
        if high - low < 2.4 and 3 * (high - low) <= most + 1:
            return np.outer(10.0 ** np.arange(math.floor(low), high), [1, 2, 5]).ravel()
        stride = next((s for s in _STRIDES if (high - low) / s <= most), _STRIDES[-1])
        return 10.0 ** np.arange(math.ceil(low / stride) * stride, high + 1e-9, stride)


class _BetweenPowers(Locator):
    """The multiples of each power, where there is room for them."""

    axis: Any

    def __call__(self) -> Any:
        low, high = np.log10(sorted(self.axis.get_view_interval()))
        powers = np.arange(math.floor(low), high) if 0.5 <= high - low <= 7 else np.empty(0)
        return np.outer(10.0**powers, range(1, 10)).ravel()


def use_round_powers(ruler: Any) -> None:
    """Put such ticks on one of Matplotlib's logarithmic axes."""

    def label(value: float, _: Any) -> str:
        low, high = sorted(ruler.get_view_interval())
        if value <= 0 or (low >= 1e-3 and high <= 3e4 and high / low < 250):
            return f"{value:g}"
        mantissa, exponent = f"{value:.3e}".split("e")
        factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g}{{\times}}"
        return f"${factor}10^{{{int(exponent)}}}$"

    ruler.set_major_locator(_RoundPowers())
    ruler.set_major_formatter(FuncFormatter(label))
    ruler.set_minor_locator(_BetweenPowers())
    ruler.set_minor_formatter(FuncFormatter(lambda *_: ""))
