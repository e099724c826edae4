"""Job arrays, the store's commands, and the shortcut for a finished experiment."""

from pathlib import Path

import pytest

from rbfcli.engine.findings import Cause
from rbfcli.engine.runtime import resources
from rbfcli.experiment.load import load
from rbfcli.runner import run
from rbfcli.runner.shards import assign
from rbfcli.runner.store import Store
from rbfcli.studies import Result

STUDY = """
    function: runge
    nodes: {type: random}
    solver: direct
    trials: 2
    sweep: {nodes.n: [10, 100, 300], shape: {log: [0.1, 10], n: 7}}
    plot: []
"""
TABLE = Path("results/study/table.csv")


def test_shards_merge_into_the_same_table_and_missing_ones_are_named(rbf):
    file = rbf.write(STUDY)
    assert "42 cases" in rbf("merge", file, code=1)
    for shard in ("4/4", "1/4"):
        rbf("run", file, "--shard", shard)
    assert "Missing shards: 2/4, 3/4" in rbf("merge", file, code=1)
    assert not TABLE.exists()
    _, done, failed, remaining = rbf("status", file).splitlines()[1].split()
    assert (int(done) + int(remaining), failed) == (42, "0")
    assert 15 < int(done) < 27
    assert "Computed 0 cases" in rbf("run", file, "--shard", "1/4")
    for shard in ("2/4", "3/4"):
        rbf("run", file, "--shard", shard)
    rbf("merge", file)
    rbf("run", file, "--out", "whole")
    assert TABLE.read_bytes() == Path("whole/study/table.csv").read_bytes()


def test_shards_are_balanced_by_cost(rbf):
    [experiment] = load(Path(rbf.write(STUDY)))
    work = run.prepare(experiment, Path("results"))
    [shards] = assign([work], 4)
    loads = [
        sum(t.outline.seconds for t in work.plan.tasks if shards[t.key] == i) for i in (1, 2, 3, 4)
    ]
    assert max(loads) < 1.05 * min(loads)


@pytest.mark.parametrize("shard", ["0/2", "3/2", "2", "a/b", "1/0"])
def test_a_bad_shard_is_refused(rbf, shard):
    assert "I/N" in rbf.refuse(STUDY, "--shard", shard)


def test_a_failure_is_a_row_of_the_merge_and_is_tried_again(rbf, monkeypatch):
    file = rbf.write(STUDY)
    with monkeypatch.context() as patch:
        patch.setattr(
            "conftest.compute", lambda *case: Result.failure(Cause.RESOURCES, "the node broke")
        )
        rbf("run", file, "--shard", "1/2", code=1)
    rbf("run", file, "--shard", "2/2")
    assert "the node broke" in rbf("status", file)
    rbf("merge", file, code=1)
    assert sum(row["status"] == "failed" for row in rbf.rows()) == 21
    assert "Computed 21 cases" in rbf("run", file)


def test_clean_keeps_the_live_cases_and_those_of_a_newer_release(rbf):
    rbf.run(STUDY, "--set", "seed=1")
    rbf.run(STUDY)
    store = Store(Path("results"), "study")
    (newer := store.folder / "later.cases").write_bytes(b"rbf-cases 99\n???")
    assert "42 stale to remove" in rbf("clean", "study.yaml", "--dry-run")
    assert len(store.read()) == 84
    assert "42 stale removed, 42 cases kept" in rbf("clean", "study.yaml")
    assert len(store.read()) == 42
    assert newer.exists()
    assert "Computed 0 cases" in rbf("run", "study.yaml")


def test_a_finished_experiment_is_not_planned_again_unless_anything_changed(rbf, monkeypatch):
    plans = []
    monkeypatch.setattr(
        run, "make_plan", lambda *a, real=run.make_plan: plans.append(1) or real(*a)
    )
    text = "{nodes: {file: nodes.txt}, function: x^2, kernel: linear, plot: []}"
    rbf.write("0\n0.5\n1\n", "nodes.txt")
    first = rbf.run(text)
    assert rbf.run(text, "--set", "expect={of: max_error, below: 0}", code=1) == first
    assert len(plans) == 1
    TABLE.write_text("edited\n")
    assert rbf.run(text) == first
    [segment] = Store(Path("results"), "study").segments()
    segment.write_bytes(segment.read_bytes()[:-3])
    assert rbf.run(text) == first
    assert "is damaged" in rbf.output
    assert "Computed 1 case" in rbf.output
    rbf.write("0\n0.2\n1\n", "nodes.txt")
    assert rbf.run(text) != first
    assert len(plans) == 4


def test_the_grant_of_slurm_or_a_cgroup_is_honoured(rbf, monkeypatch):
    rbf.write("0::/job/step\n", "cgroup")
    rbf.write("3000000000\n", "root/job/memory.max")
    rbf.write("max\n", "root/job/step/memory.max")
    assert resources.cgroup_memory_limits(Path("cgroup"), Path("root")) == [3_000_000_000]
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    assert "on 1 worker;" in rbf("run", rbf.write(STUDY), "--dry-run", "--jobs", 8)
    assert "limit of 1.0 GB" in rbf.refuse(STUDY, "--set", "nodes.n=20000")
