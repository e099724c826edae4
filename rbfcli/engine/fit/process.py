"""The one statistical model of a fit: a Gaussian process round an unknown polynomial tail.

With r = ‖frame(x) − frame(x')‖, the covariance of two readings is a multiple of

    ±φ(r) + a·ψ(ρ·r) + b·ψ(η·r)·[same group] + (λ + κ·stated)·[same reading].

φ is the kernel and ψ(r) = (1 + r)·e⁻ʳ. The second term is a second scale. The third is a group's
offset, which drifts along the group unless η is 0. Each of the sizes a, b, λ and κ may be 0.

Derivatives are readings too. Their noise is γ, for inputs that are scaled to a spread of 1.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial.distance import pdist, squareform

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.kernels import Kernel, make_kernel
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.spaces.polynomials import Tail

SECOND, OFFSET, NOISE, STATED, RATIO, DRIFT = range(6)  # the places of a, b, λ, κ, ρ and η
SLOPE = 6  # the place of γ, which only a process for readings with gradients has
_TINY = 1e-100  # added to every entry, since products that underflow are slow


class Fold(NamedTuple):
    """Rows that are predicted together from some others."""

    given: Array
    tested: Array


@dataclass(frozen=True, eq=False)
class Process:
    """A covariance, up to its common factor."""

    kernel: str
    frame: Frame  # the learned metric, with the kernel's shape in it
    numbers: Array = field(default_factory=lambda: np.zeros(6))
    groups: Array | None = None  # (n,): the readings that share a label share an offset

    @cached_property
    def profile(self) -> Kernel:
        return make_kernel(self.kernel, self.frame.rank)

    @property
    def noise(self) -> float:
        """The variance that a typical reading has alone."""
        return float(self.numbers[NOISE] + self.numbers[STATED])

    @property
    def slope_noise(self) -> float:
        return float(self.numbers[SLOPE:].sum())

    def having(self, changes: dict[int, float]) -> "Process":
        """Give the process with some other numbers, by their places."""
        numbers = self.numbers.copy()
        numbers[list(changes)] = list(changes.values())
        return replace(self, numbers=numbers)

    def stretched(self, matrix: Array | float) -> "Process":
        return replace(self, frame=self.frame.times(matrix))

    def reshaped(self, factor: float) -> "Process":
        """Multiply the kernel's shape, and keep the lengths of the second scale and the drift."""
        return self.stretched(factor).having({w: self.numbers[w] / factor for w in (RATIO, DRIFT)})

    def noise_of(self, readings: Readings) -> Array:
        """Give each reading's own variance (n,)."""
        return self.numbers[NOISE] + self.numbers[STATED] * readings.stated


