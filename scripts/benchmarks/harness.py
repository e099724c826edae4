"""Timing, peak memory, and the rows of the report."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from threadpoolctl import threadpool_limits

from rbfcli.data.results import Table
from rbfcli.engine.runtime.threads import set_threads
from rbfcli.experiment.load import load
from rbfcli.runner import run as runner
from rbfcli.runner.process_executor import LocalExecutor

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
_RELEASE = "3821c12"
_IDLE_SECONDS = 0.15  # OpenBLAS threads spin for a while after a call, and would slow the next one


HEADER = "| Task | Compared with | Result | Times and accuracy |\n|---|---|---|---|"


class Row(NamedTuple):
    """One measured figure and its goal."""

    what: str
    peer: str
    value: float
    goal: str  # such as "≥ 4×", "< 500 MB" or "90 to 98%"; empty for a figure without one
    detail: str

    @property
    def met(self) -> bool:
        first, second, *others = (word.rstrip("×%") for word in self.goal.split())
        if second == "to":
            return float(first) <= self.value <= float(others[0])
        limit = float(second)
        return self.value >= limit if self.goal[0] in "≥>" else self.value <= limit

    @property
    def unit(self) -> str:
        return re.split(r"\d", self.goal)[-1] if self.goal else "×"

    @property
    def _sense(self) -> str:
        """Say which way a ratio runs: a goal that is a minimum is of speed, and others of cost."""
        if self.unit != "×":
            return ""
        return " as fast" if self.goal.startswith(("≥", ">")) else " as much"

    def __str__(self) -> str:
        """Write the row as docs/performance.md has it, without the goal."""
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {self.peer} | {value}{self.unit}{self._sense} | {self.detail} |"


Benchmark = Callable[[], Iterator[Row]]
BENCHMARKS: dict[str, Benchmark] = {}


def benchmark(function: Benchmark) -> Benchmark:
    BENCHMARKS[function.__name__] = function
    return function


def version(package: str) -> str:
    return f"{package} {metadata.version(package)}"


def race(*calls: Callable[[], Any], rounds: int = 5, warm: bool = True) -> list[tuple[float, Any]]:
    """The best time and the result of each call. They take turns, so drift hits all alike."""
    best = [(float("inf"), call() if warm else None) for call in calls]
    for _ in range(rounds):
        for i, call in enumerate(calls):
            time.sleep(_IDLE_SECONDS)
            start = time.perf_counter()
            result = call()
            best[i] = (min(best[i][0], time.perf_counter() - start), result)
    return best


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{1e6 * seconds:.3g} µs"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def versus(ours: float, theirs: float) -> str:
    return f"{duration(ours)} against {duration(theirs)}"


@contextmanager
def released() -> Iterator[Path]:
    """Unpack version 0.2 from the project's history. Python that starts there imports it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "rbfcli"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def in_new_process(code: str, folder: Path | None = None) -> tuple[list[float], float]:
    """The numbers that some code prints, and its peak resident memory in MB."""
    peak = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    printed = subprocess.check_output([sys.executable, "-c", code + peak], cwd=folder)
    *numbers, kilobytes = map(float, printed.split())
    return numbers, kilobytes * 1024 / 1e6


@contextmanager
def experiment(settings: dict[str, Any], jobs: int | None = None) -> Iterator[Callable[..., Table]]:
    """A function that does what `rbf run` does, on warm workers, and returns the table."""
    with tempfile.TemporaryDirectory() as folder, LocalExecutor(jobs) as executor:
        file = Path(folder) / "study.yaml"
        file.write_text(yaml.safe_dump({"plot": [], **settings}, sort_keys=False))

        def run(force: bool = True) -> Table:
            works = [runner.prepare(each, file.parent, force) for each in load(file)]
            return Table.read(runner.run(works, executor)[0].folder / "table.csv")

        yield run


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep our threads and those of BLAS to so many."""
    set_threads(count)
    try:
        with threadpool_limits(count):
            yield
    finally:
        set_threads(None)
