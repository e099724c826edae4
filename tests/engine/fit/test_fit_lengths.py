"""A fit finds which inputs matter, and along which direction."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

import rbfcli
from rbfcli.engine.fit.likelihood import Likelihood
from rbfcli.engine.fit.readings import Readings


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_the_likelihood_is_that_of_the_contrasts_and_its_gradient_that_of_differences():
    random = np.random.default_rng(0)
    sites, values, noise = random.random((12, 2)), random.normal(size=12), random.random(12)
    groups = np.arange(12) % 3
    likelihood = Likelihood([Readings(sites, values, noise, groups)])
    contrasts = np.diff(np.eye(12), axis=0)

    def loss(matrix, errors):
        r = cdist(sites @ matrix, sites @ matrix)
        covariance = (1 + r + r * r / 3) * np.exp(-r) + np.diag(errors[0] + errors[1] * noise)
        covariance += errors[2] * (groups[:, None] == groups)
        covariance *= likelihood(matrix, errors).variance
        return -multivariate_normal(cov=contrasts @ covariance @ contrasts.T).logpdf(
            np.diff(values)
        )

    matrix, errors = np.array([[3.0, 0], [1, 2]]), np.array([0.1, 0.2, 0.3])
    found, other = likelihood(matrix, errors), likelihood(2 * matrix, errors / 2)
    assert found.loss - other.loss == pytest.approx(
        loss(matrix, errors) - loss(2 * matrix, errors / 2)
    )
    turn, change = 1e-6 * random.normal(size=(2, 2)), 1e-6 * random.normal(size=3)
    difference = loss(matrix + turn, errors + change) - loss(matrix - turn, errors - change)
    assert 2 * (np.sum(found.by_map * turn) + found.by_errors @ change) == pytest.approx(
        difference, 1e-5
    )


@pytest.mark.parametrize(("inputs", "noise"), [(12, 0), (50, 0.02)])
def test_idle_inputs_are_left_out(inputs, noise):
    random = np.random.default_rng(1)
    units = 10.0 ** random.integers(-3, 4, inputs)
    x = random.random((700, inputs))
    y = np.sin(4 * x[:, 2]) * x[:, 7] + x[:, 9] ** 2
    model = rbfcli.fit(x[:200] * units, y[:200] + noise * random.normal(size=200))
    assert rms(model(x[200:] * units) - y[200:]) < 0.001 + noise
    assert sum(model.diagnostics["importance"][i] for i in (2, 7, 9)) > 0.99


@pytest.mark.parametrize("across", [(0.5, -0.866), (0.6, 0.48, 0.64)])
def test_slanted_ridges_are_followed(across):
    random = np.random.default_rng(2)
    x = random.random((640, len(across)))
    y = np.sin(14 * x @ across)
    model = rbfcli.fit(x[:140], y[:140] + 0.02 * random.normal(size=140))
    inside = ~model.extrapolates(x[140:])
    assert rms((model(x[140:]) - y[140:])[inside]) < 0.03
    assert abs(np.dot(model.diagnostics["direction"]["along"], across)) < 0.03


def test_the_command_says_which_inputs_matter(rbf):
    x = np.random.default_rng(3).random((60, 4))
    rows = [",".join(map(str, [*row, np.sin(3 * row[1]) + row[3] / 4])) for row in x]
    output = rbf("fit", rbf.write("\n".join(["a,b,c,d,v", *rows]), "data.csv"))
    assert "squared slope: b 9" in output
    assert "no difference: a, c." in output
