"""What differs on Windows and macOS, simulated by taking away or replacing what Linux gives."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest
from typer.main import get_command

import rbfcli
from rbfcli.cli.app import app
from rbfcli.data import files
from rbfcli.data.file_names import require_possible, windows_objection
from rbfcli.engine.runtime import operating_system, resources
from rbfcli.engine.runtime.version import source_digest
from rbfcli.errors import InputError

LINE = "function: x\nnodes: [0, 1]\nkernel: linear\n"
FROM_FILE = "function: x\nkernel: linear\nnodes: {file: %s}\n"


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(operating_system, "IS_WINDOWS", True)
    monkeypatch.setattr(operating_system, "IGNORES_CASE", True)


@pytest.fixture
def laptop(monkeypatch):
    """A machine of 8 GB and 12 CPUs, without `sysconf`, Linux's affinity, cgroups or Slurm."""
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(resources, "_MEMBERSHIP", Path("no such file"))
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=8e9))
    for name in ("_machine_memory", "_usable_cpus"):
        monkeypatch.setattr(resources, name, getattr(resources, name).__wrapped__)


def test_a_case_too_large_for_a_laptop_is_refused(rbf, laptop):
    text = "function: runge\nnodes: {type: grid, n: %d}\nshape: 1\nsolver: direct\nplot: []"
    assert "of 8.0 GB" in rbf("run", rbf.write(text % 100), "--dry-run")
    assert "8.0 GB" in rbf.refuse(text % 40_000, "--dry-run")


def test_a_sysconf_that_does_not_know_the_memory_is_passed_over(laptop, monkeypatch):
    monkeypatch.setattr(os, "sysconf", lambda name: -1, raising=False)
    assert resources.granted_memory() == 8e9


@pytest.mark.parametrize(
    ("process", "cpus"),
    [(SimpleNamespace(cpu_affinity=lambda: [0, 2, 4]), 3), (SimpleNamespace(), 12)],
    ids=["windows", "macos"],
)
def test_cpus_follow_the_affinity_where_there_is_one(laptop, monkeypatch, process, cpus):
    monkeypatch.setattr(psutil, "Process", lambda: process)
    assert resources.granted_cpus() == cpus


def test_which_names_windows_cannot_hold():
    bad = ["aux", "Con.csv", "NUL .tar.gz", "com1", "LPT²", "conin$", "a:b", "a?", "a.", "a ", "\t"]
    good = ["auxiliary", "con-2", "com10", "my.con", ".store", "étude 1", "a+b=c, d"]
    assert [name for name in bad + good if windows_objection(name)] == bad


def test_drives_shares_and_parents_are_no_names(windows):
    for path in (r"C:\work\a.csv", r"..\a", r"\\server\share\a", r"\\?\D:\a", "C:a", "."):
        require_possible(PureWindowsPath(path))
    with pytest.raises(InputError, match="'prn' cannot name"):
        require_possible(PureWindowsPath(r"C:\prn\a.csv"))


@pytest.mark.parametrize("key", ["name: aux", "plot: {name: Aux.1}"])
def test_windows_refuses_a_reserved_name_at_its_line(rbf, windows, key):
    message = rbf.refuse(LINE + key)
    assert "line 4" in message
    assert "keeps the name AUX for a device" in message


@pytest.mark.skipif(operating_system.IS_WINDOWS, reason="the name is refused here")
def test_elsewhere_a_reserved_name_runs_with_a_note(rbf):
    rbf.write(LINE + "name: aux\nplot: []")
    for _ in ("computed", "settled"):
        assert rbf("run", "study.yaml").count("rename 'aux'") == 1
    assert rbf.rows("results/aux/table.csv")[0]["status"] == "ok"


def test_windows_refuses_a_bad_output_before_any_work(rbf, windows):
    rbf.write(LINE)
    for command in (
        ["run", "study.yaml", "--dry-run", "--out", "runs/12:30"],
        ["fit", "absent.csv", "--out", "nul.npz"],
        ["predict", "absent.npz", "--grid", "3", "--out", "what?.csv"],
    ):
        assert "cannot name a file or folder" in rbf(*command, code=2)
    assert "name of the picture" in rbf("fit", "absent.csv", "--out", "model.PNG", code=2)
    with pytest.raises(ValueError, match="COM1"):
        files.write_text(Path("com1/model.npz"), "")
    assert [path.name for path in Path().iterdir()] == ["study.yaml"]


def test_a_drive_that_is_not_there_is_bad_input(rbf, monkeypatch):
    monkeypatch.setattr(Path, "exists", lambda path, **options: False)
    assert "not a folder that can be" in rbf("fit", "a.csv", "--out", "z/model.npz", code=2)


