"""Score a method by cross-validation, on all sites or on some patches of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from rbfcli.engine.analysis import criteria
from rbfcli.engine.analysis.smoothing import SmoothingPath, best_smoothing
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.readings import Readings, is_typical
from rbfcli.engine.fit.surface import KernelChoice, Surface, patch_interpolant, typical_smoothing
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array, to_double
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.solvers.factors import Factor
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.partition import Partition

ROUNDING = 1e-7  # of the values' spread: the most by which rounding may move an interpolant
_LEAST_SMOOTHING = 1e-13  # of the matrix's norm


class ScoredPatch(NamedTuple):
    """The sites of a patch, and those among them that count: the patch's edge is no real edge."""

    rows: Array
    counted: Array
    weights: Array  # of each of the rows in a score


def scored_patches(partition: Partition, readings: Readings, count: int) -> Iterator[ScoredPatch]:
    """Some patches, spread evenly over the partition. Each site counts in one patch only."""
    owners, importance = partition.owners(readings.sites), readings.importance
    used = np.unique(owners) if count < len(partition) else np.arange(len(partition))
    for patch in np.unique(used[((np.arange(count) + 0.5) * len(used) / count).astype(int)]):
        rows = partition.sites_of(patch)
        yield ScoredPatch(rows, owners[rows] == patch, importance[rows])


class Validation(NamedTuple):
    """The errors of some sites, each predicted without it."""

    rows: Array
    errors: Array  # observed less predicted
    deviations: Array  # what `Surface.deviation` would have said of each
    residuals: Array  # the errors of the fit with the site left in
    weights: Array  # see `Readings.importance`
    likelihood: float  # the criterion `mle`, per site
    rounding: float = 0.0  # how far rounding may move the fit at the sites
    size: float = 0.0  # with gradients: the likeliest ratio of an error to its deviation

    @classmethod
    def of(cls, factor: Factor, values: Array, patch: ScoredPatch) -> "Validation":
        """Leave out each of a patch's values (n,) in turn, by Rippa's formula."""
        found = criteria.Criteria(factor, values)
        errors = to_double(found.leave_one_out_errors())[:, 0]
        diagonal = np.abs(to_double(found.inverse_diagonal)[:, 0])
        residuals = errors * diagonal * factor.basis.smoothing
        own = patch.counted
        return cls(
            patch.rows[own],
            errors[own],
            diagonal[own] ** -0.5,
            residuals[own],
            patch.weights[own],
            float(found["mle"]),
        )

    @classmethod
    def joined(cls, parts: Sequence["Validation"]) -> "Validation":
        *columns, likelihoods, roundings, _ = zip(*parts, strict=True)
        rows, errors, deviations, residuals, weights = map(np.concatenate, columns)
        likelihood, rounding = float(np.mean(likelihoods)), float(np.max(roundings))
        return cls(rows, errors, deviations, residuals, weights, likelihood, rounding)

    def score(self, criterion: str) -> float:
        """Give the logarithm of a criterion, per site."""
        if criterion == "mle":
            return self.likelihood
        diagonal = self.deviations**-2.0
        total = getattr(criteria, criterion)(self.errors * diagonal * self.weights**0.5, diagonal)
        return float(np.log(total / len(diagonal) + 1e-300))

    def renumbered(self, numbers: Array) -> "Validation":
        return self._replace(rows=numbers[self.rows])

    @property
    def rms(self) -> float:
        """The weighted root mean square of the errors, by which fits are compared."""
        return float(np.sqrt(np.average(self.errors**2, weights=self.weights)))

    def typical_error(self, noise: Array | None) -> float:
        """The root mean square error of a reading like most, given the noise of all sites."""
        errors = self.errors if noise is None else self.errors[is_typical(noise[self.rows])]
        return float(np.sqrt(np.mean(errors**2)))

    @property
    def residual(self) -> float:
        """The root mean square of the amounts by which the fit moves the values."""
        return float(np.sqrt(np.average(self.residuals**2, weights=self.weights)))


class Candidate(NamedTuple):
    """A tuned kernel."""

    choice: KernelChoice
    frame: Frame
    validation: Validation
    criterion: str  # by which it was tuned
    score: float
    curve: Callable[[], dict[float, float]]  # gives the score at each of some shapes


def fit_and_validate(
    choice: KernelChoice, readings: Readings, partition: Partition
) -> tuple[Surface, Validation]:
    """The surface of readings in a frame's coordinates, and the leave-one-out error of each."""
    if readings.slopes is not None:
        return fit_with_gradients(choice, readings)
    parts: list[Validation] = []
    progress = Progress(f"fitting {len(partition):,} patches")

    def interpolants() -> Iterator[KernelSum]:
        for patch in scored_patches(partition, readings, len(partition)):
            found, factor = patch_interpolant(choice, readings.among(patch.rows))
            parts.append(Validation.of(factor, readings.values[patch.rows], patch))
            progress.report(f"{len(parts):,} done")
            yield found

    surface = Surface.of(choice, readings, partition, interpolants())
    return surface, Validation.joined(parts)


