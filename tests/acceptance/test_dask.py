"""A real scheduler with two worker processes, on loopback."""

import os
import signal
import socket
import threading
import time

import psutil
import pytest
from test_interruptions import finish, has_ended, start, stored, table, wait_for

from rbfcli.runner import run as runner
from rbfcli.runner.dask_worker import Admission

distributed = pytest.importorskip("distributed")

STUDY = """
    data: {file: data.csv, inputs: [1, 2], value: 3}
    holdout: 0.2
    solver: direct
    sweep: {shape: {log: [0.5, 10], n: 300}}
    metrics: [max_error, loocv]
    plot: []
"""
PLUGIN = """
    import tuning
    from rbfcli.plugins import rule

    @rule
    def mine(nodes, values):
        return tuning.FACTOR * len(nodes)
"""


def test_a_cluster_that_loses_a_worker_gives_the_local_table(with_workers, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")  # the workers do not see the data
    addresses = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", **addresses
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        monkeypatch.chdir(tmp_path)
        rows = (f"{i * 0.618 % 1},{i * 0.7549 % 1},{i % 7}" for i in range(800))
        with_workers.write("\n".join(rows), "data.csv")
        with_workers.write(STUDY)
        victim, survivor = map(psutil.Process, client.run(os.getpid).values())
        process = start("--scheduler", cluster.scheduler_address)
        wait_for(stored)
        orphans = wait_for(victim.children)
        assert stored() < 300
        victim.send_signal(signal.SIGKILL)
        assert "Computed 300 cases" in finish(process)
        wait_for(lambda: all(map(has_ended, orphans + survivor.children())))
        with_workers.write("FACTOR = 3", "tuning.py")
        with_workers.write(PLUGIN, "mine.py")
        study = with_workers.write(
            "{function: x, nodes: [0, 1], shape: mine, plot: []}", "own.yaml"
        )
        options = ("--plugin", "mine.py", "--set", "metrics=[epsilon]", "--out", "own")
        with_workers("run", study, *options, "--scheduler", cluster.scheduler_address)
        assert float(with_workers.rows("own/own/table.csv")[0]["epsilon"]) == 6
    finish(start("--out", "local"))
    assert b"ill_conditioned" in table()
    assert table() == table("local")


def test_cases_keep_to_the_memory_of_their_worker(with_workers, monkeypatch):
    """One case is refused by its estimate. Another, with a false estimate, is stopped."""
    text = "function: runge\nnodes: {type: grid}\nkernel: matern_c0\nshape: 9\nsolver: direct\n"
    text += "sweep: {nodes.n: [10, 11000]}"
    addresses = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, memory_limit=700e6, host="127.0.0.1", **addresses
    ) as cluster:
        arguments = "--scheduler", cluster.scheduler_address
        small, large = with_workers.run(text, *arguments, code=1)
        assert (small["status"], large["status"]) == ("ok", "failed")
        assert "its Dask worker has 700" in large["message"]
        batches = runner.make_batches
        monkeypatch.setattr(
            runner, "make_batches", lambda *a: [b._replace(memory=0) for b in batches(*a)]
        )
        assert (
            "passed its Dask worker's 700 MB"
            in with_workers.run(text, *arguments, code=1)[1]["message"]
        )


def test_a_large_batch_runs_alone_and_small_ones_share_the_memory():
    admission, running, seen = Admission(), [], []

    def work(large, memory):
        with admission.of(large, memory, limit=10):
            running.append((large, memory))
            seen.append(list(running))
            time.sleep(0.02)
            running.remove((large, memory))

    threads = [threading.Thread(target=work, args=(i % 5 == 2, 4)) for i in range(20)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert len(seen) == 20
    assert max(map(len, seen)) == 2
    assert all(len(together) == 1 for together in seen if (True, 4) in together)


def test_a_scheduler_that_does_not_answer_is_named(rbf, monkeypatch):
    monkeypatch.setattr("rbfcli.runner.dask_executor._CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        message = rbf.refuse("{function: x, nodes: [0, 1]}", "--scheduler", address)
    assert f"{address}: no scheduler answers" in message
