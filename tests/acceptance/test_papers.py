"""The papers' files, at their quick sizes."""

import json
from pathlib import Path

import numpy as np
import pytest

from rbfcli.experiment.load import load

PAPERS = Path(__file__).parents[2] / "rbfcli" / "papers"
FIGURES = {
    "mongillo": range(1, 18),
    "fasshauer": [5.1, 5.2, 5.3, 5.4, 5.5, 6.1, 6.2, 6.3, 7.1, 7.2, 7.3],
    "chiu": [2.1, 4.1, 4.2, 5.1, 6.1, 6.2, 6.3, 6.4],
    "bozzini": range(1, 20),
    "veiga": range(1, 16),
    "remedies": [],
}
TABLES = {"chiu": [1.1], "bozzini": [1, 2, 3], "veiga": [3, 4]}


@pytest.mark.parametrize("paper", FIGURES)
def test_every_figure_is_made_and_every_experiment_is_checked(rbf, paper):
    rbf("run", PAPERS / f"{paper}.yaml", "--quick")
    for path in Path("results/quick").glob("*/run.json"):
        record = json.loads(path.read_text("utf-8"))
        assert record["expect"], record["name"]
        assert all(plot["caption"] for plot in record["plots"])
    written = {path.name for path in Path("results/quick").glob("*/*")}
    assert {f"{paper}-fig-{number}.png" for number in FIGURES[paper]} <= written
    assert {f"{paper}-table-{number}.csv" for number in TABLES.get(paper, ())} <= written


@pytest.mark.parametrize("paper", FIGURES)
def test_every_known_difference_pins_our_own_value(paper):
    for experiment in load(PAPERS / f"{paper}.yaml"):
        assert all(e.ours is not None for e in experiment.expectations if e.known_difference)


@pytest.mark.parametrize("paper", ["mongillo", "chiu", "bozzini", "remedies"])
def test_no_case_fails_and_no_expectation_flips_when_the_rounding_changes(rbf, paper):
    rbf("run", PAPERS / f"{paper}.yaml", "--quick", "--set", "shuffle=1", "--set", "plot=[]")


def test_a_wrong_engine_result_makes_an_expectation_fail(rbf, monkeypatch):
    command = ["run", PAPERS / "chiu.yaml", "chiu-close-nodes", "--force"]
    assert "Expectations: 4 matching" in rbf(*command)
    monkeypatch.setattr("rbfcli.engine.kernels.built_in.exp", lambda x: np.exp(1.1 * x))
    assert "Expectations: 4 missed" in rbf(*command, code=1)
