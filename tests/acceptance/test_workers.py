"""Real worker processes, and the plug-ins that run in them."""

import json
from pathlib import Path

import pytest

import rbfcli
from plugins.test_plugins import LINE, own_shape
from rbfcli.plugins import function


def test_workers_give_one_table_and_few_files_whatever_their_number(with_workers):
    text = "function: franke\nnodes: {type: random, n: 30}\nevaluate: {type: random, n: 20}\n"
    text += "trials: 20\nnoise: 0.01\nsolver: direct\nsweep: {shape: {log: [0.1, 10], n: 30}}"
    assert with_workers.run(text, "--jobs", 1) == with_workers.run(text, "--jobs", 2, "--force")
    assert len(list(Path("results").rglob("*"))) < 40


def test_an_edit_recomputes_the_cases_that_use_the_file_or_its_neighbour(with_workers):
    rbf, text = with_workers, LINE + " sweep: {shape: [mine, 2, 3]}}"
    code = "import tuning\nfrom rbfcli.plugins import rule\n"
    code += "@rule\ndef mine(nodes, values): return tuning.E"
    plugin = "--plugin", rbf.write(code, "own/mine.py")
    digests = set()
    for epsilon, computed in ((2, 3), (3, 1)):
        rbf.write(f"E = {epsilon}", "own/tuning.py")
        rows = rbf.run(text, *plugin)
        assert f"Computed {computed} case" in rbf.output
        assert rows[0]["max_error"] == rows[epsilon - 1]["max_error"]
        digests.add(json.loads(Path("results/study/run.json").read_text())["plugins"]["mine.py"])
    assert len(digests) == 2
    assert "mine.py" in rbf("submit", "study.yaml", *plugin, "--print").split("--dependency")[1]


def test_a_notebook_passes_its_functions(with_workers):
    scale = 3.0

    @function
    def scaled(points):
        return scale * points[:, 0] ** 2

    with_workers.write("{nodes: [0, 0.5, 1], function: scaled, kernel: linear, plot: []}")
    table = rbfcli.run("study.yaml", plugins=[scaled])["study"]["table"]
    assert table["max_error"][0] == pytest.approx(scale / 16, rel=1e-4)


def test_a_plugin_may_send_its_functions_to_joblibs_processes(with_workers):
    with_workers.write(
        "import os\ndef is_away(pid):\n    return os.getpid() != pid", "code/tasks.py"
    )
    imports = "import os, tasks\nfrom joblib import Parallel, delayed\n"
    imports += "def twice(pid): return 2*tasks.is_away(pid)"
    body = "return sum(Parallel(2)(delayed(twice)(os.getpid()) for _ in range(3)))"
    assert own_shape(with_workers, imports, body) == 6


def test_a_helper_that_numba_caches_survives_edits(with_workers):
    helper = "import numba, numpy\n@numba.njit(cache=True)\ndef f(n): return numpy.ones(n).sum()*%d"
    with_workers.write(helper % 1, "code/quick.py")
    assert own_shape(with_workers, "import quick", "return quick.f(2)") == 2
    assert own_shape(with_workers, "import quick", "return quick.f(3)") == 3
    with_workers.write(helper % 5, "code/quick.py")
    assert own_shape(with_workers, "import quick", "return quick.f(3)") == 15
