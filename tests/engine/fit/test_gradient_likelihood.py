"""The likelihood of values and gradients, against a closed form and differences."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.gradient_likelihood import GradientConditional, gradient_fold
from rbfcli.engine.fit.likelihood import Freedom, Likelihood
from rbfcli.engine.fit.process import Process
from rbfcli.engine.fit.readings import Readings

EACH_LENGTH = Freedom(np.array([[0, 0, 0], [1, 1, 1], [2, 2, 2]]), noise=True)


def likelihood_and_process(kernel, logged=False):
    random = np.random.default_rng(0)
    sites, slopes = 0.1 + random.random((12, 3)) * [1, 5, 2], random.normal(size=(12, 3))
    slopes[random.random((12, 3)) < 0.25] = slopes[4] = np.nan
    readings = Readings(sites, random.normal(size=12), 0.5 + random.random(12), slopes=slopes)
    frame = Frame.of(sites, True, may_turn=False).logging(sites, np.array([False, logged, False]))
    numbers = np.array([0, 0, 0.02, 0.01, 0, 0, 0.05])
    process = Process(kernel, frame.times(np.diag([0.9, 0.5, 0.7])), numbers)
    return Likelihood(readings, [gradient_fold(readings, frame, [kernel])]), process


@pytest.mark.parametrize("logged", [False, True])
@pytest.mark.parametrize("kernel", ["gaussian", "matern_c2", "multiquadric", "cubic", "quintic"])
def test_the_slopes_of_the_loss_match_differences(kernel, logged):
    likelihood, process = likelihood_and_process(kernel, logged)
    scored = likelihood(process, EACH_LENGTH)
    for which in (2, 3, 6, 7, 8, 9):
        step = 1e-4 * np.eye(10)[which]
        above, below = (likelihood(scored.moved(s), EACH_LENGTH, False).loss for s in (step, -step))
        assert scored.slopes[which] == pytest.approx((above - below) / 2e-4, abs=1e-4)


@pytest.mark.parametrize("logged", [False, True])
def test_the_density_is_that_of_the_derivatives_by_the_inputs(logged):
    likelihood, process = likelihood_and_process("gaussian", logged)
    readings, fold, frame = likelihood.readings, likelihood.folds[0], process.frame
    # Each row is a difference of values, so that the covariance needs no derivative of the kernel.
    site, kind = np.nonzero(~np.isnan(readings.table))
    steps = 1e-4 * np.eye(4)[kind, 1:]
    ends = frame(np.vstack([readings.sites[site] + steps, readings.sites[site] - steps]))
    rows = np.hstack([np.diag(np.where(kind, sign * 5e3, 0.5)) for sign in (1, -1)])
    covariance = rows @ np.exp(-((ends[:, None] - ends) ** 2).sum(axis=2)) @ rows.T
    per_spread = ((rows @ ends) / frame(readings.sites).std(axis=0)) ** 2
    noise = np.where(kind, 0.05 * per_spread.sum(axis=1), 0.02 + 0.01 * readings.noise[site])
    covariance += np.diag(noise) + 1e6 * np.outer(kind == 0, kind == 0)
    table, given = readings.table[site, kind], np.isin(site, fold.given)
    expected = multivariate_normal(cov=covariance).logpdf(table)
    expected -= multivariate_normal(cov=covariance[np.ix_(given, given)]).logpdf(table[given])

    part = GradientConditional(process, readings, fold)
    found = -np.log(part.triangle.diagonal()[-part.count :]).sum() - part.log_units
    found -= np.sum(part.surprises[-part.count :] ** 2 + np.log(2 * np.pi)) / 2
    assert found == pytest.approx(expected, abs=1e-2)
