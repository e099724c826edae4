"""A fitted column of values, in the units in which the data was given."""

from dataclasses import dataclass

import numpy as np

from rbfcli.engine.fit.fitted_surface import FittedSurface
from rbfcli.engine.fit.sphere import Sphere
from rbfcli.engine.fit.transforms import TRANSFORMS, WIDTH_95
from rbfcli.engine.numbers.arithmetic import Array


@dataclass(frozen=True)
class Predictor:
    """A surface, with the map that its points go through first and its values afterwards."""

    fitted: FittedSurface
    sphere: Sphere | None = None
    transform: str | None = None

    @property
    def dimension(self) -> int:
        """The number of inputs."""
        in_space = self.sphere is not None and self.sphere.middle is None
        return len(self.fitted.frame.centre) - in_space

    def __call__(self, points: Array) -> Array:
        return self.in_data_units(self.fitted(self._placed(points)))

    def in_data_units(self, values: Array) -> Array:
        return TRANSFORMS[self.transform].back(values) if self.transform else values

    def gradient(self, points: Array) -> Array:
        slopes = self.fitted.gradient(placed := self._placed(points))
        if self.transform:
            slopes *= TRANSFORMS[self.transform].back_slope(self.fitted(placed))[:, None]
        return self.sphere.pull_back(points, slopes) if self.sphere else slopes

    def std(self, points: Array) -> Array:
        deviations = self.fitted.std(placed := self._placed(points))
        if not self.transform:
            return deviations
        with np.errstate(all="ignore"):
            return TRANSFORMS[self.transform].deviation(self.fitted(placed), deviations)

    def interval(self, points: Array) -> Array:
        """The ends (m, 2) between which 95% of new readings lie."""
        placed = self._placed(points)
        sides = np.outer(self.fitted.std(placed), [-WIDTH_95, WIDTH_95])
        return self.in_data_units(self.fitted(placed)[:, None] + sides)

    def extrapolates(self, points: Array) -> Array:
        placed = self._placed(points)
        return self.fitted.extrapolates(placed) | np.isnan(placed[:, 0])

    def _placed(self, points: Array) -> Array:
        return self.sphere(points) if self.sphere else points
