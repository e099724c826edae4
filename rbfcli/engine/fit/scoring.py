"""Score a method by cross-validation, on all sites or on some patches of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine import criteria
from rbfcli.engine.arithmetic import ROUNDOFF, Array, to_double
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.surface import KernelChoice, definite_factor
from rbfcli.engine.interpolant import Interpolant
from rbfcli.engine.smoothing import SmoothingPath, best_smoothing

_ROUNDING = 3e-8  # of the values' spread
_LEAST_SMOOTHING = 1e-13  # of the matrix's norm


class ScoredPatch(NamedTuple):
    """The sites of a patch, and those among them that count: the patch's edge is no real edge."""

    rows: Array
    counted: Array


def scored_patches(partition: Partition, sites: Array, count: int) -> list[ScoredPatch]:
    """Some patches, spread evenly over the partition."""
    chosen = np.unique(((np.arange(count) + 0.5) * len(partition) / count).astype(int))
    patches = []
    for patch in chosen:
        rows, weights = partition.sites_of(patch), np.zeros(len(partition.sites_of(patch)))
        for reached in partition.weights_at(sites[rows]):
            weights[reached.rows] += reached.weights * (reached.patch == patch)
        patches.append(ScoredPatch(rows, weights >= weights.max() / 2))
    return patches


class Validation(NamedTuple):
    """The leave-one-out errors of the counted sites."""

    rows: Array
    errors: Array  # observed less predicted
    deviations: Array  # what `Surface.deviation` would have said of each
    residuals: Array  # the errors of the fit with the site left in
    likelihood: float  # the criterion `mle`, per site

    @classmethod
    def of(cls, interpolant: Interpolant, rows: Array, counted: Any = slice(None)) -> "Validation":
        """The validation of an interpolant of one column on the sites `rows`."""
        found = interpolant.criteria
        errors, diagonal = (
            to_double(x)[:, 0] for x in (found.leave_one_out_errors(), found.inverse_diagonal)
        )
        residuals = errors * diagonal * interpolant.basis.smoothing
        columns = [
            column[counted] for column in (rows, errors, np.abs(diagonal) ** -0.5, residuals)
        ]
        return cls(columns[0], columns[1], columns[2], columns[3], float(found["mle"]))

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def residual(self) -> float:
        """By how much the fit moves the values, as a root mean square."""
        return float(np.sqrt(np.mean(self.residuals**2)))


@dataclass(frozen=True)
class Sample:
    """Sites, with their values, in patches that are each fitted alone."""

    sites: Array  # (n, d), as the user gave them
    values: Array
    patches: list[ScoredPatch]
    criterion: str

    @property
    def size(self) -> int:
        """The number of sites in the largest linear system that it solves."""
        return max(len(patch.rows) for patch in self.patches)

    def validate(
        self, choice: KernelChoice, frame: Frame, strict: bool = True
    ) -> Validation | None:
        """Cross-validate. If `strict`, None where rounding would move the fit at the sites.

        The condition itself does not matter: Rippa's formula then gives the leave-one-out errors
        of the fit as it is computed, rounding included.
        """
        parts: list[Any] = []
        for rows, counted in self.patches:
            basis, values = choice.on(frame(self.sites[rows])), self.values[rows]
            factor = definite_factor(basis)
            interpolant = Interpolant.from_factor(factor, values[:, None])
            weights = interpolant.coefficients[: len(rows), 0]
            noise = ROUNDOFF * factor.norm + factor.basis.smoothing - basis.smoothing
            if strict and not noise * np.sqrt(np.mean(weights**2)) <= _ROUNDING:
                return None
            parts.append(Validation.of(interpolant, rows, counted))
        rows, errors, deviations, residuals = (
            np.concatenate([p[i] for p in parts]) for i in range(4)
        )
        return Validation(
            rows, errors, deviations, residuals, float(np.mean([p.likelihood for p in parts]))
        )

    def score(self, found: Validation) -> float:
        """The logarithm of the criterion, per site."""
        if self.criterion == "mle":
            return found.likelihood
        diagonal = found.deviations**-2.0
        total = getattr(criteria, self.criterion)(found.errors * diagonal, diagonal)
        return float(np.log(total / len(diagonal) + 1e-300))

    def smoothed(self, choice: KernelChoice, frame: Frame) -> tuple[KernelChoice, float]:
        """The choice with its best smoothing, and the score there."""
        paths = [
            SmoothingPath(choice.on(frame(self.sites[rows])), self.values[rows], counted)
            for rows, counted in self.patches
        ]
        counted = sum(patch.counted.sum() for patch in self.patches)

        def scores(smoothings: Array) -> Array:
            each = np.array([path.scores(self.criterion, smoothings) for path in paths])
            return (
                each.mean(axis=0)
                if self.criterion == "mle"
                else np.log(each.sum(axis=0) / counted + 1e-300)
            )

        norm = max(path.norm for path in paths)
        smoothing, score = best_smoothing(scores, norm, _LEAST_SMOOTHING)
        return choice._replace(smoothing=smoothing), score
