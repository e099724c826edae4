"""The shape that puts a stencil's condition in a band, and the fallback to it.

Section 3 and Algorithm 1 of Han Veiga and Nassajian Mojarrad. Their gradient descent is not
needed: log cond is nearly linear in log ε, so the secant method takes about three steps.
"""

import math

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.polynomials import tail_size
from rbfcli.engine.stencils.batch import MEASURABLE, StencilBatch

Band = tuple[float, float]
DEFAULT_BAND = (11.0, 11.5)
_MAX_STEPS = 60


def _uncertainty(level: Array | float) -> Array | float:
    """The uncertainty of a measured log₁₀ of the condition."""
    return 10.0 ** (np.minimum(level, MEASURABLE) - 15.3)


def _first_guess(batch: StencilBatch, target: float) -> tuple[Array, float]:
    """log₁₀ ε, and the slope of log cond against it, from the flat limit of a smooth kernel."""
    dimension, k, _ = batch.points.shape
    degree = next(g for g in range(1, k + 1) if tail_size(dimension, g) >= k)
    variance = np.maximum(batch.points.var(axis=1).sum(axis=0), 1e-300)
    return (2 - target) / (2 * degree) - 0.5 * np.log10(variance), -2.0 * degree


@np.errstate(all="ignore")
def into_band(batch: StencilBatch, band: Band) -> tuple[Array, Array]:
    """Shapes (s,), and which of them miss the band. Those err on the well-conditioned side."""
    target, exact = sum(band) / 2, band[1] > MEASURABLE - 0.5
    allowed = max((band[1] - band[0]) / 2 - _uncertainty(band[1]), (band[1] - band[0]) / 4)
    t, first_slope = _first_guess(batch, target)
    found = np.empty(len(batch))
    which: Array = np.arange(len(batch))
    flat, peaked = np.full_like(t, -math.inf), np.full_like(t, math.inf)  # they bracket the root
    before, before_miss, start = t * math.nan, t * 0, t
    for step in range(_MAX_STEPS):
        miss = batch.log10_condition(np.exp(t * math.log(10)), which, exact) - target
        found[which] = t
        go_on = np.flatnonzero(~(np.abs(miss) <= allowed))
        which, t, miss, flat, peaked, before, before_miss = (
            array.take(go_on) for array in (which, t, miss, flat, peaked, before, before_miss)
        )
        if not len(which):
            break
        flat, peaked = np.where(miss > 0, t, flat), np.where(miss > 0, peaked, t)
        if not exact:  # beyond 1e16 the measured condition only says which way to go
            miss = np.where(miss + target < 16, miss, math.inf)
        slope = (miss - before_miss) / (t - before)
        slope = np.where((slope < 0) & (slope > -math.inf), slope, first_slope)
        before, before_miss = t, miss
        t = t - np.clip(np.minimum(miss, 8) / slope, -2, 2)
        halve = ~((flat < t) & (t < peaked)) | (step > 7)
        t = np.where(halve & np.isfinite(flat + peaked), (flat + peaked) / 2, t)
    found[which] = np.where(
        np.isfinite(flat + peaked), peaked, start[which] + 3 * (flat > -math.inf)
    )
    missed = np.zeros(len(batch), dtype=bool)
    missed[which] = True
    return np.exp(found * math.log(10)), missed


def exceeds(batch: StencilBatch, epsilon: Array, threshold: float) -> Array:
    """Which stencils' shapes are unusable, or give log₁₀ of the condition above the threshold."""
    over = ~((epsilon > 0) & (epsilon < math.inf))
    if threshold < math.inf and len(usable := np.flatnonzero(~over)):
        level = batch.log10_condition(epsilon[usable], usable, threshold > MEASURABLE - 0.5)
        over[usable] = ~(level + np.where(level > MEASURABLE, 0, _uncertainty(level)) <= threshold)
    return over


def band_below(band: Band, threshold: float) -> Band:
    """The band, moved down if it reaches above the threshold."""
    shift = max(band[1] - threshold, 0.0)
    return band[0] - shift, band[1] - shift