def fit_with_gradients(choice: KernelChoice, readings: Readings) -> tuple[Surface, Validation]:
    """Solve one system, and predict each value without its site's value and derivatives."""
    sites, table, n = readings.sites, readings.table, len(readings.values)
    of_slopes = choice.slope_smoothing / np.where(np.ptp(sites, axis=0), sites.var(axis=0), 1)
    noise = np.column_stack([choice.smoothing * readings.stated, np.tile(of_slopes, (n, 1))])
    sizes = choice.observing(sites[[0, -1]], 0 * noise[:2]).sizes
    assert sizes
    rounding = 100 * ROUNDOFF * sizes[0] * sizes[1][::2] ** 2
    while True:
        observed = np.where(np.isnan(table), -1.0, noise + rounding)
        basis = choice.observing(sites, observed)
        if (factor := DoubleFactor(basis, pivot=False)).positive_definite:
            break
        rounding *= 4
    coefficients = factor.solve((given := table.T[observed.T >= 0])[:, None])[:, 0]
    weights, tail = np.split(coefficients, [len(basis.centres)])
    root, errors, variances = factor.inverse_root(), np.empty(n), np.empty(n)
    assert basis.functionals
    for rows in (own for alike in basis.functionals.rows_by_site for own in alike):
        # The first row of the inverse of a site's block, by QR as the block is ill-conditioned.
        triangle = np.asarray(np.linalg.qr(root[rows[::-1]].T, mode="r"))
        last = solve_triangular(triangle, weights[rows[::-1]], trans=1)[-1]
        errors[rows[0]], variances[rows[0]] = last / triangle[-1, -1], triangle[-1, -1] ** -2
    sign, smoothings = basis.kernel.sign, np.array([choice.smoothing + rounding[0]])
    surface = Surface(choice, sites, Partition.of(sites, n), weights, tail[None], smoothings)
    found = sign * errors, variances**0.5, sign * weights[:n] * observed[:, 0]
    size = float(np.sqrt(abs(weights @ given) / (len(given) - len(tail))))
    validation = Validation(np.arange(n), *found, readings.importance, np.nan, size=size)
    return replace(surface, observed=observed), validation


@dataclass(frozen=True)
class Sample:
    """Readings in their own coordinates, in patches that are each fitted alone."""

    readings: Readings
    patches: list[ScoredPatch]

    @classmethod
    def of(cls, readings: Readings, frame: Frame, size: int, count: int) -> "Sample":
        inner = readings._replace(sites=frame(readings.sites))
        partition = Partition.of(inner.sites, size, reaching=frame.rank > 3)
        return cls(readings, list(scored_patches(partition, inner, count)))

    @classmethod
    def small(cls, readings: Readings, frame: Frame) -> "Sample":
        """Take a few hundred sites, on which every kernel can be tested."""
        return cls.of(readings, frame, 400 if len(readings.values) <= 400 else 250, 2)

    def as_fitted(self, frame: Frame, options: FitOptions) -> "Sample":
        """Take patches nearly as large as the fit's, so that they round alike."""
        size = min(options.patch_size(len(self.readings.values)), 1_500)
        return self.of(self.readings, frame, size, 3_000 // size)

    def in_frame(self, patch: ScoredPatch, frame: Frame) -> Readings:
        own = self.readings.among(patch.rows)
        return own._replace(sites=frame(own.sites))

    def validate(self, choice: KernelChoice, frame: Frame) -> Validation:
        """Leave out each site in turn.

        The condition does not matter: Rippa's formula gives the leave-one-out errors of the fit as
        it is computed, rounding included.
        """
        parts = []
        for patch in self.patches:
            own = self.in_frame(patch, frame)
            interpolant, factor = patch_interpolant(choice, own)
            weights = interpolant.coefficients[: len(patch.rows), 0]
            added = typical_smoothing(factor.basis, own.noise) - choice.smoothing
            moved = (ROUNDOFF * factor.norm + added) * np.sqrt(np.mean(weights**2))
            parts.append(Validation.of(factor, own.values, patch)._replace(rounding=moved))
        return Validation.joined(parts)

    def smoothed(
        self, choice: KernelChoice, frame: Frame, criterion: str
    ) -> tuple[KernelChoice, float]:
        """The choice with its best smoothing, and the score there."""
        paths = []
        for patch in self.patches:
            own = self.in_frame(patch, frame)
            weights = patch.weights * patch.counted
            paths.append(SmoothingPath(choice.on(own.sites), own.values, weights, own.noise))
        counted = sum(patch.counted.sum() for patch in self.patches)

        def scores(smoothings: Array) -> Array:
            each = np.array([path.scores(criterion, smoothings) for path in paths])
            return np.log(each.sum(axis=0) / counted + 1e-300)

        norm = max(path.norm for path in paths)
        smoothing, score = best_smoothing(scores, norm, _LEAST_SMOOTHING)
        return choice._replace(smoothing=smoothing), score
