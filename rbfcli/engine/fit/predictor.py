"""A fitted column of values, in the units in which the data was given."""

from dataclasses import dataclass

import numpy as np

from rbfcli.engine.fit.encoding import Encoding
from rbfcli.engine.fit.fitted_surface import FittedSurface
from rbfcli.engine.fit.transforms import TRANSFORMS, WIDTH_95
from rbfcli.engine.numbers.arithmetic import Array


@dataclass(frozen=True)
class Predictor:
    """A surface, with the map that its points go through first and its values afterwards."""

    fitted: FittedSurface
    encoding: Encoding
    transform: str | None = None

    @property
    def dimension(self) -> int:
        """The number of inputs."""
        return self.encoding.dimension

    def __call__(self, points: Array) -> Array:
        return self.in_data_units(self.fitted(self.encoding(points)))

    def in_data_units(self, values: Array) -> Array:
        return TRANSFORMS[self.transform].back(values) if self.transform else values

    def gradient(self, points: Array) -> Array:
        slopes = self.fitted.gradient(placed := self.encoding(points))
        if self.transform:
            slopes *= TRANSFORMS[self.transform].back_slope(self.fitted(placed))[:, None]
        return self.encoding.pull_back(points, slopes)

    def std(self, points: Array) -> Array:
        deviations = self.fitted.std(placed := self.encoding(points))
        if not self.transform:
            return deviations
        with np.errstate(all="ignore"):
            return TRANSFORMS[self.transform].deviation(self.fitted(placed), deviations)

    def interval(self, points: Array) -> Array:
        """The ends (m, 2) between which 95% of new readings lie."""
        placed = self.encoding(points)
        sides = np.outer(self.fitted.std(placed), [-WIDTH_95, WIDTH_95])
        return self.in_data_units(self.fitted(placed)[:, None] + sides)

    def extrapolates(self, points: Array) -> Array:
        placed = self.encoding(points)
        return (
            self.fitted.extrapolates(placed) | np.isnan(placed[:, 0]) | self.encoding.is_new(points)
        )
