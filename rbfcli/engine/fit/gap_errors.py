"""Choose a fit of clustered sites by its errors in the gaps, and say what it will miss by."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from rbfcli.engine.fit.gaps import Fold, Gaps
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.scoring import Validation
from rbfcli.engine.fit.selection import ROUGHEST, Candidate
from rbfcli.engine.fit.surface import Surface, patch_interpolant
from rbfcli.engine.fit.transforms import WIDTH_95
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors import kriging_variances

WHOLE_LIMIT = 2_500  # sites; with more, each tested one is predicted from those round it
_SOUND_CONDITION = 12  # log₁₀; up to it, blocks of the inverse are as good as refits
_RANKING_TESTS, _PATCH_TESTS = 100, 160  # sites, if each takes a refit of its own
_RIVALS = 3  # of the smoother kernels, at most so many are tested in the gaps
_FAR_BETTER = 2.0  # times smaller, of the error
_SURE, _CLEAR_GAIN = (
    2.5,
    0.9,
)  # standard errors of the gain; and the share of the error that is left
_SMOOTHING_STEP, _SMOOTHING_GAIN = 10, 0.97
# Errors grow with a power of the deviation, which is 1 if the kernel is the true covariance. The
# power that is measured in wide gaps is too low, since errors level off at the values' spread.
_LEAST_POWER, _MOST_POWER = 0.35, 4.0
_LEAST_WIDENING = 0.2  # the logarithm of the deviation must grow by this much to show a power
# A claim falls only so far below the tested error, unless that is less than `_ROUGH` of the values'
# spread. The shares were chosen on surveys with whole lines held out.
_KURTOSES, _LEAST_SHARES, _ROUGH = (4, 12), (0.4, 0.7), 0.05


class Claim(NamedTuple):
    """std = √((factor·deviation)² + floor²), for values with a spread of 1."""

    expected_error: float
    factor: float
    floor: float = 0.0


@dataclass(frozen=True)
class GapTester:
    gaps: Gaps
    readings: Readings

    def validate(self, candidate: Candidate) -> Validation:
        """The errors at the tested sites, with the deviations that the fit gives them."""
        if len(self.readings.values) > WHOLE_LIMIT:
            return self._by_refits(candidate, self.gaps.local_folds(_RANKING_TESTS))
        folds = self.gaps.whole_folds
        return self._by_inverse(candidate, folds) or self._by_refits(candidate, folds)

    def _by_inverse(self, candidate: Candidate, folds: list[Fold]) -> Validation | None:
        """The errors of the rows B, left out together, solve (K⁻¹)_BB·e = c_B."""
        inner = self.readings._replace(sites=candidate.frame(self.readings.sites))
        whole, factor = patch_interpolant(candidate.choice, inner)
        if factor.log10_condition > _SOUND_CONDITION:
            return None
        root, n = factor.inverse_root(), len(inner.values)
        inverse = blas.dsyrk(1.0, root, lower=True)
        weights = whole.basis.kernel.sign * whole.coefficients[:n, 0]
        errors, variances = [], []
        for kept, tested in folds:
            rows = np.delete(np.arange(n), kept)
            triangle, failed = lapack.dpotrf(inverse[np.ix_(rows, rows)], lower=True)
            if failed:
                return None
            own, columns = np.searchsorted(rows, tested), np.arange(len(tested))
            picks = np.zeros((len(rows), len(tested)))
            picks[own, columns] = 1
            covariances = lapack.dpotrs(triangle, picks, lower=True)[0]
            errors.append(np.einsum("r,rt->t", weights[rows], covariances))
            variances.append(covariances[own, columns])
        return self._joined(folds, errors, variances)

    def _by_refits(self, candidate: Candidate, folds: list[Fold]) -> Validation:
        errors, variances = [], []
        for kept, tested in folds:
            known, unseen = self.readings.among(kept), self.readings.among(tested)
            known = known._replace(sites=candidate.frame(known.sites))
            refit, factor = patch_interpolant(candidate.choice, known)
            points = candidate.frame(unseen.sites)
            errors.append(unseen.values - refit(points)[:, 0])
            noise = 1.0 if unseen.noise is None else unseen.noise
            variances.append(
                kriging_variances(factor, points)[0] + candidate.choice.smoothing * noise
            )
        return self._joined(folds, errors, variances)

    def _joined(self, folds: list[Fold], errors: list[Array], variances: list[Array]) -> Validation:
        rows = np.concatenate([fold.tested for fold in folds])
        deviations, weights = np.sqrt(np.concatenate(variances)), self.readings.importance[rows]
        return Validation(rows, np.concatenate(errors), deviations, 0.0 * rows, weights, 0.0)

    def ranked(self, candidates: list[Candidate], may_smooth: bool) -> list[Candidate]:
        """The best candidates of some kernels, with the chosen one first.

        A rough kernel has to be beaten. On a map that is the thin-plate spline, which is seldom far
        from the best: tested gaps are wider than real ones, and favour a quick fall to the mean.
        """
        rivals = {(c.choice.kernel, id(c.frame)): c for c in reversed(candidates)}.values()
        nearest = sorted(rivals, key=lambda c: c.validation.rms)
        entered = [c for i, c in enumerate(nearest) if i < _RIVALS or c.choice.kernel in ROUGHEST]
        tested = sorted((c._replace(in_gaps=self.validate(c)) for c in entered), key=_gap_error)
        holders = ROUGHEST[:1] if self.gaps.inner.shape[1] <= 2 else ROUGHEST
        holder = next((c for c in tested if c.choice.kernel in holders), tested[0])
        chosen = next((c for c in tested if self._beats(c, holder)), holder)
        others = [c for c in tested if c is not chosen and c.frame is chosen.frame]
        return [self._smoother(chosen) if may_smooth and not self.gaps.ratio else chosen, *others]

    def _beats(self, new: Candidate, old: Candidate) -> bool:
        """Tell whether a model wins by far in the gaps, or clearly there and ties near the data."""
        if _FAR_BETTER * _gap_error(new) < _gap_error(old):
            return True
        return new.validation.rms < old.validation.rms and self._is_clearly_better(new, old)

    def _is_clearly_better(self, new: Candidate, old: Candidate) -> bool:
        """The errors of one line or cluster go together, and count as one piece of evidence."""
        assert new.in_gaps is not None and old.in_gaps is not None
        units = np.unique(self.gaps.units[new.in_gaps.rows], return_inverse=True)[1]
        gains = np.bincount(
            units, new.in_gaps.weights * (old.in_gaps.errors**2 - new.in_gaps.errors**2)
        )
        is_sure = gains.mean() > _SURE * gains.std() / max(len(gains) - 1, 1) ** 0.5
        return bool(is_sure) and _gap_error(new) < _CLEAR_GAIN * _gap_error(old)

    def _smoother(self, start: Candidate) -> Candidate:
        """More smoothing, if that is clearly better. Leave-one-out cannot see a line's offset."""
        best, least = start, float(np.median(start.validation.deviations**2))
        smoothing = max(start.choice.smoothing, least)
        assert start.in_gaps is not None
        while smoothing < 100 * np.median(start.in_gaps.deviations**2):
            smoothing *= _SMOOTHING_STEP
            trial = start._replace(choice=start.choice._replace(smoothing=smoothing))
            trial = trial._replace(in_gaps=self.validate(trial))
            ratio = _gap_error(trial) / _gap_error(best)
            if ratio > 1 / _SMOOTHING_GAIN:
                break
            if ratio < _SMOOTHING_GAIN:
                best = trial
        return best if self._is_clearly_better(best, start) else start

    def claim(self, winner: Candidate, surface: Surface, shared_error: float) -> Claim:
        """The errors in the tested gaps, carried over to the places' own distances from the data.

        An offset that a whole line shares does not shrink near it. A new reading there differs
        from the fit by that offset and by its own.
        """
        tested = self._as_fitted(winner, surface)
        error = tested.typical_error(self.readings.noise)
        floor = min(math.sqrt(2) * shared_error, 0.9 * error)
        rest, deviations = math.sqrt(error**2 - floor**2), tested.deviations
        sizes = np.sqrt(np.maximum((tested.errors / WIDTH_95) ** 2 - floor**2, 0))
        if len(self.gaps.places) and error:
            own = {hole.site: number for number, hole in enumerate(self.gaps.holes)}
            at_places = surface.deviation(winner.frame(self.gaps.places))
            deviations = at_places[[own[site] for site in tested.rows]]
            shares = deviations / tested.deviations
            power = self._growth(winner) if error < _ROUGH else 1.0
            changes = np.where(shares < 1, shares**power, shares)
            change = _rms(changes * tested.errors) / _rms(tested.errors)
            raised = max(1.0, _least_share(tested.errors) * min(1, error / _ROUGH) ** 2 / change)
            rest, sizes = rest * change * raised, sizes * changes
        factor = float(np.quantile(sizes / deviations, 0.95, method="weibull"))
        return Claim(math.hypot(rest, floor), max(factor, rest / _rms(deviations)), floor)

    def _as_fitted(self, winner: Candidate, surface: Surface) -> Validation:
        """The test that is most like the surface. Patches are tested on those very patches."""
        if len(self.readings.values) <= WHOLE_LIMIT and len(surface.partition) == 1:
            return winner.in_gaps or self.validate(winner)
        if surface.whole or len(surface.partition) == 1:
            return self._by_refits(winner, self.gaps.local_folds(len(self.gaps.holes)))
        holes, partition = self.gaps.holes[:_PATCH_TESTS], surface.partition
        owners = partition.owners(surface.sites[[hole.site for hole in holes]])
        folds = [
            Fold(np.setdiff1d(partition.sites_of(patch), hole.left_out), np.array([hole.site]))
            for hole, patch in zip(holes, owners, strict=True)
        ]
        folds = [fold for fold in folds if len(fold.kept) > surface.tails.shape[1] + 1]
        return self._by_refits(winner, folds or self.gaps.local_folds(_PATCH_TESTS))

    def _growth(self, winner: Candidate) -> float:
        """The power of the deviation with which the errors grow, from gaps of two sizes."""
        narrow, wide = (self._by_refits(winner, folds) for folds in self.gaps.narrow_and_wide())
        wider = np.median(np.log(wide.deviations / narrow.deviations))
        larger = np.median(np.log(np.abs(wide.errors / narrow.errors)))
        if not (wider > _LEAST_WIDENING and np.isfinite(larger)):
            return 1.0
        return float(np.clip(larger / wider, _LEAST_POWER, _MOST_POWER))


def _least_share(errors: Array) -> float:
    """Higher if a few places hold most of the error, since the tests may have missed others."""
    kurtosis = np.mean((errors / _rms(errors)) ** 4)
    return float(np.interp(kurtosis, _KURTOSES, _LEAST_SHARES))


def _gap_error(candidate: Candidate) -> float:
    assert candidate.in_gaps is not None
    return candidate.in_gaps.rms


def _rms(numbers: Array) -> float:
    return float(np.sqrt(np.mean(numbers**2)))