class Conditional:
    """The distribution of a fold's tested values, given its others, whatever the tail may be.

    A row's `surprise` is its error when it is predicted from the rows before it, over that error's
    deviation. The tested rows come last. Raises `LinAlgError` if the covariance is not definite.
    """

    log_units = 0.0  # what the tested rows' units add to the logarithm of their deviations

    def __init__(self, process: Process, readings: Readings, fold: Fold) -> None:
        self.process, self.count = process, len(fold.tested)
        rows = np.concatenate(fold)
        sites = process.frame(readings.sites[rows])
        order, self._lagrange = _anchors(process.profile, sites, len(fold.given))
        self.rows, self.sites = rows[order], sites[order] - sites.mean(axis=0)
        self.readings = readings.among(self.rows)
        self._squares = pdist(self.sites, "sqeuclidean")  # of all pairs, each once
        self._decays = {w: self._decay(w) for w in (SECOND, OFFSET) if process.numbers[w]}
        covariance, m = self._covariance(), self._lagrange.shape[1]
        self._factorise(covariance, self.readings.values, np.abs(covariance[:m]).max())

    def _factorise(self, covariance: Array, values: Array, size: float) -> None:
        # The contrasts are each later value less what the first m foretell by the tail alone.
        lagrange, m = self._lagrange, self._lagrange.shape[1]
        half = covariance[m:, :m] - lagrange @ covariance[:m, :m] / 2
        core = blas.dsyr2k(-1.0, half, lagrange, 1.0, covariance[m:, m:].T, lower=True)
        self.triangle = _cholesky(core, size)
        contrasts = values[m:] - lagrange @ values[:m]
        self.surprises = blas.dtrsv(self.triangle, contrasts, lower=True)

    def _decay(self, which: int) -> tuple[Array, Array]:
        """Give ψ's argument t for each pair, and e⁻ᵗ times the size of its term."""
        numbers = self.process.numbers
        t = np.minimum(numbers[RATIO + which] * np.sqrt(self._squares), 100)
        decay = numbers[which] * np.exp(-t)
        if which == OFFSET and self.process.groups is not None:
            decay *= pdist(self.process.groups[self.rows, None], "cityblock") == 0
        return t, decay

    def _covariance(self) -> Array:
        kernel = self.process.profile
        pairs = kernel.sign * kernel.of_squared(self._squares)
        peak = kernel.sign * kernel.of_squared(np.zeros(1))[0]
        pairs += sum(((1 + t) * decay for t, decay in self._decays.values()), _TINY)
        return _matrix(
            pairs, peak + self.process.numbers[:NOISE].sum() + self.process.noise_of(self.readings)
        )

    def term(self, which: int) -> Array:
        """Give the second scale's or the offset's part of the covariance."""
        t, decay = self._decays[which]
        return _matrix((1 + t) * decay, self.process.numbers[which])

    def noise_shares(self) -> dict[int, Array | float]:
        """Give, for the place of each noise, its factor in each row's variance."""
        return {NOISE: 1.0, STATED: self.readings.stated}

    def by_logarithms(self) -> dict[int, Array]:
        """Give the covariance's derivatives by the logarithms of those of a, b, ρ and η in use."""
        found = {which: self.term(which) for which in self._decays}
        for which, (t, decay) in self._decays.items():
            if self.process.numbers[RATIO + which]:
                found[RATIO + which] = _matrix(-t * t * decay, 0.0)
        return found

    def by_distance(self) -> Array:
        """Give the covariance's derivative by r²/2, with 0 where sites coincide."""
        kernel, apart = self.process.profile, self._squares > 1e-24
        slopes = kernel.sign * kernel.of_squared(np.maximum(self._squares, 1e-24), 1)
        for which, (_, decay) in self._decays.items():
            slopes -= self.process.numbers[RATIO + which] ** 2 * decay
        return _matrix(slopes * apart + _TINY, 0.0)

    def weights(self, surprises: Array) -> Array:
        """Multiply (contrasts, k) by the matrix R whose transpose turns values into surprises."""
        later = lapack.dtrtrs(self.triangle, surprises, lower=True, trans=1)[0]
        return np.concatenate([-self._lagrange.T @ later, later])

    def predictions(self) -> tuple[Array, Array]:
        """Give the error and the variance of each tested value, predicted from the given alone."""
        corner = self.triangle[-self.count :, -self.count :]
        return corner @ self.surprises[-self.count :], (corner**2).sum(axis=1)

    def tested_root(self) -> Array:
        """Give the columns of R that belong to the tested rows."""
        later = lapack.dtrtri(self.triangle, lower=True)[0][-self.count :].T
        return np.vstack([-self._lagrange.T @ later, later])


def _cholesky(matrix: Array, size: float) -> Array:
    """Factorise a matrix whose entries have about that size, after adding a noise of rounding."""
    diagonal = matrix.diagonal().copy()
    for rounding in ROUNDOFF * size * 10.0 ** np.arange(2, 9):
        np.fill_diagonal(matrix, diagonal + rounding)
        triangle, failed = lapack.dpotrf(matrix, lower=True)
        if not failed and np.isfinite(triangle.diagonal()).all():
            return triangle
    raise np.linalg.LinAlgError


def _matrix(pairs: Array, diagonal: Array | float) -> Array:
    matrix = squareform(pairs, checks=False)
    matrix.flat[:: len(matrix) + 1] = diagonal
    return matrix


def _anchors(kernel: Kernel, sites: Array, given: int) -> tuple[Array, Array]:
    """Put first some given rows that fix the tail, and give their Lagrange weights at the rest."""
    if kernel.order <= 1:
        return np.arange(len(sites)), np.ones((len(sites) - 1, 1))
    return pivoted(Tail.on(sites, kernel.order - 1)(sites), given)


def pivoted(tail: Array, given: int) -> tuple[Array, Array]:
    """Do the work of `_anchors`, from what each row observes of each polynomial."""
    order = np.arange(len(tail))
    triangle, pivots = lapack.dgeqp3(tail[:given].T)[:2]
    order[:given] = pivots - 1
    m = np.count_nonzero(np.abs(triangle.diagonal()) > 1e-9)
    return order, tail[order[m:]] @ np.linalg.pinv(tail[order[:m]])
