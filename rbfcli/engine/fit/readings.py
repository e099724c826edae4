"""What a fit is given: distinct sites, one value at each, and what is known of their errors."""

from typing import NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

_LEAST_NOISE, _MOST_NOISE = 1e-4, 1e8  # of the typical variance; keeps the systems definite
_UNTYPICAL = 10  # times the variance that nine tenths of the readings stay below


class Readings(NamedTuple):
    """Values (n,) at distinct sites (n, d)."""

    sites: Array
    values: Array
    noise: Array | None = None  # each value's variance, relative to a typical one; None: all alike
    groups: Array | None = None  # a number from 0 that the sites of one line or station share
    on_globe: bool = False  # the first three coordinates lie on a sphere round the origin
    # (d,): a number from 0 that coordinates share if they must share one length; None: none do
    owners: Array | None = None
    # What averaged repeats tell of the noise: their degrees of freedom, and the variance that they
    # give a value whose `noise` is 1.
    within: tuple[int, float] = (0, 0.0)
    slopes: Array | None = None  # (n, d): the derivatives by the coordinates, or NaN for none

    def among(self, rows: Array) -> "Readings":
        optional = self.noise, self.groups, self.slopes
        noise, groups, slopes = (None if a is None else a[rows] for a in optional)
        sites, values = self.sites[rows], self.values[rows]
        return self._replace(sites=sites, values=values, noise=noise, groups=groups, slopes=slopes)

    def scaled(self, offset: float, spread: float) -> "Readings":
        """Give the readings of (f − offset)/spread."""
        return self._replace(
            values=(self.values - offset) / spread,
            within=(self.within[0], self.within[1] / spread**2),
            slopes=None if self.slopes is None else self.slopes / spread,
        )

    @property
    def table(self) -> Array:
        """Each site's value, followed by any derivatives."""
        return np.column_stack([self.values, *([] if self.slopes is None else [self.slopes])])

    @property
    def size(self) -> int:
        """The number of values and derivatives."""
        return int(np.count_nonzero(~np.isnan(self.table)))

    @property
    def is_plain(self) -> Array:
        """Which coordinates (d,) are inputs in their own right, and share no length."""
        if self.owners is None:
            return np.ones(self.sites.shape[1], bool)
        return np.bincount(self.owners)[self.owners] == 1

    @property
    def is_numeric(self) -> Array:
        """Which coordinates (d,) belong to no angle and no category of three or more levels."""
        return self.is_plain | (self.on_globe & (np.arange(self.sites.shape[1]) < 3))

    @property
    def stated(self) -> Array:
        """Each value's relative variance (n,)."""
        return np.ones(len(self.values)) if self.noise is None else self.noise

    @property
    def importance(self) -> Array:
        """How much the error at each site counts in a score (n,), with a mean of 1.

        The error of a precise reading is mostly that of its prediction, so its weight is bounded.
        """
        if self.noise is None:
            return np.ones(len(self.values))
        weights = 1 / (self.noise + np.median(self.noise))
        return weights / weights.mean()


def is_typical(variances: Array) -> Array:
    """Which readings stand for a new one. A few of no worth would else decide every mean."""
    return variances <= _UNTYPICAL * np.quantile(variances, 0.9)


def relative_noise(variances: Array) -> Array | None:
    """Variances (n,) as `Readings.noise` holds them."""
    if np.ptp(variances) <= 1e-9 * variances.max():
        return None
    typical = variances[is_typical(variances)].mean() or variances.mean()
    return np.clip(variances / typical, _LEAST_NOISE, _MOST_NOISE)
