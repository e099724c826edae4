"""The command line and the runner."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

from benchmarks.harness import Row, benchmark, race, version, versus

RBF = str(Path(sys.executable).with_name("rbf"))
TINY = {
    "function": "runge",
    "nodes": {"type": "chebyshev", "n": 10},
    "evaluate": {"type": "grid", "n": 50},
    "solver": "direct",
    "metrics": ["max_error", "rms_error"],
}


def _call(*command: str) -> None:
    subprocess.run(command, check=True, capture_output=True)


def shapes(count: int) -> dict[str, object]:
    return {"sweep": {"shape": {"log": [1, 10], "n": count}}}


@benchmark
def start_up() -> Iterator[Row]:
    """`rbf --help`."""
    empty = "import typer\napp = typer.Typer(%s)\n@app.command()\ndef f(): pass\napp()"
    peers = [
        (sys.executable, "-c", empty % style, "--help") for style in ("", "rich_markup_mode=None")
    ]
    calls = [partial(_call, *command) for command in [(RBF, "--help"), *peers]]
    (ours, _), (theirs, _), (plain, _) = race(*calls, rounds=9)
    yield Row(
        "`rbf --help`",
        f"an empty program, {version('typer')}",
        ours / theirs,
        "≤ 1.5×",
        f"{versus(ours, theirs)}; {ours / plain:.2f}× one with plain help like ours",
    )


@benchmark
def tiny_cases() -> Iterator[Row]:
    """10,000 tiny cases from the shell, with start-up and the plot."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "tiny.yaml"
        file.write_text(yaml.safe_dump(TINY | shapes(10_000)))
        run = partial(_call, RBF, "run", str(file), "--out", folder, "--force")
        run()
        files = sum(path.is_file() for path in Path(folder).rglob("*")) - 1
        [(seconds, _)] = race(run, rounds=2, warm=False)
    yield Row("10,000 tiny cases, from the shell", "", seconds, "< 10 s", f"{files} files written")
