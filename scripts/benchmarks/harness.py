"""Timing, peak memory, and the rows of the report."""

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

DATA = Path(__file__).parents[3] / "shared" / "data"
_IDLE_SECONDS = 0.15  # OpenBLAS threads spin for a while after a call, and would slow the next one


class Row(NamedTuple):
    """One measured figure and its goal."""

    what: str
    peer: str
    value: float
    goal: str  # such as "≥ 4×" or "< 500 MB"; empty for a figure without one
    detail: str

    @property
    def met(self) -> bool:
        limit = float(self.goal.split()[1].rstrip("×%"))
        return self.value >= limit if self.goal[0] in "≥>" else self.value <= limit

    def __str__(self) -> str:
        unit = self.goal.lstrip("≥≤<> ").lstrip("0123456789.") if self.goal else "×"
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        goal = f"{self.goal} {'met' if self.met else '**missed**'}" if self.goal else ""
        return f"| {self.what} | {self.peer} | {value}{unit} | {goal} | {self.detail} |"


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


def in_new_process(code: str) -> tuple[list[float], float]:
    """The numbers that some code prints, and its peak resident memory in MB."""
    peak = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code + peak], stdout=subprocess.PIPE, check=True)
    *numbers, kilobytes = map(float, done.stdout.split())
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
