"""The command line and the runner."""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

from benchmarks.harness import Row, benchmark, experiment, in_new_process, race, version, versus
from rbfcli.experiment.load import load
from rbfcli.runner import run as runner
from rbfcli.runner.process_executor import LocalExecutor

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


@benchmark
def two_workers() -> Iterator[Row]:
    """2,000 cases of 300 nodes, on warm workers, with planning and writing."""
    settings = (
        TINY | shapes(2_000) | {"nodes": {"type": "chebyshev", "n": 300}, "metrics": ["loocv"]}
    )
    with experiment(settings, jobs=1) as one, experiment(settings, jobs=2) as two:
        (slow, first), (fast, second) = race(one, two, rounds=2)
    assert first == second
    yield Row(
        "Two workers on 2,000 small cases",
        "one",
        slow / fast,
        "≥ 1.7×",
        f"{versus(fast, slow)}; equal tables",
    )


@benchmark
def stored_cases() -> Iterator[Row]:
    """Run 100,000 stored cases again; and the runner's memory for 25,000 and 100,000."""
    code = "from rbfcli import run; run({!r}, out={!r})"
    with tempfile.TemporaryDirectory() as folder:
        file, memory, size = Path(folder) / "study.yaml", {}, {}
        table = file.parent / "study" / "table.csv"
        for count in (1, 25_000, 100_000):
            file.write_text(yaml.safe_dump(TINY | shapes(count) | {"plot": []}))
            memory[count] = in_new_process(code.format(str(file), folder))[1]
            size[count] = table.stat().st_size / 1e6

        def again() -> int:
            return runner.run([runner.prepare(load(file)[0], file.parent)], LocalExecutor())[
                0
            ].computed

        def read() -> list[list[str]]:
            with table.open(newline="") as stream:
                return list(csv.reader(stream))

        (ours, computed), (theirs, _) = race(again, lambda: len(read()))
    detail = f"{versus(ours, theirs)}; {computed} computed"
    yield Row(
        "Rerun of 100,000 stored cases",
        "reading the table with `csv`",
        ours / theirs,
        "< 10×",
        detail,
    )
    small, large = (memory[count] - memory[1] for count in (25_000, 100_000))
    growth = (large / small) / (size[100_000] / size[25_000])
    detail = f"{small:.0f} MB for 25,000 cases and {large:.0f} MB for 100,000, above one case"
    yield Row("Growth of the runner's memory", "that of the table", growth, "≤ 1×", detail)
