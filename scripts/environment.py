"""Make the virtual environment that the scripts use, and run commands in it, on any system.

As a program, it installs the project with the extras that are named; or, after `--into FOLDER`,
whatever pip is told. It must run on Pythons that are too old for rbf, such as the one that comes
with macOS, from which it finds a newer one.
"""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
IS_WINDOWS = sys.platform == "win32"
_IS_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11))"
_OTHER_PYTHONS = ("python3", "python3.14", "python3.13", "python3.12", "python3.11", "python", "py")


def _fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def _succeeds(*command: str | Path, quiet: bool = False) -> bool:
    sink = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call(list(map(str, command)), stdout=sink, stderr=sink) == 0
    except OSError as error:
        if not quiet:
            print(f"{command[0]}: {error.strerror}", file=sys.stderr)
        return False
    except KeyboardInterrupt:
        sys.exit(130)


def python_in(venv: Path) -> Path:
    return venv / "Scripts" / "python.exe" if IS_WINDOWS else venv / "bin" / "python"


def _create(venv: Path) -> None:
    named = os.environ.get("PYTHON")
    candidates = [named] if named else [sys.executable, *_OTHER_PYTHONS]
    python = next((p for p in candidates if _succeeds(p, "-c", _IS_NEW_ENOUGH, quiet=True)), None)
    if python is None:
        _fail("rbf needs Python 3.11 or newer. Name one in the environment variable PYTHON.")
    is_ours, is_made = not venv.exists(), False
    try:
        bare = ["--without-pip"] if os.environ.get("RBF_UV") else []
        is_made = _succeeds(python, "-m", "venv", *bare, venv)
    finally:
        if is_ours and not is_made:  # half an environment would pass for a whole one next time
            shutil.rmtree(venv, ignore_errors=True)
    if not is_made:
        _fail(f"{python} could not make the environment {venv}. Mend what it says above.")


def install_into(venv: Path, *arguments: str) -> None:
    """Install with pip, or with the uv that RBF_UV names."""
    python, uv = str(python_in(venv)), os.environ.get("RBF_UV")
    with_pip = [python, "-m", "pip", "install", "--no-compile"]
    command = [uv, "pip", "install", "--python", python] if uv else with_pip
    if not _succeeds(*command, "--quiet", *arguments):
        _fail(f"installing into {venv} failed. Mend what it says above, and try again.")


def prepared(*extras: str) -> Path:
    """Give the environment's Python, after installing the project unless that is already done."""
    venv = Path(os.environ.get("RBF_VENV") or ROOT / ".venv").absolute()
    if not python_in(venv).exists():
        _create(venv)
    wanted = (ROOT / "pyproject.toml").read_bytes()
    stamps = [venv / f".installed-{extra}" for extra in ("base", *extras)]
    if not all(stamp.exists() and stamp.read_bytes() == wanted for stamp in stamps):
        print(f"Installing into {venv}", file=sys.stderr)
        install_into(venv, "--editable", f"{ROOT}[{','.join(extras)}]" if extras else str(ROOT))
        for stamp in stamps:
            stamp.write_bytes(wanted)
    return python_in(venv)


def become(python: Path, *arguments: str) -> NoReturn:
    """Hand over to an environment's Python, with its programs first on the PATH."""
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    command = [str(python), *arguments]
    if not IS_WINDOWS:
        os.execv(python, command)
    # There, `execv` would return to the prompt at once. The child gets Ctrl-C too, and handles it.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--into"]:
        install_into(Path(sys.argv[2]), *sys.argv[3:])
    else:
        prepared(*sys.argv[1:])
