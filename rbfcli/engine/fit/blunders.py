"""Find the readings that the others contradict, and fit without them if asked to.

A blunder spoils the predictions of its neighbours too, though by less than its own. So only the
worst site of a neighbourhood is set aside at a time. It is a blunder if it then still stands out
from its neighbours; in a place that is merely rough, they are hard to predict as well.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.fit.calibration import are_telling
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.fitted_surface import FittedSurface, Report, fit_surface
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.scoring import fit_and_validate
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.engine.solvers.partition import Partition

_LEAST_SITES = 15
_WHOLE = 1_200  # sites; more are tested on patches
_NEIGHBOURS = 12
_MOST_SHARE = 0.25  # of the sites; more than that are not the exception
_ROUNDS, _REFITS = 5, 3
_MEDIAN_TO_DEVIATION = 1.48  # for the sizes of normal errors


class _Limits(NamedTuple):
    deviations: float  # robust standard deviations of the scaled errors
    visible: float  # the least error, as a share of the values' interquartile range


_TO_NAME, _TO_DROP = _Limits(6.0, 0.1), _Limits(4.0, 0.01)


def fit_screened(readings: Readings, options: FitOptions) -> tuple[FittedSurface, Report, Array]:
    """Fit a surface, and tell which sites (n,) are suspect. A robust fit gives those no weight."""
    fitted, report = fit_surface(readings, options)
    suspects = np.zeros(len(readings.values), bool)
    if len(suspects) < _LEAST_SITES:
        return fitted, report, suspects
    if not options.robust:
        return (
            fitted,
            report,
            _Screen(readings, fitted, report, options, _TO_NAME).suspects(suspects),
        )
    for _ in range(_REFITS):  # a cleaner fit smooths less, and so shows smaller blunders
        found = _Screen(readings, fitted, report, options, _TO_DROP).suspects(suspects)
        if (found == suspects).all():
            break
        suspects, kept = found, np.flatnonzero(~found)
        fitted, report = fit_surface(readings.among(kept), options)
        first, *others = report.candidates
        first = first._replace(validation=first.validation.renumbered(kept))
        report = report._replace(choice=report.choice._replace(candidates=[first, *others]))
    return fitted, report, suspects


class _Screen:
    """Tests the sites with the kernel, shape and smoothing of a fit."""

    def __init__(
        self,
        readings: Readings,
        fitted: FittedSurface,
        report: Report,
        options: FitOptions,
        limits: _Limits,
    ) -> None:
        self._readings = fitted.frame.placed(readings.scaled(fitted.offset, fitted.spread))
        sites, values = self._readings.sites, self._readings.values
        if (offsets := report.choice.offsets) and offsets.at_sites is not None:
            values -= offsets.at_sites[KDTree(fitted.surface.sites).query(sites)[1]]
        self._choice, self._report, self._limits = fitted.surface.choice, report, limits
        self._visible = limits.visible * (np.ptp(np.quantile(values, [0.25, 0.75])) or values.std())
        # The next site on a line predicts all too well.
        if report.folds.tests and not options.robust:
            self._visible = max(self._visible, 3 * report.expected_error)

    def suspects(self, left_out: Array) -> Array:
        """The mask of blunders, starting from the sites that the fit already goes without."""
        found, cleared = left_out.copy(), np.zeros(len(left_out), bool)
        for step in range(_ROUNDS):
            sizes, visible, usual = self._scaled_errors(found, reuse=not step and not found.any())
            scale = float(np.median(sizes[usual]))
            limit = self._limits.deviations * _MEDIAN_TO_DEVIATION
            if not len(
                rows := np.flatnonzero(found | (visible & (sizes > limit * scale) & ~cleared))
            ):
                break
            around = self._neighbours(rows, found, sizes)
            stands_out = sizes[rows] > limit * np.maximum(scale, np.median(around, axis=1))
            innocent = rows[found[rows] & ~(stands_out & visible[rows])]
            worst = rows[~found[rows] & (sizes[rows] >= around.max(axis=1))]
            room = int(_MOST_SHARE * len(found)) - np.count_nonzero(found)
            worst = worst[np.argsort(-sizes[worst])][: room * (step < _ROUNDS - 1)]
            found[innocent], cleared[innocent], found[worst] = False, True, True
            if not len(innocent) and not len(worst):
                break
        return found

    def _neighbours(self, rows: Array, left_out: Array, sizes: Array) -> Array:
        """The scaled errors (rows, k) of the fitted sites nearest to some rows."""
        sites, kept = self._readings.sites, np.flatnonzero(~left_out)
        count = min(_NEIGHBOURS, len(kept))
        return sizes[kept[KDTree(sites[kept]).query(sites[rows], count)[1]]]

    def _scaled_errors(self, left_out: Array, reuse: bool) -> tuple[Array, Array, Array]:
        """Each site's error over its deviation (n,), if it is visible, and which set the scale."""
        readings, kept = self._readings, np.flatnonzero(~left_out)
        errors, deviations = np.zeros(len(left_out)), np.ones(len(left_out))
        validation = self._report.validation
        if not reuse:
            known, unseen = readings.among(kept), readings.among(left_out)
            partition = (
                Partition.of(known.sites, len(kept))
                if len(kept) <= _WHOLE
                else Partition.for_testing(known.sites, self._report.reaching)
            )
            with np.errstate(all="ignore"), blas_threads_for(partition.largest):
                surface, validation = fit_and_validate(self._choice, known, partition)
                errors[left_out] = unseen.values - surface(unseen.sites)
                excess = 0.0 if unseen.noise is None else np.maximum(unseen.noise - 1, 0)
                own = np.sqrt(self._choice.smoothing * excess)
                deviations[left_out] = np.hypot(surface.deviation(unseen.sites), own)
        rows = kept[validation.rows]
        errors[rows], deviations[rows] = validation.errors, validation.deviations
        usual = kept if readings.slopes is None else kept[are_telling(deviations[kept])]
        return np.nan_to_num(np.abs(errors / deviations)), np.abs(errors) > self._visible, usual
