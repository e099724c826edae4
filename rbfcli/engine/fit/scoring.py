"""Score a method by cross-validation, on all sites or on some patches of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine import criteria
from rbfcli.engine.arithmetic import ROUNDOFF, Array
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.partition import Partition
from rbfcli.engine.fit.surface import Method, steady_factor
from rbfcli.engine.smoothing import SmoothingPath, best_smoothing

_ROUNDING = 3e-8  # of the values' spread
_LEAST_SMOOTHING = 1e-13  # of the matrix's norm


class Piece(NamedTuple):
    """The sites of a patch, and those among them that count: the patch's edge is no real edge."""

    rows: Array
    counted: Array


def pieces_of(partition: Partition, sites: Array, count: int) -> list[Piece]:
    """Some patches, spread evenly over the partition."""
    chosen = np.unique(((np.arange(count) + 0.5) * len(partition) / count).astype(int))
    pieces = []
    for patch in chosen:
        rows, weights = partition.sites_of(patch), np.zeros(len(partition.sites_of(patch)))
        for visit in partition.visits(sites[rows]):
            weights[visit.rows] += visit.weights * (visit.patch == patch)
        pieces.append(Piece(rows, weights >= weights.max() / 2))
    return pieces


class Validation(NamedTuple):
    """The leave-one-out errors of the counted sites."""

    rows: Array
    errors: Array  # observed less predicted
    deviations: Array  # what `Surface.deviation` would have said of each
    residuals: Array  # the errors of the fit with the site left in
    likelihood: float  # the criterion `mle`, per site

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def residual(self) -> float:
        """By how much the fit moves the values, as a root mean square."""
        return float(np.sqrt(np.mean(self.residuals**2)))


@dataclass(frozen=True)
class Sample:
    """Sites, with their values, in pieces that are each fitted alone."""

    sites: Array  # (n, d), as the user gave them
    values: Array
    pieces: list[Piece]
    criterion: str

    @property
    def size(self) -> int:
        """Of its largest system."""
        return max(len(piece.rows) for piece in self.pieces)

    def validate(self, method: Method, frame: Frame, strict: bool = True) -> Validation | None:
        """If `strict`, None where rounding would move the fit at the sites.

        The condition itself does not matter: Rippa's formula then gives the leave-one-out errors
        of the fit as it is computed, rounding included.
        """
        parts, likelihoods = [], []
        for rows, counted in self.pieces:
            basis, values = method.on(frame(self.sites[rows])), self.values[rows]
            factor = steady_factor(basis)
            weights = factor.solve(values[:, None])[: len(rows), 0]
            noise = ROUNDOFF * factor.norm + factor.basis.smoothing - basis.smoothing
            if strict and not noise * np.sqrt(np.mean(weights**2)) <= _ROUNDING:
                return None
            diagonal = factor.inverse_diagonal()
            own = [
                rows,
                weights / diagonal,
                np.abs(diagonal) ** -0.5,
                weights * factor.basis.smoothing,
            ]
            parts.append([column[counted] for column in own])
            freedom = len(rows) - len(basis.tail or ())
            likelihoods.append(criteria.mle(weights @ values, factor.log_determinant(), freedom))
        rows, errors, deviations, residuals = map(np.concatenate, zip(*parts, strict=True))
        return Validation(rows, errors, deviations, residuals, float(np.mean(likelihoods)))

    def score(self, found: Validation) -> float:
        """The logarithm of the criterion, per site."""
        if self.criterion == "mle":
            return found.likelihood
        diagonal = found.deviations**-2.0
        total = getattr(criteria, self.criterion)(found.errors * diagonal, diagonal)
        return float(np.log(total / len(diagonal) + 1e-300))

    def smoothed(self, method: Method, frame: Frame) -> tuple[Method, float]:
        """The method with its best smoothing, and the score there."""
        paths = [
            SmoothingPath(method.on(frame(self.sites[rows])), self.values[rows], counted)
            for rows, counted in self.pieces
        ]
        counted = sum(piece.counted.sum() for piece in self.pieces)

        def scores(smoothings: Array) -> Array:
            each = np.array([path.scores(self.criterion, smoothings) for path in paths])
            return (
                each.mean(axis=0)
                if self.criterion == "mle"
                else np.log(each.sum(axis=0) / counted + 1e-300)
            )

        norm = max(path.norm for path in paths)
        smoothing, score = best_smoothing(scores, norm, _LEAST_SMOOTHING)
        return method._replace(smoothing=smoothing), score
