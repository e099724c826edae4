"""Laws for random shapes, from section 6.1 of Chiu, Ling and McCourt.

Each is given by its own parameters or by a mean and a variance. Where the paper's moment formulas
are misprinted, these are the correct ones.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array


class Law(NamedTuple):
    """A family of distributions on the positive numbers."""

    parameters: tuple[str, ...]
    from_moments: Callable[[float, float], tuple[float, ...]]
    draw: Callable[..., Array]  # of a generator, a size and the parameters


def _uniform(mean: float, variance: float) -> tuple[float, float]:
    half = math.sqrt(3 * variance)
    if half > mean:
        raise EngineError(
            f"a positive uniform law with mean {mean:g} cannot have variance {variance:g}",
            f"Give at most mean²/3 = {mean**2 / 3:g}, or use `gamma`.",
        )
    return mean - half, mean + half


def _log_uniform(mean: float, variance: float) -> tuple[float, float]:
    """The ends of log ε. With s half their distance, s·coth s = 1 + variance/mean²."""
    from scipy.optimize import brentq

    ratio = variance / mean**2
    if ratio > 300:
        raise EngineError(
            f"a log-uniform law with mean {mean:g} and variance {variance:g} spans more than "
            "the range of doubles",
            f"Give a variance of at most 300·mean² = {300 * mean**2:g}.",
        )
    half = math.sqrt(3 * ratio)
    if ratio > 1e-8:
        half = brentq(lambda s: s / math.tanh(s) - 1 - ratio, half / 2, ratio + 2, xtol=1e-14)
    centre = mean * half / math.sinh(half)
    return centre * math.exp(-half), centre * math.exp(half)


def _log_normal(mean: float, variance: float) -> tuple[float, float]:
    spread = math.log1p(variance / mean**2)
    return math.log(mean) - spread / 2, math.sqrt(spread)


def _chi_squared(mean: float, variance: float) -> tuple[float]:
    if not math.isclose(variance, 2 * mean):
        raise EngineError(
            f"a chi-squared law with mean {mean:g} has variance {2 * mean:g}, not {variance:g}",
            "Leave the variance out, or use `gamma`.",
        )
    return (mean,)


LAWS = {
    "uniform": Law(("low", "high"), _uniform, lambda g, size, a, b: g.uniform(a, b, size)),
    "log_uniform": Law(
        ("low", "high"),
        _log_uniform,
        lambda g, size, a, b: np.exp(g.uniform(math.log(a), math.log(b), size)),
    ),
    "log_normal": Law(("mu", "sigma"), _log_normal, lambda g, size, m, s: g.lognormal(m, s, size)),
    "chi_squared": Law(("df",), _chi_squared, lambda g, size, df: g.chisquare(df, size)),
    "gamma": Law(
        ("alpha", "beta"),  # β is a scale, not a rate
        lambda mean, variance: (mean**2 / variance, variance / mean),
        lambda g, size, alpha, beta: g.gamma(alpha, beta, size),
    ),
}


def draw(
    law: str, random: Generator, size: tuple[int, ...], parameters: tuple[float, ...]
) -> Array:
    """Shapes from a law. Draws that underflow are raised to 1e-150, so that ε² stays positive."""
    return np.clip(LAWS[law].draw(random, size, *parameters), 1e-150, 1e150)


def rotations(random: Generator, n: int, dimension: int) -> Array:
    """Uniformly distributed orthogonal matrices (n, d, d), as in section 6.5."""
    q, r = np.linalg.qr(random.standard_normal((n, dimension, dimension)))
    return q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None, :]
