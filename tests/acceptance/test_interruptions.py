"""Real processes, really killed."""

import os
import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from rbfcli.experiment.load import load
from rbfcli.runner.batches import make_batches
from rbfcli.runner.plan import make_plan
from rbfcli.runner.store import Store

STUDY = """
    function: franke
    nodes: {type: random, n: %d}
    evaluate: {type: grid, n: 10}
    solver: direct
    trials: 2
    sweep: {shape: {log: [0.5, 10], n: %d}}
    metrics: [max_error, loocv]
    plot: []
"""


def start(*arguments, **options):
    command = [sys.executable, "-m", "rbfcli", "run", "study.yaml", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def finish(process, code=0):
    output = process.communicate(timeout=200)[0]
    assert process.returncode == code, output
    assert "Traceback" not in output
    return output


def wait_for(condition):
    deadline = time.monotonic() + 100
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stored():
    return len(Store(Path("results"), "study").read())


def table(out="results"):
    return Path(out, "study/table.csv").read_bytes()


def test_twenty_kills_at_random_moments_leave_the_same_table(with_workers):
    with_workers.write(STUDY % (500, 400))
    finish(start("--out", "calm", "--jobs", 1))
    assert b"ill_conditioned" in table("calm")
    draw, kept = random.Random(0), 0
    for kill in range(20):
        number = draw.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
        # --force, so that there is work to interrupt however fast the machine is
        process = start("--jobs", draw.choice([1, 2]), *["--force"] * (kept > 600))
        wait_for(psutil.Process(process.pid).children)
        if kill % 2:  # half of the kills come at start-up, and half among the cases
            before = len(Store(Path("results"), "study").segments())
            wait_for(lambda before=before: len(Store(Path("results"), "study").segments()) > before)
        time.sleep(draw.uniform(0, 0.5))
        workers = psutil.Process(process.pid).children()
        process.send_signal(number)
        finish(process, -9 if number == signal.SIGKILL else 128 + number)
        wait_for(lambda workers=workers: all(map(has_ended, workers)))
        assert stored() >= kept
        kept = stored()
    assert kept > 0
    assert f"Computed {800 - kept} case" in finish(start())
    assert table() == table("calm")


def test_a_killed_worker_costs_one_case_which_the_next_run_retries(with_workers):
    with_workers.write(STUDY % (700, 100))
    process = start("--jobs", 1)
    wait_for(stored)
    psutil.Process(process.pid).children()[0].kill()
    assert "1 failed: the worker was killed" in finish(process, 1)
    assert "Computed 1 case " in finish(start())


def test_a_timeout_fails_only_the_slow_case(with_workers):
    text = "{function: runge, nodes: {type: grid}, shape: 1, solver: direct, precision: 9000}"
    rows = with_workers.run(
        text, "--set", "sweep={nodes.n: [400, 2]}", "--set", "evaluate=[0]", "--timeout", 3, code=1
    )
    assert [row["status"] for row in rows] == ["failed", "ok"]
    assert "--timeout of 3 s" in rows[0]["message"]


def test_two_runs_at_once_do_no_harm(with_workers):
    with_workers.write(STUDY % (200, 100))
    for process in [start(), start(), start("--out", "calm")]:
        finish(process)
    assert table() == table("calm")
    assert "Computed 0 cases" in finish(start())


def test_a_full_disk_leaves_the_good_table_and_the_same_command_resumes(with_workers):
    with_workers.write(STUDY % (20, 5))
    finish(start())
    good = table()
    with_workers.write(STUDY % (20, 200))
    full = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000)))
    assert "Free some space" in finish(full, 1)
    assert table() == good
    assert not list(Path("results").rglob("*.partial"))
    assert "Computed 0 cases" in finish(start())
    assert len(with_workers.rows()) == 400


def test_what_a_killed_writer_left_is_removed(rbf):
    code = (
        "from rbfcli.data.files import *\nwith replacing(Path('results/study/table.csv')) as p:\n"
    )
    subprocess.run([sys.executable, "-c", code + " p.write_text('half'); os._exit(0)"], check=True)
    [left] = Path("results/study").iterdir()
    os.utime(left, (time.time() - 5,) * 2)
    rbf.run(STUDY % (10, 2))
    assert not left.exists()


@pytest.mark.parametrize(("n", "threads"), [(4999, [1, 1]), (5000, [1, 2])])
def test_blas_threads_depend_on_the_cpus_only_from_5000_nodes(rbf, n, threads):
    """The one exception to identical tables."""
    plan = make_plan(load(Path(rbf.write(STUDY % (n, 1))))[0])
    batch = make_batches("study", plan.tasks, {})[0]
    assert [batch.blas_threads(cpus) for cpus in (1, 2)] == threads
