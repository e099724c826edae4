"""A search widens its range until it brackets a minimum, and says when it has not."""

import math

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.optimize import fminbound

from rbfcli.engine.analysis.search import minimise

CLUSTERED = """
function: exp(sin(2*x))
domain: [-1, 1]
nodes: [{type: grid, n: 24}, {type: grid, n: 9, domain: [0.5, 0.5 + width]}]
metrics: [epsilon, positive_definite]
solver: direct
"""


@pytest.mark.parametrize("centre", [1e-5, 0.02, 3.0, 4e4])
def test_a_minimum_outside_the_first_range_is_found(centre):
    found = minimise(lambda x: math.log(x / centre) ** 2, 0.1, 10, widest=(1e-7, 1e7))
    assert found.at == pytest.approx(centre, rel=0.02)
    assert not found.at_end


@pytest.mark.parametrize(
    "objective", [math.log, lambda x: -math.log(x), lambda x: x, lambda x: 1 / x]
)
def test_a_score_that_keeps_falling_or_levels_off_ends_at_an_end(objective):
    assert minimise(objective, 0.1, 10, widest=(1e-7, 1e7)).at_end


@pytest.mark.parametrize("rule", ["loocv", "gcv", "mle", "best"])
def test_a_cluster_gets_the_large_shapes_that_it_needs(rbf, rule):
    rows = rbf.run(
        CLUSTERED + f"shape: {{rule: {rule}, stable: true}}\n"
        "sweep: {parameters.width: [1e-3, 1e-6, 1e-9]}"
    )
    for row in rows:
        assert row["status"] != "failed"
        assert row["positive_definite"] == "true"
        assert float(row["epsilon"]) * float(row["parameters.width"]) > 0.1


def test_rippas_list_goes_on_only_where_none_of_it_is_usable(rbf):
    [row] = rbf.run(CLUSTERED + "shape: rippa\nparameters: {width: 1e-7}")
    assert float(row["epsilon"]) > 1e6


def test_a_given_range_is_obeyed_and_its_end_is_named(rbf):
    text = "function: runge\nnodes: {type: grid, n: 15}\nmetrics: [epsilon]\n"
    for option in ("range: [20, 50]", "candidates: [20, 30, 50]"):
        [row] = rbf.run(text + f"shape: {{rule: loocv, {option}}}")
        assert float(row["epsilon"]) == pytest.approx(20, rel=0.02)
        assert "at an end" in row["message"]


def test_on_stencils_the_choice_does_not_depend_on_the_unit_of_length(rbf):
    text = "function: sin(9*x/unit)\ndomain: [0, unit]\nnodes: {type: halton, n: 30}\nstencil: 6\n"
    text += "shape: loocv\nmetrics: [epsilon, max_error]\nsweep: {parameters.unit: [1, 1e-6, 1e6]}"
    usual, *others = rbf.run(text)
    for row in others:
        scaled = float(row["epsilon"]) * float(row["parameters.unit"])
        assert 0.3 < scaled / float(usual["epsilon"]) < 3
        assert float(row["max_error"]) < 10 * float(usual["max_error"])


def test_brents_method_on_the_1_norm_finds_what_scipy_does_by_brute_force(rbf):
    x = np.linspace(-1, 1, 12)[:, None]
    y, options = 1 / (1 + 25 * x[:, 0] ** 2), {"kernel": "gaussian", "degree": -1}

    def errors(epsilon):
        fits = (
            RBFInterpolator(np.delete(x, i, 0), np.delete(y, i), epsilon=epsilon, **options)
            for i in range(12)
        )
        return sum(abs(fit(x[[i]])[0] - y[i]) for i, fit in enumerate(fits))

    text = "function: runge\nnodes: {type: grid, n: 12}\nmetrics: [epsilon]\n"
    [row] = rbf.run(text + "shape: {rule: loocv, norm: 1, search: brent, range: [1.5, 20]}")
    assert float(row["epsilon"]) == pytest.approx(fminbound(errors, 1.5, 20), rel=0.01)
