"""The two commands, started by Python alone, with a stand-in for the environment's programs."""

import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[1] / "scripts"


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """Run a script as on Windows. Give its exit code and the commands that it started."""
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.setattr("environment.IS_WINDOWS", True)
    monkeypatch.setattr(os, "environ", {"RBF_VENV": str(tmp_path / "my venv")})
    monkeypatch.setattr(signal, "signal", lambda number, handler: None)
    monkeypatch.chdir(tmp_path)

    def run(script, *arguments, fails=lambda command: False):
        commands = []

        def call(command, **options):
            commands.append(command)
            if "venv" in command:
                (folder := Path(command[-1], "Scripts")).mkdir(parents=True)
                (folder / "python.exe").touch()
            return 5 * fails(command)

        monkeypatch.setattr(subprocess, "call", call)
        monkeypatch.setattr(sys, "argv", [script, *arguments])
        with pytest.raises(SystemExit) as stop:
            runpy.run_path(str(SCRIPTS / script))
        return stop.value.code, commands

    return run


def test_the_first_call_installs_and_later_ones_only_run(windows, tmp_path):
    python = str(tmp_path / "my venv" / "Scripts" / "python.exe")
    code, (*_, install, run) = windows("reproduce")
    assert install[:4] == [python, "-m", "pip", "install"]
    assert (code, run[0], run[-3:]) == (0, python, ["run", "experiments.yaml", "--quick"])
    assert Path.cwd() == SCRIPTS.parent
    code, [run] = windows("reproduce", "my study.yaml", fails=lambda command: True)
    assert (code, run[-2:]) == (5, ["run", "my study.yaml"])
    _, [install, run] = windows("test", "tests/cli")
    assert (install[-1], run[2], run[-1]) == (f"{SCRIPTS.parent}[test]", "pytest", "tests/cli")


def test_an_old_python_finds_a_newer_one_or_says_what_is_needed(windows, capsys):
    assert windows("test", fails=lambda command: True)[0] == 2
    assert "Python 3.11 or newer" in capsys.readouterr().err
    _, commands = windows("test", fails=lambda command: "-c" in command and command[0] != "py")
    assert [command[0] for command in commands if "venv" in command] == ["py"]


@pytest.mark.parametrize("step", ["venv", "pip"])
def test_a_step_that_failed_is_done_again(windows, step):
    assert windows("reproduce", fails=lambda command: step in command)[0] == 2
    code, commands = windows("reproduce")
    assert code == 0
    assert any(step in command for command in commands)
