"""A fit finds which inputs matter, and along which direction."""

import numpy as np
import pytest

import rbfcli


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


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
