"""Files that earlier releases wrote still open, whole. Never change the samples."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import rbfcli
from rbfcli.engine.shapes.network import Network
from rbfcli.runner.store import Store


def each_version_of(name):
    folders = sorted(path.parent for path in Path(__file__).parent.glob(f"*/{name}"))
    return pytest.mark.parametrize("sample", folders, ids=lambda path: path.name)


@each_version_of("model.npz")
def test_a_model_predicts_what_it_did(sample):
    model, then = rbfcli.load(sample / "model.npz"), json.loads((sample / "model.json").read_text())
    points = then.pop("points")
    for method, expected in then.items():
        np.testing.assert_allclose(getattr(model, method)(points), expected, rtol=1e-6)


@each_version_of("weights.npz")
def test_weights_are_read(sample):
    network = Network.from_bytes((sample / "weights.npz").read_bytes())
    assert (network.band, network.about["stencil"]) == ((4, 5), 3)
    assert [len(biases) for _, biases in network.layers] == [64, 64, 64, 32, 16, 1]


@each_version_of("study.cases")
def test_results_and_stored_cases_are_read(sample, rbf):
    shutil.copytree(sample / "study", "results/study")
    rbf("plot", "results")
    rbf("report", "results")
    assert "data:image/png" in Path("results/report.html").read_text("utf-8")
    store = Store(Path("results"), "study")
    store.folder.mkdir(parents=True)
    shutil.copy(sample / "study.cases", store.folder)
    errors = sorted(float(case.rows["table"][0][0]) for case in store.read().values())
    assert errors == pytest.approx([3 / 64, 1 / 16])
