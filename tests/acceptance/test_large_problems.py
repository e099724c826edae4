"""The fast solver at the sizes for which `rbf run`, `rbf fit` and the class choose it."""

import logging
import pickle

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import rbfcli
from engine.solvers.test_fast import field, layout, rms
from rbfcli.engine.runtime import progress


def test_the_class_iterates_on_many_sites_and_tells_of_it(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    sites, points = layout("scattered", 6000), layout("scattered", 300, seed=1)
    with caplog.at_level(logging.INFO, "rbfcli"):
        found = pickle.loads(pickle.dumps(rbfcli.RBFInterpolator(sites, field(sites))))
    assert "fast solve on 6,000 nodes: step 3" in caplog.text
    np.testing.assert_allclose(
        found(points), RBFInterpolator(sites, field(sites))(points), atol=1e-8
    )
    assert np.isnan(found([[np.nan, 0]])).all()
    with pytest.raises(np.linalg.LinAlgError, match="sites 0 and 6000 coincide"):
        rbfcli.RBFInterpolator(np.vstack([sites, sites[:1]]), np.arange(6001))


def test_experiments_compare_the_solvers(rbf):
    study = """
function: sin(5*x)*cos(4*y)
domain: [[0, 1], [0, 1]]
nodes: {type: halton, n: 6000}
kernel: thin_plate_spline
metrics: [rms_error, solver_used, residual]
plot: []
sweep: {solver: [direct, auto, fast, partition]}
"""
    rbf("run", rbf.write(study))
    rows = rbf.rows("results/study/table.csv")
    assert [row["solver_used"] for row in rows] == ["direct", "fast", "fast", "partition"]
    assert {row["status"] for row in rows} == {"ok"}
    direct, auto, fast, patches = (float(row["rms_error"]) for row in rows)
    assert (auto, fast) == (pytest.approx(direct, abs=1e-10), pytest.approx(direct, abs=1e-8))
    assert patches == pytest.approx(direct, rel=0.5)
    settings = ["--set", "domain=[0, 1]", "--set", "dimension=4", "--set", "nodes.n=50"]
    assert "up to 3 dimensions" in rbf("run", "study.yaml", *settings, code=2)


@pytest.mark.filterwarnings("ignore:the sites are clustered")
def test_a_large_fit_of_lines_is_no_worse_than_the_global_spline(tmp_path):
    along = np.linspace(0, 1, 250)
    sites = np.vstack(
        [np.c_[along, y + 0.004 * np.sin(9 * along + 50 * y)] for y in np.linspace(0, 1, 14)]
    )
    points = 0.05 + 0.9 * layout("scattered", 2000)
    rbfcli.fit(sites, field(sites)).save(tmp_path / "model.npz")
    model = rbfcli.load(tmp_path / "model.npz")
    errors = model(points) - field(points)
    assert model.diagnostics["method"] == "global"
    assert rms(errors) < 1.05 * rms(RBFInterpolator(sites, field(sites))(points) - field(points))
    assert rms(errors) < 2 * model.diagnostics["expected_error"]
    assert np.mean(abs(errors) < 1.96 * model.std(points)) > 0.88
    slopes = [(model(points + step) - model(points - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(model.gradient(points), np.transpose(slopes), atol=2e-3)
