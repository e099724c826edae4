"""Real workers end with their parent, without process groups or any help that only Linux gives."""

import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from rbfcli.runner.worker import _cause_of_death

RBF = """
from rbfcli.runner import worker
worker._APART.clear()
from rbfcli.cli.app import main
main()
"""
PLUGIN = """
import pathlib, time
from rbfcli.plugins import rule

@rule
def endless(nodes, values):
    print("ε is on its way")
    pathlib.Path("busy").touch()
    %s
"""


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture
def busy_run(with_workers, monkeypatch):
    """Start a run whose one case never ends. Give it, and its children, once that case is on."""
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")  # which Windows gives a pipe, and lacks ε
    started = []

    def start(work):
        study = with_workers.write("{function: x, nodes: [0, 1], shape: endless, plot: []}")
        plugin = with_workers.write(PLUGIN % work, "slow.py")
        command = [sys.executable, "-c", RBF, "run", study, "--plugin", plugin, "--jobs", "1"]
        run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        started.append(psutil.Process(run.pid))
        wait_until(lambda: Path("busy").exists() or run.poll() is not None, 100)
        assert run.poll() is None, run.communicate()[0]
        started.extend(started[0].children(recursive=True))
        return run, started[1:]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def test_a_worker_that_holds_the_interpreters_lock_dies_with_its_parent(busy_run):
    run, children = busy_run("sum(range(10**15))")
    run.kill()
    wait_until(lambda: not any(map(is_alive, children)), 10)
    assert b"Traceback" not in run.communicate()[0]


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_that_reaches_every_process_is_left_to_the_parent(busy_run):
    run, children = busy_run("time.sleep(1000)")
    for child in children:
        child.send_signal(signal.SIGINT)
    time.sleep(0.3)
    assert all(map(is_alive, children))
    run.send_signal(signal.SIGINT)
    output = run.communicate(timeout=20)[0]
    assert run.returncode == 130
    assert b"Interrupted" in output
    assert b"Traceback" not in output
    assert not any(map(is_alive, children))
    assert not list(Path().rglob("*.cases"))


def test_the_exit_codes_of_windows_are_put_in_words():
    assert "access violation" in _cause_of_death(3221225477)
    assert "memory" in _cause_of_death(3221225495)
