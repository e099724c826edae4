"""A value that is an angle in degrees, predicted from fits of its cosine and its sine."""

import math
from dataclasses import dataclass

import numpy as np

from rbfcli.engine.fit.encoding import Encoding
from rbfcli.engine.fit.fitted_surface import FittedSurface
from rbfcli.engine.fit.predictor import Predictor
from rbfcli.engine.fit.transforms import WIDTH_95
from rbfcli.engine.numbers.arithmetic import Array

_WIDEST_STD = 0.95 * 180 / WIDTH_95  # its interval covers 95% of angles that are wholly random
_RANDOM_ERROR = 180 / math.sqrt(3)  # the RMS error of a guess at such angles


@dataclass(frozen=True)
class Dial:
    """Turns angles θ into cos(θ − origin) and sin(θ − origin), and back."""

    origin: float
    lowest: float  # results lie in the turn that starts here

    @classmethod
    def of(cls, degrees: Array) -> "Dial":
        """Put the mean direction at 45°, where the cosine and the sine follow the angle alike.

        The fit is then the same wherever the user's scale has its zero.
        """
        x, y = map(math.fsum, cls(0, 0).components(degrees))
        mean = math.degrees(math.atan2(y, x)) if math.hypot(x, y) > 1e-9 * len(degrees) else 0.0
        is_signed = degrees.min() < 0 and degrees.max() <= 180
        return cls(mean - 45, -180.0 if is_signed else 0.0)

    def components(self, degrees: Array) -> tuple[Array, Array]:
        turn = np.radians(np.mod(degrees, 360) - self.origin)
        return np.cos(turn), np.sin(turn)

    def degrees(self, cosines: Array, sines: Array) -> Array:
        turned = np.degrees(np.arctan2(sines, cosines)) + self.origin - self.lowest
        return self.lowest + np.mod(np.mod(turned, 360), 360)  # once, −1e-20 would give 360


@dataclass(frozen=True)
class AnglePredictor:
    """Does what a `Predictor` does, in degrees, for θ = origin + atan2(s, c)."""

    cosine: Predictor
    sine: Predictor
    dial: Dial

    @property
    def fitted(self) -> FittedSurface:
        """The cosine's surface."""
        return self.cosine.fitted

    @property
    def encoding(self) -> Encoding:
        return self.cosine.encoding

    @property
    def dimension(self) -> int:
        return self.cosine.dimension

    def __call__(self, points: Array) -> Array:
        return self.dial.degrees(self.cosine(points), self.sine(points))

    def gradient(self, points: Array) -> Array:
        c, s = self.cosine(points)[:, None], self.sine(points)[:, None]
        turning = c * self.sine.gradient(points) - s * self.cosine.gradient(points)
        return np.degrees(turning / (c**2 + s**2))

    def std(self, points: Array) -> Array:
        """Give √(σc² + σs²)/√(c² + s²): the errors of c and s are one step along the circle."""
        step = np.hypot(self.cosine.std(points), self.sine.std(points))
        length = np.hypot(self.cosine(points), self.sine(points))
        return np.minimum(np.degrees(step / np.maximum(length, 1e-100)), _WIDEST_STD)

    def interval(self, points: Array) -> Array:
        """Give the ends (m, 2) of the 95% arc. They are not wrapped, so that they stay in order."""
        return self(points)[:, None] + np.outer(self.std(points), [-WIDTH_95, WIDTH_95])

    def extrapolates(self, points: Array) -> Array:
        return self.cosine.extrapolates(points) | self.sine.extrapolates(points)


def error_in_degrees(of_cosine: float, of_sine: float) -> float:
    """Turn the RMS errors of the components into that of the angle.

    For a wrapped normal error σ, their squares add up to 1 − exp(−σ²).
    """
    if (total := of_cosine**2 + of_sine**2) >= 1:
        return _RANDOM_ERROR
    return min(math.degrees(math.sqrt(-math.log1p(-total))), _RANDOM_ERROR)
