"""The Gaussian's Mercer expansion, from section 3 of Fasshauer and McCourt."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array

ORTHOGONALITY_TOLERANCE = 1e-2  # the share of an eigenfunction's norm that may lie outside


def _hermite(t: Array, first: Array, degree: int) -> Array:
    """first·Hₖ(t)/√(2ᵏ·k!) for k ≤ degree, as (degree + 1, m), by the normalised recurrence."""
    values = np.empty((degree + 1, len(t)))
    values[0] = first
    for k in range(degree):
        values[k + 1] = math.sqrt(2 / (k + 1)) * t * values[k]
        if k:
            values[k + 1] -= math.sqrt(k / (k + 1)) * values[k - 1]
    return values


@dataclass(frozen=True)
class Expansion:
    """exp(−Σ εᵢ²(xᵢ − zᵢ)²) = Σₖ λₖ·φₖ(x)·φₖ(z), over multi-indices k from 0. Arrays are (d,)."""

    epsilon: Array
    alpha: Array
    centre: Array

    @cached_property
    def beta(self) -> Array:
        return np.sqrt(np.hypot(1, 2 * self.epsilon / self.alpha))

    @cached_property
    def delta_squared(self) -> Array:
        """α²(β² − 1)/2 of eq. 3.4, in a form that does not cancel as ε → 0."""
        return 2 * self.epsilon**2 / (1 + self.beta**2)

    @cached_property
    def decay(self) -> Array:
        """log(λₖ/λₖ₊₁) along each axis (eq. 3.5b)."""
        total = self.alpha**2 + self.delta_squared + self.epsilon**2
        return np.log(total) - 2 * np.log(self.epsilon)

    def __call__(self, points: Array, indices: Array) -> Array:
        """φₖ (m, M) at points (m, d) for multi-indices (M, d), by eq. 3.6b."""
        values = np.empty(0)
        for axis, x in enumerate((points - self.centre).T):
            first = np.sqrt(self.beta[axis]) * np.exp(-self.delta_squared[axis] * x**2)
            t = self.alpha[axis] * self.beta[axis] * x
            factor = _hermite(t, first, int(indices[:, axis].max()))[indices[:, axis]]
            values = np.multiply(values, factor, out=values) if axis else factor
        return values.T

    def down_to(self, depth: float, limit: int, box: Array | None = None) -> Array:
        """The multi-indices with log(λ₀/λₖ) ≤ depth, by falling eigenvalue.

        `box` bounds each component. More than `limit` of them is an error.
        """
        indices, used = np.zeros((1, 0), dtype=np.intp), np.zeros(1)
        for axis, decay in enumerate(self.decay):
            room = np.floor(np.minimum((depth - used) / decay, limit) + 1e-9).astype(np.intp) + 1
            room = room if box is None else np.minimum(room, box[axis])
            if room.sum() > limit:
                raise EngineError(
                    f"RBF-QR would need more than its limit of {limit:,} terms at this shape",
                    "Use `solver: auto`, which solves directly where the kernel is not flat.",
                )
            k = np.arange(room.sum()) - np.repeat(np.cumsum(room) - room, room)
            indices = np.column_stack([np.repeat(indices, room, axis=0), k])
            used = np.repeat(used, room) + k * decay
        return indices[np.argsort(self.levels(indices), kind="stable")]

    def levels(self, indices: Array) -> Array:
        """log(λ₀/λₖ), rounded so that equal eigenvalues compare equal."""
        return np.round(indices @ (self.decay / self.decay.min()), 7) * self.decay.min()

    def leading(self, count: int, limit: int, box: Array | None = None) -> Array:
        """List at least `count` leading multi-indices, without splitting equal eigenvalues."""
        depth = 0.0
        while len(indices := self.down_to(depth, limit, box)) < count:
            depth += max(self.decay.min(), depth / (2 * len(self.decay)))
        levels = self.levels(indices)
        return indices[levels <= levels[count - 1]]


def alpha_for_reach(reach: float, epsilon: Array, radius: Array) -> Array:
    """The α for which the Hermite argument αβx equals `reach` at x = radius."""
    target = (reach / radius) ** 2
    return target / np.sqrt(np.hypot(2 * epsilon**2, target) + 2 * epsilon**2)


@cache
def orthogonal_reach(count: int) -> float:
    """The least reach at which the first eigenfunctions keep their norms inside the domain."""
    t = np.linspace(0, math.sqrt(2 * count + 1) + 6, 20_001)
    density = _hermite(t, np.exp(-(t**2) / 2), count - 1)[-1] ** 2
    inside = np.concatenate([[0], np.cumsum(density[1:] + density[:-1])])
    return float(np.interp(1 - ORTHOGONALITY_TOLERANCE, inside / inside[-1], t))
