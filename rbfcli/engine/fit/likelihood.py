"""The restricted likelihood of a Gaussian process, with its gradient, for finding lengths.

The covariance of values at sites u is a multiple of φ(‖(uᵢ − uⱼ)·M‖) + Σ λₖ·Cₖ, round an unknown
mean. The map M stretches and turns the inputs. Each Cₖ is one source of error.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.numbers.arithmetic import Array

ALIKE, STATED, SHARED = range(3)  # errors: of one size, of `Readings.noise`, and of a whole group


class Evaluation(NamedTuple):
    loss: float  # the negative logarithm of the likelihood
    variance: float  # the multiple that fits best
    by_map: Array  # ∂loss/∂M
    by_errors: Array  # ∂loss/∂λ (3,)


@dataclass(frozen=True)
class Likelihood:
    """The product over some blocks of readings, which share all parameters."""

    blocks: list[Readings]

    @property
    def size(self) -> int:
        return sum(len(block.values) for block in self.blocks)

    def __call__(self, matrix: Array, errors: Array, slopes: bool = True) -> Evaluation | None:
        """Evaluate the loss for a map M (d, r) and sizes λ (3,); None if rounding spoils it."""
        parts = [_Block.of(block, matrix, errors) for block in self.blocks]
        if len(sound := [part for part in parts if part]) < len(parts):
            return None
        freedom = self.size - len(parts)
        variance = sum(part.energy for part in sound) / freedom
        if not variance > 0:
            return None
        loss = (freedom * math.log(variance) + sum(part.log_determinant for part in sound)) / 2
        by_map, by_errors = np.zeros(matrix.shape), np.zeros(3)
        for part in sound if slopes else ():
            own_map, own_errors = part.slopes(variance)
            by_map, by_errors = by_map + own_map, by_errors + own_errors
        return Evaluation(loss, variance, by_map, by_errors)


class _Block(NamedTuple):
    """One factorised covariance, for Matérn's φ = (1 + r + r²/3)·e⁻ʳ."""

    readings: Readings
    mapped: Array
    derived: Array  # −3·(1/r)·dφ/dr
    triangle: Array
    weights: Array  # K⁻¹(y − mean)
    mean_weights: Array  # K⁻¹1, scaled so that its square is the mean's part of K⁻¹
    energy: float
    log_determinant: float

    @classmethod
    def of(cls, readings: Readings, matrix: Array, errors: Array) -> "_Block | None":
        mapped, n = readings.sites @ matrix, len(readings.values)
        r = np.minimum(cdist(mapped, mapped), 100)  # beyond it, underflow would only cost time
        decay = np.exp(-r)
        derived = decay + (rising := r * decay)
        covariance = derived + rising * r / 3
        stated = 0.0 if readings.noise is None else readings.noise
        covariance.flat[:: n + 1] += errors[ALIKE] + errors[STATED] * stated
        if readings.groups is not None:
            covariance += errors[SHARED] * (readings.groups[:, None] == readings.groups)
        triangle, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if failed:
            return None
        sides = np.column_stack([readings.values, np.ones(n)])
        weights, of_ones = lapack.dpotrs(triangle, sides, lower=True)[0].T
        if not (total := of_ones.sum()) > 0:
            return None
        weights = weights - of_ones * (weights.sum() / total)
        log_determinant = 2 * np.log(triangle.diagonal()).sum() + math.log(total)
        energy = float(weights @ readings.values)
        return cls(
            readings,
            mapped,
            derived,
            triangle,
            weights,
            of_ones / total**0.5,
            energy,
            log_determinant,
        )

    def slopes(self, variance: float) -> tuple[Array, Array]:
        """Use d loss = ½·Σ Wᵢⱼ·dKᵢⱼ, where W is the projected inverse less the weights' square."""
        readings, lower = self.readings, lapack.dpotri(self.triangle, lower=True)[0]
        w = lower + lower.T
        w.flat[:: len(w) + 1] /= 2
        low_rank = np.column_stack([self.mean_weights, self.weights / variance**0.5])
        w -= low_rank @ low_rank.T
        by_errors = np.array([w.trace(), 0.0, 0.0])
        if readings.noise is not None:
            by_errors[STATED] = w.diagonal() @ readings.noise
        if readings.groups is not None:
            by_errors[SHARED] = w.sum(where=readings.groups[:, None] == readings.groups)
        w *= self.derived
        pulls = w @ self.mapped - w.sum(axis=1)[:, None] * self.mapped
        return readings.sites.T @ pulls / 3, by_errors / 2
