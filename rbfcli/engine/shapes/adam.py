"""Fit dense layers with ReLU between them by Adam (Kingma and Ba), on the mean squared error.

scikit-learn's regressor can neither lower Adam's rate nor start from other weights.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_MOMENTUM, _SQUARES_MOMENTUM, _FLOOR = 0.9, 0.999, 1e-8  # Adam's usual β₁, β₂ and ε
Layers = list[tuple[Array, Array]]  # weights (in, out) and biases (out,)


class Trainer:
    """The Adam optimiser. All parameters lie in one vector, of which the layers are views."""

    def __init__(self, sizes: Sequence[int], start: str, random: np.random.Generator) -> None:
        """Parameters start uniform in ±√(6/(in + out)) for `glorot`, else in ±1/√in."""
        self._sizes, self._steps = sizes, 0
        count = sum((inputs + 1) * outputs for inputs, outputs in pairwise(sizes))
        self._parameters = random.uniform(-1, 1, count)
        self._gradient, self._mean, self._square, self._is_weight = np.zeros((4, count))
        self.layers, self._slopes = self._views(self._parameters), self._views(self._gradient)
        for (weights, biases), (mask, _) in zip(
            self.layers, self._views(self._is_weight), strict=True
        ):
            bound = math.sqrt(6 / sum(weights.shape) if start == "glorot" else 1 / len(weights))
            weights *= bound
            biases *= bound
            mask[:] = 1.0

    def _views(self, vector: Array) -> Layers:
        layers = []
        for inputs, outputs in pairwise(self._sizes):
            weights, biases, vector = np.split(vector, [inputs * outputs, (inputs + 1) * outputs])
            layers.append((weights.reshape(inputs, outputs), biases))
        return layers

    def gradient(self, inputs: Array, targets: Array, penalty: float) -> Array:
        """The gradient of mean((output − target)²) + penalty·‖weights‖², for inputs (s, in)."""
        seen = [inputs]
        for weights, biases in self.layers[:-1]:
            seen.append(np.maximum(seen[-1] @ weights + biases, 0))
        outputs = seen[-1] @ self.layers[-1][0] + self.layers[-1][1]
        back = (outputs - targets[:, None]) * (2 / len(inputs))
        for i in reversed(range(len(seen))):
            np.matmul(seen[i].T, back, out=self._slopes[i][0])
            back.sum(axis=0, out=self._slopes[i][1])
            if i:
                back = (back @ self.layers[i][0].T) * (seen[i] > 0)
        return self._gradient + (2 * penalty) * self._is_weight * self._parameters

    def step(self, gradient: Array, rate: float) -> None:
        self._steps += 1
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _SQUARES_MOMENTUM) * (gradient * gradient - self._square)
        rate *= math.sqrt(1 - _SQUARES_MOMENTUM**self._steps) / (1 - _MOMENTUM**self._steps)
        self._parameters -= rate * self._mean / (np.sqrt(self._square) + _FLOOR)
        # The weights of a dead unit shrink without end, and underflow would slow every step.
        if self._steps % 100 == 0:
            for vector in (self._parameters, self._mean, self._square):
                vector[np.abs(vector) < 1e-100] = 0.0
