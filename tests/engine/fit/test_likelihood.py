"""The restricted likelihood, against SciPy's normal density and differences."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from rbfcli.engine.fit.folds import likelihood_folds
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.likelihood import Freedom, Likelihood
from rbfcli.engine.fit.process import Conditional, Fold, Process
from rbfcli.engine.fit.readings import Readings

N = 24
PROFILES = {  # with the sign that makes each definite, and the size of its tail in 2-D
    "matern_c2": (lambda r: (1 + r) * np.exp(-r), 1),
    "gaussian": (lambda r: np.exp(-r * r), 1),
    "linear": (lambda r: -r, 1),
    "cubic": (lambda r: r**3, 3),
}
FIXED = Freedom(np.empty((0, 3), int), noise=False)
FREE = Freedom(np.array([[0, 0, 0], [0, 1, 1], [1, 1, 2]]), noise=True)
ROWS = np.arange(N)


def readings_and_process(kernel):
    random = np.random.default_rng(0)
    sites = random.random((N, 2))
    readings = Readings(sites, np.sin(4 * sites[:, 0]) + random.normal(size=N) / 3)
    frame = Frame(np.zeros(2), np.ones(2), np.array([[3.0, 0], [1, 2]]))
    process = Process(kernel, frame, np.array([0.3, 0.2, 0.1, 0.05, 2.5, 0.7]), ROWS % 4)
    return readings._replace(noise=random.random(N) + 0.5), process


def covariance_of(process, readings):
    a, b, noise, stated, ratio, drift = process.numbers
    r = cdist(*[readings.sites @ process.frame.axes] * 2)
    psi = PROFILES["matern_c2"][0]
    offsets = b * psi(drift * r) * (process.groups[:, None] == process.groups)
    own = np.diag(noise + stated * readings.noise)
    return PROFILES[process.kernel][0](r) + a * psi(ratio * r) + offsets + own


def tail_of(process, readings):
    return np.c_[np.ones(N), readings.sites][:, : PROFILES[process.kernel][1]]


@pytest.mark.parametrize("cuts", [[3], [3, 10, 17]], ids=["one fold", "three folds"])
@pytest.mark.parametrize("kernel", PROFILES)
def test_the_loss_is_that_of_the_contrasts(kernel, cuts):
    readings, process = readings_and_process(kernel)
    process = process.having({1: 0})  # an offset would bring its prior
    cuts = [PROFILES[kernel][1], *cuts[1:], N]
    folds = [Fold(ROWS[:low], ROWS[low:high]) for low, high in pairwise(cuts)]
    contrasts, differences = null_space(tail_of(process, readings).T).T, []
    for each in (process, process.stretched(2.0), process.having({0: 0, 2: 0.5})):
        found = Likelihood(readings, folds)(each, FIXED)
        covariance = found.variance * contrasts @ covariance_of(each, readings) @ contrasts.T
        density = multivariate_normal(cov=covariance).logpdf(contrasts @ readings.values)
        differences.append(found.loss + density)
    assert np.ptp(differences) < 1e-8


@pytest.mark.parametrize("kernel", PROFILES)
def test_the_slopes_are_those_of_differences(kernel):
    readings, process = readings_and_process(kernel)
    folds = [Fold(ROWS[:3], ROWS[3:14]), Fold(ROWS[4:12], ROWS[14:])]
    likelihood = Likelihood(readings._replace(within=(7, 0.03)), folds)
    found = likelihood(process, FREE)
    differences = [
        likelihood(found.moved(step), FREE).loss - likelihood(found.moved(-step), FREE).loss
        for step in 1e-4 * np.eye(9)
    ]
    assert found.slopes == pytest.approx(np.array(differences) / 2e-4, abs=1e-5)


@pytest.mark.parametrize("kernel", PROFILES)
def test_a_fold_is_predicted_by_universal_kriging(kernel):
    readings, process = readings_and_process(kernel)
    covariance, tail = covariance_of(process, readings), tail_of(process, readings)
    system = np.block([[covariance[:18, :18], tail[:18]], [tail[:18].T, 0 * tail.T @ tail]])
    sides = np.vstack([covariance[:18, 18:], tail[18:].T])
    weights = np.linalg.solve(system, sides)
    errors, variances = Conditional(process, readings, Fold(ROWS[:18], ROWS[18:])).predictions()
    assert errors == pytest.approx(readings.values[18:] - readings.values[:18] @ weights[:18])
    assert variances == pytest.approx(covariance.diagonal()[18:] - (weights * sides).sum(axis=0))


def test_near_neighbours_find_the_process_that_all_sites_do():
    random = np.random.default_rng(1)
    sites = random.random((900, 2))
    covariance = PROFILES["matern_c2"][0](12 * cdist(sites, sites)) + 0.01 * np.eye(900)
    readings = Readings(sites, np.linalg.cholesky(covariance) @ random.normal(size=900))
    start = Process("matern_c2", Frame.of(sites, False).times(4.0)).having({2: 0.1})
    freedom = Freedom(np.array([[0, 0, 0], [1, 1, 0]]), noise=True)
    folds = likelihood_folds(sites, 1)
    assert len(folds) > 5
    found = Likelihood(readings, folds).descend(start, freedom)
    whole = Likelihood(readings, [Fold(np.arange(1), np.arange(1, 900))])
    assert whole(found.process, freedom).loss < whole.descend(start, freedom).loss + 1
    assert found.variance * found.process.noise == pytest.approx(0.01, rel=0.25)