def lock(monkeypatch, name, tries):
    """Let the first tries to replace a file fail, as on Windows while a program has it open."""
    replace, left = Path.replace, iter(range(tries))

    def locked(path, target):
        if target.name == name and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(files, "_PAUSES", (0,) * 3)


def test_a_file_that_is_open_for_a_moment_is_waited_for(rbf, windows, monkeypatch):
    lock(monkeypatch, "table.csv", 3)
    assert rbf.run(LINE)[0]["status"] == "ok"


def test_a_table_that_stays_open_is_named_and_kept(rbf, windows, monkeypatch):
    before = rbf.run(LINE)
    lock(monkeypatch, "table.csv", 4)
    assert rbf.run(LINE + "trials: 2", code=1) == before
    assert "table.csv: Access is denied. Close any program" in rbf.output
    assert not list(Path().rglob("*.partial"))


@pytest.mark.parametrize(("depth", "remedy"), [(1, "Check the path"), (130, "shorter path")])
def test_a_path_too_long_for_windows_is_explained(rbf, windows, monkeypatch, depth, remedy):
    def fail(path, content):
        raise FileNotFoundError(errno.ENOENT, "No such file or directory", "a/" * depth)

    monkeypatch.setattr("rbfcli.runner.store.write_bytes", fail)
    assert remedy in rbf("run", rbf.write(LINE), code=1)


def test_a_large_input_on_another_drive_is_named_in_full(rbf, monkeypatch):
    def relpath(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", relpath)
        patch.setattr("rbfcli.runner.evidence.MOST_COPIED", 0)
        rbf.run(FROM_FILE % rbf.write("0\n1\n", "sites.csv"))
    assert Path("sites.csv").resolve().as_posix() in Path(
        "results/study/experiment.yaml"
    ).read_text("utf-8")
    rbf("run", "results/study/experiment.yaml", "--dry-run")


def test_a_file_renamed_only_in_its_capitals_is_not_taken_for_an_old_one(rbf, monkeypatch):
    monkeypatch.setattr(Path, "samefile", lambda a, b: str(a).lower() == str(b).lower())
    for name in ("Old.csv", "Sites.csv", "sites.csv"):
        rbf.run(FROM_FILE % rbf.write("0\n1\n", name))
    kept = [path.name for path in Path("results").glob("study/inputs/*/*")]
    assert "Sites.csv" in kept
    assert "Old.csv" not in kept


def test_only_a_dead_writers_temporary_file_goes_early(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "pid_exists", lambda pid: pid == 7)
    alive, dead = (tmp_path / f".{files._HOST}-{pid}-0.partial" for pid in (7, os.getpid()))
    for path in (alive, dead):
        path.touch()
        os.utime(path, (path.stat().st_mtime - 5,) * 2)
    files.remove_abandoned(tmp_path)
    assert list(tmp_path.iterdir()) == [alive]


def test_gits_line_ends_do_not_change_the_version(tmp_path):
    contents = {"linux": b"a = 1\n", "windows": b"a = 1\r\n", "edited": b"a = 2\n"}
    for name, content in contents.items():
        files.write_bytes(tmp_path / name / "code.py", content)
    linux, windows, edited = (source_digest(tmp_path / name) for name in contents)
    assert linux == windows != edited


def test_a_closed_pipe_ends_a_command_quietly_on_windows():
    code = """if True:
        import errno, typer
        from rbfcli.cli import exits
        exits.operating_system.IS_WINDOWS = True
        try:
            with exits.guarded():
                raise OSError(errno.EINVAL, "Invalid argument")
        except typer.Exit as stop:
            raise SystemExit(10 + stop.exit_code)
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stderr) == (11, b"")


def test_help_can_be_piped_in_any_code_page(rbf):
    """It is printed before a command can make its output forgive a missing letter."""
    helps = {name: rbf(name, "--help") for name in get_command(app).commands}
    assert "--shape" in helps["fit"]
    assert [
        name for name, text in (helps | {"": rbf("--help")}).items() if not text.isascii()
    ] == []


UNPORTABLE = re.compile(
    r"(?:import|from) (?:fcntl|resource|pwd|grp|termios)\b"
    r"|(?:np|ctypes|signal|os)\.(?:longdouble|float128|c_long|SIGKILL|fork)\b"
    r"""|\.read_text\(\)|\.write_text\([^,()]*\)|\.open\((?:"[rwa]")?\)"""
)


def test_the_source_needs_no_posix_module_nor_the_locales_encoding_nor_long_c_types():
    assert len(UNPORTABLE.findall('import fcntl; np.float128; path.open("w")')) == 3
    sources = {p.name: p.read_text("utf-8") for p in Path(rbfcli.__file__).parent.rglob("*.py")}
    assert {name: found for name in sources if (found := UNPORTABLE.findall(sources[name]))} == {}
