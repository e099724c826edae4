"""Fits of simulated measurements, against kriging with the true covariance.

`scripts/benchmark simulated_fits` judges ten times as many problems, from other seeds. The bounds
here are wider than its goals, as so few problems scatter more.
"""

import numpy as np
import pytest

import rbfcli
from known_processes import DESIGNS, Judgement, judge, simulate


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("design", DESIGNS)
def test_fits_are_nearly_as_good_as_kriging_and_say_how_good(design):
    problems = [simulate(design, seed) for seed in range(9)]
    found = Judgement(*np.transpose([judge(rbfcli.fit(p.sites, p.values), p) for p in problems]))
    assert np.median(found.error) < 1.1
    assert np.median(np.abs(np.log(found.claim))) < np.log(1.4)
    assert 0.87 < found.covered.mean() < 0.99
    assert 0.87 < np.nanmean(found.covered_at_sites) < 0.995
